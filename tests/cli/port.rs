//! Opening, sharing and losing a serial port.

use crate::support::*;

/// A read that has sent its request and is waiting.
#[cfg(unix)]
fn waiting_read(terminal: &mut Terminal) -> Background {
    let read = Background::start(&format!("read 0 --timeout 50s --json -p {}", terminal.path));
    assert_eq!(terminal.receive(8), rtu("01 03 0000 0001"));
    read
}

#[test]
fn a_path_that_is_not_a_serial_port_exits_3() {
    let scratch = Scratch::new();
    mbdiag(&format!("read 0 --json -p {}", scratch.path("missing"))).fails(3, "not-found");
    mbdiag(&format!("read 0 --json -p {}", scratch.file("notes", "kept"))).fails(3, "not-serial");
    assert_eq!(std::fs::read_to_string(scratch.path("notes")).unwrap(), "kept");
}

#[cfg(unix)]
#[test]
fn a_port_in_use_is_refused_or_waited_for() {
    let mut terminal = Terminal::new();
    let first = waiting_read(&mut terminal);
    mbdiag(&format!("read 1 --json -p {}", terminal.path)).fails(3, "busy");
    let queued = Background::start(&format!("read 2 --wait 50s --timeout 50s -f value -p {}", terminal.path));
    terminal.send(&rtu("01 03 02 0005"));
    assert_eq!(first.finish().json()["values"][0]["value"], 5);
    assert_eq!(terminal.receive(8), rtu("01 03 0002 0001"));
    terminal.send(&rtu("01 03 02 0006"));
    assert_eq!(queued.finish().text(), "6");
}

#[cfg(unix)]
#[test]
fn ctrl_c_exits_130_and_releases_the_port() {
    let mut terminal = Terminal::new();
    for _ in 0..2 {
        waiting_read(&mut terminal).stop(Signal::SIGINT).exits(130);
    }
}

#[cfg(unix)]
#[test]
fn an_unplugged_adapter_is_not_a_timeout() {
    let mut terminal = Terminal::new();
    let read = waiting_read(&mut terminal);
    drop(terminal);
    read.finish().fails(3, "disconnected");
}

#[cfg(unix)]
#[test]
fn rts_that_can_not_be_switched_stops_the_command_before_it_sends() {
    let terminal = Terminal::new();
    for how in ["kernel", "high", "low"] {
        mbdiag(&format!("write 0 1 --rts {how} --json -p {}", terminal.path)).fails(3, "unsupported");
    }
    assert_eq!(terminal.rest(), [0u8; 0]);
}

#[cfg(unix)]
#[test]
fn the_port_is_left_as_it_was_found_however_the_command_ends() {
    use nix::sys::termios::{BaudRate, ControlFlags, InputFlags, cfsetspeed};

    let mut terminal = Terminal::new();
    terminal.change_settings(|settings| {
        cfsetspeed(settings, BaudRate::B19200).unwrap();
        settings.control_flags |= ControlFlags::CSTOPB;
        settings.input_flags |= InputFlags::ICRNL | InputFlags::IXON;
    });
    let found = terminal.settings();

    let read = waiting_read(&mut terminal);
    assert_ne!(terminal.settings(), found);
    terminal.send(&rtu("01 03 02 0D13"));
    assert_eq!(read.finish().json()["values"][0]["value"], 0x0D13);
    assert_eq!(terminal.settings(), found);

    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGQUIT] {
        waiting_read(&mut terminal).stop(signal).exits(130);
        assert_eq!(terminal.settings(), found, "{signal}");
    }
    mbdiag(&format!("read 0 --rts high -p {}", terminal.path)).exits(3);
    assert_eq!(terminal.settings(), found);
    mbdiag(&format!("read 0 --parity odd --timeout 10ms -p {}", terminal.path)).exits(4);
    assert_eq!(terminal.settings(), found);
}

#[cfg(target_os = "linux")]
#[test]
fn the_program_that_has_the_port_is_named_but_not_its_far_end() {
    let mut terminal = Terminal::new();
    let _first = waiting_read(&mut terminal);
    let error = mbdiag(&format!("read 1 --json -p {}", terminal.path)).fails(3, "busy");
    let message = error["message"].as_str().unwrap();
    assert!(message.contains("in use by mbdiag (pid "), "{message}");
    assert_eq!(message.matches("(pid ").count(), 1, "{message}");
}

#[cfg(target_os = "linux")]
#[test]
fn sniff_names_a_program_that_has_the_port_without_a_lock() {
    use std::os::unix::fs::OpenOptionsExt;

    let terminal = Terminal::new();
    let port = std::fs::File::options().read(true).custom_flags(nix::libc::O_NOCTTY).open(&terminal.path).unwrap();
    let mut cat = std::process::Command::new("cat").stdin(port).spawn().unwrap();
    let sniff = mbdiag(&format!("sniff --duration 10ms -p {}", terminal.path));
    cat.kill().unwrap();
    cat.wait().unwrap();
    sniff.says(&format!("is also open in cat (pid {})", cat.id()));
}
