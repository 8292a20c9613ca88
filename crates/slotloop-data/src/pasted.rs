//! A matrix in a string or a text file that is no table: a literal, a script, or a print.

use slotloop_core::Matrix;

use super::arrays::ArrayFault;
use super::error::{DataError, Fault, FormatFault, excerpt, listing};
use super::literal::{self, Constants};
use super::print::{self, Confidence};
use super::stored::{Fits, StoredMatrix};
use super::written::Written;

#[derive(Debug, thiserror::Error)]
enum PastedFault {
    #[error("the text sets {names}; keep only the matrix that is meant here")]
    SeveralInString { names: String },
    #[error("it is {rows}×{cols}, but one number is needed")]
    NotOneNumber { rows: usize, cols: usize },
}

impl FormatFault for PastedFault {}

/// Reads a matrix as MATLAB or Python writes or prints it, such as `[0 1; -9.81/0.4 -3]`.
///
/// Rows end at `;` or a line end, unless `...` continues them. Comments, a leading `A =` and a
/// trailing `;` are skipped. Arithmetic follows MATLAB's rules of precedence and spacing. Plain numbers
/// need no brackets, and may be spelt `.5`, `5.`, `1D3` or with a Unicode minus.
///
/// Of Python it reads `np.array`, `np.matrix` and `tensor`; `np.eye`, `np.zeros`, `np.ones`, `np.diag`, `np.kron`,
/// `block_diag` and functions such as `np.sqrt`; `@`, `.T` and `.reshape`. Nested lists such as `[[0, 1], [2, 3]]`
/// are one row to MATLAB, so in a problem file the shape that is needed settles them.
///
/// A print may have a live script's factor `10-3 ×`, Julia's `⋅` for zero and its size line, which is checked,
/// and the labels and wrapped blocks of R and pandas.
pub fn parse_literal(text: &str) -> Result<Matrix, DataError> {
    read_pasted(text, "", &Constants::new(), &|_, _| true).map(|stored| stored.matrix)
}

/// As [`parse_literal`], with constants. Of several variables, the one named `key` is taken.
pub fn read_pasted(
    text: &str,
    key: &str,
    constants: &Constants,
    fits: Fits,
) -> Result<StoredMatrix, DataError> {
    let read = || {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let text = print::without_prompts(&text);
        print::refuse_abbreviation(&text)?;
        let pasted = match Pasted::print(&text)? {
            Some(pasted) => pasted,
            None => Pasted::code(&text, constants)?,
        };
        match (&pasted.0[..], pasted.get(key)) {
            ([(_, written)], _) | (_, Some(written)) => written.choose(fits),
            (_, None) => Err(PastedFault::SeveralInString { names: pasted.names() }.into()),
        }
    };
    read().map_err(DataError::new)
}

/// The value of a formula such as `2*pi/T`.
pub fn evaluate_number(text: &str, constants: &Constants) -> Result<f64, DataError> {
    let value = literal::evaluate_alone(text.trim(), constants).map_err(DataError::new)?;
    match *value.as_slice() {
        [number] => Ok(number),
        _ => Err(DataError::new(PastedFault::NotOneNumber { rows: value.rows(), cols: value.cols() })),
    }
}

/// The variables of a text, or its one value under an empty name.
pub(super) struct Pasted(Vec<(String, Written)>);

impl Pasted {
    pub fn code(text: &str, constants: &Constants) -> Result<Self, Fault> {
        literal::run(text, constants).map(Self)
    }

    /// The text as a print, if it is one.
    pub fn print(text: &str) -> Result<Option<Self>, Fault> {
        let Some(confidence) = print::recognise(text) else { return Ok(None) };
        let read = print::read(text);
        let is_readable = |variables: &Vec<(String, Written)>| {
            let mut readable = variables.iter().filter(|(_, written)| written.sole_matrix().is_some());
            // In a script, `m = 2` would pass for a print.
            readable.next().is_some()
                && (variables.len() == 1 + readable.count() || !text.contains(['[', '(', ';']))
        };
        match confidence {
            Confidence::Certain => read.map(|variables| Some(Self(variables))),
            Confidence::Likely => Ok(read.ok().filter(is_readable).map(Self)),
        }
    }

    /// In a file, a printed row or column may stand for either, as one in a table may.
    pub fn with_flat_vectors(mut self) -> Self {
        for (_, written) in &mut self.0 {
            if let Written::One(stored) = written {
                stored.flatten_vector();
            }
        }
        self
    }

    /// `stem` is the name of the file, which MATLAB's `load` gives to a matrix that has none.
    pub fn matrix(
        &self,
        variable: Option<&str>,
        stem: Option<&str>,
        fits: Fits,
    ) -> Result<StoredMatrix, Fault> {
        match (&self.0[..], variable) {
            ([(_, written)], None) => written.choose(fits),
            (_, None) => Err(ArrayFault::Unchosen { names: self.names() }.into()),
            (_, Some(name)) if let Some(written) = self.get(name.trim()) => written.choose(fits),
            ([(_, written)], name) if name == stem => written.choose(fits),
            (_, Some(name)) => Err(ArrayFault::Missing { name: excerpt(name), names: self.names() }.into()),
        }
    }

    fn get(&self, name: &str) -> Option<&Written> {
        self.0.iter().find(|(known, _)| known == name && !name.is_empty()).map(|(_, written)| written)
    }

    fn names(&self) -> String {
        match &self.0[..] {
            [(name, _)] if name.is_empty() => "one matrix and no variables".into(),
            variables => listing(&variables.iter().map(|(name, _)| name).collect::<Vec<_>>()),
        }
    }
}
