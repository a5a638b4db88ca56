//! Inverter definitions of Home Assistant's Solarman integration. Every point is read-only.

use std::collections::BTreeMap;

use super::builder::{bits, point};
use super::keys::{bad_value, integer, number, parsed, scale};
use super::{Builder, Keys, Node, Problem, Result, chosen};
use crate::codec::Table;
use crate::profile::{LabelKeys, Place, Point};
use crate::text::joined;
use crate::value::{Decimal, Format, Order, Sign, Type, Value};

/// The integration reads across a gap of up to this many registers, unless a file sets `min_span`.
const USUAL_SPAN: i32 = 25;
/// A file that names no models can still have two values in a list.
const UNNAMED_MODELS: [&str; 2] = ["1", "2"];

pub(super) fn is_format(root: &Node) -> bool {
    let groups = Keys::of(root).maps("parameters");
    groups.iter().flat_map(|group| group.items("items")).any(|item| item.get("rule").is_some())
}

struct File<'a> {
    /// The read function of each address range. The last match counts.
    requests: Vec<(u16, u16, Option<u8>)>,
    function: u8,
    models: Vec<&'a str>,
    /// The index in `models` that `--sheet` chose.
    model: Option<usize>,
}

pub(super) fn read(root: &Node, builder: &mut Builder, sheet: Option<&str>) -> Result<()> {
    let (keys, section) = (Keys::of(root), |key| Keys::of(root.get(key).unwrap_or(root)));
    let (defaults, info) = (section("default"), section("info"));
    let mut models: Vec<&str> = info.items("model").into_iter().map(Node::text).collect();
    builder.profile.description = title(root);
    if models.is_empty() {
        models = UNNAMED_MODELS.into();
    }
    let mut file = File {
        requests: Vec::new(),
        function: defaults.integer("code")?.unwrap_or(3),
        model: sheet.map(|sheet| chosen(sheet, &models)).transpose()?,
        models,
    };
    // With this key, `requests` only lists what to poll, and does not choose an item's function.
    for request in keys.maps("requests").iter().filter(|_| root.get("requests_fine_control").is_none()) {
        let function = request.integer("code")?.or(request.integer("mb_functioncode")?);
        file.requests.push((request.required_integer("start")?, request.required_integer("end")?, function));
    }
    for item in keys.maps("parameters").iter().flat_map(|group| group.children("items")) {
        // An item without a name is the device's main entity of its kind, such as its on/off switch.
        let name = match item.text("name") {
            "" => format!("device {}", item.text("platform")),
            name => name.into(),
        };
        builder.add(&name, item.line(), file.point(&item));
    }
    let span = u16::try_from(defaults.integer("min_span")?.unwrap_or(USUAL_SPAN)).unwrap_or(u16::MAX);
    let profile = &mut builder.profile;
    profile.blocks = runs(profile.points.iter().map(|point| point.place).collect(), span);
    profile.max_registers = defaults.integer::<u16>("max_size")?.map(usize::from).filter(|&most| most > 0);
    Ok(())
}

/// Joins places whose addresses are at most `step` apart.
fn runs(mut places: Vec<Place>, step: u16) -> Vec<Place> {
    places.sort_unstable();
    places.dedup_by(|next, run| {
        let is_near = run.same_kind(next) && next.span.first() <= run.span.last().saturating_add(step);
        if is_near {
            run.span = run.span.join(next.span);
        }
        is_near
    });
    places
}

/// The maker and the models, if the file names them.
pub(in crate::import) fn title(root: &Node) -> String {
    let Some(info) = root.get("info").map(Keys::of) else { return "Solarman definition".into() };
    let models = joined(info.items("model").into_iter().map(Node::text), ", ");
    format!("{} {}{models} (Solarman definition)", info.text("manufacturer"), info.text("model")).trim().into()
}

