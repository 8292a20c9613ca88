//! Octave's default text format: each value is `# name:`, `# type:`, more such keys, then numbers.

use super::fault::ArrayFault;
use super::packed::Packed;
use super::selector::Syntax;
use super::value::{Other, Shape, Storage, Value};
use super::variables::{Census, Variables};
use crate::error::Fault;

pub(crate) fn recognise(text: &str) -> bool {
    let mut input = Input { text, ..Input::default() };
    input.skip_comments() && input.key("name").is_some() && input.key("type").is_some()
}

pub(crate) fn parse(text: &str) -> Result<Variables, Fault> {
    let mut input = Input { text, ..Input::default() };
    let (mut names, mut values) = (Vec::new(), Vec::new());
    while input.skip_comments() {
        let (name, value) = named(&mut input, 0)?;
        names.push(name);
        values.push(value);
    }
    Ok(Variables::of_values(names, values, Syntax::Matlab))
}

#[derive(Default)]
struct Input<'a> {
    text: &'a str,
    at: usize,
    census: Census,
}

impl<'a> Input<'a> {
    /// Moves past white space, and gives the rest of the line there.
    fn peek(&mut self) -> &'a str {
        self.skip_space();
        let rest = &self.text[self.at..];
        rest.split_once('\n').map_or(rest, |(line, _)| line)
    }

    fn skip_space(&mut self) {
        self.at = self.text.len() - self.text[self.at..].trim_start().len();
    }

    fn skip_line(&mut self) {
        self.at += self.peek().len();
    }

    fn peek_key(&mut self, key: &str) -> Option<&'a str> {
        let line = self.peek().strip_prefix(['#', '%'])?;
        Some(line.trim_start().strip_prefix(key)?.strip_prefix(':')?.trim())
    }

    /// Takes the next line if it is `# key: value`.
    fn key(&mut self, key: &str) -> Option<&'a str> {
        self.peek_key(key).inspect(|_| self.skip_line())
    }

    fn skip_while(&mut self, unwanted: impl Fn(&mut Self) -> bool) {
        while !self.peek().is_empty() && self.peek_key("name").is_none() && unwanted(self) {
            self.skip_line();
        }
    }

    fn skip_to_name(&mut self) {
        self.skip_while(|_| true);
    }

    /// Whether anything follows the comments.
    fn skip_comments(&mut self) -> bool {
        self.skip_while(|input| input.peek().starts_with(['#', '%']));
        !self.peek().is_empty()
    }

    /// Text is stored as it is, line ends and all, so it can only be skipped by its length.
    fn skip_text(&mut self, bytes: usize) {
        self.at = self
            .text
            .ceil_char_boundary(self.at.saturating_add(bytes).saturating_add(1).min(self.text.len()));
        self.at += self.text[self.at..].find('\n').filter(|_| bytes > 0).unwrap_or(0);
    }

    fn expected(&self, expected: &'static str) -> ArrayFault {
        ArrayFault::DamagedLine { line: self.text[..self.at].matches('\n').count() + 1, expected }
    }

    fn count(&mut self, key: &'static str) -> Result<usize, ArrayFault> {
        self.key(key).and_then(|count| count.parse().ok()).ok_or_else(|| self.expected("a size"))
    }

    fn number(&mut self) -> Result<f64, ArrayFault> {
        self.skip_space();
        let word = self.text[self.at..].split(char::is_whitespace).next().unwrap_or_default();
        let number = if word == "NA" { Ok(f64::NAN) } else { word.parse() };
        number.inspect(|_| self.at += word.len()).map_err(|_| self.expected("a number"))
    }

    fn numbers(&mut self, count: usize) -> Result<Packed, ArrayFault> {
        (0..count).map(|_| self.number()).collect()
    }

    fn rows_and_columns(&mut self) -> Result<Shape, Fault> {
        Shape::matrix(self.count("rows")?, self.count("columns")?)
    }

    /// The lengths after `# ndims:`, if that is the next line.
    fn dimensions(&mut self) -> Result<Option<Shape>, Fault> {
        if self.peek_key("ndims").is_none() {
            return Ok(None);
        }
        let rank = self.count("ndims")?;
        let lengths = self.numbers(rank)?;
        Shape::new((0..rank).map(|axis| lengths.count(axis))).map(Some)
    }
}

fn named(input: &mut Input, depth: usize) -> Result<(String, Value), Fault> {
    input.census.admit(depth)?;
    let name = input.key("name").ok_or_else(|| input.expected("the name of a variable"))?;
    let kind = input.key("type").ok_or_else(|| input.expected("the type of a variable"))?;
    Ok((name.to_owned(), value(input, kind.trim_start_matches("global "), depth + 1)?))
}

fn several(input: &mut Input, count: usize, depth: usize) -> Result<(Vec<String>, Vec<Value>), Fault> {
    (0..count).map(|_| named(input, depth)).collect()
}

