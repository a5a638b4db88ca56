//! Register scans of devices on a virtual clock.

mod quirks;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use super::{RegisterMap, Survey};
use crate::codec::{Exception, Frame, Mode, Request, Response, Span, Table, pack_bits, word_bytes};
use crate::exchange::Master;
use crate::exchange::tests::Rig;
use crate::failure::{Cause, Failure, Result};
use crate::jobs::unwatched::Unwatched;
use crate::link::{Link, TimedLink};
use crate::settings::PartialSettings;
use crate::sim::virtual_line::{Station, VirtualLine, ms};

/// How a device answers a read.
enum Reply {
    Values(Vec<u16>),
    Refusal(Exception),
    Silence,
    CtrlC,
}

const REFUSAL: Reply = Reply::Refusal(Exception::ADDRESS);

struct Scripted<F> {
    serve: F,
    now: Duration,
    replies: VecDeque<Vec<u8>>,
    asked: Rc<RefCell<Vec<Table>>>,
}

impl<F: FnMut(Table, Span) -> Reply> Link for Scripted<F> {
    fn now(&self) -> Duration {
        self.now
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        let frame = Frame::from_wire(Mode::Rtu, bytes).unwrap();
        let Some(Request::Read { table, address, count }) = Request::parse(frame.pdu()) else { panic!("not a read") };
        self.asked.borrow_mut().push(table);
        let function = frame.function();
        let response = match (self.serve)(table, Span::new(address, count.into()).unwrap()) {
            Reply::Values(values) if table.is_bits() => Response::Data {
                function,
                data: pack_bits(&values.iter().map(|&value| value as u8).collect::<Vec<_>>()),
            },
            Reply::Values(values) => Response::Data { function, data: word_bytes(&values) },
            Reply::Refusal(exception) => Response::Exception { function, exception },
            Reply::Silence => return Ok(()),
            Reply::CtrlC => return Err(Failure::new(Cause::Interrupted, "interrupted")),
        };
        self.replies.push_back(Frame::new(Mode::Rtu, 0, frame.unit(), &response.encode()).wire());
        Ok(())
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        let reply = self.replies.pop_front();
        self.now = if reply.is_some() { self.now + ms(20) } else { self.now.max(until) };
        Ok(reply.unwrap_or_default())
    }
}

fn usual() -> Survey {
    Survey { unit: 17, tables: Table::ALL.into(), range: None, step: None, reads_twice: true }
}

/// With the most requests that any one table got.
fn scan(survey: Survey, serve: impl FnMut(Table, Span) -> Reply + 'static) -> (RegisterMap, usize) {
    let asked = Rc::default();
    let link = Scripted { serve, now: Duration::ZERO, replies: VecDeque::new(), asked: Rc::clone(&asked) };
    let link = TimedLink::new(Box::new(link), PartialSettings::default().settings().unwrap(), Box::new(Unwatched));
    let mut master = Master::new(link, Rig::new(VirtualLine::default()).master.options());
    let map = survey.run(&mut master, &mut Unwatched);
    let requests = Table::ALL.map(|table| asked.borrow().iter().filter(|&&asked| asked == table).count());
    (map, requests.into_iter().max().unwrap())
}

fn edges(map: &RegisterMap, table: Table) -> Vec<(u16, u16)> {
    assert!(map.failure.is_none(), "{:?}", map.failure);
    map.runs.iter().filter(|run| run.table == table).map(|run| (run.span.first(), run.span.last())).collect()
}

/// Each address in the runs holds itself.
fn within(runs: &[(u16, u16)], span: Span) -> Reply {
    let is_served = runs.iter().any(|&(first, last)| Span::between(first, last).contains(span));
    if is_served { Reply::Values(span.addresses().collect()) } else { REFUSAL }
}

fn holding(mut serve: impl FnMut(Span) -> Reply) -> impl FnMut(Table, Span) -> Reply {
    move |table, span| if table == Table::Holding { serve(span) } else { Reply::Refusal(Exception::FUNCTION) }
}

