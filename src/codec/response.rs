//! Response PDUs, and whether one answers a request.

use super::cursor::{Cursor, Field};
use super::function::*;
use super::{Exception, Request, Table, word_bytes};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Response {
    /// Functions 01-04, 17 and 23: a byte count and that many bytes.
    Data {
        function: u8,
        data: Vec<u8>,
    },
    /// Functions 05 and 06 repeat the value; 15 and 16 the count.
    Written {
        function: u8,
        address: u16,
        value: u16,
    },
    MaskWritten {
        address: u16,
        and: u16,
        or: u16,
    },
    Status(u8),
    Diagnostic {
        sub_function: u16,
        data: Vec<u8>,
    },
    EventCounter {
        status: u16,
        events: u16,
    },
    EventLog {
        status: u16,
        events: u16,
        messages: u16,
        log: Vec<u8>,
    },
    Fifo(Vec<u8>),
    DeviceId(DeviceId),
    Exception {
        function: u8,
        exception: Exception,
    },
    Other {
        function: u8,
        data: Vec<u8>,
    },
}

/// One page of function 43/14.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceId {
    pub level: u8,
    pub conformity: u8,
    /// The first object of the next page, if there is one.
    pub next: Option<u8>,
    pub objects: Vec<(u8, Vec<u8>)>,
}

/// How a response of the right function relates to a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    Exact,
    WrongLength {
        expected: usize,
        got: usize,
    },
    /// It acknowledges something other than what was sent.
    WrongValue,
}

impl Request {
    /// The data bytes that a read asks for, at `width` bytes a register.
    pub fn reply_data(&self, width: usize) -> Option<usize> {
        let (table, _, count) =
            self.subject().filter(|_| matches!(self, Self::Read { .. } | Self::ReadWrite { .. }))?;
        Some(if table.is_bits() { usize::from(count).div_ceil(8) } else { usize::from(count) * width })
    }

    /// The length of the reply's PDU, if the request determines it.
    pub fn reply_length(&self, width: usize) -> Option<usize> {
        self.reply_data(width).map(|bytes| 2 + bytes).or_else(|| Some(self.acknowledgement()?.encode().len()))
    }

    /// The reply to a write, which depends only on the request.
    pub fn acknowledgement(&self) -> Option<Response> {
        let function = self.function();
        match *self {
            Self::WriteCoil { address, value }
            | Self::WriteRegister { address, value }
            | Self::WriteCoils { address, count: value, .. }
            | Self::WriteRegisters { address, count: value, .. } => {
                Some(Response::Written { function, address, value })
            }
            Self::MaskWrite { address, and, or } => Some(Response::MaskWritten { address, and, or }),
            Self::Diagnostic { sub_function: sub_function @ (LOOPBACK | RESTART | CLEAR_COUNTERS), ref data } => {
                Some(Response::Diagnostic { sub_function, data: data.clone() })
            }
            _ => None,
        }
    }

    /// Whether `response` is its reply, with registers of either 16 or 32 bits.
    pub fn is_answered_by(&self, response: &Response) -> bool {
        [2, 4].iter().any(|&width| self.fit(response, width) == Fit::Exact)
    }

    pub fn fit(&self, response: &Response, width: usize) -> Fit {
        let same = match (self, response) {
            (_, Response::Exception { .. }) => true,
            (_, Response::Data { data, .. }) => match self.reply_data(width) {
                Some(expected) if expected != data.len() => return Fit::WrongLength { expected, got: data.len() },
                _ => true,
            },
            (Self::Diagnostic { sub_function: asked, .. }, Response::Diagnostic { sub_function, .. })
                if asked != sub_function =>
            {
                false
            }
            _ => self.acknowledgement().is_none_or(|expected| expected == *response),
        };
        if same { Fit::Exact } else { Fit::WrongValue }
    }
}

