//! How a row's value is laid out: its type, its size and its bits.

use super::choice::Choice;
use super::error::RowError;
use super::headings::{LOOSE, Role};
use super::item::Item;
use super::list::List;
use super::options::Assumed;
use super::{cells, order};
use crate::profile::Answer;
use crate::value::{BitField, Format, Type, TypeName};

/// If this many rows are two addresses apart, it is not by chance.
const PATTERN: usize = 4;

/// What the number in a size column counts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Counts {
    Registers,
    Bytes,
    Bits,
    /// Always 1, whatever the type.
    Values,
}

/// What a list shows about its own sizes.
pub struct Types<'a> {
    list: &'a List<'a>,
    assumed: &'a Assumed,
    size: Option<Counts>,
    /// Whether the 6 of `string[6]` counts bytes.
    text_in_bytes: Option<bool>,
    /// How many rows of unknown size are two addresses before the next row. It is 0 if any is one address before it.
    spaced_ints: usize,
    /// Some rows give a range of addresses, so a single address is one register.
    has_ranges: bool,
}

pub struct Layout {
    pub format: Format,
    pub register_bytes: usize,
    pub length: Option<usize>,
    /// Nothing in the row says that it is unsigned.
    pub may_be_signed: bool,
    /// A write could change the next register too.
    pub is_size_uncertain: bool,
    /// More than 1 for an array.
    pub elements: usize,
}

/// The choice with the most votes, the first among equals.
fn most_common<T: Copy + PartialEq>(choices: &[T], votes: impl Iterator<Item = T>) -> Option<T> {
    let votes: Vec<T> = votes.collect();
    let count = |choice: &&T| votes.iter().filter(|vote| vote == choice).count();
    choices.iter().rev().max_by_key(count).filter(|choice| count(choice) > 0).copied()
}

fn has_certain_size(name: TypeName) -> bool {
    name.ty.is_number() && !name.size_guessed && name.ty.bytes().is_some() && !matches!(name.ty, Type::U8 | Type::I8)
}

/// `bit3`, where other rows have a size.
fn bits_as_size(cell: &str) -> Option<BitField> {
    cells::bits(cell).filter(|_| cell.starts_with(['b', 'B']))
}

pub fn integer(bytes: usize, is_signed: bool) -> Option<Type> {
    let types = [Type::U16, Type::I16, Type::U32, Type::I32, Type::U64, Type::I64];
    types.into_iter().find(|ty| ty.bytes() == Some(bytes) && ty.is_signed() == is_signed)
}

impl<'a> Types<'a> {
    pub fn new(list: &'a List, items: &[Item], assumed: &'a Assumed) -> Self {
        let size_of = |item: &Item| {
            let cell = list.cell(item.row, Role::Size).or(list.cell(item.row, Role::Count))?;
            usize::try_from(list.mark.whole(cell)?).ok()
        };
        let vote = |item: &Item| {
            let typed = item.given.filter(|given| has_certain_size(given.name)).and_then(|given| given.name.ty.bytes());
            let (size, bytes) = (size_of(item)?, typed.or(item.gap.map(|gap| gap * 2))?);
            [(Counts::Registers, bytes / 2), (Counts::Bytes, bytes), (Counts::Bits, bytes * 8)]
                .into_iter()
                .find_map(|(counts, expected)| (size == expected).then_some(counts))
        };
        let mut size = most_common(&[Counts::Registers, Counts::Bytes, Counts::Bits], items.iter().filter_map(vote));
        let wide = || items.iter().filter(|item| item.given.is_some_and(|given| given.name.ty.bytes() > Some(2)));
        if wide().nth(1).is_some() && wide().all(|item| size_of(item) == Some(1)) {
            size = Some(Counts::Values);
        }
        let text_vote = |item: &Item| {
            let (size, gap) = (item.given.filter(|given| given.name.ty.is_text())?.name.size?, item.gap?);
            (gap <= size).then_some(gap < size)
        };
        let text_in_bytes = assumed.text_in_bytes.or(most_common(&[true, false], items.iter().filter_map(text_vote)));
        let is_unsized = |item: &&Item| item.given.is_none_or(|given| given.name.size_guessed) && !item.table.is_bits();
        let with_gap = |gap| items.iter().filter(is_unsized).filter(|item| item.gap == Some(gap)).count();
        let spaced_ints = if with_gap(1) == 0 { with_gap(2) } else { 0 };
        let has_ranges = items.iter().any(|item| item.address.count.is_some());
        Self { list, assumed, size, text_in_bytes, spaced_ints, has_ranges }
    }

