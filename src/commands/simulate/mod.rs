//! `simulate`: answers a master as one or more devices.

mod bus;
mod log;

use std::path::PathBuf;
use std::sync::{Mutex, Once, mpsc};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use bus::BusArgs;
use log::{Log, Record};

use crate::args::{Connection, ConnectionArgs, help};
use crate::capture::Peers;
use crate::codec::Mode;
use crate::failure::{self, Cause, Failure};
use crate::link::{self, Endpoint, Link, Listener, MAX_CLIENTS, TimedLink};
use crate::output::Printer;
use crate::output::messages::{self, Trace};
use crate::session::{self, Session};
use crate::settings::Echo;
use crate::sim::{Bus, ReplyDelays, Server};
use crate::{duration, interrupt};

const EXAMPLES: &str = "\
Without -p or --link, it creates a pseudo-terminal and prints its path.
The traffic is logged to stdout. Ctrl-C or SIGTERM stops it.

Examples:
  mbdiag simulate -d nd1 -u 18 --link /tmp/nd1 --set frequency=49.9..50.1
  mbdiag simulate -d nd1@1-3 -d kd7@17 -p tcp://127.0.0.1:5020
  mbdiag simulate -d nd1@1,2 --link /tmp/bus --fault drop=5%@2 --seed 1
  mbdiag simulate -d registers.csv -p /dev/ttyUSB1 --turnaround 20ms";

/// The number of log records that can wait. When stdout is slower than that, the clients wait too.
const LOG_QUEUE: usize = 256;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_simulate, override_usage = "mbdiag simulate [OPTIONS] -d DEVICE[@UNITS]... [-p PORT | --link PATH]")]
pub struct Args {
    /// Create a pseudo-terminal, and link this path to it
    #[arg(long, value_name = "PATH")]
    link: Option<PathBuf>,

    #[command(flatten)]
    bus: BusArgs,

    /// The extra delay of a reply with --fault late
    #[arg(long, value_name = "TIME", value_parser = duration::parse, default_value = "1500ms")]
    late_by: Duration,

    /// The delay before each reply
    #[arg(long, value_name = "TIME", value_parser = duration::parse, default_value = "0")]
    turnaround: Duration,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let mut session = Session::sharing_line(&self.connection)?;
        let endpoint = self.endpoint(session.connection())?;
        if endpoint.is_none() && session.connection().settings.mode == Mode::Tcp {
            // MBDIAG_PORT set this mode, but --link replaces that port.
            let connection = session.connection_mut();
            connection.settings.mode = connection.given.mode.or(connection.profile.line.mode).unwrap_or(Mode::Rtu);
        }
        let seed = self.bus.seed();
        let (bus, profiles) = self.bus.build(&session.devices, seed)?;
        let connection = session.connection();
        if connection.dry_run {
            return Ok(0);
        }
        interrupt::defer();
        let (bus, mut log) = (Mutex::new(bus), Log::new(out.format, &profiles));
        let announce = |port: &str, settings: &dyn std::fmt::Display| {
            messages::say(format!("{} on {port} ({settings}); Ctrl-C ends", bus::describe(&session.devices)));
            self.bus.print_seed(seed);
        };

        let ended = if let Some(endpoint @ (Endpoint::Tcp(address) | Endpoint::Socket(address))) = &endpoint {
            let listener = Listener::bind(address)?;
            let scheme = if matches!(endpoint, Endpoint::Tcp(_)) { "tcp" } else { "socket" };
            announce(&format!("{scheme}://{}", listener.address), &connection.settings.mode);
            self.serve_clients(&listener, connection, &bus, &mut log)
        } else {
            let (link, name, echo) = self.open(endpoint, &session)?;
            announce(&name, &connection.settings);
            let server = Server::new(session.traced(link), &bus, self.delays(), echo);
            Err(server.run(|activity, age| Ok(log.print(Record::new(None, activity, age))?)))
        };
        log.print_summary();
        match ended {
            Err(error) if error.downcast_ref::<Box<Failure>>().is_none_or(|it| it.cause != Cause::Interrupted) => {
                Err(error)
            }
            _ => Ok(0),
        }
    }

    fn delays(&self) -> ReplyDelays {
        ReplyDelays { turnaround: self.turnaround, late: self.late_by }
    }

    /// The port to answer on, or `None` for a new pseudo-terminal.
    fn endpoint(&self, connection: &Connection) -> failure::Result<Option<Endpoint>> {
        // MBDIAG_PORT is meant for the master. In a test script, it may name the link that we are about to create.
        let port = self.connection.port.clone().unwrap_or_default();
        let port_was_typed = std::env::var("MBDIAG_PORT").as_ref() != Ok(&port)
            || std::env::args_os()
                .any(|word| word.to_string_lossy().starts_with("--port") || word.to_string_lossy().starts_with("-p"));
        match (&connection.endpoint, &self.link) {
            (Some(_), Some(_)) if port_was_typed => Err(Failure::usage("give -p or --link, not both")),
            (None, _) | (_, Some(_)) => Ok(None),
            (Some(Endpoint::Demo | Endpoint::Udp(_)), None) => {
                Err(Failure::usage(format!("simulate can't answer on {port}"))
                    .hint("use a serial port, tcp://ADDRESS:PORT or socket://ADDRESS:PORT, or --link PATH"))
            }
            (Some(endpoint), None) => {
                if !port_was_typed {
                    messages::warning(&format!(
                        "answering on {port} only because MBDIAG_PORT names it. A real master there would read simulated values. Use --link PATH for a pseudo-terminal."
                    ));
                }
                Ok(Some(endpoint.clone()))
            }
        }
    }

    fn open(&self, endpoint: Option<Endpoint>, session: &Session) -> failure::Result<(Box<dyn Link>, String, Echo)> {
        match endpoint {
            Some(endpoint) => {
                Ok((session::open(&session.port()?)?, endpoint.to_string(), session.connection().options.echo))
            }
            None => link::pseudo_terminal(self.link.as_deref()).map(|(link, name)| (link, name, Echo::Off)),
        }
    }

    /// Each client has a thread. This thread prints the log.
    fn serve_clients(
        &self,
        listener: &Listener,
        connection: &Connection,
        bus: &Mutex<Bus>,
        log: &mut Log,
    ) -> Result<()> {
        let (settings, verbose, delays) = (connection.settings, connection.verbose, self.delays());
        let (sender, records) = mpsc::sync_channel(LOG_QUEUE);
        let serve = move |link, client| {
            let peers = Peers { client, server: listener.address };
            let link = TimedLink::new(link, settings, Box::new(Trace::new(verbose)));
            // A failure ends only this client's connection.
            let _: anyhow::Error = Server::new(link, bus, delays, Echo::Off)
                .run(|activity, age| Ok(sender.send(Record::new(Some(peers), activity, age))?));
            sender.send(Record::Closed(client)).ok();
        };
        let once = Once::new();
        let refused = || once.call_once(|| messages::note(&format!("refused a client: the limit is {MAX_CLIENTS}")));
        thread::scope(|scope| {
            scope.spawn(|| listener.accept_clients(serve, refused));
            let printed = records.into_iter().try_for_each(|record| log.print(record));
            // If stdout has failed, the other threads must end too.
            interrupt::raise();
            Ok(printed?)
        })
    }
}
