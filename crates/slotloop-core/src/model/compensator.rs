//! Dynamic controllers, and their conversion to `ξ⁺ = A ξ + B ŷ`, `u = C ξ + D ŷ` once a sample.

use super::fraction::{Domain, Realisation};
use super::sampling::zero_order_hold;
use crate::linalg::Dense;
use crate::{Error, ErrorKind, Matrix, Pid, limits};

/// The rule that turns a continuous controller into a discrete one, with h the sample time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Discretisation {
    /// `s = (2/h) (z − 1) / (z + 1)`.
    #[default]
    Tustin,
    /// Exact for an input that is held through each sample.
    Zoh,
    /// `s = (z − 1) / h`.
    Forward,
    /// `s = (z − 1) / (h z)`.
    Backward,
}

super::option_words!(Discretisation, "method", "tustin, zoh, forward or backward":
    Tustin = "tustin", Zoh = "zoh", Forward = "forward", Backward = "backward");

/// The discrete matrices of a controller, with positive feedback. Without a state, A is 0×0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the type's own line documents them")]
pub struct StateSpace {
    pub a: Matrix,
    pub b: Matrix,
    pub c: Matrix,
    pub d: Matrix,
}

/// A plant's dynamic `controller`, as it is given. [`build`](crate::PlantBuilder::build) checks and converts it.
#[derive(Clone, Debug, PartialEq)]
pub struct Compensator {
    form: Form,
    /// `None` if it is discrete already.
    method: Option<Discretisation>,
}

#[derive(Clone, Debug, PartialEq)]
enum Form {
    Matrices(StateSpace),
    TransferFunction { num: Vec<f64>, den: Vec<f64> },
    Pids(Vec<Pid>),
}

impl Compensator {
    /// `ξ⁺ = A ξ + B ŷ`, `u = C ξ + D ŷ`.
    pub fn state_space(
        a: impl Into<Matrix>,
        b: impl Into<Matrix>,
        c: impl Into<Matrix>,
        d: impl Into<Matrix>,
    ) -> Self {
        StateSpace { a: a.into(), b: b.into(), c: c.into(), d: d.into() }.into()
    }

    /// `u = D ŷ`.
    pub fn feedthrough(d: impl Into<Matrix>) -> Self {
        let d = d.into();
        Self::state_space(Matrix::zeros(0, 0), Matrix::zeros(0, d.cols()), Matrix::zeros(d.rows(), 0), d)
    }

    /// A discrete transfer function from one output to one input, highest power first. A factor that is
    /// exactly common to both is cancelled, and [`warnings`](crate::warnings) says so.
    pub fn transfer_function(num: impl Into<Vec<f64>>, den: impl Into<Vec<f64>>) -> Self {
        Self { form: Form::TransferFunction { num: num.into(), den: den.into() }, method: None }
    }

    /// One [`Pid`], for a plant with one output and one input.
    pub fn pid(kp: f64, ki: f64, kd: f64, filter: f64) -> Self {
        Self::pids([Pid::new(kp, ki, kd, filter)])
    }

    /// Some PIDs, whose outputs add.
    pub fn pids(pids: impl Into<Vec<Pid>>) -> Self {
        Self { form: Form::Pids(pids.into()), method: Some(Discretisation::Tustin) }
    }

    /// Says that it is continuous, and how to convert it. The plant then needs a slot time.
    #[must_use]
    pub fn continuous(mut self, method: Discretisation) -> Self {
        if let Form::Pids(pids) = &mut self.form {
            pids.iter_mut().for_each(|pid| pid.method = method);
        }
        Self { method: Some(method), ..self }
    }

    /// None if it has another form.
    pub(super) fn as_pids(&self) -> &[Pid] {
        if let Form::Pids(pids) = &self.form { pids } else { &[] }
    }

    pub(super) fn has_placed_pids(&self) -> bool {
        let is_placed = |pid: &Pid| pid.output.or(pid.input).is_some();
        matches!(&self.form, Form::Pids(pids) if pids.len() > 1 || pids.iter().any(is_placed))
    }

    pub(super) fn is_continuous(&self) -> bool {
        self.method.is_some()
    }