    pub fn layout(&self, item: &Item, choices: &mut Vec<Choice>) -> Result<Layout, RowError> {
        let register_bytes = match self.count(item, Role::RegisterBits)? {
            None if self.assumed.wide_registers == Some(true) => 4,
            None | Some(16) => 2,
            Some(32) => 4,
            Some(bits) => return Err(RowError::unreadable(&bits.to_string(), "a register size of 16 or 32 bits")),
        };
        let given = item.given.map(|given| given.name);
        let elements = match item.given.and_then(|given| given.elements) {
            _ if given.is_some_and(|name| name.ty.is_text()) => 1,
            in_type => in_type.map(usize::from).or(self.count(item, Role::Elements)?).unwrap_or(1).max(1),
        };
        if item.table.is_bits() {
            // Lists give a bit the type of the variable that holds it.
            let is_small = given.is_none_or(|name| matches!(name.ty.bytes(), Some(1 | 2)) || name.ty == Type::Bits);
            let format = Format::plain(given.filter(|_| !is_small).map_or(Type::Bool, |name| name.ty));
            let length = item.address.count.filter(|count| *count != elements);
            return Ok(Layout {
                format,
                register_bytes,
                length,
                may_be_signed: false,
                is_size_uncertain: false,
                elements,
            });
        }
        let field = self.field(item)?;
        let mut length = self.length(item, register_bytes, choices)?;
        // The size of an array may be that of all its elements, or their number.
        length = length.filter(|_| elements == 1 || !given.is_some_and(has_certain_size));
        let is_single = self.has_ranges && (item.gap == Some(1) || self.assumed.types.len() > 1);
        let fits = |name: &&TypeName| {
            name.ty
                .bytes()
                .zip(length.or(is_single.then_some(1)))
                .is_none_or(|(bytes, length)| bytes == length * register_bytes)
        };
        let name = given.or(self.assumed.types.iter().rfind(fits).copied());
        let mut ty = match name {
            Some(name) if name.ty == Type::Bool => {
                if field.is_some_and(|field| field.high > 15) {
                    Type::U32
                } else {
                    Type::U16
                }
            }
            Some(name) if name.ty == Type::Bits && field.is_some() => {
                integer(length.unwrap_or(1) * 2, false).unwrap_or(name.ty)
            }
            Some(name)
                if name.ty.bytes() == Some(2) && field.is_some_and(|field| field.high > 7) && !name.size_guessed =>
            {
                integer(2, name.ty.is_signed()).unwrap_or(name.ty)
            }
            Some(name) if !name.size_guessed => name.ty,
            _ => self.sized_integer(item, name, length.map(|length| length * register_bytes), choices)?,
        };
        let typed = ty.bytes().map(|bytes| bytes / register_bytes);
        let is_disputed = typed.zip(length).is_some_and(|(typed, length)| typed != length) && !self.list.is_defined();
        // The next address shows which of the two is right.
        let sized = integer(length.unwrap_or(0) * register_bytes, ty.is_signed()).filter(|_| ty.is_integer());
        let mut conflict = |how| {
            let column = self.list.column(Role::Type).filter(|column| !column.is_stated);
            choices.push(column.map_or(Choice::Note(how), |column| Choice::TypeConflict(column.name(), how)));
        };
        if is_disputed && item.gap == typed {
            conflict("the size disagrees with the type and the next address, so the type is used, read-only");
            length = None;
        } else if let Some(sized) = sized.filter(|_| is_disputed && item.gap == length) {
            conflict("the type disagrees with the size and the next address, so the size is used, read-only");
            ty = sized;
        }
        let is_widened = length.is_none() && name.is_some_and(|name| name.size_guessed && name.ty != ty);
        let signed = self.list.parsed(item.row, Role::Signed, cells::is_signed, "yes or no")?;
        let says_unsigned = self.list.cell(item.row, Role::Type).is_some_and(|cell| cell.contains(['u', 'U']));
        if let Some(signed) = signed.filter(|_| ty.is_integer() && !says_unsigned && !matches!(ty, Type::U8 | Type::I8))
        {
            ty = ty.bytes().and_then(|bytes| integer(bytes, signed)).unwrap_or(ty);
        }
        let is_wide = !ty.is_text() && (ty.bytes() > Some(2) || length > Some(1));
        let order = order::of(self.list, item.row, is_wide, name, self.assumed.order, choices)?;
        let may_be_signed = signed.is_none() && !says_unsigned && field.is_none();
        Ok(Layout {
            format: Format { ty, order, field, ..Format::default() },
            register_bytes,
            length,
            may_be_signed,
            is_size_uncertain: is_disputed || is_widened,
            elements,
        })
    }

