//! Evaluates arrays as Python writes them: NumPy's source, `repr` and `print`, and nested lists.
//!
//! Whatever has two meanings in Python is refused, such as `*` between two arrays, which multiplies
//! an `ndarray` entry by entry and an `np.matrix` as a matrix.

use slotloop_core::Matrix;

use super::algebra::{Algebra, as_scalar};
use super::fault::LiteralFault;
use super::functions::call;
use super::matlab::Matlab;
use super::scope::Scope;
use super::tokens::{Token, Tokens};
use crate::error::{Fault, excerpt, require_entries, require_within};
use crate::limits;
use crate::number::as_count;

pub(super) const MODULES: [&str; 7] = ["np", "numpy", "jnp", "math", "torch", "scipy", "linalg"];
/// Functions that only wrap the nested list that they are given.
pub(super) const WRAPPERS: [&str; 8] =
    ["array", "asarray", "Array", "tensor", "matrix", "mat", "asmatrix", "Matrix"];
/// Functions that mean the same as MATLAB's, after any `arc` is shortened to `a`.
const SAME_AS_MATLAB: [&str; 22] = [
    "sqrt", "exp", "log", "log2", "log10", "abs", "sign", "floor", "ceil", "sin", "cos", "tan", "asin",
    "acos", "atan", "sinh", "cosh", "tanh", "deg2rad", "rad2deg", "atan2", "hypot",
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Array,
    /// A list or a tuple, for which `+` joins and `*` repeats.
    List,
}

/// An array of at most two dimensions. With one, it is held as a row.
pub(super) struct Array {
    pub matrix: Matrix,
    pub dimensions: usize,
    kind: Kind,
}

fn array(matrix: Matrix, dimensions: usize) -> Array {
    Array { matrix, dimensions, kind: Kind::Array }
}

pub(super) struct Python<'t, 'a> {
    pub tokens: Tokens<'t>,
    algebra: &'a mut Algebra,
    scope: &'a Scope<'a>,
    /// The text is what `print` writes: numbers alone, with no commas between them.
    is_print: bool,
    /// The brackets that are open, and the powers that wait for their exponent.
    depth: usize,
    powers: usize,
}

impl<'t, 'a> Python<'t, 'a> {
    pub fn new(tokens: Tokens<'t>, algebra: &'a mut Algebra, scope: &'a Scope<'a>, is_print: bool) -> Self {
        Self { tokens, algebra, scope, is_print, depth: 0, powers: 0 }
    }

    pub fn expression(&mut self) -> Result<Array, Fault> {
        if self.is_print {
            return self.signed();
        }
        self.chain(&["+", "-"], |this| this.chain(&["*", "/", "@", ".*", "./"], Self::signed))
    }

    /// Inside brackets, a line end is only white space.
    fn skip_line_ends(&mut self) {
        if self.depth > 0 {
            self.tokens.skip(&["\n"]);
        }
    }

    fn chain(
        &mut self,
        operators: &[&str],
        operand: fn(&mut Self) -> Result<Array, Fault>,
    ) -> Result<Array, Fault> {
        let mut left = operand(self)?;
        while let Token::Sign(operator) = self.tokens.token
            && operators.contains(&operator)
        {
            self.tokens.advance();
            let right = operand(self)?;
            left = self.binary(operator, &left, &right)?;
        }
        Ok(left)
    }

    fn binary(&mut self, operator: &'static str, left: &Array, right: &Array) -> Result<Array, Fault> {
        let (fewest, most) = (left.dimensions.min(right.dimensions), left.dimensions.max(right.dimensions));
        let operator = match operator {
            _ if left.kind == Kind::List || right.kind == Kind::List => {
                Err("this is arithmetic on a Python list")
            }
            "@" if fewest < 2 => Err("this is `@` with a flat array or a number"),
            "@" if left.matrix.cols() != right.matrix.rows() => {
                Err("this is `@` between sizes that do not match")
            }
            "*" | ".*" if fewest > 0 => Err("this is `*` between two arrays"),
            "**" if left.dimensions == 2 => Err("this is `**` on a matrix"),
            "@" => Ok("*"),
            "/" => Ok("./"),
            "**" => Ok(".^"),
            operator => Ok(operator),
        };
        let operator = operator.map_err(LiteralFault::Python)?;
        Ok(array(self.algebra.binary(operator, &left.matrix, &right.matrix)?, most))
    }

