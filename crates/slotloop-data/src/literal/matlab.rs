//! Evaluates MATLAB's expressions as it reads them.
//!
//! From loosest to tightest: `:`; `+ -`; `* / \ .* ./ .\`; a sign; `^ .^ '`. All group from the left,
//! so `2^3^2` is 64 and `-2^2` is −4. Directly inside square brackets a space starts a new entry
//! unless an operator bridges it: `[1 -2]` is two entries, and `[1 - 2]` and `[1-2]` are one.

use slotloop_core::Matrix;

use super::algebra::{Algebra, as_scalar};
use super::fault::LiteralFault;
use super::functions::{call, is_function, unknown_function};
use super::scope::Scope;
use super::tokens::{Token, Tokens};
use crate::error::{Fault, excerpt, require_entries, require_within};
use crate::limits;
use crate::number::as_count;
use crate::stored::shape_of;

pub(super) struct Matlab<'t, 'a> {
    pub tokens: Tokens<'t>,
    algebra: &'a mut Algebra,
    scope: &'a Scope<'a>,
    /// The innermost open bracket is a square one.
    in_row: bool,
    depth: usize,
}

impl<'t, 'a> Matlab<'t, 'a> {
    pub fn new(tokens: Tokens<'t>, algebra: &'a mut Algebra, scope: &'a Scope<'a>) -> Self {
        Self { tokens, algebra, scope, in_row: false, depth: 0 }
    }

    pub fn expression(&mut self) -> Result<Matrix, Fault> {
        let first = self.sum()?;
        if !self.tokens.take(":") {
            return Ok(first);
        }
        let second = self.sum()?;
        let (step, last) =
            if self.tokens.take(":") { (as_scalar(&second), self.sum()?) } else { (Some(1.0), second) };
        match (as_scalar(&first), step, as_scalar(&last)) {
            (Some(first), Some(step), Some(last)) => self.algebra.range(first, step, last),
            _ => Err(LiteralFault::Arguments { name: ":".into(), needed: "single numbers" }.into()),
        }
    }

    /// Rows whose outer brackets are left out.
    pub fn bare_rows(&mut self) -> Result<Matrix, Fault> {
        self.inside(true, Self::rows)
    }

    fn sum(&mut self) -> Result<Matrix, Fault> {
        let mut left = self.product()?;
        while let Token::Sign(operator @ ("+" | "-")) = self.tokens.token {
            let after = self.tokens.following();
            if self.in_row && self.tokens.is_spaced && !after.is_spaced {
                break;
            }
            self.tokens = after;
            let right = self.product()?;
            left = self.algebra.binary(operator, &left, &right)?;
        }
        Ok(left)
    }

    fn product(&mut self) -> Result<Matrix, Fault> {
        let mut left = self.signed(Self::power)?;
        while let Token::Sign(operator @ ("*" | "/" | "\\" | ".*" | "./" | ".\\")) = self.tokens.token {
            self.tokens.advance();
            let right = self.signed(Self::power)?;
            left = self.algebra.binary(operator, &left, &right)?;
        }
        Ok(left)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Result<Matrix, Fault>) -> Result<Matrix, Fault> {
        let is_negative = self.tokens.take_signs();
        let value = operand(self)?;
        if is_negative { self.algebra.map(&value, |entry| -entry) } else { Ok(value) }
    }

    fn power(&mut self) -> Result<Matrix, Fault> {
        let mut left = self.operand()?;
        loop {
            if let Token::Sign(operator @ ("^" | ".^")) = self.tokens.token {
                self.tokens.advance();
                let right = self.signed(Self::operand)?;
                left = self.algebra.binary(operator, &left, &right)?;
            } else if !self.starts_entry() && self.tokens.take("'") {
                left = self.algebra.transpose(&left)?;
            } else {
                return Ok(left);
            }
        }
    }

    fn starts_entry(&self) -> bool {
        self.in_row && self.tokens.is_spaced
    }

    fn operand(&mut self) -> Result<Matrix, Fault> {
        match self.tokens.token {
            Token::Number(number) => {
                self.tokens.advance();
                self.algebra.scalar(number)
            }
            Token::Name(name) => {
                self.tokens.advance();
                if !self.starts_entry() && self.tokens.take("(") {
                    self.inside(false, |this| this.applied(name))
                } else {
                    self.scope.value(self.algebra, name)
                }
            }
            Token::Sign("(") => {
                self.tokens.advance();
                let value = self.inside(false, Self::expression)?;
                self.tokens.close('(', ")")?;
                Ok(value)
            }
            Token::Sign("[") => {
                self.tokens.advance();
                let value = self.inside(true, Self::rows)?;
                self.tokens.close('[', "]")?;
                Ok(value)
            }
            Token::Sign(_) | Token::Other | Token::End => {
                Err(self.tokens.unexpected("a number, a name or a bracket").into())
            }
        }
    }

    fn inside(
        &mut self,
        in_row: bool,
        read: impl FnOnce(&mut Self) -> Result<Matrix, Fault>,
    ) -> Result<Matrix, Fault> {
        let outer = (self.in_row, self.depth);
        (self.in_row, self.depth) = (in_row, self.depth + 1);
        require_within("the depth of nested brackets", self.depth, limits::NESTING)?;
        let value = read(self)?;
        (self.in_row, self.depth) = outer;
        Ok(value)
    }

