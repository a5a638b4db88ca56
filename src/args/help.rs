//! Commands take every shared option, so that one set serves a whole script. Their help says what each does there.

use clap::Arg;

pub fn for_one_unit(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("The unit; 0 broadcasts [default: 1]"),
        "ty" => arg.help("What the registers hold (any but all)"),
        _ => arg,
    }
}

pub fn for_scan(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("The units to try, such as 1,2,10-20 [default: 1-247]"),
        "timeout" => arg.help("How long a reply may take to start [default: 100ms]"),
        _ => arg,
    }
}

pub fn for_sniff(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("Show only these units, such as 1,2,10-20"),
        "port" => arg.help("A serial port, demo or socket://HOST:PORT"),
        "echo" => arg.hide(true),
        _ => without_requests(arg),
    }
}

pub fn for_simulate(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("The units to answer as, such as 1,2,10-20 [default: 1]"),
        "device" => arg.help("A profile, a register map or a draft; DEVICE@UNITS may be repeated").long_help(None),
        "port" => arg.help("A serial port, or tcp://ADDRESS:PORT or socket://ADDRESS:PORT to listen on"),
        _ => without_requests(arg),
    }
}

fn without_requests(arg: Arg) -> Arg {
    let is_idle = ["timeout", "retries", "delay", "dry_run"].contains(&arg.get_id().as_str());
    arg.hide(is_idle)
}
