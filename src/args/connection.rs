//! The options of every command that uses a line.

use std::time::Duration;

use clap::Args;

use super::device::DeviceChoice;
use super::serial::{BAUD_VARIABLE, SerialArgs, baud_variable};
use super::{DeviceArgs, Units};
use crate::codec::{BROADCAST, Exception, Mode, Table};
use crate::duration;
use crate::exchange::MasterOptions;
use crate::failure::{Failure, Result};
use crate::link::{Endpoint, Rts};
use crate::output::frames::RegisterTypes;
use crate::profile::{self, Numbering, Profile};
use crate::settings::{Echo, PartialSettings, Settings};
use crate::sim::Demo;
use crate::text::{joined, shell_word};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Args, Debug)]
#[command(next_help_heading = "Line")]
pub struct ConnectionArgs {
    /// A serial port, demo, tcp:// or udp://HOST[:502], socket:// or rfc2217://HOST:PORT
    #[arg(short, long, env = "MBDIAG_PORT", hide_env_values = true, value_hint = clap::ValueHint::FilePath)]
    pub port: Option<String>,

    /// The unit, or a list such as 1,2,10-20 [default: 1]
    #[arg(short, long)]
    unit: Option<Units>,

    #[command(flatten)]
    serial: SerialArgs,

    /// How long to wait for the start of a reply [default: 1s]
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    pub timeout: Option<Duration>,

    /// Retries after a timeout, a corrupt reply or exception 06
    #[arg(long, value_name = "N", default_value_t = 0)]
    retries: u32,

    /// Extra delay before each request [default: 0]
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    delay: Option<Duration>,

    /// Whether the adapter echoes what it sends: auto, on or off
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
    pub device: DeviceArgs,
}

#[derive(Clone)]
pub struct Connection {
    pub endpoint: Option<Endpoint>,
    pub settings: Settings,
    /// The settings given as options, without those of `MBDIAG_BAUD` and the profile.
    pub given: PartialSettings,
    /// Empty unless `has_profile`.
    pub profile: Profile,
    pub has_profile: bool,
    /// `-d auto`: the profile has not been found yet.
    pub is_auto: bool,
    /// `-d sunspec`, for which `is_auto` is set too.
    pub is_sunspec: bool,
    pub numbering: Numbering,
    pub listed_units: Option<Vec<u8>>,
    pub options: MasterOptions,
    pub verbose: bool,
    pub dry_run: bool,
    pub rts: Option<Rts>,
    pub wait: Duration,
}

impl ConnectionArgs {
    pub fn resolve(&self) -> Result<Connection> {
        self.resolve_for(self.device.one(self.unit.as_ref())?, false)
    }

    /// For `--auto`, which finds the line settings itself and so ignores `MBDIAG_BAUD`.
    pub fn resolve_for_search(&self) -> Result<Connection> {
        self.resolve_for(self.device.one(self.unit.as_ref())?, true)
    }

    /// A connection for each `-d`, as if it were alone on the line.
    pub fn resolve_each(&self) -> Result<Vec<Connection>> {
        self.device.all(self.unit.as_ref())?.into_iter().map(|device| self.resolve_for(device, false)).collect()
    }

    fn resolve_for(&self, device: DeviceChoice, is_search: bool) -> Result<Connection> {
        let endpoint: Option<Endpoint> =
            self.port.as_deref().filter(|port| !port.is_empty()).map(str::parse).transpose().map_err(Failure::usage)?;
        let mut profile = device.profile;
        if let (Some(Endpoint::Demo), Some(profile @ Profile { unit: None, .. })) = (&endpoint, &mut profile) {
            profile.unit = Demo::unit_of(profile);
        }
        if let Some(profile) = profile.as_mut().filter(|_| device.units.is_some()) {
            profile.confirm_unit();
        }
        let given = self.serial.given();
        let ignores_variable = is_search || endpoint.as_ref().is_some_and(Endpoint::is_gateway);
        let with_variable = if ignores_variable { None } else { self.serial.given_with_variable()? };
        let settings_from = with_variable.map(|_| BAUD_VARIABLE);
        let line = profile.as_ref().map(|profile| profile.line).unwrap_or_default();
        let mut settings = with_variable.unwrap_or(given).or(line).settings().map_err(|error| match settings_from {
            Some(variable) => Failure::usage(error.to_string()).hint(format!("check the value of {variable}")),
            None => Failure::usage(error.to_string()),
        })?;
        if let Some(gateway) = endpoint.as_ref().filter(|endpoint| endpoint.is_gateway()) {
            let is_tcp = gateway.is_modbus_tcp();
            self.refuse_serial_options(is_tcp)?;
            settings.mode = if is_tcp { Mode::Tcp } else { settings.mode };
        }
        if matches!(endpoint, Some(Endpoint::Rfc2217(_))) && (self.rts.is_some() || self.wait.is_some()) {
            return Err(Failure::usage("--rts and --wait are for local serial ports")
                .hint("leave them out, and set up RS-485 direction control on the server"));
        }
        if self.timeout == Some(Duration::ZERO) {
            return Err(
                Failure::usage("no reply can arrive within a timeout of 0").hint("give a time such as --timeout 100ms")
            );
        }
        let delay = self.delay.or(profile.as_ref().and_then(|profile| profile.delay)).unwrap_or_default();
        Ok(Connection {
            endpoint,
            settings,
            given,
            has_profile: profile.is_some(),
            is_auto: device.is_auto,
            is_sunspec: device.is_sunspec,
            profile: profile.unwrap_or_default(),
            numbering: self.device.map.numbering(),
            listed_units: device.units,
            options: MasterOptions {
                timeout: self.timeout.unwrap_or(DEFAULT_TIMEOUT),
                retries: self.retries,
                delay,
                echo: self.echo,
                settings_from,
            },
            verbose: self.verbose,
            dry_run: self.dry_run,
            rts: self.rts,
            wait: self.wait.unwrap_or_default(),
        })
    }

