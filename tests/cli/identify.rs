use serde_json::json;

use crate::support::{Peer, Scripted, mbdiag, rtu};

#[test]
fn a_server_id_names_the_profile() {
    let server_id = json!({"id": 167, "running": true, "raw": "A7 FF"});
    let expected = json!({"unit": 17, "server_id": server_id, "objects": [], "model": "kd7"});
    assert_eq!(Peer::serial().run("identify --json").json(), expected);
}

#[test]
fn every_page_of_objects_is_read_and_a_device_that_pages_for_ever_is_left() {
    let device = Scripted::new([
        (rtu("01 11"), rtu("01 91 01")),
        (rtu("01 2B 0E 01 00"), rtu("01 2B 0E 01 81 FF 01 01 00 04 41636D65")),
        (rtu("01 2B 0E 01 01"), rtu("01 2B 0E 01 81 FF 01 01 01 02 5831")),
    ]);
    let objects =
        json!([{"id": 0, "name": "vendor", "value": "Acme"}, {"id": 1, "name": "product_code", "value": "X1"}]);
    assert_eq!(device.run("identify --json").json()["objects"], objects);
}

#[test]
fn a_device_with_neither_function_fails() {
    mbdiag("identify -u 1 -p demo --json").fails(6, "exception");
    mbdiag("identify -u 9 -p demo --json").fails(4, "silence");
}
