//! The table `[constants]`. A constant may use others, in any order, since JSON keeps none.

use std::collections::{HashMap, HashSet};

use super::matrices::Matrices;
use crate::data::limits;
use crate::data::problem_files::{Constants, is_name, names_in};
use crate::files::fields::{Field, Table};
use crate::files::source::{Fault, excerpt};
use crate::files::syntax::{Entry, Node, Value};

/// The `changed` values take the place of those in the table.
pub(super) fn read(table: Table, changed: Constants, matrices: &mut Matrices) -> Result<Constants, Fault> {
    let mut entries = HashMap::new();
    for entry in table.entries {
        let name = excerpt(&entry.key);
        if !is_name(&entry.key) {
            let rule = "start it with a letter, and go on with letters, digits and _";
            return Err(Fault::new(entry.at, format_args!("`{name}` cannot name a constant; {rule}")));
        }
        if entries.insert(&*entry.key, entry).is_some() {
            return Err(repeated(entry));
        }
        if entries.len() > limits::CONSTANTS {
            return Err(over_limit(entry, "the number of constants", limits::CONSTANTS));
        }
    }
    let mut reader = Resolver { entries, matrices, waiting: Vec::new(), values: changed, size: 0 };
    table.entries.iter().try_for_each(|entry| reader.resolve(entry))?;
    Ok(reader.values)
}

struct Resolver<'a> {
    entries: HashMap<&'a str, &'a Entry<'a>>,
    matrices: &'a mut Matrices,
    /// Each of these constants needs the next.
    waiting: Vec<&'a str>,
    values: Constants,
    size: usize,
}

impl<'a> Resolver<'a> {
    fn resolve(&mut self, entry: &'a Entry<'a>) -> Result<(), Fault> {
        let name = &*entry.key;
        if self.values.contains_key(name) {
            return Ok(());
        }
        if let Some(start) = self.waiting.iter().position(|waiting| *waiting == name) {
            let circle: Vec<_> =
                self.waiting[start..].iter().chain([&name]).map(|name| excerpt(name)).collect();
            let message = format!("the constant `{}` depends on itself: {}", circle[0], circle.join(" → "));
            return Err(Fault::new(entry.at, message));
        }
        if self.waiting.len() == limits::NESTING {
            return Err(over_limit(
                entry,
                "the chain of constants that are used before they are given",
                limits::NESTING,
            ));
        }
        self.waiting.push(name);
        let mut needed = Vec::new();
        self.collect_needed(&entry.node, &mut HashSet::new(), &mut needed);
        needed.into_iter().try_for_each(|entry| self.resolve(entry))?;
        self.waiting.pop();

        let field = Field { key: "its value", node: &entry.node, constants: Some(&self.values) };
        let value = self
            .matrices
            .any_shape(field)
            .map_err(|fault| fault.within(&format!("constant `{}`", excerpt(name))))?;
        self.size += value.as_slice().len();
        if self.size > limits::ENTRIES {
            return Err(over_limit(entry, "the number of entries in all constants", limits::ENTRIES));
        }
        self.values.insert(name.to_owned(), value);
        Ok(())
    }

    fn collect_needed(&self, node: &Node, seen: &mut HashSet<&'a str>, needed: &mut Vec<&'a Entry<'a>>) {
        match &node.value {
            Value::Text(text) => {
                let entries = names_in(text).filter_map(|name| self.entries.get(name).copied());
                needed.extend(entries.filter(|entry| seen.insert(&entry.key)));
            }
            Value::List(items) => items.iter().for_each(|item| self.collect_needed(item, seen, needed)),
            Value::Null
            | Value::Flag(_)
            | Value::Number(_)
            | Value::Numbers(_)
            | Value::Rows(_)
            | Value::Table(_) => {}
        }
    }
}

pub(super) fn repeated(entry: &Entry) -> Fault {
    Fault::new(entry.at, format_args!("duplicate key `{}`; give it once", excerpt(&entry.key)))
}

fn over_limit(entry: &Entry, what: &str, limit: usize) -> Fault {
    Fault::new(entry.at, format_args!("{what} is over the limit of {limit}"))
}
