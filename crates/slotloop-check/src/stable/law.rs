//! What a loop is made of, and what one sample does to it. No other file knows the `on_loss` rules.
//!
//! The loop's state z is: x; the queue of inputs, oldest first, or with no delay the held input; the
//! actuator's copy of x, for `predict`; the controller's state ξ or the estimate x̂; the held outputs; and
//! without acknowledgements, the controller's own copy of the queue.
//! Each signal below is the matrix that gives it from z.

use super::matrix::{Matrix, Number};
use super::routing::Routing;

/// Each link doubles the outcomes of a sample.
const MOST_LINKS: usize = 16;
/// Of one link. The bounds on rounding assume no more.
const MOST_LINK_STATES: usize = 64;
/// With a period, a sample and a queue no longer than this, no count of slots or tries can overflow.
pub(crate) const LONGEST_PERIOD: usize = 1 << 20;

/// A control loop, in the doubles that a result file holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    /// What the links connect.
    pub body: Body,
    /// Their chains are independent. The joint state is in Kronecker order, the first most significant.
    pub links: Vec<Link>,
    /// Slots per sample.
    pub sample_slots: usize,
    /// Slots from sampling to applying the input.
    pub delay: usize,
    /// The hops that its packets cross, if its links have nodes. Their own chains then play no part.
    pub routing: Option<Routing>,
}

/// A loop without its links.
#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "nearly every loop has the large one")]
pub enum Body {
    /// A plant and its controller.
    Plant(Plant),
    /// The closed loop's matrix for each set of links that delivered. Bit i of the index stands for link i.
    Modes(Vec<Matrix>),
}

/// `x⁺ = A x + B u + B_next u_next` and `y = C x`.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "the equation names the matrices")]
pub struct Model {
    pub a: Matrix,
    pub b: Matrix,
    pub b_next: Option<Matrix>,
    /// `None` measures the whole state.
    pub c: Option<Matrix>,
}

/// A plant with its controller.
#[derive(Clone, Debug, PartialEq)]
pub struct Plant {
    /// How it moves and what it shows.
    pub model: Model,
    /// The model that an observer and a `predict` copy run, if it is not the true one. It may have other states.
    pub believed: Option<Model>,
    /// What closes the loop.
    pub controller: Controller,
    /// The rule of the inputs that no link carries.
    pub on_loss: OnLoss,
    /// Whether the controller learns what the actuator got. If not, it takes every packet for delivered.
    pub acknowledged: bool,
}

/// What turns the outputs ŷ, after `on_loss`, into inputs.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "the equations name the matrices")]
pub enum Controller {
    /// `u = K ŷ`. Any K may have further columns, which act on the queue.
    Gain(Gain),
    /// `ξ⁺ = A ξ + B ŷ` and `u = C ξ + D ŷ`. ξ may be empty.
    Dynamic { a: Matrix, b: Matrix, c: Matrix, d: Matrix },
    /// `x̄ = x̂ + L (y − C x̂)` on the rows that arrived, `u = K x̄`, and `x̂⁺ = A x̄ + B u` with the input applied.
    Observer { k: Gain, l: Gain },
}

/// A feedback or observer gain.
#[derive(Clone, Debug, PartialEq)]
pub enum Gain {
    /// The same in every sample.
    Static(Matrix),
    /// One entry per slot of the period, read at a sample's first slot.
    Periodic(Vec<Option<Matrix>>),
    /// Left to design. A claim about such a loop is about every gain, static or periodic.
    Free,
}

/// A lossy link. It carries outputs or inputs, and neither in a loop of [`Body::Modes`].
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    /// Rows of y.
    pub outputs: Vec<usize>,
    /// Rows of u.
    pub inputs: Vec<usize>,
    /// What stands in for a packet that does not come.
    pub on_loss: OnLoss,
    /// The chain's step in each slot.
    pub transition: Matrix,
    /// The chance of a loss in each state of the chain.
    pub drop: Vec<f64>,
}

/// What stands in for a packet that does not come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnLoss {
    /// 0.
    Zero,
    /// The last value.
    Hold,
    /// Nothing: the controller does not run. For outputs only.
    Skip,
    /// The observer's prediction of an output, or the gain times the actuator's copy of x.
    Predict,
}

