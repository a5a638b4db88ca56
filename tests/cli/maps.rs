//! Register lists in the forms that people have them.

use std::io::{Cursor, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::*;

fn show(file: &str, options: &str) -> Run {
    let folder = if std::path::Path::new(file).is_absolute() { "" } else { "tests/data/maps/" };
    mbdiag(&format!("profile show {folder}{file} --json {options}"))
}

/// `holding 6 i16 abcd 0.1`, for each point.
fn facts(profile: &Value) -> String {
    let fact =
        |point: &Value| ["table", "address", "type", "order", "scale"].map(|key| point[key].to_string()).join(" ");
    profile["points"].as_array().unwrap().iter().map(fact).collect::<Vec<_>>().join("; ").replace('"', "")
}

#[test]
fn each_kind_of_list_loads_as_it_is() {
    for (file, expected) in [
        ("table-in-the-title.csv", "input 6 i16 abcd 1"),
        ("two-headers.csv", "coil 0 bool abcd 1; holding 6 i16 abcd 1"),
        ("labels-as-the-unit.csv", "holding 4 u16 abcd 1; holding 5 u16 abcd 1"),
        (
            "other-spellings.csv",
            "holding 1 u8 abcd 1; holding 2 u32 cdab 1; holding 4 f32 abcd 1; holding 6 string abcd 1",
        ),
        ("counted-both-ways.csv", "holding 1000 u16 abcd 1; holding 1001 u16 abcd 1"),
        ("one-bad-row.csv", "holding 0 u16 abcd 0.1; holding 2 i16 abcd 0.01"),
        ("tables.md", "input 1 u16 abcd 1; holding 7 i16 abcd 1"),
        ("home-assistant.yaml", "holding 3 i16 abcd 0.1; input 10 u32 cdab 0.1; coil 2 bool abcd 1"),
        ("esphome.yaml", "input 16 i32 cdab 0.01; holding 21 u16 abcd 1"),
        ("array-length-column.csv", "holding 0 f32 abcd 1; holding 2 f32 abcd 1; holding 4 u16 abcd 1"),
        ("keyed-by-name.yaml", "holding 200 u16 abcd 0.1; holding 201 u16 abcd 1"),
        ("pdftotext-layout.txt", "holding 10 i16 abcd 0.1; holding 11 i16 abcd 0.1; holding 20 u16 abcd 1"),
        ("type-codes.csv", "holding 1 u16 abcd 0.1; holding 2 u16 abcd 1"),
        ("merged-cells.ods", "holding 0 i16 abcd 0.1; holding 1 i16 abcd 0.1; holding 2 i16 abcd 0.1"),
        (
            "default-taken-as-scale.xlsx",
            "holding 0 u16 abcd 1; holding 1 u16 abcd 1; holding 2 u16 abcd 1; holding 10 f32 abcd 1; holding 12 f32 abcd 1; holding 14 f32 abcd 1",
        ),
        ("meter.xls", "holding 0 f32 abcd 1; holding 2 i16 abcd 0.1; holding 3 u32 abcd 1"),
        ("meter.ods", "holding 0 f32 abcd 1; holding 2 i16 abcd 0.1; holding 3 u32 abcd 1"),
    ] {
        assert_eq!(facts(&show(file, "").json()), expected, "{file}");
    }
}

#[test]
fn an_option_that_is_advised_can_be_saved_in_a_profile() {
    let scratch = Scratch::new();
    for (file, advice, options, expected) in [
        (
            "factor-above-one.csv",
            "--column divisor=Multiplier",
            "--column divisor=Multiplier",
            "holding 6 i16 abcd 0.1",
        ),
        ("type-codes.csv", "--type-code 2=", "--type-code 2=i16,6=u32", "holding 1 i16 abcd 0.1; holding 2 u32 abcd 1"),
    ] {
        show(file, "").says(advice);
        let stated = show(file, options);
        assert!(!stated.err.contains(advice), "{}", stated.err);
        assert_eq!(facts(&stated.json()), expected);
        let toml = mbdiag(&format!("profile show tests/data/maps/{file} --toml {options}")).exits(0).out;
        assert_eq!(facts(&show(&scratch.file("kept.toml", toml), "").json()), expected);
    }
}

#[test]
fn an_option_that_fits_nothing_is_refused_with_the_choices() {
    show("plain.csv", "--column scale=Gain").exits(2).says("5 scale");
    show("plain.csv", "--column colour=1").exits(2).says("divisor");
    show("plain.csv", "--assume table=top").exits(2).says("holding");
    show("plain.csv", "--type-code 2=quux").exits(2).says("i16");
    show("meter.ods", "--sheet Coils").exits(2).says("Notes, Holding registers");
}

#[test]
fn a_row_that_was_left_out_gives_its_reason_by_name() {
    assert_eq!(show("one-bad-row.csv", "").says("line 3").json()["left_out"][0]["name"], "odd");
    for command in ["read odd", "write odd 1"] {
        let error = mbdiag(&format!("{command} -d tests/data/maps/one-bad-row.csv -p demo --json")).fails(2, "value");
        assert!(error["message"].as_str().unwrap().contains("quux"), "{error}");
    }
}

#[test]
fn a_name_that_two_units_share_is_read_from_both_and_written_to_the_one_named() {
    let scratch = Scratch::new();
    let site = scratch.file("site.csv", "name,address,slave\nspeed,4,5\nspeed,9,6\n");
    let frames = |command: &str| mbdiag(&format!("{command} -d {site} --dry-run -f hex"));
    let read: Vec<_> = frames("read speed").exits(0).out.lines().map(bytes).collect();
    assert_eq!(read, [rtu("05 03 0004 0001"), rtu("06 03 0009 0001")]);
    assert_eq!(bytes(&frames("write speed 1 -u 6").text()), rtu("06 06 0009 0001"));
    frames("write speed 1").exits(2).says("-u");
}

#[test]
fn yaml_brings_its_line_settings_and_unit() {
    let profile = show("home-assistant.yaml", "").json();
    assert_eq!(json!([profile["unit"], profile["line"]["baud"], profile["line"]["parity"]]), json!([5, 19200, "even"]));
    // Function 04 of two registers at 16, to the controller's address.
    let frame = mbdiag("read -d tests/data/maps/esphome.yaml tank_level --dry-run -f hex").text();
    assert_eq!(bytes(&frame), rtu("05 04 0010 0002"));
}

#[test]
fn a_workbook_gives_every_visible_sheet_or_the_one_named() {
    let (scratch, mut book) = (Scratch::new(), Workbook::new());
    for (name, address, is_hidden) in [("Input", 1, false), ("Holding", 2, false), ("Old", 3, true)] {
        let sheet = book.add_worksheet().set_name(name).unwrap().set_hidden(is_hidden);
        sheet.write_row(2, 1, ["Name", "Address"]).unwrap().write(3, 1, name).unwrap().write(3, 2, address).unwrap();
    }
    let file = scratch.file("list.xlsx", book.save_to_buffer().unwrap());
    assert_eq!(facts(&show(&file, "").says("--sheet").json()), "input 1 u16 abcd 1; holding 2 u16 abcd 1");
    assert_eq!(facts(&show(&file, "--sheet holding").json()), "holding 2 u16 abcd 1");
    assert_eq!(facts(&show(&file, "--sheet 3").json()), "holding 3 u16 abcd 1");
}

#[test]
fn a_merged_cell_applies_to_its_rows_and_a_date_is_not_a_scale() {
    let (scratch, mut book) = (Scratch::new(), Workbook::new());
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["Name", "Address", "Type", "Scale"]).unwrap();
    sheet.write_column(1, 0, ["a", "b", "c"]).unwrap().write_column(1, 1, [0, 1, 2]).unwrap();
    sheet.merge_range(1, 2, 3, 2, "int16", &Format::new()).unwrap().write(2, 3, 0.1 + 0.2).unwrap();
    // What a spreadsheet makes of a typed 1/10.
    let date = ExcelDateTime::from_ymd(2024, 1, 10).unwrap();
    sheet.write_with_format(3, 3, &date, &Format::new().set_num_format("d-mmm")).unwrap();
    let run = show(&scratch.file("list.xlsx", book.save_to_buffer().unwrap()), "").says("row 4").says("a date");
    assert_eq!(facts(&run.json()), "holding 0 i16 abcd 1; holding 1 i16 abcd 0.3");
}

