use std::collections::HashSet;

use anyhow::Result;

use super::positional_device;
use crate::args::{Connection, ConnectionArgs};
use crate::export::{Setup, Target, Transport, export};
use crate::failure::Failure;
use crate::link::Endpoint;
use crate::output::{assumptions, messages, write_out};
use crate::profile::Point;
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  mbdiag profile export sdm120 --to home-assistant -u 2 -b 2400
  mbdiag profile export sdm630 --to esphome 'voltage_*' frequency
  mbdiag profile export meter.toml --to telegraf -p /dev/ttyUSB0 > modbus.conf";

/// Write a profile as the configuration of Home Assistant, ESPHome, Telegraf or mbmap
///
/// Every point becomes a read-only sensor. The line options go into the configuration, and no port is opened.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("device", positional_device), mut_arg("dry_run", |arg| arg.hide(true)))]
pub struct Args {
    /// The program or format to write
    #[arg(long, value_name = "PROGRAM")]
    to: Target,

    /// The points to export; * matches anything [default: all]
    #[arg(index = 2, value_name = "NAME")]
    names: Vec<String>,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl clap::ValueEnum for Target {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::HomeAssistant, Self::Esphome, Self::Telegraf, Self::Mbmap]
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        let value = clap::builder::PossibleValue::new;
        Some(match self {
            Self::HomeAssistant => value("home-assistant").aliases(["homeassistant", "ha"]),
            Self::Esphome => value("esphome"),
            Self::Telegraf => value("telegraf"),
            Self::Mbmap => value("mbmap"),
        })
    }
}

impl Args {
    pub fn run(&self) -> Result<u8> {
        let session = Session::new(&self.connection)?;
        let connection = session.connection();
        if !connection.has_profile {
            let hint = "save its profile with `mbdiag profile check DEVICE --save FILE.toml`, and export that file";
            return Err(Failure::usage("this device is found by asking it, and export opens no port")
                .hint(hint)
                .into());
        }
        let setup = Setup {
            profile: &connection.profile,
            points: self.points(connection)?,
            transport: transport(connection)?,
            settings: connection.settings,
            delay: connection.options.delay,
            timeout: self.connection.timeout,
        };
        let exported = export(self.to, &setup).map_err(|error| Failure::input(error.to_string()))?;
        write_out(&exported.text)?;
        exported.notes.iter().for_each(|note| messages::note(note));
        assumptions::print(&setup.profile.assumptions_of(setup.points.iter().map(|point| point.name.as_str())));
        Ok(0)
    }

    /// The chosen points with their exponents, once for each unit.
    fn points(&self, connection: &Connection) -> Result<Vec<Point>> {
        let profile = &connection.profile;
        let mut chosen = HashSet::new();
        for name in &self.names {
            for point in profile.readable(name)?.into_iter().map(|index| &profile.points[index]) {
                chosen.insert(&point.name);
                chosen.extend(point.exponent.as_ref().map(|source| &source.name).filter(|_| self.to == Target::Mbmap));
            }
        }
        let mut points = Vec::new();
        for unit in connection.units_to_read() {
            let own = profile.points.iter().filter(|point| point.unit.is_none_or(|own| own == unit));
            let own = own.filter(|point| chosen.is_empty() || chosen.contains(&point.name));
            points.extend(own.map(|point| Point { unit: Some(unit), ..point.clone() }));
        }
        Ok(points)
    }
}

fn transport(connection: &Connection) -> Result<Transport> {
    let address = match &connection.endpoint {
        None | Some(Endpoint::Demo) => return Ok(Transport::Serial(None)),
        Some(Endpoint::Serial(path)) => return Ok(Transport::Serial(Some(path.clone()))),
        Some(Endpoint::Tcp(address) | Endpoint::Socket(address)) => address.rsplit_once(':'),
        Some(Endpoint::Udp(_) | Endpoint::Rfc2217(_)) => None,
    };
    let network =
        address.and_then(|(host, port)| Some(Transport::Network { host: host.into(), port: port.parse().ok()? }));
    let hint = "give a serial port, tcp:// or socket://, or leave out -p";
    Ok(network.ok_or_else(|| Failure::usage("this kind of port can't be exported").hint(hint))?)
}
