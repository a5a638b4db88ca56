use serde_json::json;

use crate::support::*;

#[test]
fn a_server_id_names_the_profile() {
    let server_id = json!({"id": 167, "running": true, "raw": "A7 FF"});
    let expected = json!({"unit": 17, "server_id": server_id, "objects": [], "model": "kd7", "likely": []});
    assert_eq!(Peer::serial().run("identify --json").json(), expected);
}

#[test]
fn a_device_that_tells_nothing_fails() {
    mbdiag("identify -u 1 -p demo --json").fails(6, "exception");
    mbdiag("identify -u 9 -p demo --json").fails(4, "silence");
}

#[cfg(unix)]
mod scripted {
    use super::*;

    /// It answers these reads, and refuses the other requests that every device gets.
    fn device(reads: &[(&str, &str)]) -> Scripted {
        let requests = mbdiag("identify --dry-run -f hex").exits(0).out;
        let refusals = requests.lines().map(bytes).map(|request| {
            let refusal = rtu(&format!("01 {:02X} 01", request[1] | 0x80));
            (request, refusal)
        });
        let exchange = |(read, data): &(&str, &str)| {
            (rtu(&format!("01 {read}")), rtu(&format!("01 {} {:02X} {data}", &read[..2], bytes(data).len())))
        };
        Scripted::new(reads.iter().map(exchange).chain(refusals))
    }

    #[test]
    fn every_page_of_objects_is_read_and_a_device_that_pages_without_end_is_stopped() {
        let device = Scripted::new([
            (rtu("01 11"), rtu("01 91 01")),
            (rtu("01 2B 0E 01 00"), rtu("01 2B 0E 01 81 FF 01 01 00 04 41636D65")),
            (rtu("01 2B 0E 01 01"), rtu("01 2B 0E 01 81 FF 01 01 01 02 5831")),
        ]);
        let objects =
            json!([{"id": 0, "name": "vendor", "value": "Acme"}, {"id": 1, "name": "product_code", "value": "X1"}]);
        assert_eq!(device.run("identify --json").json()["objects"], objects);
    }

    /// A Tracer2215BN's reply, from kasbert/epsolar-tracer.
    #[test]
    fn a_vendors_name_names_the_profile() {
        let reply =
            b"\x01\x2B\x0E\x01\x01\0\0\x03\0\x15EPsolar Tech co., Ltd\x01\x0CTracer2215BN\x02\rV02.05+V07.12\xD7\xD8";
        let device = Scripted::new([(rtu("01 11"), rtu("01 91 01")), (rtu("01 2B 0E 01 00"), reply.into())]);
        assert_eq!(device.run("identify --json").json()["model"], "epever-tracer");
    }

    #[test]
    fn an_id_register_names_the_profile() {
        let meter = device(&[("03 FC02 0001", "0070"), ("03 D5A6 0002", "0000 0000")]);
        assert!(meter.run("identify").text().contains("Eastron SDM630"));
    }

    #[test]
    fn values_that_fit_are_shown_as_a_guess() {
        let scratch = Scratch::new();
        let link = scratch.path("sensor");
        let _sensor = Background::ready(&format!("simulate -d xy-md02 --link {link}"));
        let found = mbdiag(&format!("identify --json --timeout 10s -p {link}")).json();
        assert_eq!((&found["model"], &found["likely"]), (&json!(null), &json!(["xy-md02"])));
    }

    #[test]
    fn a_sunspec_device_shows_its_maker_model_and_serial_number_as_text() {
        let field = |text: &str, registers: usize| format!("{:0<1$}", hex::encode(text), registers * 4);
        let fields = [field("Acme\x1B[2J", 16), field("Sun 5", 16), field("", 8), field("1.2", 8), field("A17", 16)];
        let common = format!("0001 0042 {}", fields.concat());
        let inverter = device(&[("03 9C40 0002", "5375 6E53"), ("03 9C42 0042", &common)]);
        let found = inverter.run("identify --json").json();
        assert_eq!((&found["sunspec"]["model"], &found["sunspec"]["serial_number"]), (&json!("Sun 5"), &json!("A17")));
        let shown = inverter.run("identify").exits(0).out;
        assert!(shown.contains("Acme") && !shown.contains('\x1B'), "{shown}");
    }
}
