//! Python's dicts, lists, numbers and arrays as the JSON of a problem file.

use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString};

/// Anything else than JSON's own types must be an array of native doubles, as `_values.plain` leaves it.
pub(crate) fn to_json(value: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let mut text = Vec::new();
    write_value(&mut text, value)?;
    Ok(text)
}

fn write_value(out: &mut Vec<u8>, value: &Bound<'_, PyAny>) -> PyResult<()> {
    if let Ok(number) = value.cast::<PyFloat>() {
        write_number(out, number.value());
    } else if let Ok(text) = value.cast::<PyString>() {
        write_plain(out, text.to_str()?);
    } else if let Ok(flag) = value.cast::<PyBool>() {
        write_plain(out, &flag.is_true());
    } else if value.is_instance_of::<PyInt>() {
        // The reader takes every number for a double, and one past the largest for infinite.
        write_number(out, value.extract().unwrap_or(f64::INFINITY));
    } else if value.is_none() {
        out.extend(b"null");
    } else if let Ok(list) = value.cast::<PyList>() {
        write_each(out, b"[]", list, |out, entry| write_value(out, &entry))?;
    } else if let Ok(table) = value.cast::<PyDict>() {
        write_each(out, b"{}", table, |out, (key, entry)| {
            write_value(out, &key)?;
            out.push(b':');
            write_value(out, &entry)
        })?;
    } else {
        let shape: Vec<usize> = value.getattr(intern!(value.py(), "shape"))?.extract()?;
        let bytes = value.call_method0(intern!(value.py(), "tobytes"))?.cast_into::<PyBytes>()?;
        let (entries, _) = bytes.as_bytes().as_chunks();
        if entries.len() != shape.iter().product::<usize>() {
            return Err(PyTypeError::new_err("an array must hold doubles"));
        }
        write_array(out, &shape, entries)?;
    }
    Ok(())
}

fn write_array(out: &mut Vec<u8>, shape: &[usize], entries: &[[u8; 8]]) -> PyResult<()> {
    let Some((&length, inner)) = shape.split_first() else {
        write_number(out, f64::from_ne_bytes(entries[0]));
        return Ok(());
    };
    let step: usize = inner.iter().product();
    write_each(out, b"[]", 0..length, |out, index| write_array(out, inner, &entries[index * step..][..step]))
}

fn write_each<T>(
    out: &mut Vec<u8>,
    &[open, close]: &[u8; 2],
    entries: impl IntoIterator<Item = T>,
    write: impl Fn(&mut Vec<u8>, T) -> PyResult<()>,
) -> PyResult<()> {
    out.push(open);
    for (index, entry) in entries.into_iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        write(out, entry)?;
    }
    out.push(close);
    Ok(())
}

/// Those that are not finite are spelt as Python's `json` does, so that the reader can name their place.
fn write_number(out: &mut Vec<u8>, number: f64) {
    match number {
        f64::INFINITY => out.extend(b"Infinity"),
        f64::NEG_INFINITY => out.extend(b"-Infinity"),
        _ if number.is_nan() => out.extend(b"NaN"),
        _ => write_plain(out, &number),
    }
}

fn write_plain(out: &mut Vec<u8>, value: &(impl serde::Serialize + ?Sized)) {
    serde_json::to_writer(out, value).expect("memory takes every write");
}

/// One entry of a dict of options.
pub(crate) fn option<'py, T: FromPyObjectOwned<'py>>(options: &Bound<'py, PyAny>, key: &str) -> PyResult<T> {
    options.get_item(key)?.extract().map_err(Into::into)
}