#[test]
fn a_small_sensor_is_found_whether_it_refuses_or_ignores_the_rest() {
    for is_mute in [false, true] {
        let (map, requests) = scan(usual(), move |table, span| {
            let reply = match table {
                Table::Input => within(&[(1, 2)], span),
                Table::Holding => within(&[(257, 260)], span),
                _ => Reply::Refusal(Exception::FUNCTION),
            };
            if is_mute && matches!(reply, Reply::Refusal(_)) { Reply::Silence } else { reply }
        });
        assert_eq!((edges(&map, Table::Input), edges(&map, Table::Holding)), (vec![(1, 2)], vec![(257, 260)]));
        assert!(requests <= 1500, "{requests}");
    }
}

#[test]
fn short_runs_at_round_numbers_are_found_within_1500_requests() {
    let devices: [&[(u16, u16)]; 4] = [
        &[(0x2000, 0x2001), (0x4000, 0x4000), (0x8000, 0x8000), (0xFC00, 0xFC03)],
        &[(11, 11), (0x3100, 0x3107), (0x3301, 0x3303), (0x5B00, 0x5B41), (0x9000, 0x900E)],
        &[(100, 102), (2999, 3004), (30001, 30002), (40000, 40069), (50000, 50001)],
        &[(0, 300), (1200, 1201), (4000, 4237), (45000, 45003), (65280, 65535)],
    ];
    for runs in devices {
        let (map, requests) = scan(usual(), holding(|span| within(runs, span)));
        assert_eq!(edges(&map, Table::Holding), runs);
        assert_eq!(map.refused, [Table::Input, Table::Coil, Table::Discrete]);
        assert!(requests <= 1500, "{requests} for {runs:?}");
    }
}

#[test]
fn every_run_of_sixteen_registers_is_mapped_with_exact_edges_and_its_values() {
    for seed in 0..20 {
        let (mut random, mut end, mut runs) = (fastrand::Rng::with_seed(seed), 0, Vec::new());
        for _ in 0..12 {
            let first = end + if random.bool() { random.u16(1..4) } else { random.u16(1..500) };
            end = first + if random.bool() { 16 } else { random.u16(16..300) };
            runs.push((first, end - 1));
        }
        let (served, longest) = (runs.clone(), [125, 80, 20, 7][seed as usize % 4]);
        let serve = move |span: Span| {
            if span.count() > longest { Reply::Refusal(Exception::VALUE) } else { within(&served, span) }
        };
        let (map, _) = scan(usual(), holding(serve));
        assert_eq!(edges(&map, Table::Holding), runs, "seed {seed}");
        for &run in &map.runs {
            assert_eq!(map.registers.bytes(run), word_bytes(&run.span.addresses().collect::<Vec<_>>()));
        }
    }
}

#[test]
fn a_lone_run_of_sixteen_is_found_wherever_it_starts() {
    for first in (390..420).chain(6401..6501) {
        let survey = Survey { tables: vec![Table::Holding], range: Some(Span::between(380, 6599)), ..usual() };
        let (map, _) = scan(survey, move |_, span| within(&[(first, first + 15)], span));
        assert_eq!(edges(&map, Table::Holding), [(first, first + 15)]);
    }
}

#[test]
fn a_device_that_refuses_half_a_value_is_mapped() {
    let devices: [&[(u16, u16)]; 3] = [
        &[(0, 1), (6, 7), (12, 13), (70, 89), (342, 381)],
        &[(0x2000, 0x2011), (0x5B00, 0x5B03)],
        &[(2999, 3110), (3203, 3242)],
    ];
    for runs in devices {
        for code in [Some(Exception::FUNCTION), Some(Exception::ADDRESS), Some(Exception::VALUE), None] {
            if code == Some(Exception::FUNCTION) && runs[0].0 == 2999 {
                // It gives the same answers at the most likely addresses as a unit without the function.
                continue;
            }
            let serve = move |span: Span| match span.first() % 2 == runs[0].0 % 2 && span.count().is_multiple_of(2) {
                true => within(runs, span),
                false => code.map_or(Reply::Silence, Reply::Refusal),
            };
            let (map, requests) = scan(usual(), holding(serve));
            assert_eq!(edges(&map, Table::Holding), runs, "{code:?}");
            assert!(map.refuses_halves);
            // A reply that follows timeouts is confirmed, which takes more requests but little time.
            assert!(requests <= if code.is_some() { 1500 } else { 2000 }, "{requests} for {runs:?}");
        }
    }
}

