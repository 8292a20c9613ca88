//! The crate's root and `limits`.

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Deref, Index, IndexMut, Range};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use slotloop::*;

use crate::Plain;

const _: usize = limits::PLANTS;
const _: usize = limits::STATES;
const _: usize = limits::LOOP_STATES;
const _: usize = limits::DELAY;
const _: usize = limits::SAMPLE_SLOTS;
const _: usize = limits::LINKS;
const _: usize = limits::LINK_STATES;
const _: usize = limits::PERIOD;
const _: usize = limits::PLANT_SLOTS;
const _: usize = limits::WITNESS_BYTES;
const _: usize = limits::THREADS;

functions! {
    check(problem: &Problem, settings: &Settings) -> Result<Outcome, Error>;
    design(problem: &Problem, settings: &Settings) -> Result<Outcome, Error>;
    lyapunov_matrices(claim: &Claim, plant: usize) -> Result<Vec<Vec<SlotMatrices>>, Error>;
    verify(claim: &Claim) -> Verification;
    warnings(problem: &Problem) -> Vec<Warning>;
}

implements!(Error: Plain, Clone, Debug, PartialEq, Display, std::error::Error);
functions! {
    Error::plant(it: &Error) -> Option<&str>;
    Error::plant_index(it: &Error) -> Option<usize>;
    Error::key(it: &Error) -> &'static str;
    Error::kind(it: &Error) -> &ErrorKind;
}

