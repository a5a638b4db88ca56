//! Request PDUs.

use super::cursor::{Cursor, Field};
use super::function::*;
use super::{Span, Table, word_bytes};

/// Counts are kept even if they are invalid, so that a decoder can show them and a server can refuse them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Read {
        table: Table,
        address: u16,
        count: u16,
    },
    WriteCoil {
        address: u16,
        value: u16,
    },
    WriteRegister {
        address: u16,
        value: u16,
    },
    WriteCoils {
        address: u16,
        count: u16,
        data: Vec<u8>,
    },
    WriteRegisters {
        address: u16,
        count: u16,
        data: Vec<u8>,
    },
    MaskWrite {
        address: u16,
        and: u16,
        or: u16,
    },
    ReadWrite {
        read_address: u16,
        read_count: u16,
        address: u16,
        count: u16,
        data: Vec<u8>,
    },
    ReadFifo {
        address: u16,
    },
    Diagnostic {
        sub_function: u16,
        data: Vec<u8>,
    },
    DeviceId {
        level: u8,
        object: u8,
    },
    /// Functions with no fields (07, 11, 12, 17), file records, and functions that the specification does not define.
    Other {
        function: u8,
        data: Vec<u8>,
    },
}

impl Request {
    pub fn read(table: Table, span: Span) -> Self {
        Self::Read { table, address: span.first(), count: span.count() as u16 }
    }

    pub fn read_one(table: Table, address: u16) -> Self {
        Self::Read { table, address, count: 1 }
    }

    /// A request that consists of only a function code.
    pub fn bare(function: u8) -> Self {
        Self::Other { function, data: Vec::new() }
    }

    pub fn diagnostic(sub_function: u16, data: u16) -> Self {
        Self::Diagnostic { sub_function, data: word_bytes(&[data]) }
    }

    pub fn function(&self) -> u8 {
        match self {
            Self::Read { table, .. } => table.read_function(),
            Self::WriteCoil { .. } => WRITE_COIL,
            Self::WriteRegister { .. } => WRITE_REGISTER,
            Self::WriteCoils { .. } => WRITE_COILS,
            Self::WriteRegisters { .. } => WRITE_REGISTERS,
            Self::MaskWrite { .. } => MASK_WRITE,
            Self::ReadWrite { .. } => READ_WRITE,
            Self::ReadFifo { .. } => READ_FIFO,
            Self::Diagnostic { .. } => DIAGNOSTICS,
            Self::DeviceId { .. } => ENCAPSULATED,
            Self::Other { function, .. } => *function,
        }
    }

    /// The table, first address and count that the reply refers to.
    pub fn subject(&self) -> Option<(Table, u16, u16)> {
        match *self {
            Self::Read { table, address, count } => Some((table, address, count)),
            Self::WriteCoil { address, .. } => Some((Table::Coil, address, 1)),
            Self::WriteCoils { address, count, .. } => Some((Table::Coil, address, count)),
            Self::WriteRegister { address, .. } | Self::MaskWrite { address, .. } => Some((Table::Holding, address, 1)),
            Self::WriteRegisters { address, count, .. } => Some((Table::Holding, address, count)),
            Self::ReadWrite { read_address, read_count, .. } => Some((Table::Holding, read_address, read_count)),
            _ => None,
        }
    }

    /// Whether it may change the device. An unknown function is assumed to do so.
    pub fn may_write(&self) -> bool {
        match self {
            Self::Read { .. } | Self::ReadFifo { .. } | Self::DeviceId { .. } => false,
            Self::Diagnostic { sub_function, .. } => {
                !matches!(*sub_function, LOOPBACK | DIAGNOSTIC_REGISTER) && !COUNTERS.contains(sub_function)
            }
            _ => !matches!(self.function(), READ_STATUS | EVENT_COUNTER | EVENT_LOG | SERVER_ID | READ_FILE),
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let counted = |fields: &[u16], data: &[u8]| [&word_bytes(fields), &[data.len() as u8][..], data].concat();
        let mut pdu = vec![self.function()];
        pdu.extend(match self {
            Self::Read { address, count, .. } => word_bytes(&[*address, *count]),
            Self::WriteCoil { address, value } | Self::WriteRegister { address, value } => {
                word_bytes(&[*address, *value])
            }
            Self::WriteCoils { address, count, data } | Self::WriteRegisters { address, count, data } => {
                counted(&[*address, *count], data)
            }
            Self::MaskWrite { address, and, or } => word_bytes(&[*address, *and, *or]),
            Self::ReadWrite { read_address, read_count, address, count, data } => {
                counted(&[*read_address, *read_count, *address, *count], data)
            }
            Self::ReadFifo { address } => word_bytes(&[*address]),
            Self::Diagnostic { sub_function, data } => [&sub_function.to_be_bytes(), &data[..]].concat(),
            Self::DeviceId { level, object } => vec![MEI_DEVICE_ID, *level, *object],
            Self::Other { data, .. } => data.clone(),
        });
        pdu
    }

    pub fn parse(pdu: &[u8]) -> Option<Self> {
        Cursor::parse(pdu, Self::from_cursor)
    }

    pub fn fields(pdu: &[u8]) -> Vec<Field> {
        Cursor::explain(pdu, Self::from_cursor)
    }

    fn from_cursor(r: &mut Cursor) -> Option<Self> {
        use Table::{Coil, Holding};
        let function = r.function().filter(|code| code & EXCEPTION_BIT == 0)?;
        if let Some(table) = Table::read_by(function) {
            return Some(Self::Read { table, address: r.address("address", table)?, count: r.word("count")? });
        }
        Some(match function {
            WRITE_COIL => Self::WriteCoil { address: r.address("address", Coil)?, value: r.coil_state()? },
            WRITE_REGISTER => Self::WriteRegister { address: r.address("address", Holding)?, value: r.word("value")? },
            WRITE_COILS => Self::WriteCoils {
                address: r.address("address", Coil)?,
                count: r.word("count")?,
                data: r.counted(true)?,
            },
            WRITE_REGISTERS => Self::WriteRegisters {
                address: r.address("address", Holding)?,
                count: r.word("count")?,
                data: r.counted(false)?,
            },
            MASK_WRITE => Self::MaskWrite {
                address: r.address("address", Holding)?,
                and: r.mask("AND mask")?,
                or: r.mask("OR mask")?,
            },
            READ_WRITE => Self::ReadWrite {
                read_address: r.address("read address", Holding)?,
                read_count: r.word("read count")?,
                address: r.address("write address", Holding)?,
                count: r.word("write count")?,
                data: r.counted(false)?,
            },
            READ_FIFO => Self::ReadFifo { address: r.address("FIFO address", Holding)? },
            DIAGNOSTICS => Self::Diagnostic { sub_function: r.sub_function()?, data: r.rest("data") },
            ENCAPSULATED if r.peek() == Some(MEI_DEVICE_ID) => {
                r.byte("MEI type")?;
                let level = r.byte("level")?;
                Self::DeviceId { level, object: r.byte_as("object", |id| format!("{id} {}", object_name(id)))? }
            }
            READ_STATUS | EVENT_COUNTER | EVENT_LOG | SERVER_ID => Self::bare(function),
            READ_FILE | WRITE_FILE => Self::Other { function, data: r.file_records(function == WRITE_FILE)? },
            _ => Self::Other { function, data: r.rest("data") },
        })
    }
}