    fn refuse_serial_options(&self, is_tcp: bool) -> Result<()> {
        let given = self.serial.given();
        let serial_only = [
            ("--baud", given.baud.is_some()),
            ("--parity", given.parity.is_some()),
            ("--data-bits", given.data_bits.is_some()),
            ("--stop-bits", given.stop_bits.is_some()),
            ("--rts", self.rts.is_some()),
            ("--wait", self.wait.is_some()),
            ("--mode ascii", is_tcp && given.mode == Some(Mode::Ascii)),
            ("--echo on", is_tcp && self.echo == Echo::On),
        ];
        match serial_only.iter().find(|(_, given)| *given) {
            Some((option, _)) => Err(serial_only_option(option)),
            None => Ok(()),
        }
    }
}

pub fn serial_only_option(option: &str) -> Box<Failure> {
    Failure::usage(format!("{option} is for serial ports, and can't be used through this gateway"))
        .hint("leave it out: the gateway's own configuration sets up its serial line")
}

impl Connection {
    /// The one unit, which may be the broadcast.
    pub fn unit(&self) -> Result<u8> {
        match self.units_to_read()[..] {
            [unit] => Ok(unit),
            ref units if self.listed_units.is_none() => {
                Err(Failure::usage(format!("{} has units {}", self.profile.name, joined(units, ", ")))
                    .hint("choose one with -u"))
            }
            _ => Err(Failure::usage("this command takes one unit, not a list").hint("run it once for each unit")),
        }
    }

    /// The units given, or else the profile's. Some devices answer a read of unit 0.
    pub fn units_to_read(&self) -> Vec<u8> {
        match (&self.listed_units, self.profile.units()) {
            (Some(listed), _) => listed.clone(),
            (None, own) if own.is_empty() => vec![self.profile.unit.unwrap_or(1)],
            (None, own) => own,
        }
    }

    /// The units, for a command that needs replies.
    pub fn units(&self) -> Result<Vec<u8>> {
        let units = self.units_to_read();
        if units.contains(&BROADCAST) {
            return Err(Failure::usage("unit 0 is the broadcast, and this command needs replies")
                .hint("give a unit from 1 to 255; some devices report theirs in reply to `mbdiag read 0 -u 0`"));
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
            return Err(Failure::input(format!("'{word}' is not an address"))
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

    pub fn register_types(&self) -> RegisterTypes<'_> {
        RegisterTypes { layout: None, profile: self.has_profile.then_some(&self.profile) }
    }

    /// The options that reach this line again in a suggested command, with `settings` if they are `needed`,
    /// or if `MBDIAG_BAUD` could give others.
    pub fn line_options(&self, settings: Settings, needed: bool) -> String {
        let port = self.endpoint.as_ref().unwrap_or(&Endpoint::Demo).to_string();
        let mut options = format!("-p {}", shell_word(&port));
        if self.endpoint.as_ref().is_some_and(Endpoint::is_gateway) {
            options += if settings.mode == Mode::Ascii { " -m ascii" } else { "" };
        } else if needed || baud_variable().is_some() {
            options += &format!(" {}", settings.every_option());
        }
        let MasterOptions { timeout, delay, echo, .. } = self.options;
        if timeout > DEFAULT_TIMEOUT {
            options += &format!(" --timeout {}", duration::typed(timeout));
        }
        if !delay.is_zero() {
            options += &format!(" --delay {}", duration::typed(delay));
        }
        if echo != Echo::Auto {
            options += &format!(" --echo {echo:?}").to_lowercase();
        }
        if let Some(rts) = self.rts {
            options += &format!(" --rts {rts:?}").to_lowercase();
        }
        options
    }

    /// Uses the profile's own explanation of an exception as the hint.
    pub fn explain(&self, failure: Box<Failure>) -> Box<Failure> {
        match failure.exception.and_then(|exception: Exception| self.profile.meaning_of(exception)) {
            Some(meaning) => failure.hint(meaning),
            None => failure,
        }
    }
}
