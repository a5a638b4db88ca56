use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::testing::{bytes, manual_frames, seeded};

fn frames_in(modes: &'static [Mode], wire: &[u8]) -> Vec<Frame> {
    let frame = |found: Found| match found.piece {
        Piece::Frame(frame) => Some(frame),
        Piece::Garbage(_) => None,
    };
    Finder::split(modes, wire, Flow::Ended).filter_map(frame).collect()
}

#[test]
fn every_frame_of_the_manuals_is_found_parsed_and_rebuilt() {
    for (direction, text) in manual_frames() {
        let wire = if text.starts_with(':') { format!("{text}\r\n").into_bytes() } else { bytes(text) };
        let [frame] = &frames_in(Mode::ALL, &wire)[..] else { panic!("{text} is not one frame") };
        let pdu = match direction {
            "request" => Request::parse(frame.pdu()).unwrap().encode(),
            _ => Response::parse(frame.pdu()).unwrap().encode(),
        };
        assert_eq!(Frame::new(frame.mode, 0, frame.unit(), &pdu).wire(), wire);
        assert_eq!(frame.to_string(), text);
    }
}

/// The worked examples of the application protocol, section 6.
#[test]
fn the_examples_of_the_specification_have_the_expected_lengths_and_layouts() {
    for (request, response) in [
        ("07", "07 6D"),
        ("08 0000 A537", "08 0000 A537"),
        ("0B", "0B FFFF 0108"),
        ("0C", "0C 08 0000 0108 0121 20 00"),
        ("0F 0013 000A 02 CD01", "0F 0013 000A"),
        ("14 0E 06 0004 0001 0002 06 0003 0009 0002", "14 0C 05 06 0DFE 0020 05 06 33CD 0040"),
        ("15 0D 06 0004 0007 0003 06AF 04BE 100D", "15 0D 06 0004 0007 0003 06AF 04BE 100D"),
        ("16 0004 00F2 0025", "16 0004 00F2 0025"),
        ("17 0003 0006 000E 0003 06 00FF 00FF 00FF", "17 0C 00FE 0ACD 0001 0003 000D 00FF"),
        ("18 04DE", "18 0006 0002 01B8 1284"),
        ("2B 0E 01 00", "2B 0E 01 01 00 00 02 00 02 4142 01 01 43"),
    ] {
        let (request, response) = (bytes(request), bytes(response));
        assert_eq!(length::pdu_length(Direction::Request, &request), Ok(request.len()));
        assert_eq!(length::pdu_length(Direction::Response, &response), Ok(response.len()));
        let (asked, answered) = (Request::parse(&request).unwrap(), Response::parse(&response).unwrap());
        assert_eq!((asked.encode(), answered.encode()), (request, response));
        assert_eq!(asked.fit(&answered, 2), Fit::Exact);
    }
}

#[test]
fn references_name_their_table_and_count_from_one() {
    assert_eq!(Table::dereference("400108"), Ok((Table::Holding, 107)));
    assert_eq!(Table::dereference("000020"), Ok((Table::Coil, 19)));
    assert_eq!(Table::dereference("365536"), Ok((Table::Input, 65535)));
    for wrong in ["400000", "465537", "200001", ""] {
        assert!(Table::dereference(wrong).is_err(), "{wrong}");
    }
}

#[test]
fn every_single_flipped_bit_is_located() {
    let good = bytes("11 03 06 02 2B 00 00 00 64 C8 BA");
    for (byte, bit) in (0..good.len()).flat_map(|byte| (0..8).map(move |bit| (byte, bit))) {
        let mut raw = good.clone();
        raw[byte] ^= 1 << bit;
        let found = salvage(&raw, &[], UnitFilter::Any);
        let [Found { piece: Piece::Frame(frame), .. }] = &found[..] else { panic!("{found:?}") };
        assert_eq!(frame.damage(), Some(Damage::FlippedBit { byte, bit }));
    }
}

#[test]
fn a_frame_inside_a_frames_data_is_not_extracted() {
    let outer = Frame::new(Mode::Rtu, 0, 5, &bytes("03 06 0A 81 02 B0 53 00"));
    let mut finder = Finder::new(Mode::SERIAL);
    let mut pieces = Vec::new();
    for byte in outer.wire() {
        finder.push(&[byte]);
        pieces.extend(finder.next(Flow::Running).map(|found| found.piece));
    }
    assert_eq!(pieces, [Piece::Frame(outer)]);
}

