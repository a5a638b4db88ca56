//! Finds the line settings only by listening.
//!
//! A port with no parity often receives frames that have parity. So the search first finds the baud rate and the mode,
//! and then compares the character formats at that rate.

use std::ops::Range;
use std::time::Duration;

use crate::codec::{Finder, Flow, Mode, Piece};
use crate::failure::{Cause, Failure, Result};
use crate::jobs::scan::{Progress, candidates};
use crate::link::TimedLink;
use crate::settings::{Parity, PartialSettings, Settings, USB_BATCH};

/// The time at each setting in the first round. It is enough for two exchanges, at ten per second.
const LISTEN_TIME: Duration = Duration::from_millis(200);
const LISTEN_CHARACTERS: usize = 30;
/// The most likely setting gets enough time for a master that polls once a second.
const FIRST_LISTEN_TIME: Duration = Duration::from_millis(1200);
/// On a line that never pauses, this many bytes always contain the shorter frame of an exchange.
const ENOUGH_RTU: usize = 300;
const ENOUGH_ASCII: usize = 600;
/// A character format is correct after this many intact frames. An ASCII format is wrong after `ENOUGH_NOT_TEXT`
/// unprintable bytes.
const ENOUGH_FRAMES: usize = 3;
const ENOUGH_NOT_TEXT: usize = 20;
/// How long to wait for traffic in later rounds, and while comparing formats.
const TRAFFIC_TIMEOUT: Duration = Duration::from_secs(20);
/// If this share of the bytes is in intact frames, it is not by chance.
const MIN_INTACT_SHARE: f64 = 0.25;

pub struct FoundSettings {
    pub settings: Settings,
    /// Frames are intact with both even and odd parity, so the port does not check parity.
    pub parity_is_unknown: bool,
}

pub struct SettingsSearch<'a> {
    link: &'a mut TimedLink,
    /// The settings that the user gave. They stay fixed.
    given: PartialSettings,
    end: Duration,
    is_first_round: bool,
    /// Why the port last refused a setting.
    refusal: Option<Box<Failure>>,
    has_listened: bool,
    pub bytes_heard: usize,
}

/// The bytes received at one setting. A start or end that is cut may lie inside a frame.
struct Sample {
    bytes: Vec<u8>,
    /// The number of pauses that followed bytes.
    bursts: usize,
    start_is_cut: bool,
    end_is_cut: bool,
}

impl<'a> SettingsSearch<'a> {
    pub fn new(link: &'a mut TimedLink, given: PartialSettings, end: Duration) -> Self {
        Self { link, given, end, is_first_round: true, refusal: None, has_listened: false, bytes_heard: 0 }
    }

    pub fn is_over(&self) -> bool {
        self.link.now() >= self.end
    }

    /// Tries every setting once. The link is left at the one found.
    pub fn round(&mut self, progress: &mut dyn Progress) -> Result<Option<FoundSettings>> {
        let all = settings_to_try(self.given);
        progress.begin("", all.len());
        for (index, settings) in all.into_iter().enumerate() {
            if self.is_over() {
                break;
            }
            progress.rename(&settings.to_string());
            progress.step();
            let duration = match index {
                _ if !self.is_first_round => TRAFFIC_TIMEOUT,
                0 => FIRST_LISTEN_TIME,
                _ => LISTEN_TIME + settings.wire_time(LISTEN_CHARACTERS),
            };
            let heard =
                self.listen(settings, duration, |heard| heard.bursts >= 2 || heard.bytes.len() >= ENOUGH_ASCII)?;
            let seven_bits = Sample { bytes: heard.bytes.iter().map(|byte| byte & 0x7F).collect(), ..heard };
            for (mode, share) in
                [(Mode::Rtu, heard.intact_share(Mode::Rtu)), (Mode::Ascii, seven_bits.intact_share(Mode::Ascii))]
            {
                if self.given.mode.is_none_or(|given| given == mode)
                    && share >= MIN_INTACT_SHARE
                    && let Some(found) = self.compare_formats(settings.baud, mode, share)?
                    // A comparison that ran out of time proves nothing.
                    && !self.is_over()
                {
                    self.link.configure(found.settings)?;
                    return Ok(Some(found));
                }
            }
        }
        if let Some(refusal) = self.refusal.take().filter(|_| !self.has_listened) {
            return Err(refusal);
        }
        self.is_first_round = false;
        Ok(None)
    }

