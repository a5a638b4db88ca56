//! What a column holds, told from its heading.

use super::cells::key;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Name,
    Description,
    Address,
    /// The same address over again, or the address if there is no other column for it.
    OtherAddress,
    LastAddress,
    Table,
    Function,
    Type,
    Count,
    Bytes,
    /// Registers or bytes: the heading doesn't say.
    Size,
    Scale,
    Divisor,
    /// Some makers multiply by it and others divide.
    Gain,
    Decimals,
    Offset,
    Uom,
    Access,
    Order,
    WordOrder,
    ByteOrder,
    Swap,
    RegisterBits,
    Bits,
    Min,
    Max,
    Labels,
}

/// Headings in lower case without spaces, the best for each role first.
const HEADINGS: &[(Role, &str)] = &[
    (
        Role::Name,
        "name pointname registername tagname variablename parametername signalname fieldname tag title variable parameter signal point datapoint label quantityname measurement item field bezeichnung nom nombre nome naam nazwa 名称 имя",
    ),
    (
        Role::Description,
        "description desc meaning comment comments remark remarks notes note details beschreibung kommentar descripcion descrizione 描述 说明 описание",
    ),
    (
        Role::Address,
        "address addr adr registeraddress modbusaddress startaddress startingaddress dataaddress pduaddress protocoladdress wireaddress regaddr regaddress adresse registeradresse direccion indirizzo adres 地址 寄存器地址 адрес",
    ),
    (
        Role::OtherAddress,
        "register registers reg startregister modbusregister registernumber registerno regno reference plcaddress start dec decimal hex registro registre",
    ),
    (Role::LastAddress, "endaddress lastaddress endregister end"),
    (
        Role::Table,
        "table registertype regtype inputtype objecttype modbustype registertable area memoryarea registertyp tabelle",
    ),
    (Role::Function, "functioncode function fc func readfunction functioncodes funktionscode 功能码"),
    (Role::Type, "datatype type format dataformat valuetype datentyp typ tipo encoding 数据类型 тип"),
    (
        Role::Count,
        "registercount count numberofregisters noofregisters numregisters regcount words wordcount quantity qty anzahl",
    ),
    (Role::Bytes, "bytes bytecount"),
    (Role::Size, "length size len datalength lange"),
    (
        Role::Scale,
        "scale scalefactor scaling scalingfactor multiplier multiplicationfactor multiply factor resolution coefficient sf faktor skalierung multiplikator auflosung facteur echelle escala 系数",
    ),
    (Role::Divisor, "divisor divisionfactor divider divideby division divide teiler"),
    (Role::Gain, "gain ratio"),
    (Role::Decimals, "decimals decimalplaces precision nachkommastellen"),
    (Role::Offset, "valueoffset offset"),
    (
        Role::Uom,
        "unit units uom unitofmeasurement unitofmeasure engineeringunit engineeringunits engunits einheit unite unidad unita eenheid jednostka 单位",
    ),
    (Role::Access, "access rw readwrite accesstype accessmode permission permissions zugriff"),
    (Role::Order, "order endian endianness"),
    (Role::WordOrder, "wordorder"),
    (Role::ByteOrder, "byteorder"),
    (Role::Swap, "swap wordswap swapwords"),
    (Role::RegisterBits, "registerbits registerwidth"),
    (Role::Bits, "bit bits bitfield bitposition"),
    (Role::Min, "min minimum minvalue"),
    (Role::Max, "max maximum maxvalue"),
    (Role::Labels, "labels enum states"),
];

/// Words that mark a column as changing values, even in a heading that is otherwise unknown.
const CHANGES_VALUES: [&str; 7] = ["scal", "factor", "faktor", "multipl", "divis", "gain", "endian"];

#[derive(Clone, Debug)]
pub struct Column {
    pub index: usize,
    pub heading: String,
    pub role: Option<Role>,
    /// Lower is a better fit for the role.
    pub rank: usize,
    pub is_hex: bool,
}

impl Column {
    pub fn new(index: usize, heading: &str) -> Self {
        let whole = key(heading);
        // "Address (hex)", "Hex address" and "Scale [V]" are all known by their main word.
        let bare = key(heading.split(['(', '[']).next().unwrap_or_default());
        let unqualified =
            ["decimal", "dec", "hex", "modbus"].iter().fold(bare.clone(), |text, word| text.replace(word, ""));
        let find = |wanted: &String| {
            HEADINGS.iter().find_map(|(role, names)| Some((*role, names.split(' ').position(|name| name == wanted)?)))
        };
        let (role, rank) = [&whole, &bare, &unqualified].into_iter().find_map(find).unzip();
        let role = match role {
            Some(Role::Size) if whole.contains("byte") => Some(Role::Bytes),
            Some(Role::Size) if whole.contains("word") || whole.contains("reg") => Some(Role::Count),
            None if CHANGES_VALUES.iter().any(|word| whole.contains(word)) => Some(Role::Gain),
            other => other,
        };
        Self { index, heading: heading.into(), role, rank: rank.unwrap_or(usize::MAX), is_hex: whole.contains("hex") }
    }
}
