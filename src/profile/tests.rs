use super::*;
use crate::testing::{bytes, profile};

#[test]
fn a_mistake_in_a_profile_is_named() {
    for (text, cause) in [
        ("name = 'x'", "format = 1"),
        ("format = 2\nnovelty = true", "upgrade"),
        ("format = 1\n[[point]]\nname = 'u'\nadress = 0", "line 4"),
        ("format = 1\n[[point]]\nname = 'u'\naddress = 65535\ntype = 'f32'", "past 65535"),
        ("format = 1\n[[point]]\nname = 'u'\naddress = 0\nrepeat = 2", "{n}"),
        ("format = 1\n[[point]]\nname = 'u'\naddress = 0\nbits = 16", "no bits 16"),
    ] {
        let error = Profile::from_toml(text).err().unwrap_or_default();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn nd1_has_every_parameter_of_its_manual() {
    let nd1 = library::named("nd1").unwrap().unwrap();
    let rows: Vec<Vec<&str>> =
        include_str!("../../tests/data/nd1-parameters.tsv").lines().map(|row| row.split('\t').collect()).collect();
    let column = |heading| rows[0].iter().position(|cell| *cell == heading).unwrap();
    for row in &rows[1..] {
        let point = nd1.point(row[column("name")]).unwrap();
        assert_eq!(point.address(), row[column("address")].parse::<u16>().unwrap(), "{}", point.name);
        assert_eq!(point.uom, row[column("uom")], "{}", point.name);
    }
    assert_eq!(rows.len(), 96);
}

fn point(keys: &str) -> Point {
    profile(&format!("point = [{{ name = 'p', address = 0, {keys} }}, {{ name = 'sf', address = 9, type = 'i16', invalid = [0x8000] }}]")).points.remove(0)
}

#[test]
fn values_are_read_and_written_as_devices_encode_them() {
    for (keys, wire, text) in [
        ("type = 'i16', sign = 'magnitude', scale = 0.1", "8064", "-10"),
        ("type = 'i32', sign = 'magnitude', order = 'cdab'", "0001 8000", "-1"),
        ("type = 'u8'", "00FF", "255"),
        ("type = 'i8'", "00FE", "-2"),
        ("type = 'i16', scale = 0.001, invalid = [0x7FFF]", "03E8", "1"),
    ] {
        assert_eq!(point(keys).reading(&bytes(wire)).value.to_string(), text, "{keys}");
        assert_eq!(point(keys).encode(text), Ok(bytes(wire)), "{keys}");
    }
    assert_eq!(point("type = 'i8'").reading(&bytes("FFFE")).value.to_string(), "-2");
    assert_eq!(point("bits = 3").encode("on"), Ok(bytes("0008")));
    assert!(point("type = 'u8'").encode("256").is_err());
    assert!(point("type = 'i16', sign = 'magnitude'").encode("-32768").is_err());
}

#[test]
fn an_invalid_value_is_null_and_is_never_written() {
    for (keys, wire, text) in [
        ("type = 'i16', scale = 0.001, invalid = [0x7FFF]", "7FFF", "32.767"),
        ("type = 'i16', invalid = [-32768]", "8000", "-32768"),
        ("type = 'u32', order = 'cdab', invalid = [0x80000000]", "0000 8000", "2147483648"),
        ("type = 'u64', invalid = ['0xFFFFFFFFFFFFFFFF']", "FFFF FFFF FFFF FFFF", "18446744073709551615"),
        ("type = 'f32', invalid = [-9999.0]", "C61C 3C00", "-9999"),
    ] {
        let point = point(keys);
        assert_eq!(serde_json::to_string(&point.reading(&bytes(wire)).value).unwrap(), "null", "{keys}");
        assert!(point.encode(text).unwrap_err().to_string().contains("not available"), "{keys}");
    }
}

#[test]
fn a_point_with_an_exponent_has_no_value_without_it() {
    let point = point("exponent = 'sf'");
    let shown =
        |exponent: Option<&str>| point.reading_with(&bytes("08FD"), exponent.map(bytes).as_deref()).value.to_string();
    assert_eq!(
        [Some("FFFF"), Some("0002"), Some("8000"), Some("0400"), None].map(shown),
        ["230.1", "230100", "n/a", "invalid", "exponent unknown"]
    );
    assert!(point.encode("230.1").is_err());
    assert_eq!(point.with_exponent(&bytes("FFFF")).unwrap().encode("230.1"), Ok(bytes("08FD")));
}

#[test]
fn a_label_on_a_scaled_point_is_shown_and_written_only_if_it_is_unambiguous() {
    for (keys, wire, is_written) in [
        ("scale = 0.1, labels = { 65535 = 'off' }", "FFFF", true),
        ("scale = 0.1, labels = { 0 = 'off' }", "0000", true),
        ("scale = 0.1, labels = { 5 = 'off' }, labels_for = 'value'", "0032", true),
        ("scale = 0.1, labels = { 5 = 'off' }, labels_for = 'raw'", "0005", true),
        ("scale = 0.1, labels = { 5 = 'off' }", "0005", false),
    ] {
        let point = point(keys);
        assert_eq!(point.reading(&bytes(wire)).label(), Some("off"), "{keys}");
        assert_eq!(point.encode("off").ok(), is_written.then(|| bytes(wire)), "{keys}");
    }
}

#[test]
fn repeats_share_their_labels_and_have_a_size_limit() {
    let repeated = profile("point = [{ name = 'p{n}', address = 0, repeat = 2, labels = { 0 = 'off' } }]");
    assert!(std::sync::Arc::ptr_eq(&repeated.points[0].labels, &repeated.points[1].labels));
    let text = format!(
        "format = 1\npoint = [{{ name = 'p{{n}}', address = 0, repeat = 65535, description = '{}' }}]",
        "x".repeat(100_000)
    );
    assert!(Profile::from_toml(&text).unwrap_err().contains("64 MiB"));
}

#[test]
fn a_long_profile_is_read_in_pieces_and_its_mistakes_keep_their_lines() {
    // The file must not be split at the header inside each description.
    let point = |n| format!("[[point]]\nname = 'p{n}'\naddress = {n}\ndescription = '''\n[[point]]'''\n");
    let text = format!("format = 1\n{}", (0..6000).map(point).collect::<String>());
    assert_eq!(document::pieces::split(&text).unwrap().len(), 2);
    let whole =
        Profile::from_toml(&format!("{text}[point.labels]\n1 = 'on'\n[[block]]\naddress = 0\nlength = 9")).unwrap();
    assert_eq!((whole.points.len(), whole.points[5999].allowed(), whole.blocks.len()), (6000, "1 (on)".into(), 1));
    for (mistake, line) in [("colour = 1", "line 30002,"), ("bits = 16", "line 29997,")] {
        let error = Profile::from_toml(&format!("{text}{mistake}")).unwrap_err();
        assert!(error.starts_with(line), "{error}");
    }
    assert_eq!(document::pieces::split(&format!("{text}[line]\nbaud = 300")).unwrap().len(), 1);
}

#[test]
fn a_file_with_too_many_tables_is_refused() {
    for text in ["{},".repeat(200_000), "a.".repeat(200_000), "[".repeat(400_000)] {
        assert!(Profile::from_toml(&format!("format = 1\nx = {text}")).unwrap_err().contains("limit"));
    }
}

#[test]
fn a_saved_profile_keeps_its_assumptions_until_they_are_deleted() {
    let mut list = profile("point = [{ name = 'a', address = 0 }, { name = 'b', address = 1 }]");
    list.source = None;
    list.assumptions = vec![
        Assumption::new(About::Table, vec!["a".into(), "b".into()], "the \"table\" is not stated"),
        Assumption::new(About::Scale, vec!["b".into()], "it multiplies"),
    ];
    let saved = list.to_toml();
    assert_eq!(Profile::from_toml(&saved).unwrap().assumptions, list.assumptions);

    let edited =
        saved.replace("[[assumption]]\nabout = \"scale\"\nmessage = \"it multiplies\"\npoints = [\"b\"]\n", "");
    assert_eq!(Profile::from_toml(&edited).unwrap().assumptions, list.assumptions[..1]);
    let renamed = Profile::from_toml(&saved.replace("name = \"b\"", "name = \"c\"")).unwrap();
    assert!(renamed.load_notes[0].contains("'b', which is not a point"));
}

#[test]
fn an_inverted_coil_is_on_when_its_bit_is_0() {
    let point = point("table = 'coil', inverted = true");
    assert_eq!((point.encode("on"), point.reading(&[1]).value.to_string()), (Ok(vec![0]), "0".into()));
}
