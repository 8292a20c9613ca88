//! A problem file's values, handed over by another language without any text between.

use std::path::Path;

use super::fields::Table;
use super::problem::Reader;
use super::syntax::{Entry, Node, Value, array};
use super::{Error, ErrorKind};
use crate::{Matrix, Problem};

/// One value of a problem file. It serves the Python package, and may change with any release.
#[doc(hidden)]
pub struct Tree(Value<'static>);

impl Tree {
    pub const NULL: Self = Self(Value::Null);

    pub fn flag(flag: bool) -> Self {
        Self(Value::Flag(flag))
    }

    pub fn number(number: f64) -> Self {
        Self(Value::Number(number))
    }

    pub fn text(text: String) -> Self {
        Self(Value::Text(text.into()))
    }

    /// It must have some entries.
    pub fn matrix(matrix: Matrix) -> Self {
        Self(Value::Rows(matrix))
    }

    pub fn list<E>(items: impl Iterator<Item = Result<Self, E>>) -> Result<Self, E> {
        Ok(Self(array(items.map(|item| item.map(Self::node)).collect::<Result<_, E>>()?)))
    }

    pub fn table<E>(entries: impl Iterator<Item = Result<(String, Self), E>>) -> Result<Self, E> {
        let entry = |(key, value): (String, Self)| Entry { at: 0, key: key.into(), node: value.node() };
        Ok(Self(Value::Table(entries.map(|pair| pair.map(entry)).collect::<Result<_, E>>()?)))
    }

    /// The problem that a file of these values holds, and the notes on reading it.
    pub fn into_problem(self) -> Result<(Problem, Vec<String>), Error> {
        let mut reader = Reader::for_problem(Path::new(""));
        let problem = Table::root(&self.node()).and_then(|root| reader.problem(root));
        let problem = problem.map_err(|fault| Error::new(ErrorKind::Invalid, None, fault.message()))?;
        Ok((problem, reader.matrices.notes.iter().map(|note| note.message().to_owned()).collect()))
    }

    fn node(self) -> Node<'static> {
        Node { at: 0, value: self.0 }
    }
}
