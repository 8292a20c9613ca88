//! Where in a file the library's errors and warnings belong.

use super::mesh::{Way, lossless_hop};
use super::{limit_tables, variant_name, variant_tables};
use crate::files::fields::{Field, Table};
use crate::files::syntax::Value;
use crate::{Error, ErrorKind, Hop};

/// Where a key stands: in the given entry of `plants`, or else among the settings.
pub(super) fn place(root: Table, entry: Option<usize>, key: &'static str) -> Option<usize> {
    let plant = plant_table(root, entry);
    let settings = ["network", "schedule", "design"].into_iter().filter_map(|name| root.section(name).ok());
    let in_plant = plant.and_then(|plant| key_in_plant(plant, key));
    let found = in_plant.or_else(|| settings.chain([root]).find_map(|table| find_as_written(table, key)));
    found.or(plant.map(|table| table.at))
}

/// As [`place`] for an error's key, but at the one link, hop or slot that the error names.
pub(super) fn place_of(root: Table, entry: Option<usize>, error: &Error) -> Option<usize> {
    let in_link = plant_table(root, entry)
        .and_then(|plant| way_at_fault(plant, error).or_else(|| within_specification(plant, error)));
    let in_network = || within_network(root.section("network").ok()?, error);
    let in_slots = || slot_at_fault(root.section("schedule").ok()?, error.kind());
    in_link.or_else(in_network).or_else(in_slots).or_else(|| place(root, entry, error.key()))
}

