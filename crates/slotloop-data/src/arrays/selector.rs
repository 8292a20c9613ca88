//! The `variable` of a problem file: a name, then fields, cells and slices as MATLAB writes them.

use std::ops::Range;

use super::value::{Numbers, Other, Shape, Value};
use crate::error::{Fault, FormatFault, excerpt, listing};
use crate::stored::StoredMatrix;

pub(super) const STEP_STARTS: [char; 4] = ['.', '{', '(', '['];

/// NumPy's files and JSON may also be indexed as in Python: in square brackets, from 0.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Matlab,
    Either,
}

/// `path` is as much of the selector as led to the value at fault.
#[derive(Debug, thiserror::Error)]
enum SelectorFault {
    #[error("cannot follow `{step}` after `{path}`; write a variable as in sys.A, As{{2}} or A(:,:,2)")]
    Step { path: String, step: String },
    #[error("`{path}` is {other}")]
    NotNumbers { path: String, other: Other },
    #[error("`{path}` has no field `{field}`; it holds {fields}")]
    NoField { path: String, field: String, fields: String },
    #[error("`{path}` is a struct; name one of its fields, as in {path}.A. It holds {fields}")]
    WholeStruct { path: String, fields: String },
    #[error("`{path}` is an array of {count} structs; pick one, as in {path}(1)")]
    SeveralStructs { path: String, count: usize },
    #[error("`{path}` is a {shape} cell array; pick one cell with braces, as in {path}{{1}}")]
    WholeCells { path: String, shape: String },
    #[error("`{path}` is {shape}, not a matrix; pick a slice, as in A(:,:,1), or A[0] in a NumPy file")]
    TooManyDimensions { path: String, shape: String },
    #[error("`{path}` is {shape}, so `{step}` is no index of it; indices in (…) and {{…}} count from 1")]
    Index { path: String, shape: String, step: String },
    #[error("`{path}` is empty")]
    Empty { path: String },
}

impl FormatFault for SelectorFault {}

/// Follows `selector`, whose first `name_end` bytes name `root`.
pub(super) fn select(
    root: &Value,
    selector: &str,
    name_end: usize,
    syntax: Syntax,
) -> Result<StoredMatrix, Fault> {
    let mut cursor = Cursor { selector, at: name_end };
    let mut value = root;
    loop {
        value = match value {
            Value::Numbers(numbers) => return cursor.slice(numbers, syntax),
            Value::Cells { shape, items } => &items[cursor.cell(shape, syntax)?],
            Value::Structs { shape, fields, items } => &items[cursor.field(shape, fields)?],
            Value::Other(other) => {
                return Err(SelectorFault::NotNumbers { path: cursor.path(), other: other.clone() }.into());
            }
        };
    }
}

struct Cursor<'a> {
    selector: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    fn path(&self) -> String {
        excerpt(&self.selector[..self.at])
    }

    fn rest(&self) -> &'a str {
        self.selector[self.at..].trim()
    }

    /// If the next step stands between `brackets`, takes it and gives what `read` makes of it.
    fn indexed<T>(
        &mut self,
        brackets: [char; 2],
        shape: &Shape,
        read: impl FnOnce(&[&str]) -> Option<T>,
    ) -> Result<Option<T>, SelectorFault> {
        let Some(inner) = self.selector[self.at..].trim_start().strip_prefix(brackets[0]) else {
            return Ok(None);
        };
        let (inside, after) = inner.split_once(brackets[1]).ok_or_else(|| self.bad_step())?;
        let end = self.selector.len() - after.len();
        let indices: Vec<_> = inside.split(',').map(str::trim).collect();
        let picked = read(&indices).ok_or_else(|| SelectorFault::Index {
            path: self.path(),
            shape: describe(shape.lengths().iter().copied()),
            step: excerpt(&self.selector[self.at..end]),
        })?;
        self.at = end;
        Ok(Some(picked))
    }

    fn bad_step(&self) -> SelectorFault {
        SelectorFault::Step { path: self.path(), step: excerpt(self.rest()) }
    }

    fn cell(&mut self, shape: &Shape, syntax: Syntax) -> Result<usize, SelectorFault> {
        let from_zero =
            |indices: &[&str]| indices.join(",").parse().ok().filter(|&index| index < shape.count());
        if syntax == Syntax::Either
            && let Some(item) = self.indexed(['[', ']'], shape, from_zero)?
        {
            return Ok(item);
        }
        self.indexed(['{', '}'], shape, |indices| position(indices, shape))?.ok_or_else(|| {
            SelectorFault::WholeCells { path: self.path(), shape: describe(shape.lengths().iter().copied()) }
        })
    }

    fn field(&mut self, shape: &Shape, fields: &[String]) -> Result<usize, SelectorFault> {
        let picked = self.indexed(['(', ')'], shape, |indices| position(indices, shape))?;
        let path = self.path();
        let item = match (picked, shape.count()) {
            (Some(item), _) => item,
            (None, 0) => return Err(SelectorFault::Empty { path }),
            (None, 1) => 0,
            (None, count) => return Err(SelectorFault::SeveralStructs { path, count }),
        };
        let Some(rest) = self.selector[self.at..].trim_start().strip_prefix('.') else {
            return Err(SelectorFault::WholeStruct { path, fields: listing(fields) });
        };
        let end = rest.find(STEP_STARTS).unwrap_or(rest.len());
        let name = rest[..end].trim();
        let Some(field) = fields.iter().position(|field| field == name) else {
            return Err(SelectorFault::NoField { path, field: excerpt(name), fields: listing(fields) });
        };
        self.at = self.selector.len() - rest.len() + end;
        Ok(item * fields.len() + field)
    }

    fn slice(&mut self, numbers: &Numbers, syntax: Syntax) -> Result<StoredMatrix, Fault> {
        let (shape, lengths) = (&numbers.shape, numbers.shape.lengths());
        if shape.count() == 0 {
            return Err(SelectorFault::Empty { path: self.path() }.into());
        }
        let mut spans = self.indexed(['(', ')'], shape, |indices| matlab_spans(indices, lengths))?;
        let python = spans.is_none() && syntax == Syntax::Either;
        if python {
            spans = self.indexed(['[', ']'], shape, |indices| python_spans(indices, lengths))?;
        }
        if !self.rest().is_empty() {
            return Err(self.bad_step().into());
        }
        let spans = spans.unwrap_or_else(|| lengths.iter().map(|&length| Span::many(0..length)).collect());

        // Python drops each dimension given one index. MATLAB keeps two, so drop only the spare ones.
        let mut axes: Vec<_> = (0..spans.len()).filter(|&axis| !(python && spans[axis].single)).collect();
        while axes.len() > 2 {
            let single = axes.iter().rposition(|&axis| spans[axis].single);
            let spare = single.or_else(|| axes.iter().rposition(|&axis| spans[axis].range.len() == 1));
            axes.remove(spare.ok_or_else(|| SelectorFault::TooManyDimensions {
                path: self.path(),
                shape: describe(spans.iter().map(|span| span.range.len())),
            })?);
        }
        let ranges: Vec<_> = spans.into_iter().map(|span| span.range).collect();
        let down = (axes.len() == 2).then(|| axes[0]);
        Ok(StoredMatrix::new(numbers.slice(&ranges, down, axes.last().copied())?, axes.len() == 1))
    }
}

