//! The options of every command that uses a line.

use std::io;
use std::time::Duration;

use clap::Args;

use super::{DeviceArgs, Units};
use crate::bus::{Bus, Echo, Patience, Wire};
use crate::capture::{Conversation, Sink, Stamp};
use crate::codec::{BROADCAST, Direction, Exception, Frame, Mode, Request, Table};
use crate::duration;
use crate::failure::{Failure, Result};
use crate::line::{Given, Parity, Settings};
use crate::link::{self, Demo, Endpoint, Link, Port, Rts};
use crate::output::Format;
use crate::output::frames::{Frames, Lens};
use crate::output::messages::Trace;
use crate::profile::{self, Numbering, Profile};
use crate::text::joined;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(1);
/// The least that a connection to a gateway is given, however short the timeout.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Args, Debug)]
#[command(next_help_heading = "Line")]
pub struct LineArgs {
    /// A serial port, demo, tcp://HOST[:502] or socket://HOST:PORT
    #[arg(short, long, env = "MBDIAG_PORT", hide_env_values = true, value_hint = clap::ValueHint::FilePath)]
    pub port: Option<String>,

    /// The unit, or a list such as 1,2,10-20 [default: 1]
    #[arg(short, long)]
    unit: Option<Units>,

    /// Baud rate [default: 9600]
    #[arg(short, long)]
    baud: Option<u32>,

    /// none, even or odd [default: none; even for ASCII]
    #[arg(long, ignore_case = true, hide_possible_values = true)]
    parity: Option<Parity>,

    /// 7 or 8 [default: 8; 7 for ASCII]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(7..=8))]
    data_bits: Option<u8>,

    /// 1 or 2 [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=2))]
    stop_bits: Option<u8>,

    /// rtu or ascii [default: rtu]
    #[arg(short, long, ignore_case = true, hide_possible_values = true)]
    mode: Option<Mode>,

    /// How long a reply may take to start [default: 1s]
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    pub timeout: Option<Duration>,

    /// Further tries after silence, a corrupt reply or exception 06
    #[arg(long, value_name = "N", default_value_t = 0)]
    retries: u32,

    /// Extra quiet time before each request
    #[arg(long, value_name = "TIME", value_parser = duration::parse, default_value = "0")]
    delay: Duration,

    /// Whether the adapter hears itself: auto, on or off
    #[arg(long, value_name = "WHEN", default_value = "auto", hide_possible_values = true)]
    echo: Echo,

    /// Direction control: kernel (RS-485 mode), or RTS high or low while sending
    #[arg(long, value_name = "HOW", hide_possible_values = true)]
    rts: Option<Rts>,

    /// How long to wait for a port that is in use
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    wait: Option<Duration>,

    /// Show every byte sent and received, on stderr
    #[arg(short, long)]
    verbose: bool,

    /// Print the requests, and open no port
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    device: DeviceArgs,
}

pub struct Line {
    pub endpoint: Option<Endpoint>,
    pub settings: Settings,
    /// The settings given as options, without the profile's.
    pub given: Given,
    /// Empty unless `has_profile`.
    pub profile: Profile,
    pub has_profile: bool,
    pub numbering: Numbering,
    pub listed_units: Option<Vec<u8>>,
    pub patience: Patience,
    pub echo: Echo,
    pub verbose: bool,
    pub dry_run: bool,
    rts: Option<Rts>,
    wait: Duration,
}

impl LineArgs {
    pub fn resolve(&self) -> Result<Line> {
        let endpoint: Option<Endpoint> =
            self.port.as_deref().filter(|port| !port.is_empty()).map(str::parse).transpose().map_err(Failure::usage)?;
        let mut profile = self.device.load()?;
        if let (Some(Endpoint::Demo), Some(profile @ Profile { unit: None, .. })) = (&endpoint, &mut profile) {
            profile.unit = Demo::unit_of(profile)?;
        }
        let given = Given {
            baud: self.baud,
            parity: self.parity,
            data_bits: self.data_bits,
            stop_bits: self.stop_bits,
            mode: self.mode,
        };
        let mut settings = given
            .or(profile.as_ref().map(|profile| profile.line).unwrap_or_default())
            .settings()
            .map_err(Failure::usage)?;
        if let Some(gateway) = endpoint.as_ref().filter(|endpoint| endpoint.is_gateway()) {
            let is_tcp = matches!(gateway, Endpoint::Tcp(_));
            self.refuse_serial_options(is_tcp)?;
            settings.mode = if is_tcp { Mode::Tcp } else { settings.mode };
        }
        if self.timeout == Some(Duration::ZERO) {
            return Err(
                Failure::usage("no reply can come within a timeout of 0").hint("give a time such as --timeout 100ms")
            );
        }
        Ok(Line {
            endpoint,
            settings,
            given,
            has_profile: profile.is_some(),
            profile: profile.unwrap_or_default(),
            numbering: self.device.numbering.get(),
            listed_units: self.unit.clone().map(|units| units.0),
            patience: Patience {
                timeout: self.timeout.unwrap_or(DEFAULT_TIMEOUT),
                retries: self.retries,
                delay: self.delay,
            },
            echo: self.echo,
            verbose: self.verbose,
            dry_run: self.dry_run,
            rts: self.rts,
            wait: self.wait.unwrap_or_default(),
        })
    }

