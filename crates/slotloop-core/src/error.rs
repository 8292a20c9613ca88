//! Bad input. A proved no is not an error: it is a [`Verdict`](crate::Verdict).

use std::fmt;

/// What is wrong with an input, and which setting of which plant it concerns.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    plant: Option<(Option<usize>, String)>,
    key: &'static str,
    kind: Box<ErrorKind>,
}

impl Error {
    pub(crate) fn new(key: &'static str, kind: ErrorKind) -> Self {
        Self { plant: None, key, kind: Box::new(kind) }
    }

    pub(crate) fn range(key: &'static str, found: f64, allowed: &'static str) -> Self {
        Self::new(key, ErrorKind::OutOfRange { key, found, allowed })
    }

    pub(crate) fn limit(
        key: &'static str,
        what: &'static str,
        found: usize,
        limit: usize,
    ) -> Result<(), Self> {
        if found > limit { Err(Self::new(key, ErrorKind::Limit { what, found, limit })) } else { Ok(()) }
    }

    pub(crate) fn at_key(self, key: &'static str) -> Self {
        Self { key, ..self }
    }

    pub(crate) fn in_plant(mut self, position: Option<usize>, name: &str) -> Self {
        self.plant = Some((position, name.to_owned()));
        self
    }

    /// The name of the plant at fault, if the fault is in a plant.
    pub fn plant(&self) -> Option<&str> {
        self.plant.as_ref().map(|(_, name)| name.as_str())
    }

    /// That plant's position in its problem, from 0, if it is part of one.
    pub fn plant_index(&self) -> Option<usize> {
        self.plant.as_ref()?.0
    }

    /// The problem-file key at fault, such as `B` or `capacity`.
    pub fn key(&self) -> &'static str {
        self.key
    }

    /// The cause, with its numbers.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = self.plant() {
            write!(f, "plant `{name}`: ")?;
        }
        self.kind.fmt(f)
    }
}

impl std::error::Error for Error {}

