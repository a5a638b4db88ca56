use anyhow::Result;

use crate::args::help;
use crate::args::{Connection, ConnectionArgs};
use crate::capture::paste::hex_bytes;
use crate::capture::{Decoded, Event, Sink};
use crate::codec::function::*;
use crate::codec::{BROADCAST, Check, Direction, Frame, MAX_PDU, Mode, Request, spaced_hex};
use crate::exchange::{Accept, Query};
use crate::failure::{self, Failure};
use crate::output::frames::Frames;
use crate::output::{Format, Printer, messages, write_out};
use crate::session::Session;

/// Twice the longest ASCII frame, so that a device can be tested with a frame that is too long.
const MAX_VERBATIM: usize = 1024;

const WRITES: [u8; 6] = [WRITE_COIL, WRITE_REGISTER, WRITE_COILS, WRITE_REGISTERS, MASK_WRITE, READ_WRITE];

const EXAMPLES: &str = "\
Examples:
  mbdiag raw 11 -u 17 -p demo
  mbdiag raw 03 1B58 0002 -u 17 -p demo --json
  mbdiag raw 41 01 02 -u 5 -p /dev/ttyUSB0
  mbdiag raw --verbatim 11 11 CD EC -p demo";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_one_unit)]
pub struct Args {
    /// The PDU in hex, function code first
    #[arg(required = true)]
    hex: Vec<String>,

    /// Send these bytes as they are, adding no unit or checksum
    #[arg(long)]
    verbatim: bool,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let may_write = self.verbatim || hex_bytes(&self.hex.join(" ")).is_ok_and(|pdu| request_of(&pdu).may_write());
        let session = Session::one_unit(&self.connection, &[], may_write)?;
        let connection = session.connection();
        let (frame, wire) = self.frame(connection)?;
        if connection.dry_run {
            return Ok(session.show_frames(out.format, [frame])?);
        }
        let mut master = session.master()?;
        let (unit, request) = (frame.unit(), request_of(frame.pdu()));
        if unit == BROADCAST && request.may_write() && frame.mode != Mode::Tcp {
            master.announce(&wire)?;
            return unconfirmed(out);
        }
        // A write must be acknowledged as it was sent. The reply to any other request is shown unchecked.
        let accept = if request.acknowledgement().is_some() && !self.verbatim { Accept::Exact(2) } else { Accept::Any };
        let query = Query::new(unit, &request, accept).verbatim(self.verbatim.then_some(&wire));
        let (frame, response) = match master.query(&query) {
            Err(failure) if unit == BROADCAST && failure.is_silence() => return unconfirmed(out),
            other => other.map_err(|failure| connection.explain(failure))?,
        };
        let request = request.is_answered_by(&response).then_some(request);
        let mut frames = Frames::explaining(out.format, connection.register_types());
        frames.event(Event::Frame(Decoded {
            is_answer: true,
            request,
            latency: Some(master.round_trip()),
            ..Decoded::new(frame, Some(Direction::Response))
        }))?;
        frames.finish()?;
        Ok(0)
    }

    /// The frame, and the bytes that go on the line.
    fn frame(&self, connection: &Connection) -> failure::Result<(Frame, Vec<u8>)> {
        let (text, mode) = (self.hex.join(" "), connection.settings.mode);
        let bytes = hex_bytes(&text).map_err(Box::<Failure>::from)?;
        if !self.verbatim {
            if let Some(frame) = whole_frame(&text, &bytes) {
                let (unit, function) = (frame.unit(), frame.function());
                return Err(Failure::input(format!(
                    "these bytes look like a whole frame (unit {unit}, function {function:02}), but raw takes a PDU, and would send function {:02}",
                    bytes[0]
                ))
                .hint(format!("add --verbatim to send a whole frame as it is, or give only the PDU: {} -u {unit}", spaced_hex(frame.pdu()))));
            }
            if bytes.len() > MAX_PDU || !(1..EXCEPTION_BIT).contains(&bytes[0]) {
                return Err(Failure::input(format!(
                    "a PDU is a function code from 01 to 7F and up to {} bytes of data",
                    MAX_PDU - 1
                ))
                .hint("--verbatim sends any bytes"));
            }
            let frame = Frame::new(mode, 1, connection.unit()?, &bytes);
            return Ok((frame.clone(), frame.wire()));
        }
        // In ASCII mode, the user can give a frame's text, the bytes that its digits encode, or the bytes on the wire.
        let wire = if mode == Mode::Ascii && (text.starts_with(':') || bytes[0] != b':') {
            format!("{}\r\n", mode.spell(&bytes)).into_bytes()
        } else {
            bytes
        };
        let frame = Frame::from_wire(mode, &wire).filter(|_| wire.len() <= MAX_VERBATIM);
        let frame = frame.ok_or_else(|| Failure::input(format!("--verbatim takes a whole {mode} frame: at least its unit and function, and at most {MAX_VERBATIM} bytes")))?;
        Ok((frame, wire))
    }
}

fn unconfirmed(out: &Printer) -> Result<u8> {
    messages::note("the broadcast is unconfirmed: no device replied");
    write_out(if out.format == Format::Json { "{\"unit\":0,\"confirmed\":false}\n" } else { "" })?;
    Ok(0)
}

/// The request that encodes as exactly this PDU.
fn request_of(pdu: &[u8]) -> Request {
    let parsed = Request::parse(pdu).filter(|request| request.encode() == pdu);
    let (&function, data) = pdu.split_first().unwrap_or((&0, &[]));
    parsed.unwrap_or_else(|| Request::Other { function, data: data.to_vec() })
}

/// `bytes` as a whole frame, if that is more likely than a PDU. Sent as a PDU, its unit would become the function code.
fn whole_frame(text: &str, bytes: &[u8]) -> Option<Frame> {
    let as_pdu = Frame::new(Mode::Rtu, 0, 1, bytes);
    let is_exact_pdu = as_pdu.has_shape(Direction::Request);
    let is_malformed_write = !is_exact_pdu && WRITES.contains(&bytes[0]);
    let read_as = |mode, check| Frame::from_raw(mode, bytes, check);
    let is_intact = |frame: &Frame| frame.expected_checksum().is_some_and(|checksum| bytes.ends_with(&checksum));
    let has_header = bytes.len() > 7 && bytes[2..5] == [0; 3] && usize::from(bytes[5]) == bytes.len() - 6;
    [
        read_as(Mode::Ascii, Check::Good).filter(|_| text.trim_start().starts_with(':')),
        read_as(Mode::Rtu, Check::Good).filter(|frame| is_intact(frame) && (frame.is_well_formed() || !is_exact_pdu)),
        // The evidence for these is weaker than a CRC.
        read_as(Mode::Ascii, Check::Good).filter(|frame| is_intact(frame) && frame.is_well_formed() && !is_exact_pdu),
        read_as(Mode::Tcp, Check::NoChecksum).filter(|frame| has_header && frame.is_well_formed() && !is_exact_pdu),
        read_as(Mode::Rtu, Check::Good).filter(|frame| is_malformed_write && frame.is_well_formed()),
        read_as(Mode::Rtu, Check::NoChecksum).filter(|frame| is_malformed_write && frame.is_well_formed()),
    ]
    .into_iter()
    .flatten()
    .next()
}
