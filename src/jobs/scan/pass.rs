//! The ways to ask a list of units, and the time that each takes. No I/O.

use std::time::Duration;

use crate::codec::{Mode, Request, function};
use crate::settings::{Settings, USB_BATCH};

/// A device with one buffer forgets a request when the next frame begins. Every pass but `back_to_back` leaves it
/// this long to answer.
pub const QUICK_DEVICE: Duration = Duration::from_millis(15);
/// Some libraries end a frame only after up to 50 ms of silence, and lose frames that are closer together.
pub const FRAME_GAP: Duration = Duration::from_millis(60);
/// pymodbus keeps garbage from other settings until it would fill a frame of up to 260 bytes, and this many probes push
/// it out. Some must be shorter than the others, or it can continue to cut them at the wrong place.
pub const FLUSHING_PROBES: usize = 42;
/// How far the host may be from the planned times.
const JITTER: Duration = Duration::from_millis(1);
/// A longer list of units does not wait for a USB adapter's batching after each probe, which would add 4 s to a scan.
const LONG_LIST: usize = 64;
/// The waits of the fast passes are made longer by up to this many quarters of a character.
const STRETCHES: u32 = 24;

/// The time from the end of a probe until a reply's first byte must have reached us.
pub fn window(settings: &Settings, timeout: Duration) -> Duration {
    // At 300 baud the silence between frames is 128 ms.
    timeout + settings.wire_time(1) + settings.silence().max(USB_BATCH)
}

/// What the timing of a pass depends on.
pub struct Timing<'a> {
    pub settings: Settings,
    pub timeout: Duration,
    pub delay: Duration,
    pub probe: &'a Request,
}

/// One probe for each unit.
pub struct Pass {
    pub request: Request,
    /// The silence after each probe.
    pub wait: Duration,
    /// The next probe is sent while the last one may still be answered.
    pub overlaps: bool,
    /// A sync frame follows each unanswered probe, so that libmodbus servers hear the next one.
    pub synchronised: bool,
    /// See [`FLUSHING_PROBES`].
    pub flushes: bool,
}

impl Pass {
    /// The request for the probe with this number.
    pub fn request(&self, number: usize) -> Request {
        if self.flushes && number % 4 == 3 { Request::bare(function::SERVER_ID) } else { self.request.clone() }
    }
}

impl Timing<'_> {
    pub fn window(&self) -> Duration {
        window(&self.settings, self.timeout)
    }

    /// The silence before a probe that has the line to itself.
    pub fn frame_gap(&self) -> Duration {
        FRAME_GAP.min(self.timeout)
    }

    pub fn frame_time(&self, pdu: usize) -> Duration {
        self.settings.wire_time(self.settings.mode.wire_len(pdu))
    }

    fn least_wait(&self) -> Duration {
        self.settings.silence() + self.delay
    }

    /// The time that each unit takes.
    pub fn period(&self, pass: &Pass) -> Duration {
        let probe = self.frame_time(pass.request.encode().len()) + pass.wait.max(self.least_wait());
        if !pass.synchronised || self.settings.mode != Mode::Rtu {
            return probe;
        }
        probe + self.frame_time(5) + if pass.overlaps { self.least_wait() } else { self.frame_gap() }
    }

    /// Finds every kind of device except libmodbus.
    pub fn in_turn(&self, units: usize) -> Pass {
        // A reply that begins in time is at least partly heard before the next probe, though we may get it later.
        let shortest = self.timeout + self.settings.wire_time(1) + self.settings.silence().max(4 * JITTER);
        let wait = if units > LONG_LIST { shortest } else { self.window() };
        Pass { request: self.probe.clone(), wait, overlaps: false, synchronised: false, flushes: false }
    }

    /// Finds every kind of device, but takes the longest.
    pub fn in_turn_synchronised(&self) -> Pass {
        Pass { synchronised: true, ..self.in_turn(1) }
    }

    /// Finds quick devices, and most of the slower ones that keep a request while other frames pass.
    pub fn quick(&self) -> Pass {
        let wait = self.least_wait().max(QUICK_DEVICE) + self.settings.wire_time(1) + 2 * JITTER;
        Pass { request: self.probe.clone(), wait, overlaps: true, synchronised: false, flushes: false }
    }

    pub fn flushing(&self) -> Pass {
        Pass { flushes: true, ..self.quick() }
    }

    /// Finds libmodbus servers. Their reply to function 17 is longer than our frames, so those can't hide it.
    pub fn for_libmodbus(&self) -> Pass {
        Pass { request: Request::bare(function::SERVER_ID), synchronised: true, ..self.quick() }
    }

    /// Leaves only the specification's silence. A function 17 request is shorter than any reply, so it can't hide one.
    pub fn back_to_back(&self) -> Pass {
        Pass { request: Request::bare(function::SERVER_ID), wait: self.least_wait(), ..self.quick() }
    }

    /// The passes of `--fast`. The host can't hear while it sends, so a slow reply can be hidden under a later probe.
    /// The waits are chosen so that the fewest replies are hidden in both passes.
    pub fn fast(&self) -> [Pass; 2] {
        let pair = |n: u32| {
            let [first, second] =
                [n / STRETCHES, n % STRETCHES].map(|quarters| self.settings.wire_time(1) * quarters / 4);
            [
                Pass { wait: self.least_wait() + first, ..self.quick() },
                Pass { wait: self.quick().wait + second, synchronised: true, ..self.quick() },
            ]
        };
        let cost = |n: &u32| {
            let [first, second] = pair(*n);
            (self.hidden_in_both(&first, &second), first.wait + second.wait)
        };
        pair((0..STRETCHES * STRETCHES).min_by_key(cost).unwrap_or_default())
    }

    /// The number of response times at which a reply is hidden in both passes. Only the second has sync frames.
    fn hidden_in_both(&self, first: &Pass, second: &Pass) -> usize {
        let read = self.frame_time(self.probe.encode().len());
        let (period, first_period) = (self.period(second), self.period(first).as_nanos());
        let mut count = 0;
        for slot in (0..STRETCHES).map(|n| period * n).take_while(|&slot| slot < self.timeout) {
            // An exception is shorter than data, so it is hidden more easily. But a device that sends one also
            // answers the sync frame, unless its reply collides with that frame.
            let under_sync = if slot.is_zero() { 2 } else { self.probe.reply_length(2).unwrap_or_default() };
            for (delay, reply_pdu) in [(slot + second.wait, under_sync), (slot + period - read, 2)] {
                let hidden = read.saturating_sub(self.frame_time(reply_pdu)) + JITTER.min(self.settings.wire_time(1));
                let phase = (delay + read).as_nanos() % first_period;
                count += usize::from(delay < self.timeout && phase.min(first_period - phase) < hidden.as_nanos());
            }
        }
        count
    }
}