/// A packet sent in a sample: its offset from the sample's first slot, and its link or, with nodes, its crossing.
pub(crate) type Try = (usize, usize);

/// What the proofs of `impossible` ask of a rule. They also rely on this: while nothing arrives, a signal that was 0 stays 0.
impl OnLoss {
    pub(crate) fn effect(self) -> Effect {
        match self {
            Self::Zero => Effect::Vanishes,
            Self::Hold => Effect::Stays,
            Self::Skip => Effect::HaltsController,
            Self::Predict => Effect::FollowsModel,
        }
    }
}

/// What a loss does to a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Vanishes,
    Stays,
    HaltsController,
    FollowsModel,
}

impl Gain {
    pub(crate) fn at(&self, slot: Option<usize>) -> Option<&Matrix> {
        match self {
            Self::Static(gain) => Some(gain),
            Self::Periodic(gains) => gains.get(slot?.checked_rem(gains.len())?)?.as_ref(),
            Self::Free => None,
        }
    }

    fn all(&self, fits: impl Fn(&Matrix) -> bool) -> bool {
        match self {
            Self::Static(gain) => fits(gain),
            Self::Periodic(gains) => gains.iter().flatten().all(fits),
            Self::Free => true,
        }
    }
}

pub(super) fn is_chain(transition: &Matrix, drop: &[f64]) -> bool {
    let states = drop.len();
    // A row is used as it stands, so its sum matters only to the bounds, which allow for this much.
    let sums_to_one = |row: usize| (transition.row(row).iter().sum::<f64>() - 1.0).abs() <= 2e-14;
    (1..=MOST_LINK_STATES).contains(&states)
        && transition.fits(states, states)
        && transition.entries.iter().all(|&chance| chance >= 0.0)
        && drop.iter().all(|chance| (0.0..=1.0).contains(chance))
        && (0..states).all(sums_to_one)
        && (states > 1 || transition.entries == [1.0])
}

impl Model {
    /// States, inputs and outputs.
    pub(crate) fn sizes(&self) -> (usize, usize, usize) {
        (self.a.rows, self.b.cols, self.c.as_ref().map_or(self.a.rows, |c| c.rows))
    }

    fn fits(&self, (d, m, p): (usize, usize, usize)) -> bool {
        self.a.fits(d, d)
            && self.b_next.iter().chain([&self.b]).all(|b| b.fits(d, m))
            && self.c.as_ref().map_or(p == d, |c| c.fits(p, d))
    }
}

impl Plant {
    /// Whether its controller reads the queue, and has to keep its own copy of that.
    pub(crate) fn keeps_own_queue(&self) -> bool {
        !self.acknowledged
            && match &self.controller {
                Controller::Gain(k) => *k == Gain::Free || !k.all(|k| k.cols == self.model.sizes().2),
                Controller::Dynamic { .. } => false,
                Controller::Observer { .. } => true,
            }
    }

    fn fits(&self, links: &[Link], waiting: usize) -> bool {
        let ((states, m, p), d) = (self.model.sizes(), self.believed.as_ref().unwrap_or(&self.model).a.rows);
        let gain_on = |seen: usize| move |k: &Matrix| k.fits(m, seen) || k.fits(m, seen + waiting * m);
        let (controller_fits, observes, may_predict) = match &self.controller {
            Controller::Gain(k) => {
                let sees_state = p == d && links.iter().all(|link| link.outputs.is_empty());
                (k.all(gain_on(p)), false, sees_state)
            }
            Controller::Dynamic { a, b, c, d } => {
                let order = a.rows;
                (a.fits(order, order) && b.fits(order, p) && c.fits(m, order) && d.fits(m, p), false, false)
            }
            Controller::Observer { k, l } => (k.all(gain_on(d)) && l.all(|l| l.fits(d, p)), true, true),
        };
        let input_rule_fits = |rule: OnLoss, inputs: usize| match rule {
            OnLoss::Zero | OnLoss::Hold => true,
            OnLoss::Skip => false,
            OnLoss::Predict => may_predict && self.acknowledged && inputs == m,
        };
        let link_fits = |link: &Link| match (link.outputs.len(), link.inputs.len()) {
            (1.., 0) => observes == (link.on_loss == OnLoss::Predict),
            (0, 1..) => input_rule_fits(link.on_loss, link.inputs.len()),
            _ => false,
        };
        let each_once = |signals: fn(&Link) -> &Vec<usize>, count: usize| {
            let mut listed: Vec<_> = links.iter().flat_map(signals).collect();
            listed.sort_unstable();
            listed.is_sorted_by(|a, b| a < b) && listed.last().is_none_or(|&&last| last < count)
        };
        let wired = m.saturating_sub(links.iter().map(|link| link.inputs.len()).sum());
        d.min(states).min(m).min(p) > 0
            && self.believed.iter().chain([&self.model]).all(|model| model.fits((model.a.rows, m, p)))
            && controller_fits
            && links.iter().all(link_fits)
            && each_once(|link| &link.outputs, p)
            && each_once(|link| &link.inputs, m)
            && (wired == 0 || input_rule_fits(self.on_loss, wired))
    }
}

