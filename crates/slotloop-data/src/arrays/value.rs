//! What a variable can hold, whatever the format of its file.

use std::ops::Range;

use slotloop_core::Matrix;

use super::fault::ArrayFault;
use super::packed::Packed;
use crate::error::{Fault, excerpt, require_entries, require_within};
use crate::limits;

const BAD_SPARSE: ArrayFault = ArrayFault::Damaged("a sparse matrix has an entry out of place");

/// The items of a cell or struct array run down its columns. A struct's fields are adjacent.
#[allow(private_interfaces, reason = "the rest of the crate only passes values on")]
pub(crate) enum Value {
    Numbers(Box<Numbers>),
    Cells { shape: Shape, items: Vec<Value> },
    Structs { shape: Shape, fields: Vec<String>, items: Vec<Value> },
    Other(Other),
}

impl Value {
    pub(super) fn numbers(shape: Shape, storage: Storage) -> Result<Self, Fault> {
        if let Storage::ByColumns(entries) | Storage::ByRows(entries) = &storage
            && entries.len() != shape.count()
        {
            return Err(ArrayFault::Damaged("an array's entries do not match its size").into());
        }
        Ok(Self::Numbers(Box::new(Numbers { shape, storage })))
    }

    /// A struct array from the values of each field, one per struct.
    pub(super) fn structs(
        shape: Shape,
        fields: Vec<String>,
        by_field: Vec<Vec<Self>>,
    ) -> Result<Self, Fault> {
        if by_field.iter().any(|items| items.len() != shape.count()) {
            return Err(ArrayFault::Damaged("a struct's fields do not match its size").into());
        }
        let mut by_field: Vec<_> = by_field.into_iter().map(Vec::into_iter).collect();
        let count = by_field.len();
        let items = (0..shape.count() * count).filter_map(|at| by_field[at % count].next()).collect();
        Ok(Self::Structs { shape, fields, items })
    }

    pub(super) fn scalar(number: f64) -> Self {
        let storage = Storage::ByRows(Packed::from_iter([number]));
        Self::Numbers(Box::new(Numbers { shape: Shape(vec![1, 1]), storage }))
    }

    /// The 0×0 matrix.
    pub(super) fn empty() -> Self {
        let storage = Storage::ByColumns(Packed::from_iter([]));
        Self::Numbers(Box::new(Numbers { shape: Shape(vec![0, 0]), storage }))
    }

    pub(super) fn object(class: &str) -> Self {
        Self::Other(match class {
            "ss" | "idss" | "tf" | "zpk" | "idtf" | "dss" | "uss" | "genss" => Other::Model(class.to_owned()),
            _ => Other::Object(excerpt(class)),
        })
    }
}

/// A value that holds no real matrix. Each message goes on from "`name` is".
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Other {
    #[error("complex; save a real model, such as real(A) if the imaginary parts are only rounding")]
    Complex,
    #[error("text, not a matrix of numbers")]
    Text,
    #[error(
        "an object of class {0}, which only MATLAB or Octave can open; save its matrices instead: \
         [A, B] = ssdata(sys); save('plant.mat', 'A', 'B', '-v7')"
    )]
    Model(String),
    #[error("an object of class {0}, not a matrix; save its numbers as a plain double matrix instead")]
    Object(String),
    #[error("an array of NumPy type {0}; save array.astype(float) instead")]
    NumpyType(String),
    #[error("no matrix: it holds null or text, or its rows differ in length")]
    Uneven,
}

/// The length of an array along each dimension.
pub(super) struct Shape(Vec<usize>);

impl Shape {
    pub fn new(lengths: impl IntoIterator<Item = Option<usize>>) -> Result<Self, Fault> {
        let lengths: Option<Vec<usize>> = lengths.into_iter().take(limits::DIMENSIONS + 1).collect();
        let lengths = lengths.ok_or(ArrayFault::Damaged("an array's size is not a whole number"))?;
        require_within("the number of dimensions", lengths.len(), limits::DIMENSIONS)?;
        // With zeros left out of this product, no product of some of the lengths overflows either.
        match lengths.iter().try_fold(1_usize, |count, &length| count.checked_mul(length.max(1))) {
            Some(_) => Ok(Self(lengths)),
            None => Err(ArrayFault::Damaged("an array's size is impossibly large").into()),
        }
    }

    pub fn matrix(rows: usize, cols: usize) -> Result<Self, Fault> {
        Self::new([Some(rows), Some(cols)])
    }

