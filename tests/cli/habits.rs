//! What people type out of habit.

use crate::support::*;

fn frame(line: &str) -> String {
    mbdiag(&format!("{line} --dry-run -f hex")).text()
}

/// The message and hint of a line that is refused.
fn refusal(line: &str) -> String {
    let error = &mbdiag(&format!("{line} --dry-run --json")).exits(2).objects()[0]["error"];
    format!("{} {}", error["message"], error["hint"])
}

#[test]
fn other_spellings_make_the_request_of_the_specification() {
    for line in [
        "read 107 3 --slave 17",
        "read 107 3 --slave-id=17",
        "read 107 3 --device_id 0x11 --baudrate 19200 --stopbits 2 --bytesize 8 --method rtu",
        "--slave 17 read 006BH 3",
        "read 4x0108 3 -u 17:17",
        "read 107 3 -u 17 -t HR --type INT16",
        "read 107 3 -u 17 -t holding_registers --datatype uint16_t --timeout 2sec",
        "read 107 3 -u 17 -b 19200 8E1",
        "read -unit 17 107 -baud=19200 -verbose 3",
    ] {
        assert_eq!(frame(line), "11 03 00 6B 00 03 76 87", "{line}");
    }
}

#[test]
fn type_names_and_orders_put_the_right_bytes_on_the_wire() {
    for (options, value, data) in [
        ("--type float32", "1.5", "3F C0 00 00"),
        ("--type REAL", "-1.5", "BF C0 00 00"),
        ("--type 'Float CD AB'", "1.5", "00 00 3F C0"),
        ("--type float --order word-swap", "1.5", "00 00 3F C0"),
        ("--type double", "1.5", "3F F8 00 00 00 00 00 00"),
        ("--type int32", "-0x2", "FF FF FF FE"),
        ("--type uint32sw", "0x01020304", "03 04 01 02"),
        ("--type dword --order 'BA DC'", "0x01020304", "02 01 04 03"),
        ("--type int16", "-2", "FF FE"),
    ] {
        let sent = bytes(&frame(&format!("write-multi 0 {value} {options}")));
        assert_eq!(sent[7..sent.len() - 2], bytes(data), "{options}");
    }
}

#[test]
fn a_baud_rate_may_carry_the_character_format() {
    for (options, baud, parity, stop_bits) in [
        ("-b 9600,8,E,1", 9600, "even", 1),
        ("-b '19200 8E1'", 19200, "even", 1),
        ("-b 19200 8o2", 19200, "odd", 2),
        ("-b4800-8-N-2", 4800, "none", 2),
        ("--baud=38400,O,8,1", 38400, "odd", 1),
        ("-b '19.2k, 8, even, 1'", 19200, "even", 1),
        ("-vb 115k2 --parity 8E2", 115200, "even", 2),
        ("-b 9600,8,E,1 --parity odd", 9600, "odd", 1),
    ] {
        let found = &mbdiag(&format!("scan -u 1 -p demo --json {options}")).json()["devices"][0];
        assert_eq!(
            (&found["baud"], &found["parity"], &found["stop_bits"]),
            (&baud.into(), &parity.into(), &stop_bits.into())
        );
    }
    assert_eq!(frame("read 107 3 -u 17 -b '9600 7E1 ASCII'"), ":1103006B00037E");
    for settings in ["9600,9,E,1", "9600,8,X,1", "9600,8,E,3", "9600,19200", "9600,8,E,O", "8N1", "9,600", "k", "''"] {
        assert!(refusal(&format!("read 0 -b {settings}")).contains("9600,8,E,1"), "{settings}");
    }
}