impl File<'_> {
    fn point(&self, item: &Keys) -> Result<Point> {
        if item.get("disabled").is_some() {
            return Err(Problem::Disabled);
        }
        let rule: u8 = item.required_integer("rule")?;
        let unsupported = match rule {
            _ if item.get("sensors").is_some() => "values that are calculated from several registers",
            _ if item.get("scale_division").is_some() => "scale_division",
            1..=6 => "",
            0 => "values that the integration calculates",
            7 => "version numbers (rule 7)",
            8 | 9 => "dates and times (rules 8 and 9)",
            10 => "lists of raw registers (rule 10)",
            _ => return Err(bad_value("rule", rule)),
        };
        if !unsupported.is_empty() {
            return Err(Problem::Unsupported(unsupported));
        }
        let registers = self.registers(item)?;
        let is_run = |step: i32| registers.windows(2).all(|pair| i32::from(pair[1]) - i32::from(pair[0]) == step);
        let is_signed = matches!(rule, 2 | 4);
        let ty = match (rule, registers.len()) {
            (5, _) if is_run(1) => Type::String,
            (5, _) | (6, 2..) => return Err(Problem::Unsupported("text or bit lists in this register order")),
            _ if !is_run(1) && !is_run(-1) => return Err(Problem::Unsupported("a value in non-adjacent registers")),
            (_, 1) => [Type::U16, Type::I16][usize::from(is_signed)],
            (_, 2) => [Type::U32, Type::I32][usize::from(is_signed)],
            (_, 4) => [Type::U64, Type::I64][usize::from(is_signed)],
            _ => return Err(Problem::Unsupported("a number in 3 registers, or in more than 4")),
        };
        // The low word is listed first.
        let mut format = Format { order: if is_run(1) { Order::Cdab } else { Order::Abcd }, ..Format::plain(ty) };
        let mut shift = 0;
        if rule <= 4 {
            shift = self.set_arithmetic(&mut format, item)?;
        }
        let address = registers.iter().copied().min().unwrap_or_default();
        let mut point = point(self.table(item, address)?, address, format, Some(registers.len()))?;
        point.uom =
            Some(item.text("uom")).filter(|uom| !uom.is_empty()).unwrap_or(item.text("unit_of_measurement")).into();
        point.description = item.text("description").into();
        if rule <= 4 {
            self.set_valid_range(&mut point, item)?;
        }
        if matches!(rule, 1 | 3) && item.get("lookup").is_some() {
            point.set_labels(labels(item, shift)?, Some(LabelKeys::Raw));
        }
        Ok(point)
    }

    /// A list under some keys has one value for each model. A later model uses the last value.
    fn for_model<T: PartialEq>(&self, list: Vec<&Node>, parse: impl Fn(&Node) -> Result<T>) -> Result<T> {
        let mut values = list.into_iter().map(parse).collect::<Result<Vec<T>>>()?;
        match self.model {
            None if values.iter().any(|value| *value != values[0]) => Err(Problem::NeedsModel(self.models.join(", "))),
            model => Ok(values.swap_remove(model.unwrap_or(0).min(values.len() - 1))),
        }
    }

    fn number(&self, keys: &Keys, key: &'static str) -> Result<Option<Decimal>> {
        match keys.get(key) {
            Some(list) if list.is_list() && !list.items().is_empty() => {
                self.for_model(list.items(), |value| parsed(key, value, number))
            }
            _ => keys.number(key),
        }
    }

    fn registers(&self, item: &Keys) -> Result<Vec<u16>> {
        let addresses = |list: &Node| {
            let address =
                |value: &Node| integer::<u16>(value.text()).ok_or_else(|| bad_value("registers", value.text()));
            list.items().into_iter().map(address).collect::<Result<Vec<u16>>>()
        };
        let list = item.get("registers").ok_or(Problem::Missing("registers"))?;
        let has_models = list.items().first().is_some_and(|first| first.is_list());
        let registers = if has_models { self.for_model(list.items(), addresses)? } else { addresses(list)? };
        match registers[..] {
            [] if has_models => Err(Problem::OtherModel),
            [] => Err(Problem::Missing("registers")),
            _ => Ok(registers),
        }
    }

    /// The function comes from the item, its group, `requests` or `default`.
    fn table(&self, item: &Keys, address: u16) -> Result<Table> {
        let function = match item.get("code") {
            Some(code) if code.text().is_empty() => Keys::of(code).integer("read")?,
            Some(_) => item.integer("code")?,
            None => {
                self.requests.iter().rfind(|(start, end, _)| (*start..=*end).contains(&address)).and_then(|it| it.2)
            }
        };
        let function = function.unwrap_or(self.function);
        Table::read_by(function).filter(|table| !table.is_bits()).ok_or_else(|| bad_value("code", function))
    }

    /// value = ((raw & mask) - offset) x scale, then divided and rounded down. Returns how many bits lower than the
    /// integration's own number the bit field's value is.
    fn set_arithmetic(&self, format: &mut Format, item: &Keys) -> Result<u32> {
        let is_signed = format.ty.is_signed();
        let has_lookup = !is_signed && item.get("lookup").is_some();
        let key = |key| if has_lookup { Ok(None) } else { self.number(item, key) };
        let (mut factor, mut offset) = (key("scale")?.unwrap_or(Decimal::ONE), key("offset")?.unwrap_or_default());
        let divisor = key("divide")?.unwrap_or(Decimal::ONE);
        if divisor != Decimal::ONE && (is_signed || factor != Decimal::ONE || !offset.is_zero()) {
            return Err(Problem::Unsupported("'divide' with a sign, a scale or an offset"));
        }
        let shift = if is_signed { 0 } else { set_field(format, item, divisor)? };
        if is_signed && item.is_true("magnitude") {
            format.sign = Sign::Magnitude;
        }
        if is_signed && item.is_true("inverted") {
            factor = -factor;
        }
        let too_large = || bad_value("scale", factor);
        offset = (-offset).checked_mul(factor).ok_or_else(too_large)?;
        format.scale = scale(factor.checked_mul((1u64 << shift).into()).ok_or_else(too_large)?)?;
        format.scale.offset = offset.normalize();
        Ok(shift)
    }

    /// The integration shows no value outside `range` (raw) or `validation` (scaled).
    fn set_valid_range(&self, point: &mut Point, item: &Keys) -> Result<()> {
        let limits = |keys: Keys| Ok::<_, Problem>([self.number(&keys, "min")?, self.number(&keys, "max")?]);
        let mut all = Vec::new();
        if let Some(range) = item.get("range").filter(|range| range.entries().next().is_some()) {
            if point.format.field.is_some() {
                return Err(Problem::Unsupported("'range' for the whole register of a bit field"));
            }
            let scaled = |raw| point.format.scale.apply(Value::Number(raw)).to_string();
            let mut ends = limits(Keys::of(range))?.map(|raw| number(&scaled(raw?)));
            if point.format.scale.factor().compare(Decimal::ZERO).is_some_and(|order| order.is_lt()) {
                ends.reverse();
            }
            all.push(ends);
        }
        // Limits with `scale` or `lookup` depend on another item's value.
        let is_fixed = |rules: &&Node| rules.get("scale").or(rules.get("lookup")).or(item.get("lookup")).is_none();
        all.extend(item.get("validation").filter(is_fixed).map(|rules| limits(Keys::of(rules))).transpose()?);
        if item.get("uint").is_some() && point.format.scale.offset.is_sign_negative() && !point.format.ty.is_signed() {
            all.push([Some(Decimal::ZERO), None]);
        }
        point.min = all.iter().filter_map(|ends| ends[0]).max();
        point.max = all.iter().filter_map(|ends| ends[1]).min();
        if let Some((min, _)) = point.min.zip(point.max).filter(|(min, max)| min > max) {
            return Err(bad_value("min", min));
        }
        point.invalid_outside_limits = point.min.or(point.max).is_some();
        Ok(())
    }
}