#[test]
fn values_of_mixed_sizes_that_come_only_whole_are_one_run() {
    const BOUNDS: [u16; 10] = [100, 101, 103, 105, 106, 110, 114, 116, 117, 119];
    let is_whole = |span: Span| BOUNDS.contains(&span.first()) && BOUNDS.contains(&span.last().saturating_add(1));
    let (map, _) =
        scan(usual(), holding(move |span| if is_whole(span) { within(&[(100, 118)], span) } else { REFUSAL }));
    assert_eq!(edges(&map, Table::Holding), [(100, 118)]);
}

#[test]
fn a_device_that_answers_everywhere_is_listed_without_its_filler() {
    for (filler, longest) in [(0, 125), (0, 80), (0, 16), (0xFFFF, 125)] {
        let value = move |address| if matches!(address, 1..=5 | 12 | 0x5B00..=0x5B09) { 7 } else { filler };
        let serve = move |span: Span| match span.count() > longest {
            true => Reply::Refusal(Exception::VALUE),
            false => Reply::Values(span.addresses().map(value).collect()),
        };
        let (map, requests) = scan(usual(), holding(serve));
        assert_eq!(edges(&map, Table::Holding), [(1, 12), (0x5B00, 0x5B09)]);
        assert_eq!(map.everywhere[0].filler, Some(filler.to_be_bytes().into()));
        assert!(requests <= 1500, "{requests} at {longest} a read");
    }
}

#[test]
fn the_second_reading_marks_values_that_change() {
    let mut clock = 0;
    let (map, _) = scan(
        usual(),
        holding(move |span| {
            clock += 1;
            match within(&[(0, 39)], span) {
                Reply::Values(_) => {
                    Reply::Values(span.addresses().map(|address| if address == 30 { clock } else { 1 }).collect())
                }
                refusal => refusal,
            }
        }),
    );
    assert_eq!(map.registers.runs(|register| register.moves), [map.runs[0].with(Span::between(30, 30))]);
}

#[test]
fn what_was_read_is_kept_when_the_scan_stops_early() {
    for cause in [Cause::Interrupted, Cause::Silence] {
        let mut requests = 0;
        let (map, _) = scan(
            usual(),
            holding(move |span| {
                requests += 1;
                match requests {
                    ..100 => within(&[(0, 9), (7000, 7063)], span),
                    _ if cause == Cause::Silence => Reply::Silence,
                    _ => Reply::CtrlC,
                }
            }),
        );
        assert_eq!((map.failure.unwrap().cause, map.runs[0].span), (cause, Span::between(0, 9)));
    }
}

#[test]
fn the_scan_of_an_absent_unit_ends_soon() {
    let (map, requests) = scan(usual(), |_, _| Reply::Silence);
    assert_eq!((map.failure.unwrap().cause, requests), (Cause::Silence, 16));
}

#[test]
fn a_step_of_one_finds_lone_registers_wide_ones_and_bits() {
    let blocks = r#"block = [
        { address = 3, length = 1 }, { address = 4, length = 70, register_bits = 32 }, { address = 133, length = 1 },
        { table = "coil", address = 77, length = 3 },
    ]"#;
    let mut rig = Rig::new(VirtualLine::with(vec![Station::new(17, &format!("max_registers = 20\n{blocks}"))]));
    let survey = Survey { range: Some(Span::between(0, 199)), step: Some(1), ..usual() };
    let map = survey.run(&mut rig.master, &mut Unwatched);
    let runs: Vec<_> = map.runs.iter().map(|run| (run.span.first(), run.span.last(), run.width)).collect();
    assert_eq!(runs, [(3, 3, 2), (4, 73, 4), (133, 133, 2), (77, 79, 1)]);
}
