mod assumptions;
mod damaged;

use super::*;
use crate::profile::{Access, Point};
use crate::text::joined;
use crate::value::Order;

/// `words` are options without quotes or spaces in their values.
fn options(words: &str) -> MapOptions {
    let mut options = MapOptions { list_all: true, ..MapOptions::default() };
    options.numbering.plc = words == "--plc";
    for [option, value] in words.split(' ').collect::<Vec<_>>().as_chunks().0 {
        match *option {
            "--column" => options.columns.push(value.parse().unwrap()),
            "--assume" => options.assumed.set(value).unwrap(),
            "--type-code" => options.type_codes.push(value.parse().unwrap()),
            _ => options = options.with(&crate::profile::Answer::Base(value.parse().unwrap())),
        }
    }
    options
}

fn read_as(name: &str, text: &str, words: &str) -> Result<Profile, Error> {
    parse(if name == "yaml" { Content::Yaml(text) } else { Content::Text(text) }, name, &options(words))
}

fn read(text: &str) -> Profile {
    read_as("test", text, "").unwrap_or_else(|why| panic!("{text}: {why}"))
}

/// `name holding 2 i16 x0.1 °C`, with all that is not the default.
fn summary(point: &Point) -> String {
    let (format, scale) = (point.format, point.format.scale);
    let parts = [
        Some(format!("{} {} {}", point.name, point.place, format.ty)),
        (format.order != Order::Abcd).then(|| format.order.to_string()),
        format.field.map(|field| format!("[{field}]")),
        scale.has_factor().then(|| format!("x{scale}")),
        (!scale.offset.is_zero()).then(|| format!("{:+}", scale.offset)),
        point.exponent.as_ref().map(|source| format!("^{}", source.name)),
        Some(point.uom.clone()).filter(|uom| !uom.is_empty()),
        Some(format!("({})", point.allowed())).filter(|allowed| allowed != "()"),
        point.unit.map(|unit| format!("@{unit}")),
    ];
    joined(parts.into_iter().flatten(), " ")
}

fn points(profile: &Profile) -> String {
    let copy = Profile::from_toml(&profile.to_toml()).unwrap();
    assert_eq!(copy.points, profile.points, "saved as TOML");
    joined(profile.points.iter().map(summary), "; ")
}

