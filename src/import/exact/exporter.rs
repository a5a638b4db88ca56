//! The configuration of Prometheus's modbus_exporter. Every point is read-only.

use super::builder::{bits, point};
use super::keys::{bad_value, integer, repeated_names};
use super::{Builder, Keys, Node, Problem, Result, chosen};
use crate::codec::Table;
use crate::profile::Point;
use crate::text::joined;
use crate::value::{Format, Order, Type};

const TYPES: [(&str, Type); 9] = [
    ("bool", Type::Bool),
    ("int16", Type::I16),
    ("uint16", Type::U16),
    ("int32", Type::I32),
    ("uint32", Type::U32),
    ("float32", Type::F32),
    ("int64", Type::I64),
    ("uint64", Type::U64),
    ("float64", Type::F64),
];
const ORDERS: [(&str, Order); 4] =
    [("big", Order::Abcd), ("little", Order::Dcba), ("mixed", Order::Badc), ("yolo", Order::Cdab)];

pub(super) fn is_format(root: &Node) -> bool {
    let modules = Keys::of(root).maps("modules");
    modules.iter().flat_map(|module| module.items("metrics")).any(|metric| metric.get("dataType").is_some())
}

pub(super) fn read(root: &Node, builder: &mut Builder, sheet: Option<&str>) -> Result<()> {
    let modules = Keys::of(root).maps("modules");
    let names: Vec<&str> = modules.iter().map(|module| module.text("name")).collect();
    // Each module is another kind of device, and the file does not say which unit has it.
    let module = match sheet {
        Some(sheet) => &modules[chosen(sheet, &names)?],
        None if modules.len() > 1 => return Err(Problem::NeedsDevice(names.join(", "))),
        None => &modules[0],
    };
    builder.set_line(vec![module.line_settings(["baudrate", "parity", "databits", "stopbits"])]);
    let metrics = module.maps("metrics");
    let repeated = repeated_names(&metrics);
    for metric in metrics {
        // Metrics of one name differ in their labels.
        let labels = metric.get("labels").into_iter().flat_map(Node::entries).map(|(_, value)| value.text());
        let is_shared = repeated.contains(metric.text("name"));
        let name = joined([metric.text("name")].into_iter().chain(labels.filter(|_| is_shared)), " ");
        builder.add(&name, metric.line(), metric_point(&metric));
    }
    Ok(())
}

fn metric_point(metric: &Keys) -> Result<Point> {
    if metric.get("bias").or(metric.get("expression")).is_some() {
        return Err(Problem::Unsupported("'bias' and 'expression'"));
    }
    // The first digit is the read function, and the other digits are the address on the wire.
    let digits = metric.required_integer::<u32>("address")?.to_string();
    let (function, address) = digits.split_at(1);
    let place = integer(function).and_then(Table::read_by).zip(address.parse().ok());
    let (table, address) = place.ok_or_else(|| bad_value("address", &digits))?;

    let mut format = Format::plain(metric.choice("dataType", &TYPES)?.ok_or(Problem::Missing("dataType"))?);
    if format.ty != Type::Bool {
        format.scale = metric.factor("factor")?.unwrap_or_default();
        format.order = match metric.choice("endianness", &ORDERS)?.unwrap_or_default() {
            // Only `little` swaps the bytes of a single register.
            Order::Badc if format.ty.bytes() == Some(2) => Order::Abcd,
            order => order,
        };
    } else if !table.is_bits() {
        format = Format { field: Some(bits(metric.required_integer("bitOffset")?, 1)?), ..Format::default() };
    }
    Ok(Point { description: metric.text("help").into(), ..point(table, address, format, None)? })
}