fn value(input: &mut Input, kind: &str, depth: usize) -> Result<Value, Fault> {
    match kind {
        _ if kind.contains("complex") => {
            input.skip_to_name();
            Ok(Value::Other(Other::Complex))
        }
        _ if kind.ends_with("string") => text(input),
        "cell" => {
            let shape = input.dimensions()?.map_or_else(|| input.rows_and_columns(), Ok)?;
            Ok(Value::Cells { items: several(input, shape.count(), depth)?.1, shape })
        }
        "scalar struct" | "struct" => structs(input, kind == "struct", depth),
        "lazy_index" => Ok(named(input, depth)?.1),
        "sparse matrix" | "sparse bool matrix" => sparse(input),
        "diagonal matrix" | "float diagonal matrix" => diagonal(input),
        "permutation matrix" => permutation(input),
        "range" | "double_range" => range(input),
        _ if kind == "bool" || kind.ends_with("scalar") => Ok(Value::scalar(input.number()?)),
        _ if kind.ends_with("matrix") => dense(input),
        _ => object(input, kind, depth),
    }
}

/// In a struct array, each field is a cell array with one cell per struct.
fn structs(input: &mut Input, is_array: bool, depth: usize) -> Result<Value, Fault> {
    let shape = input.dimensions()?.map_or_else(|| Shape::matrix(1, 1), Ok)?;
    let count = input.count("length")?;
    let (fields, values) = several(input, count, depth)?;
    let by_field = values.into_iter().map(|value| match value {
        Value::Cells { items, .. } if is_array => items,
        value => vec![value],
    });
    Value::structs(shape, fields, by_field.collect())
}

/// Objects and function handles hold named values, which must not pass for variables.
fn object(input: &mut Input, kind: &str, depth: usize) -> Result<Value, Fault> {
    let class = input.key("classname").unwrap_or(kind);
    input.skip_while(|input| input.peek_key("length").is_none());
    if input.peek_key("length").is_some() {
        let count = input.count("length")?;
        several(input, count, depth)?;
    }
    Ok(Value::object(class))
}

fn text(input: &mut Input) -> Result<Value, Fault> {
    if let Some(shape) = input.dimensions()? {
        input.skip_text(shape.count());
    } else {
        for _ in 0..input.count("elements")? {
            let bytes = input.count("length")?;
            input.skip_text(bytes);
        }
    }
    Ok(Value::Other(Other::Text))
}

/// A plain matrix is written row by row, and anything with `# ndims:` column by column.
fn dense(input: &mut Input) -> Result<Value, Fault> {
    let (shape, storage): (_, fn(_) -> _) = match input.dimensions()? {
        Some(shape) => (shape, Storage::ByColumns),
        None => (input.rows_and_columns()?, Storage::ByRows),
    };
    let entries = input.numbers(shape.count())?;
    Value::numbers(shape, storage(entries))
}

fn sparse(input: &mut Input) -> Result<Value, Fault> {
    let count = input.count("nnz")?;
    let shape = input.rows_and_columns()?;
    let triplets = input.numbers(count.saturating_mul(3))?;
    let [rows, cols, values] =
        [0, 1, 2].map(|part| (0..count).filter_map(|at| triplets.get(3 * at + part)).collect());
    Value::numbers(shape, Storage::Triplets { rows, cols, values })
}

fn diagonal(input: &mut Input) -> Result<Value, Fault> {
    let (rows, cols) = (input.count("rows")?, input.count("columns")?);
    let values = input.numbers(rows.min(cols))?;
    let places = counting(values.len());
    Value::numbers(
        Shape::matrix(rows, cols)?,
        Storage::Triplets { rows: places.clone(), cols: places, values },
    )
}

/// The numbers give the row of the 1 in each column, or its column in each row.
fn permutation(input: &mut Input) -> Result<Value, Fault> {
    let size = input.count("size")?;
    let by_columns = input.key("orient").ok_or_else(|| input.expected("an orientation"))? == "c";
    let places = input.numbers(size)?;
    let (rows, cols) = if by_columns { (places, counting(size)) } else { (counting(size), places) };
    let values = std::iter::repeat_n(1.0, size).collect();
    Value::numbers(Shape::matrix(size, size)?, Storage::Triplets { rows, cols, values })
}

fn range(input: &mut Input) -> Result<Value, Fault> {
    input.skip_comments();
    let (base, limit, step) = (input.number()?, input.number()?, input.number()?);
    // Rounding must not drop the last entry of a range such as 0:0.1:0.3.
    let count = ((limit - base) / step * (1.0 + 4.0 * f64::EPSILON)).floor() + 1.0;
    if !count.is_finite() {
        return Ok(Value::object("range"));
    }
    Value::numbers(Shape::matrix(1, count as usize)?, Storage::Steps { base, step, limit })
}

fn counting(count: usize) -> Packed {
    (1..=count).map(|index| index as f64).collect()
}
