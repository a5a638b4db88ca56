use super::*;
use crate::exchange::Master;
use crate::link::{Link, TimedLink};

fn search_for(unit: u8, given: PartialSettings, options: Options<'static>) -> Duration {
    search_station(Station { settings: given.settings().unwrap(), ..station(unit, HOLDING_0, 20) }, options).took()
}

#[test]
fn likely_settings_are_found_soon() {
    assert!(search_for(1, given(38400, Parity::Odd, Mode::Rtu), options(false)) <= ms(10_000));
    assert!(search_for(17, given(4800, Parity::Even, Mode::Ascii), listed([17])) <= ms(15_000));
    assert!(search_for(57, given(19200, Parity::Even, Mode::Rtu), options(true)) <= ms(30_000));
}

#[test]
fn a_quick_one_buffer_device_is_found_at_any_unit_and_main_setting() {
    for seed in 0..12 {
        let (unit, settings, _) = seeded_place(seed);
        let device = Station { settings, firmware: Firmware::OneBuffer, ..station(unit, HOLDING_0, 15) };
        assert!(search_station(device, options(false)).took() <= ms(100_000), "seed {seed}");
    }
}

#[test]
fn later_rounds_find_slow_devices_and_rare_settings() {
    let settings = rtu(19200, Parity::Even);
    search_station(Station { settings, firmware: Firmware::OneBuffer, ..station(40, HOLDING_0, 90) }, listed(30..50));
    search_station(Station { settings, frame_gap: ms(50), ..station(40, HOLDING_0, 5) }, listed(30..50));
    search_station(Station { settings: rtu(2400, Parity::Odd), ..station(40, HOLDING_0, 5) }, listed(30..50));
}

#[test]
fn libmodbus_is_found_after_the_garbage_of_other_settings() {
    for (unit, baud, options) in [(1, 19200, options(false)), (1, 115200, options(true)), (7, 38400, listed(1..=20))] {
        let server = Station { settings: rtu(baud, Parity::None), ..Station::libmodbus(unit, HOLDING_0) };
        assert!(search_station(server, options).took() < ms(60_000));
    }
}

/// A line on which, as with pymodbus, garbage from other settings swallows the next 255 bytes.
struct KeepsGarbage(Rc<RefCell<VirtualLine>>, usize);

impl Link for KeepsGarbage {
    fn now(&self) -> Duration {
        self.0.now()
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        let is_right = self.0.borrow().settings() == self.0.borrow().stations[0].settings;
        self.0.borrow_mut().stations[0].ready_at = if self.1 == 0 { Duration::ZERO } else { Duration::MAX };
        self.1 = if is_right { self.1.saturating_sub(bytes.len()) } else { 255 };
        self.0.send(bytes)
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        self.0.receive(until)
    }

    fn configure(&mut self, settings: &Settings) -> Result<()> {
        self.0.configure(settings)
    }
}

#[test]
fn a_server_that_keeps_garbage_is_found() {
    for (unit, parity, options) in [(1, Parity::None, listed([1])), (3, Parity::Even, listed(1..=40))] {
        let settings = rtu(19200, parity);
        let line = VirtualLine::with(vec![Station { settings, ..station(unit, HOLDING_0, 5) }]);
        let link = Box::new(KeepsGarbage(Rc::new(RefCell::new(line)), 0));
        let link = TimedLink::new(link, rtu(9600, Parity::None), Box::new(Unwatched));
        let mut master = Master::new(link, Rig::new(VirtualLine::default()).master.options());
        let (options, mut findings) = (Options { first: true, ..options }, Findings::default());
        find_at_any_settings(&mut master, PartialSettings::default(), &options, &mut findings, &mut Unwatched).unwrap();
        assert_eq!((findings.devices[0].unit, findings.devices[0].settings), (unit, settings));
    }
}

#[test]
fn garbage_at_wrong_settings_is_not_a_conflict_but_a_collision_at_the_right_ones_is() {
    let settings = rtu(19200, Parity::None);
    let at = |station| Station { settings, ..station };
    // nanoMODBUS sends an exception for some garbage, which the host hears as garbage.
    let babble = Box::new(|reply: Vec<u8>| vec![(ms(0), reply.iter().map(|byte| byte ^ 0xA5).collect())]);
    let stations = vec![Station { fault: babble, ..station(1, HOLDING_0, 5) }, at(station(9, HOLDING_0, 5))];
    let scan = Scan::run(VirtualLine::with(stations), &Options { first: true, ..listed(1..=12) }, true);
    assert_eq!((scan.found(), scan.findings.count(), scan.findings.garbled.len()), (vec![(9, settings)], 1, 0));

    let twins = vec![at(station(1, HOLDING_0, 5)), at(station(1, "", 6))];
    assert_eq!(Scan::run(VirtualLine::with(twins), &listed([1]), true).findings.conflicts, [1].into());
}

#[test]
fn each_missing_unit_of_a_list_is_looked_for_at_other_settings() {
    for (last, odd) in [(12, rtu(19200, Parity::None)), (12, rtu(2400, Parity::Even)), (40, rtu(57600, Parity::Even))] {
        let at = |unit| Station {
            settings: if unit == 8 { odd } else { rtu(9600, Parity::None) },
            ..station(unit, HOLDING_0, 5)
        };
        let scan = Scan::run(VirtualLine::with((1..=10).map(at).collect()), &listed(1..=last), true);
        assert_eq!((units(&scan.findings), scan.found()[9]), ((1..=10).collect(), (8, odd)));
        assert!(scan.took() < ms(80_000), "{:?}", scan.took());
    }
}

#[test]
fn a_device_that_restarts_when_the_port_opens_is_found_and_the_delay_named() {
    let scan = search_station(Station { ready_at: ms(1600), ..station(1, HOLDING_0, 5) }, options(false));
    assert!(scan.rig.noted("--delay"));
}

#[test]
fn every_setting_of_the_kd7_is_found() {
    use {Mode::*, Parity::*};
    let formats = [(Rtu, 8, None, 1), (Rtu, 8, None, 2), (Rtu, 8, Even, 1), (Rtu, 8, Odd, 1)];
    let ascii_formats = [(Ascii, 8, None, 1), (Ascii, 7, None, 2), (Ascii, 7, Even, 1), (Ascii, 7, Odd, 1)];
    for baud in [300, 600, 1200, 2400, 4800, 9600, 14400, 19200, 28800, 38400, 57600, 115200] {
        for (mode, data_bits, parity, stop_bits) in formats.into_iter().chain(ascii_formats) {
            let given =
                PartialSettings { data_bits: Some(data_bits), stop_bits: Some(stop_bits), ..given(baud, parity, mode) };
            search_for(17, given, listed([17]));
        }
    }
}
