//! The names that a literal may use.

use std::collections::HashMap;

use slotloop_core::Matrix;

use super::algebra::Algebra;
use super::fault::LiteralFault;
use super::functions::{is_function, named_number};
use crate::error::{Fault, excerpt};

/// Named matrices. Names are case-sensitive, since `M` and `m` are often two masses.
pub type Constants = HashMap<String, Matrix>;

/// A problem's constants, and the variables that a literal has set for itself.
pub(super) struct Scope<'a> {
    pub constants: &'a Constants,
    pub variables: Constants,
}

impl Scope<'_> {
    pub fn get(&self, name: &str) -> Option<&Matrix> {
        self.variables.get(name).or_else(|| self.constants.get(name))
    }

    pub fn value(&self, algebra: &mut Algebra, name: &str) -> Result<Matrix, Fault> {
        match (self.get(name), named_number(name)) {
            (Some(matrix), _) => algebra.map(matrix, |entry| entry),
            (None, Some(number)) => algebra.scalar(number),
            (None, None) => {
                Err(LiteralFault::Undefined { name: excerpt(name), advice: self.advice(name) }.into())
            }
        }
    }

    fn advice(&self, name: &str) -> String {
        let names = self.variables.keys().chain(self.constants.keys());
        match (name, names.filter(|known| known.eq_ignore_ascii_case(name)).min()) {
            (_, Some(known)) => format!("did you mean `{known}`?"),
            ("e", None) => "give it a value in [constants], or write exp(1) for Euler's number".into(),
            _ if is_function(name) => {
                format!("write the function's arguments straight after it, as in {name}(2)")
            }
            _ => "give it a value in [constants]".into(),
        }
    }
}
