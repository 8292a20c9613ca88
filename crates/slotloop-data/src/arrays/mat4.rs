//! Level-4 MAT-files (`save -v4`): for each variable five integers, a name, and its columns.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use super::fault::{ArrayFault, CUT_SHORT, stream_fault};
use super::packed::{Endian, Packed, Scalar};
use super::selector::Syntax;
use super::value::{Other, Shape, Storage, Value};
use super::variables::{Census, Variables, read_variable};
use crate::error::Fault;

const HEADER_BYTES: usize = 20;
const LONGEST_NAME: usize = 4096;

#[derive(Clone, Copy)]
enum Kind {
    Full,
    Text,
    Sparse,
}

struct Header {
    endian: Endian,
    scalar: Scalar,
    kind: Kind,
    rows: usize,
    cols: usize,
    complex: bool,
    name_bytes: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let bytes = bytes.get(..HEADER_BYTES)?;
        // The first integer's decimal digits give the byte order, a zero, the number type and the kind.
        let endian = if Endian::Little.unsigned(&bytes[..4]) < 100 { Endian::Little } else { Endian::Big };
        let [code, rows, cols, complex, name_bytes] =
            std::array::from_fn(|word| endian.unsigned(&bytes[4 * word..][..4]) as usize);
        let code = code.checked_sub(if endian == Endian::Big { 1000 } else { 0 })?;
        let scalars = [
            Scalar::Double,
            Scalar::Single,
            Scalar::Signed(4),
            Scalar::Signed(2),
            Scalar::Unsigned(2),
            Scalar::Unsigned(1),
        ];
        let (scalar, kind) =
            (*scalars.get(code / 10)?, *[Kind::Full, Kind::Text, Kind::Sparse].get(code % 10)?);
        let plausible = complex <= 1 && (1..=LONGEST_NAME).contains(&name_bytes);
        plausible.then_some(Self { endian, scalar, kind, rows, cols, complex: complex == 1, name_bytes })
    }

    fn data_bytes(&self) -> usize {
        let parts = if self.complex && !matches!(self.kind, Kind::Sparse) { 2 } else { 1 };
        self.rows.saturating_mul(self.cols).saturating_mul(parts * self.scalar.width())
    }
}

pub(crate) fn recognise(start: &[u8]) -> bool {
    Header::parse(start).is_some()
}

pub(crate) fn open(mut file: BufReader<File>, size: u64) -> Result<Variables, Fault> {
    let (mut names, mut places, mut census) = (Vec::new(), Vec::new(), Census::default());
    let mut next = 0;
    while next < size {
        census.admit(0)?;
        let mut bytes = [0; HEADER_BYTES];
        file.seek(SeekFrom::Start(next))?;
        file.read_exact(&mut bytes).map_err(stream_fault)?;
        let header = Header::parse(&bytes).ok_or(ArrayFault::Damaged("a variable has no valid header"))?;
        let mut name = vec![0; header.name_bytes];
        file.read_exact(&mut name).map_err(stream_fault)?;
        names.push(super::mat5::name_in(&name));

        let start = next + (HEADER_BYTES + header.name_bytes) as u64;
        next = start.checked_add(header.data_bytes() as u64).filter(|&end| end <= size).ok_or(CUT_SHORT)?;
        places.push((start, header));
    }
    let load = move |position: usize| {
        let (start, header) = &places[position];
        file.seek(SeekFrom::Start(*start))?;
        load(file.by_ref().take(header.data_bytes() as u64), header)
    };
    Ok(Variables::new(names, Syntax::Matlab, Box::new(load)))
}

fn load(source: impl Read, header: &Header) -> Result<Value, Fault> {
    let &Header { endian, scalar, kind, rows, cols, complex, .. } = header;
    let entries = Packed { bytes: read_variable(source, header.data_bytes())?, scalar, endian };
    match (kind, cols) {
        (Kind::Text, _) => Ok(Value::Other(Other::Text)),
        (Kind::Full, _) if complex => Ok(Value::Other(Other::Complex)),
        (Kind::Full, _) => Value::numbers(Shape::matrix(rows, cols)?, Storage::ByColumns(entries)),
        (Kind::Sparse, 4) => Ok(Value::Other(Other::Complex)),
        // One row per entry gives its row, column and value. A last row gives the size.
        (Kind::Sparse, 3) if rows > 0 && entries.len() == 3 * rows => {
            let shape = Shape::new([entries.count(rows - 1), entries.count(2 * rows - 1)])?;
            let [rows, cols, values] = [0, 1, 2].map(|col| entries.part(col * rows, rows - 1));
            Value::numbers(shape, Storage::Triplets { rows, cols, values })
        }
        (Kind::Sparse, _) => Err(ArrayFault::Damaged("a sparse matrix is not a list of entries").into()),
    }
}
