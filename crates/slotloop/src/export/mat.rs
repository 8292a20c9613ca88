//! The schedule, gains and rates as a level-5 MAT-file: uncompressed and little-endian.

use super::{ExportError, Proved, check_table, gain_columns, padded};
use crate::{Claim, Gain, Matrix, Plant};

// The format's data types and array classes.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const UTF16: u32 = 17;
const UTF32: u32 = 18;
const CELL_CLASS: u32 = 1;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;

/// The schedule, gains and rates as a level-5 MAT-file, for MATLAB, Octave and SciPy.
///
/// `slots` has a row per slot and a column per channel, and holds plant numbers from 1, or 0.
/// `names`, `A`, `B`, `K` and `on_loss` are cell arrays, and `rates` and `delay` vectors, with one
/// entry per plant. A periodic gain has one page per slot, zero where the plant is not served.
/// `period`, `capacity` and `slot_time` are numbers; the last is empty if it was not given.
pub fn mat(claim: &Claim) -> Result<Vec<u8>, ExportError> {
    let proved = Proved::new(claim)?;
    check_sizes(proved)?;
    let (plants, controllers) = (proved.problem.plants(), &proved.solution.controllers);
    let period = proved.slots().len();
    let gains = plants.iter().zip(controllers).map(|(plant, it)| Array::gain(plant, &it.gain, period));
    let variables = [
        ("period", Array::column([period as f64])),
        ("capacity", Array::column([proved.problem.capacity() as f64])),
        ("slot_time", Array::column(proved.problem.slot_time())),
        ("slots", slot_table(proved)),
        ("names", Array::cells(plants.iter().map(|plant| Array::text(plant.name())))),
        ("A", Array::cells(plants.iter().map(|plant| Array::matrix(plant.a())))),
        ("B", Array::cells(plants.iter().map(|plant| Array::matrix(plant.b())))),
        ("K", Array::cells(gains)),
        ("rates", Array::column(controllers.iter().map(|controller| controller.rate))),
        ("on_loss", Array::cells(plants.iter().map(|plant| Array::text(plant.on_loss().as_str())))),
        ("delay", Array::column(plants.iter().map(|plant| plant.delay() as f64))),
    ];
    let title = format!("MATLAB 5.0 MAT-file, written by slotloop {}", env!("CARGO_PKG_VERSION"));
    let mut file = format!("{title:116}").into_bytes();
    file.extend([0; 8]);
    file.extend(b"\x00\x01IM");
    for (name, array) in variables {
        file.extend(array.named(name));
    }
    Ok(file)
}

/// Keeps every variable within the format's 32-bit lengths.
fn check_sizes(proved: Proved) -> Result<(), ExportError> {
    proved.check_slot_table()?;
    let period = proved.slots().len();
    let entries = proved.problem.plants().iter().zip(&proved.solution.controllers).map(|(plant, it)| {
        let (states, inputs) = (plant.states(), plant.inputs());
        let gain = inputs * gain_columns(&it.gain, period, states) * pages(&it.gain, period);
        states * (states + inputs) + gain
    });
    check_table("table of matrices", entries.fold(0, usize::saturating_add))
}

fn pages(gain: &Gain, period: usize) -> usize {
    if matches!(gain, Gain::Static(_)) { 1 } else { period }
}

fn slot_table(proved: Proved) -> Array {
    let slots = proved.slots();
    Array::doubles([slots.len(), proved.channels(), 1], |slot, channel, _| {
        slots[slot].get(channel).map_or(0.0, |&plant| (plant + 1) as f64)
    })
}

/// An array, encoded except for its name.
struct Array {
    class: u32,
    shape: Vec<usize>,
    contents: Vec<u8>,
}

impl Array {
    fn doubles([rows, cols, pages]: [usize; 3], entry: impl Fn(usize, usize, usize) -> f64) -> Self {
        let entries = (0..rows * cols * pages).map(|at| entry(at % rows, at / rows % cols, at / rows / cols));
        let shape = if pages == 1 { vec![rows, cols] } else { vec![rows, cols, pages] };
        Self { class: DOUBLE_CLASS, shape, contents: element(DOUBLE, entries.flat_map(f64::to_le_bytes)) }
    }

    fn column(entries: impl IntoIterator<Item = f64>) -> Self {
        let entries = Vec::from_iter(entries);
        Self::doubles([entries.len(), 1, 1], |row, _, _| entries[row])
    }

    fn matrix(matrix: &Matrix) -> Self {
        Self::doubles([matrix.rows(), matrix.cols(), 1], |row, col, _| matrix[(row, col)])
    }

    fn gain(plant: &Plant, gain: &Gain, period: usize) -> Self {
        let shape = [plant.inputs(), gain_columns(gain, period, plant.states()), pages(gain, period)];
        Self::doubles(shape, |row, col, slot| gain.at(slot).map_or(0.0, |matrix| padded(matrix, row, col)))
    }

    /// Readers disagree on whether a length counts characters or code units, so the two are kept equal.
    fn text(text: &str) -> Self {
        let length = text.chars().count();
        let contents = if text.encode_utf16().count() == length {
            element(UTF16, text.encode_utf16().flat_map(u16::to_le_bytes))
        } else {
            element(UTF32, text.chars().flat_map(|letter| u32::from(letter).to_le_bytes()))
        };
        Self { class: CHAR_CLASS, shape: vec![1, length], contents }
    }

    fn cells(cells: impl ExactSizeIterator<Item = Self>) -> Self {
        let shape = vec![cells.len(), 1];
        Self { class: CELL_CLASS, shape, contents: cells.flat_map(|cell| cell.named("")).collect() }
    }

    fn named(self, name: &str) -> Vec<u8> {
        let parts = [
            element(UINT32, [self.class, 0].into_iter().flat_map(u32::to_le_bytes)),
            element(INT32, self.shape.iter().flat_map(|&length| (length as u32).to_le_bytes())),
            element(INT8, name.bytes()),
            self.contents,
        ];
        element(MATRIX, parts.into_iter().flatten())
    }
}

/// A type, a length in bytes and the data, padded to a multiple of eight bytes.
fn element(data_type: u32, data: impl Iterator<Item = u8>) -> Vec<u8> {
    let mut bytes = vec![0; 8];
    bytes.extend(data);
    let length = bytes.len() - 8;
    bytes[..4].copy_from_slice(&data_type.to_le_bytes());
    bytes[4..8].copy_from_slice(&(length as u32).to_le_bytes());
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}
