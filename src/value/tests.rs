use proptest::prelude::*;

use super::*;
use crate::testing::{bytes, seeded};

fn format(ty: Type, order: Order, scale: &str) -> Format {
    Format { ty, order, scale: scale.parse().unwrap(), ..Format::default() }
}

/// The bytes are those of Python's `struct.pack` and `str.encode`.
#[test]
fn values_read_and_write_in_every_type_and_order() {
    use {Order::*, Type::*};
    for (ty, order, scale, wire, text) in [
        (F32, Abcd, "1", "4366 199A", "230.1"),
        (F32, Cdab, "1", "199A 4366", "230.1"),
        (F32, Badc, "1", "6643 9A19", "230.1"),
        (F32, Dcba, "1", "9A19 6643", "230.1"),
        (F32, Abcd, "0.001", "4366 199A", "0.2301"),
        (F64, Abcd, "1", "4009 21FB 5444 2D18", "3.141592653589793"),
        (U64, Cdab, "1", "0004 0000 0000 0001", "281474976710660"),
        (U64, Abcd, "0.001", "FFFF FFFF FFFF FFFF", "18446744073709551.615"),
        (I64, Abcd, "1", "8000 0000 0000 0000", "-9223372036854775808"),
        (I32, Cdab, "1", "FFFE FFFF", "-2"),
        (I16, Abcd, "0.1", "FF85", "-12.3"),
        (U16, Abcd, "1/3", "0001", "0.333333333333333"),
        (U16, Badc, "1", "2B02", "555"),
        (Bcd, Abcd, "1", "0195", "195"),
        (String, Abcd, "1", "4B44 3700", "KD7"),
        (String, Badc, "1", "444B 0037", "KD7"),
        (Utf16, Abcd, "1", "B300 D55C", "대한"),
    ] {
        let (format, wire) = (format(ty, order, scale), bytes(wire));
        assert_eq!(format.decode(&wire).to_string(), text);
        assert_eq!(format.encode(text, wire.len()), Ok(wire));
    }
}

#[test]
fn a_value_that_does_not_fit_is_refused() {
    use Type::*;
    for (ty, scale, text, why) in [
        (U16, "1", "65536", "out of range"),
        (U16, "1", "-1", "out of range"),
        (I16, "1", "32768", "out of range"),
        (U16, "1", "1.5", "not a whole number"),
        (U16, "0.1", "1.55", "between steps"),
        (U16, "1", "", "not a decimal number"),
        (U16, "1", "0x-1", "not a decimal number"),
        (U64, "1", "1e40", "out of range"),
        (F32, "1", "1,5", "comma"),
        (F32, "1", "1e39", "out of range"),
        (F32, "1", "nan", "not a finite"),
        (Bcd, "1", "10000", "out of range"),
        (String, "1", "abc", "room for 2"),
    ] {
        let error = format(ty, Order::Abcd, scale).encode(text, ty.bytes().unwrap_or(2)).unwrap_err().to_string();
        assert!(error.contains(why), "{text}: {error}");
    }
}

#[test]
fn nan_infinity_and_invalid_bcd_are_null_in_json() {
    for (ty, wire) in [(Type::F32, "7FC0 0000"), (Type::F32, "FF80 0000"), (Type::Bcd, "12AB")] {
        let value = format(ty, Order::Abcd, "0.1").decode(&bytes(wire));
        assert_eq!(serde_json::to_string(&value).unwrap(), "null");
    }
}

#[test]
fn the_ends_of_a_raw_range_are_exact() {
    for (raw, value) in [((5530, 27648), (0, 100)), ((4000, 20001), (-40, 0)), ((819, 4095), (0, 16))] {
        let scale = Scale::between((raw.0.into(), raw.1.into()), (value.0.into(), value.1.into())).unwrap();
        let format = Format { scale, ..Format::default() };
        for (raw, value) in [(raw.0, value.0), (raw.1, value.1)] {
            assert_eq!(format.decode(&u16::to_be_bytes(raw)).to_string(), i32::to_string(&value));
            assert_eq!(format.encode(&value.to_string(), 2), Ok(raw.to_be_bytes().into()));
        }
    }
}

#[test]
fn a_tiny_ratio_keeps_its_digits() {
    assert_eq!(format(Type::U16, Order::Abcd, "1/3e16").decode(&[0, 1]).to_string(), "3.33333333333333e-17");
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_displayed_value_encodes_to_the_same_bytes(wire in any::<[u8; 8]>(), ty in 0..8usize, order in 0..4usize) {
        let format = format(Type::IN_REGISTERS[ty], Order::ALL[order], "1");
        let wire = &wire[..format.ty.bytes().unwrap()];
        let value = format.decode(wire);
        prop_assume!(value.as_f64().is_some());
        prop_assert_eq!(format.encode(&value.to_string(), wire.len()).unwrap(), wire);
    }

    #[test]
    fn no_text_or_scale_panics(
        text in "-?[0-9]{0,30}(\\.[0-9]{0,30})?(e-?[0-9]{1,3})?",
        numbers in prop::array::uniform3("-?[0-9]{1,12}(\\.[0-9]{1,16})?(e-?[12]?[0-9])?"),
        divides in any::<bool>(),
        wire in prop_oneof![any::<u64>(), 0..5u64],
    ) {
        let [factor, divisor, offset] = numbers;
        if let Ok(mut scale) = if divides { format!("{factor}/{divisor}") } else { factor }.parse::<Scale>() {
            scale.offset = parse_decimal(&offset).ok().filter(|_| wire % 2 == 0).unwrap_or_default();
            for scale in [Ok(scale), scale.inverse(), scale.times(scale)].into_iter().flatten() {
                for ty in [Type::U64, Type::F64, Type::Bcd] {
                    let format = Format { scale, ..Format::plain(ty) };
                    prop_assert_eq!(format.encode(&text, 8).map_or(8, |bytes| bytes.len()), 8);
                    prop_assert!(serde_json::to_string(&[format.decode(&wire.to_be_bytes()), scale.factor()]).is_ok());
                }
            }
        }
    }
}
