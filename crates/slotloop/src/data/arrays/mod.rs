//! Files of named arrays: MATLAB's, Octave's and NumPy's. Each format yields a tree of [`Value`]s,
//! and a selector such as `sys.A(:,:,2)` picks one matrix from it.

pub(super) mod mat4;
pub(super) mod mat5;
pub(super) mod numpy;
pub(super) mod octave;
mod packed;
mod selector;
mod value;

use std::collections::HashMap;
use std::io;

use super::error::{Fault, excerpt, listing, require_within};
use super::{StoredMatrix, limits};
pub(super) use selector::SelectorFault;
use selector::{STEP_STARTS, Syntax, select};
pub(super) use value::Value;

#[derive(Debug, thiserror::Error)]
pub(super) enum ArrayFault {
    #[error("the file is damaged: {0}")]
    Damaged(&'static str),
    #[error("the file is damaged: {0}")]
    Stream(io::Error),
    #[error("the file is damaged: line {line} should hold {expected}")]
    DamagedLine { line: usize, expected: &'static str },
    #[error("this is a v7.3 MAT-file (HDF5), which slotloop does not read; save it again with save -v7")]
    Hdf5,
    #[error("this is a workbook or a zip archive with no NumPy arrays; save the sheet as CSV")]
    ForeignZip,
    #[error("there is no variable `{name}`; the file holds {names}")]
    Missing { name: String, names: String },
    #[error("say which variable to read, as in variable = \"A\"; the file holds {names}")]
    Unchosen { names: String },
    #[error("the file holds one matrix and no variables; leave out variable = \"{0}\"")]
    Unnamed(String),
}

impl ArrayFault {
    pub fn unnamed(variable: &str) -> Self {
        Self::Unnamed(excerpt(variable))
    }
}

const CUT_SHORT: ArrayFault = ArrayFault::Damaged("it ends in the middle of a variable");

/// Loads the variable at a position in its file's list of names.
type Loader = Box<dyn FnMut(usize) -> Result<Value, Fault> + Send>;

/// The variables of one file. Each is loaded when it is first asked for.
pub(super) struct Variables {
    names: Vec<String>,
    positions: HashMap<String, usize>,
    loaded: HashMap<usize, Value>,
    load: Loader,
    syntax: Syntax,
}

impl Variables {
    fn new(names: Vec<String>, syntax: Syntax, load: Loader) -> Self {
        // Of two variables with one name the later wins, as after save -append.
        let positions = names.iter().cloned().zip(0..).collect();
        Self { names, positions, loaded: HashMap::new(), load, syntax }
    }

    pub fn matrix(&mut self, variable: Option<&str>) -> Result<StoredMatrix, Fault> {
        let selector = match variable {
            Some(variable) => variable.trim(),
            None if self.positions.len() == 1 => &self.names[0],
            None => return Err(ArrayFault::Unchosen { names: listing(&self.names) }.into()),
        };
        // NumPy allows any character in a name, so the longest name that fits is the one meant.
        let ends = selector.rmatch_indices(STEP_STARTS).take(limits::NESTING).map(|(end, _)| end);
        let found = std::iter::once(selector.len())
            .chain(ends)
            .find_map(|end| Some((end, *self.positions.get(selector[..end].trim_end())?)));
        let Some((end, position)) = found else {
            let name = excerpt(selector.split(STEP_STARTS).next().unwrap_or(selector));
            return Err(ArrayFault::Missing { name, names: listing(&self.names) }.into());
        };
        if !self.loaded.contains_key(&position) {
            self.loaded.insert(position, (self.load)(position)?);
        }
        select(&self.loaded[&position], selector, end, self.syntax)
    }
}

/// The array of a `.npy` file, or a slice of it. A slice may go by any name.
pub(super) fn sole_matrix(array: &Value, variable: Option<&str>) -> Result<StoredMatrix, Fault> {
    let Some(selector) = variable else { return select(array, "array", "array".len(), Syntax::Either) };
    let end = selector.find(STEP_STARTS).ok_or_else(|| ArrayFault::unnamed(selector))?;
    select(array, selector, end, Syntax::Either)
}

/// Counts the values in a tree as it is built, so that a small file cannot make a huge one.
#[derive(Default)]
struct Census(usize);

impl Census {
    fn admit(&mut self, depth: usize) -> Result<(), Fault> {
        self.0 += 1;
        require_within("the depth of nested cells and structs", depth, limits::NESTING)?;
        require_within("the number of variables, cells and fields", self.0, limits::VALUES)
    }
}

/// Reads the rest of a variable, for which its header states `size` bytes. Going on to the end of
/// a compressed stream makes it check its checksum.
fn read_variable(source: impl io::Read, size: usize) -> Result<bytes::Bytes, Fault> {
    use io::Read;
    require_within("the size of the variable in bytes", size, limits::VARIABLE_BYTES)?;
    let mut data = Vec::new();
    source.take(size as u64 + 1).read_to_end(&mut data).map_err(stream_fault)?;
    if data.len() > size {
        return Err(ArrayFault::Damaged("a variable holds more than its header states").into());
    }
    Ok(data.into())
}

/// Tells bad contents from a failure of the system.
fn stream_fault(error: io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => CUT_SHORT.into(),
        io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => ArrayFault::Stream(error).into(),
        _ => error.into(),
    }
}
