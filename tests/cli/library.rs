//! The names that `-d` takes: built-in profiles, files, and the folders in `MBDIAG_PROFILES`.

use std::fs;

use serde_json::Value;

use crate::support::*;

fn toml(point: &str) -> String {
    format!("format = 1\ndescription = \"Garden pump\"\n[[point]]\nname = \"{point}\"\naddress = 0\n")
}

fn mbmap(vendor: &str) -> String {
    let register = format!(r#"{{"name": "{vendor}", "area": "input", "address": 1, "type": "uint16"}}"#);
    format!(r#"{{"mbmap": 2, "vendor": "{vendor}", "model": "M", "x_status": "verified", "registers": [{register}]}}"#)
}

/// A current folder, with two library folders in it.
fn folders() -> Scratch {
    let scratch = Scratch::new();
    for folder in ["one/maps/acme", "one/maps/zenit", "one/.git", "two"] {
        fs::create_dir_all(scratch.path(folder)).unwrap();
    }
    scratch.file("one/maps/acme/m1.mbmap.json", mbmap("Acme"));
    scratch.file("one/maps/zenit/m1.mbmap.json", mbmap("Zenit"));
    scratch.file("one/maps/zenit/sdm630.mbmap.json", mbmap("Zenit"));
    scratch.file("one/.git/hidden.toml", toml("hidden"));
    scratch.file("one/package.json", r#"{"name": "site", "address": "here"}"#);
    scratch.file("two/Pump-7.toml", toml("flow"));
    scratch.file(
        "two/roof.yaml",
        "info: {manufacturer: Sunco, model: S5}\nparameters:\n- items: [{name: a, rule: 1, registers: [1]}]",
    );
    scratch
}

/// The exit code, stdout and stderr.
fn run(scratch: &Scratch, line: &str) -> (i32, String, String) {
    let folders = std::env::join_paths([scratch.path("one"), scratch.path("two"), scratch.path("two")]).unwrap();
    let output = command(line).env("MBDIAG_PROFILES", folders).current_dir(scratch.path("")).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap().trim().replace('\n', " ");
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn the_list_shows_names_that_can_be_used() {
    let scratch = folders();
    let names = run(&scratch, "profile list -f value").1;
    assert!(names.ends_with("xy-md02 acme/m1 pump-7 roof zenit/m1 zenit/sdm630"), "{names}");
    for (name, point) in [("acme/m1", "acme"), ("zenit/sdm630", "zenit"), ("PUMP-7", "flow"), ("roof.yaml", "a")] {
        assert_eq!(run(&scratch, &format!("profile show {name} -f value")).1, point);
    }
    assert_eq!(run(&scratch, "read -d acme/m1@17 --dry-run -f hex").1[..17], *"11 04 00 01 00 01");
    assert!(run(&scratch, "profile show sdm630 -f value").1.contains("voltage_l1"));
}

#[test]
fn a_search_covers_built_in_profiles_and_files() {
    let scratch = folders();
    for (words, names) in
        [("SDM-630", "sdm630 zenit/sdm630"), ("sunco", "roof"), ("garden pump", "pump-7"), ("qqq", "")]
    {
        assert_eq!(run(&scratch, &format!("profile list {words} -f value")).1, names);
    }
    let list: Value = serde_json::from_str(&run(&scratch, "profile list acme --json").1).unwrap();
    assert_eq!(list["profiles"][0]["status"], "verified");
}

#[test]
fn an_unclear_name_is_refused_with_the_names_that_would_work() {
    let scratch = folders();
    for (name, hint) in
        [("m1", "acme/m1, zenit/m1"), ("SDM-630", "mean sdm630"), ("pump7", "mean pump-7"), ("acme/m2", "mean acme/m1")]
    {
        let (code, _, err) = run(&scratch, &format!("read -d {name} --dry-run"));
        assert!(code == 2 && err.contains(hint), "{err}");
    }
}

#[test]
fn completions_offer_the_library_and_its_points() {
    let scratch = folders();
    assert!(run(&scratch, "__complete 3 mbdiag read -d pu").1.contains("pump-7\tGarden pump"));
    assert_eq!(run(&scratch, "__complete 4 mbdiag read -d pump-7@3 f").1, "names flow");
}

#[test]
fn a_file_wins_over_every_name_except_those_of_the_first_release() {
    let scratch = folders();
    for name in ["sdm630", "sunspec", "auto", "roof", "kd7"] {
        scratch.file(name, toml("own"));
        let (code, _, err) = run(&scratch, &format!("read -d {name}@1 own --dry-run"));
        assert_eq!(code, if name == "kd7" { 2 } else { 0 }, "{err}");
        assert!(err.contains(&format!("./{name}")), "{err}");
    }
    // The shell makes an empty file for `> sdm120`.
    scratch.file("sdm120", "");
    fs::create_dir(scratch.path("em24")).unwrap();
    for name in ["sdm120", "em24"] {
        assert_eq!(run(&scratch, &format!("read -d {name} voltage --dry-run")).0, 0);
    }
}
