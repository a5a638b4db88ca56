use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use crate::args::ConnectionArgs;
use crate::args::help;
use crate::capture::{Sink, Stamp, Stream, Time};
use crate::codec::{Direction, Flow, Mode, Piece};
use crate::failure::{self, Cause, Failure};
use crate::link::{self, Endpoint, Link};
use crate::output::frames::Frames;
use crate::output::{Printer, messages};
use crate::session::{self, Session};
use crate::settings::Echo;
use crate::sim::Device;
use crate::sim::Server;
use crate::text::printable;
use crate::{duration, interrupt};

const EXAMPLES: &str = "\
With neither -p nor --link it makes a pseudo-terminal and prints its path.
Traffic is logged as by sniff. Ctrl-C or SIGTERM ends it.

Examples:
  mbdiag simulate -d nd1 -u 18 --link /tmp/nd1 --set frequency=49.9
  mbdiag simulate -d registers.csv -p /dev/ttyUSB1 --turnaround 20ms";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_simulate, override_usage = "mbdiag simulate [OPTIONS] -d DEVICE [-p PORT | --link PATH]")]
pub struct Args {
    /// Make a pseudo-terminal, and link this path to it
    #[arg(long, value_name = "PATH")]
    link: Option<PathBuf>,

    /// A point's starting value; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,

    /// The delay before each reply
    #[arg(long, value_name = "TIME", value_parser = duration::parse, default_value = "0")]
    turnaround: Duration,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let session = Session::new(&self.connection)?;
        let connection = session.connection();
        if !connection.has_profile {
            return Err(Failure::usage("say which device to act as, with -d")
                .hint("`mbdiag profile list` shows the built-in ones; a CSV register map works too")
                .into());
        }
        let unit = connection.answering_unit()?;
        let mut device = Device::new(connection.profile.clone(), unit);
        for assignment in &self.set {
            let (name, value) = assignment
                .split_once('=')
                .ok_or_else(|| Failure::usage(format!("--set takes NAME=VALUE, not '{assignment}'")))?;
            device.set(name, value)?;
        }
        if connection.dry_run {
            return Ok(0);
        }
        let (link, name, echo) = self.open(&session)?;
        messages::say(format!(
            "{} is unit {unit} on {name} ({}); Ctrl-C ends",
            printable(&connection.profile.name),
            connection.settings
        ));

        let mut server = Server::new(session.traced(link), device, self.turnaround, echo);
        let mut frames = Frames::listing(out.format, connection.register_types());
        let mut stream = Stream::new(Mode::SERIAL, None);
        let stamp = |mark| Stamp { time: Some(Time::now()), mark, deliberate: false };
        let ended = loop {
            let served = server.next_piece().and_then(|piece| {
                let heard = stamp(None);
                let reply = server.answer(&piece)?;
                match piece {
                    Piece::Frame(frame) => {
                        stream.push_frame(frame, Stamp { mark: reply.as_ref().map(|_| Direction::Request), ..heard })
                    }
                    Piece::Garbage(bytes) => {
                        stream.push(&bytes, Stamp { deliberate: bytes[0] == unit, ..heard }, Flow::Ended)
                    }
                }
                reply.into_iter().for_each(|reply| stream.push_frame(reply, stamp(Some(Direction::Response))));
                Ok(())
            });
            stream.advance(Flow::Ended);
            std::iter::from_fn(|| stream.next_event()).try_for_each(|event| frames.event(event))?;
            frames.flush(true)?;
            if let Err(failure) = served {
                break failure;
            }
        };
        frames.print_summary();
        if ended.cause == Cause::Interrupted { Ok(0) } else { Err(ended.into()) }
    }

    fn open(&self, session: &Session) -> failure::Result<(Box<dyn Link>, String, Echo)> {
        let connection = session.connection();
        // MBDIAG_PORT is for the master, which in a test script may well be this very link.
        let port = self.connection.port.clone().unwrap_or_default();
        let port_was_typed = std::env::var("MBDIAG_PORT").as_ref() != Ok(&port)
            || std::env::args_os()
                .any(|word| word.to_string_lossy().starts_with("--port") || word.to_string_lossy().starts_with("-p"));
        match (&connection.endpoint, &self.link) {
            (Some(_), Some(_)) if port_was_typed => Err(Failure::usage("give -p or --link, not both")),
            (Some(Endpoint::Serial(path)), None) => {
                if !port_was_typed {
                    messages::warning(&format!(
                        "answering on {path} only because MBDIAG_PORT names it, where a real master would take these values for a device's; --link PATH makes a pseudo-terminal instead"
                    ));
                }
                Ok((session::open(&session.port()?)?, path.clone(), connection.options.echo))
            }
            (Some(_), None) => Err(Failure::usage("simulate needs a serial port, or --link for a pseudo-terminal")),
            (_, path) => {
                interrupt::defer();
                link::pseudo_terminal(path.as_deref()).map(|(link, name)| (link, name, Echo::Off))
            }
        }
    }
}
