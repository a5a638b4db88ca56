use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use super::help;
use crate::args::{Line, LineArgs, TypeArgs};
use crate::bus::Wire;
use crate::capture::pcap::Recorder;
use crate::capture::{Sink, Stamp, Stream, Time};
use crate::codec::{Flow, Mode};
use crate::duration;
use crate::failure::{Cause, Failure};
use crate::link::{Demo, Endpoint};
use crate::output::frames::{Frames, Lens};
use crate::output::{Printer, messages};

/// More than the longest frame: if none has come by then, the settings are surely wrong.
const HOPELESS: usize = 600;

const EXAMPLES: &str = "\
Ctrl-C ends it with a summary. The pcap has every unit, whatever -u shows.

Examples:
  mbdiag sniff -p /dev/ttyUSB0 -b 19200 --parity even
  mbdiag sniff -p /dev/ttyUSB0 --pcap bus.pcap --duration 10m
  mbdiag sniff -p demo --duration 1s";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_sniff)]
pub struct Args {
    /// Stop after this long
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    duration: Option<Duration>,

    /// Also write a capture that Wireshark opens
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,

    /// Replace the capture file if it exists
    #[arg(long, alias = "force", requires = "pcap")]
    overwrite: bool,

    #[command(flatten)]
    typing: TypeArgs,

    #[command(flatten)]
    line: LineArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let line = self.line.resolve()?;
        if line.dry_run {
            return Ok(0);
        }
        self.pcap.as_deref().filter(|_| !self.overwrite).map_or(Ok(()), Recorder::refuse_existing)?;
        let port = line.port()?;
        let mut wire = line.wire(match port.endpoint {
            Endpoint::Demo => Box::new(Demo::new(line.settings)?.with_master()),
            Endpoint::Tcp(_) => {
                return Err(Failure::usage("a Modbus TCP gateway passes on no traffic but our own")
                    .hint("sniff the serial line itself, or a socket:// gateway")
                    .into());
            }
            _ => port.open()?,
        });
        let recorder = self.pcap.as_deref().map(|path| Recorder::create(path, self.overwrite)).transpose()?;
        let mut frames = Frames::listing(out.format, Lens { layout: self.typing.layout_if_given(), ..line.lens() });
        frames.units = line.listed_units.clone();
        messages::say(format!("listening at {}; Ctrl-C ends", line.settings));

        let ended = self.listen(&line, &mut wire, recorder, &mut frames)?;
        frames.print_summary();
        if frames.summary.frames + frames.summary.garbage_bytes == 0 {
            messages::hint("nothing was heard: check that a master is polling, and the wiring of A and B");
        }
        ended.filter(|failure| failure.cause != Cause::Interrupted).map_or(Ok(0), |failure| Err(failure.into()))
    }

    /// Returns the failure that ended it, if the time did not.
    fn listen(
        &self,
        line: &Line,
        wire: &mut Wire,
        mut recorder: Option<Recorder>,
        frames: &mut Frames,
    ) -> Result<Option<Box<Failure>>> {
        let end = self.duration.map_or(Duration::MAX, |duration| wire.now() + duration);
        let mut stream = Stream::new(Mode::SERIAL, None);
        let (mut flow, mut heard, mut advised) = (Flow::Ended, 0, false);
        loop {
            let received = wire.receive_after(flow, end);
            let over = received.is_err() || wire.now() >= end;
            let (bytes, next) = received.as_ref().map_or((&[][..], Flow::Ended), |(bytes, next)| (bytes, *next));
            flow = next;
            heard += bytes.len();
            stream.push(
                bytes,
                Stamp { time: Some(Time::now()), ..Stamp::default() },
                if over { Flow::Ended } else { flow },
            );
            while let Some(event) = stream.next_event() {
                recorder.as_mut().map_or(Ok(()), |recorder| recorder.record(&event))?;
                frames.event(event)?;
            }
            frames.flush(true)?;
            if !advised && !stream.has_intact_frame() && heard > if over { 0 } else { HOPELESS } {
                advised = true;
                messages::hint(&format!(
                    "all that is heard is garbage: check the baud rate and parity (now {}), and that A and B are not swapped",
                    line.settings
                ));
            }
            if over {
                return Ok(received.err());
            }
        }
    }
}
