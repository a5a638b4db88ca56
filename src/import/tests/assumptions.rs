use super::*;
use crate::profile::About;

/// The first answer of each assumption removes it and changes no point.
#[track_caller]
fn check_confirmations(text: &str) {
    let profile = read(text);
    for assumption in &profile.assumptions {
        let confirmed = parse(Content::Text(text), "test", &options("").with(&assumption.answers[0])).unwrap();
        assert!(confirmed.assumptions.iter().all(|it| it.message != assumption.message), "{text}: {assumption:?}");
        // Some lists need several options for one question, such as a table for each section.
        if profile.assumptions.iter().filter(|it| it.about == assumption.about).count() == 1 {
            assert_eq!(points(&confirmed), points(&profile), "{text}: {assumption:?}");
        }
    }
}

/// `table a b; scale a`.
fn open(text: &str, words: &str) -> String {
    let profile = read_as("test", text, words).unwrap();
    joined(profile.assumptions.iter().map(|it| format!("{} {}", it.about, it.points.join(" "))), "; ")
}

#[test]
fn a_short_list_has_assumptions_until_options_state_everything() {
    let text = "name,address,type\na,11,f32\nb,13,u16";
    assert_eq!(open(text, ""), "table a b; address a b; address a b; order a; scale b; access a b");
    let all = "--assume table=holding --base 0 --assume addresses=wire --assume order=abcd --assume scale=1 --assume access=rw";
    assert_eq!(open(text, all), "");
    check_confirmations(text);
}

#[test]
fn what_a_list_states_or_shows_is_not_an_assumption() {
    for text in [
        "name,table,address,type,order,scale,access\na,holding,0,f32,cdab,,rw\nb,holding,0x12,i16,,0.1,r",
        "name,address,type,unit,access\na,400108,u16,0.1V,rw",
        "name,address,register,function,type,divisor\na,100,101,03/06,u16,10",
        "Coils\nname,address,access\na,0,r\nb,9,r\nc,10,r\nd,19,r\ne,20,r",
    ] {
        assert_eq!(open(text, ""), "", "{text}");
    }
}

#[test]
fn an_assumption_names_only_the_points_that_it_affects_by_their_final_names() {
    let text =
        "name,table,address,type,factor\na,input,0,u16,1\na,input,1,u16,10\nb,input,2,quux,10\nc,input,3,u16,1/10";
    assert_eq!(open(text, ""), "scale a_1");
}

#[test]
fn a_cell_that_contradicts_the_result_is_an_assumption() {
    let about = |note: &str| {
        let text = format!("name,table,address,type,scale,note\na,input,0,u16,,{note}");
        check_confirmations(&text);
        read(&text).assumptions.first().map(|assumption| assumption.about)
    };
    for note in ["value x10", "divide by 100", "in 0.1 °C", "°C × 10", "1 = 0.01 A", "raw/1000."] {
        assert_eq!(about(note), Some(About::Scale), "{note}");
    }
    for note in ["S16", "a signed value"] {
        assert_eq!(about(note), Some(About::Type), "{note}");
    }
    for note in ["max 100", "see 0x10", "since 2.0.1", "up to 10.1", "index 10", "50/100 Hz", "UINT16"] {
        assert_eq!(about(note), None, "{note}");
    }
}

#[test]
fn a_scale_that_lacks_one_of_its_four_limits_is_never_dropped_silently() {
    for limits in [",20000,0,16", "4000,,0,16", "4000,20000,,16", "4000,20000,0,"] {
        let profile = read(&format!("name,address,Raw min,Raw max,Eng min,Eng max\na,0,0,100,0,10\nb,1,{limits}"));
        let is_assumed = profile.assumptions_of(["b"]).iter().any(|assumption| assumption.about == About::Scale);
        assert!(is_assumed || profile.left_out[0].name == "b", "{limits}");
    }
}

#[test]
fn the_spacing_of_many_rows_shows_the_size_of_int() {
    let rows: String = (0..8).map(|n| format!("p{n},{},int\n", n * 2)).collect();
    let wide = read(&format!("name,address,type\n{rows}"));
    assert_eq!((summary(&wide.points[7]).as_str(), wide.points[7].access), ("p7 holding 14-15 i32", Access::Read));
    assert!(wide.assumptions.iter().any(|assumption| assumption.option == "--type-code int=i32"));
}

#[test]
fn options_can_give_a_table_and_a_type_for_each_kind_of_row() {
    let stated = |text, words| points(&read_as("test", text, words).unwrap());
    let tables = "--assume table=coil --assume table=input";
    assert_eq!(stated("name,address,type\na,0,bool\nb,0,i16", tables), "a coil 0 bool; b input 0 i16");
    let types = "--assume type=i16 --assume type=f32";
    assert_eq!(stated("name,address\na,0-1\nb,2", types), "a holding 0-1 f32; b holding 2 i16");
    let text = "name,address\na,0-1\nb,5";
    let wide = read(text).assumptions.into_iter().find(|it| it.about == About::Type).unwrap();
    let confirmed = parse(Content::Text(text), "test", &options("").with(&wide.answers[0])).unwrap();
    assert_eq!(points(&confirmed), "a holding 0-1 u32; b holding 5 u16");
}