    /// The bits of its register that the value takes, if not all.
    fn field(&self, item: &Item) -> Result<Option<BitField>, RowError> {
        let is_flag = item.given.is_some_and(|given| given.name.ty == Type::Bool || given.width.is_some());
        // Under a heading such as "Start bit", a whole register has a 0 too.
        let is_used = is_flag || self.list.column(Role::Bits).is_some_and(|column| column.rank < LOOSE);
        let wanted = "a bit such as 7, or a range such as 15-8";
        let in_column = if is_used { self.list.parsed(item.row, Role::Bits, cells::bits, wanted)? } else { None };
        let in_column = in_column.or(self.list.cell(item.row, Role::Size).and_then(bits_as_size));
        let Some(given) = item.given else { return Ok(in_column.or(item.address.bits)) };
        let field = in_column.or(item.address.bits).or(given.bits);
        // A byte at bit 8 is the high one, but bit 3 of a byte is a flag.
        let is_byte = matches!(given.name.ty, Type::U8 | Type::I8)
            && field.is_some_and(|field| field.low == 8 || field.low == 0 && item.address.bits.is_some());
        Ok(match (given.width.or(is_byte.then_some(8)), field) {
            (Some(width), None) => Some(BitField { high: width - 1, low: 0 }),
            (Some(width), Some(BitField { high, low })) if high == low => Some(BitField { high: low + width - 1, low }),
            _ => field,
        })
    }

    /// For a row with no type, or with one such as `int`.
    fn sized_integer(
        &self,
        item: &Item,
        name: Option<TypeName>,
        bytes: Option<usize>,
        choices: &mut Vec<Choice>,
    ) -> Result<Type, RowError> {
        let is_signed = name.is_some_and(|name| name.ty.is_signed());
        let code = || cells::for_option(self.list.cell(item.row, Role::Type).unwrap_or_default());
        let answer = |ty: Type| match name {
            Some(_) => Answer::TypeCode(format!("{}={ty}", code())),
            None => Answer::Assume(format!("type={ty}")),
        };
        let (short, long) = if is_signed { (Type::I16, Type::I32) } else { (Type::U16, Type::U32) };
        let is_spaced = self.spaced_ints > 0 && self.list.column(Role::Type).is_some() && !self.list.is_defined();
        let ty = match bytes {
            Some(bytes) => integer(bytes, is_signed).ok_or_else(|| RowError::NoType(bytes, answer(Type::String)))?,
            None if !is_spaced => short,
            None if self.spaced_ints >= PATTERN && name.is_some() => long,
            None => return Err(RowError::Width(answer(long), answer(short))),
        };
        match name {
            None => {
                choices.push(Choice::NoType(ty, ty != Type::U16 && self.has_ranges && self.assumed.types.is_empty()))
            }
            Some(_) if bytes.is_none() => choices.push(Choice::NoSize(code().into(), ty)),
            Some(_) => {}
        }
        Ok(ty)
    }

