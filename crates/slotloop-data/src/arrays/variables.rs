//! The variables of one file, and the limits that hold while they are loaded.

use std::collections::HashMap;
use std::io;

use super::fault::{ArrayFault, stream_fault};
use super::selector::{STEP_STARTS, Syntax, select};
use super::value::Value;
use crate::error::{Fault, excerpt, listing, require_within};
use crate::limits;
use crate::stored::StoredMatrix;

/// Loads the variable at a position in its file's list of names.
type Loader = Box<dyn FnMut(usize) -> Result<Value, Fault> + Send>;

/// The variables of one file. Each is loaded when it is first asked for.
pub(crate) struct Variables {
    names: Vec<String>,
    positions: HashMap<String, usize>,
    loaded: HashMap<usize, Value>,
    load: Loader,
    syntax: Syntax,
}

impl Variables {
    pub(super) fn new(names: Vec<String>, syntax: Syntax, load: Loader) -> Self {
        // Of two variables with one name the later wins, as after save -append.
        let positions = names.iter().cloned().zip(0..).collect();
        Self { names, positions, loaded: HashMap::new(), load, syntax }
    }

    pub(super) fn of_values(names: Vec<String>, mut values: Vec<Value>, syntax: Syntax) -> Self {
        let load = move |position: usize| Ok(std::mem::replace(&mut values[position], Value::empty()));
        Self::new(names, syntax, Box::new(load))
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
pub(crate) fn sole_matrix(array: &Value, variable: Option<&str>) -> Result<StoredMatrix, Fault> {
    let Some(selector) = variable else { return select(array, "array", "array".len(), Syntax::Either) };
    let end = selector.find(STEP_STARTS).ok_or_else(|| ArrayFault::unnamed(selector))?;
    select(array, selector, end, Syntax::Either)
}

/// Counts the values in a tree as it is built, so that a small file cannot make a huge one.
#[derive(Default)]
pub(super) struct Census(usize);

impl Census {
    pub fn admit(&mut self, depth: usize) -> Result<(), Fault> {
        self.0 += 1;
        require_within("the depth of nested cells and structs", depth, limits::NESTING)?;
        require_within("the number of variables, cells and fields", self.0, limits::VALUES)
    }
}

/// Reads the rest of a variable, for which its header states `size` bytes. Going on to the end of
/// a compressed stream makes it check its checksum.
pub(super) fn read_variable(source: impl io::Read, size: usize) -> Result<bytes::Bytes, Fault> {
    use io::Read;
    require_within("the size of the variable in bytes", size, limits::VARIABLE_BYTES)?;
    let mut data = Vec::new();
    source.take(size as u64 + 1).read_to_end(&mut data).map_err(stream_fault)?;
    if data.len() > size {
        return Err(ArrayFault::Damaged("a variable holds more than its header states").into());
    }
    Ok(data.into())
}