fn plant_table(root: Table<'_>, entry: Option<usize>) -> Option<Table<'_>> {
    let entry = entry?;
    root.required("plants", Field::tables).ok()?.get(entry).copied()
}

/// The `from`, `to` or `route` of the link whose nodes an error is about.
fn way_at_fault(plant: Table, error: &Error) -> Option<usize> {
    let key = Some(error.key()).filter(|key| matches!(*key, "from" | "to" | "route"))?;
    let is_at_fault = |nodes: &[String]| match error.kind() {
        ErrorKind::UnknownNode { node, .. } | ErrorKind::NodeName { node } => match key {
            "from" => nodes.first() == Some(node),
            "to" => nodes.last() == Some(node),
            _ => nodes.contains(node),
        },
        ErrorKind::RouteGap { nodes: gap } => nodes.windows(2).any(|step| step == gap),
        ErrorKind::EndsTogether { nodes: [from, to] } => {
            nodes.first() == Some(from) && nodes.last() == Some(to)
        }
        // A route is too short, or has a relay where there are no hops.
        _ => nodes.len() != 2,
    };
    let links = plant.required("links", Field::tables).ok()?;
    links.into_iter().find_map(|link| {
        link.find(key).filter(|_| Way::of(link).ok().flatten().is_some_and(|way| is_at_fault(way.nodes())))
    })
}

/// The one hop, or the one node of `radios`, that an error names.
fn within_network(network: Table, error: &Error) -> Option<usize> {
    let hops_that = |is_meant: &dyn Fn(Hop) -> bool| {
        let hops = network.required("hops", Field::tables).unwrap_or_default().into_iter();
        Vec::from_iter(hops.filter(|&hop| lossless_hop(hop).is_ok_and(is_meant)).map(|hop| hop.at))
    };
    match (error.key(), error.kind()) {
        // Of two hops alike, the second is at fault.
        ("hops", ErrorKind::InHop { hop: label, .. }) => {
            hops_that(&|hop| hop.label() == *label).into_iter().take(2).next_back()
        }
        ("hops", ErrorKind::NodeName { node }) => {
            hops_that(&|hop| hop.nodes().contains(&node.as_str())).first().copied()
        }
        ("radios", ErrorKind::UnknownNode { node, .. } | ErrorKind::Radios { node }) => {
            let radios = network.section("radios").ok()?;
            radios.entries.iter().rfind(|entry| entry.key == *node).map(|entry| entry.at)
        }
        _ => None,
    }
}

/// The one slot that an error names.
fn slot_at_fault(schedule: Table, kind: &ErrorKind) -> Option<usize> {
    let (ErrorKind::NoSuchHop { slot, .. }
    | ErrorKind::RadioClash { slot, .. }
    | ErrorKind::OffsetClash { slot, .. }
    | ErrorKind::NoSuchOffset { slot, .. }
    | ErrorKind::EntriesInSlot { slot, .. }
    | ErrorKind::LinksInSlot { slot, .. }
    | ErrorKind::LinkTwice { slot, .. }
    | ErrorKind::ServedTwice { slot }) = kind
    else {
        return None;
    };
    let Value::List(slots) = &schedule.get("slots").ok()??.node.value else { return None };
    slots.get(*slot).map(|slot| slot.at)
}

/// Where the cause of an error in building one plant stands.
pub(super) fn place_in_plant(plant: Table, network: Table, error: &Error) -> usize {
    let key = error.key();
    let found = within_key(plant, error.kind())
        .or_else(|| way_at_fault(plant, error))
        .or_else(|| within_specification(plant, error))
        .or_else(|| within_pids(plant, error))
        .or_else(|| key_in_plant(plant, key));
    found.or_else(|| find_as_written(network, key)).unwrap_or(plant.at)
}

/// The key of the one limit or variant, or of the load, that an error names.
fn within_specification(plant: Table, error: &Error) -> Option<usize> {
    let inside = |table: Table, cause| key_of(cause).and_then(|key| table.find(key)).unwrap_or(table.at);
    match error.kind() {
        ErrorKind::InLimit { limit, cause } => {
            let is_named = |&(position, table): &(usize, Table)| match table.required("name", Field::label) {
                Ok(name) if !name.is_empty() => name == *limit,
                _ => {
                    let numbered = |key| Some(format!("{key} {}", table.required(key, Field::whole).ok()?));
                    let name = ["output", "input", "state"].into_iter().find_map(numbered);
                    name.unwrap_or_else(|| format!("limit {}", position + 1)) == *limit
                }
            };
            let (_, table) =
                plant.required("limits", limit_tables).ok()?.into_iter().enumerate().find(is_named)?;
            Some(inside(table, cause))
        }
        ErrorKind::InVariant { variant, cause } => {
            let is_named = |&(position, table): &(usize, Table)| {
                variant_name(table, position).is_ok_and(|name| name == *variant)
            };
            let mut tables =
                plant.required("variants", variant_tables).unwrap_or_default().into_iter().enumerate();
            tables.find(is_named).map(|(_, table)| inside(table, cause)).or_else(|| plant.find("tolerance"))
        }
        ErrorKind::OutOfRange { key, .. } if matches!(error.key(), "load" | "stage") => {
            plant.section(error.key()).ok()?.find(key)
        }
        _ if error.key() == "variants" => plant.find("variants").or_else(|| plant.find("tolerance")),
        _ => None,
    }
}

/// The key that a cause is about.
fn key_of(cause: &ErrorKind) -> Option<&'static str> {
    match cause {
        ErrorKind::OutOfRange { key, .. }
        | ErrorKind::Percentage { key, .. }
        | ErrorKind::Conflict { key, .. }
        | ErrorKind::RoundedLead { key, .. }
        | ErrorKind::EntriesOfFractions { key, .. }
        | ErrorKind::NoSuchEntry { signal: key, .. }
        | ErrorKind::Empty { matrix: key }
        | ErrorKind::NotSquare { matrix: key, .. }
        | ErrorKind::Shape { matrix: key, .. }
        | ErrorKind::NotFinite { matrix: key, .. }
        | ErrorKind::Asymmetric { matrix: key, .. }
        | ErrorKind::Indefinite { matrix: key, .. } => Some(key),
        ErrorKind::InputRows { .. } => Some("B"),
        ErrorKind::ImproperPlant { .. } | ErrorKind::ZeroPlant => Some("num"),
        ErrorKind::ZeroDenominator | ErrorKind::SharedPole { .. } => Some("den"),
        ErrorKind::InEntry { cause, .. } => key_of(cause),
        _ => None,
    }
}

