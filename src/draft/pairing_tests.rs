//! Drafts of generated traffic in which replies repeat, come late or belong to another master.

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;

use super::Collector;
use crate::capture::{Stamp, Stream};
use crate::codec::{Flow, Frame, Mode, word_bytes, words};
use crate::settings::PartialSettings;

fn request(address: u16, count: u16) -> Frame {
    Frame::new(Mode::Rtu, 0, 1, &[vec![3], word_bytes(&[address, count])].concat())
}

fn reply(values: &[u16]) -> Frame {
    Frame::new(Mode::Rtu, 0, 1, &[vec![3, 2 * values.len() as u8], word_bytes(values)].concat())
}

/// The draft's values by address, and its notes.
fn draft(frames: &[Frame]) -> (BTreeMap<u16, u16>, String) {
    let (mut stream, mut collector) = (Stream::new(Mode::SERIAL, None), Collector::new(None));
    frames.iter().for_each(|frame| stream.push_frame(frame.clone(), Stamp::default()));
    stream.advance(Flow::Ended);
    std::iter::from_fn(|| stream.next_event()).for_each(|event| collector.add(&event));
    let draft = collector.into_draft(PartialSettings::default());
    let mut values = BTreeMap::new();
    for seen in draft.profile("test").seen {
        values.extend(seen.place.span.addresses().zip(words(&seen.bytes)));
    }
    (values, draft.notes.join("\n"))
}

/// `a`, `b` and `c` read one register at 1, 2 and 3, and `w` reads three at 7. A capital is the reply. `X` is another master's reply.
fn addresses(script: &str) -> Vec<u16> {
    let frame = |letter| match letter {
        'a'..='c' => request(letter as u16 - 'a' as u16 + 1, 1),
        'A'..='C' => reply(&[111 * (letter as u16 - 'A' as u16 + 1)]),
        'w' => request(7, 3),
        'W' => reply(&[777, 888, 999]),
        _ => reply(&[7]),
    };
    let (values, _) = draft(&script.replace(' ', "").chars().map(frame).collect::<Vec<_>>());
    assert!(values.iter().all(|(address, value)| *value == 111 * address), "{script}: {values:?}");
    values.into_keys().collect()
}

#[test]
fn a_surplus_reply_voids_only_the_values_that_it_could_belong_to() {
    assert_eq!(addresses("aA bA cB C"), [0u16; 0]);
    assert_eq!(addresses("wW aX bA cB C"), [7, 8, 9]);
    assert_eq!(addresses("aA bX B"), [0u16; 0]);
    // The unanswered request explains the surplus, so the exchange before it stays.
    assert_eq!(addresses("cC a bA B"), [3]);
}

#[test]
fn after_a_surplus_reply_a_value_needs_a_second_reply_or_a_length_of_its_own() {
    assert_eq!(addresses("aX A bB cC wW"), [7, 8, 9]);
    assert_eq!(addresses("aX A bB cC bB"), [2]);
    assert_eq!(addresses("aAA bBB cCC"), [1, 2, 3]);
    // A copy takes the place of a lost reply, twice.
    assert_eq!(addresses("aAA bA aAA bA"), [1]);
}

#[test]
fn a_reply_at_the_start_of_a_capture_is_not_surplus() {
    assert_eq!(addresses("C aA bB"), [1, 2]);
}

/// Replies wait in a queue, and the master takes one for each request. The queue empties now and then, and at the end.
#[test]
fn copies_leftovers_and_foreign_or_late_replies_never_give_a_wrong_value() {
    let (mut polled, mut saved) = (0, 0);
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let memory: Vec<u16> = (0..20).map(|_| if rng.u8(..4) == 0 { 0 } else { rng.u16(1..) }).collect();
        let max_count = rng.u16(1..=3);
        let reads: Vec<(u16, u16)> = (0..rng.u16(2..6)).map(|index| (4 * index, rng.u16(1..=max_count))).collect();
        let (mut frames, mut queue, fault) = (Vec::new(), VecDeque::new(), seed % 4);
        for &(address, count) in reads.iter().cycle().take(8 * reads.len()) {
            let (own, has_fault) = (reply(&memory[address.into()..(address + count).into()]), rng.u8(..12) == 0);
            let foreign = reply(&vec![rng.u16(1..); count.into()]);
            frames.push(request(address, count));
            match fault {
                0 if has_fault => queue.extend([own.clone(), own]),
                1 if has_fault => queue.extend([foreign, own]),
                2 if has_fault => queue.extend([own, foreign]),
                _ => queue.push_back(own),
            }
            if !(fault == 3 && has_fault) {
                let count = if rng.u8(..3) == 0 { queue.len() } else { 1 };
                frames.extend(queue.drain(..count));
            }
        }
        frames.extend(queue);
        let (values, notes) = draft(&frames);
        assert!(values.iter().all(|(&address, value)| memory[usize::from(address)] == *value), "seed {seed}");
        let all: usize = reads.iter().map(|&(_, count)| usize::from(count)).sum();
        assert!(values.len() == all || notes.contains("left out"), "seed {seed}");
        (polled, saved) = (polled + all, saved + values.len());
    }
    println!("{saved} of {polled} values were saved");
    assert!(saved * 2 > polled);
}
