//! From the names in `slots` and `blame` to positions.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use crate::files::fields::Field;
use crate::files::source::{Fault, excerpt};
use crate::{Plant, probably_meant};

/// Finds the plants, or the links, of a problem by name.
pub(in crate::files) struct Names<'a> {
    positions: HashMap<Cow<'a, str>, usize>,
    plants: &'a [Plant],
}

impl<'a> Names<'a> {
    pub fn of_plants(plants: &'a [Plant]) -> Self {
        Self { positions: plants.iter().map(|plant| plant.name().into()).zip(0..).collect(), plants }
    }

    pub fn of_links(plants: &'a [Plant]) -> Self {
        Self { positions: plants.iter().flat_map(link_names).zip(0..).collect(), plants }
    }

    pub fn holds(&self, name: &str) -> bool {
        self.positions.contains_key(name)
    }

    pub fn position(&self, field: Field) -> Result<usize, Fault> {
        self.position_of(&field.name()?, field)
    }

    /// For a name that is all of a field's text, or a part.
    pub fn position_of(&self, name: &str, field: Field) -> Result<usize, Fault> {
        let unknown =
            || field.fault(format_args!("{} names `{}`, but {}", field.key, excerpt(name), self.miss(name)));
        self.positions.get(name).copied().ok_or_else(unknown)
    }

    /// Why nothing has this name, and what may have been meant.
    fn miss(&self, name: &str) -> String {
        let owner = name.rsplit_once('/').map(|(plant, _)| plant);
        let named = |name| self.plants.iter().find(|plant| plant.name() == name);
        if let Some(plant) = named(name).or_else(|| named(owner?)) {
            let links: Vec<_> = link_names(plant).map(|link| format!("`{}`", excerpt(&link))).collect();
            return format!("a slot names that plant's links as {}", links.join(", "));
        }
        let bears_name = |plant: &&Plant| plant.links().iter().any(|link| link.name() == Some(name));
        if let Some(plant) = self.plants.iter().find(bears_name) {
            return format!(
                "a slot names a link with its plant, as in `{}/{}`",
                excerpt(plant.name()),
                excerpt(name)
            );
        }
        let hint = match probably_meant(name, BTreeSet::from_iter(self.positions.keys())) {
            Some(known) => format!("; did you mean `{}`?", excerpt(known)),
            None => String::new(),
        };
        let has_links = self.positions.len() > self.plants.len();
        format!("no {} has that name{hint}", if has_links { "link" } else { "plant" })
    }
}

fn link_names(plant: &Plant) -> impl Iterator<Item = Cow<'_, str>> {
    (0..plant.links().len()).map(|link| plant.link_name(link))
}
