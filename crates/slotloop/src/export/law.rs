//! One plant's control law under the schedule, as its nodes must run it.

use std::ops::Range;

use crate::traffic::slots_in_time;
use crate::{
    Claim, Connection, Error, Gain, LoopKind, Matrix, OnLoss, Plant, Role, Solution, SolvedLoop, StateSpace,
    analysis,
};

pub(super) struct Law<'a> {
    pub position: usize,
    pub plant: &'a Plant,
    pub controller: &'a SolvedLoop,
    /// The positions of its links.
    pub links: Range<usize>,
    /// The slots in which it has a link, ascending.
    pub served: Vec<usize>,
    /// For each of its links, the slots whose packets count, ascending.
    pub tries: Vec<Vec<usize>>,
    /// For each of its links, the first node and the last. Empty without nodes.
    pub ends: Vec<[usize; 2]>,
    period: usize,
}

impl<'a> Law<'a> {
    pub fn of_each_plant(claim: &'a Claim, solution: &'a Solution) -> Result<Vec<Self>, Error> {
        let (problem, period) = (&claim.problem, solution.schedule.period());
        let by_link = solution.schedule.slots_by_plant(problem.link_count());
        let has_long_samples = problem.plants().iter().any(|plant| plant.sample_slots() > 1);
        let timings = if has_long_samples { analysis::timing(claim)? } else { Vec::new() };
        let law = |(position, (plant, controller)): (usize, (&'a Plant, &'a SolvedLoop))| {
            let links = problem.links_of(position);
            let mut served = by_link[links.clone()].concat();
            served.sort_unstable();
            served.dedup();
            let tries = slots_in_time(claim, position, &by_link[links.clone()], timings.get(position))?;
            let ends = (plant.links().iter().filter_map(Connection::ends))
                .map(|[from, to]| Ok([problem.node_named(from)?, problem.node_named(to)?]))
                .collect::<Result<_, Error>>()?;
            Ok(Self { position, plant, controller, links, served, tries, ends, period })
        };
        problem.plants().iter().zip(&solution.controllers).enumerate().map(law).collect()
    }

    pub fn phase(&self) -> usize {
        self.plant.phase().unwrap_or(0)
    }

    /// Slots since the start of the sample that holds this one.
    fn offset(&self, slot: usize) -> usize {
        (slot + self.period - self.phase()) % self.plant.sample_slots()
    }

    /// The slots of a sample, by its number from 0: each as counted on through the periods, and within its own.
    pub fn slots_of(&self, sample: usize) -> impl Iterator<Item = (usize, usize)> {
        let start = self.phase() + sample * self.plant.sample_slots();
        (start..start + self.plant.sample_slots()).map(|time| (time, time % self.period))
    }

    /// The first of those, within its period.
    pub fn start_of(&self, sample: usize) -> usize {
        (self.phase() + sample * self.plant.sample_slots()) % self.period
    }

    pub fn role(&self, place: usize) -> Role {
        self.plant.links()[place].role()
    }

    fn links_for(&self, role: Role) -> impl Iterator<Item = &Connection> {
        self.plant.links().iter().filter(move |link| link.role() == role)
    }

    /// Whether the nodes run a controller. A loop given by modes has only a schedule.
    pub fn has_controller(&self) -> bool {
        self.plant.kind() != LoopKind::Modes
    }

    /// The near end of its first link. Those of the others are that node, or wired to it.
    pub fn controller_node(&self) -> Option<usize> {
        let [from, to] = *self.ends.first().filter(|_| self.has_controller())?;
        Some(if self.role(0) == Role::Sensor { to } else { from })
    }

    /// A slot whose packet moves an input from the very start of that slot, which no radio can do.
    pub fn instant_try(&self) -> Option<usize> {
        let tries = self.tries.iter().flatten().copied().filter(|_| self.has_controller());
        tries.filter(|&slot| self.offset(slot) == self.plant.delay()).min()
    }

    /// Slots from a sample's start until no more of its packets can count.
    pub fn deadline(&self) -> usize {
        self.plant.delay().min(self.plant.sample_slots())
    }

    /// Slots from the deadline until the input next changes.
    pub fn lag(&self) -> usize {
        (self.plant.delay() - self.deadline()) % self.plant.sample_slots()
    }

    /// The states of a dynamic controller.
    pub fn order(&self) -> usize {
        self.plant.compensator().map_or(0, StateSpace::order)
    }

    /// The states that its controller keeps, be it dynamic or an observer.
    pub fn controller_states(&self) -> usize {
        if self.plant.kind() == LoopKind::Observer { self.plant.states() } else { self.order() }
    }