fn any_request() -> impl Strategy<Value = Request> {
    let registers = || vec(any::<u16>(), 1..=121).prop_map(|words| (words.len() as u16, word_bytes(&words)));
    prop_oneof![
        (0..4usize, any::<u16>(), 1..=125u16).prop_map(|(table, address, count)| Request::Read {
            table: Table::ALL[table],
            address,
            count
        }),
        any::<[u16; 2]>().prop_map(|[address, value]| Request::WriteRegister { address, value }),
        any::<[u16; 3]>().prop_map(|[address, and, or]| Request::MaskWrite { address, and, or }),
        (any::<u16>(), vec(0..2u8, 1..=1968)).prop_map(|(address, bits)| Request::WriteCoils {
            address,
            count: bits.len() as u16,
            data: pack_bits(&bits)
        }),
        (any::<u16>(), registers()).prop_map(|(address, (count, data))| Request::WriteRegisters {
            address,
            count,
            data
        }),
        (any::<[u16; 2]>(), 1..=125u16, registers()).prop_map(
            |([read_address, address], read_count, (count, data))| Request::ReadWrite {
                read_address,
                read_count,
                address,
                count,
                data
            }
        ),
        (1..=4u8, any::<u8>()).prop_map(|(level, object)| Request::DeviceId { level, object }),
    ]
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn requests_round_trip_in_every_mode(request in any_request(), unit in 1..=255u8, mode in 0..3usize) {
        let sent = Frame::new(Mode::ALL[mode], 7, unit, &request.encode());
        let found = frames_in(sent.mode.alone(), &sent.wire());
        prop_assert_eq!(&found, &[sent]);
        prop_assert_eq!(Request::parse(found[0].pdu()), Some(request));
    }

    #[test]
    fn responses_round_trip_in_every_mode(registers in vec(any::<u16>(), 1..=125), unit in 1..=255u8, mode in 0..3usize) {
        let response = Response::Data { function: function::READ_INPUT, data: word_bytes(&registers) };
        let sent = Frame::new(Mode::ALL[mode], 7, unit, &response.encode());
        let found = frames_in(sent.mode.alone(), &sent.wire());
        prop_assert_eq!(&found, &[sent]);
        prop_assert_eq!(Response::parse(found[0].pdu()), Some(response));
    }

    #[test]
    fn no_bytes_panic_a_parser_and_none_are_dropped(input in vec(prop_oneof![any::<u8>(), 0..45u8, 48..59u8], 0..400), cut in 0..400usize) {
        for fields in [Request::fields(&input), Response::fields(&input)] {
            prop_assert_eq!(fields.iter().map(|field| field.bytes.len()).sum::<usize>(), input.len());
        }
        let covered = |found: Vec<Found>| found.iter().map(|found| found.end - found.start).sum::<usize>();
        prop_assert_eq!(covered(Finder::split(Mode::ALL, &input, Flow::Ended).collect()), input.len());
        prop_assert_eq!(covered(salvage(&input, &[cut], UnitFilter::Any)), input.len());
    }

    #[test]
    fn frames_surrounded_by_noise_are_found(parts in vec((vec(any::<u8>(), 0..40), any_request()), 1..5), batch in 1..64usize) {
        let frames: Vec<Frame> = parts.iter().map(|(_, request)| Frame::new(Mode::Rtu, 0, 17, &request.encode())).collect();
        let wire: Vec<u8> = parts.iter().zip(&frames).flat_map(|((noise, _), frame)| [noise.clone(), frame.wire()].concat()).collect();
        let mut finder = Finder::new(Mode::SERIAL);
        let mut found = Vec::new();
        for (bytes, flow) in wire.chunks(batch).map(|bytes| (bytes, Flow::Running)).chain([(&[][..], Flow::Ended)]) {
            finder.push(bytes);
            found.extend(std::iter::from_fn(|| finder.next(flow)).map(|found| found.piece));
        }
        for frame in frames {
            prop_assert!(found.contains(&Piece::Frame(frame)));
        }
    }
}
