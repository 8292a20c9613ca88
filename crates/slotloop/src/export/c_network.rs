//! The nodes, cells and channels of a C header.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::c_syntax::Dialect;
use super::proved::Proved;
use super::scope::Scope;
use crate::traffic::wired_groups;

/// The context of `network.h.jinja`; `None` without nodes.
pub(super) fn tables(proved: &Proved, scope: &Scope, dialect: &Dialect, links: &[String]) -> Option<Value> {
    let problem = proved.has_nodes().then_some(proved.problem)?;
    let (names, none) = (dialect.node_identifiers(problem), dialect.renamed("SLOTLOOP_NO_NODE"));
    let name = |node: Option<usize>| node.map_or(&none, |node| &names[node]);
    let pair = |nodes: Option<[usize; 2]>| [0, 1].map(|end| name(nodes.map(|nodes| nodes[end])));
    let cells = scope.cells.iter().map(|cell| {
        json!({ "slot": cell.slot, "offset": cell.offset, "nodes": pair(cell.nodes), "link": links[cell.link] })
    });
    let paths = scope.links.iter().map(|&link| {
        let (law, place) = proved.owner_of(link);
        json!({ "id": link, "ends": pair(law.ends.get(place).copied()), "controller": name(law.controller_node()) })
    });

    let groups = wired_groups(problem).filter(|group| scope.node.is_none_or(|node| group.contains(&node)));
    let wires: BTreeMap<usize, usize> = groups
        .enumerate()
        .flat_map(|(number, group)| group.into_iter().map(move |node| (node, number)))
        .collect();
    let ends = scope.plants.iter().flat_map(|&plant| proved.laws[plant].ends.iter().copied());
    let met = scope.cells.iter().filter_map(|cell| cell.nodes).chain(ends).flatten();
    let nodes: BTreeSet<usize> = match scope.node {
        Some(_) => met.chain(wires.keys().copied()).collect(),
        None => (0..names.len()).collect(),
    };
    Some(json!({
        "count": names.len(),
        "nodes": Vec::from_iter(nodes.into_iter().map(|node| (&names[node], node))),
        "own": scope.node.map(|node| &names[node]),
        "cells": Vec::from_iter(cells),
        "paths": Vec::from_iter(paths),
        "wires": Vec::from_iter(wires.into_iter().map(|(node, group)| (&names[node], group))),
        "hopping": problem.channels(),
    }))
}
