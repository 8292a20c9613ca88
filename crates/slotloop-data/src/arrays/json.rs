//! JSON: nested arrays of numbers are matrices, other arrays are cells, and objects are structs.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::fault::ArrayFault;
use super::selector::Syntax;
use super::value::{Other, Shape, Storage, Value};
use super::variables::Variables;
use crate::error::{Fault, excerpt, require_within};
use crate::limits;

/// Whether the text starts with an object, or with an array of arrays or objects.
pub(crate) fn recognise(text: &str) -> bool {
    let text = text.trim_start();
    let first = text.strip_prefix('[').map_or(text, str::trim_start);
    first.starts_with(['{', '['])
}

pub(crate) fn parse(text: &str) -> Result<Value, Fault> {
    // Every value but the first follows a comma or opens a bracket, so this bounds the memory.
    let count = |marks: &[u8]| text.bytes().filter(|byte| marks.contains(byte)).count();
    require_within("the number of values", count(b",").max(count(b"[{")), limits::ENTRIES)?;
    serde_json::from_str::<Json>(text).map_err(ArrayFault::Json)?.into_value()
}

/// The keys of an object are its file's variables.
pub(crate) fn variables(names: Vec<String>, values: Vec<Value>) -> Variables {
    Variables::of_values(names, values, Syntax::Either)
}

enum Json {
    Number(f64),
    /// Numbers along these dimensions, the last running fastest.
    Numbers(Vec<usize>, Vec<f64>),
    List(Vec<Json>),
    Object(Vec<String>, Vec<Json>),
    Other(Other),
}

impl Json {
    fn lengths(&self) -> Option<&[usize]> {
        match self {
            Self::Number(_) => Some(&[]),
            Self::Numbers(lengths, _) => Some(lengths),
            Self::List(_) | Self::Object(..) | Self::Other(_) => None,
        }
    }

    fn entries(&self) -> &[f64] {
        match self {
            Self::Number(number) => std::slice::from_ref(number),
            Self::Numbers(_, entries) => entries,
            Self::List(_) | Self::Object(..) | Self::Other(_) => &[],
        }
    }

    fn array(items: Vec<Self>) -> Self {
        let inner = items.first().map_or(Some(&[][..]), Self::lengths);
        if let Some(inner) = inner.filter(|_| items.iter().all(|item| item.lengths() == inner)) {
            let entries = items.iter().flat_map(Self::entries).copied().collect();
            return Self::Numbers([&[items.len()], inner].concat(), entries);
        }
        let is_row = |item: &Self| {
            item.lengths().is_some_and(|lengths| lengths.len() < 2) || matches!(item, Self::Other(_))
        };
        if items.iter().all(is_row) { Self::Other(Other::Uneven) } else { Self::List(items) }
    }

    fn into_value(self) -> Result<Value, Fault> {
        let values = |items: Vec<Self>| items.into_iter().map(Self::into_value).collect::<Result<_, _>>();
        match self {
            Self::Number(number) => Ok(Value::scalar(number)),
            Self::Numbers(lengths, entries) => Value::numbers(
                Shape::new(lengths.into_iter().map(Some))?,
                Storage::ByRows(entries.into_iter().collect()),
            ),
            Self::List(items) => {
                Ok(Value::Cells { shape: Shape::matrix(1, items.len())?, items: values(items)? })
            }
            Self::Object(fields, items) => {
                Ok(Value::Structs { shape: Shape::matrix(1, 1)?, fields, items: values(items)? })
            }
            Self::Other(other) => Ok(Value::Other(other)),
        }
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(JsonVisitor)
    }
}

struct JsonVisitor;

impl<'de> Visitor<'de> for JsonVisitor {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any JSON value")
    }

    fn visit_f64<E>(self, number: f64) -> Result<Json, E> {
        Ok(Json::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Json, E> {
        Ok(Json::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Json, E> {
        Ok(Json::Number(number as f64))
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Json, E> {
        Ok(Json::Number(flag.into()))
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Other(Other::Uneven))
    }

    fn visit_str<E>(self, _: &str) -> Result<Json, E> {
        Ok(Json::Other(Other::Text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| sequence.next_element().transpose()).collect::<Result<_, _>>().map(Json::array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Json, A::Error> {
        let entries = std::iter::from_fn(|| map.next_entry().transpose());
        let (keys, items): (Vec<String>, _) = entries.collect::<Result<_, _>>()?;
        let mut seen = HashSet::new();
        if let Some(key) = keys.iter().find(|key| !seen.insert(*key)) {
            return Err(Error::custom(format_args!(
                "the key `{}` stands twice in the object that ends",
                excerpt(key)
            )));
        }
        Ok(Json::Object(keys, items))
    }
}
