use super::*;
use crate::codec::{Table, function};

fn read(unit: u8, address: u16, count: u16) -> Piece {
    Piece::Frame(Frame::new(Mode::Rtu, 0, unit, &Request::Read { table: Table::Holding, address, count }.encode()))
}

fn reply(unit: u8, count: u8) -> Piece {
    let pdu = [vec![function::READ_HOLDING, count * 2], vec![0; usize::from(count) * 2]].concat();
    Piece::Frame(Frame::new(Mode::Rtu, 0, unit, &pdu))
}

/// The frames that result from pieces which are `step` milliseconds apart.
fn decode(step: u64, pieces: Vec<Piece>) -> Vec<Decoded> {
    let mut conversation = Conversation::new(None);
    for (piece, index) in pieces.into_iter().zip(0..) {
        let time = Some(Time::at(Duration::from_millis(step * index)));
        conversation.piece(piece, Stamp { time, ..Stamp::default() });
    }
    conversation.finish();
    let frame = |event| if let Event::Frame(decoded) = event { Some(decoded) } else { None };
    conversation.take_events().into_iter().filter_map(frame).collect()
}

fn last_anomaly(pieces: Vec<Piece>) -> Option<Anomaly> {
    decode(40, pieces).pop().unwrap().anomaly
}

#[test]
fn a_reply_after_the_next_request_is_late_and_keeps_its_address_and_time() {
    let frames = decode(40, vec![read(3, 7, 2), read(4, 0, 2), reply(4, 2), reply(3, 2)]);
    assert_eq!(frames[1].anomaly, Some(Anomaly::AfterUnanswered { unit: 3, is_retry: false }));
    assert_eq!(frames[2].anomaly, None);
    assert_eq!((frames[3].anomaly, frames[3].latency), (Some(Anomaly::Late), Some(Duration::from_millis(120))));
    assert_eq!(frames[3].request.as_ref().and_then(Request::subject), Some((Table::Holding, 7, 2)));
}

#[test]
fn a_late_reply_does_not_replace_the_reply_to_the_latest_request() {
    let frames = decode(40, vec![read(3, 7, 3), read(3, 20, 1), reply(3, 3), reply(3, 1)]);
    assert_eq!((frames[2].anomaly, frames[3].anomaly), (Some(Anomaly::Late), None));
    assert_eq!(frames[3].request.as_ref().and_then(Request::subject), Some((Table::Holding, 20, 1)));
}

#[test]
fn a_late_reply_that_fits_two_requests_has_no_address() {
    let late = decode(40, vec![read(3, 7, 2), read(3, 9, 2), read(4, 0, 1), reply(3, 2)]).pop().unwrap();
    assert_eq!((late.anomaly, late.request), (Some(Anomaly::Late), None));
}

#[test]
fn the_second_reply_after_a_retry_is_late() {
    let frames = decode(40, vec![read(3, 7, 2), read(3, 7, 2), reply(3, 2), reply(3, 2), reply(3, 2)]);
    let anomalies: Vec<_> = frames[1..].iter().map(|frame| frame.anomaly).collect();
    let retry = Anomaly::AfterUnanswered { unit: 3, is_retry: true };
    assert_eq!(anomalies, [Some(retry), None, Some(Anomaly::Late), Some(Anomaly::Surplus)]);
}

#[test]
fn a_reply_that_also_fits_an_unanswered_request_is_ambiguous_until_that_expires() {
    let pieces = vec![read(3, 7, 2), read(3, 9, 2), reply(3, 2)];
    assert_eq!(last_anomaly(pieces.clone()), Some(Anomaly::Ambiguous));
    assert_eq!(decode(4000, pieces).pop().unwrap().anomaly, None);
}

#[test]
fn a_reply_is_surplus_only_if_its_request_cannot_have_been_missed() {
    assert_eq!(last_anomaly(vec![read(1, 0, 1), reply(1, 1), reply(1, 1)]), Some(Anomaly::Surplus));
    assert_eq!(last_anomaly(vec![read(1, 0, 1), reply(1, 3)]), Some(Anomaly::Surplus));
    assert_eq!(last_anomaly(vec![reply(1, 1), reply(2, 1)]), None);
    assert_eq!(last_anomaly(vec![read(1, 0, 1), reply(1, 1), Piece::Garbage(vec![0x55; 8]), reply(2, 1)]), None);
}