/// The first PID of a list that has the fault.
fn within_pids(plant: Table, error: &Error) -> Option<usize> {
    let at_fault = |pid: Table| {
        let number = |key| pid.required(key, Field::number).ok();
        let lacks = |key, count: usize| count > 1 && pid.find(key).is_none();
        match *error.kind() {
            ErrorKind::NoSuchEntry { signal, count, .. } => {
                pid.find(signal).filter(|_| number(signal) >= Some(count as f64))
            }
            ErrorKind::NotSingleLoop { outputs, inputs } => {
                (lacks("output", outputs) || lacks("input", inputs)).then_some(pid.at)
            }
            ErrorKind::NoFilter => {
                pid.find("kd").filter(|_| number("kd") != Some(0.0) && number("filter").unwrap_or(0.0) == 0.0)
            }
            ErrorKind::Untunable { term, .. } => {
                let is_zero = |key| number(key).unwrap_or(0.0) == 0.0;
                let is_term = |name: Field| Ok(name.text()?.trim().eq_ignore_ascii_case(term));
                let tune = pid.get("tune").ok()??;
                let names = tune.each(is_term).or_else(|_| is_term(tune).map(|is| vec![is])).ok()?;
                (names.contains(&true) && (is_zero(term) || (term == "filter" && is_zero("kd"))))
                    .then_some(tune.node.at)
            }
            ErrorKind::OutOfRange { key, found, .. } => {
                pid.find(key).filter(|_| number(key).is_some_and(|own| own.total_cmp(&found).is_eq()))
            }
            _ => None,
        }
    };
    plant.required("controller", Field::tables).ok()?.into_iter().find_map(at_fault)
}

/// The library counts a sample in slots, however it was given.
fn find_as_written(table: Table, key: &'static str) -> Option<usize> {
    table.find(key).or_else(|| table.find("sample_time").filter(|_| key == "sample_slots"))
}

/// A controller's A, B and C are not the plant's.
fn key_in_plant(plant: Table, key: &'static str) -> Option<usize> {
    let in_controller = || plant.section("controller").ok()?.find(key);
    find_as_written(plant, key)
        .or_else(|| in_controller().filter(|_| !matches!(key, "A" | "B" | "C" | "time")))
}

/// The one link, mode or matrix of the controller that an error names.
fn within_key(plant: Table, kind: &ErrorKind) -> Option<usize> {
    let link_key = |name: &str, keys: &[&'static str]| {
        let links = plant.required("links", Field::tables).ok()?;
        // Of two links with one name, the second is at fault.
        let link =
            links.into_iter().rfind(|link| link.required("name", Field::text).is_ok_and(|n| n == name))?;
        Some(keys.iter().find_map(|key| link.find(key)).unwrap_or(link.at))
    };
    match kind {
        ErrorKind::LinkName { link } | ErrorKind::RepeatedLink { link } => link_key(link, &["name"]),
        ErrorKind::NoSignals { link }
        | ErrorKind::SignalsWithModes { link }
        | ErrorKind::NoSuchSignal { link, .. }
        | ErrorKind::SignalTwice { links: [_, link], .. } => link_key(link, &["outputs", "inputs"]),
        ErrorKind::SomeNodes { links: [_, link] } => link_key(link, &["from", "route"]),
        ErrorKind::WrongRule { link, .. } => link_key(link, &["on_loss"]),
        ErrorKind::UnknownMode { mode, .. } | ErrorKind::InMode { mode, .. } => {
            let modes = plant.section("modes").ok()?;
            modes.entries.iter().rfind(|entry| entry.key == *mode).map(|entry| entry.at)
        }
        ErrorKind::Shape { matrix, .. } | ErrorKind::NotFinite { matrix, .. } => {
            plant.section("controller").ok()?.find(matrix.strip_prefix("the controller's ")?)
        }
        _ => None,
    }
}