variants!(ErrorKind {
    Ragged { row: usize, found: usize, expected: usize },
    EntryCount { found: usize, rows: usize, cols: usize },
    Empty { matrix: &'static str },
    NotSquare { matrix: &'static str, rows: usize, cols: usize },
    InputRows { rows: usize, states: usize },
    Shape { matrix: &'static str, rows: usize, cols: usize, needed: String },
    NotFinite { matrix: &'static str, row: usize, col: usize, value: f64 },
    OutOfRange { key: &'static str, found: f64, allowed: &'static str },
    Percentage { key: &'static str, found: f64 },
    RowSum { row: usize, sum: f64 },
    DropCount { found: usize, states: usize },
    NoSuchChain { rate: f64, burst: f64, least: f64 },
    Asymmetric { matrix: &'static str, row: usize, col: usize },
    Indefinite { matrix: &'static str, eigenvalue: f64 },
    SingularInputWeight,
    Limit { what: &'static str, found: usize, limit: usize },
    EmptyName,
    RepeatedName,
    NoPlants,
    UnknownOption { key: &'static str, found: String, allowed: &'static str },
    ReservedOutside { slot: usize, period: usize },
    NoSchedule,
    PeriodMismatch { slots: usize, period: usize },
    NoSuchPlant { slot: usize, index: usize, plants: usize },
    ServedTwice { slot: usize },
    OverCapacity { slot: usize, found: usize, capacity: usize },
    NotFull { slot: usize, found: usize, capacity: usize },
    NotDistinct { first: usize, second: usize },
    ReservedUsed { slot: usize },
    GapTooLong { gap: usize, max_gap: usize },
    NeverServed { max_gap: usize },
    GainSlots,
    GainNotStatic,
    Unsampled,
    ControllerCount { found: usize, plants: usize },
    NoSolution { status: &'static str },
    NoCertificate { status: &'static str },
    BadCertificate,
    Threads { threads: usize, cause: String },
    Conflict { key: &'static str, why: &'static str },
    NoSlotTime { what: &'static str },
    SampleTime { sample_time: f64, slot_time: f64 },
    PhaseOutside { phase: usize, sample_slots: usize },
    PeriodSplitsSample { period: usize, sample_slots: usize, common: usize },
    NoCommonPeriod { max_period: usize, common: usize },
    NoNextInput { delay: usize, sample_slots: usize },
    LinkName { link: String },
    RepeatedLink { link: String },
    NoSignals { link: String },
    SignalsWithModes { link: String },
    NoSuchSignal { link: String, signal: &'static str, index: usize, count: usize },
    SignalTwice { signal: &'static str, index: usize, links: [String; 2] },
    WrongRule { link: String, rule: &'static str, why: &'static str },
    MissingMode { mode: String },
    UnknownMode { mode: String, known: String },
    InMode { mode: String, cause: Box<ErrorKind> },
    NotSingleLoop { outputs: usize, inputs: usize },
    Improper { num: usize, den: usize },
    ZeroDenominator,
    NoFilter,
    Unconvertible { method: &'static str },
    LinksInSlot { slot: usize, found: usize, rule: &'static str, capacity: usize },
    LinkTwice { slot: usize, link: String },
    LinkGap { link: String, gap: Option<usize>, max_gap: usize },
    GainSamples { key: &'static str },
    GainMismatch { key: &'static str },
    _
});
implements!(ErrorKind: Plain, Clone, Debug, PartialEq, std::error::Error, Display);

fields!(Sample { start: usize, tries: Vec<Vec<usize>>, .. });
implements!(Sample: Plain, Clone, Debug, PartialEq, Eq);

implements!(Compensator: Plain, Clone, Debug, PartialEq, From<StateSpace>);
functions! {
    Compensator::state_space(
        a: impl Into<Matrix>, b: impl Into<Matrix>, c: impl Into<Matrix>, d: impl Into<Matrix>
    ) -> Compensator;
    Compensator::feedthrough(d: impl Into<Matrix>) -> Compensator;
    Compensator::transfer_function(num: impl Into<Vec<f64>>, den: impl Into<Vec<f64>>) -> Compensator;
    Compensator::pid(kp: f64, ki: f64, kd: f64, filter: f64) -> Compensator;
    Compensator::continuous(it: Compensator, method: Discretisation) -> Compensator;
}

implements!(Connection: Plain, Clone, Debug, PartialEq);
functions! {
    Connection::sensor(name: impl Into<String>, outputs: impl Into<Vec<usize>>, link: Loss) -> Connection;
    Connection::actuator(name: impl Into<String>, inputs: impl Into<Vec<usize>>, link: Loss) -> Connection;
    Connection::switch(name: impl Into<String>, link: Loss) -> Connection;
    Connection::with_on_loss(it: Connection, on_loss: OnLoss) -> Connection;
    Connection::with_loss(it: Connection, link: Loss) -> Connection;
    Connection::name(it: &Connection) -> Option<&str>;
    Connection::role(it: &Connection) -> Role;
    Connection::signals(it: &Connection) -> &[usize];
    Connection::loss(it: &Connection) -> &Loss;
    Connection::on_loss(it: &Connection) -> OnLoss;
}

variants!(Discretisation { Tustin, Zoh, Forward, Backward, _ });
implements!(Discretisation:
    Plain, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, FromStr<Err = Error>
);
functions! {
    Discretisation::as_str(it: Discretisation) -> &'static str;
}

variants!(Gain {
    Static { 0: Matrix },
    Periodic { 0: Vec<Option<Matrix>> },
    Absent,
    _
});
implements!(Gain: Plain, Clone, Debug, PartialEq);
functions! {
    Gain::at(it: &Gain, time: usize) -> Option<&Matrix>;
}

variants!(GainKind { Static, Periodic, _ });
implements!(GainKind: Plain, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, FromStr<Err = Error>);
functions! {
    GainKind::as_str(it: GainKind) -> &'static str;
}

implements!(Loss: Plain, Clone, Debug, PartialEq);
functions! {
    Loss::independent(loss: f64) -> Result<Loss, Error>;
    Loss::perfect() -> Loss;
    Loss::bursty(rate: f64, burst: f64) -> Result<Loss, Error>;
    Loss::markov(transition: Matrix, drop: Vec<f64>) -> Result<Loss, Error>;
    Loss::states(it: &Loss) -> usize;
    Loss::transition(it: &Loss) -> &Matrix;
    Loss::drop(it: &Loss) -> &[f64];
    Loss::independent_loss(it: &Loss) -> Option<f64>;
    Loss::stationary(it: &Loss) -> Vec<f64>;
    Loss::mean_loss(it: &Loss) -> f64;
}

variants!(LoopKind { StaticGain, Dynamic, Observer, Modes, _ });
implements!(LoopKind: Plain, Clone, Copy, Debug, PartialEq, Eq, Hash);

implements!(Matrix:
    Plain, Clone, PartialEq, From<[[f64; 2]; 2]>, Index<(usize, usize), Output = f64>,
    IndexMut<(usize, usize)>, Debug, serde::Serialize, serde::de::DeserializeOwned
);
functions! {
    Matrix::from_rows[Row: AsRef<[f64]>](rows: &[Row]) -> Result<Matrix, Error>;
    Matrix::from_row_major(rows: usize, cols: usize, entries: Vec<f64>) -> Result<Matrix, Error>;
    Matrix::from_fn(rows: usize, cols: usize, entry: impl FnMut(usize, usize) -> f64) -> Matrix;
    Matrix::zeros(rows: usize, cols: usize) -> Matrix;
    Matrix::identity(size: usize) -> Matrix;
    Matrix::rows(it: &Matrix) -> usize;
    Matrix::cols(it: &Matrix) -> usize;
    Matrix::row(it: &Matrix, row: usize) -> &[f64];
    Matrix::as_slice(it: &Matrix) -> &[f64];
    Matrix::transposed(it: &Matrix) -> Matrix;
    Matrix::scaled(it: &Matrix, factor: f64) -> Matrix;
}

variants!(Objective { Decay, Cost, Feasible, _ });
implements!(Objective:
    Plain, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, FromStr<Err = Error>
);
functions! {
    Objective::as_str(it: Objective) -> &'static str;
}

variants!(OnLoss { Zero, Hold, Predict, Skip, _ });
implements!(OnLoss: Plain, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Display, FromStr<Err = Error>);
functions! {
    OnLoss::as_str(it: OnLoss) -> &'static str;
}

const _: f64 = Plant::MAX_RATE;
implements!(Plant: Plain, Clone, Debug, PartialEq);
functions! {
    Plant::renamed(it: &Plant, name: impl Into<String>) -> Plant;
    Plant::name(it: &Plant) -> &str;
    Plant::a(it: &Plant) -> &Matrix;
    Plant::b(it: &Plant) -> &Matrix;
    Plant::b_next(it: &Plant) -> Option<&Matrix>;
    Plant::c(it: &Plant) -> Option<&Matrix>;
    Plant::is_unsampled(it: &Plant) -> bool;
    Plant::was_continuous(it: &Plant) -> bool;
    Plant::states(it: &Plant) -> usize;
    Plant::inputs(it: &Plant) -> usize;
    Plant::outputs(it: &Plant) -> usize;
    Plant::kind(it: &Plant) -> LoopKind;
    Plant::gain(it: &Plant) -> Option<&Matrix>;
    Plant::observer_gain(it: &Plant) -> Option<&Matrix>;
    Plant::compensator(it: &Plant) -> Option<&StateSpace>;
    Plant::modes(it: &Plant) -> &[Matrix];
    Plant::mode_name(it: &Plant, index: usize) -> String;
    Plant::needs_design(it: &Plant) -> bool;
    Plant::links(it: &Plant) -> &[Connection];
    Plant::link_name(it: &Plant, index: usize) -> Cow<'_, str>;
    Plant::loss(it: &Plant) -> &Loss;
    Plant::on_loss(it: &Plant) -> OnLoss;
    Plant::sample_slots(it: &Plant) -> usize;
    Plant::phase(it: &Plant) -> Option<usize>;
    Plant::delay(it: &Plant) -> usize;
    Plant::queue_length(it: &Plant) -> usize;
    Plant::max_rate(it: &Plant) -> f64;
    Plant::max_gap(it: &Plant) -> Option<usize>;
    Plant::q(it: &Plant) -> Option<&Matrix>;
    Plant::r(it: &Plant) -> Option<&Matrix>;
    Plant::n(it: &Plant) -> Option<&Matrix>;
    Plant::w(it: &Plant) -> Option<&Matrix>;
    Plant::v(it: &Plant) -> Option<&Matrix>;
    Plant::is_state_feedback(it: &Plant) -> bool;
    Plant::builder(
        name: impl Into<String>, a: impl Into<Matrix>, b: impl Into<Matrix>, link: Loss
    ) -> PlantBuilder;
    Plant::from_modes[Key: Into<String>, Mode: Into<Matrix>](
        name: impl Into<String>, modes: impl IntoIterator<Item = (Key, Mode)>, link: Loss
    ) -> PlantBuilder;
    Plant::to_builder(it: &Plant) -> PlantBuilder;
}

implements!(PlantBuilder: Plain, Clone, Debug);
functions! {
    PlantBuilder::gain(it: PlantBuilder, gain: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::observer(it: PlantBuilder) -> PlantBuilder;
    PlantBuilder::observer_gain(it: PlantBuilder, gain: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::compensator(it: PlantBuilder, controller: Compensator) -> PlantBuilder;
    PlantBuilder::negative_feedback(it: PlantBuilder, negative: bool) -> PlantBuilder;
    PlantBuilder::continuous(it: PlantBuilder, slot_time: f64) -> PlantBuilder;
    PlantBuilder::slot_time(it: PlantBuilder, seconds: f64) -> PlantBuilder;
    PlantBuilder::c(it: PlantBuilder, outputs: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::b_next(it: PlantBuilder, matrix: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::link(it: PlantBuilder, link: Loss) -> PlantBuilder;
    PlantBuilder::links(it: PlantBuilder, links: impl Into<Vec<Connection>>) -> PlantBuilder;
    PlantBuilder::on_loss(it: PlantBuilder, on_loss: OnLoss) -> PlantBuilder;
    PlantBuilder::sample_slots(it: PlantBuilder, slots: usize) -> PlantBuilder;
    PlantBuilder::sample_time(it: PlantBuilder, seconds: f64) -> PlantBuilder;
    PlantBuilder::phase(it: PlantBuilder, slot: impl Into<Option<usize>>) -> PlantBuilder;
    PlantBuilder::delay(it: PlantBuilder, slots: usize) -> PlantBuilder;
    PlantBuilder::max_rate(it: PlantBuilder, rate: f64) -> PlantBuilder;
    PlantBuilder::max_gap(it: PlantBuilder, slots: usize) -> PlantBuilder;
    PlantBuilder::q(it: PlantBuilder, weight: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::r(it: PlantBuilder, weight: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::n(it: PlantBuilder, weight: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::w(it: PlantBuilder, covariance: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::v(it: PlantBuilder, covariance: impl Into<Matrix>) -> PlantBuilder;
    PlantBuilder::build(it: PlantBuilder) -> Result<Plant, Error>;
}

const _: usize = Problem::MAX_PERIOD;
implements!(Problem: Plain, Clone, Debug, PartialEq);
functions! {
    Problem::builder(plants: Vec<Plant>, capacity: usize) -> ProblemBuilder;
    Problem::to_builder(it: &Problem) -> ProblemBuilder;
    Problem::plants(it: &Problem) -> &[Plant];
    Problem::capacity(it: &Problem) -> usize;
    Problem::slot_time(it: &Problem) -> Option<f64>;
    Problem::period(it: &Problem) -> Option<usize>;
    Problem::best_period(it: &Problem) -> bool;
    Problem::max_period(it: &Problem) -> usize;
    Problem::full(it: &Problem) -> bool;
    Problem::distinct(it: &Problem) -> bool;
    Problem::reserved(it: &Problem) -> &[usize];
    Problem::schedule(it: &Problem) -> Option<&Schedule>;
    Problem::objective(it: &Problem) -> Objective;
    Problem::gains(it: &Problem) -> GainKind;
    Problem::link_count(it: &Problem) -> usize;
    Problem::links_of(it: &Problem, plant: usize) -> Range<usize>;
    Problem::owner_of(it: &Problem, link: usize) -> (usize, usize);
    Problem::link_name(it: &Problem, link: usize) -> Cow<'_, str>;
    Problem::common_sample(it: &Problem) -> usize;
}

implements!(ProblemBuilder: Plain, Clone, Debug);
functions! {
    ProblemBuilder::plants(it: ProblemBuilder, plants: Vec<Plant>) -> ProblemBuilder;
    ProblemBuilder::capacity(it: ProblemBuilder, capacity: usize) -> ProblemBuilder;
    ProblemBuilder::slot_time(it: ProblemBuilder, seconds: impl Into<Option<f64>>) -> ProblemBuilder;
    ProblemBuilder::period(it: ProblemBuilder, slots: impl Into<Option<usize>>) -> ProblemBuilder;
    ProblemBuilder::best_period(it: ProblemBuilder) -> ProblemBuilder;
    ProblemBuilder::max_period(it: ProblemBuilder, max_period: usize) -> ProblemBuilder;
    ProblemBuilder::full(it: ProblemBuilder, full: bool) -> ProblemBuilder;
    ProblemBuilder::distinct(it: ProblemBuilder, distinct: bool) -> ProblemBuilder;
    ProblemBuilder::reserved(it: ProblemBuilder, reserved: Vec<usize>) -> ProblemBuilder;
    ProblemBuilder::schedule(it: ProblemBuilder, schedule: impl Into<Option<Schedule>>) -> ProblemBuilder;
    ProblemBuilder::objective(it: ProblemBuilder, objective: Objective) -> ProblemBuilder;
    ProblemBuilder::gains(it: ProblemBuilder, gains: GainKind) -> ProblemBuilder;
    ProblemBuilder::build(it: ProblemBuilder) -> Result<Problem, Error>;
}

variants!(Role { Sensor, Actuator, Switch, _ });
implements!(Role: Plain, Clone, Copy, Debug, PartialEq, Eq, Hash);

implements!(Schedule: Plain, Clone, Debug, PartialEq, Eq);
functions! {
    Schedule::new(slots: Vec<Vec<usize>>) -> Schedule;
    Schedule::period(it: &Schedule) -> usize;
    Schedule::slots(it: &Schedule) -> &[Vec<usize>];
    Schedule::slots_by_plant(it: &Schedule, plants: usize) -> Vec<Vec<usize>>;
}

fields!(StateSpace { a: Matrix, b: Matrix, c: Matrix, d: Matrix, .. });
implements!(Compensator: From<StateSpace>);
implements!(StateSpace: Plain, Clone, Debug, PartialEq);
functions! {
    StateSpace::order(it: &StateSpace) -> usize;
}

implements!(Witness: Plain, Clone, Debug, PartialEq, serde::Serialize, serde::de::DeserializeOwned);

variants!(Phase {
    Rating, Packing, Refuting, Improving, Proving, Advising, Margins, Sweeping, Simulating, _
});
implements!(Phase: Plain, Clone, Copy, Debug, PartialEq, Eq, Display);

fields!(Progress { phase: Phase, period: Option<usize>, done: usize, total: usize, .. });
implements!(Progress: Plain, Clone, Copy, Debug, PartialEq, Eq);

fields!(Settings {
    time_limit: Duration, seed: u64, threads: Option<usize>, cancel: Option<Arc<AtomicBool>>,
    progress: Option<Arc<dyn Fn(&Progress) + Send + Sync>>, ..
});
implements!(Settings: Send, Sync, Unpin, Clone, Default, Debug);

fields!(SlotMatrices { p_delivered: Matrix, p_lost: Matrix, q_delivered: Matrix, q_lost: Matrix, .. });
implements!(SlotMatrices: Plain, Clone, Debug, PartialEq);

variants!(Verification {
    Confirmed { 0: String },
    Unchecked { 0: String },
    Rejected { 0: String },
});
implements!(Verification: Plain, Clone, Debug, PartialEq, Eq);

fields!(Warning { plant: usize, key: &'static str, message: String, .. });
implements!(Warning: Plain, Clone, Debug, PartialEq, Eq);

fields!(Claim { problem: Problem, verdict: Verdict, .. });
implements!(Claim: Plain, Clone, Debug, PartialEq);
functions! {
    Claim::warnings(it: &Claim) -> Vec<Warning>;
    Claim::new(problem: Problem, verdict: Verdict) -> Claim;
    Claim::status(it: &Claim) -> Status;
    Claim::solution(it: &Claim) -> Option<&Solution>;
    Claim::explanation(it: &Claim) -> Option<&Explanation>;
    Claim::samples(it: &Claim, plant: usize) -> Result<Vec<Sample>, Error>;
}

fields!(SolvedLoop {
    gain: Gain, observer_gain: Option<Gain>, rate: f64, cost: Option<f64>, ideal_cost: Option<f64>,
    rate_bracket: Option<[f64; 2]>, cost_bracket: Option<[f64; 2]>, ideal_cost_bracket: Option<[f64; 2]>,
    gain_error: Option<f64>, ..
});
implements!(SolvedLoop: Plain, Clone, Debug, PartialEq);
functions! {
    SolvedLoop::new(gain: Gain, rate: f64) -> SolvedLoop;
}

fields!(Demand { period: Option<usize>, needed: Vec<f64>, available: f64, .. });
implements!(Demand: Plain, Clone, Debug, Default, PartialEq);

fields!(Explanation { reason: String, blame: Vec<usize>, demand: Option<Demand>, advice: Vec<String>, .. });
implements!(Explanation: Plain, Clone, Debug, Default, PartialEq);

fields!(Merit { value: f64, ideal: Option<f64>, bound: Option<f64>, bound_is_proved: bool, .. });
implements!(Merit: Plain, Clone, Copy, Debug, PartialEq);
functions! {
    Merit::new(value: f64) -> Merit;
}

implements!(Outcome: Plain, Clone, Debug, PartialEq, Deref<Target = Claim>);
functions! {
    Outcome::into_claim(it: Outcome) -> Claim;
}

fields!(Solution {
    schedule: Schedule, controllers: Vec<SolvedLoop>, optimal: bool, shortest: Option<bool>,
    shortest_witness: Option<Witness>, cut_short: bool, merit: Option<Merit>, ..
});
implements!(Solution: Plain, Clone, Debug, PartialEq);
functions! {
    Solution::new(schedule: Schedule, controllers: Vec<SolvedLoop>) -> Solution;
}

variants!(Status { Stable, Unstable, Impossible, Undecided });
implements!(Status: Plain, Clone, Copy, Debug, PartialEq, Eq, Hash, Display, FromStr<Err = Error>);
functions! {
    Status::as_str(it: Status) -> &'static str;
}

variants!(Verdict {
    Stable { solution: Solution, certificates: Vec<Vec<Matrix>> },
    Unstable { solution: Solution, explanation: Explanation },
    Impossible { explanation: Explanation, witness: Witness },
    Undecided { explanation: Explanation, closest: Option<Solution> },
});
implements!(Verdict: Plain, Clone, Debug, PartialEq);
