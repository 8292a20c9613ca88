//! Level-5 MAT-files (`save -v6` and `-v7`).
//!
//! After the header come tagged elements, one per variable, each perhaps compressed. An array's
//! element holds further elements: flags, size, name, and then contents that depend on its class.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use bytes::{Buf, Bytes};
use flate2::bufread::ZlibDecoder;

use super::fault::{ArrayFault, CUT_SHORT, stream_fault};
use super::packed::{Endian, Packed, Scalar};
use super::selector::Syntax;
use super::value::{Other, Shape, Storage, Value};
use super::variables::{Census, Variables, read_variable};
use crate::error::{Fault, require_within};
use crate::limits;

pub(crate) const HEADER_BYTES: usize = 128;
const TAG_BYTES: usize = 8;
/// Enough of a variable to hold its flags, its size and the longest name that MATLAB allows.
const NAME_WINDOW: u64 = 2560;

mod tag {
    pub const ARRAY: u64 = 14;
    pub const COMPRESSED: u64 = 15;
}

mod class {
    pub const CELL: u8 = 1;
    pub const STRUCT: u8 = 2;
    pub const OLD_OBJECT: u8 = 3;
    pub const TEXT: u8 = 4;
    pub const SPARSE: u8 = 5;
    pub const DOUBLE: u8 = 6;
    pub const UINT64: u8 = 15;
    pub const FUNCTION: u8 = 16;
    pub const OBJECT: u8 = 17;
}

const COMPLEX_FLAG: usize = 0x800;
const LOGICAL_FLAG: usize = 0x200;

/// The byte order, if this is the start of a level-5 file.
pub(crate) fn recognise(start: &[u8]) -> Result<Option<Endian>, ArrayFault> {
    match start.get(HEADER_BYTES - 4..HEADER_BYTES) {
        Some(b"\x00\x01IM") => Ok(Some(Endian::Little)),
        Some(b"\x01\x00MI") => Ok(Some(Endian::Big)),
        _ if start.starts_with(b"MATLAB 5.0 MAT-file") => {
            Err(ArrayFault::Damaged("its header is incomplete"))
        }
        _ => Ok(None),
    }
}

/// Whether SciPy's `savemat` wrote this header. MATLAB has a comma before the platform.
pub(crate) fn is_from_scipy(start: &[u8]) -> bool {
    start.starts_with(b"MATLAB 5.0 MAT-file Platform: ")
}

pub(crate) fn open(mut file: BufReader<File>, size: u64, endian: Endian) -> Result<Variables, Fault> {
    let (mut names, mut starts, mut census) = (Vec::new(), Vec::new(), Census::default());
    let mut start = HEADER_BYTES as u64;
    while start < size {
        census.admit(0)?;
        let variable = Stored::at(&mut file, start, endian)?;
        if variable.end > size {
            return Err(CUT_SHORT.into());
        }
        let mut window = Vec::new();
        variable.contents.take(NAME_WINDOW).read_to_end(&mut window).map_err(stream_fault)?;
        let name = Elements { rest: window.into(), endian }.heading()?.name;
        // The variable without a name is MATLAB's own store for the insides of objects.
        if !name.is_empty() {
            names.push(name);
            starts.push(start);
        }
        start = variable.end;
    }
    let load = move |position: usize| {
        let variable = Stored::at(&mut file, starts[position], endian)?;
        let rest = read_variable(variable.contents, variable.size)?;
        Elements { rest, endian }.array(0, &mut Census::default())
    };
    Ok(Variables::new(names, Syntax::Matlab, Box::new(load)))
}

/// A variable in its file.
struct Stored<'a> {
    /// The elements inside its array, decompressed.
    contents: Box<dyn Read + 'a>,
    /// Their size in bytes.
    size: usize,
    /// Where the next variable starts.
    end: u64,
}

impl<'a> Stored<'a> {
    fn at(file: &'a mut BufReader<File>, start: u64, endian: Endian) -> Result<Self, Fault> {
        let read_tag = |source: &mut dyn Read| {
            let mut tag = [0; TAG_BYTES];
            source.read_exact(&mut tag).map_err(stream_fault)?;
            Ok::<_, Fault>((endian.unsigned(&tag[..4]), endian.unsigned(&tag[4..])))
        };
        file.seek(SeekFrom::Start(start))?;
        let (mut kind, mut size) = read_tag(file)?;
        let end = start + TAG_BYTES as u64 + size;
        let contents: Box<dyn Read> = if kind == tag::COMPRESSED {
            let mut inflated = ZlibDecoder::new(Read::take(file, size));
            (kind, size) = read_tag(&mut inflated)?;
            Box::new(inflated)
        } else {
            Box::new(Read::take(file, size))
        };
        if kind != tag::ARRAY {
            return Err(ArrayFault::Damaged("it holds something other than a variable").into());
        }
        Ok(Self { contents, size: size as usize, end })
    }
}

/// What every array starts with.
struct Heading {
    flags: usize,
    shape: Shape,
    name: String,
}

/// The elements of one array that are still to be read.
struct Elements {
    rest: Bytes,
    endian: Endian,
}

