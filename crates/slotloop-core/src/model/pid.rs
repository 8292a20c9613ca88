//! PID controllers, alone or several side by side.

use crate::linalg::Dense;
use crate::{Discretisation, Error, ErrorKind, Matrix, StateSpace};

/// The continuous `kp + ki/s + kd s/(filter s + 1)` from one of a plant's outputs to one of its inputs. It acts
/// on −ŷ whatever the plant's feedback sign. A term that is 0 adds no state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pid {
    /// The proportional gain.
    pub kp: f64,
    /// The integral gain, per second.
    pub ki: f64,
    /// The derivative gain, in seconds. It needs a `filter` above 0, except under [`Discretisation::Backward`].
    pub kd: f64,
    /// The derivative's time constant, in seconds.
    pub filter: f64,
    /// The output that it reads. A plant with only one needs none.
    pub output: Option<usize>,
    /// The input that it drives. A plant with only one needs none.
    pub input: Option<usize>,
    /// How it becomes discrete.
    pub method: Discretisation,
    /// The terms that `design` and `check` choose, for the lowest nominal cost that keeps `max_rate`, the limits and
    /// the variants. Their values are then only a start, which may be unstable. Each keeps its sign, so none may be 0.
    pub tune: Terms,
}

/// Some of a [`Pid`]'s terms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is named after its term")]
pub struct Terms {
    pub kp: bool,
    pub ki: bool,
    pub kd: bool,
    pub filter: bool,
}

impl Pid {
    /// Positions among its terms.
    pub(crate) const INTEGRAL: usize = 1;
    pub(crate) const FILTER: usize = 3;

    /// Tunes those of `kp`, `ki` and `kd` that are not 0.
    #[must_use]
    pub fn tuned(self) -> Self {
        Self {
            tune: Terms { kp: self.kp != 0.0, ki: self.ki != 0.0, kd: self.kd != 0.0, filter: false },
            ..self
        }
    }

    pub(crate) fn term(&mut self, position: usize) -> &mut f64 {
        [&mut self.kp, &mut self.ki, &mut self.kd, &mut self.filter]
            .into_iter()
            .nth(position)
            .expect("it has four")
    }

    /// By position.
    pub(crate) fn tuned_terms(&self) -> impl Iterator<Item = usize> + use<> {
        let Terms { kp, ki, kd, filter } = self.tune;
        (0..4).filter(move |&position| [kp, ki, kd, filter][position])
    }

    fn check_tuning(mut self) -> Result<(), Error> {
        let fault = |position: usize, why| {
            Err(Error::new(
                "tune",
                ErrorKind::Untunable { term: ["kp", "ki", "kd", "filter"][position], why },
            ))
        };
        if self.tune.filter && self.kd == 0.0 {
            return fault(Self::FILTER, "the PID has no kd for it to filter");
        }
        let zero = self.tuned_terms().find(|&position| *self.term(position) == 0.0);
        zero.map_or(Ok(()), |position| {
            fault(position, "it is 0, and a tuned term keeps its sign; give it a start of the right sign")
        })
    }

    /// For a plant with one output and one input, by Tustin's rule. Change the fields for any other.
    pub fn new(kp: f64, ki: f64, kd: f64, filter: f64) -> Self {
        Self { kp, ki, kd, filter, ..Self::default() }
    }

