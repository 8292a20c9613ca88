//! What is asked of a loop beyond stability: limits on its signals, under variants of its plant.

use crate::linalg::Dense;
use crate::{Error, ErrorKind, Matrix};

/// Rounding may leave a form that was computed this far from semidefinite, relative to its largest entry.
const ROUNDING: f64 = 1e-9;

/// A quantity whose mean over one sample is `E[zᵀ matrix z] + noise`, where z is `[x; u; u_next]` at the sample's
/// start. Without a delay, `u_next` is u.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Form {
    /// Symmetric and positive semidefinite.
    pub matrix: Matrix,
    /// What the noise within the sample adds.
    pub noise: f64,
}

impl Form {
    /// It is checked when its plant is built.
    pub fn new(matrix: impl Into<Matrix>, noise: f64) -> Self {
        Self { matrix: matrix.into(), noise }
    }

    /// A weight on x and u at the sample's start.
    pub(crate) fn at_start(weight: &Matrix, inputs: usize) -> Self {
        let mut matrix = Matrix::zeros(weight.rows() + inputs, weight.rows() + inputs);
        matrix.set_block(0, 0, weight);
        Self { matrix, noise: 0.0 }
    }

    /// Its mean, from the mean of `z zᵀ`.
    pub(crate) fn mean_under(&self, moment: &Matrix) -> f64 {
        (self.matrix.dot(moment) + self.noise).max(0.0)
    }

    /// The sum of the sizes of that mean's terms.
    pub(crate) fn magnitude_under(&self, moment: &Matrix) -> f64 {
        self.matrix.abs().dot(&moment.abs()) + self.noise
    }

    /// Its weight on x and u if the input does not change within the sample.
    pub(crate) fn folded(&self, inputs: usize) -> Matrix {
        let size = self.matrix.rows() - inputs;
        let same = Matrix::from_fn(size + inputs, size, |row, col| {
            f64::from(col == if row < size { row } else { row - inputs })
        });
        self.matrix.pulled_back(&same).symmetrised()
    }

    pub(super) fn checked(self, key: &'static str, states: usize, inputs: usize) -> Result<Self, Error> {
        let (size, at_key) = (states + 2 * inputs, |error: Error| error.at_key(key));
        self.matrix
            .require_shape("form", (size, size), "the states, and the inputs twice")
            .map_err(at_key)?;
        if !(0.0..=f64::MAX).contains(&self.noise) {
            return Err(Error::range("noise", self.noise, "finite, and not negative").at_key(key));
        }
        let (matrix, slack) = (self.matrix.symmetrised(), ROUNDING * self.matrix.max_abs());
        if let Some(at) = matrix.minus(&self.matrix).as_slice().iter().position(|skew| skew.abs() > slack) {
            return Err(Error::new(
                key,
                ErrorKind::Asymmetric { matrix: "form", row: at / size + 1, col: at % size + 1 },
            ));
        }
        if slack > 0.0 && !matrix.looks_semidefinite(ROUNDING) {
            return Err(Error::new(
                key,
                ErrorKind::Indefinite { matrix: "form", eigenvalue: matrix.least_symmetric_eigenvalue() },
            ));
        }
        Ok(Self { matrix, ..self })
    }
}

/// One of a plant's signals. They count from 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Signal {
    /// An entry of y, without the measurement noise.
    Output(usize),
    /// What an actuator applies: before any dead time, and without the load.
    Input(usize),
    /// An entry of x, in a plant that is given by its matrices.
    State(usize),
    /// `c x + d u`, in a plant that is given by its matrices. An empty list stands for zeros.
    Mix {
        /// One for each state.
        c: Vec<f64>,
        /// One for each input.
        d: Vec<f64>,
    },
}