    fn refuse_serial_options(&self, is_tcp: bool) -> Result<()> {
        let serial_only = [
            ("--baud", self.baud.is_some()),
            ("--parity", self.parity.is_some()),
            ("--data-bits", self.data_bits.is_some()),
            ("--stop-bits", self.stop_bits.is_some()),
            ("--rts", self.rts.is_some()),
            ("--wait", self.wait.is_some()),
            ("--mode ascii", is_tcp && self.mode == Some(Mode::Ascii)),
            ("--echo on", is_tcp && self.echo == Echo::On),
        ];
        serial_only.iter().find(|(_, given)| *given).map_or(Ok(()), |(option, _)| Err(serial_only_option(option)))
    }
}

pub fn serial_only_option(option: &str) -> Box<Failure> {
    Failure::usage(format!("{option} is for serial ports, and can't be used through this gateway"))
        .hint("leave it out: the gateway's own configuration sets up its serial line")
}

impl Line {
    /// The one unit, which may be the broadcast.
    pub fn unit(&self) -> Result<u8> {
        match self.listed_units.as_deref() {
            None => Ok(self.profile.unit.unwrap_or(1)),
            Some(&[unit]) => Ok(unit),
            Some(_) => Err(Failure::usage("this command takes one unit, not a list").hint("run it once for each unit")),
        }
    }

    /// The units that are to answer.
    pub fn units(&self) -> Result<Vec<u8>> {
        let units = self.listed_units.clone().map_or_else(|| self.unit().map(|unit| vec![unit]), Ok)?;
        if units.contains(&BROADCAST) {
            return Err(Failure::usage(
                "unit 0 is the broadcast, which no device answers, so nothing can be read from it",
            )
            .hint("give a unit from 1 to 255"));
        }
        Ok(units)
    }

    pub fn answering_unit(&self) -> Result<u8> {
        self.units().and(self.unit())
    }

    /// Whether a positional argument is an address rather than a name.
    pub fn is_address(&self, word: &str) -> Result<bool> {
        let numeric = word.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
        if !numeric && !self.has_profile {
            return Err(Failure::input(format!("'{word}' is no address"))
                .hint("write a number (107, 0x6B) or a reference (400108); names need a profile, given with -d"));
        }
        Ok(numeric && !word.contains('*') && !self.profile.points.iter().any(|point| point.name == word))
    }

    /// The table that a reference or `--table` names.
    pub fn table(&self, referred: Option<Table>, option: Option<Table>) -> Result<Option<Table>> {
        match referred.zip(option) {
            Some((referred, option)) if referred != option => {
                Err(Failure::usage(format!("the reference is in the {referred} table, but --table says {option}"))
                    .hint("leave out --table, or give the plain address"))
            }
            _ => Ok(referred.or(option)),
        }
    }

    /// The profiles that a device may be recognised as, the user's own first.
    pub fn known_profiles(&self) -> Result<Vec<Profile>> {
        Ok(self.has_profile.then(|| self.profile.clone()).into_iter().chain(profile::built_in()?).collect())
    }

    pub fn lens(&self) -> Lens<'_> {
        Lens { layout: None, profile: self.has_profile.then_some(&self.profile) }
    }

    pub fn port(&self) -> Result<Port> {
        let endpoint = self.endpoint.clone().ok_or_else(|| {
            let found = match &link::ports()[..] {
                [] => "no serial ports were found".into(),
                ports => format!("the ports here are {}", joined(ports.iter().map(|port| &port.port_name), ", ")),
            };
            Failure::usage("no port was given: use -p, or set MBDIAG_PORT")
                .hint(format!("{found}; `-p demo` is a simulated bus that needs no hardware"))
        })?;
        Ok(Port {
            endpoint,
            settings: self.settings,
            rts: self.rts,
            wait: self.wait,
            connect_timeout: self.patience.timeout.max(CONNECT_TIMEOUT),
        })
    }

    pub fn wire(&self, link: Box<dyn Link>) -> Wire {
        Wire::new(link, self.settings, Box::new(Trace::new(self.verbose)))
    }

    pub fn open(&self) -> Result<Bus> {
        Ok(Bus::new(self.wire(self.port()?.open()?), self.patience, self.echo))
    }

    /// Puts the profile's own explanation of an exception in place of the general one.
    pub fn explain(&self, failure: Box<Failure>) -> Box<Failure> {
        match failure.exception.and_then(|exception: Exception| self.profile.meaning_of(exception)) {
            Some(meaning) => failure.hint(meaning),
            None => failure,
        }
    }

    /// What `--dry-run` prints: the requests, for each unit in turn.
    pub fn show_requests(
        &self,
        format: Format,
        units: &[u8],
        requests: impl IntoIterator<Item = Request>,
    ) -> io::Result<u8> {
        let pdus: Vec<Vec<u8>> = requests.into_iter().map(|request| request.encode()).collect();
        let frames = units
            .iter()
            .flat_map(|&unit| pdus.iter().map(move |pdu| (unit, pdu)))
            .zip((1..=u16::MAX).cycle())
            .map(|((unit, pdu), number)| Frame::new(self.settings.mode, number, unit, pdu));
        self.show_frames(format, frames)
    }

    pub fn show_frames(&self, format: Format, frames: impl IntoIterator<Item = Frame>) -> io::Result<u8> {
        let mut shown = Frames::requests(format, self.lens());
        let mut conversation = Conversation::new(Some(Direction::Request));
        for frame in frames {
            conversation.frame(frame, Stamp::default());
            conversation.next_event().map_or(Ok(()), |event| shown.event(event))?;
        }
        shown.finish().map(|()| 0)
    }
}
