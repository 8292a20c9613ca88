//! Lines that are proved.

use std::collections::BTreeSet;
use std::ops::Deref;

use super::lines::{Cause, Growth, Line, Lines, Links, excess};
use super::member::{Member, Side};
use super::reach::{independent_columns, log_unreached, wiring};
use super::steering::open_model;
use crate::Stop;
use crate::spectrum::{log_determinant, log_largest, log_products, log_radius, lowered};
use crate::stable::dyadic::Dyadic;
use crate::stable::law::{Body, Effect, Loop};
use crate::stable::period::Pattern;

/// A member with its proved [`Lines`].
#[derive(Clone, Debug)]
pub struct Bounds {
    pub(super) member: Member,
    pub(super) lines: Lines,
}

impl Deref for Bounds {
    type Target = Lines;

    fn deref(&self) -> &Lines {
        &self.lines
    }
}

impl Member {
    /// `ln |λ|` of a mode that, left alone, just fails `max_rate`. It only chooses which bounds to try.
    fn threshold(&self) -> f64 {
        0.5 * self.looped.sample_slots as f64 * self.max_rate.ln()
    }

    /// Of a part of A: its modes are those that grow too fast.
    fn growth_of(&self, a: &Dyadic, stop: Stop<'_>) -> Growth {
        let mut growth = Growth { log_radius: f64::NEG_INFINITY, modes: 0, log_volume: 0.0 };
        for products in log_products(a, stop) {
            let excess = |modes: &usize| products[*modes] - *modes as f64 * self.threshold();
            let modes = (0..products.len()).max_by(|a, b| excess(a).total_cmp(&excess(b))).unwrap_or(0);
            growth.log_radius = growth.log_radius.max(log_largest(&products));
            growth.modes += modes;
            growth.log_volume = lowered(growth.log_volume + products[modes]);
        }
        growth
    }

    /// Of the whole of A.
    pub(super) fn growth(&self, stop: Stop<'_>) -> Option<Growth> {
        let growth = self.growth_of(&Dyadic::of(&self.plant()?.model.a), stop);
        Some(Growth {
            log_radius: self.log_radius.map_or(growth.log_radius, |log| log.max(growth.log_radius)),
            ..growth
        })
    }
}

impl Bounds {
    /// If it is stopped they are weaker, never wrong.
    pub fn new(member: Member, stop: Stop<'_>) -> Self {
        let mut lines = Lines::new(&member);
        if let Some(growth) = member.growth(stop) {
            for side in [Side::Actuators, Side::Sensors] {
                lines.add_side(&member, side, &growth, stop);
                lines.add_unswitched(&member, side, stop);
            }
        }
        lines.add_determinant(&member, stop);
        Self { member, lines }
    }

    /// Why this pattern fails, if a bound on the tries that count says so.
    pub fn excludes_pattern(&self, pattern: &Pattern) -> Option<Cause> {
        let looped = &self.member.looped;
        let counted = pattern
            .fits(looped)
            .then(|| self.member.counted(pattern, &Vec::from_iter(0..looped.links.len())))?;
        self.excludes_each(&Vec::from_iter(counted.slots.iter().map(Vec::len)), pattern.period)
    }

    /// The loop that they are about.
    pub fn member(&self) -> &Member {
        &self.member
    }
}

impl Lines {
    /// If some links lose everything, a loop that starts with its controller at rest gets only the
    /// side's other signals. A mode that those cannot move, or do not show, then runs open loop.
    pub(super) fn add_side(&mut self, member: &Member, side: Side, growth: &Growth, stop: Stop<'_>) {
        let (links, carriers) = (member.links_of(side), member.carriers(side));
        let grows = growth.log_radius > member.threshold();
        let shows_all = side == Side::Sensors
            && links.is_empty()
            && member.plant().is_some_and(|plant| plant.model.c.is_none());
        let model = (grows && !shows_all).then(|| open_model(member, side)).flatten();
        let log_radius_without = |lost: &[usize]| {
            let left: Vec<_> = (0..carriers.len())
                .filter(|&i| carriers[i].is_none_or(|link| !lost.contains(&link)))
                .collect();
            let halts = lost
                .iter()
                .any(|&link| member.looped.links[link].on_loss.effect() == Effect::HaltsController);
            match &model {
                _ if left.is_empty() || halts => growth.log_radius,
                Some((drift, entry)) => log_unreached(drift, entry, &[&left], stop),
                None => f64::NEG_INFINITY,
            }
        };
        let sets = links.chunks(1).chain((links.len() > 1).then_some(&links[..]));
        sets.for_each(|lost| self.add_all_lost(member, lost, side, log_radius_without(lost)));
        if let Some((drift, entry)) = model.as_ref().filter(|_| growth.modes > 1 && !links.is_empty()) {
            self.add_volumes(member, side, drift, entry, growth, stop);
        }
        let log = log_radius_without(&[]);
        self.add_constant(
            member,
            log,
            match side {
                Side::Actuators => Cause::Unreachable { radius: log.exp() },
                Side::Sensors => Cause::Unobservable { radius: log.exp() },
            },
        );
    }

