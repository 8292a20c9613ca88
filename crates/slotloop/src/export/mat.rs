//! The schedule, gains and rates as a level-5 MAT-file: uncompressed and little-endian.

use super::ExportError;
use super::law::{Law, padded};
use super::proved::{Proved, check_table};
use crate::traffic::Cell;
use crate::{Claim, Connection, Gain, Matrix, Role, StateSpace};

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
///
/// If any loop is more than state feedback on one link, `slots` holds link numbers, and further
/// variables describe the links, the outputs, the samples and the controllers. With nodes, `transmissions`
/// has a row for each: its slot, link, sender and receiver, from 1, and its channel offset, from 0.
pub fn mat(claim: &Claim) -> Result<Vec<u8>, ExportError> {
    let proved = Proved::new(claim)?;
    check_sizes(&proved)?;
    let title = format!("MATLAB 5.0 MAT-file, written by slotloop {}", env!("CARGO_PKG_VERSION"));
    let mut file = format!("{title:116}").into_bytes();
    file.extend([0; 8]);
    file.extend(b"\x00\x01IM");
    let mut variables = common_variables(&proved);
    // `load` overwrites a workspace's C or L, so these come only where they say something.
    if !proved.is_state_feedback() {
        variables.extend(loop_variables(&proved).into_iter().chain(link_variables(&proved)));
    }
    if proved.has_nodes() || proved.laws.iter().any(|law| !law.plant.is_acknowledged()) {
        let flags = proved.laws.iter().map(|law| f64::from(u8::from(law.plant.is_acknowledged())));
        variables.push(("acknowledged", Array::column(flags)));
    }
    if proved.has_nodes() {
        variables.extend(node_variables(&proved));
    }
    for (name, array) in variables {
        file.extend(array.named(name));
    }
    Ok(file)
}

