//! What to try next after silence, noise or an exception.

use crate::codec::{BROADCAST, Exception, Frame, Mode, Request, Table, function};
use crate::failure::{Cause, Failure};
use crate::link::TimedLink;

pub const KEEP_ALIVE: &str = "the gateway may be sending a keep-alive (heartbeat), which its settings can turn off";

/// We can't see a gateway's own settings, but choosing the wrong protocol is a common mistake.
pub fn gateway(mode: Mode) -> String {
    let protocol = if mode == Mode::Tcp {
        "if it passes plain serial frames over TCP, use socket://"
    } else {
        "if it speaks Modbus TCP, use tcp://"
    };
    format!("check the unit and the gateway's own settings; {protocol}")
}

/// For a line on which nothing has answered.
pub fn silence(link: &TimedLink, unit: u8) -> String {
    let settings = &link.settings;
    if link.is_gateway() {
        gateway(settings.mode) + ". Some devices ignore requests just after a connection opens: try --delay 10s"
    } else if unit == BROADCAST {
        "most devices ignore a read of unit 0; `mbdiag scan --auto` searches for the unit and the settings".into()
    } else {
        format!(
            "check the unit and the settings ({settings}), that the device has power, and that A and B are not swapped; `mbdiag scan --auto` searches for it"
        )
    }
}

/// For a unit that has answered other requests.
pub fn ignored(request: &Request) -> String {
    let cause = match request {
        Request::WriteRegister { .. } | Request::WriteCoil { .. } => {
            "read the address to see what it holds now. If it is unchanged, the device may take only `mbdiag write-multi`, or need a delay after each reply (--delay 550ms)"
        }
        _ if request.may_write() => {
            "read the address to see what it holds now. The device may ignore this function, or need a longer --timeout or a delay after each reply (--delay 550ms)"
        }
        Request::Read { .. } => {
            "it may ignore a read that it can't serve, so check the address and the count; or it may need a longer --timeout, or have restarted"
        }
        _ => "it may ignore a function that it lacks",
    };
    format!("the unit has answered before: {cause}")
}

/// `has_answered` shows that the settings are correct. `starts_well` is for noise that begins as the reply would.
pub fn noise(link: &TimedLink, has_answered: bool, starts_well: bool) -> String {
    let settings = &link.settings;
    let shared = "two devices may share the unit, which `mbdiag scan` shows";
    if settings.mode == Mode::Tcp && has_answered {
        format!("{KEEP_ALIVE}; check the unit too")
    } else if has_answered {
        format!(
            "it has answered before, so look for interference, or for a second sender with `mbdiag sniff`; or {shared}"
        )
    } else if link.is_gateway() {
        gateway(settings.mode)
    } else {
        let wiring = format!(
            "the baud rate or parity may differ from {settings} (`mbdiag scan --auto` finds them), A and B may be swapped, or the line lacks bias resistors"
        );
        if starts_well {
            format!("it begins as the reply would, so {shared}. If not, {wiring}")
        } else {
            format!("{wiring}; or {shared}")
        }
    }
}

pub fn never_silent(link: &TimedLink, has_answered: bool, latest: &[u8]) -> Box<Failure> {
    let mut failure = Failure::new(Cause::Noise, "the line was never silent, so the request was not sent");
    failure.received = latest[latest.len().saturating_sub(64)..].to_vec();
    let otherwise = match link.settings.mode {
        Mode::Tcp => return failure.hint(gateway(Mode::Tcp)),
        _ if has_answered => "look for interference, or for a device that keeps sending".into(),
        _ if link.is_gateway() => gateway(link.settings.mode),
        _ => format!("the baud rate or parity may differ from {}, or the line lacks bias resistors", link.settings),
    };
    failure.hint(format!("`mbdiag sniff` shows whether that is another master. If not, {otherwise}"))
}

pub fn other_master(unit: u8) -> Box<Failure> {
    let message = format!("another master or client is asking unit {unit} too, so our reply can't be identified");
    Failure::new(Cause::OtherMaster, message)
        .hint("a serial line takes one master: stop the other master, or listen with `mbdiag sniff`")
}

pub fn unconfirmed(unit: u8) -> Box<Failure> {
    let message = format!("unit {unit} gave different replies to one request, so its value can't be confirmed");
    Failure::new(Cause::OtherMaster, message).hint(format!(
        "another master or client may be asking it too, or two devices may share the unit: `mbdiag check -u {unit}` shows which"
    ))
}

