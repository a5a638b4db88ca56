//! `check --passive` and `check --file`.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::Duration;

use anyhow::Result;

use super::{Args, Checked};
use crate::args::Connection;
use crate::capture::{Decoder, Event, Recorder, Sink};
use crate::check::{Traffic, analyse};
use crate::codec::Mode;
use crate::failure::{Cause, Failure};
use crate::interrupt;
use crate::jobs::check::Progress;
use crate::jobs::sniff::Sniffer;
use crate::output::check::{CheckProgress, Health, print_incident};
use crate::output::{Format, messages};
use crate::session::Session;

/// A UART that is read without delay delivers fewer bytes than this at a time, on average.
const BATCH: usize = 3;
/// A smaller time stamp counts from the start of a log or of the day, not from 1970.
const EARLIEST_DATE: Duration = Duration::from_secs(1_000_000_000);

/// Gives the events to the analysis, and prints the incidents.
struct Observer {
    traffic: Traffic,
    format: Format,
    /// The serial interface that is checked, and the one that the next events belong to.
    interfaces: Option<(usize, usize)>,
    has_other_interfaces: bool,
}

impl Sink for Observer {
    fn event(&mut self, event: Event) -> io::Result<()> {
        if self.interfaces.is_some_and(|(checked, current)| checked != current) {
            self.has_other_interfaces = true;
            return Ok(());
        }
        self.traffic.add(&event);
        self.flush(true)
    }

    fn interface(&mut self, id: usize) {
        self.interfaces.get_or_insert((id, id)).1 = id;
    }

    fn flush(&mut self, _all: bool) -> io::Result<()> {
        self.traffic.incidents.drain(..).try_for_each(|incident| print_incident(&incident, self.format))
    }
}

impl Observer {
    fn new(devices: &[Connection], format: Format) -> Self {
        let listed: Option<Vec<Vec<u8>>> = devices.iter().map(|device| device.listed_units.clone()).collect();
        let traffic = Traffic::new(devices[0].settings, listed.map(|units| units.concat()));
        Self { traffic, format, interfaces: None, has_other_interfaces: false }
    }

    fn into_health(mut self, devices: &[Connection], input: String) -> Health {
        self.traffic.finish();
        self.flush(true).ok();
        let Traffic { log, server, has_other_servers, impossible_times, .. } = self.traffic;
        let mut diagnosis = analyse(&log);
        if let Some(server) = server.filter(|_| has_other_servers) {
            diagnosis.notes.push(format!("only the server {server} was checked; choose another with `--server`"));
        }
        if let Some((checked, _)) = self.interfaces.filter(|_| self.has_other_interfaces) {
            diagnosis.notes.push(format!("only interface {checked} was checked; choose another with `--interface`"));
        }
        if impossible_times * 2 > log.requests() && !log.is_batched {
            diagnosis.notes.push(format!(
                "most replies began before their request could have ended at {} baud, so the times are not reliable; give the line's rate with `-b`",
                devices[0].settings.baud
            ));
        }
        let mut names = Vec::new();
        for device in devices {
            for &unit in device.listed_units.iter().flatten() {
                names.extend(device.has_profile.then(|| (unit, device.profile.name.clone())));
                if !log.units.contains_key(&unit) {
                    diagnosis.notes.push(format!("the master never asked unit {unit}, so it was not checked"));
                }
            }
        }
        let began = log.start.filter(|start| *start > EARLIEST_DATE);
        Health { log, diagnosis, input, settings: None, began, names, uart_errors: None }
    }
}