    /// For the plant, and for the states that only some signals are wired to. No other state moves
    /// those, so they are a plant of their own.
    fn add_volumes(
        &mut self,
        member: &Member,
        side: Side,
        drift: &Dyadic,
        entry: &Dyadic,
        growth: &Growth,
        stop: Stop<'_>,
    ) {
        let (carriers, wiring) = (member.carriers(side), wiring(drift, entry));
        let (size, signals) = (wiring.rows, Vec::from_iter(0..carriers.len()));
        let within =
            |set: &[bool], i: usize| wiring.row(i).iter().zip(set).all(|(&wired, &listed)| listed || !wired);
        let part = |i: usize| (0..size).filter(|&j| within(wiring.row(i), j)).collect();
        let mut parts = BTreeSet::from([Vec::from_iter(0..size)]);
        parts.extend((0..size).filter(|_| signals.len() > 1).map(part));
        for states in parts.iter().rev() {
            let entry = entry.select(states, &signals);
            let independent = |&carrier: &Option<usize>| {
                independent_columns(&entry, signals.iter().copied().filter(|&i| carriers[i] == carrier))
            };
            let columns = BTreeSet::from_iter(&carriers).into_iter().flat_map(independent);
            let Some(links) = columns.map(|column| carriers[column]).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let growth = if states.len() == size {
                *growth
            } else {
                member.growth_of(&drift.select(states, states), stop)
            };
            self.add_volume(member, side, &links, &growth);
        }
    }

    /// A predictor runs `A + BK` whatever is lost. So does an observer's half that has no links, with its own matrix.
    fn add_unswitched(&mut self, member: &Member, side: Side, stop: Stop<'_>) {
        let predicts = side == Side::Actuators && member.actuator_predicts();
        if !predicts && !member.links_of(side).is_empty() {
            return;
        }
        let sees_state = member.plant().is_some_and(|plant| plant.model.c.is_none()) && !member.observes();
        let Some(mut part) =
            member.half(side).or_else(|| (predicts && sees_state).then(|| member.looped.clone()))
        else {
            return;
        };
        part.links.clear();
        if let Body::Plant(plant) = &mut part.body {
            plant.on_loss = crate::OnLoss::Zero;
        }
        let Some(mode) = part.mode(0, 0, None) else { return };
        let log = log_radius(&Dyadic::new(&mode), stop);
        self.add_constant(
            member,
            log,
            match side {
                Side::Actuators => Cause::Predictor { radius: log.exp() },
                Side::Sensors => Cause::Estimator { radius: log.exp() },
            },
        );
    }

    fn add_constant(&mut self, member: &Member, log_radius: f64, cause: Cause) {
        self.add(Line { links: None, per_try: 0.0, per_slot: excess(member, log_radius, 1), cause });
    }

    /// For a given controller on one link without memory. By Minkowski's inequality, det^(1/n) of a sum of
    /// semidefinite matrices is at least the sum of theirs.
    fn add_determinant(&mut self, member: &Member, stop: Stop<'_>) {
        let looped: &Loop = &member.looped;
        let [link] = &looped.links[..] else { return };
        let [loss] = link.drop[..] else { return };
        // A state that is overwritten makes a determinant 0.
        if member.plant().is_some() && (link.on_loss.effect() != Effect::Vanishes || looped.delay > 0) {
            return;
        }
        let per_state = |arrived: usize| {
            let mode = Dyadic::new(&looped.mode(arrived, 1, None)?);
            Some(lowered(2.0 * log_determinant(&mode, stop) / mode.integers.rows as f64))
        };
        let Some((served, idle)) = per_state(1).and_then(|served| Some((served, per_state(0)?))) else {
            return;
        };
        let per_try = lowered((loss + (1.0 - loss) * (served - idle).min(100.0).exp()).ln()) - 1e-12;
        self.add(Line {
            links: Some(Links::One(0)),
            // Where a try helps, each retry helps less. Where it harms, retries need not harm as much.
            per_try: if looped.sample_slots == 1 || per_try < 0.0 { per_try } else { 0.0 },
            per_slot: excess(member, 0.5 * idle, 1),
            cause: Cause::GivenGain,
        });
    }
}
