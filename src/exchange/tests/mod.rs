//! A master on a virtual line. The frames are the KD7 manual's: unit 17, holding 107-109, and 926 to one of them.

mod causes;
mod faults;
mod late;
mod quirks;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use super::{Master, MasterOptions};
use crate::codec::{Frame, Mode, Request, Response, Table, words};
use crate::failure::{Cause, Result};
use crate::link::{Observer, TimedLink};
use crate::settings::Echo;
use crate::settings::PartialSettings;
use crate::sim::virtual_line::{Station, VirtualLine, ms};
use crate::testing::bytes;

const METER: &str = r#"point = [
    { name = "a", address = 107, example = 555 },
    { name = "b", address = 108 },
    { name = "c", address = 109, example = 100 },
]"#;
const VALUES: [u16; 3] = [555, 0, 100];
const WRITE: Request = Request::WriteRegister { address: 107, value: 926 };

type Pieces = Vec<(Duration, Vec<u8>)>;

#[derive(Clone, Default)]
struct Notes(Rc<RefCell<Vec<String>>>);

impl Observer for Notes {
    fn sent(&mut self, _: &[u8]) {}
    fn received(&mut self, _: &[u8]) {}
    fn note(&mut self, text: &str) {
        self.0.borrow_mut().push(text.into());
    }
}

pub struct Rig {
    pub master: Master,
    pub line: Rc<RefCell<VirtualLine>>,
    notes: Notes,
}

impl Rig {
    pub fn new(line: VirtualLine) -> Self {
        Self::with_echo(line, Echo::Auto)
    }

    fn with_echo(line: VirtualLine, echo: Echo) -> Self {
        Self::on(Rc::new(RefCell::new(line)), echo)
    }

    /// Ends this master, and starts another with its timeout.
    pub fn next_command(self) -> Self {
        let options = self.master.options;
        drop(self.master);
        let mut next = Self::on(self.line, options.echo);
        next.master.options = options;
        next
    }

    fn on(line: Rc<RefCell<VirtualLine>>, echo: Echo) -> Self {
        let (settings, notes) = (line.borrow().settings(), Notes::default());
        let wire = TimedLink::new(Box::new(line.clone()), settings, Box::new(notes.clone()));
        let options = MasterOptions { timeout: ms(1000), retries: 0, delay: ms(0), echo, settings_from: None };
        Self { master: Master::new(wire, options), line, notes }
    }

    fn read_at(&mut self, address: u16, count: u16) -> Result<Vec<u16>> {
        match self.master.request(17, &Request::Read { table: Table::Holding, address, count }, 2)? {
            Response::Data { data, .. } => Ok(words(&data).collect()),
            other => panic!("{other:?}"),
        }
    }

    fn read(&mut self) -> Result<Vec<u16>> {
        self.read_at(107, 3)
    }

    fn write(&mut self) -> Result<()> {
        self.master.write(17, &WRITE).map(drop)
    }

    pub fn functions_sent(&self) -> Vec<u8> {
        self.line.borrow().sent().iter().map(|burst| burst.bytes[1]).collect()
    }

    pub fn noted(&self, word: &str) -> bool {
        self.notes.0.borrow().iter().any(|note| note.contains(word))
    }
}

fn meter() -> VirtualLine {
    VirtualLine::with(vec![Station::new(17, METER)])
}

fn faulty(fault: impl FnMut(Vec<u8>) -> Pieces + 'static) -> VirtualLine {
    VirtualLine::with(vec![Station { fault: Box::new(fault), ..Station::new(17, METER) }])
}

fn altered(change: impl Fn(Vec<u8>) -> Vec<u8> + 'static) -> VirtualLine {
    faulty(move |reply| vec![(ms(0), change(reply))])
}

fn echoing(mut line: VirtualLine) -> VirtualLine {
    line.echo = true;
    line
}

fn batching(mut line: VirtualLine) -> VirtualLine {
    line.latency = ms(16);
    line
}

fn ascii(mut line: VirtualLine) -> VirtualLine {
    let settings = PartialSettings { mode: Some(Mode::Ascii), ..PartialSettings::default() }.settings().unwrap();
    line.settings = Some(settings);
    line.stations.iter_mut().for_each(|station| station.settings = settings);
    line
}

fn rtu(body: &str) -> Vec<u8> {
    let body = bytes(body);
    Frame::new(Mode::Rtu, 0, body[0], &body[1..]).wire()
}

fn foreign() -> Vec<u8> {
    rtu("05 03 06 0001 0002 0003")
}