impl Loop {
    /// Whether its parts are finite and fit together. Nothing is proved of a loop whose parts do not.
    pub(crate) fn is_well_formed(&self) -> bool {
        (1..=LONGEST_PERIOD).contains(&self.sample_slots)
            && self.waiting() <= LONGEST_PERIOD
            && self.links.len() <= MOST_LINKS
            && self.links.iter().all(|link| is_chain(&link.transition, &link.drop))
            && self.routing.as_ref().is_none_or(|routing| routing.fits(self.links.len()))
            && match &self.body {
                Body::Plant(plant) => plant.fits(&self.links, self.waiting()),
                Body::Modes(modes) => {
                    modes.len() == 1 << self.links.len()
                        && modes.iter().all(|mode| mode.rows > 0 && mode.fits(modes[0].rows, modes[0].rows))
                }
            }
    }

    /// The entries of x.
    pub(crate) fn states(&self) -> usize {
        match &self.body {
            Body::Plant(plant) => plant.model.a.rows,
            Body::Modes(modes) => modes[0].rows,
        }
    }

    /// The samples that an input waits in the queue.
    pub(crate) fn waiting(&self) -> usize {
        self.delay.div_ceil(self.sample_slots)
    }

    /// The table of each periodic gain.
    pub(crate) fn gain_tables(&self) -> impl Iterator<Item = &Vec<Option<Matrix>>> {
        let gains = match &self.body {
            Body::Plant(Plant { controller: Controller::Gain(k), .. }) => [Some(k), None],
            Body::Plant(Plant { controller: Controller::Observer { k, l }, .. }) => [Some(k), Some(l)],
            Body::Plant(Plant { controller: Controller::Dynamic { .. }, .. }) | Body::Modes(_) => {
                [None, None]
            }
        };
        gains
            .into_iter()
            .flatten()
            .filter_map(|gain| if let Gain::Periodic(table) = gain { Some(table) } else { None })
    }

    /// Of one sample's tries, in the order of their offsets, keeps those that count: none after the
    /// delay, and in a sample of several slots no measurement from the first input on. Between nodes a try
    /// must have ended when the input is due.
    pub(crate) fn keep_counted(&self, tries: &mut Vec<Try>) {
        if matches!(self.body, Body::Plant(_)) && self.sample_slots > 1 {
            let link_of =
                |sent: usize| self.routing.as_ref().map_or(sent, |routing| routing.crossings[sent].link);
            let acts = |sent: usize| !self.links[link_of(sent)].inputs.is_empty();
            let is_in_time =
                |offset: usize| offset < self.delay || (offset == self.delay && self.routing.is_none());
            let first_input = tries.iter().find(|&&(_, link)| acts(link)).map(|&(offset, _)| offset);
            tries.retain(|&(offset, link)| {
                is_in_time(offset) && (acts(link) || first_input.is_none_or(|first| offset < first))
            });
        }
    }

