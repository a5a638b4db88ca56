//! mbmap files. The section numbers in this folder are those of the format's SPEC.md, version 2.

pub mod csv;
mod register;

use std::collections::{BTreeMap, HashSet};

use self::register::File;
use super::keys::repeated_names;
use super::{Builder, Keys, Node, Problem, Result};
use crate::import::cells;
use crate::profile::select::slug;
use crate::profile::{Cover, Place};
use crate::settings::{Parity, PartialSettings};
use crate::text::joined;

pub(super) fn read(root: &Node, builder: &mut Builder, _sheet: Option<&str>) -> Result<()> {
    let keys = Keys::of(root);
    if !matches!(keys.integer("mbmap"), Ok(Some(1u8 | 2))) {
        return Err(Problem::Version(cells::short(keys.text("mbmap"))));
    }
    refuse_repeated_keys(root)?;
    let file = File::new(root)?;
    describe(&keys, builder)?;

    let registers = keys.maps("registers");
    let repeated = repeated_names(&registers);
    let mut read_groups: BTreeMap<&str, Vec<Place>> = BTreeMap::new();
    for register in &registers {
        // With a plain name, the user could get the register of another firmware (3.2).
        let name = match (register.text("name"), firmware(register)) {
            (name, Some(range)) if repeated.contains(name) => format!("{name} {range}"),
            (name, _) => name.into(),
        };
        let point = match file.point(register) {
            Ok(point) => point,
            Err(problem) => {
                builder.add(&name, register.line(), Err(problem));
                continue;
            }
        };
        // No read leaves a block, which is what these two keys ask for (4.9).
        match register.text("read_group") {
            _ if register.is_true("read_alone") => builder.profile.blocks.push(point.place),
            "" => {}
            group => read_groups.entry(group).or_default().push(point.place),
        }
        let parts: Vec<_> =
            register.maps("parts").into_iter().map(|part| (file.part(&point, register, &part), part)).collect();
        builder.add(&name, register.line(), Ok(point));
        if !register.text("scale_factor").is_empty() {
            builder.set_exponent(register.text("scale_factor"));
        }
        for (point, part) in parts {
            builder.add(&format!("{name} {}", part.text("name")), part.line(), point);
        }
    }
    for places in read_groups.into_values() {
        builder.profile.blocks.extend(Cover::of_runs(places).into_places());
    }
    for read in keys.maps("function_reads") {
        builder.add(read.text("name"), read.line(), Err(Problem::Unsupported("function_reads; use `mbdiag diag`")));
    }
    note_write_groups(&registers, builder);
    Ok(())
}

/// JSON parsers disagree on which of two equal keys counts (2).
fn refuse_repeated_keys(root: &Node) -> Result<()> {
    let mut repeated = None;
    root.visit("", &mut |_, node| {
        let mut seen = HashSet::new();
        if let Some((key, value)) = node.entries().find(|(key, _)| !seen.insert(*key)) {
            repeated.get_or_insert(Problem::RepeatedKey { line: value.line, key: cells::short(key) });
        }
    });
    repeated.map_or(Ok(()), Err)
}

/// `firmware from 2.1`, if the file or the register has a range.
fn firmware(keys: &Keys) -> Option<String> {
    match (keys.text("firmware_min"), keys.text("firmware_max")) {
        ("", "") => None,
        (min, "") => Some(format!("firmware from {min}")),
        ("", max) => Some(format!("firmware up to {max}")),
        (min, max) => Some(format!("firmware {min} to {max}")),
    }
}

/// Takes what the file says about the device as a whole (3).
fn describe(keys: &Keys, builder: &mut Builder) -> Result<()> {
    let profile = &mut builder.profile;
    profile.name = profile.name.trim_end_matches(".mbmap").into();
    profile.description = title(keys.text("vendor"), keys.text("model"), keys.text("description"));
    profile.status = keys.text("x_status").into();
    let facts = [
        firmware(keys).map(|range| format!("For {range}. mbdiag does not check the device's firmware.")),
        keys.get("identify").map(|_| "mbdiag does not use this map's 'identify' section.".into()),
        keys.get("source").map(|source| format!("Source: {}", source.text())),
    ];
    let notes = keys.items("notes").into_iter().map(|note| note.text().to_string());
    profile.notes = joined(facts.into_iter().flatten().chain(notes), "\n");
    profile.max_registers = keys.integer::<u16>("max_read_registers")?.map(usize::from).filter(|&most| most > 0);
    profile.max_bits = keys.integer::<u16>("max_read_bits")?.map(usize::from).filter(|&most| most > 0);
    // Unit 0 would make every write a broadcast.
    profile.unit = keys.integer("unit_id")?.filter(|&unit| unit != 0);
    if keys.text("unit_id") == "0" {
        builder.note("its unit_id 0 is the broadcast address, so it is used only if you give -u 0".into());
    }
    if keys.text("protocol") != "tcp" {
        let defaults = PartialSettings { baud: Some(9600), parity: Some(Parity::Even), ..Default::default() };
        let line = keys.line_settings(["baudrate", "parity", "databits", "stopbits"]);
        builder.set_line(vec![line.map(|line| line.or(defaults))]);
        if keys.text("parity").is_empty() {
            builder.note("the map states no parity, so mbmap's default applies: even, unless you give --parity".into());
        }
    }
    Ok(())
}

/// `Vendor Model: description`.
pub fn title(vendor: &str, model: &str, description: &str) -> String {
    let device = format!("{vendor} {model}");
    joined([device.trim(), description].into_iter().filter(|text| !text.is_empty()), ": ")
}

/// The device accepts these registers only together, and a profile can't enforce that.
fn note_write_groups(registers: &[Keys], builder: &mut Builder) {
    let mut groups: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for register in registers.iter().filter(|register| !register.text("write_group").is_empty()) {
        groups.entry(register.text("write_group")).or_default().push(slug(register.text("name")));
    }
    groups.retain(|_, names| names.len() > 1);
    if !groups.is_empty() {
        builder.note("mbdiag does not enforce this map's write_group; write each group with one write-multi".into());
    }
    for names in groups.into_values() {
        builder.profile.notes += &format!("\nWrite these together: {}.", names.join(", "));
    }
}
