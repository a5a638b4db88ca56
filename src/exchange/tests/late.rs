//! Late replies and late echoes, which must never give a value or a success to the wrong request.

use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

fn slow(turnaround: u64) -> VirtualLine {
    VirtualLine::with(vec![Station { turnaround: ms(turnaround), ..Station::new(17, METER) }])
}

#[test]
fn a_reply_taken_on_a_retry_leaves_the_later_tries_pending() {
    for (turnaround, retries) in [(1300, 1), (1950, 1), (2400, 2), (3300, 3), (3700, 5)] {
        let mut rig = Rig::new(slow(turnaround));
        rig.master.options_mut().retries = retries;
        assert_eq!([rig.read_at(107, 1).unwrap(), rig.read_at(109, 1).unwrap()], [[555], [100]], "{turnaround} ms");
    }
}

#[test]
fn a_late_reply_is_not_taken_by_the_next_command() {
    for turnaround in [1100, 1700, 1990] {
        let mut rig = Rig::new(slow(turnaround));
        assert_eq!(rig.read_at(107, 1).unwrap_err().cause, Cause::Silence);
        assert_eq!(rig.next_command().read_at(109, 1).unwrap_err().cause, Cause::Silence);
    }
}

#[test]
fn the_echoes_of_two_tries_are_not_a_reply() {
    for echo in [Echo::Auto, Echo::On] {
        let mut rig = Rig::with_echo(echoing(VirtualLine::default()), echo);
        rig.master.options_mut().retries = 1;
        rig.read().unwrap_err();
        // An adapter that holds the first echo back until the second try has gone out.
        rig.line.borrow_mut().latency = ms(3500);
        assert_eq!(rig.write().unwrap_err().cause, Cause::EchoOnly);
    }
}

#[test]
fn the_echo_test_spoils_no_write() {
    for (turnaround, rest) in [(700, 1), (980, 1), (5, 100), (900, 100), (5, 500)] {
        for echo in [false, true] {
            let mut line = slow(turnaround);
            (line.echo, line.stations[0].deaf_for) = (echo, ms(rest + 8));
            Rig::new(line).write().unwrap();
        }
    }
}

/// Eight registers that each hold their address in the high byte.
fn numbered(unit: u8, delays: Vec<Option<u64>>) -> Station {
    let points = r#"point = [{ name = "r{n}", address = 0, repeat = 8, example = 0, example_step = 256 }]"#;
    let mut delays = delays.into_iter().cycle();
    let fault = move |reply| delays.next().flatten().map(|delay| (ms(delay), reply)).into_iter().collect();
    Station { fault: Box::new(fault), ..Station::new(unit, points) }
}

#[derive(Clone, Debug)]
enum Step {
    Read(u8, u16),
    Write(u8, u16, u8),
    NextCommand,
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        6 => (1..=3u8, 0..8u16).prop_map(|(unit, address)| Step::Read(unit, address)),
        3 => (1..=3u8, 0..8u16, any::<u8>()).prop_map(|(unit, address, low)| Step::Write(unit, address, low)),
        1 => Just(Step::NextCommand),
    ]
}

/// Each reply is lost, prompt, or up to twice the timeout late.
fn delays() -> impl Strategy<Value = Vec<Option<u64>>> {
    prop::collection::vec(prop_oneof![Just(None), Just(Some(0)), (0..1980u64).prop_map(Some)], 1..12)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_value_is_given_for_the_wrong_address(
        steps in prop::collection::vec(step(), 1..20),
        (first, second) in (delays(), delays()),
        (retries, echo, batched) in (0..3u32, any::<bool>(), any::<bool>()),
    ) {
        // Unit 3 is absent.
        let mut line = VirtualLine::with(vec![numbered(1, first), numbered(2, second)]);
        (line.echo, line.latency) = (echo, ms(if batched { 16 } else { 0 }));
        let mut rig = Rig::new(line);
        rig.master.options_mut().retries = retries;
        for step in steps {
            match step {
                Step::Read(unit, address) => {
                    if let Ok(response) = rig.master.request(unit, &Request::read_one(Table::Holding, address), 2) {
                        prop_assert!(unit != 3 && u16::from(response.encode()[2]) == address, "{response:?}");
                    }
                }
                Step::Write(unit, address, low) => {
                    let value = address << 8 | u16::from(low);
                    if rig.master.write(unit, &Request::WriteRegister { address, value }).is_ok() {
                        prop_assert!(unit != 3);
                        let read = Frame::new(Mode::Rtu, 0, unit, &Request::read_one(Table::Holding, address).encode());
                        let held = rig.line.borrow_mut().stations[usize::from(unit) - 1].device.hear(&read, ms(0));
                        prop_assert_eq!(&held.unwrap().pdu()[2..].to_vec(), &value.to_be_bytes());
                    }
                }
                Step::NextCommand => rig = rig.next_command(),
            }
        }
    }
}
