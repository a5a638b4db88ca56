//! Faults of the line, in one exchange.

use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

#[test]
fn a_reply_that_is_there_is_recovered_and_the_symptom_noted() {
    let mut stale = meter();
    stale.transmit(ms(0), &rtu("11 03 06 0009 0009 0009"), false);
    stale.now = ms(50);
    let cases = [
        (meter(), ""),
        (batching(meter()), ""),
        (faulty(|r| vec![(ms(0), r[..5].into()), (ms(80), r[5..].into())]), "pieces"),
        (altered(|r| [&[0], &r[..]].concat()), "noise before"),
        (faulty(|r| vec![(ms(0), vec![0xFF, 0xFE]), (ms(10), r)]), "noise before"),
        (altered(|r| [&bytes("11 03 FA")[..], &r].concat()), "noise before"),
        (altered(|r| [&bytes("11 03 06")[..], &r].concat()), "noise before"),
        (altered(|r| [&bytes("05 10 0000 007B F6")[..], &r].concat()), "noise before"),
        (batching(altered(|r| [&r[..], &[0]].concat())), ""),
        (stale, "did not ask for"),
        (faulty(|r| vec![(ms(0), foreign()), (ms(20), r)]), "unit 5"),
        (faulty(|r| vec![(ms(0), rtu("05 03 0000 0003")), (ms(20), r)]), "another master"),
        (echoing(meter()), "echo"),
        (echoing(batching(meter())), "echo"),
        (ascii(meter()), ""),
        (ascii(echoing(meter())), "echo"),
        (ascii(altered(|r| [b"\0:11", &r[..]].concat())), "noise before"),
        (ascii(altered(|r| r.to_ascii_lowercase())), "lower case"),
        (ascii(altered(|r| [b">", &r[1..]].concat())), "'>'"),
        (ascii(faulty(|r| vec![(ms(0), r[..7].into()), (ms(700), r[7..13].into()), (ms(700), r[13..].into())])), ""),
    ];
    for (index, (line, note)) in cases.into_iter().enumerate() {
        let mut rig = Rig::new(line);
        assert_eq!(rig.read().map_err(|failure| failure.message), Ok(VALUES.into()), "case {index}");
        assert!(note.is_empty() || rig.noted(note), "case {index}: {:?}", rig.notes.0);
    }
}

#[test]
fn a_reply_that_is_not_there_is_diagnosed() {
    let wide = r#"point = [{ name = "w{n}", address = 107, repeat = 3, register_bits = 32 }]"#;
    let flip = |at: usize| {
        altered(move |mut r| {
            r[at] ^= 4;
            r
        })
    };
    let cases = [
        (VirtualLine::default(), Cause::Silence),
        (echoing(VirtualLine::default()), Cause::EchoOnly),
        (flip(0), Cause::Checksum),
        (flip(2), Cause::Checksum),
        (flip(4), Cause::Checksum),
        (echoing(flip(4)), Cause::Checksum),
        (ascii(flip(8)), Cause::Checksum),
        (altered(|r| [&r[..9], &[r[10], r[9]]].concat()), Cause::CrcSwapped),
        (altered(|r| r[..8].into()), Cause::Truncated),
        (ascii(altered(|r| r[..12].into())), Cause::Truncated),
        (altered(|r| vec![0; r.len()]), Cause::Noise),
        (altered(|_| foreign()), Cause::WrongUnit),
        (altered(|_| rtu("11 04 06 0001 0002 0003")), Cause::WrongFunction),
        (altered(|_| rtu("11 03 04 022B 0000")), Cause::WrongLength),
        (VirtualLine::with(vec![Station::new(17, wide)]), Cause::WideRegisters),
        (faulty(|r| vec![(ms(0), rtu("11 03 0000 0003")), (ms(20), r)]), Cause::OtherMaster),
        (VirtualLine::with(vec![Station::new(17, "")]), Cause::Exception),
    ];
    for (index, (line, cause)) in cases.into_iter().enumerate() {
        let failure = Rig::new(line).read().unwrap_err();
        assert_eq!(failure.cause, cause, "case {index}: {failure}");
        assert!(!failure.sent.is_empty() && failure.hint.is_some(), "case {index}");
        assert_eq!(failure.received.is_empty(), cause == Cause::Silence, "case {index}");
    }
}