    /// `**` binds tighter than a sign before it, and groups from the right.
    fn signed(&mut self) -> Result<Array, Fault> {
        self.skip_line_ends();
        let is_negative = self.tokens.take_signs();
        let mut value = self.operand()?;
        while self.tokens.take(".") {
            value = self.method(value)?;
        }
        self.skip_line_ends();
        if self.tokens.take("**") {
            self.powers += 1;
            require_within("the depth of nested powers", self.powers, limits::NESTING)?;
            let exponent = self.signed()?;
            self.powers -= 1;
            value = self.binary("**", &value, &exponent)?;
        }
        if is_negative {
            value.matrix = self.algebra.map(&value.matrix, |entry| -entry)?;
        }
        Ok(value)
    }

    fn operand(&mut self) -> Result<Array, Fault> {
        match self.tokens.token {
            Token::Number(number) => {
                self.tokens.advance();
                Ok(array(self.algebra.scalar(number)?, 0))
            }
            Token::Name(module) if MODULES.contains(&module) && self.tokens.following().is(".") => {
                while matches!(self.tokens.token, Token::Name(module) if MODULES.contains(&module)) {
                    self.tokens.advance();
                    self.tokens.take(".");
                }
                self.named()
            }
            Token::Name(_) => self.named(),
            Token::Sign("(") => {
                let mut items = self.items('(', ")")?;
                if items.len() == 1 { Ok(items.remove(0)) } else { self.list(items) }
            }
            Token::Sign("[") => self.items('[', "]").and_then(|items| self.list(items)),
            Token::Sign(_) | Token::Other | Token::End => {
                Err(self.tokens.unexpected("a number, a name or a bracket").into())
            }
        }
    }