#[test]
fn the_rows_that_explain_a_merged_point_are_not_points() {
    let (scratch, mut book, plain) = (Scratch::new(), Workbook::new(), Format::new());
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["Address", "Data meaning", "Remark"]).unwrap();
    sheet.merge_range(1, 0, 3, 0, "7", &plain).unwrap().merge_range(1, 1, 3, 1, "State", &plain).unwrap();
    sheet
        .write_column(1, 2, ["Bit0: stop", "Bit1: run", "Bit2: fault"])
        .unwrap()
        .write_row(4, 0, ["8", "Speed"])
        .unwrap();
    let file = scratch.file("list.xlsx", book.save_to_buffer().unwrap());
    assert_eq!(mbdiag(&format!("profile show {file} -f value")).exits(0).out, "state\nspeed\n");
}

fn zipped(name: &str, content: &[u8]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file(name, SimpleFileOptions::default()).unwrap();
    archive.write_all(content).unwrap();
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_workbook_that_unpacks_to_too_much_is_refused() {
    let scratch = Scratch::new();
    let mut bomb = zipped("xl/sharedStrings.xml", b" ");
    // The unpacked size in the archive's directory (APPNOTE 4.3.12).
    let entry = bomb.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    bomb[entry + 24..entry + 28].copy_from_slice(&(65u32 << 20).to_le_bytes());
    show(&scratch.file("bomb.xlsx", bomb), "").exits(2).says("64 MiB");

    let cell = r#"<table:table-cell table:number-columns-repeated="1000" office:value="1"/>"#;
    let repeats = format!(r#"<table:table><table:table-row table:number-rows-repeated="90000">{cell}"#);
    show(&scratch.file("bomb.ods", zipped("content.xml", repeats.as_bytes())), "").exits(2).says("cells");
    show(&scratch.file("other.xlsx", zipped("word/document.xml", b"")), "").exits(2).says("workbook");
}

#[test]
fn another_code_page_is_read_once_it_is_named() {
    let scratch = Scratch::new();
    let file = scratch.file("map.csv", encoding_rs::GBK.encode("名称,地址\n电压,0\n").0);
    show(&file, "").exits(2).says("--assume encoding=");
    assert_eq!(show(&file, "--assume encoding=gbk").json()["points"][0]["name"], "电压");
}

#[test]
fn assumptions_are_printed_with_their_options_and_a_read_shows_only_those_of_its_values() {
    let run = show("factor-above-one.csv", "").says("confirm with --base 0, or use --base 1");
    let assumptions = run.json()["assumptions"].as_array().unwrap().clone();
    let about: Vec<_> = assumptions.iter().map(|assumption| assumption["about"].as_str().unwrap()).collect();
    assert_eq!(about, ["table", "address", "scale", "access"]);
    assert_eq!(
        json!([assumptions[2]["points"], assumptions[2]["option"]]),
        json!([["outdoor"], "--column scale=Multiplier"])
    );
    let read = mbdiag("read -d tests/data/maps/factor-above-one.csv --base 0 --dry-run").says("scale of outdoor");
    assert!(!read.err.contains("--base") && !read.err.contains("access"), "{}", read.err);
}

/// A workbook with one shared text of 8000 characters, and `copies` cells that refer to it ([MS-XLS] 2.4).
fn xls_with_copies(copies: u16) -> Vec<u8> {
    let record = |kind: u16, data: &[u8]| [&kind.to_le_bytes(), &(data.len() as u16).to_le_bytes(), data].concat();
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    let mut stream = file.create_stream("Workbook").unwrap();
    // The text continues in a second record, after a flag byte.
    stream.write_all(&record(0xFC, &[&[0; 8][..], &8001u16.to_le_bytes(), &[0], &[b'a'; 8000]].concat())).unwrap();
    stream.write_all(&record(0x3C, b"\0a")).unwrap();
    stream.write_all(&record(0xFD, &[0; 10]).repeat(copies.into())).unwrap();
    drop(stream);
    file.into_inner().into_inner()
}

#[test]
fn a_damaged_or_huge_xls_file_is_refused_without_a_panic() {
    let scratch = Scratch::new();
    show(&scratch.file("copies.xls", xls_with_copies(9000)), "").exits(2).says("64 MiB");
    let mut damaged = std::fs::read("tests/data/maps/meter.xls").unwrap();
    damaged[1662] = 189;
    let run = show(&scratch.file("damaged.xls", damaged), "").exits(2).says("it is damaged");
    assert!(!run.err.contains("panic"), "{}", run.err);
}
