//! What a column can hold, and which headings mean that.

use std::collections::HashMap;
use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use super::cells::{key, words};
use super::error::OptionError;
use super::tables;
use crate::text::joined;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Name,
    Description,
    Address,
    LastAddress,
    /// What is added to a base address.
    AddressOffset,
    /// A mark in the rows of the table that its heading names.
    Tick,
    Table,
    Function,
    UnitId,
    Type,
    Signed,
    Count,
    Bytes,
    /// Registers, bytes or bits: the heading doesn't say.
    Size,
    /// The length of an array.
    Elements,
    Scale,
    Divisor,
    /// A factor that most makers divide by.
    Gain,
    /// A power of ten, or the name of the point that holds one.
    Exponent,
    Decimals,
    Offset,
    Formula,
    Uom,
    Access,
    Writable,
    ReadOnly,
    Order,
    WordOrder,
    ByteOrder,
    Swap,
    RegisterBits,
    Bits,
    Min,
    Max,
    Range,
    RawMin,
    /// Or the whole raw range.
    RawMax,
    Labels,
    Invalid,
    Ignore,
    /// Why the reader of a format could not make a point of the row.
    Refusal,
}

use Role::*;

/// Each role's name for `--column`, and then its headings as [`key`] spells them, the best first.
const HEADINGS: &[(Role, &str, &str)] = &[
    (
        Name,
        "name",
        "name pointname registername tagname variablename parametername signalname fieldname tag title variable parameter signal point datapoint label quantityname measurement item field bezeichnung nom nombre nome naam nazwa 名称 имя",
    ),
    (
        Description,
        "description",
        "description desc meaning comment comments remark remarks notes note details beschreibung kommentar descripcion descrizione 描述 说明 описание",
    ),
    (
        Address,
        "address",
        "address addr adr registeraddress modbusaddress startaddress startingaddress dataaddress pduaddress protocoladdress wireaddress regaddr regaddress adresse registeradresse direccion indirizzo adres 地址 寄存器地址 адрес \
         register registers reg startregister modbusregister registernumber registerno regno addressrange reference plcaddress start dec decimal hex registro registre",
    ),
    (LastAddress, "last-address", "endaddress lastaddress endregister end"),
    (
        Table,
        "table",
        "table registertype regtype inputtype objecttype modbustype registertable area memoryarea registertyp tabelle",
    ),
    (Function, "function", "functioncode function fc func readfunction functioncodes funktionscode 功能码"),
    (UnitId, "unit-id", "unitid slaveid slave slaveaddress deviceid deviceaddress serverid"),
    (
        Type,
        "type",
        "datatype type format dataformat valuetype datentyp typ tipo encoding 数据类型 тип sizeofvariable 类型",
    ),
    (Signed, "signed", "signed sign signedness vorzeichen"),
    (
        Count,
        "count",
        "registercount count numberofregisters noofregisters numregisters regcount words wordcount quantity qty anzahl ofregisters",
    ),
    (Bytes, "bytes", "bytes bytecount"),
    (Size, "size", "length size len datalength lange lenght 长度"),
    (Elements, "elements", "elements numberofelements arraylen arraylength arraysize"),
    (
        Scale,
        "scale",
        "scale scalefactor scaling scalingfactor multiplier multiplicationfactor multiply factor resolution coefficient sf faktor skalierung multiplikator auflosung facteur echelle escala 系数 mult 倍率",
    ),
    (Divisor, "divisor", "divisor divisionfactor divider divideby division divide teiler"),
    (Gain, "gain", "gain ratio 增益"),
    (Exponent, "exponent", "exponent poweroften powerof10"),
    (
        Decimals,
        "decimals",
        "decimals decimalplaces decimalpoint decimalpoints precision nachkommastellen accuracy 精度",
    ),
    (Offset, "offset", "valueoffset offset"),
    (Formula, "formula", "formula formel transform conversion expression equation"),
    (
        Uom,
        "uom",
        "unit units uom unitofmeasurement unitofmeasure engineeringunit engineeringunits engunits einheit unite unidad unita eenheid jednostka 单位",
    ),
    (Access, "access", "access rw readwrite accesstype accessmode permission permissions zugriff 读写"),
    (Writable, "writable", "writable writeable write schreibbar"),
    (ReadOnly, "read-only", "readonly"),
    (Order, "order", "order endian endianness"),
    (WordOrder, "word-order", "wordorder"),
    (ByteOrder, "byte-order", "byteorder"),
    (Swap, "swap", "swap wordswap swapwords mixedendian"),
    (RegisterBits, "register-bits", "registerbits registerwidth"),
    (Bits, "bits", "bit bits bitfield bitposition bitnr bitno bitnumber"),
    (Min, "min", "min minimum minvalue"),
    (Max, "max", "max maximum maxvalue"),
    (Range, "range", "range minmax limits bounds values wertebereich bereich 范围"),
    (Labels, "labels", "labels enum states coding options"),
    (Invalid, "invalid", "invalid nan nanvalue notavailable"),
    (AddressOffset, "address-offset", ""),
    (RawMin, "raw-min", ""),
    (RawMax, "raw-max", ""),
    (Ignore, "ignore", ""),
];