    /// `share` is the share of intact bytes with which the rate and the mode were found.
    fn compare_formats(&mut self, baud: u32, mode: Mode, share: f64) -> Result<Option<FoundSettings>> {
        let given = self.given;
        let format = |data_bits, parity| {
            // Without parity, seven data bits are followed by two stop bits (serial line spec, 2.5.2).
            let usual = if (data_bits, parity) == (7, Parity::None) { 2 } else { 1 };
            Settings { baud, parity, data_bits, stop_bits: given.stop_bits.unwrap_or(usual), mode }
        };
        let mut passes = |settings: Settings| -> Result<bool> {
            let is_allowed = given.parity.is_none_or(|given| given == settings.parity)
                && given.data_bits.is_none_or(|given| given == settings.data_bits);
            // At 8N2, a frame sometimes has correct parity by chance.
            Ok(is_allowed
                && self.listen(settings, TRAFFIC_TIMEOUT, |heard| heard.is_enough_for_format(mode))?.intact_share(mode)
                    >= MIN_INTACT_SHARE.max(0.7 * share))
        };
        let all_data_bits: &[u8] = if mode == Mode::Ascii { &[7, 8] } else { &[8] };
        let mut parity_is_unknown = false;
        for &data_bits in all_data_bits {
            let (even, odd) = (format(data_bits, Parity::Even), format(data_bits, Parity::Odd));
            match (passes(even)?, passes(odd)?) {
                (true, false) => return Ok(Some(FoundSettings { settings: even, parity_is_unknown })),
                (false, true) => return Ok(Some(FoundSettings { settings: odd, parity_is_unknown })),
                (both, _) => parity_is_unknown |= both,
            }
        }
        for &data_bits in all_data_bits.iter().rev() {
            let settings = format(data_bits, Parity::None);
            if passes(settings)? {
                return Ok(Some(FoundSettings { settings, parity_is_unknown }));
            }
        }
        Ok(None)
    }

    /// Listens for `duration`, or until `enough` is true. Returns no bytes if the port refuses the settings.
    fn listen(&mut self, settings: Settings, duration: Duration, enough: impl Fn(&Sample) -> bool) -> Result<Sample> {
        let mut heard = Sample { bytes: Vec::new(), bursts: 0, start_is_cut: true, end_is_cut: true };
        match self.link.configure(settings) {
            Err(failure) if failure.cause == Cause::Unsupported => {
                self.refusal = Some(failure);
                return Ok(heard);
            }
            other => other?,
        }
        self.has_listened = true;
        // An adapter may still hold bytes that it received at the previous setting.
        let (fresh_from, end) = (self.link.now() + USB_BATCH, self.end.min(self.link.now() + duration));
        while self.link.now() < end && !enough(&heard) {
            let pause_ends = self.link.now() + settings.pause();
            let bytes = self.link.receive(end.min(pause_ends))?;
            self.bytes_heard += bytes.len();
            if !bytes.is_empty() {
                if self.link.now() >= fresh_from {
                    heard.bytes.extend(bytes);
                }
                heard.end_is_cut = true;
            } else if pause_ends <= end && heard.start_is_cut {
                heard = Sample { bytes: Vec::new(), bursts: 0, start_is_cut: false, end_is_cut: false };
            } else if pause_ends <= end && heard.end_is_cut {
                (heard.bursts, heard.end_is_cut) = (heard.bursts + 1, false);
            }
        }
        Ok(heard)
    }
}

/// The most likely settings come first. A setting is left out if an earlier one receives the same traffic.
fn settings_to_try(given: PartialSettings) -> Vec<Settings> {
    let mut all: Vec<Settings> = Vec::new();
    for (settings, _) in candidates(given) {
        // Seven bits and a parity bit are as long as 8N1, and stop bits make no difference to a listener.
        let covers = |other: &Settings| {
            let format = (other.data_bits, other.parity);
            other.baud == settings.baud
                && (format == (settings.data_bits, settings.parity)
                    || (format == (8, Parity::None) && settings.data_bits == 7))
        };
        if !all.iter().any(covers) {
            all.push(settings);
        }
    }
    all
}

impl Sample {
    /// Whether enough has been received to judge the character format.
    fn is_enough_for_format(&self, mode: Mode) -> bool {
        let not_text = self.bytes.iter().filter(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace());
        let is_wrong = match mode {
            Mode::Ascii => self.bytes.len() >= ENOUGH_ASCII || not_text.count() >= ENOUGH_NOT_TEXT,
            _ => self.bytes.len() >= ENOUGH_RTU,
        };
        is_wrong || self.bursts >= ENOUGH_FRAMES || self.intact_frames(mode).len() >= ENOUGH_FRAMES
    }

    fn intact_frames(&self, mode: Mode) -> Vec<Range<usize>> {
        let mut frames = Vec::new();
        for found in Finder::split(mode.alone(), &self.bytes, Flow::Ended) {
            // Noise too often looks like the shortest frames.
            if matches!(found.piece, Piece::Frame(_)) && found.end - found.start > 4 {
                frames.push(found.start..found.end);
            }
        }
        frames
    }

    /// The share of the bytes that lie in intact frames.
    fn intact_share(&self, mode: Mode) -> f64 {
        let frames = self.intact_frames(mode);
        let (Some(first), Some(last)) = (frames.first(), frames.last()) else { return 0.0 };
        let start = if self.start_is_cut { first.start } else { 0 };
        let end = if self.end_is_cut { last.end } else { self.bytes.len() };
        frames.iter().map(|frame| frame.len()).sum::<usize>() as f64 / (end - start) as f64
    }
}