/// The indices taken along one dimension, from 0.
struct Span {
    range: Range<usize>,
    /// Written as one index, not as a range.
    single: bool,
}

impl Span {
    fn one(index: usize) -> Self {
        Self { range: index..index + 1, single: true }
    }

    fn many(range: Range<usize>) -> Self {
        Self { range, single: false }
    }
}

/// `2` or `end`, counted from 0.
fn matlab_index(text: &str, length: usize) -> Option<usize> {
    let number = if text.trim() == "end" { length } else { text.trim().parse().ok()? };
    (1..=length).contains(&number).then(|| number - 1)
}

/// As in MATLAB, an array has a length of 1 along every dimension past its last.
fn matlab_spans(indices: &[&str], lengths: &[usize]) -> Option<Vec<Span>> {
    let span = |(axis, text): (usize, &&str)| {
        let length = lengths.get(axis).copied().unwrap_or(1);
        match text.split_once(':') {
            None => Some(Span::one(matlab_index(text, length)?)),
            Some(("", "")) => Some(Span::many(0..length)),
            Some((first, last)) => {
                Some(Span::many(matlab_index(first, length)?..matlab_index(last, length)? + 1))
            }
        }
        .filter(|span| !span.range.is_empty())
    };
    let mut spans: Vec<_> = indices.iter().enumerate().map(span).collect::<Option<_>>()?;
    spans.truncate(lengths.len());
    (spans.len() == lengths.len()).then_some(spans)
}

/// As in Python, dimensions past the last index are taken whole.
fn python_spans(indices: &[&str], lengths: &[usize]) -> Option<Vec<Span>> {
    let span = |(axis, &length): (usize, &usize)| {
        let text = indices.get(axis).copied().unwrap_or(":");
        let bound =
            |text: &str, default| if text.is_empty() { Some(default) } else { text.trim().parse().ok() };
        match text.split_once(':') {
            None => text.parse().ok().filter(|&index| index < length).map(Span::one),
            Some((first, end)) => Some(Span::many(bound(first, 0)?..bound(end, length)?)),
        }
        .filter(|span| !span.range.is_empty() && span.range.end <= length)
    };
    if indices.len() > lengths.len() { None } else { lengths.iter().enumerate().map(span).collect() }
}

/// The place of one cell or struct, from one index in all or one per dimension.
fn position(indices: &[&str], shape: &Shape) -> Option<usize> {
    if let [index] = indices {
        return matlab_index(index, shape.count());
    }
    let spans = matlab_spans(indices, shape.lengths())?;
    let mut axes = spans.iter().zip(shape.lengths()).rev();
    axes.try_fold(0, |place, (span, length)| {
        (span.range.len() == 1).then(|| place * length + span.range.start)
    })
}

fn describe(lengths: impl Iterator<Item = usize>) -> String {
    lengths.map(|length| length.to_string()).collect::<Vec<_>>().join("×")
}