    /// The matrix that advances z by one sample; `None` if that needs a gain which is missing.
    ///
    /// `arrived` has a bit for each link that delivers, and `used` for each that could
    /// somewhere in the period. A periodic gain is read at `slot`.
    pub(crate) fn mode<T: Number>(
        &self,
        arrived: usize,
        used: usize,
        slot: Option<usize>,
    ) -> Option<Matrix<T>> {
        self.rows(arrived, used, slot, false)
    }

    /// The A, B and K of a loop whose z is x alone: its one link carries `u = K x`, and a loss zeroes that.
    fn as_state_feedback(&self) -> Option<(&Matrix, &Matrix, &Gain)> {
        let (Body::Plant(plant), [link]) = (&self.body, &self.links[..]) else { return None };
        let (Controller::Gain(k), Model { a, b, c: None, .. }) = (&plant.controller, &plant.model) else {
            return None;
        };
        let keeps_nothing = self.delay == 0 && link.on_loss == OnLoss::Zero && plant.acknowledged;
        (keeps_nothing && link.inputs.len() == b.cols).then_some((a, b, k))
    }

    /// That matrix. `with_signals` adds a column for each entry of the measurement noise v, and below z the rows
    /// of x, u and `u_next`.
    pub(super) fn rows<T: Number>(
        &self,
        arrived: usize,
        used: usize,
        slot: Option<usize>,
        with_signals: bool,
    ) -> Option<Matrix<T>> {
        // All that follows comes to `A + B K` or A for these, and takes as long as the rest of their check.
        if let Some((a, b, k)) = self.as_state_feedback().filter(|_| !with_signals) {
            let held = |matrix: &Matrix| matrix.map(|&entry| T::of(entry));
            return Some(match arrived & 1 {
                0 => held(a),
                _ => held(a).plus_product(|i, input| T::of(b[(i, input)]), &held(k.at(slot)?)),
            });
        }
        let plant = match &self.body {
            Body::Modes(modes) => {
                let (next, size) = (modes[arrived].map(|&entry| T::of(entry)), modes[arrived].rows);
                return Some(if with_signals { next.above(&Matrix::unit_rows(0, size, size)) } else { next });
            }
            Body::Plant(plant) => plant,
        };
        let (model, believed) = (&plant.model, plant.believed.as_ref().unwrap_or(&plant.model));
        let ((d, m, p), waiting) = (model.sizes(), self.waiting());

        // Each signal's rule, and whether it got through. A wired one always does.
        let (mut outputs, mut inputs) = (vec![(OnLoss::Zero, true); p], vec![(plant.on_loss, true); m]);
        for (i, link) in self.links.iter().enumerate() {
            let only_holds_zero = link.on_loss == OnLoss::Hold && used >> i & 1 == 0;
            let fate = (if only_holds_zero { OnLoss::Zero } else { link.on_loss }, arrived >> i & 1 == 1);
            link.outputs.iter().for_each(|&row| outputs[row] = fate);
            link.inputs.iter().for_each(|&row| inputs[row] = fate);
        }
        let held_rows: Vec<usize> = (0..p).filter(|&row| outputs[row].0 == OnLoss::Hold).collect();
        let predicts = inputs[0].0 == OnLoss::Predict;
        let runs = !outputs.contains(&(OnLoss::Skip, false));
        let has_own_queue = plant.keeps_own_queue();

        let queued = m * waiting.max(usize::from(inputs.iter().any(|input| input.0 == OnLoss::Hold)));
        let order = match &plant.controller {
            Controller::Gain(_) => 0,
            Controller::Dynamic { a, .. } => a.rows,
            Controller::Observer { .. } => believed.a.rows,
        };
        let parts = [
            d,
            queued,
            if predicts { believed.a.rows } else { 0 },
            order,
            held_rows.len(),
            if has_own_queue { m * waiting } else { 0 },
            if with_signals { p } else { 0 },
        ];
        let size = parts.iter().sum();
        let [x, queue, copy, memory, held, own_queue, v] =
            std::array::from_fn(|i| Matrix::<T>::unit_rows(parts[..i].iter().sum(), parts[i], size));
        let add = |sum: Matrix<T>, factor: &Matrix, signal: &Matrix<T>| {
            sum.plus_product(|i, k| T::of(factor[(i, k)]), signal)
        };
        let times =
            |factor: &Matrix, signal: &Matrix<T>| add(Matrix::zeros(factor.rows, size), factor, signal);

        // What the controller gets: ŷ, or for an observer y − C x̂, which is 0 where the prediction stands in.
        let shown = |model: &Model, state: &Matrix<T>| {
            model.c.as_ref().map_or_else(|| state.clone(), |c| times(c, state))
        };
        let mut seen = shown(model, &x).plus_product(|i, k| T::of(f64::from(i == k)), &v);
        if let Controller::Observer { .. } = plant.controller {
            seen = seen.plus_product(|i, k| T::of(-f64::from(i == k)), &shown(believed, &memory));
        }
        for row in (0..p).filter(|&row| !outputs[row].1) {
            match held_rows.binary_search(&row) {
                Ok(place) => seen.set_row(row, held.row(place)),
                Err(_) => seen.set_row(row, &vec![T::of(0.0); size]),
            }
        }
        let estimate = match &plant.controller {
            Controller::Observer { l, .. } if outputs.iter().any(|output| output.1) => {
                Some(add(memory.clone(), l.at(slot)?, &seen))
            }
            Controller::Observer { .. } => Some(memory.clone()),
            Controller::Gain(_) | Controller::Dynamic { .. } => None,
        };
        let known = if predicts && !inputs[0].1 { &copy } else { estimate.as_ref().unwrap_or(&seen) };

        let is_fresh = |row: usize, is_assumed: bool| predicts || (runs && (is_assumed || inputs[row].1));
        let command = match &plant.controller {
            _ if !(0..m).any(|row| is_fresh(row, has_own_queue)) => Matrix::zeros(m, size),
            Controller::Dynamic { c, d, .. } => add(times(c, &memory), d, &seen),
            Controller::Gain(k) | Controller::Observer { k, .. } => match k.at(slot)? {
                k if k.cols == known.rows => times(k, known),
                k => times(k, &known.clone().above(if has_own_queue { &own_queue } else { &queue })),
            },
        };

        // A queue, and below it what enters: as it is, or as the controller assumes.
        let line_of = |queue: &Matrix<T>, is_assumed: bool| {
            let mut sent = Matrix::zeros(m, size);
            for (row, (rule, _)) in inputs.iter().enumerate() {
                if is_fresh(row, is_assumed) {
                    sent.set_row(row, command.row(row));
                } else if *rule == OnLoss::Hold {
                    sent.set_row(row, queue.row(queue.rows - m + row));
                }
            }
            queue.clone().above(&sent)
        };
        let (line, own_line) = (line_of(&queue, false), has_own_queue.then(|| line_of(&own_queue, true)));
        let advanced = |model: &Model, state: &Matrix<T>, line: &Matrix<T>| {
            let moved = add(
                times(&model.a, state),
                &model.b,
                &line.rows_from(if waiting > 0 { 0 } else { line.rows - m }, m),
            );
            match &model.b_next {
                Some(b_next) if waiting > 0 => add(moved, b_next, &line.rows_from(m, m)),
                _ => moved,
            }
        };
        let mut next = advanced(model, &x, &line).above(&line.rows_from(m, queued));
        if predicts {
            next = next.above(&advanced(believed, known, &line));
        }
        next = next.above(&match (&plant.controller, &estimate) {
            (Controller::Dynamic { a, b, .. }, _) if runs => add(times(a, &memory), b, &seen),
            (_, Some(estimate)) => advanced(believed, estimate, own_line.as_ref().unwrap_or(&line)),
            (_, None) => memory,
        });
        next = held_rows.iter().fold(next, |next, &row| next.above(&seen.rows_from(row, 1)));
        next = own_line.iter().fold(next, |next, own| next.above(&own.rows_from(m, own_queue.rows)));
        if !with_signals {
            return Some(next);
        }
        let [u, u_next] =
            if waiting > 0 { [0, m] } else { [line.rows - m; 2] }.map(|first| line.rows_from(first, m));
        Some(next.above(&x).above(&u).above(&u_next))
    }
}

#[cfg(test)]
mod tests;
