use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use crate::args::{Connection, ConnectionArgs, SaveArgs, TypeArgs, help, serial_only_option};
use crate::capture::{Recorder, Sink};
use crate::draft::{Collector, Draft};
use crate::duration;
use crate::failure::{self, Cause, Failure};
use crate::jobs::sniff::{FoundSettings, SettingsSearch, Sniffer};
use crate::link::{Endpoint, TimedLink};
use crate::output::frames::{Frames, RegisterTypes};
use crate::output::scan::Watcher;
use crate::output::{self, Printer, messages};
use crate::output_file::OutputFile;
use crate::session::Session;
use crate::settings::Settings;

/// This is more than the longest frame. If no frame has come after this many bytes, the settings are wrong.
const MAX_GARBAGE: usize = 600;
const NOTHING_HEARD: &str = "check that a master is polling, and the wiring of A and B";

const EXAMPLES: &str = "\
Press Ctrl-C to stop and see a summary. The pcap file has all units, even with -u.

Examples:
  mbdiag sniff -p /dev/ttyUSB0 -b 19200 --parity even
  mbdiag sniff -p /dev/ttyUSB0 --auto --save draft.toml
  mbdiag sniff -p /dev/ttyUSB0 --pcap bus.pcap --duration 10m
  mbdiag sniff -p demo --duration 1s";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_sniff)]
pub struct Args {
    /// Detect the baud rate, parity and mode by listening; options that you give stay fixed
    #[arg(long)]
    auto: bool,

    /// Stop after this long
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    duration: Option<Duration>,

    /// Also write a capture file for Wireshark
    #[arg(long, value_name = "FILE", group = "files")]
    pcap: Option<PathBuf>,

    #[command(flatten)]
    save: SaveArgs,

    #[command(flatten)]
    typing: TypeArgs,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let session = Session::for_search(&self.connection, self.auto)?;
        let connection = session.connection();
        if connection.dry_run {
            return Ok(0);
        }
        self.check_files()?;
        if self.auto && matches!(connection.endpoint, Some(Endpoint::Socket(_))) {
            return Err(serial_only_option("--auto").into());
        }
        let mut link = session.open_for_listening()?;
        let end = self.duration.map_or(Duration::MAX, |duration| link.now() + duration);
        if self.auto {
            match find_settings(&mut link, connection, end, out) {
                Err(failure) if failure.cause == Cause::Interrupted => return Ok(0),
                other => other?,
            }
        }

        let mut collector = self.save.file().map(|_| Collector::new(connection.listed_units.clone()));
        let listened = self.listen(&mut link, connection, end, collector.as_mut(), out);
        // The draft is saved after a failure too.
        if let (Some(file), Some(collector)) = (self.save.file(), collector) {
            let line = Draft::line(link.settings, connection.endpoint.as_ref());
            output::draft::save(&file, &collector.into_draft(line))?;
        }
        listened.map(|()| 0)
    }

    fn check_files(&self) -> failure::Result<()> {
        if let Some(file) = self.save.file() {
            if let Some(pcap) = &self.pcap {
                file.check_differs_from(pcap, "--pcap and --save")?;
            }
            file.check()?;
        }
        self.pcap_file().iter().try_for_each(Recorder::check)
    }

    fn pcap_file(&self) -> Option<OutputFile> {
        self.pcap.as_ref().map(|path| OutputFile::new(path, self.save.overwrite))
    }

    fn listen(
        &self,
        link: &mut TimedLink,
        connection: &Connection,
        end: Duration,
        mut collector: Option<&mut Collector>,
        out: &Printer,
    ) -> Result<()> {
        let mut recorder = self.pcap_file().map(Recorder::create).transpose()?;
        let types = RegisterTypes { layout: self.typing.layout_if_given(), ..connection.register_types() };
        let mut frames = Frames::listing(out.format, types);
        frames.units = connection.listed_units.clone();
        messages::say(format!("listening at {}; Ctrl-C ends", link.settings));

        let garbage_hint = garbage_hint(link.settings, connection);
        let mut sniffer = Sniffer::new(link, end);
        let mut has_hinted = false;
        while let Some(events) = sniffer.next_events() {
            for event in events {
                if let Some(recorder) = &mut recorder {
                    recorder.record(&event)?;
                }
                if let Some(collector) = &mut collector {
                    collector.add(&event);
                }
                frames.event(event)?;
            }
            frames.flush(true)?;
            if !has_hinted && !sniffer.has_intact_frame() && sniffer.bytes_heard > MAX_GARBAGE {
                has_hinted = true;
                messages::hint(&garbage_hint);
            }
        }
        frames.print_summary();

        let has_frames = sniffer.has_intact_frame();
        let Sniffer { bytes_heard, failure, .. } = sniffer;
        match failure {
            Some(failure) if failure.cause != Cause::Interrupted => return Err(hint_other_user(failure, link).into()),
            _ if has_frames => {}
            _ => match link.other_user() {
                Some(other) => messages::hint(&format!("{other}: stop that program, and try again")),
                None if bytes_heard == 0 => messages::hint(&format!("nothing was heard: {NOTHING_HEARD}")),
                None if !has_hinted => messages::hint(&garbage_hint),
                None => {}
            },
        }
        Ok(())
    }
}

fn garbage_hint(settings: Settings, connection: &Connection) -> String {
    let (whose, how) = match connection.endpoint {
        Some(Endpoint::Socket(_)) => ("the gateway's", String::new()),
        _ => ("the", format!(" (now {settings}; --auto finds them)")),
    };
    format!("only garbage is being received: check {whose} baud rate and parity{how}, and that A and B are not swapped")
}

/// Leaves the link set to the settings of the traffic.
fn find_settings(link: &mut TimedLink, connection: &Connection, end: Duration, out: &Printer) -> failure::Result<()> {
    messages::say("listening for the line settings; Ctrl-C ends");
    let mut search = SettingsSearch::new(link, connection.given, end);
    let mut watcher = Watcher::new(out.format);
    let mut is_first_round = true;
    while !search.is_over() {
        if let Some(FoundSettings { settings, parity_is_unknown }) = search.round(&mut watcher)? {
            drop(watcher);
            messages::say(format!("found {settings}: use {}", settings.options()));
            if parity_is_unknown {
                messages::note("this port does not check parity, so the bus may use even or odd parity");
            }
            return Ok(());
        }
        if is_first_round && !search.is_over() {
            messages::note(&format!(
                "{} so far; now listening longer at each setting",
                not_found(search.bytes_heard).message
            ));
        }
        is_first_round = false;
    }
    let failure = not_found(search.bytes_heard);
    Err(hint_other_user(failure, link))
}

fn not_found(bytes_heard: usize) -> Box<Failure> {
    if bytes_heard == 0 {
        return Failure::new(Cause::Silence, "nothing was heard at any setting tried").hint(NOTHING_HEARD);
    }
    Failure::new(Cause::Noise, "no Modbus frames were received at any setting tried")
        .hint("allow a longer --duration, check that A and B are not swapped, or give an unusual rate with -b")
}

fn hint_other_user(failure: Box<Failure>, link: &TimedLink) -> Box<Failure> {
    match link.other_user() {
        Some(other) => failure.hint(format!("{other}: stop that program, and try again")),
        None => failure,
    }
}
