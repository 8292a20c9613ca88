//! A whole literal: one expression, or a few assignments. This file tells which language it is in.

use slotloop_core::Matrix;

use super::algebra::Algebra;
use super::fault::LiteralFault;
use super::functions::{is_function, named_number};
use super::matlab::Matlab;
use super::python::{MODULES, Python, WRAPPERS};
use super::scope::{Constants, Scope};
use super::tokens::{Token, Tokens, is_name};
use crate::error::{Fault, require_within};
use crate::limits;
use crate::stored::StoredMatrix;
use crate::written::{Written, WrittenFault};

/// NumPy breaks a row at 75 characters, and no number that it prints takes more than about 25.
const SHORTEST_WRAPPED_LINE: usize = 50;
/// Lines of a script that start so set no variable.
const HOUSEKEEPING: [&str; 6] = ["clc", "clear", "close", "format", "import", "from"];

/// The value of one MATLAB expression.
pub(crate) fn evaluate_alone(text: &str, constants: &Constants) -> Result<Matrix, Fault> {
    let (mut algebra, scope) = (Algebra::default(), Scope { constants, variables: Constants::new() });
    let mut matlab = Matlab::new(Tokens::new(text), &mut algebra, &scope);
    let value = matlab.expression()?;
    matlab.tokens.require_end("an operator")?;
    Ok(value)
}

/// Every name in a literal.
pub fn names_in(text: &str) -> impl Iterator<Item = &str> {
    Tokens::new(text)
        .remaining()
        .filter_map(|token| if let Token::Name(name) = token { Some(name) } else { None })
}

/// Whether a file starts as code does, and not as a table or its title.
pub(crate) fn is_code(text: &str) -> bool {
    let start = statement_start(Tokens::new(text));
    let is_call = |name| is_function(name) && start.following().is("(");
    let starts_so = start.is("[")
        || is_python(start)
        || assignment(start).is_some()
        || matches!(start.token, Token::Number(_)) && start.following().is("*")
        || matches!(start.token, Token::Name(name) if is_call(name));
    // Without a bracket, `sep=;` or `Ts = 0.01` is the first line of a table.
    starts_so && start.remaining().take(limits::ENTRIES).any(|token| matches!(token, Token::Sign("[" | "(")))
}

/// The variables that a literal sets, in order, or its one unnamed value.
pub(crate) fn run(text: &str, constants: &Constants) -> Result<Vec<(String, Written)>, Fault> {
    let (mut algebra, mut scope) = (Algebra::default(), Scope { constants, variables: Constants::new() });
    let mut tokens = statement_start(Tokens::new(text));
    let mut values: Vec<(String, Written)> = Vec::new();
    while tokens.token != Token::End {
        let (name, written);
        (name, (written, tokens)) = match (assignment(tokens), changed_variable(tokens, &scope)) {
            (Some((name, start)), _) => (name, statement(start, &mut algebra, &scope)?),
            (None, Some(name)) => (name.to_owned(), change(name, tokens, &mut algebra, &scope)?),
            (None, None) if values.is_empty() => (String::new(), statement(tokens, &mut algebra, &scope)?),
            (None, None) => {
                return Err(tokens.unexpected("an assignment such as `A = [0 1]`, or nothing more").into());
            }
        };
        tokens = statement_start(tokens);
        if name.is_empty() {
            tokens.require_end("one pair of brackets around all the rows")?;
        }
        if let Some(matrix) = written.sole_matrix().filter(|_| is_name(&name)) {
            scope.variables.insert(name.clone(), matrix.clone());
        } else if scope.get(&name).is_some() {
            return Err(WrittenFault::TwoLanguages.into());
        }
        algebra.spend(values.len())?;
        values.retain(|(earlier, _)| *earlier != name);
        values.push((name, written));
        require_within("the number of variables", values.len(), limits::CONSTANTS)?;
    }
    if values.is_empty() { Err(LiteralFault::Empty.into()) } else { Ok(values) }
}

