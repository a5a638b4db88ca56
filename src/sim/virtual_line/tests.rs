use super::*;
use crate::codec::Mode;

const POINT: &str = r#"point = [{ name = "a", address = 0 }]"#;
/// A reply to `read` has this many bytes.
const REPLY: usize = 7;

fn read(unit: u8) -> Vec<u8> {
    Frame::new(Mode::Rtu, 0, unit, &[3, 0, 0, 0, 1]).wire()
}

fn count_bytes(line: &mut Rc<RefCell<VirtualLine>>, until: Duration) -> usize {
    std::iter::from_fn(|| Some(line.receive(until).unwrap().len()).filter(|&count| count > 0)).sum()
}

#[test]
fn a_station_with_a_frame_gap_needs_silence_on_both_sides_of_a_request() {
    for (before, after, expected) in [(50, 50, REPLY), (20, 50, 0), (50, 20, 0)] {
        let station = Station { frame_gap: ms(30), ..Station::new(1, POINT) };
        let mut line = Rc::new(RefCell::new(VirtualLine::with(vec![station])));
        let mut count = 0;
        for (unit, wait) in [(2, before), (1, after), (3, 100)] {
            line.send(&read(unit)).unwrap();
            let until = line.now() + ms(wait);
            count += count_bytes(&mut line, until);
        }
        assert_eq!(count, expected, "{before} ms before, {after} ms after");
    }
}

#[test]
fn stations_answer_another_master_and_a_fault_can_depend_on_the_time() {
    let fails_later = |now, reply| if now < ms(150_000) { vec![(ms(0), reply)] } else { vec![] };
    let mut line = VirtualLine::with(vec![Station::new(1, POINT).with_timed_fault(fails_later)]);
    for number in 0..3000 {
        line.ask(ms(100 * number), &read(1));
    }
    let mut line = Rc::new(RefCell::new(line));
    assert_eq!(count_bytes(&mut line, ms(300_000)), 3000 * read(1).len() + 1500 * REPLY);
    assert_eq!(line.borrow().collisions, 0);
}