    pub fn lengths(&self) -> &[usize] {
        &self.0
    }

    pub fn count(&self) -> usize {
        self.0.iter().product()
    }
}

pub(super) struct Numbers {
    pub shape: Shape,
    storage: Storage,
}

pub(super) enum Storage {
    /// The first index runs fastest, as in MATLAB.
    ByColumns(Packed),
    /// The last index runs fastest, as in C.
    ByRows(Packed),
    /// Sparse. Column j has the entries from `starts[j]` up to `starts[j + 1]`; rows count from 0.
    Compressed { rows: Packed, starts: Packed, values: Packed },
    /// Sparse. Rows and columns count from 1.
    Triplets { rows: Packed, cols: Packed, values: Packed },
    /// A row of evenly spaced numbers that stops at `limit`.
    Steps { base: f64, step: f64, limit: f64 },
}

impl Numbers {
    /// The part within one range per dimension. It runs down `down` and across `across`; along
    /// every other dimension its range has one index. The ranges must lie within the shape.
    pub fn slice(
        &self,
        ranges: &[Range<usize>],
        down: Option<usize>,
        across: Option<usize>,
    ) -> Result<Matrix, Fault> {
        let length = |axis: Option<usize>| axis.map_or(1, |axis| ranges[axis].len());
        let (rows, cols) = (length(down), length(across));
        require_entries(rows * cols)?;
        let lengths = self.shape.lengths();
        let dense = |entry: &dyn Fn(usize) -> f64, stride: &dyn Fn(usize) -> usize| {
            let first: usize =
                ranges.iter().enumerate().map(|(axis, range)| range.start * stride(axis)).sum();
            let (down, across) = (down.map_or(0, stride), across.map_or(0, stride));
            Matrix::from_fn(rows, cols, |row, col| entry(first + row * down + col * across))
        };
        let column_stride = |axis: usize| lengths[..axis].iter().product();
        let stored = |entries: &Packed, at| entries.get(at).expect("the entries fill the shape");
        Ok(match &self.storage {
            Storage::ByColumns(entries) => dense(&|at| stored(entries, at), &column_stride),
            Storage::ByRows(entries) => {
                dense(&|at| stored(entries, at), &|axis| lengths[axis + 1..].iter().product())
            }
            &Storage::Steps { base, step, limit } => {
                let stop = if step > 0.0 { f64::min } else { f64::max };
                dense(&|at| stop(base + at as f64 * step, limit), &column_stride)
            }
            Storage::Compressed { rows, starts, values } => {
                self.sparse_slice(ranges, |add| for_each_compressed(rows, starts, values, add))?
            }
            Storage::Triplets { rows, cols, values } => self.sparse_slice(ranges, |add| {
                (0..values.len()).try_for_each(|at| {
                    add(rows.count(at)?.checked_sub(1)?, cols.count(at)?.checked_sub(1)?, values.get(at)?)
                })
            })?,
        })
    }

    /// Sparse matrices are always two-dimensional, and their slices keep both dimensions.
    fn sparse_slice(
        &self,
        ranges: &[Range<usize>],
        for_each: impl FnOnce(AddEntry) -> Option<()>,
    ) -> Result<Matrix, ArrayFault> {
        let ([rows, cols], &[all_rows, all_cols]) = (ranges, self.shape.lengths()) else {
            return Err(BAD_SPARSE);
        };
        let mut matrix = Matrix::zeros(rows.len(), cols.len());
        for_each(&mut |row, col, value| {
            if rows.contains(&row) && cols.contains(&col) {
                matrix[(row - rows.start, col - cols.start)] += value;
            }
            (row < all_rows && col < all_cols).then_some(())
        })
        .ok_or(BAD_SPARSE)?;
        Ok(matrix)
    }
}

/// Takes a row, a column and a value, and gives `None` if they lie outside the matrix.
type AddEntry<'a> = &'a mut dyn FnMut(usize, usize, f64) -> Option<()>;

fn for_each_compressed(rows: &Packed, starts: &Packed, values: &Packed, add: AddEntry) -> Option<()> {
    let mut start = starts.count(0).filter(|&start| start == 0)?;
    for col in 0..starts.len() - 1 {
        let end = starts.count(col + 1).filter(|&end| end >= start)?;
        (start..end).try_for_each(|at| add(rows.count(at)?, col, values.get(at)?))?;
        start = end;
    }
    Some(())
}
