//! NumPy's `.npy` files, and the `.npz` archives that hold one per variable.
//!
//! The header is a Python dictionary with three known keys. They are looked up as text, which no
//! nesting can make slow or deep.

use std::fs::File;
use std::io::{BufReader, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::fault::{ArrayFault, CUT_SHORT, stream_fault};
use super::packed::{Endian, Packed, Scalar};
use super::selector::Syntax;
use super::value::{Other, Shape, Storage, Value};
use super::variables::{Variables, read_variable};
use crate::error::{Fault, excerpt, require_within};
use crate::limits;

const MAGIC: &[u8] = b"\x93NUMPY";
const LONGEST_HEADER: usize = 1 << 16;
const BAD_HEADER: ArrayFault = ArrayFault::Damaged("an array has no valid NumPy header");

pub(crate) fn is_array(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

/// Whether this is a zip archive, with entries or without.
pub(crate) fn is_archive(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06")
}

pub(crate) fn unzip(file: BufReader<File>) -> Result<ZipArchive<BufReader<File>>, Fault> {
    ZipArchive::new(file).map_err(zip_fault)
}

pub(crate) fn open_archive(mut archive: ZipArchive<BufReader<File>>) -> Result<Variables, Fault> {
    require_within("the number of variables", archive.len(), limits::VALUES)?;
    let (mut names, mut entries) = (Vec::new(), Vec::new());
    for (entry, name) in archive.file_names().enumerate() {
        if let Some(name) = name.map_err(zip_fault)?.strip_suffix(".npy") {
            names.push(name.to_owned());
            entries.push(entry);
        }
    }
    if names.is_empty() {
        return Err(ArrayFault::ForeignZip.into());
    }
    let load = move |position: usize| read_array(archive.by_index(entries[position]).map_err(zip_fault)?);
    Ok(Variables::new(names, Syntax::Either, Box::new(load)))
}

fn zip_fault(error: ZipError) -> Fault {
    match error {
        ZipError::Io(error) => stream_fault(error),
        error => ArrayFault::Stream(error.into()).into(),
    }
}

pub(crate) fn read_array(mut source: impl Read) -> Result<Value, Fault> {
    let header = read_header(&mut source)?;
    let entry = |key: &str| {
        let (_, after) = header.rsplit_once(&format!("'{key}'")).ok_or(BAD_HEADER)?;
        after.trim_start().strip_prefix(':').map(str::trim_start).ok_or(BAD_HEADER)
    };
    let Some((dtype, _)) = entry("descr")?.strip_prefix('\'').and_then(|rest| rest.split_once('\'')) else {
        return Ok(Value::Other(Other::NumpyType("record".to_owned())));
    };
    let (endian, scalar) = match number_type(dtype) {
        Ok(number_type) => number_type,
        Err(other) => return Ok(Value::Other(other)),
    };
    let (lengths, _) =
        entry("shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')')).ok_or(BAD_HEADER)?;
    // Python 2 wrote long integers with an L.
    let lengths = lengths.trim_end().split_terminator(',').map(|text| text.trim().trim_end_matches('L'));
    let shape = Shape::new(lengths.map(|text| text.parse().ok()))?;
    let storage = match entry("fortran_order")? {
        order if order.starts_with("True") => Storage::ByColumns,
        order if order.starts_with("False") => Storage::ByRows,
        _ => return Err(BAD_HEADER.into()),
    };
    let size = shape.count().saturating_mul(scalar.width());
    let bytes = read_variable(source, size)?;
    if bytes.len() < size {
        return Err(CUT_SHORT.into());
    }
    Value::numbers(shape, storage(Packed { bytes, scalar, endian }))
}

fn read_header(source: &mut impl Read) -> Result<String, Fault> {
    let mut read = |count: usize| {
        let mut bytes = vec![0; count];
        source.read_exact(&mut bytes).map(|()| bytes).map_err(stream_fault)
    };
    let length_bytes = match read(MAGIC.len() + 2)?.strip_prefix(MAGIC) {
        Some([1, _]) => 2,
        Some([2 | 3, _]) => 4,
        _ => return Err(BAD_HEADER.into()),
    };
    let length = Endian::Little.unsigned(&read(length_bytes)?) as usize;
    require_within("the size of the NumPy header in bytes", length, LONGEST_HEADER)?;
    Ok(String::from_utf8_lossy(&read(length)?).replace('"', "'"))
}

/// Reads a type such as `<f8`: a byte order, a kind and a width in bytes.
fn number_type(dtype: &str) -> Result<(Endian, Scalar), Other> {
    let endian = if dtype.starts_with('>') { Endian::Big } else { Endian::Little };
    let scalar = match dtype.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        b"f8" => Scalar::Double,
        b"f4" => Scalar::Single,
        b"b1" => Scalar::Unsigned(1),
        [b'i', width @ (b'1' | b'2' | b'4' | b'8')] => Scalar::Signed((width - b'0').into()),
        [b'u', width @ (b'1' | b'2' | b'4' | b'8')] => Scalar::Unsigned((width - b'0').into()),
        [b'c', ..] => return Err(Other::Complex),
        [b'U' | b'S', ..] => return Err(Other::Text),
        [b'O', ..] => return Err(Other::NumpyType("object, which is pickled".to_owned())),
        _ => return Err(Other::NumpyType(excerpt(dtype))),
    };
    Ok((endian, scalar))
}
