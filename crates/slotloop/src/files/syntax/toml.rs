//! TOML to a tree.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Entry, Node, Value, array, too_deep};
use crate::files::limits;
use crate::files::source::{Fault, excerpt};

pub(in crate::files) fn parse_toml(text: &str) -> Result<Node<'_>, Fault> {
    if text.len() > limits::TOML_BYTES {
        let limit = limits::TOML_BYTES >> 20;
        return Err(Fault::new(
            0,
            format!("the file's size is over the limit of {limit} MiB for TOML; use JSON"),
        ));
    }
    let root = DeTable::parse(text).map_err(|error| syntax_fault(text, &error))?;
    Ok(Node { at: 0, value: table(root.into_inner(), 1)? })
}

fn node(spanned: Spanned<DeValue<'_>>, depth: usize) -> Result<Node<'_>, Fault> {
    let at = spanned.span().start;
    let unreadable = || Fault::new(at, "this number cannot be read");
    let value = match spanned.into_inner() {
        DeValue::Array(_) | DeValue::Table(_) if depth == limits::NESTING => return Err(too_deep(at)),
        DeValue::Array(items) => {
            array(items.into_iter().map(|item| node(item, depth + 1)).collect::<Result<_, _>>()?)
        }
        DeValue::Table(entries) => table(entries, depth + 1)?,
        DeValue::String(text) => Value::Text(text),
        DeValue::Boolean(flag) => Value::Flag(flag),
        DeValue::Float(number) => Value::Number(number.as_str().parse().map_err(|_| unreadable())?),
        DeValue::Integer(number) => Value::Number(match number.radix() {
            10 => number.as_str().parse().map_err(|_| unreadable())?,
            radix => u64::from_str_radix(number.as_str(), radix).map_err(|_| unreadable())? as f64,
        }),
        DeValue::Datetime(_) => return Err(Fault::new(at, "no setting takes a date; put a name in quotes")),
    };
    Ok(Node { at, value })
}

fn table(entries: DeTable<'_>, depth: usize) -> Result<Value<'_>, Fault> {
    let mut entries = (entries.into_iter())
        .map(|(key, value)| {
            Ok(Entry { at: key.span().start, key: key.into_inner(), node: node(value, depth)? })
        })
        .collect::<Result<Vec<_>, Fault>>()?;
    // In the file's order, so that the first fault is the one reported.
    entries.sort_by_key(|entry| entry.at);
    Ok(Value::Table(entries))
}

fn syntax_fault(text: &str, error: &toml::de::Error) -> Fault {
    let span = error.span().unwrap_or_default();
    let (at, cause) = (text.floor_char_boundary(span.start), error.message());
    if cause.contains("recursion") {
        return too_deep(at);
    }
    let found = text.get(span).unwrap_or_default();
    if cause.starts_with("duplicate key") {
        return Fault::new(at, format_args!("duplicate key `{}`; give it once", excerpt(found)));
    }
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    Fault::new(at, format_args!("invalid TOML in `{}`: {cause}{}", excerpt(line.trim()), hint(line, cause)))
}

/// The likely slip behind a line that is not TOML.
fn hint(line: &str, cause: &str) -> &'static str {
    let code = line.split('#').next().unwrap_or_default();
    let quoted = code.contains('"');
    if code.contains(['“', '”', '‘', '’']) {
        "; use straight quotes"
    } else if code.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
        "; the line has a no-break or wide space, so type its spaces again"
    } else if quoted && code.contains('\\') {
        "; write a path with / or in single quotes"
    } else if !quoted && code.contains('[') && (code.contains(';') || cause.contains("comma")) {
        "; write a matrix as [[0, 1], [-2, -3]], or in quotes as \"[0 1; -2 -3]\""
    } else if !quoted && code.contains(['−', '–']) {
        "; use - as the minus sign"
    } else if !quoted && code.contains(',') && !code.contains(['[', '{']) {
        "; write a decimal point, not a comma"
    } else {
        ""
    }
}
