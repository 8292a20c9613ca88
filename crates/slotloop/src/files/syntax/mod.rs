//! One tree for TOML and JSON, in which every value knows where it stands.

mod json;
mod number;
mod toml;

use std::borrow::Cow;

pub(super) use self::json::parse_json;
pub(super) use self::toml::parse_toml;
use super::limits;
use super::source::Fault;
use crate::Matrix;

/// A value and its byte offset.
#[derive(Debug)]
pub(super) struct Node<'t> {
    pub at: usize,
    pub value: Value<'t>,
}

#[derive(Debug)]
pub(super) enum Value<'t> {
    Null,
    Flag(bool),
    Number(f64),
    Text(Cow<'t, str>),
    /// An array of one or more numbers. Files are mostly these, so they get no nodes of their own.
    Numbers(Vec<f64>),
    /// An array of equally long arrays of numbers, which may also come as a `List`.
    Rows(Matrix),
    /// Any other array.
    List(Vec<Node<'t>>),
    Table(Vec<Entry<'t>>),
}

/// A key, its byte offset, and its value.
#[derive(Debug)]
pub(super) struct Entry<'t> {
    pub at: usize,
    pub key: Cow<'t, str>,
    pub node: Node<'t>,
}

pub(super) fn array(items: Vec<Node<'_>>) -> Value<'_> {
    let number = |item: &Node| if let Value::Number(number) = item.value { Some(number) } else { None };
    match items.iter().map(number).collect() {
        Some(numbers) if !items.is_empty() => Value::Numbers(numbers),
        _ => Value::List(items),
    }
}

fn too_deep(at: usize) -> Fault {
    Fault::new(at, format_args!("the nesting of arrays and tables is over the limit of {}", limits::NESTING))
}