#[test]
fn another_programs_option_is_refused_with_the_correct_one() {
    for (line, wanted) in [
        ("read 0 -t f32", "--type f32"),
        ("read 0 -tfloat", "--type f32"),
        ("read 0 -t 3:float", "-t input --type f32, and --order cdab"),
        ("read 0 -t 4", "-t 4 is -t holding, but function 04 is -t input"),
        ("read 0 -t 500ms", "--timeout"),
        ("read 0 --type input", "-t input"),
        ("read 0 --type int", "i16 or --type i32"),
        ("read 0 --type float32le", "--order dcba or --order cdab"),
        ("read 0 --order little", "--order cdab swaps the words"),
        ("read 0 --function 4", "-t input"),
        ("poll 0 --fc=01", "-t coil"),
        ("read 0 -f 2", "-t discrete"),
        ("write 0 1 --function 0x10", "write-multi"),
        ("read 0 -a 17", "-u 17"),
        ("read -r 108", "address 107"),
        ("read -0 -r 108", "address 108"),
        ("read 0 --count 3", "read ADDRESS 3"),
        ("read 0 -P even", "--parity even"),
        ("read 0 -o 0.5", "--timeout 0.5s"),
        ("poll 0 -l 500", "--interval 500ms"),
        ("read 0 -d 8", "--data-bits 8"),
        ("read 0 -d /dev/ttyUSB99", "-p /dev/ttyUSB99"),
        ("read 0 -m tcp", "tcp://"),
        ("read COM7 0", "-p COM7"),
        ("read 0 2 slave=17", "-u 17"),
        ("read 0 –u 17", "long dash"),
        ("read 006B", "0x006B"),
        ("read_input_registers 0 2", "-t input"),
        ("-m rtu -a 17 -r 108", "mbdiag read"),
        ("read 0 --timout 1s", "--timeout"),
        ("read -d nd1 f1", "profile show"),
    ] {
        let said = refusal(line);
        assert!(said.contains(wanted), "{line}: {said}");
    }
}

#[test]
fn every_habit_on_a_line_gets_its_hint_at_once() {
    let said = refusal("read -a 17 -r 108 -c 3 -1 /dev/ttyUSB99");
    for wanted in ["-u 17", "address 107", "count 3", "leave out -1", "-p /dev/ttyUSB99"] {
        assert!(said.contains(wanted), "{said}");
    }
}

#[test]
fn a_host_or_parity_given_as_the_port_gets_a_hint() {
    mbdiag("read 0 -p 127.0.0.1:502").exits(3).says("tcp://127.0.0.1:502").says("socket://127.0.0.1:502");
    mbdiag("read 0 -p localhost").exits(3).says("tcp://localhost");
    mbdiag("read 0 -p COM99:19200").exits(3).says("-p COM99 -b 19200");
    mbdiag("read 0 -p even").exits(3).says("--parity even");
}

#[test]
fn no_habit_becomes_a_write() {
    for (line, wanted) in [
        ("write 10 5 -b 19200 8E1", ",8E1"),
        ("write-multi 10 5 -b 19200 8N1", ",8N1"),
        ("write 10 5 -0", "leave it out"),
        ("write 10 5 -1", "leave it out"),
        ("write 10 5 -a 2", "-u 2"),
        ("write -r 10 5", "address 9"),
        ("write-multi 10 -c 2 5 6", "no count"),
        ("write-multi 10 1,2,3", "only spaces"),
        ("write -dry -d dpc250 set_range 4", "--dry-run"),
        ("write 10 12h", "0x12"),
        ("write 10 5 --type int", "i16"),
        ("write 10 5 -t 0", "-t coil"),
        ("read 10 --write 5", "mbdiag write"),
        ("write_register 10 5", "mbdiag write"),
    ] {
        let said = refusal(line);
        assert!(said.contains(wanted) && !said.contains("-- -"), "{line}: {said}");
    }
}

#[test]
fn a_value_that_looks_like_an_option_is_written_with_a_warning() {
    for (line, pdu, warning) in [
        ("write-multi 10 5 -0", "10 000A 0002 04 0005 0000", "mbpoll"),
        ("write-multi 10 -0 5 --type f32", "10 000A 0004 08 80000000 40A00000", "mbpoll"),
        ("write 10 -b 19200 8E1", "06 000A 0050", "-b 19200,8E1"),
        ("write-multi 10 5 -b 19200 7e2", "10 000A 0002 04 0005 02BC", "-b 19200,7e2"),
        ("write 10 -b 19200 8N1 --type string", "10 000A 0002 04 384E 3100", "-b 19200,8N1"),
    ] {
        let shown = mbdiag(&format!("{line} --dry-run -f hex")).says("warning").says(warning).text();
        assert_eq!(bytes(&shown), rtu(&format!("01 {pdu}")), "{line}");
    }
}

#[test]
fn a_dry_run_with_one_dash_is_still_dry() {
    for flag in ["-dry-run", "-dryrun", "--dry_run"] {
        let shown = mbdiag(&format!("write {flag} -d dpc250 set_range 4 -p demo -f hex")).text();
        assert_eq!(bytes(&shown), rtu("01 10 00 03 00 03 06 04 D2 00 06 00 04"), "{flag}");
    }
}

#[test]
fn what_follows_two_dashes_is_left_as_it_is() {
    let sent = mbdiag("write-multi 0 --type string --dry-run -f hex -- --id").text();
    assert!(sent.contains("2D 2D 69 64"), "{sent}");
}