impl Signal {
    /// Its weight on x and u. `states` are those that the user sees, which lead; `None` if there are none.
    pub(super) fn weight(
        &self,
        c: &Matrix,
        states: Option<usize>,
        inputs: usize,
    ) -> Result<Matrix, ErrorKind> {
        let mut row = Matrix::zeros(1, c.cols() + inputs);
        let within = |signal, index: usize, count: usize| {
            (index < count).then_some(index).ok_or(ErrorKind::NoSuchEntry { signal, index, count })
        };
        match self {
            &Self::Output(index) => {
                row.set_block(0, 0, &c.block(within("output", index, c.rows())?, 0, 1, c.cols()))
            }
            &Self::Input(index) => row[(0, c.cols() + within("input", index, inputs)?)] = 1.0,
            &Self::State(index) => {
                row[(0, within("state", index, states.ok_or(ErrorKind::HiddenStates)?)?)] = 1.0
            }
            Self::Mix { c: on_states, d: on_inputs } => {
                let states = states.ok_or(ErrorKind::HiddenStates)?;
                for (name, given, count, first, meaning) in [
                    ("C", on_states, states, 0, "one row over the states"),
                    ("D", on_inputs, inputs, c.cols(), "one row over the inputs"),
                ] {
                    let given = Matrix::holding(1, given.len(), given.clone());
                    given
                        .require_shape(name, (1, if given.cols() == 0 { 0 } else { count }), meaning)
                        .map_err(|error| error.kind().clone())?;
                    given.as_slice().iter().enumerate().for_each(|(at, &entry)| row[(0, first + at)] = entry);
                }
            }
        }
        Ok(row.transposed_times(&row))
    }
}

/// A bound on one signal's steady-state RMS over the period: at every instant under continuous weights, and
/// else at the start of each sample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// An empty name becomes one such as `output 0`.
    pub name: String,
    /// The most that is allowed.
    pub rms: f64,
    /// What it bounds. With a `form` it only labels that.
    pub signal: Option<Signal>,
    /// The signal's square. Building a plant works it out, unless it is given for a discrete one.
    pub form: Option<Form>,
}

impl Limit {
    /// A limit on a signal.
    pub fn new(name: impl Into<String>, signal: Signal, rms: f64) -> Self {
        Self { name: name.into(), rms, signal: Some(signal), form: None }
    }

    /// A limit as a result holds it.
    pub fn of_form(name: impl Into<String>, form: Form, rms: f64) -> Self {
        Self { name: name.into(), rms, signal: None, form: Some(form) }
    }

    /// Of a plant that has been built.
    pub(crate) fn square(&self) -> &Form {
        self.form.as_ref().expect("building a plant gives each limit its form")
    }

    pub(super) fn fault(&self, cause: ErrorKind) -> Error {
        Error::new("limits", ErrorKind::InLimit { limit: self.name.clone(), cause: Box::new(cause) })
    }

    pub(super) fn named(mut self, position: usize) -> Self {
        if self.name.is_empty() {
            self.name = match self.signal {
                Some(Signal::Output(index)) => format!("output {index}"),
                Some(Signal::Input(index)) => format!("input {index}"),
                Some(Signal::State(index)) => format!("state {index}"),
                Some(Signal::Mix { .. }) | None => format!("limit {}", position + 1),
            };
        }
        self
    }
}

/// A cost to go `zᵀ V z + offset` at the loop's phase, which bounds the mean of a limit's form from one side.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LimitProof {
    /// Whether it proves the limit kept, or else broken.
    pub is_kept: bool,
    /// V, for each link state.
    pub forms: Vec<Matrix>,
    /// For each link state.
    pub offsets: Vec<f64>,
}

/// A disturbance d that is added to each input, with `dd/dt = −d / time + white noise`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// Its steady-state RMS.
    pub rms: f64,
    /// The seconds in which it forgets itself.
    pub time: f64,
}

impl Load {
    /// It is checked when its plant is built.
    pub fn new(rms: f64, time: f64) -> Self {
        Self { rms, time }
    }
}

/// The same loop with some of its truth changed. The controller stays, and keeps the nominal model. Each field
/// that is set takes the place of the [plant's own](crate::PlantBuilder).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the plant's builder documents the fields that it shares")]
pub struct Variant {
    pub name: String,
    pub a: Option<Matrix>,
    pub b: Option<Matrix>,
    pub b_next: Option<Matrix>,
    pub c: Option<Matrix>,
    pub num: Option<Vec<Vec<Vec<f64>>>>,
    pub den: Option<Vec<Vec<Vec<f64>>>>,
    pub dead_time: Option<Matrix>,
    pub load: Option<Load>,
    pub q: Option<Matrix>,
    pub n: Option<Matrix>,
    pub w: Option<Matrix>,
    pub v: Option<Matrix>,
    pub stage: Option<Form>,
    /// The [form](Limit::form) of each of the plant's limits.
    pub limits: Option<Vec<Form>>,
    /// Multiplies B and `B_next`, or `num`.
    pub gain: Option<f64>,
    /// Each packet is also lost, independently, with this chance.
    pub extra_loss: Option<f64>,
}

impl Variant {
    /// One that changes nothing yet.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}