impl Elements {
    /// The next element's type and data.
    fn next(&mut self) -> Result<(u64, Bytes), ArrayFault> {
        let tag = self.rest.get(..TAG_BYTES).ok_or(CUT_SHORT)?;
        let (first, second) = (self.endian.unsigned(&tag[..4]), self.endian.unsigned(&tag[4..]));
        // Up to four bytes of data may sit in the tag itself, with their count in its first word.
        let (kind, start, size) = match first >> 16 {
            0 => (first, TAG_BYTES, second as usize),
            size @ 1..=4 => (first & 0xFFFF, 4, size as usize),
            _ => return Err(ArrayFault::Damaged("an element has no valid tag")),
        };
        if size > self.rest.len() - start {
            return Err(CUT_SHORT);
        }
        let data = self.rest.slice(start..start + size);
        self.rest.advance((start + size).next_multiple_of(TAG_BYTES).min(self.rest.len()));
        Ok((kind, data))
    }

    /// An array of doubles may be stored in any type that holds its entries exactly.
    fn numbers(&mut self) -> Result<Packed, ArrayFault> {
        let (kind, bytes) = self.next()?;
        let scalar = match kind {
            1 => Scalar::Signed(1),
            2 => Scalar::Unsigned(1),
            3 => Scalar::Signed(2),
            4 => Scalar::Unsigned(2),
            5 => Scalar::Signed(4),
            6 => Scalar::Unsigned(4),
            7 => Scalar::Single,
            9 => Scalar::Double,
            12 => Scalar::Signed(8),
            13 => Scalar::Unsigned(8),
            _ => return Err(ArrayFault::Damaged("an array holds numbers of no known type")),
        };
        Ok(Packed { bytes, scalar, endian: self.endian })
    }

    fn count(&mut self) -> Result<usize, ArrayFault> {
        self.numbers()?.count(0).ok_or(ArrayFault::Damaged("an array has no valid header"))
    }

    fn name(&mut self) -> Result<String, ArrayFault> {
        Ok(name_in(&self.next()?.1))
    }

    fn heading(&mut self) -> Result<Heading, Fault> {
        let flags = self.count()?;
        let shape = if flags as u8 == class::OBJECT {
            Shape::matrix(1, 1)?
        } else {
            let lengths = self.numbers()?;
            Shape::new((0..lengths.len()).map(|axis| lengths.count(axis)))?
        };
        Ok(Heading { flags, shape, name: self.name()? })
    }

    fn array(mut self, depth: usize, census: &mut Census) -> Result<Value, Fault> {
        census.admit(depth)?;
        if self.rest.is_empty() {
            return Ok(Value::empty());
        }
        let Heading { flags, shape, .. } = self.heading()?;
        match flags as u8 {
            class::SPARSE..=class::UINT64 if flags & COMPLEX_FLAG != 0 => Ok(Value::Other(Other::Complex)),
            class::DOUBLE..=class::UINT64 => Value::numbers(shape, Storage::ByColumns(self.numbers()?)),
            class::SPARSE => self.sparse(shape, flags & LOGICAL_FLAG != 0),
            class::CELL => Ok(Value::Cells { items: self.arrays(shape.count(), depth, census)?, shape }),
            class::STRUCT => {
                let fields = self.field_names()?;
                let items = self.arrays(shape.count().saturating_mul(fields.len()), depth, census)?;
                Ok(Value::Structs { shape, fields, items })
            }
            class::TEXT => Ok(Value::Other(Other::Text)),
            class::FUNCTION => Ok(Value::object("function_handle")),
            class::OLD_OBJECT => Ok(Value::object(&self.name()?)),
            class::OBJECT => {
                let _type_system = self.name()?;
                Ok(Value::object(&self.name()?))
            }
            _ => Ok(Value::object("unknown")),
        }
    }

    fn arrays(&mut self, count: usize, depth: usize, census: &mut Census) -> Result<Vec<Value>, Fault> {
        require_within("the number of cells and fields", count, limits::VALUES)?;
        (0..count)
            .map(|_| match self.next()? {
                (tag::ARRAY, rest) => Self { rest, endian: self.endian }.array(depth + 1, census),
                _ => Err(ArrayFault::Damaged("a cell or a field holds something other than an array").into()),
            })
            .collect()
    }

    fn field_names(&mut self) -> Result<Vec<String>, Fault> {
        let width = self.count()?.max(1);
        let (_, names) = self.next()?;
        require_within("the number of fields", names.len() / width, limits::VALUES)?;
        Ok(names.chunks(width).map(name_in).collect())
    }

    fn sparse(&mut self, shape: Shape, logical: bool) -> Result<Value, Fault> {
        let (rows, starts, mut values) = (self.numbers()?, self.numbers()?, self.numbers()?);
        if !matches!(*shape.lengths(), [_, cols] if starts.len().checked_sub(1) == Some(cols)) {
            return Err(ArrayFault::Damaged("a sparse matrix's columns do not match its size").into());
        }
        // MATLAB tags the entries of a logical matrix as doubles, but writes one byte for each.
        if logical && starts.count(starts.len() - 1) == Some(values.bytes.len()) {
            values.scalar = Scalar::Unsigned(1);
        }
        Value::numbers(shape, Storage::Compressed { rows, starts, values })
    }
}

/// The text before the first zero byte.
pub(super) fn name_in(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or(bytes)).into_owned()
}