/// For other headings: the start of one of their words. The first line that fits decides.
const STEMS: &[(Role, &str)] = &[
    (Name, "name designation metric topic symbol mnemonic bezeichn datenpunkt"),
    (Description, "descr beschreib comment remark info content defin meaning explan bedeutung omschrijv opis funktion"),
    (Divisor, "divis divid"),
    (Scale, "scal factor faktor multipl coef resolution"),
    (Gain, "gain"),
    (Order, "endian"),
    (Type, "type typ format datatype"),
    (Size, "size length count quantity"),
    (Bits, "bit"),
    (Range, "range"),
    (Min, "min"),
    (Max, "max"),
    (Uom, "unit einheit"),
    (Access, "access rw"),
    (Writable, "writ"),
    (Address, "addr adres adr reg hreg ireg coil holding discrete offset"),
    (Function, "function fc"),
];

/// The rank from which a description is only a note.
pub const NOTES: usize = 3;
/// The rank of a heading that is known only by one of its words. Its cells must confirm the role.
pub const LOOSE: usize = 100;

static KNOWN: LazyLock<HashMap<&str, (Role, usize)>> = LazyLock::new(|| {
    let ranked = |&(role, _, names): &(Role, _, &'static str)| {
        names.split_whitespace().enumerate().map(move |(rank, name)| (name, (role, rank)))
    };
    HEADINGS.iter().flat_map(ranked).collect()
});

/// The role, and a rank that is lower for a better fit.
pub fn role_of(heading: &str) -> Option<(Role, usize)> {
    const LONGEST: usize = 80;
    if heading.is_empty() || heading.len() > LONGEST {
        return None;
    }
    let whole = key(heading);
    // "Address (hex)", "Hex address" and "Scale [V]" are all known by their main word.
    let main = heading.split(['(', '[']).next().unwrap_or_default();
    let bare = key(main);
    let unqualified =
        ["decimal", "dec", "hex", "modbus"].iter().fold(bare.clone(), |text, word| text.replace(word, ""));
    let known = [&whole, &bare, &unqualified].into_iter().find_map(|key| KNOWN.get(key.as_str()).copied());
    let of_table = || tables::before_address(&bare).map(|_| (Address, LOOSE - 1));
    let (role, rank) = known.or_else(of_table).or_else(|| by_stem(main))?;
    match role {
        Address if words(main).iter().any(|word| word == "end" || word == "last") => Some((LastAddress, rank)),
        Scale | Gain if whole.contains("divi") || whole.contains("teil") => Some((Divisor, rank)),
        Scale if heading.contains("10^") || whole.contains("powerof") => Some((Exponent, rank)),
        Size if whole.contains("step") => None,
        Size if whole.contains("byte") => Some((Bytes, rank)),
        Size if whole.contains("word") || whole.contains("reg") => Some((Count, rank)),
        _ => Some((role, rank)),
    }
}

fn by_stem(heading: &str) -> Option<(Role, usize)> {
    const MOST_WORDS: usize = 5;
    let words = words(heading);
    let fits = |stems: &str| stems.split(' ').any(|stem| words.iter().any(|word| word.starts_with(stem)));
    let (role, _) = STEMS.iter().find(|(_, stems)| words.len() <= MOST_WORDS && fits(stems))?;
    Some((*role, LOOSE))
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(HEADINGS.iter().find(|(role, ..)| role == self).map_or("", |(_, name, _)| name))
    }
}

impl FromStr for Role {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        // A gain may multiply or divide, and the option must say which.
        let roles = || HEADINGS.iter().filter(|(role, ..)| *role != Gain);
        let wanted = key(text);
        let named = roles().find(|(_, name, _)| key(name) == wanted).map(|(role, ..)| *role);
        let known = KNOWN.get(wanted.as_str()).map(|(role, _)| *role).filter(|role| *role != Gain);
        named.or(known).ok_or_else(|| OptionError::unknown("role", text, joined(roles().map(|role| role.1), ", ")))
    }
}