type Variables = Vec<(&'static str, Array)>;

fn common_variables(proved: &Proved) -> Variables {
    let (laws, period) = (&proved.laws, proved.slots().len());
    let cells = |entry: &dyn Fn(&Law) -> Array| Array::cells(laws.iter().map(entry));
    vec![
        ("period", Array::column([period as f64])),
        ("capacity", Array::column([proved.problem.capacity() as f64])),
        ("slot_time", Array::column(proved.problem.slot_time())),
        ("slots", slot_table(proved)),
        ("names", cells(&|law| Array::text(law.plant.name()))),
        ("A", cells(&|law| Array::optional(law.has_controller().then(|| law.plant.a())))),
        ("B", cells(&|law| Array::optional(law.has_controller().then(|| law.plant.b())))),
        (
            "K",
            cells(&|law| Array::gain(&law.controller.gain, [law.plant.inputs(), law.gain_columns()], period)),
        ),
        ("rates", Array::column(laws.iter().map(|law| law.controller.rate))),
        ("on_loss", cells(&|law| Array::text(law.plant.on_loss().as_str()))),
        ("delay", Array::column(laws.iter().map(|law| law.plant.delay() as f64))),
    ]
}

fn loop_variables(proved: &Proved) -> Variables {
    let (laws, period) = (&proved.laws, proved.slots().len());
    let cells = |entry: &dyn Fn(&Law) -> Array| Array::cells(laws.iter().map(entry));
    let dynamic =
        |part: fn(&StateSpace) -> &Matrix| cells(&|law| Array::optional(law.plant.compensator().map(part)));
    let outputs = |law: &Law| {
        let whole_state = law.has_controller().then(|| Matrix::identity(law.plant.states()));
        Array::optional(law.plant.c().or(whole_state.as_ref()))
    };
    let observer_gain = |law: &Law| {
        let gain = law.controller.observer_gain.as_ref().unwrap_or(&Gain::Absent);
        Array::gain(gain, [law.plant.states(), law.plant.outputs()], period)
    };
    vec![
        ("sample_slots", Array::column(laws.iter().map(|law| law.plant.sample_slots() as f64))),
        ("phase", Array::column(laws.iter().map(|law| law.phase() as f64))),
        ("B_next", cells(&|law| Array::optional(law.plant.b_next()))),
        ("C", cells(&outputs)),
        ("L", cells(&observer_gain)),
        ("controller_A", dynamic(|controller| &controller.a)),
        ("controller_B", dynamic(|controller| &controller.b)),
        ("controller_C", dynamic(|controller| &controller.c)),
        ("controller_D", dynamic(|controller| &controller.d)),
    ]
}

fn link_variables(proved: &Proved) -> Variables {
    let links = || 0..proved.problem.link_count();
    let cells = |entry: &dyn Fn(&Connection) -> Array| {
        Array::cells(
            links().map(|link| proved.owner_of(link)).map(|(law, place)| entry(&law.plant.links()[place])),
        )
    };
    let signals = |role: Role| {
        cells(&|link| {
            let carried = link.signals().iter().filter(|_| link.role() == role);
            Array::column(carried.map(|signal| (signal + 1) as f64))
        })
    };
    vec![
        ("links", Array::cells(links().map(|link| Array::text(&proved.problem.link_name(link))))),
        ("link_plant", Array::column(links().map(|link| (proved.problem.owner_of(link).0 + 1) as f64))),
        ("link_outputs", signals(Role::Sensor)),
        ("link_inputs", signals(Role::Actuator)),
        ("link_on_loss", cells(&|link| Array::text(link.on_loss().as_str()))),
    ]
}

fn node_variables(proved: &Proved) -> Variables {
    let cells = Vec::from_iter(proved.cells());
    let entry = |row: usize, col: usize, _| {
        let Cell { slot, link, nodes, offset } = cells[row];
        let [sender, receiver] = nodes.map_or([0; 2], |nodes| nodes.map(|node| node + 1));
        [slot + 1, link + 1, sender, receiver, offset][col] as f64
    };
    vec![
        ("nodes", Array::cells(proved.problem.nodes().iter().map(|name| Array::text(name)))),
        ("channels", Array::column(proved.problem.channels().iter().map(|&channel| channel as f64))),
        ("transmissions", Array::doubles([cells.len(), 5, 1], entry)),
    ]
}

/// Keeps every variable within the format's 32-bit lengths.
fn check_sizes(proved: &Proved) -> Result<(), ExportError> {
    proved.check_slot_table()?;
    let period = proved.slots().len();
    let entries = proved.laws.iter().map(|law| {
        let (states, inputs, outputs) = (law.plant.states(), law.plant.inputs(), law.plant.outputs());
        let gain = inputs * law.gain_columns() * pages(&law.controller.gain, period);
        let observer = law.controller.observer_gain.as_ref().map_or(0, |gain| pages(gain, period));
        let order = law.order();
        states * (states + inputs) + gain + states * outputs * observer + order * (order + inputs + outputs)
    });
    check_table("table of matrices", entries.fold(0, usize::saturating_add))
}

fn pages(gain: &Gain, period: usize) -> usize {
    if matches!(gain, Gain::Periodic(_)) { period } else { 1 }
}

fn slot_table(proved: &Proved) -> Array {
    let slots = proved.slots();
    Array::doubles([slots.len(), proved.channels(), 1], |slot, channel, _| {
        slots[slot].get(channel).map_or(0.0, |&link| (link + 1) as f64)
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

    /// `[]` for none.
    fn optional(matrix: Option<&Matrix>) -> Self {
        let none = Matrix::zeros(0, 0);
        let matrix = matrix.unwrap_or(&none);
        Self::doubles([matrix.rows(), matrix.cols(), 1], |row, col, _| matrix[(row, col)])
    }

    fn gain(gain: &Gain, [rows, cols]: [usize; 2], period: usize) -> Self {
        let shape = if *gain == Gain::Absent { [0, 0, 1] } else { [rows, cols, pages(gain, period)] };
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