#[track_caller]
fn each(cases: &[(&str, &str)]) {
    let got = cases.iter().map(|(text, expected)| (text, expected, points(&read(text))));
    let wrong: Vec<_> = got.filter(|(_, expected, got)| got != *expected).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn one_map_written_in_many_ways_reads_the_same() {
    let texts = [
        "Unit|Data type|Addr|Name\nV|float|0|U\n0.1°C|int16|2|T\nWh|uint32|3|E",
        "name,type,address,format,scale,uom\nu,holding,0,f32,-,V\nt,holding,2,i16,0.1,°C\ne,holding,3,u32,None,Wh",
        "Name,Address,Register Count,Type,Scale,Unit\nu,0,2,float,,V\nt,2,1,int,0.1,°C\nReserved,9,1,,,\ne,3,2,uint,,Wh",
        "name,address,type,scale,unit\nu,0E+00,f32,1E+00,V\nt,2.00E+00,i16,1E-01,°C\ne,3E+00,u32,1E+00,Wh",
        "sep=;\nName;Address (hex);Type;Divisor;Unit\n\nu;0000;F32;1;V\nSection\nt;0002;S16;10;°C\ne;0003;U32;1;Wh",
        "| Name | Address | Type | Scale | Unit |\n|---|---|---|---|---|\n| **u** | 0x0000~0x0001 | `f32` | 1 | V |\n| t | 0x0002 | i16 | 10<sup>-1</sup> | °C |\n| e | 3<br>4 | u32 | 1 | Wh |",
        "Metric,Reg. no,A,B,Formula\nu,0,floatbe,V,\nt,2,S_WORD,°C,x / 10\ne,3,U_DWORD,Wh,",
        "Name,Address,,Type,Resolution\n,Dec,Hex,,\nu,0,0,f32,1 V\nt,2,2,i16,0.1 °C\ne,3,3,u32,1 Wh",
        "Name,Address,Type,Format,Unit\nu,0,f32,RAW,V\nt,2,S16,FIX1,°C\ne,3,U32,FIX0,Wh",
        "Name,Address,Type,Size,Scale,Unit\nu,0,f32,4 bytes,,V\nt,2,16 bit signed,2 bytes,1/10,°C\ne,3,32bit,4 bytes,,Wh",
        "Name,Address,Type,Scale,Unit\nu,0,f32,,V\nu,1,f32,,V\nt,2,i16,0.1,°C\ne,3,u32,,Wh\n,4,,,",
        "name,address,type,scale,unit\n\"u,0,f32,1,V\nt,2,i16,0.1,°C\ne,3,u32,1,Wh",
        "Address    Name     Type      Unit\n   0       u        f32       V\n12\n\x0C  Address  Name  Type   Unit\n  2        t     i16    0.1 °C\n  3        e     u32    Wh",
        "Register,Name,Unit,Type\n0,u,V,f32\n2,t,°C,s16 /10\n3,e,Wh,u32 (0=none)",
        "device,meter,1\npoll,holding_register,0,5,BE_BE\nref,u,0,float32,r,V\nref,t,2,int16,r,°C,0.1\nref,e,3,uint32,r,Wh",
    ];
    each(&texts.map(|text| (text, "u holding 0-1 f32 V; t holding 2 i16 x0.1 °C; e holding 3-4 u32 Wh")));
}

#[test]
fn the_table_is_found_where_the_file_names_it() {
    each(&[
        ("Input registers (FC04)\nname,address\na,6", "a input 6 u16"),
        ("Read with function code 0x04\nname,address\na,6", "a input 6 u16"),
        ("name,address\n# 01 - READ COILS\na,6\n# 03 - READ HOLDING REGISTER\nb,6", "a coil 6 bool; b holding 6 u16"),
        ("name,Input Register\na,6", "a input 6 u16"),
        ("Discrete Input,Name\n6,a", "a discrete 6 bool"),
        ("name,address\na,hreg 6\nb,ireg 7\nc,Coil 8", "a holding 6 u16; b input 7 u16; c coil 8 bool"),
        ("name,register,type\na,31001 (1000) 31002 (1001),f32", "a input 1000-1001 f32"),
        ("name,address,type\na,1,i16\nb,1,Coil", "a holding 1 i16; b coil 1 bool"),
        (
            "FC04\nname,address,type,uom,x\na,1,u16\nBoiler\nname,address,type,uom\nb,2,u16",
            "a input 1 u16; b input 2 u16",
        ),
        ("name,address,reference\na,30001,0", "a input 0 u16"),
        ("Coils\nname,address\na,1\nRegisters\nname,address,type\nb,1,i16", "a coil 1 bool; b holding 1 i16"),
        (
            "# A\n## Input registers\n### Power\n|name|address|\n|-|-|\n|a|1|\n## Settings\n|name|address|\n|-|-|\n|b|1|",
            "a input 1 u16; b holding 1 u16",
        ),
        // These are about other things.
        ("Heating coils\nname,address\na,6", "a holding 6 u16"),
        ("Holding and input registers\nname,address\na,6", "a holding 6 u16"),
        ("name,address\nNote: input registers are elsewhere\na,6", "a holding 6 u16"),
    ]);
    let by_file = |name| points(&read_as(name, "name,address\na,6", "").unwrap());
    assert_eq!(["meter-input-registers", "input"].map(by_file), ["a input 6 u16", "a holding 6 u16"]);
}

#[test]
fn addresses_are_read_as_lists_write_them() {
    each(&[
        ("name,address\na,10\nb,1A", "a holding 16 u16; b holding 26 u16"),
        ("name;address\na;\"1,000\"\nb;\"1,001\"", "a holding 1000 u16; b holding 1001 u16"),
        ("name;address;type\na;63,64;U_DWORD (LW,HW)", "a holding 63-64 u32 cdab"),
        (
            "name,address,type\na,5.b8,byte\nb,5.b4,4bit\nc,6.3,bool",
            "a holding 5 u16 [15-8]; b holding 5 u16 [7-4]; c holding 6 u16 [3]",
        ),
        ("name,address,bit\na,5,0\nb,,1", "a holding 5 u16 [0]; b holding 5 u16 [1]"),
        (
            "name,address,offset\na,101,100\nb,102,101\nc,103,102",
            "a holding 100 u16; b holding 101 u16; c holding 102 u16",
        ),
        ("name,start offset,end offset,type\na,1,4,string\nb,5,5,u16", "a holding 1-4 string; b holding 5 u16"),
        ("name,address,size\na,5,bit3\nb,6,1\nc,7,1", "a holding 5 u16 [3]; b holding 6 u16; c holding 7 u16"),
        ("Function,Start address,Count\n1 byte,2 bytes,2 bytes\n3,107,1\nname,address\na,1", "a holding 1 u16"),
        ("name,address,slave\na,1,5\na,1,6\na,2,6", "a holding 1 u16 @5; a holding 1 u16 @6; a_2 holding 2 u16 @6"),
        (
            "name,address,slave,scale\nw,0,5,W_SF\nw_sf,1,5,\nw,0,6,W_SF\nw_sf,1,6,",
            "w holding 0 u16 ^w_sf @5; w_sf holding 1 u16 @5; w holding 0 u16 ^w_sf @6; w_sf holding 1 u16 @6",
        ),
        ("name,address,slave\na,1,5\nb,1,6", "a holding 1 u16 @5; b holding 1 u16 @6"),
        ("address,name\n1,a\n\nCode,Meaning\n1,Overheated\n2,Stalled", "a holding 1 u16"),
    ]);
}

#[test]
fn other_cells_show_what_a_column_means() {
    each(&[
        ("name,address,type,factor,range\na,0,u16,100,0 to 655.35", "a holding 0 u16 x0.01 (0 to 655.35)"),
        ("name,address,type,gain,range\na,0,u16,10,0 to 655350", "a holding 0 u16 x10 (0 to 655350)"),
        ("name,address,factor,range\na,0,10,0.0..120.0", "a holding 0 u16 x0.1 (0 to 120.0)"),
        ("name,address,scale,unit,max\na,0,10,V,255", "a holding 0 u16 x10 V (255 or less)"),
        ("name,address,factor,unit,range\na,0,100,°C,-50..150", "a holding 0 i16 x0.01 °C (-50 to 150)"),
        ("name,address,type,gain,range\na,0,u16,100,0..500000", "a holding 0 u16 x100 (0 to 500000)"),
        ("name,address,type,range\na,0,int,0..65535", "a holding 0 u16 (0 to 65535)"),
        ("name,address,Scale (divide by)\na,0,10", "a holding 0 u16 x0.1"),
        ("name,address,Scale (10^n)\na,0,1", "a holding 0 u16 x10"),
        ("name,address,scale\na,0,0.5/bit", "a holding 0 u16 x0.5"),
        ("name,address,type,Step size\na,0,u16,5", "a holding 0 u16"),
        ("name,address,accuracy\na,0,0.5%", "a holding 0 u16"),
        ("name,address,type,min,max\na,0,byte,-40,80", "a holding 0 i8 (-40 to 80)"),
        ("name,address,sign\na,0,±\nb,1,+", "a holding 0 i16; b holding 1 u16"),
        ("name,address,unit\na,0,V/10\nb,1,A (0.01)", "a holding 0 u16 x0.1 V; b holding 1 u16 x0.01 A"),
        ("name,address,scaling\na,0,100 = 1 Hz", "a holding 0 u16 x0.01 Hz"),
        ("name,address,unit\na,0,FIX2\nb,1,ENUM", "a holding 0 u16 x0.01; b holding 1 u16"),
        ("name,address,Decimal point\na,0,2", "a holding 0 u16 x0.01"),
        ("name,address,decimal\na,7,1\nb,8,1", "a holding 7 u16 x0.1; b holding 8 u16 x0.1"),
        ("name,address,register\na,1,7\nb,1,8\nc,1,9", "a holding 7 u16; b holding 8 u16; c holding 9 u16"),
        ("Values (04H)\nname,address\na,1\nSetup (0x03/0x06)\nb,1", "a input 1 u16; b holding 1 u16"),
        ("Boiler (slave 0x04)\nname,address\na,1", "a holding 1 u16"),
        ("**Input registers**\n\nAs measured.\n\n|name|address|\n|-|-|\n|a|1|", "a input 1 u16"),
        ("## Input\n|name|address|\n|-|-|\n|a|1|", "a input 1 u16"),
        ("name,address,gain,unit\na,0,10,0.1V", "a holding 0 u16 x0.1 V"),
        ("name,address,min,max\na,0,-40,80\nb,1,0,80", "a holding 0 i16 (-40 to 80); b holding 1 u16 (0 to 80)"),
        ("name,address,min,max\na,0,(40),5-\nb,1,-5 °C,9 °C", "a holding 0 i16 (-40 to -5); b holding 1 i16 (-5 to 9)"),
        ("Point name here,address,Notes\na,0,first\nb,1,second", "a holding 0 u16; b holding 1 u16"),
        ("name,address,offset,min\na,0,-50,-40", "a holding 0 u16 -50 (-40 or more)"),
        (
            "name,address,scale,min,max\na,0,0.1,0,65535\nb,1,0.1,50,300",
            "a holding 0 u16 x0.1 (0 to 6553.5); b holding 1 u16 x0.1 (5 to 30)",
        ),
        (
            "name,address,unit\na,0,0 - Off; 1 - On\nb,1,0: Stop 1: Run",
            "a holding 0 u16 (0 (Off), 1 (On)); b holding 1 u16 (0 (Stop), 1 (Run))",
        ),
        ("name,address,type\na,0,string[6]\nb,3,u16", "a holding 0-2 string; b holding 3 u16"),
        ("name,address,type\na,0,string[6]\nb,6,u16", "a holding 0-5 string; b holding 6 u16"),
        ("name,address,type,scale factor\nw,0,int16,W_SF\nW_SF,1,sunssf,", "w holding 0 i16 ^w_sf; w_sf holding 1 i16"),
        ("name;address;formula\nw;0;x * Math.pow(10, sf['1'] - 3)\ne;1;", "w holding 0 u16 x0.001 ^e; e holding 1 u16"),
        ("name,Modbus Register,Point Address\na,>f,1\nb,>h,3", "a holding 1-2 f32; b holding 3 i16"),
        ("name,address,scale,bounds (raw)\na,0,0.1,0 - 500", "a holding 0 u16 x0.1 (0 to 50)"),
        (
            "Register group,address,Its meaning\nStatus,0,a\n,1,b\n,2,c",
            "a holding 0 u16; b holding 1 u16; c holding 2 u16",
        ),
        ("address,remark,Its meaning\n0,see below,a\n1,,b\n2,,c", "a holding 0 u16; b holding 1 u16; c holding 2 u16"),
        ("Osoite,Nimi,Oikeus\n3,a,RD\n4,b,RD/WR", "a holding 3 u16; b holding 4 u16"),
        ("name,address,type,format\na,0,int,u32", "a holding 0-1 u32"),
    ]);
}

#[test]
fn columns_are_read_beside_each_other() {
    each(&[
        ("name,address,FC03,FC04\na,1,x,\nb,2,,yes\nc,3,x,x", "a holding 1 u16; b input 2 u16; c holding 3 u16"),
        ("name,address,Holding,Input\na,1,✓,x\nb,2,x,✓", "a holding 1 u16; b input 2 u16"),
        ("name,Input register,Holding register\na,1,\nb,,1", "a input 1 u16; b holding 1 u16"),
        ("name,Holding,Input\na,-,7\nb,8,-", "a input 7 u16; b holding 8 u16"),
        (
            "name,Base address,Offset\na,0x100,0\nb,0x100,2\nc,512,1",
            "a holding 256 u16; b holding 258 u16; c holding 513 u16",
        ),
        ("name,Base,Offset,Address\na,100,2,102\nb,200,2,202", "a holding 102 u16; b holding 202 u16"),
        ("name,address,Raw min,Raw max,Eng min,Eng max\na,0,4000,20000,0,16", "a holding 0 u16 x0.001 -4 (0 to 16)"),
        ("name;address;Raw min;Raw max;Min;Max\na;0;4 000;20'000;0;16", "a holding 0 u16 x0.001 -4 (0 to 16)"),
        (
            "name;address;divisor;max\na;0;1\u{A0}000;2,5\nb;1;1;20 000 W",
            "a holding 0 u16 x0.001 (2.5 or less); b holding 1 u16 (20000 or less)",
        ),
        ("name,address,Raw range,Range\na,0,-500..500,-50..50", "a holding 0 i16 x0.1 (-50 to 50)"),
        ("name,address,note,topic\na,0,unsigned,a_signed_copy", "a holding 0 u16"),
        ("Button,Action,Coil Offset\nrun,Run,1", "run coil 1 bool"),
        ("Register Range,Name\n40-41,a", "a holding 40-41 u32"),
        ("name,address,Raw min,Raw max,Min,Max\na,0,,0-140,0,14", "a holding 0 u16 x0.1 (0 to 14)"),
        ("name,address,description\na,0,Signed value\nb,1,not signed", "a holding 0 i16; b holding 1 u16"),
        ("Input registers\nname,address,access\na,1,R\nSettings\nb,1,RW", "a input 1 u16; b holding 1 u16"),
    ]);
}

#[test]
fn the_radix_and_the_roles_of_columns_are_decided_once_for_a_file() {
    let page = |heading: &str, first: &str, second: &str| {
        let table = |rows: &str| format!("|name|address|{heading}|\n|-|-|-|\n{rows}\n\n");
        points(&read(&[first, second].map(table).concat()))
    };
    assert_eq!(page("note", "|a|1A||", "|b|20||"), "a holding 26 u16; b holding 32 u16");
    assert_eq!(page("note", "|a|1A||", "|b|10020||"), "a holding 26 u16; b holding 10020 u16");
    assert_eq!(page("precision", "|a|0|10|", "|b|1|1|"), "a holding 0 u16 x0.1; b holding 1 u16");
    assert_eq!(
        page("factor|max", "|a|0|10|6553.5|", "|b|1|10||"),
        "a holding 0 u16 x0.1 (6553.5 or less); b holding 1 u16 x0.1"
    );
}

#[test]
fn each_element_of_an_array_is_a_point_or_is_reported() {
    each(&[
        (
            "name,address,type,array_len\na,0,f32,2\nb,4,u16,1",
            "a holding 0-1 f32; a_1 holding 2-3 f32; b holding 4 u16",
        ),
        ("name,address,type\na,0,i16[2]", "a holding 0 i16; a_1 holding 1 i16"),
        ("name,address,type,array_len\na,0,char,4\nb,2,u16,", "a holding 0-1 string; b holding 2 u16"),
    ]);
    for text in [
        "name,address,type\na,0,u8[4]\nb,9,u16",
        "name,address,type\na,0,u16[4]\nb,2,u16",
        "name,address,type\na,65535,u16[2]",
    ] {
        assert_eq!(read(text).left_out[0].name, "a_1", "{text}");
    }
}

#[test]
fn every_table_is_reported_as_read_or_skipped() {
    let profile = read("# Data\n|name|address|\n|-|-|\n|a|1|\n# Faults\n|Code|Meaning|\n|-|-|\n|1|hot|\n|2|cold|");
    let skipped = "no register list was recognised under 'Code, Meaning'";
    assert_eq!(
        profile.load_notes[..2],
        ["read line 4 (Data): 1 point", &format!("skipped lines 6-9 (Faults): {skipped}")]
    );
    assert_eq!(profile.left_out[0].reason, skipped);
    let in_csv = read("address,name\n1,a\n\nCode,Meaning\n1,hot\n2,cold\nname,address,type\nb,2,u16").load_notes;
    assert_eq!(
        in_csv,
        [
            "read line 2: 1 point",
            &format!("skipped lines 4-6: {skipped}"),
            "read line 8: 1 point",
            "read 2 of 3 tables"
        ]
    );
}

#[test]
fn yaml_may_have_names_or_addresses_as_its_keys() {
    for text in [
        "r:\n  heat: {address: 7, scale: 0.1}",
        "device: {address: 1, type: rtu}\nr: [{name: heat, address: 7, scale: 0.1}]",
        "{name: meter, address: 1, unit_id: 1, r: [{name: heat, address: 7, scale: 0.1}]}",
        "r:\n  7: {name: heat, scale: 0.1}",
        "- {name: heat, register: [7], scale: 0.1}",
    ] {
        assert_eq!(points(&read_as("yaml", text, "").unwrap()), "heat holding 7 u16 x0.1", "{text}");
    }
}

#[test]
fn a_refusal_lists_the_columns_and_chooses_none() {
    let hint = read_as("test", "Code,Name,Default\nP0.1,a,5\nP0.2,b,7", "").unwrap_err().hint().unwrap();
    assert!(hint.contains("--column address=COLUMN") && hint.ends_with("1 Code, 2 Name, 3 Default"), "{hint}");
}

#[test]
fn thousands_may_have_separators() {
    for (thousands, decimal) in [(" ", ","), ("\u{202F}", ","), ("'", "."), (",", "."), (".", ",")] {
        let row = "1_000;-1_500;4_500#25;u32".replace('_', thousands).replace('#', decimal);
        let text = format!("name;address;divisor;offset;max;type\na;0;{row}");
        assert_eq!(points(&read(&text)), "a holding 0-1 u32 x0.001 -1500 (4500.25 or less)", "{text}");
    }
}

#[test]
fn a_comma_in_a_value_for_not_available_gets_a_note_unless_the_number_shows_its_meaning() {
    for (ty, cell, patterns, note) in [
        ("u16", "65,535", &[65535][..], None),
        ("u16", "65 535", &[65535], None),
        ("i16", "-32,768", &[0x8000], None),
        ("u32", "4,294,967,295", &[0xFFFF_FFFF], None),
        ("u32", "100,000", &[100_000], None),
        ("u16", "255, 254", &[254, 255], None),
        ("u16", "0,255", &[0, 255], None),
        ("u16", "254,255", &[254, 255], Some("taken as a list")),
        ("u32", "254,255", &[254_255], Some("taken as one number")),
        ("u16", "100,000", &[], Some("doesn't fit")),
    ] {
        let profile = read(&format!("name;table;address;type;invalid\na;input;0;{ty};{cell}"));
        assert_eq!(*profile.points[0].invalid, *patterns, "{ty} {cell}");
        let notes: Vec<_> = profile.load_notes.iter().filter(|note| note.contains("not available")).collect();
        assert_eq!(notes.len(), usize::from(note.is_some()), "{ty} {cell}: {notes:?}");
        assert!(note.is_none_or(|note| notes[0].contains(note)), "{ty} {cell}: {notes:?}");
    }
}

#[test]
fn a_leading_zero_is_octal_in_home_assistant_alone() {
    let read = |text| points(&read_as("yaml", text, "").unwrap());
    let sensors = "sensors:\n- {name: a, address: 010}\n- {name: b, address: '010'}";
    assert_eq!(read(sensors), "a holding 8 i16; b holding 10 i16");
    assert_eq!(
        read("- {name: a, register: 010, type: u16}\n- {name: b, register: 11, type: u16}"),
        "a holding 10 u16; b holding 11 u16"
    );
}

#[test]
fn every_row_that_is_left_out_is_listed() {
    let rows: String = (0..20).map(|n| format!("p{n},{n},{}\n", if n == 15 { "u16" } else { "quux" })).collect();
    let options = MapOptions { list_all: true, ..MapOptions::default() };
    let profile = parse(Content::Text(&format!("name,address,type\n{rows}")), "test", &options).unwrap();
    assert!(profile.load_notes[0].contains("line 11 (p9) and 9 more (line 12-16, 18-21)"), "{:?}", profile.load_notes);
}

#[test]
fn unknown_type_codes_load_as_u16_until_an_option_explains_them() {
    let text = "name,address,type\na,0,2\nb,1,6";
    assert_eq!(points(&read(text)), "a holding 0 u16; b holding 1 u16");
    let profile = read_as("test", text, "--type-code 2=i16x0.1 --type-code 6=u16").unwrap();
    assert_eq!(points(&profile), "a holding 0 i16 x0.1; b holding 1 u16");
}

#[test]
fn a_row_that_is_unclear_is_left_out_and_the_rest_is_kept() {
    for (row, reason) in [
        ("x,2,quux,1", "unknown type 'quux'; say what it means with --type-code quux=TYPE"),
        ("x,2,u16,0,1", "more cells"),
        ("x,2,u16,0", "scale of 0"),
        ("x,70000,u16,1", "out of range"),
        ("x,4.00E+04,u16,1", "rounded"),
        ("x,8,f32,1", "starts inside"),
        ("x,,u16,1", "no address"),
        ("x,65535,f32,1", "past 65535"),
    ] {
        let profile = read(&format!("name,address,type,scale\na,0,u16,1\n{row}\nb,9,u16,1"));
        assert_eq!(points(&profile), "a holding 0 u16; b holding 9 u16", "{row}");
        let [left_out] = &profile.left_out[..] else { panic!("{row}: {:?}", profile.left_out) };
        assert_eq!((&*left_out.name, &*left_out.row), ("x", "line 3"));
        assert!(left_out.reason.contains(reason), "{row}: {}", left_out.reason);
    }
    let refusal = |text| read_as("test", text, "").unwrap_err().to_string();
    assert!(refusal("name;address;scale\nx;0;1.000").contains("thousands"));
    assert!(refusal("name,address,type\nx,0,int\ny,2,int").contains("--type-code int=i32"));
    assert!(refusal("name,address,type\na,0,f32\nb,1,f32").contains("--assume register-bits=32"));
}

#[test]
fn labels_come_either_way_round() {
    for cell in ["0:Off/1:On", "Off=0; On=1"] {
        assert_eq!(cells::labels(cell), Some([(0, "Off".into()), (1, "On".into())].into()), "{cell}");
    }
    assert_eq!(cells::labels("min=0, max=9"), None);
}

#[test]
fn what_is_guessed_can_not_be_written() {
    for text in ["0;a\n1;b", "name,address,access\na,0,sometimes", "name,address,formula\na,0,sqrt(x)"] {
        let profile = read(text);
        assert_eq!(profile.points[0].access, Access::Read, "{text}");
    }
}

#[test]
fn other_tables_and_prose_are_not_register_lists() {
    for text in
        ["id,product,price\n1,apple,3\n2,pear,4", "Dear reader,\nthis is page 1, of 2.", "", "|a|b|\n|-|-|\n|1|x|"]
    {
        assert!(read_as("test", text, "").unwrap_err().to_string().contains("no register list"), "{text}");
    }
}

#[test]
fn another_programs_yaml_does_not_get_home_assistants_defaults() {
    let profile = read_as("yaml", "sensors:\n- {name: a, address: 1, type: u32, divisor: 10}", "").unwrap();
    assert_eq!(points(&profile), "a holding 1-2 u32 x0.1");
}

#[test]
fn yaml_may_be_pasted_from_a_forum() {
    let profile = read_as("yaml", "```yaml\nsensors:\n\u{A0} - {name: a, address:\u{A0}1}\n```\n", "").unwrap();
    assert_eq!(points(&profile), "a holding 1 i16");
}

#[test]
fn yaml_that_grows_or_nests_without_end_is_refused() {
    let level = |n: usize| format!("k{n}: &k{n} [{}]\n", format!("*k{}, ", n - 1).repeat(10));
    let laughs = format!("k0: &k0 x\n{}", (1..12).map(level).collect::<String>());
    for (text, why) in [(laughs, "aliases"), ("[".repeat(100), "nested"), ("a: &a [*a]".into(), "alias")] {
        assert!(read_as("yaml", &text, "").unwrap_err().to_string().contains(why), "{why}");
    }
}