/// The cause of an [`Error`]. Rows and columns count from 1, slots from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum ErrorKind {
    #[error("row {row} has {found} entries, but row 1 has {expected}")]
    Ragged { row: usize, found: usize, expected: usize },
    #[error("{found} entries do not fill a {rows}×{cols} matrix")]
    EntryCount { found: usize, rows: usize, cols: usize },
    #[error("{matrix} is empty")]
    Empty { matrix: &'static str },
    #[error("{matrix} is {rows}×{cols}, but it must be square")]
    NotSquare { matrix: &'static str, rows: usize, cols: usize },
    #[error("B has {rows} row{}, but A is {states}×{states}", if *.rows == 1 { "" } else { "s" })]
    InputRows { rows: usize, states: usize },
    #[error("{matrix} is {rows}×{cols}, but it must be {needed}")]
    Shape { matrix: &'static str, rows: usize, cols: usize, needed: String },
    #[error("{matrix} has {value} in row {row}, column {col}; every entry must be a finite number")]
    NotFinite { matrix: &'static str, row: usize, col: usize, value: f64 },
    #[error("{key} is {found}, but it must be {allowed}")]
    OutOfRange { key: &'static str, found: f64, allowed: &'static str },
    #[error("{key} is {found}, but it is a probability from 0 to 1; for {found}% write {}", .found / 100.0)]
    Percentage { key: &'static str, found: f64 },
    #[error("row {row} of transition sums to {sum}, but each row must sum to 1")]
    RowSum { row: usize, sum: f64 },
    #[error("drop has {found} entries, but transition has {states} states")]
    DropCount { found: usize, states: usize },
    #[error(
        "no link loses {rate} of its packets in bursts of {burst}: that rate needs a burst of at least {least:.6}"
    )]
    NoSuchChain { rate: f64, burst: f64, least: f64 },
    #[error("{matrix} is not symmetric: row {row}, column {col} differs from its mirror image")]
    Asymmetric { matrix: &'static str, row: usize, col: usize },
    #[error(
        "{matrix} is indefinite (it has the eigenvalue {eigenvalue:.3e}), but it must be positive semidefinite"
    )]
    Indefinite { matrix: &'static str, eigenvalue: f64 },
    #[error("R is singular, but it must be positive definite: give every input some cost")]
    SingularInputWeight,
    #[error("{what} is {found}, over the limit of {limit}")]
    Limit { what: &'static str, found: usize, limit: usize },
    #[error("a plant's name cannot be empty")]
    EmptyName,
    #[error("this name is repeated; each plant needs its own")]
    RepeatedName,
    #[error("there are no plants; add at least one")]
    NoPlants,
    #[error("`{found}` is no value of {key}; use {allowed}")]
    UnknownOption { key: &'static str, found: String, allowed: &'static str },
    #[error("slot {slot} is reserved, but a period of {period} has only the slots 0 to {}", .period - 1)]
    ReservedOutside { slot: usize, period: usize },
    #[error("there is no schedule to check: give schedule.slots, or use design to find one")]
    NoSchedule,
    #[error("the schedule has {slots} slots, but period is {period}")]
    PeriodMismatch { slots: usize, period: usize },
    #[error("slot {slot} serves plant number {index}, but there are {plants} plants, counted from 0")]
    NoSuchPlant { slot: usize, index: usize, plants: usize },
    #[error("slot {slot} lists this plant twice")]
    ServedTwice { slot: usize },
    #[error("slot {slot} holds {found} plants, but capacity is {capacity}")]
    OverCapacity { slot: usize, found: usize, capacity: usize },
    #[error("slot {slot} holds {found} plants, but full = true asks for exactly {capacity}")]
    NotFull { slot: usize, found: usize, capacity: usize },
    #[error("slots {first} and {second} hold the same plants, but distinct = true forbids that")]
    NotDistinct { first: usize, second: usize },
    #[error("slot {slot} is reserved, but it holds a plant")]
    ReservedUsed { slot: usize },
    #[error("the schedule leaves {gap} slots from one service to the next, but max_gap is {max_gap}")]
    GapTooLong { gap: usize, max_gap: usize },
    #[error("the schedule never serves it, but max_gap is {max_gap}")]
    NeverServed { max_gap: usize },
    #[error("K_by_slot must hold one entry per slot, with a gain exactly where the plant is served")]
    GainSlots,
    #[error("its gain must be static: periodic gains need gains = \"periodic\" and no predictor")]
    GainNotStatic,
    #[error("its model overflows double precision when sampled; shorten slot_time")]
    Unsampled,
    #[error("the result has {found} controllers for {plants} plants")]
    ControllerCount { found: usize, plants: usize },
    #[error("the result is {status}, so it holds no schedule and gains to work on")]
    NoSolution { status: &'static str },
    #[error("the result is {status}, so it holds no certificate")]
    NoCertificate { status: &'static str },
    #[error("its certificate does not prove it stable")]
    BadCertificate,
    #[error("could not start {threads} threads: {cause}")]
    Threads { threads: usize, cause: String },
    #[error("{key} does not apply: {why}")]
    Conflict { key: &'static str, why: &'static str },
    #[error("{what} needs slot_time, the seconds in one slot")]
    NoSlotTime { what: &'static str },
    #[error(
        "sample_time is {sample_time} s, which is no whole number of slots of {slot_time} s; the nearest has {} slots",
        (.sample_time / .slot_time).round().max(1.0)
    )]
    SampleTime { sample_time: f64, slot_time: f64 },
    #[error("phase is {phase}, but the first sample must start in a slot from 0 to {}", .sample_slots - 1)]
    PhaseOutside { phase: usize, sample_slots: usize },
    #[error(
        "a period of {period} slots is no whole number of its samples of {sample_slots}; use a multiple of {common}"
    )]
    PeriodSplitsSample { period: usize, sample_slots: usize, common: usize },
    #[error(
        "the shortest period that holds whole samples of every plant has {common} slots, but max_period is {max_period}; raise it, or choose samples that divide one another"
    )]
    NoCommonPeriod { max_period: usize, common: usize },
    #[error(
        "a delay of {delay} slots ends part-way through a sample of {sample_slots}; give B_next, or the plant in continuous time"
    )]
    NoNextInput { delay: usize, sample_slots: usize },
    #[error("a link cannot be named `{link}`: its name must not be empty, be `lost`, or hold a `+`")]
    LinkName { link: String },
    #[error("two links are named `{link}`; each needs its own name")]
    RepeatedLink { link: String },
    #[error("link `{link}` carries nothing; list its outputs or its inputs")]
    NoSignals { link: String },
    #[error("link `{link}` lists signals, but a loop that is given by modes has none")]
    SignalsWithModes { link: String },
    #[error("link `{link}` carries {signal} {index}, but the plant's last {signal} is {}, counting from 0", .count - 1)]
    NoSuchSignal { link: String, signal: &'static str, index: usize, count: usize },
    #[error("{signal} {index} is listed twice, by `{}` and by `{}`; a signal crosses one link", .links[0], .links[1])]
    SignalTwice { signal: &'static str, index: usize, links: [String; 2] },
    #[error("link `{link}` cannot have on_loss = \"{rule}\": {why}")]
    WrongRule { link: String, rule: &'static str, why: &'static str },
    #[error("modes has no matrix for `{mode}`")]
    MissingMode { mode: String },
    #[error("modes cannot take `{mode}`; give each of these once: {known}")]
    UnknownMode { mode: String, known: String },
    #[error("in mode `{mode}`, {cause}")]
    InMode { mode: String, cause: Box<ErrorKind> },
    #[error(
        "a PID or a transfer function joins one output to one input, but the plant has {outputs} and {inputs}; give each PID its output and input, choose the output with C, or give the controller as A, B, C and D"
    )]
    NotSingleLoop { outputs: usize, inputs: usize },
    #[error(
        "the transfer function is improper: num has degree {num} and den only {den}; if they are in powers of 1/z, pad den with trailing zeros to the length of num; if in s, add a filter to den"
    )]
    Improper { num: usize, den: usize },
    #[error(
        "the leading coefficient of {key}, {value:e}, looks like rounding, but it raises the degree; if it stands for 0, remove it"
    )]
    RoundedLead { key: &'static str, value: f64 },
    #[error(
        "the roots of {key} cannot be found in double precision; check its coefficients, or give A, B, C and D"
    )]
    NoRoots { key: &'static str },
    #[error("den has no coefficient other than 0")]
    ZeroDenominator,
    #[error(
        "kd needs a filter, the derivative's time constant in seconds; kd / (10 kp) is a usual choice, and method = \"backward\" needs none"
    )]
    NoFilter,
    #[error(
        "method = \"{method}\" gives this controller no finite discrete form; use another method or sample time"
    )]
    Unconvertible { method: &'static str },
    #[error("slot {slot} holds {found} links, but {rule} {capacity}")]
    LinksInSlot { slot: usize, found: usize, rule: &'static str, capacity: usize },
    #[error("slot {slot} lists link `{link}` twice")]
    LinkTwice { slot: usize, link: String },
    #[error(
        "the schedule {} link `{link}`, but max_gap is {max_gap}",
        .gap.map_or("never serves".into(), |gap| format!("leaves {gap} slots between two services of"))
    )]
    LinkGap { link: String, gap: Option<usize>, max_gap: usize },
    #[error("{key} must hold one entry per slot, with a gain at the first slot of each sample that uses one")]
    GainSamples { key: &'static str },
    #[error("the result holds no {key} for it, or one that its loop has no use for")]
    GainMismatch { key: &'static str },
    #[error("a node cannot be named `{node}`: its name must not be empty, or hold a `:`, `>` or `@`")]
    NodeName { node: String },
    #[error("the network has no node `{node}`{}", .meant.as_ref().map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default())]
    UnknownNode { node: String, meant: Option<String> },
    #[error("radios must give `{node}` one number, of at least 1")]
    Radios { node: String },
    #[error("wired lists `{node}` twice; put all the nodes that are wired together in one group")]
    WiredTwice { node: String },
    #[error("channels lists {channel} twice; give each channel of the hopping sequence once")]
    RepeatedChannel { channel: usize },
    #[error(
        "by_channel has {found} entries, but the network has {channels} channels; give one loss for each entry of channels"
    )]
    ChannelCount { found: usize, channels: usize },
    #[error("hop `{hop}`: {cause}")]
    InHop { hop: String, cause: Box<ErrorKind> },
    #[error("a hop joins two different nodes")]
    HopToItself,
    #[error("there is a hop from `{}` to `{}` already", .nodes[0], .nodes[1])]
    RepeatedHop { nodes: [String; 2] },
    #[error("in a network with {key} every link has nodes; give from and to, or a route")]
    NoNodes { key: &'static str },
    #[error("only one of the links `{}` and `{}` has nodes; give them to all of a plant's links, or to none", .links[0], .links[1])]
    SomeNodes { links: [String; 2] },
    #[error("its controller would stand at both `{}` and `{}`; sensor links end, and actuator links start, at one node or wired group", .nodes[0], .nodes[1])]
    TwoControllers { nodes: [String; 2] },
    #[error("a link from `{}` to `{}` has nothing to cross, since they are one node or wired together; leave it out, and its signals are wired", .nodes[0], .nodes[1])]
    EndsTogether { nodes: [String; 2] },
    #[error("the route goes from `{}` to `{}`, but no hop or wire does", .nodes[0], .nodes[1])]
    RouteGap { nodes: [String; 2] },
    #[error("slot {slot} cannot hold `{entry}`: {why}")]
    NoSuchHop { slot: usize, entry: String, why: &'static str },
    #[error("slot {slot} has node `{node}` in `{}`, but it has {radios} radio{}", .entries.join("` and `"), if *.radios == 1 { "" } else { "s" })]
    RadioClash { slot: usize, node: String, radios: usize, entries: Vec<String> },
    #[error("slot {slot} has `{}` on the same channel offset, {offset}", .entries.join("` and `"))]
    OffsetClash { slot: usize, offset: usize, entries: Vec<String> },
    #[error("slot {slot} holds `{}`, but an offset must be below the number of channels, which is {channels}", .entries.join("` and `"))]
    NoSuchOffset { slot: usize, entries: Vec<String>, channels: usize },
    #[error("slot {slot} holds {found} entries, but {rule} {capacity}")]
    EntriesInSlot { slot: usize, found: usize, rule: &'static str, capacity: usize },
    #[error("there is no {signal} {index}: the plant has {count}, counted from 0")]
    NoSuchEntry { signal: &'static str, index: usize, count: usize },
    #[error(
        "a plant with num has no states of yours; bound an output or an input, or give the plant as A, B and C"
    )]
    HiddenStates,
    #[error("it bounds nothing; give output, input, state, or C and D")]
    NoSignal,
    #[error("limit `{limit}`: {cause}")]
    InLimit { limit: String, cause: Box<ErrorKind> },
    #[error("variant `{variant}`: {cause}")]
    InVariant { variant: String, cause: Box<ErrorKind> },
    #[error("its outputs and inputs number {} and {}, but the plant's {} and {}; a variant keeps the same signals", .found[0], .found[1], .needed[0], .needed[1])]
    OtherSignals { found: [usize; 2], needed: [usize; 2] },
    #[error(
        "{key} must hold a list of coefficients for each of the {outputs} outputs and {inputs} inputs, as {key}[output][input]"
    )]
    EntriesOfFractions { key: &'static str, outputs: usize, inputs: usize },
    #[error("from input {} to output {}: {cause}", .place[1], .place[0])]
    InEntry { place: [usize; 2], cause: Box<ErrorKind> },
    #[error(
        "a plant must be strictly proper, but num has degree {num} and den {den}; add the lag of its sensor or actuator to den"
    )]
    ImproperPlant { num: usize, den: usize },
    #[error("num is 0, so no input moves the plant")]
    ZeroPlant,
    #[error(
        "den[{}][{}] and den[{}][{}] share the pole {pole}, which is not stable; each entry has states of its own, so give such a plant as A, B and C",
        .places[0][0], .places[0][1], .places[1][0], .places[1][1]
    )]
    SharedPole { places: [[usize; 2]; 2], pole: String },
    #[error(
        "a given schedule is for one length of sample, but this is a list; choose one, or let design choose"
    )]
    SampleChoices,
    #[error("tune frees {term}, but {why}")]
    Untunable { term: &'static str, why: &'static str },
}