    /// Its discrete matrices with positive feedback, for a plant with so many outputs and inputs; and
    /// any remarks on how it was given.
    pub(super) fn discrete(
        &self,
        (outputs, inputs): (usize, usize),
        negative_feedback: bool,
        sample_time: Option<f64>,
    ) -> Result<(StateSpace, Vec<String>), Error> {
        let (system, remarks) = match &self.form {
            Form::Pids(pids) => {
                return Ok((Pid::side_by_side(pids, (outputs, inputs), sample_time)?, Vec::new()));
            }
            Form::Matrices(system) => (system.clone(), Vec::new()),
            Form::TransferFunction { .. } if (outputs, inputs) != (1, 1) => {
                return Err(Error::new("controller", ErrorKind::NotSingleLoop { outputs, inputs }));
            }
            Form::TransferFunction { num, den } => {
                let domain = if self.is_continuous() { Domain::S } else { Domain::Z };
                let Realisation { system, remarks } = Realisation::of(num, den, domain, sample_time)?;
                (system, remarks)
            }
        };
        system.check(outputs, inputs)?;
        let system = if negative_feedback { system.negated() } else { system };
        Ok(match self.method.filter(|_| system.order() > 0) {
            Some(method) => (system.converted(method, StateSpace::step_for(sample_time)?)?, remarks),
            None => (system, remarks),
        })
    }
}

impl From<StateSpace> for Compensator {
    fn from(system: StateSpace) -> Self {
        Self { form: Form::Matrices(system), method: None }
    }
}

impl StateSpace {
    /// The number of states in ξ.
    pub fn order(&self) -> usize {
        self.a.rows()
    }

    /// `[C D; A B]`, which takes `[ξ; ŷ]` to `[u; ξ⁺]`.
    pub(crate) fn stacked(&self) -> Matrix {
        let (order, (inputs, outputs)) = (self.order(), self.d.shape());
        let mut whole = Matrix::zeros(inputs + order, order + outputs);
        let blocks = [(0, order, &self.d), (0, 0, &self.c), (inputs, 0, &self.a), (inputs, order, &self.b)];
        blocks
            .into_iter()
            .filter(|(.., block)| !block.as_slice().is_empty())
            .for_each(|(top, left, block)| whole.set_block(top, left, block));
        whole
    }

    /// The same controller acting on −ŷ.
    pub(crate) fn negated(self) -> Self {
        Self { b: self.b.negated(), d: self.d.negated(), ..self }
    }

    pub(super) fn check(&self, outputs: usize, inputs: usize) -> Result<(), Error> {
        let order = self.order();
        Error::limit("controller", "the controller's order", order, limits::STATES)?;
        let parts = [
            ("the controller's D", &self.d, (inputs, outputs), "the plant's inputs × its outputs"),
            ("the controller's A", &self.a, (order, order), "square"),
            ("the controller's B", &self.b, (order, outputs), "its states × the plant's outputs"),
            ("the controller's C", &self.c, (inputs, order), "the plant's inputs × its states"),
        ];
        parts.into_iter().try_for_each(|(name, matrix, shape, meaning)| {
            matrix.require_shape(name, shape, meaning).map_err(|error| error.at_key("controller"))
        })
    }

    pub(super) fn step_for(sample_time: Option<f64>) -> Result<f64, Error> {
        sample_time.ok_or_else(|| {
            Error::new("controller", ErrorKind::NoSlotTime { what: "a continuous controller" })
        })
    }

    /// A continuous system as a discrete one.
    pub(super) fn converted(self, method: Discretisation, step: f64) -> Result<Self, Error> {
        let sampled = if self.order() > 0 { self.sampled(method, step) } else { Some(self) };
        sampled.ok_or_else(|| Error::new("controller", ErrorKind::Unconvertible { method: method.as_str() }))
    }

    /// `None` if the rule maps a pole to infinity, or the result overflows.
    fn sampled(self, method: Discretisation, step: f64) -> Option<Self> {
        // The weight of the end of a sample in the rule's estimate of an integral.
        let implicit = match method {
            Discretisation::Zoh => {
                return zero_order_hold(&self.a, &self.b, step).map(|(a, b)| Self { a, b, ..self });
            }
            Discretisation::Tustin => 0.5,
            Discretisation::Forward => 0.0,
            Discretisation::Backward => 1.0,
        };
        let identity = Matrix::identity(self.order());
        let ahead = identity.minus(&self.a.scaled(implicit * step));
        let a = ahead.solve(&identity.plus(&self.a.scaled((1.0 - implicit) * step)))?;
        let b = ahead.solve(&self.b.scaled(step))?;
        let c = ahead.transposed().solve(&self.c.transposed())?.transposed();
        let d = self.d.plus(&self.c.times(&b).scaled(implicit));
        d.is_finite().then_some(Self { a, b, c, d })
    }
}