#[test]
fn an_echo_is_never_taken_for_the_acknowledgement_of_a_write() {
    let refusing = || VirtualLine::with(vec![Station::new(17, "")]);
    let ignoring_reads = || {
        let writes_only = format!("functions = [6]\n{METER}");
        VirtualLine::with(vec![Station { mute: true, ..Station::new(17, &writes_only) }])
    };
    let cases = [
        (meter(), None),
        (echoing(meter()), None),
        (echoing(batching(meter())), None),
        (ignoring_reads(), None),
        (echoing(ignoring_reads()), None),
        (VirtualLine::default(), Some(Cause::Silence)),
        (echoing(VirtualLine::default()), Some(Cause::EchoOnly)),
        (echoing(batching(VirtualLine::default())), Some(Cause::EchoOnly)),
        (refusing(), Some(Cause::Exception)),
        (echoing(refusing()), Some(Cause::Exception)),
        (altered(|_| rtu("11 06 006B 0000")), Some(Cause::WrongValue)),
    ];
    for (index, (line, cause)) in cases.into_iter().enumerate() {
        let mut rig = Rig::new(line);
        assert_eq!(rig.write().err().map(|failure| failure.cause), cause, "case {index}");
        assert_eq!(rig.functions_sent(), [3, 6], "case {index}");
        assert!(index > 2 || rig.master.now() < ms(700), "case {index} waited out the timeout");
    }
}

#[test]
fn a_stated_echo_sends_nothing_extra() {
    for (line, echo) in [(echoing(meter()), Echo::On), (meter(), Echo::Off)] {
        let mut rig = Rig::with_echo(line, echo);
        rig.write().unwrap();
        assert_eq!(rig.functions_sent(), [6]);
    }
}

#[test]
fn an_unanswered_write_may_have_been_carried_out() {
    let failure = Rig::new(faulty(|_| Vec::new())).write().unwrap_err();
    assert!(failure.message.contains("may have been carried out"), "{failure}");
}

#[test]
fn a_line_that_never_stops_babbling_ends_in_bounded_time() {
    let babble = |start: &'static [u8]| start.iter().copied().cycle().take(30_000).collect::<Vec<u8>>();
    let mut from_the_start = meter();
    from_the_start.transmit(ms(0), &babble(b"\x55\xAA\x13"), false);
    let lines = [
        from_the_start,
        altered(move |_| babble(b"\x11\x03\x06")),
        ascii(altered(move |_| babble(b":1103"))),
        ascii(altered(move |_| [b":11", &babble(b"03")[..]].concat())),
    ];
    for line in lines {
        let mut rig = Rig::new(line);
        let failure = rig.read().unwrap_err();
        assert_eq!(failure.cause.exit_code(), 5, "{failure}");
        assert!(rig.master.now() < ms(3000) && failure.received.len() <= 1024);
    }
}

#[test]
fn a_late_reply_is_not_taken_for_the_next_one() {
    let mut delays = [1300, 0].into_iter();
    let mut rig = Rig::new(faulty(move |reply| vec![(ms(delays.next().unwrap()), reply)]));
    assert_eq!(rig.read_at(107, 1).unwrap_err().cause, Cause::Silence);
    assert_eq!(rig.read_at(109, 1).unwrap(), [100]);
    assert!(rig.noted("late reply"));
}

#[test]
fn retries_follow_silence_damage_and_busy_but_no_other_exception() {
    let mut first = [Vec::new(), bytes("11 03 06 02"), rtu("11 83 06")].into_iter();
    let mut rig = Rig::new(faulty(move |reply| vec![(ms(0), first.next().unwrap_or(reply))]));
    rig.master.options_mut().retries = 3;
    assert_eq!(rig.read().unwrap(), VALUES);
    assert_eq!(rig.read_at(0, 1).unwrap_err().cause, Cause::Exception);
    // The exception could be the late reply to the first try, so it is confirmed.
    assert_eq!(rig.functions_sent().len(), 4 + 2);
}