    fn rows(&mut self) -> Result<Matrix, Fault> {
        let (mut rows, mut entries) = (Vec::new(), 0);
        loop {
            self.tokens.skip(&[";", "\n"]);
            if self.ends_row() {
                return self.algebra.stacked(rows);
            }
            let mut blocks = Vec::new();
            while !self.ends_row() {
                if self.tokens.is(",") {
                    return Err(LiteralFault::MissingEntry { row: rows.len() + 1 }.into());
                }
                let block = self.expression()?;
                entries += block.as_slice().len().max(1);
                require_entries(entries)?;
                blocks.push(block);
                if !(self.tokens.take(",") || self.tokens.is_spaced || self.ends_row()) {
                    return Err(self.tokens.unexpected("an operator, a space or a comma").into());
                }
            }
            rows.push(if blocks.len() == 1 { blocks.remove(0) } else { self.algebra.beside(blocks)? });
        }
    }

    fn ends_row(&self) -> bool {
        matches!(self.tokens.token, Token::Sign(";" | "\n" | "]") | Token::End)
    }

    /// What follows `name(`: a function's arguments, or indices into a matrix.
    fn applied(&mut self, name: &str) -> Result<Matrix, Fault> {
        let indexed = self.scope.get(name);
        if indexed.is_none() && !is_function(name) {
            return Err(unknown_function(name).into());
        }
        let arguments = self.arguments(indexed)?;
        let Some(matrix) = indexed else { return call(self.algebra, name, arguments) };
        let (rows, cols) = places(name, matrix, &arguments)?;
        self.algebra.build(rows.len(), cols.len(), |row, col| matrix[(rows[row], cols[col])])
    }

    /// The variable after what follows `name(` in `A(2, :) = [0 1]`. Unlike MATLAB's, it does not grow.
    pub fn with_part_assigned(&mut self, name: &str) -> Result<Matrix, Fault> {
        let mut matrix = self.scope.value(self.algebra, name)?;
        let (rows, cols) = places(name, &matrix, &self.arguments(Some(&matrix))?)?;
        if !self.tokens.take("=") {
            return Err(self.tokens.unexpected("`=`").into());
        }
        let value = self.expression()?;
        let (entries, count) = (value.as_slice(), rows.len() * cols.len());
        let are_vectors = rows.len().min(cols.len()) == 1 && value.rows().min(value.cols()) == 1;
        let fits = entries.len() == count && (are_vectors || value.rows() == rows.len());
        if !fits && entries.len() != 1 {
            let left = format!("{}×{}", rows.len(), cols.len());
            return Err(LiteralFault::Shapes { operator: "=", left, right: shape_of(&value) }.into());
        }
        self.algebra.spend(count)?;
        let targets = rows.iter().flat_map(|&row| cols.iter().map(move |&col| (row, col)));
        targets.zip(entries.iter().cycle()).for_each(|(place, &entry)| matrix[place] = entry);
        Ok(matrix)
    }

    /// The list up to a `)`. They may be indices into a matrix.
    fn arguments(&mut self, indexed: Option<&Matrix>) -> Result<Vec<Matrix>, Fault> {
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.tokens.take(",") {
            let length =
                indexed.map(|matrix| if arguments.is_empty() { matrix.rows() } else { matrix.cols() });
            arguments.push(match length {
                // A lone `:` would mean all entries, which is left to `reshape`.
                Some(length)
                    if !(arguments.is_empty() && self.tokens.following().is(")"))
                        && self.tokens.take(":") =>
                {
                    self.algebra.range(1.0, 1.0, length as f64)?
                }
                _ => self.expression()?,
            });
            require_within("the number of arguments", arguments.len(), limits::ENTRIES)?;
        }
        self.tokens.close('(', ")")?;
        Ok(arguments)
    }
}

/// The rows and columns, from 0, that these indices pick.
fn places(name: &str, matrix: &Matrix, indices: &[Matrix]) -> Result<(Vec<usize>, Vec<usize>), LiteralFault> {
    let bad_index = || LiteralFault::Index { name: excerpt(name), shape: shape_of(matrix) };
    let along = |indices: &Matrix, length: usize| {
        let place = |&index: &f64| as_count(index)?.checked_sub(1).filter(|&place| place < length);
        let is_vector = indices.rows() == 1 || indices.cols() == 1;
        let places = indices.as_slice().iter().map(place).collect::<Option<Vec<_>>>();
        places.filter(|_| is_vector).ok_or_else(bad_index)
    };
    match indices {
        [rows, cols] => Ok((along(rows, matrix.rows())?, along(cols, matrix.cols())?)),
        [rows] if matrix.cols() == 1 && matrix.rows() > 1 => Ok((along(rows, matrix.rows())?, vec![0])),
        [cols] if matrix.rows() == 1 && matrix.cols() > 1 => Ok((vec![0], along(cols, matrix.cols())?)),
        _ => Err(bad_index()),
    }
}
