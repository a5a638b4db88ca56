use std::fs::File;
use std::io::{self, IsTerminal};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::args::{DeviceArgs, SaveArgs, TypeArgs, Units};
use crate::capture::{Decoder, Event, ServerFilter, Sink, Skipped, Summary};
use crate::codec::Direction;
use crate::draft::Collector;
use crate::failure::{Cause, Failure};
use crate::interrupt;
use crate::output::frames::{Frames, RegisterTypes, print_omissions};
use crate::output::{Printer, draft, is_closed_pipe, messages};
use crate::settings::PartialSettings;
use crate::text::counted;

const EXAMPLES: &str = "\
Reads hex in any notation, ASCII frames, decimal lists, hex dumps, logs, raw
binary, pcap and pcapng. The exit code is 5 if a frame is damaged or missing,
and 2 if no frame is found.

Examples:
  mbdiag decode 11 03 00 6B 00 03 76 87
  mbdiag decode :1103006B00037E :110306022B0000006455
  mbdiag decode --no-checksum --type f32 11 03 04 43 66 19 9A
  mbdiag decode --file bus.pcap -d nd1
  tail -f modbus.log | mbdiag decode";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The text to search for frames [default: stdin]
    text: Vec<String>,

    /// Read a log, a raw capture, or a pcap or pcapng file
    #[arg(long, conflicts_with = "text")]
    file: Option<PathBuf>,

    /// Treat every frame as a request
    #[arg(long, conflicts_with = "response")]
    request: bool,

    /// Treat every frame as a response
    #[arg(long)]
    response: bool,

    /// Each line is a frame without its checksum
    #[arg(long)]
    no_checksum: bool,

    /// Show only these units, such as 1,2,10-20
    #[arg(short, long)]
    unit: Option<Units>,

    /// In a network capture, show only this server
    #[arg(long, value_name = "IP[:PORT]", conflicts_with = "text")]
    server: Option<ServerFilter>,

    /// In a capture of several serial interfaces, show only this one
    #[arg(long, value_name = "N", conflicts_with = "text")]
    interface: Option<usize>,

    #[command(flatten)]
    save: SaveArgs,

    #[command(flatten)]
    typing: TypeArgs,

    #[command(flatten)]
    device: DeviceArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let profile = self.device.load()?;
        if let Some(profile) = &profile {
            messages::load_notes(profile);
        }
        let draft_file = self.save.file();
        if let Some(file) = &draft_file {
            file.check_differs_from(
                self.file.as_deref().filter(|path| *path != "-").unwrap_or(Path::new("/dev/stdin")),
                "the input and --save",
            )?;
            file.check()?;
            interrupt::defer();
        }
        let types = RegisterTypes { layout: self.typing.layout_if_given(), profile: profile.as_ref() };
        let mut frames = Frames::explaining(out.format, types);
        frames.units = self.unit.clone().map(|units| units.0);
        let collector = draft_file.as_ref().map(|_| Collector::new(frames.units.clone()));
        let mut output =
            Output { frames, collector, drafted: None, has_other_sources: false, interface: 0, unread: None };

        let decoded = self.decode(&mut output);
        let finished = output.frames.finish();
        output.handle_closed_stdout(finished)?;
        let summary = &output.frames.summary;
        if output.unread.is_none() {
            if summary.frames > 1 {
                output.frames.print_summary();
            }
            let skipped = decoded.as_ref().copied().unwrap_or_default();
            print_omissions(summary, skipped);
            if skipped.other_packets > 0 {
                let packets = counted(skipped.other_packets, "packet");
                messages::note(&format!("skipped {packets} of interfaces that carry no serial or IP data"));
            }
        }
        if let (Some(file), Some(collector)) = (&draft_file, output.collector)
            && summary.frames > 0
        {
            draft::save(file, &collector.into_draft(PartialSettings::default()))?;
            if let Some(source) = output.drafted.filter(|_| output.has_other_sources) {
                messages::note(&match source {
                    Source::Server(server) => format!("the draft has only {server}; choose another with --server"),
                    Source::Interface(id) => {
                        format!("the draft has only interface {id}; choose another with --interface")
                    }
                });
            }
        }
        interrupt::check()?;
        match decoded {
            Err(error) if !is_closed_pipe(&error) => Err(error),
            Ok(skipped) if summary.frames == 0 => Err(self.no_frame(summary, skipped).into()),
            _ => Ok(if summary.has_damage() { Cause::Checksum.exit_code() } else { 0 }),
        }
    }

    fn decode(&self, output: &mut Output) -> Result<Skipped> {
        let forced = self.request.then_some(Direction::Request).or(self.response.then_some(Direction::Response));
        let decoder = Decoder::new(forced, self.no_checksum, output).only(self.server).only_interface(self.interface);
        match self.file.as_deref().filter(|path| *path != "-") {
            Some(path) => {
                let file = File::open(path)
                    .map_err(|error| Failure::new(Cause::File, format!("can't open {}: {error}", path.display())))?;
                decoder.read(Box::new(file))
            }
            None if !self.text.is_empty() && self.text != ["-"] => {
                decoder.text(&self.text.join(" ")).map(|()| Skipped::default())
            }
            None => {
                if io::stdin().is_terminal() {
                    messages::say("paste the frames, then press Ctrl-D");
                }
                decoder.read(Box::new(io::stdin()))
            }
        }
    }

    fn no_frame(&self, summary: &Summary, skipped: Skipped) -> Box<Failure> {
        let failure = Failure::new(Cause::NoFrame, "no Modbus frame was found");
        if summary.cut_packets > 0 {
            return failure.hint("capture again with a larger snap length");
        }
        if self.server.is_some() || self.interface.is_some() || self.unit.is_some() {
            return failure.hint("without --server, --interface and -u, every frame is shown");
        }
        if skipped.other_connections > 0 {
            return failure
                .hint("check that the capture was taken where the Modbus traffic passes, and is not encrypted");
        }
        let is_odd = |word: &&str| {
            word.len() % 2 == 1
                && word.bytes().all(|c| c.is_ascii_hexdigit())
                && word.contains(|c: char| c.is_ascii_digit())
        };
        match (&self.text[..], self.text.iter().flat_map(|text| text.split([' ', ':'])).find(is_odd)) {
            ([name], _) if Path::new(name).is_file() => failure.hint(format!("to read that file, use --file {name}")),
            (_, Some(word)) => failure.adding(format!("'{word}' has an odd number of hex digits")).hint("each byte needs two digits, as in 11 03 00 6B"),
            _ => failure.hint("a frame has a unit, a function, data and a checksum, such as 11 03 00 6B 00 03 76 87; if yours has no checksum, add --no-checksum"),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Server(SocketAddr),
    Interface(usize),
}

/// Receives the events. After stdout closes, they still count for the exit code and the draft.
struct Output<'a> {
    frames: Frames<'a>,
    collector: Option<Collector>,
    /// The first source with a reply. Others may use the same unit numbers, so the draft leaves them out.
    drafted: Option<Source>,
    has_other_sources: bool,
    interface: usize,
    /// The number of events since stdout closed.
    unread: Option<usize>,
}