    fn name(&mut self) -> Result<&'t str, LiteralFault> {
        let Token::Name(name) = self.tokens.token else { return Err(self.tokens.unexpected("a name")) };
        self.tokens.advance();
        Ok(name)
    }

    fn named(&mut self) -> Result<Array, Fault> {
        let name = self.name()?;
        if !self.tokens.is("(") {
            let matrix = self.scope.value(self.algebra, name)?;
            let dimensions = if as_scalar(&matrix).is_some() { 0 } else { 2 };
            return Ok(array(matrix, dimensions));
        }
        let is_matrix = WRAPPERS.contains(&name) && name.contains("mat");
        let mut after = self.tokens.following();
        if let Some(text) = after.quotation().filter(|_| is_matrix) {
            self.tokens = after;
            self.tokens.close('(', ")")?;
            let mut rows = Matlab::new(Tokens::new(text), self.algebra, self.scope);
            let matrix = rows.bare_rows()?;
            rows.tokens.require_end("a number")?;
            return Ok(array(matrix, 2));
        }
        let arguments = self.items('(', ")")?;
        let most = arguments.iter().map(|argument| argument.dimensions).max().unwrap_or(0);
        let mut matrices: Vec<_> = arguments.into_iter().map(|argument| argument.matrix).collect();
        let shortened = name.replace("arc", "a");
        let (name, dimensions) = match (name, matrices.len()) {
            ("Matrix", 1) if most == 1 => ("transpose", 2),
            (_, 1) if is_matrix => ("double", 2),
            (_, 1) if WRAPPERS.contains(&name) || ["float", "float64"].contains(&name) => ("double", most),
            ("zeros" | "ones", 1) if as_scalar(&matrices[0]).is_some() => {
                matrices.insert(0, self.algebra.scalar(1.0)?);
                (name, 1)
            }
            ("zeros" | "ones", 1) | ("eye", 1 | 2) => (name, 2),
            ("diag", 1 | 2) if most == 1 => (name, 2),
            ("kron", 2) if most == 2 => (name, 2),
            ("inv", 1) => (name, 2),
            ("identity", 1) => ("eye", 2),
            ("block_diag", _) => ("blkdiag", 2),
            _ if SAME_AS_MATLAB.contains(&&*shortened) => (&*shortened, most),
            _ => return Err(python_function(name).into()),
        };
        Ok(array(call(self.algebra, name, matrices)?, dimensions))
    }

    /// `.T` or `.reshape(rows, cols)`.
    fn method(&mut self, value: Array) -> Result<Array, Fault> {
        match self.name()? {
            "T" if value.dimensions < 2 => Ok(value),
            "T" => Ok(array(self.algebra.transpose(&value.matrix)?, 2)),
            "reshape" if self.tokens.is("(") => {
                let lengths: Vec<f64> =
                    self.items('(', ")")?.iter().flat_map(|item| item.matrix.as_slice()).copied().collect();
                let entries = value.matrix.as_slice();
                let length = |own: f64, other: f64| {
                    as_count(if own == -1.0 { entries.len() as f64 / other } else { own })
                };
                if let [rows, cols] = lengths[..]
                    && let (Some(rows), Some(cols)) = (length(rows, cols), length(cols, rows))
                    && rows.checked_mul(cols) == Some(entries.len())
                {
                    return Ok(array(
                        self.algebra.build(rows, cols, |row, col| entries[row * cols + col])?,
                        2,
                    ));
                }
                let needed = "numbers of rows and columns that suit the array";
                Err(LiteralFault::Arguments { name: "reshape".into(), needed }.into())
            }
            name => Err(python_function(name).into()),
        }
    }

    /// The items between the bracket at hand and `close`.
    fn items(&mut self, open: char, close: &'static str) -> Result<Vec<Array>, Fault> {
        self.tokens.advance();
        self.depth += 1;
        require_within("the depth of nested brackets", self.depth, limits::NESTING)?;
        let (mut items, mut entries) = (Vec::new(), 0);
        loop {
            self.skip_line_ends();
            if self.tokens.is(close) || self.tokens.token == Token::End {
                break;
            }
            if !(open == '(' && self.keyword()?) {
                let item = self.expression()?;
                entries += item.matrix.as_slice().len().max(1);
                require_entries(entries)?;
                items.push(item);
            }
            if !(self.tokens.take(",") || self.is_print) {
                break;
            }
        }
        self.depth -= 1;
        self.tokens.close(open, close)?;
        Ok(items)
    }

    /// Takes a keyword argument that leaves the numbers as they are written, if one is at hand.
    fn keyword(&mut self) -> Result<bool, Fault> {
        let Token::Name(keyword) = self.tokens.token else { return Ok(false) };
        if !self.tokens.following().is("=") {
            return Ok(false);
        }
        self.tokens = self.tokens.following().following();
        let mut word = self.tokens.quotation().map_or_else(|| self.name(), Ok)?;
        while self.tokens.take(".") {
            word = self.name()?;
        }
        self.skip_line_ends();
        if keyword == "dtype" && (word.starts_with("float") || ["double", "d", "f8"].contains(&word)) {
            return Ok(true);
        }
        Err(LiteralFault::Python("this is a keyword argument other than dtype=float").into())
    }

    fn list(&mut self, items: Vec<Array>) -> Result<Array, Fault> {
        let inner = items.first().map_or(0, |item| item.dimensions);
        if inner == 2
            || items.iter().any(|item| item.dimensions != inner || item.matrix.as_slice().is_empty())
        {
            return Err(LiteralFault::Python("this list is neither numbers nor rows of numbers").into());
        }
        let items = items.into_iter().map(|item| item.matrix).collect();
        let matrix = if inner == 0 { self.algebra.beside(items)? } else { self.algebra.stacked(items)? };
        Ok(Array { matrix, dimensions: inner + 1, kind: Kind::List })
    }
}

fn python_function(name: &str) -> LiteralFault {
    let known = "array, matrix, eye, identity, zeros, ones, diag, block_diag, kron, inv, .T, .reshape";
    LiteralFault::UnknownFunction {
        name: excerpt(name),
        known: format!("{known}, {}", SAME_AS_MATLAB.join(", ")),
    }
}