    fn count(&self, item: &Item, role: Role) -> Result<Option<usize>, RowError> {
        if role == Role::Size && self.list.cell(item.row, role).and_then(bits_as_size).is_some() {
            return Ok(None);
        }
        let whole = |cell: &str| {
            let number = self
                .list
                .mark
                .whole(cell)
                .or_else(|| self.list.mark.whole(cell.trim_end_matches(char::is_alphabetic).trim()));
            u16::try_from(number?).ok().map(usize::from)
        };
        self.list.parsed(item.row, role, whole, "a whole number")
    }

    /// The length in registers, if any cell gives it.
    fn length(&self, item: &Item, width: usize, choices: &mut Vec<Choice>) -> Result<Option<usize>, RowError> {
        let name = item.given.map(|given| given.name).or(self.assumed.types.last().copied());
        let is_text = name.is_some_and(|name| name.ty.is_text());
        let counts_values = self.size == Some(Counts::Values) && !is_text;
        let count = self.count(item, Role::Count)?.filter(|count| !counts_values || *count != 1);
        if let (Some(extent), Some(count)) = (item.address.count, count)
            && extent != count
        {
            return Err(RowError::Count(extent, count));
        }
        let bytes = self.count(item, Role::Bytes)?.map(|bytes| bytes.div_ceil(width));
        if let Some(certain) = item.address.count.or(count).or(bytes) {
            return Ok(Some(certain));
        }
        if let Some(size) = self.count(item, Role::Size)?.filter(|size| !counts_values || *size != 1) {
            let unit = cells::key(self.list.cell(item.row, Role::Size).unwrap_or_default());
            let own = [
                ("byte", Counts::Bytes),
                ("bit", Counts::Bits),
                ("word", Counts::Registers),
                ("reg", Counts::Registers),
            ];
            let own = own.into_iter().find(|(word, _)| unit.contains(word)).map(|(_, counts)| counts);
            return self.length_by_size(size, own, name, width);
        }
        let Some(size) = name.and_then(|name| name.size) else { return Ok(None) };
        if is_text && self.text_in_bytes.is_none() {
            choices.push(Choice::TextSize);
        }
        Ok(Some(if is_text && self.text_in_bytes != Some(true) { size } else { size.div_ceil(width) }))
    }

    fn length_by_size(
        &self,
        size: usize,
        own: Option<Counts>,
        name: Option<TypeName>,
        width: usize,
    ) -> Result<Option<usize>, RowError> {
        let by_user = self.assumed.text_in_bytes.filter(|_| name.is_some_and(|name| name.ty.is_text()));
        let counts = own.or(by_user.map(|bytes| if bytes { Counts::Bytes } else { Counts::Registers })).or(self.size);
        // Beside 32-bit registers, a size may count either kind.
        if width == 4 && name.is_some_and(has_certain_size) {
            return Ok(None);
        }
        match counts {
            _ if size == 1 => Ok(Some(1)),
            Some(Counts::Registers) => Ok(Some(size)),
            Some(Counts::Bytes) => Ok(Some(size.div_ceil(width))),
            Some(Counts::Bits) => Ok(Some(size.div_ceil(8 * width))),
            _ if name.is_some_and(has_certain_size) => Ok(Some(size)),
            _ => self.list.column(Role::Size).map_or(Ok(None), |column| Err(RowError::SizeUnit(size, column.name()))),
        }
    }
}