fn statement_start(mut tokens: Tokens) -> Tokens {
    loop {
        tokens.skip(&[";", ",", "\n"]);
        let is_housekeeping = matches!(tokens.token, Token::Name(word) if HOUSEKEEPING.contains(&word));
        if !is_housekeeping || tokens.following().is("=") {
            return tokens;
        }
        while !ends_statement(tokens) {
            tokens.advance();
        }
    }
}

fn ends_statement(tokens: Tokens) -> bool {
    matches!(tokens.token, Token::Sign(";" | "," | "\n") | Token::End)
}

/// The name in `A =`, `sys.A =` or `As{2} =`, and the place after it.
fn assignment(mut tokens: Tokens) -> Option<(String, Tokens)> {
    let mut name = String::new();
    loop {
        match tokens.token {
            Token::Name(part) if name.is_empty() || name.ends_with(['.', '{']) => name.push_str(part),
            Token::Number(index) if name.ends_with('{') => name.push_str(&index.to_string()),
            Token::Sign(sign @ ("." | "{" | "}")) if !name.is_empty() => name.push_str(sign),
            Token::Sign("=") if !name.is_empty() => break,
            Token::Name(_) | Token::Number(_) | Token::Sign(_) | Token::Other | Token::End => return None,
        }
        tokens.advance();
    }
    tokens.advance();
    tokens.skip(&["\n"]);
    Some((name, tokens))
}

/// The name in `A(2, 1) =`, if it has a value.
fn changed_variable<'a>(start: Tokens<'a>, scope: &Scope) -> Option<&'a str> {
    let Token::Name(name) = start.token else { return None };
    let assigns = || statement_tokens(start).any(|(tokens, depth)| depth == 0 && tokens.is("="));
    (scope.get(name).is_some() && start.following().is("(") && assigns()).then_some(name)
}

/// That variable after the statement, and where the statement ends.
fn change<'a>(
    name: &str,
    start: Tokens<'a>,
    algebra: &mut Algebra,
    scope: &Scope,
) -> Result<(Written, Tokens<'a>), Fault> {
    let mut matlab = Matlab::new(start.following().following(), algebra, scope);
    let changed = matlab.with_part_assigned(name)?;
    Ok((Written::One(StoredMatrix::new(changed, false)), finished(matlab.tokens)?))
}

fn finished(tokens: Tokens) -> Result<Tokens, LiteralFault> {
    if ends_statement(tokens) { Ok(tokens) } else { Err(tokens.unexpected("an operator")) }
}

/// The tokens of the statement that starts here, each with the number of brackets around it.
fn statement_tokens(start: Tokens) -> impl Iterator<Item = (Tokens, usize)> {
    std::iter::successors(Some((start, 0_usize)), |&(tokens, depth)| {
        let opened = usize::from(tokens.is("(") || tokens.is("["));
        let closed = usize::from(tokens.is(")") || tokens.is("]"));
        Some((tokens.following(), (depth + opened).saturating_sub(closed)))
    })
    .take_while(|&(tokens, depth)| tokens.token != Token::End && (depth > 0 || !ends_statement(tokens)))
    // A longer statement is over the limit on arithmetic in any language.
    .take(4 * limits::ENTRIES)
}

fn is_python(start: Tokens) -> bool {
    statement_tokens(start).any(|(tokens, _)| match tokens.token {
        Token::Name(name) if MODULES.contains(&name) => tokens.following().is("."),
        Token::Name(name) => WRAPPERS.contains(&name) && tokens.following().is("("),
        Token::Sign(sign) => sign == "**",
        Token::Number(_) | Token::Other | Token::End => false,
    })
}

fn is_plain(token: Token) -> bool {
    match token {
        Token::Number(_) => true,
        Token::Name(name) => named_number(name).is_some_and(|number| !number.is_finite()),
        Token::Sign(sign) => ["+", "-", ",", ";", "\n"].contains(&sign),
        Token::Other | Token::End => false,
    }
}