#[test]
fn an_assumption_offers_the_option_that_gives_another_reading() {
    for (text, option, expected) in [
        ("name,address,multiplier\na,0,10", "--column divisor=multiplier", "a holding 0 u16 x0.1"),
        ("FC04\nname,address\na,1\nSettings\nb,2", "--assume table=holding", "a input 1 u16; b holding 2 u16"),
        (
            "# FC04\n|name|address|\n|-|-|\n|a|1|\n## Setup\n|name|address|\n|-|-|\n|b|2|",
            "--assume table=holding",
            "a input 1 u16; b holding 2 u16",
        ),
        (
            "name,address,FC03,FC04\na,1,x,\nb,2,,x\nc,3,,",
            "--assume table=input",
            "a holding 1 u16; b input 2 u16; c input 3 u16",
        ),
        ("name,ireg,hreg,type\na,5,9,u16", "--column address=hreg", "a holding 9 u16"),
        ("name,address,Offset\na,8,0\nb,8,1", "--column address-offset=Offset", "a holding 8 u16; b holding 9 u16"),
        ("name,Base,Offset\na,8,0\nb,8,1", "--column address-offset=Offset", "a holding 8 u16; b holding 9 u16"),
        ("name,address,Gain\na,0,10", "--column scale=Gain", "a holding 0 u16 x10"),
        ("name,address,scale\na,0,-3\nb,1,0", "--column exponent=scale", "a holding 0 u16 x0.001; b holding 1 u16"),
        ("name,address,K\na,0,0.25", "--column scale=K", "a holding 0 u16 x0.25"),
        ("name,address,scale\na,0,1\nb,1,0", "--column decimals=scale", "a holding 0 u16 x0.1; b holding 1 u16"),
        ("name,address,type,Resolution\na,0,f32,0.1", "--column ignore=Resolution", "a holding 0-1 f32"),
        ("name,address,Precision\na,0,100", "--column divisor=Precision", "a holding 0 u16 x0.01"),
        ("name,address,DP\na,0,2", "--column decimals=DP", "a holding 0 u16 x0.01"),
        ("name,address,Bias\na,0,-40", "--column offset=Bias", "a holding 0 u16 -40"),
        ("name,address,Mask\na,0,0x0F00", "--column bits=Mask", "a holding 0 u16 [11-8]"),
        ("name,address,Cmd\na,0,0x04", "--column function=Cmd", "a input 0 u16"),
        ("name,address,type,Reverse\na,0,f32,TRUE", "--column swap=Reverse", "a holding 0-1 f32 cdab"),
        ("Low word first\nname,address,type\na,0,u32", "--assume order=cdab", "a holding 0-1 u32 cdab"),
        ("name,address,K\na,0,0.1", "--column scale=K", "a holding 0 u16 x0.1"),
        (
            "name,address,K\na,0,0.1V\nb,1,see below",
            "--column uom=K",
            "a holding 0 u16 x0.1 V; b holding 1 u16 see below",
        ),
        ("name,address,type\na,0,f32\nb,7,bool", "--assume table=coil", "a holding 0-1 f32; b coil 7 bool"),
        ("name,address,unit\nE high,0,\nE low,1,0.1kWh", "--assume halves=joined", "e holding 0-1 u32 x0.1 kWh"),
        ("name,address,type\nP L,0,u16\nP H,1,i16", "--assume halves=joined", "p holding 0-1 i32 cdab"),
        ("name,address\nU high,0\nU low,1", "--assume halves=apart", "u_high holding 0 u16; u_low holding 1 u16"),
        ("name,address,precision\na,0,1", "--column ignore=precision", "a holding 0 u16"),
        ("name,address\na,2\nb,400003", "--assume addresses=references", "a coil 1 bool; b holding 2 u16"),
        (
            "Input registers\nname,address,access\na,0,r\nb,1,rw",
            "--assume table=holding",
            "a input 0 u16; b holding 1 u16",
        ),
        ("name,address,scale,decimals\na,0,1,1", "--column decimals=decimals", "a holding 0 u16 x0.1"),
        ("name,address\na,1", "--base 1", "a holding 0 u16"),
        ("name,address,type\na,0,2", "--type-code 2=i16", "a holding 0 i16"),
        ("name,address,type,order\na,0,f32,F2_F1", "--assume order=dcba", "a holding 0-1 f32 dcba"),
        ("name,address,type,order\na,0,f32,little", "--assume order=cdab", "a holding 0-1 f32 cdab"),
        ("name,address\na,0010", "--assume addresses=hex", "a holding 16 u16"),
        ("name,address\na,30009", "--plc", "a input 8 u16"),
        ("name,address\na,30009", "--assume addresses=wire", "a holding 30009 u16"),
        ("name,address\na,0\nb,2\nc,4", "--assume type=f32", "a holding 0-1 f32; b holding 2-3 f32; c holding 4-5 f32"),
        ("name,address,scale,min,max\na,0,0.1,160,300", "--assume limits=raw", "a holding 0 u16 x0.1 (16 to 30)"),
        ("name,address,type\na,0,string[6]", "--assume text=bytes", "a holding 0-2 string"),
    ] {
        let offers = |profile: &Profile| {
            profile.assumptions.iter().flat_map(|it| &it.answers).any(|answer| answer.to_string() == option)
        };
        assert!(offers(&read(text)), "{text}: {:#?}", read(text).assumptions);
        let stated = read_as("test", text, option).unwrap();
        assert_eq!(points(&stated), expected, "{text}");
        assert!(!offers(&stated), "{text}: {:#?}", stated.assumptions);
        check_confirmations(text);
    }
}