#[test]
fn the_silence_runs_from_the_last_byte_on_the_line() {
    let mut rig = Rig::new(altered(|r| [&r[..], &[0, 0]].concat()));
    rig.read().unwrap();
    rig.master.write(0, &WRITE).unwrap();
    rig.master.options_mut().delay = ms(30);
    rig.read().unwrap();
    rig.read().unwrap();
    let line = rig.line.borrow();
    let gaps: Vec<_> = line.bursts.windows(2).filter(|pair| pair[1].from_host).map(|p| p[1].start - p[0].end).collect();
    // 3.5 characters of 11 bits at 9600 baud; the broadcast delay; and --delay on top of the first.
    for (gap, least) in gaps.iter().zip([4010, 100_000, 34_010]) {
        assert!(gap.as_micros() >= least, "{gaps:?}");
    }
    assert_eq!(gaps.len(), 3);
}

#[test]
fn a_long_reply_at_300_baud_gets_its_wire_time() {
    let settings = PartialSettings { baud: Some(300), ..PartialSettings::default() }.settings().unwrap();
    let station = Station { settings, ..Station::new(17, r#"point = [{ name = "r{n}", address = 0, repeat = 125 }]"#) };
    let mut line = VirtualLine::with(vec![station]);
    line.settings = Some(settings);
    assert_eq!(Rig::new(line).read_at(0, 125).unwrap(), [0; 125]);
}

fn noise() -> impl Strategy<Value = Vec<u8>> {
    // Mostly bytes that begin frames, since those are the hard ones.
    prop::collection::vec(prop_oneof![any::<u8>(), prop::sample::select(&b"\0\x11\x03\x06\x83\x10\xFA:1"[..])], 0..24)
}

/// A line on which `change` is applied to the reply, which then comes in two pieces with noise around it.
fn troubled(change: impl Fn(Vec<u8>) -> Vec<u8> + 'static, trouble: Trouble) -> VirtualLine {
    let (before, after, cut, gap, [is_ascii, echo, batched]) = trouble;
    let mut line = faulty(move |reply| {
        let reply = change(reply);
        let (head, tail) = reply.split_at(cut.index(reply.len() + 1));
        vec![(ms(0), [&before, head].concat()), (ms(gap), [tail, &after].concat())]
    });
    (line.echo, line.latency) = (echo, ms(if batched { 16 } else { 0 }));
    if is_ascii { ascii(line) } else { line }
}

type Trouble = (Vec<u8>, Vec<u8>, prop::sample::Index, u64, [bool; 3]);

fn trouble() -> impl Strategy<Value = Trouble> {
    (noise(), noise(), any::<prop::sample::Index>(), 0..300u64, any::<[bool; 3]>())
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn no_intact_reply_is_lost(trouble in trouble()) {
        prop_assert_eq!(Rig::new(troubled(|reply| reply, trouble)).read().map_err(|failure| failure.message), Ok(VALUES.into()));
    }

    #[test]
    fn no_damaged_reply_gives_a_wrong_value(trouble in trouble(), at: prop::sample::Index, flips in 1..=255u8, lost: bool) {
        let damage = move |mut reply: Vec<u8>| {
            let at = at.index(reply.len());
            if lost { reply.remove(at); } else { reply[at] ^= flips; }
            reply
        };
        if let Ok(values) = Rig::new(troubled(damage, trouble)).read() {
            prop_assert_eq!(values, VALUES);
        }
    }

    #[test]
    fn noise_and_an_echo_never_acknowledge_a_write(noise in noise(), batched: bool) {
        let mut line = echoing(altered(move |_| noise.clone()));
        line.latency = ms(if batched { 16 } else { 0 });
        prop_assert!(Rig::new(line).write().is_err());
    }
}