    /// The numbers in its line of inputs: those that wait, and the newest.
    pub fn line_length(&self) -> usize {
        (self.plant.queue_length() + 1) * self.plant.inputs()
    }

    /// The entries that K acts on before any on the queue.
    pub fn known(&self) -> usize {
        if self.plant.kind() == LoopKind::Observer { self.plant.states() } else { self.plant.outputs() }
    }

    /// The columns of K's widest matrix. A periodic gain may use the queue in some slots only.
    pub fn gain_columns(&self) -> usize {
        let matrices = self.matrices(&self.controller.gain);
        matrices.iter().map(|(_, matrix)| matrix.cols()).max().unwrap_or(self.known())
    }

    /// A static gain's one matrix, or a periodic gain's, each with its slot.
    pub fn matrices(&self, gain: &'a Gain) -> Vec<(Option<usize>, &'a Matrix)> {
        if let Gain::Static(matrix) = gain {
            return vec![(None, matrix)];
        }
        let starts = (self.phase()..self.period).step_by(self.plant.sample_slots());
        starts.filter_map(|slot| Some((Some(slot), gain.at(slot)?))).collect()
    }

    /// Every number of its model and its controller.
    pub fn coefficients(&self) -> impl Iterator<Item = f64> {
        let (plant, controller) = (self.plant, self.controller);
        let model = [Some(plant.a()), Some(plant.b()), plant.b_next(), plant.c()].into_iter().flatten();
        let gains = [&controller.gain].into_iter().chain(&controller.observer_gain);
        let dynamics = plant.compensator().into_iter().flat_map(|it| [&it.a, &it.b, &it.c, &it.d]);
        let matrices =
            model.chain(gains.flat_map(|gain| self.matrices(gain)).map(|(_, matrix)| matrix)).chain(dynamics);
        matrices.filter(|_| self.has_controller()).flat_map(Matrix::as_slice).copied()
    }

    /// The outputs or the inputs that no link carries.
    pub fn wired(&self, role: Role) -> Vec<usize> {
        let count = match role {
            _ if !self.has_controller() => 0,
            Role::Sensor => self.plant.outputs(),
            _ => self.plant.inputs(),
        };
        let carried: Vec<usize> = self.links_for(role).flat_map(Connection::signals).copied().collect();
        (0..count).filter(|signal| !carried.contains(signal)).collect()
    }

    /// The numbers in one packet. An actuator that predicts gets the state, and applies K itself.
    /// If the controller keeps a copy of the queue, it gets that too.
    pub fn packet_values(&self, place: usize) -> usize {
        let link = &self.plant.links()[place];
        let predicts = link.role() == Role::Actuator && link.on_loss() == OnLoss::Predict;
        if !predicts {
            return link.signals().len();
        }
        let queue = if self.needs_acknowledgements() { self.plant.queue_length() } else { 0 };
        self.plant.states() + queue * self.plant.inputs()
    }

    /// Whether its actuator runs a copy of the model.
    pub fn predicts(&self) -> bool {
        self.links_for(Role::Actuator).any(|link| link.on_loss() == OnLoss::Predict)
    }

    fn has_one_actuator(&self) -> bool {
        self.links_for(Role::Actuator).any(|link| link.signals().len() == self.plant.inputs())
    }

    /// Whether the controller must learn which inputs arrived: for its observer, or for a queue
    /// that is spread over several nodes.
    pub fn needs_acknowledgements(&self) -> bool {
        let is_observer = self.plant.kind() == LoopKind::Observer;
        self.plant.is_acknowledged() && self.reads_lossy_inputs() && (is_observer || !self.has_one_actuator())
    }

    /// Whether the controller works from the inputs that it sent, in place of those that arrived.
    pub fn assumes_arrival(&self) -> bool {
        !self.plant.is_acknowledged() && self.reads_lossy_inputs()
    }

    fn reads_lossy_inputs(&self) -> bool {
        self.links_for(Role::Actuator).next().is_some()
            && (self.plant.kind() == LoopKind::Observer || self.gain_columns() > self.known())
    }

    /// Whether the controller keeps nothing between samples and drives nothing, so that any node
    /// that can read the outputs may stand in for it.
    pub fn is_memoryless(&self) -> bool {
        self.plant.kind() == LoopKind::StaticGain && self.plant.links().len() == 1 && self.has_one_actuator()
    }
}

/// An entry of a gain that is padded with zero columns.
pub(super) fn padded(matrix: &Matrix, row: usize, col: usize) -> f64 {
    matrix.row(row).get(col).copied().unwrap_or(0.0)
}
