//! Python's dicts, lists, numbers and arrays as the values of a problem file.

use std::convert::Infallible;

use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString};
use slotloop::Matrix;
use slotloop::files::Tree;

/// Anything else than JSON's own types must be an array of native doubles, as `_values.plain` leaves it.
pub(crate) fn to_tree(value: &Bound<'_, PyAny>) -> PyResult<Tree> {
    if let Ok(text) = value.cast::<PyString>() {
        Ok(Tree::text(text.to_str()?.to_owned()))
    } else if let Ok(flag) = value.cast::<PyBool>() {
        Ok(Tree::flag(flag.is_true()))
    } else if value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>() {
        // As in a file, every number is a double, and one past the largest is infinite.
        Ok(Tree::number(value.extract().unwrap_or(f64::INFINITY)))
    } else if value.is_none() {
        Ok(Tree::NULL)
    } else if let Ok(list) = value.cast::<PyList>() {
        Tree::list(list.iter().map(|entry| to_tree(&entry)))
    } else if let Ok(table) = value.cast::<PyDict>() {
        Tree::table(table.iter().map(|(key, entry)| Ok((key.extract()?, to_tree(&entry)?))))
    } else {
        let shape = value.getattr(intern!(value.py(), "shape"))?;
        let bytes = value.call_method0(intern!(value.py(), "tobytes"))?.cast_into::<PyBytes>()?;
        // A pair is far quicker to extract than a sequence.
        let shape = shape.extract().map(|(rows, cols)| vec![rows, cols]).or_else(|_| shape.extract())?;
        let (entries, _) = bytes.as_bytes().as_chunks();
        if entries.len() != shape.iter().product::<usize>() {
            return Err(PyTypeError::new_err("an array must hold doubles"));
        }
        Ok(array(&shape, entries))
    }
}

fn array(shape: &[usize], entries: &[[u8; 8]]) -> Tree {
    let entry = |index: usize| f64::from_ne_bytes(entries[index]);
    match *shape {
        [] => Tree::number(entry(0)),
        [rows, cols] if !entries.is_empty() => {
            Tree::matrix(Matrix::from_fn(rows, cols, |i, j| entry(i * cols + j)))
        }
        [length, ref inner @ ..] => {
            let step: usize = inner.iter().product();
            let part = |index| Ok::<_, Infallible>(array(inner, &entries[index * step..][..step]));
            let Ok(list) = Tree::list((0..length).map(part));
            list
        }
    }
}

/// One entry of a dict of options.
pub(crate) fn option<'py, T: FromPyObjectOwned<'py>>(options: &Bound<'py, PyAny>, key: &str) -> PyResult<T> {
    options.get_item(key)?.extract().map_err(Into::into)
}