/// Turns `mask`, `bit`, `bitmask` and a `divisor` into a bit field. Returns the shift that is left for the scale.
fn set_field(format: &mut Format, item: &Keys, divisor: Decimal) -> Result<u32> {
    let all = u64::MAX >> (64 - 8 * format.ty.bytes().unwrap_or(2));
    let mut mask = item.integer("mask")?.unwrap_or(all) & all;
    // A switch shows one bit of its register.
    let switch_bit = item.get("value").map(|value| Keys::of(value).integer("bit")).transpose()?.flatten();
    let bit = item.integer::<u8>("bit")?.or(switch_bit).map(|bit| 1u64.checked_shl(bit.into()).unwrap_or(0));
    let mut divisor: u64 = integer(&divisor.to_string()).unwrap_or(0);
    if let Some(single) = bit.or(item.integer("bitmask")?) {
        mask &= single;
        divisor = divisor.saturating_mul(single);
    }
    if divisor.is_power_of_two() {
        mask &= !(divisor - 1);
    }
    let (low, count) = (mask.trailing_zeros(), mask.count_ones());
    if !divisor.is_power_of_two() || count == 0 || low + count + mask.leading_zeros() != 64 {
        return Err(Problem::Unsupported("a mask or a divisor that is not one bit field"));
    }
    if mask != all {
        format.field = Some(bits(low as u8, count as u8)?);
    }
    Ok(low - divisor.trailing_zeros())
}

/// The label of each value that `lookup` names. The first entry that matches wins. Other values show only a number.
fn labels(item: &Keys, shift: u32) -> Result<BTreeMap<i64, String>> {
    let numbers = |node: &Node| -> Vec<i64> {
        let list = if node.is_list() { node.items() } else { vec![node] };
        list.into_iter().filter_map(|value| integer(value.text())).collect()
    };
    let (mut labels, mut masks) = (BTreeMap::new(), Vec::<(i64, &str)>::new());
    for entry in item.maps("lookup") {
        let keys = match entry.get("bit") {
            Some(list) => {
                vec![numbers(list).iter().filter(|bit| (0..63).contains(*bit)).fold(0, |all, bit| all | 1 << bit)]
            }
            None => numbers(entry.get("key").ok_or(Problem::Missing("key"))?),
        };
        for &key in keys.iter().filter(|key| key.trailing_zeros() >= shift) {
            let earlier = masks.iter().find(|(mask, _)| key & mask == *mask).map(|(_, label)| *label);
            labels.entry(key >> shift).or_insert(earlier.unwrap_or(entry.text("value")).to_string());
        }
        // Such an entry also matches every value that has its bits set.
        if entry.text("mode") == "|" {
            masks.extend(keys.first().map(|&mask| (mask, entry.text("value"))));
        }
    }
    Ok(labels)
}
