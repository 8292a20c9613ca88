//! Problem files. A result holds its problem under the same keys, so results are read and written here too.

mod constants;
mod controllers;
mod hop_files;
mod keys;
mod limits;
mod links;
mod matrices;
mod mesh;
mod models;
mod names;
mod pids;
mod places;
mod plant_keys;
mod plant_writing;
mod plants;
mod reading;
mod slots;
mod specification_writing;
mod tolerance;
mod variants;
mod writing;

use std::path::{Path, PathBuf};

pub(super) use limits::{agree_with, in_limit, limit_tables};
pub(super) use matrices::{Matrices, Shape};
pub(super) use names::Names;
pub(crate) use pids::terms_of;
pub(super) use plant_keys::version_of_keys;
pub(super) use plant_writing::{Entries, Purpose, Written, gain};
pub(super) use reading::Reader;
pub(super) use slots::read_schedule;
pub(super) use variants::{variant_name, variant_tables};
pub use writing::problem_to_json;
pub(crate) use writing::solved_problem_to_json;
pub(super) use writing::{SlotNames, settings};

use super::fields::Table;
use super::limits::{PROBLEM_BYTES, TOML_BYTES};
use super::source::{Fault, Source, excerpt};
use super::syntax::{Node, parse_json, parse_toml};
use super::{Error, ErrorKind, has_extension};
use crate::Problem;

/// A commented problem file to start from, in TOML.
pub const TEMPLATE: &str = include_str!("template.toml");

/// A fleet with one mistake in every plant should not bury its verdict.
const MOST_WARNINGS: usize = 10;

/// A problem, and the text that it was read from.
#[derive(Clone, Debug)]
pub struct ProblemFile {
    problem: Problem,
    source: Source,
    /// For each plant, the entry of `plants` that made it. They differ where `count` makes copies.
    entries: Vec<usize>,
    inputs: Vec<PathBuf>,
    notes: Vec<Fault>,
}

impl ProblemFile {
    /// Reads a TOML or JSON file in any common encoding. Matrix files are looked for beside it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let limit = if has_extension(path, "toml") { TOML_BYTES } else { PROBLEM_BYTES };
        Self::from_source(Source::read(path, limit)?, path.parent().unwrap_or(Path::new("")))
    }

    /// Reads TOML or JSON text. Matrix files are looked for in `folder`.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_source(Source::decode(None, text.into(), PROBLEM_BYTES)?, folder.as_ref())
    }

    fn from_source(source: Source, folder: &Path) -> Result<Self, Error> {
        let mut reader = Reader::for_problem(folder);
        let problem = (tree(&source).and_then(|root| reader.problem(Table::root(&root)?)))
            .map_err(|fault| source.invalid(fault))?;
        let inputs = source.path.iter().cloned().chain(reader.matrices.paths).collect();
        Ok(Self { problem, source, entries: reader.entries, inputs, notes: reader.matrices.notes })
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The problem, without its text.
    pub fn into_problem(self) -> Problem {
        self.problem
    }

    /// The problem file and every matrix file that it names.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// What was ignored or assumed in reading the file, such as the title of a table.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(Fault::message)
    }

    /// The [`notes`](Self::notes) and the problem's [`warnings`](crate::warnings), each after its file
    /// and line. Copies of a plant share one, and after the first few the rest are only counted.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = crate::warnings(&self.problem);
        // Each copy has slots of its own.
        let own = |warning: &crate::Warning| (warning.key == "slots").then_some(warning.plant);
        warnings.dedup_by_key(|warning| (self.entries[warning.plant], warning.key, own(warning)));
        let mut lines = Vec::from_iter(self.encoding_warning());
        lines.extend(
            self.notes.iter().take(MOST_WARNINGS).map(|note| self.source.invalid(note.clone()).to_string()),
        );
        if self.notes.len() > MOST_WARNINGS {
            lines.push(format!(
                "and {} more notes on what was ignored or assumed",
                self.notes.len() - MOST_WARNINGS
            ));
        }
        if warnings.is_empty() {
            return lines;
        }
        let root = tree(&self.source).ok();
        lines.extend(warnings.iter().take(MOST_WARNINGS).map(|warning| {
            self.placed(root.as_ref(), Some(warning.plant), warning.key, &warning.message).to_string()
        }));
        if warnings.len() > MOST_WARNINGS {
            lines.push(format!("and {} more", warnings.len() - MOST_WARNINGS));
        }
        lines
    }

    /// Names are all that a wrong code page can change.
    fn encoding_warning(&self) -> Option<String> {
        let plants = self.problem.plants();
        let plant =
            self.source.is_guessed.then(|| plants.iter().position(|plant| !plant.name().is_ascii()))??;
        let name = excerpt(plants[plant].name());
        let message =
            format!("the file was read as Windows-1252; if the name `{name}` looks wrong, save it as UTF-8");
        Some(self.remark(Some(plant), "name", &message).to_string())
    }

    /// Gives an error about this problem, such as one from [`check`](crate::check), its file and line.
    pub fn locate(&self, error: &crate::Error) -> Error {
        let root = tree(&self.source).ok();
        let entry = error.plant_index().and_then(|plant| self.entries.get(plant).copied());
        let at = root.as_ref().and_then(|root| places::place_of(Table::root(root).ok()?, entry, error));
        self.error_at(at, &error.to_string())
    }

    /// A message placed at a key, which may be one plant's.
    pub(crate) fn remark(&self, plant: Option<usize>, key: &'static str, message: &str) -> Error {
        // Reading the text again is cheaper, on the whole, than keeping every key's place.
        self.placed(tree(&self.source).ok().as_ref(), plant, key, message)
    }

    fn placed(&self, root: Option<&Node>, plant: Option<usize>, key: &'static str, message: &str) -> Error {
        let entry = plant.and_then(|plant| self.entries.get(plant).copied());
        self.error_at(root.and_then(|root| places::place(Table::root(root).ok()?, entry, key)), message)
    }

    fn error_at(&self, at: Option<usize>, message: &str) -> Error {
        match at {
            Some(at) => self.source.invalid(Fault::new(at, message)),
            None => Error::new(ErrorKind::Invalid, self.source.path.as_deref(), message),
        }
    }
}

/// JSON starts with a brace, as TOML never does; the file's name settles the rest.
fn tree(source: &Source) -> Result<Node<'_>, Fault> {
    let named_json = source.path.as_deref().is_some_and(|path| has_extension(path, "json"));
    if named_json || source.text.trim_start().starts_with('{') {
        parse_json(&source.text)
    } else {
        parse_toml(&source.text)
    }
}