impl Args {
    pub(super) fn listen(&self, format: Format) -> Result<Option<Checked>> {
        let session = Session::sharing_line(&self.connection)?;
        if session.connection().dry_run {
            return Ok(None);
        }
        let mut link = session.open_for_listening()?;
        let mut recorder = self.pcap_file().map(Recorder::create).transpose()?;
        messages::say(format!("listening at {}; only incidents are shown, and Ctrl-C gives the result", link.settings));
        let (start, errors_before) = (link.now(), link.uart_errors());
        let (mut observer, mut progress) =
            (Observer::new(&session.devices, format), CheckProgress::new(self.duration.is_some()));
        let mut sniffer = Sniffer::new(&mut link, self.duration.map_or(Duration::MAX, |duration| start + duration));
        let (mut batches, mut bytes, mut failure) = (0, 0, None);
        while let Some(events) = sniffer.next_events().filter(|_| failure.is_none()) {
            batches += usize::from(std::mem::replace(&mut bytes, sniffer.bytes_heard) < sniffer.bytes_heard);
            for event in events {
                failure = failure.or_else(|| recorder.as_mut()?.record(&event).err());
                observer.event(event)?;
            }
            let log = &observer.traffic.log;
            progress.update(
                "listening",
                self.duration.map_or(0.0, |duration| log.duration.div_duration_f64(duration)),
                log,
            );
        }
        drop(progress);
        let failure = failure.or(sniffer.failure);
        observer.traffic.log.is_batched = bytes > batches * BATCH;
        let mut health = observer.into_health(&session.devices, self.connection.port.clone().unwrap_or_default());
        health.settings = (!link.is_gateway()).then_some(link.settings);
        health.uart_errors = link.uart_errors().zip(errors_before).map(|(after, before)| after.since(before));
        let is_empty =
            health.log.requests() == 0 && failure.as_ref().is_none_or(|failure| failure.cause == Cause::Interrupted);
        Ok(Some((health, if is_empty { Some(nothing_to_check(bytes)) } else { failure })))
    }

    pub(super) fn read_file(&self, path: &Path, format: Format) -> Result<Checked> {
        let mut session = Session::sharing_line(&self.connection)?;
        // `MBDIAG_PORT` may name a Modbus TCP gateway, which has nothing to do with this file.
        if session.connection().settings.mode == Mode::Tcp {
            session.connection_mut().settings.mode = Mode::Rtu;
        }
        let source: Box<dyn io::Read + Send> = match path.to_str() {
            Some("-") => Box::new(io::stdin()),
            _ => Box::new(
                File::open(path)
                    .map_err(|error| Failure::new(Cause::File, format!("can't open {}: {error}", path.display())))?,
            ),
        };
        interrupt::defer();
        let mut observer = Observer::new(&session.devices, format);
        let read =
            Decoder::new(None, false, &mut observer).only(self.server).only_interface(self.interface).read(source);
        let failure = match read.map_err(anyhow::Error::downcast::<Box<Failure>>) {
            Ok(_) => interrupt::check().err(),
            Err(Ok(failure)) => Some(failure),
            Err(Err(other)) => return Err(other),
        };
        let is_serial = observer.traffic.server.is_none();
        let mut health = observer.into_health(&session.devices, path.display().to_string());
        let connection = session.connection();
        if connection.given.baud.is_some() {
            health.settings = Some(connection.settings);
        } else if is_serial && health.log.start.is_some() {
            let baud = connection.settings.baud;
            health
                .diagnosis
                .notes
                .push(format!("the times assume {baud} baud, because a file does not state its rate; `-b` gives it"));
        }
        if failure.is_some() {
            health.diagnosis.notes.push("the end of the file was not read".into());
        }
        let no_exchange = || {
            Failure::new(Cause::NoFrame, format!("{} has no Modbus request with a known result", path.display()))
                .hint("`mbdiag decode --file` shows what it contains")
        };
        let failure = failure.or_else(|| (health.log.requests() == 0).then(no_exchange));
        Ok((health, failure))
    }
}

fn nothing_to_check(bytes_heard: usize) -> Box<Failure> {
    if bytes_heard == 0 {
        return Failure::new(Cause::Silence, "nothing was heard, so nothing was checked").hint(
            "check that a master is polling, and the wiring of A and B; without --passive, mbdiag is the master",
        );
    }
    Failure::new(Cause::Noise, "bytes were heard, but no complete exchange to check")
        .hint("`mbdiag sniff --auto` finds the line settings, and shows the traffic")
}