impl Output<'_> {
    /// The input may be endless, so reading stops after this many.
    const MAX_UNREAD: usize = 200_000;

    fn handle_closed_stdout(&mut self, written: io::Result<()>) -> io::Result<()> {
        match written {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.unread.get_or_insert(0);
                self.frames.mute();
                Ok(())
            }
            other => other,
        }
    }

    fn collect(&mut self, event: &Event) {
        let (Some(collector), Event::Frame(decoded)) = (&mut self.collector, event) else { return };
        let is_shown = self.frames.units.as_ref().is_none_or(|units| units.contains(&decoded.frame.unit()));
        let source = decoded.peers.map_or(Source::Interface(self.interface), |peers| Source::Server(peers.server));
        if is_shown && decoded.request.is_some() {
            self.has_other_sources |= *self.drafted.get_or_insert(source) != source;
        }
        if self.drafted.is_none_or(|drafted| drafted == source) {
            collector.add(event);
        }
    }

    fn stop_if(&self, is_exit_code_known: bool) -> io::Result<()> {
        if is_exit_code_known && self.unread.is_some() && self.collector.is_none() {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        Ok(())
    }
}

impl Sink for Output<'_> {
    fn event(&mut self, event: Event) -> io::Result<()> {
        self.collect(&event);
        let written = self.frames.event(event);
        self.handle_closed_stdout(written)?;
        self.unread = self.unread.map(|unread| unread + 1);
        self.stop_if(self.frames.summary.has_damage() || self.unread > Some(Self::MAX_UNREAD))
    }

    fn interface(&mut self, id: usize) {
        self.interface = id;
        self.frames.interface(id);
    }

    fn flush(&mut self, all: bool) -> io::Result<()> {
        let written = self.frames.flush(all);
        self.handle_closed_stdout(written)?;
        self.stop_if(all)
    }
}