impl Response {
    pub fn exception(&self) -> Option<Exception> {
        match self {
            Self::Exception { exception, .. } => Some(*exception),
            _ => None,
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let counted = |function, data: &[u8]| [&[function, data.len() as u8], data].concat();
        let plain = |function, fields: &[u16], data: &[u8]| [&[function], &word_bytes(fields)[..], data].concat();
        match self {
            Self::Data { function, data } => counted(*function, data),
            Self::Written { function, address, value } => plain(*function, &[*address, *value], &[]),
            Self::MaskWritten { address, and, or } => plain(MASK_WRITE, &[*address, *and, *or], &[]),
            Self::Status(status) => vec![READ_STATUS, *status],
            Self::Diagnostic { sub_function, data } => plain(DIAGNOSTICS, &[*sub_function], data),
            Self::EventCounter { status, events } => plain(EVENT_COUNTER, &[*status, *events], &[]),
            Self::EventLog { status, events, messages, log } => {
                counted(EVENT_LOG, &[&word_bytes(&[*status, *events, *messages]), &log[..]].concat())
            }
            Self::Fifo(data) => plain(READ_FIFO, &[data.len() as u16 + 2, data.len() as u16 / 2], data),
            Self::DeviceId(DeviceId { level, conformity, next, objects }) => {
                let (more, next) = next.map_or((0, 0), |next| (0xFF, next));
                let head = [ENCAPSULATED, MEI_DEVICE_ID, *level, *conformity, more, next, objects.len() as u8];
                head.into_iter().chain(objects.iter().flat_map(|(id, text)| counted(*id, text))).collect()
            }
            Self::Exception { function, exception } => vec![function | EXCEPTION_BIT, exception.0],
            Self::Other { function, data } => plain(*function, &[], data),
        }
    }

    pub fn parse(pdu: &[u8]) -> Option<Self> {
        Cursor::parse(pdu, Self::from_cursor)
    }

    pub fn fields(pdu: &[u8]) -> Vec<Field> {
        Cursor::explain(pdu, Self::from_cursor)
    }

    fn from_cursor(r: &mut Cursor) -> Option<Self> {
        use Table::{Coil, Holding};
        let function = r.function()?;
        let busy = |status| if status == 0 { "ready" } else { "busy" }.to_string();
        Some(match function {
            READ_COILS | READ_DISCRETE => Self::Data { function, data: r.counted(true)? },
            READ_HOLDING | READ_INPUT | READ_WRITE => Self::Data { function, data: r.counted(false)? },
            WRITE_COIL => Self::Written { function, address: r.address("address", Coil)?, value: r.coil_state()? },
            WRITE_REGISTER => {
                Self::Written { function, address: r.address("address", Holding)?, value: r.word("value")? }
            }
            WRITE_COILS => Self::Written { function, address: r.address("address", Coil)?, value: r.word("count")? },
            WRITE_REGISTERS => {
                Self::Written { function, address: r.address("address", Holding)?, value: r.word("count")? }
            }
            MASK_WRITE => Self::MaskWritten {
                address: r.address("address", Holding)?,
                and: r.mask("AND mask")?,
                or: r.mask("OR mask")?,
            },
            READ_STATUS => Self::Status(r.byte_as("status", |bits| format!("{bits:08b}"))?),
            DIAGNOSTICS => Self::Diagnostic { sub_function: r.sub_function()?, data: r.rest("data") },
            EVENT_COUNTER => Self::EventCounter { status: r.word_as("status", busy)?, events: r.word("event count")? },
            EVENT_LOG => {
                let logged = r.byte("byte count")?.checked_sub(6)?;
                Self::EventLog {
                    status: r.word_as("status", busy)?,
                    events: r.word("event count")?,
                    messages: r.word("message count")?,
                    log: (0..logged).map(|_| r.byte_as("event", event_name)).collect::<Option<_>>()?,
                }
            }
            SERVER_ID => {
                let bytes = r.byte("byte count")?.into();
                Self::Data { function, data: r.take("id and run state", bytes, text_of)?.to_vec() }
            }
            READ_FIFO => {
                let bytes = r.word("byte count")?.checked_sub(2)?;
                r.word("FIFO count")?;
                Self::Fifo(r.registers(bytes.into())?)
            }
            ENCAPSULATED if r.peek() == Some(MEI_DEVICE_ID) => Self::DeviceId(DeviceId::from_cursor(r)?),
            READ_FILE => Self::Other { function, data: r.file_contents()? },
            WRITE_FILE => Self::Other { function, data: r.file_records(true)? },
            EXCEPTION_BIT.. => Self::Exception {
                function: function & !EXCEPTION_BIT,
                exception: Exception(r.byte_as("exception", |code| format!("{code:02X} {}", Exception(code).name()))?),
            },
            _ => Self::Other { function, data: r.rest("data") },
        })
    }
}

impl DeviceId {
    fn from_cursor(r: &mut Cursor) -> Option<Self> {
        r.byte("MEI type")?;
        let (level, conformity) = (r.byte("level")?, r.byte_as("conformity", |level| format!("0x{level:02X}"))?);
        let more = r.byte_as("more follows", |flag| if flag == 0 { "no" } else { "yes" }.into())? != 0;
        let next = Some(r.byte("next object")?).filter(|_| more);
        let mut objects = Vec::new();
        for _ in 0..r.byte("objects")? {
            let id = r.byte_as("object", |id| format!("{id} {}", object_name(id)))?;
            let length = r.byte("length")?.into();
            objects.push((id, r.take("text", length, text_of)?.to_vec()));
        }
        Some(Self { level, conformity, next, objects })
    }
}

fn text_of(bytes: &[u8]) -> String {
    if bytes.iter().filter(|byte| byte.is_ascii_graphic()).count() * 2 > bytes.len() {
        format!("\"{}\"", bytes.escape_ascii())
    } else {
        String::new()
    }
}