    /// The discrete matrices of some PIDs whose outputs add, for a plant with so many outputs and inputs.
    pub(crate) fn side_by_side(
        pids: &[Self],
        (outputs, inputs): (usize, usize),
        sample_time: Option<f64>,
    ) -> Result<StateSpace, Error> {
        if pids.is_empty() {
            return super::conflict(
                "controller",
                "the list is empty; give at least one PID, or leave it out",
            );
        }
        let place = |signal, index: Option<usize>, count: usize| match index {
            None if count > 1 => Err(Error::new("controller", ErrorKind::NotSingleLoop { outputs, inputs })),
            Some(index) if index >= count => {
                Err(Error::new("controller", ErrorKind::NoSuchEntry { signal, index, count }))
            }
            _ => Ok(index.unwrap_or(0)),
        };
        let placed = |pid: &Self| {
            Ok((
                place("output", pid.output, outputs)?,
                place("input", pid.input, inputs)?,
                pid.discrete(sample_time)?,
            ))
        };
        let parts = pids.iter().map(placed).collect::<Result<Vec<_>, Error>>()?;
        let order = parts.iter().map(|(.., system)| system.order()).sum();
        let [a, b, c, d] = [(order, order), (order, outputs), (inputs, order), (inputs, outputs)]
            .map(|(rows, cols)| Matrix::zeros(rows, cols));
        let (mut whole, mut first) = (StateSpace { a, b, c, d }, 0);
        for (output, input, system) in parts {
            whole.d[(input, output)] += system.d[(0, 0)];
            if system.order() > 0 {
                whole.a.set_block(first, first, &system.a);
                whole.b.set_block(first, output, &system.b);
                whole.c.set_block(input, first, &system.c);
                first += system.order();
            }
        }
        whole.check(outputs, inputs).map(|()| whole)
    }

    fn discrete(&self, sample_time: Option<f64>) -> Result<StateSpace, Error> {
        self.check_tuning()?;
        // A derivative without a filter has no continuous matrices, so it joins after sampling.
        let is_bare = self.filter == 0.0
            && self.method == Discretisation::Backward
            && self.kd != 0.0
            && self.kd.is_finite();
        let system = Self { kd: if is_bare { 0.0 } else { self.kd }, ..*self }.continuous()?;
        system.check(1, 1)?;
        if system.order() == 0 && !is_bare {
            return Ok(system.negated());
        }
        let step = StateSpace::step_for(sample_time)?;
        let sampled = system.negated().converted(self.method, step)?;
        Ok(if is_bare { with_difference(&sampled, -self.kd / step) } else { sampled })
    }

    /// The states are the input's integral and its filtered value.
    fn continuous(&self) -> Result<StateSpace, Error> {
        let Self { kp, ki, kd, filter, .. } = *self;
        for (key, value) in [("kp", kp), ("ki", ki), ("kd", kd), ("filter", filter)] {
            if !value.is_finite() {
                return Err(Error::range(key, value, "a finite number"));
            }
        }
        if filter < 0.0 {
            return Err(Error::range("filter", filter, "a positive time constant in seconds"));
        }
        if kd != 0.0 && filter == 0.0 {
            return Err(Error::new("kd", ErrorKind::NoFilter));
        }
        let integral = (ki != 0.0).then_some([0.0, 1.0, ki]);
        let derivative = (kd != 0.0).then(|| [-1.0 / filter, 1.0 / filter, -kd / filter]);
        let terms: Vec<_> = integral.into_iter().chain(derivative).collect();
        Ok(StateSpace {
            a: Matrix::diagonal(&terms.iter().map(|[pole, ..]| *pole).collect::<Vec<_>>()),
            b: Matrix::from_fn(terms.len(), 1, |term, _| terms[term][1]),
            c: Matrix::from_fn(1, terms.len(), |_, term| terms[term][2]),
            d: [[kp - derivative.map_or(0.0, |[.., residue]| residue)]].into(),
        })
    }
}

/// Adds `gain` times the change of the one input since the last sample, which a new state holds.
fn with_difference(system: &StateSpace, gain: f64) -> StateSpace {
    let last = system.order();
    StateSpace {
        a: Matrix::from_fn(last + 1, last + 1, |i, j| if i.max(j) < last { system.a[(i, j)] } else { 0.0 }),
        b: Matrix::from_fn(last + 1, 1, |i, _| if i < last { system.b[(i, 0)] } else { 1.0 }),
        c: Matrix::from_fn(1, last + 1, |_, j| if j < last { system.c[(0, j)] } else { -gain }),
        d: [[system.d[(0, 0)] + gain]].into(),
    }
}