pub fn heard_other_master(request: &Frame) -> String {
    format!("another master is on the line: it sent a request to unit {}", request.unit())
}

pub fn heard_surplus(unit: u8, is_copy: bool) -> String {
    let what = if is_copy {
        "gave two replies to one request: a repeater may send each reply twice, or two devices may share the unit"
    } else {
        "sent a reply that we did not ask for: another master or client is present, or it answered an earlier command late"
    };
    format!("unit {unit} {what}. Its values are now confirmed by reading them again")
}

pub fn exception(unit: u8, request: &Request, exception: Exception) -> Box<Failure> {
    let subject = match request.subject() {
        Some((table, address, 1)) => format!("{table} {address}"),
        Some((table, address, count)) => {
            format!("{table} {address}-{}", (u32::from(address) + u32::from(count)).saturating_sub(1))
        }
        None => format!("function {:02}", request.function()),
    };
    let who = if exception.is_from_gateway() { format!("the gateway to unit {unit}") } else { format!("unit {unit}") };
    let mut failure = Failure::new(Cause::Exception, format!("{who} answered {exception} for {subject}"));
    failure.exception = Some(exception);
    failure.hint(remedy(request, exception))
}

fn remedy(request: &Request, exception: Exception) -> String {
    let text = match (exception, request) {
        (Exception::ADDRESS, _) => return address_remedy(request),
        (Exception::FUNCTION, Request::WriteRegister { .. } | Request::WriteCoil { .. }) => {
            "many devices take only functions 15 and 16: try `mbdiag write-multi` with the same value"
        }
        (Exception::FUNCTION, Request::WriteRegisters { .. } | Request::WriteCoils { .. }) => {
            "the device may take only single writes (`mbdiag write`), or none in its present state"
        }
        (Exception::FUNCTION, Request::MaskWrite { .. }) => {
            "the device has no function 22: read the register, then write all of it with `write` or `write-multi`"
        }
        (Exception::FUNCTION, Request::ReadWrite { .. }) => {
            "the device has no function 23: use `write-multi` without --read, then `read`"
        }
        (Exception::FUNCTION, Request::Read { table: Table::Holding, .. }) => {
            "the device may keep its values in another table: try -t input"
        }
        (Exception::FUNCTION, Request::Read { .. }) => {
            "the device may keep its values in another table: try -t holding"
        }
        (Exception::FUNCTION, _) => "the device is there, but does not have this function",
        (Exception::VALUE, Request::Read { count: 1, .. }) => {
            "the device may refuse half of a 32-bit value (try --type u32), or have nothing at this address"
        }
        (Exception::VALUE, Request::Read { .. }) => {
            "the count is probably more than the device sends at once: try a smaller one"
        }
        (Exception::VALUE, _) => "the device does not take this value or count: check its limits in the manual",
        (Exception::FAILURE, _) => "the device failed while carrying out the request: check its own status and alarms",
        (Exception::ACKNOWLEDGE, _) => "the device accepted the request and needs time: read its state later",
        (Exception::BUSY, _) if request.may_write() => "the device is busy, and has not carried out the write",
        (Exception::BUSY, _) => "the device is busy: try again later, or add --retries 3",
        (Exception::NAK, _) => "the device can't do this in its present state",
        (Exception::PARITY, _) => "the device found an error in its own memory, and may need service",
        (Exception::GATEWAY_PATH, _) => {
            "the gateway has no route to this unit, or is overloaded: check its routing table"
        }
        (Exception::GATEWAY_TARGET, _) => {
            "the gateway works, but the device behind it is silent: check the unit, its wiring and the gateway's own settings"
        }
        _ => "this code is specific to the manufacturer: look it up in the manual",
    };
    text.into()
}

fn address_remedy(request: &Request) -> String {
    let Some((_, address, count)) = request.subject().filter(|_| request.function() != function::READ_WRITE) else {
        return "the device has nothing at an address in the request; `mbdiag scan --registers` lists what it has"
            .into();
    };
    if let (10001.., Ok((table, wire))) = (address, Table::dereference(&address.to_string())) {
        return format!("if {address} is a PLC reference ({table} {wire} on the wire), add --plc");
    }
    let base = if address > 0 { "the manual may count from 1 (add --base 1), or " } else { "" };
    let what = match () {
        () if request.may_write() => "the address may be read-only",
        () if count > 1 => "the count may run past the last address",
        () => "the value may be in another table (-t)",
    };
    format!("{base}{what}; `mbdiag scan --registers` lists what the device has")
}