/// The readings of the statement that starts here, and where it ends.
fn statement<'a>(
    start: Tokens<'a>,
    algebra: &mut Algebra,
    scope: &Scope,
) -> Result<(Written, Tokens<'a>), Fault> {
    let as_python = |algebra: &mut Algebra, is_print| {
        let mut python = Python::new(start, algebra, scope, is_print);
        let array = python.expression()?;
        Ok::<_, Fault>((StoredMatrix::new(array.matrix, array.dimensions == 1), finished(python.tokens)?))
    };
    if is_python(start) {
        return as_python(algebra, false).map(|(stored, end)| (Written::One(stored), end));
    }
    let mut matlab = Matlab::new(start, algebra, scope);
    let is_bare = start.remaining().take(4 * limits::ENTRIES).all(is_plain);
    let in_matlab = if is_bare { matlab.bare_rows() } else { matlab.expression() };
    let in_matlab =
        in_matlab.and_then(|matrix| Ok((StoredMatrix::new(matrix, false), finished(matlab.tokens)?)));
    if !start.is("[") || matches!(in_matlab, Err(Fault::Limit { .. })) {
        return in_matlab.map(|(stored, end)| (Written::One(stored), end));
    }

    // Brackets alone do not tell the language: `[[1, 2], [3, 4]]` is one row in MATLAB and two in Python.
    let look = Look::of(start);
    let in_python = look.may_be_python().then(|| as_python(algebra, look.is_print).ok()).flatten();
    match (in_matlab, in_python) {
        (Ok((matlab, end)), Some((python, _))) => Ok((look.reconcile(matlab, python), end)),
        (Ok((matlab, end)), None) => Ok((Written::One(matlab), end)),
        // A flat list over several lines is more likely MATLAB's rows with a slip in them.
        (Err(_), Some((python, end))) if look.is_print || !python.flat => Ok((Written::One(python), end)),
        (Err(fault), _) => Err(fault),
    }
}

/// Whether NumPy could print this token here: a sign touches its number, and numbers stand apart.
fn is_printed(at: Tokens) -> bool {
    let next = at.following();
    match at.token {
        Token::Sign("[" | "]" | "\n") => true,
        Token::Sign("+" | "-") => !next.is_spaced && matches!(next.token, Token::Number(_) | Token::Name(_)),
        Token::Number(_) | Token::Name(_) => {
            is_plain(at.token) && (next.is_spaced || next.is("]") || next.is("\n"))
        }
        Token::Sign(_) | Token::Other | Token::End => false,
    }
}

/// What the signs of a bracketed statement say about its language.
struct Look {
    has_commas: bool,
    has_semicolons: bool,
    /// It could be what NumPy prints: numbers and brackets alone, and no row broken but a long one.
    is_print: bool,
    breaks_rows: bool,
}

impl Look {
    fn of(start: Tokens) -> Self {
        let has = |sign| statement_tokens(start).any(|(tokens, _)| tokens.is(sign));
        let has_semicolons = has(";");
        let has_commas = has(",");
        let row_depth = if start.following().is("[") { 2 } else { 1 };
        let could_print =
            !has_commas && !has_semicolons && statement_tokens(start).all(|(at, _)| is_printed(at));
        let breaks_rows =
            could_print && statement_tokens(start).any(|(at, depth)| depth == row_depth && at.is("\n"));
        let is_print = could_print && (!breaks_rows || start.line_length() >= SHORTEST_WRAPPED_LINE);
        Self { has_commas, has_semicolons, is_print, breaks_rows }
    }

    fn may_be_python(&self) -> bool {
        self.is_print || self.has_commas && !self.has_semicolons
    }

    fn reconcile(&self, matlab: StoredMatrix, python: StoredMatrix) -> Written {
        let is_vector = matlab.matrix.rows() == 1 || matlab.matrix.cols() == 1;
        let size = |stored: &StoredMatrix| (stored.matrix.rows(), stored.matrix.cols());
        let has_same_entries = matlab.matrix.as_slice() == python.matrix.as_slice();
        match (python.flat, self.is_print) {
            (true, true) => Written::Preferably(matlab, python),
            (true, false) if is_vector && has_same_entries => Written::Preferably(matlab, python),
            (true, false) => Written::One(matlab),
            (false, true) if self.breaks_rows => Written::One(python),
            (false, _) if size(&matlab) == size(&python) => Written::One(matlab),
            (false, true) => Written::Preferably(matlab, python),
            (false, false) => Written::Either(matlab, python),
        }
    }
}
