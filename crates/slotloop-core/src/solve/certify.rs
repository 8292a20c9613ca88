//! Gives each plant of a schedule its final gain, its costs and a checked certificate.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::figures;
use super::specification::assessed;
use crate::gains::ideal_cost;
use crate::law::ClosedLoop;
use crate::linalg::{Dense, LANES};
use crate::moments::{self, Estimate, Figures, MOST_STATES_IN_LANES, RoughCost};
use crate::proof::{Certificate, find_certificate, plainly_certified};
use crate::search::{Choice, Context, Entry, cost_score, may_be_stable};
use crate::settings::Deadline;
use crate::{Matrix, Phase, SolvedLoop};

/// One plant under a schedule.
#[derive(Clone)]
pub(super) struct Judged {
    /// With the final gain, and scored for the problem's objective.
    pub entry: Entry,
    pub controller: SolvedLoop,
    /// `None` also unless its limits and variants are proved.
    pub certificate: Option<Certificate>,
}

/// One loop, and its certificate if one was found.
struct Attempt {
    closed: ClosedLoop,
    rough_cost: Option<RoughCost>,
    /// Its plant's, if that came with the cost.
    ideal_cost: Option<Estimate>,
    certificate: Option<Certificate>,
}

impl Attempt {
    /// Where the cost is wanted anyway, it comes first, since it often gives the certificate.
    fn on(closed: ClosedLoop, rate: f64, with_cost: bool, deadline: &Deadline) -> Self {
        let has_cost = with_cost && rate < 1.0 && !deadline.has_passed();
        let rough_cost = has_cost.then(|| RoughCost::of(&closed, deadline)).flatten();
        let may_be_stable = may_be_stable(rate, &closed.plant) && !deadline.has_passed();
        let find = || {
            let likely = rough_cost.as_ref().and_then(|cost| cost.likely_certificate(&closed));
            likely
                .and_then(|forms| plainly_certified(&closed, forms, deadline))
                .or_else(|| find_certificate(&closed, deadline))
        };
        Self { certificate: may_be_stable.then(find).flatten(), closed, rough_cost, ideal_cost: None }
    }

    /// As [`on`](Self::on) with the cost, from what the lanes have found.
    fn with_figures(closed: ClosedLoop, rate: f64, found: Option<Figures>, deadline: &Deadline) -> Self {
        if let Some(Figures { cost, form, ideal_cost, .. }) = found.filter(|_| rate < 1.0) {
            let certified = |form: Matrix| plainly_certified(&closed, vec![form], deadline);
            if let certificate @ Some(_) = shortened(&form).and_then(certified).or_else(|| certified(form)) {
                return Self { closed, rough_cost: Some(cost), ideal_cost, certificate };
            }
        }
        Self::on(closed, rate, true, deadline)
    }
}

/// To four decimals, if it exceeds the identity. Its margin is then most likely the identity too, and can spare the
/// further digits, which would be a fifth of a fleet's result.
fn shortened(form: &Matrix) -> Option<Matrix> {
    /// Adding this leaves no fraction.
    const ROUNDER: f64 = 1.5 / f64::EPSILON;
    form.diagonal_entries()
        .all(|entry| entry >= 1.0)
        .then(|| form.map(|entry| (entry * 1e4 + ROUNDER - ROUNDER) / 1e4))
}

/// Twins that have the same entry, after their [build](Certifier::build_of).
type Group<'a> = (Option<[usize; 3]>, &'a [usize]);

pub(super) struct Certifier<'a> {
    context: &'a Context<'a>,
    /// One per class, worked out on first use.
    ideal_costs: Vec<OnceLock<Option<Estimate>>>,
}

impl<'a> Certifier<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, ideal_costs: vec![OnceLock::new(); context.classes.leaders().len()] }
    }

    /// With `cheapen`, designed gains are first made as cheap as they can be. Twins with the same
    /// entry share all but their certificates, which depend on the shift.
    pub fn judge(&self, choices: &[Choice<'_>], cheapen: bool) -> Vec<Judged> {
        self.judge_while(choices, cheapen, |_| true).expect("every plant passes")
    }

    /// The same, unless some plant does not pass, which ends the work.
    pub fn judge_while(
        &self,
        choices: &[Choice<'_>],
        cheapen: bool,
        passes: fn(&Judged) -> bool,
    ) -> Option<Vec<Judged>> {
        let context = self.context;
        context.settings.report(
            Phase::Proving,
            choices.first().map(|choice| choice.entry.pattern.period()),
            0,
            0,
        );
        let (class_of, grace) = (context.classes.of_plant(), context.deadline.with_grace());
        let group_of = |plant: usize| (class_of[plant], choices[plant].placement.entry);
        let mut plants: Vec<_> = (0..choices.len()).collect();
        plants.sort_by_key(|&plant| (group_of(plant), choices[plant].placement.shift));
        let groups = plants.chunk_by(|&a, &b| group_of(a) == group_of(b));
        let mut groups: Vec<_> = groups.map(|group| (self.build_of(group[0], choices), group)).collect();
        groups.sort_by_key(|&(build, _)| build);
        let batches = groups.chunk_by(|a, b| a.0 == b.0);
        let batches: Vec<_> =
            batches.flat_map(|alike| alike.chunks(if alike[0].0.is_some() { LANES } else { 1 })).collect();
        let judge = |batch: &&[Group<'_>]| {
            Some(self.judge_batch(batch, choices, cheapen, &grace)).filter(|judged| judged.iter().all(passes))
        };
        let mut judged = Vec::with_capacity(plants.len());
        for mut batch in batches.par_iter().with_max_len(1).map(judge).collect::<Option<Vec<_>>>()? {
            judged.append(&mut batch);
        }
        let mut plants: Vec<_> = groups.iter().flat_map(|(_, group)| *group).copied().collect();
        // Back into the plants' order. A second list would raise a fleet's peak memory.
        for place in 0..plants.len() {
            while plants[place] != place {
                let home = plants[place];
                judged.swap(place, home);
                plants.swap(place, home);
            }
        }
        Some(judged)
    }

    /// Every plant's certificate, or else the plants that have none.
    pub fn prove(&self, choices: &[Choice<'_>], cheapen: bool) -> Result<Vec<Judged>, Vec<usize>> {
        let judged = self.judge(choices, cheapen);
        let unproved: Vec<_> =
            (0..judged.len()).filter(|&plant| judged[plant].certificate.is_none()).collect();
        if unproved.is_empty() { Ok(judged) } else { Err(unproved) }
    }

    /// The size, the count and the inputs of a plant whose loop may be worked on [in lanes](moments::in_lanes) beside others.
    fn build_of(&self, plant: usize, choices: &[Choice<'_>]) -> Option<[usize; 3]> {
        let (plant, entry) = (&self.context.problem.plants()[plant], choices[plant].entry);
        let size = (entry.design.is_none() && plant.link_states() == 1).then(|| plant.loop_states())?;
        (size <= MOST_STATES_IN_LANES).then_some([size, entry.pattern.count(), plant.inputs()])
    }

    /// The plants of the groups, in their order.
    fn judge_batch(
        &self,
        batch: &[Group<'_>],
        choices: &[Choice<'_>],
        cheapen: bool,
        grace: &Deadline,
    ) -> Vec<Judged> {
        let problem = self.context.problem;
        let first = |(_, group): &Group<'_>| {
            let Choice { entry, placement } = choices[group[0]];
            entry.closed_loop(&problem.plants()[group[0]], placement.shift, problem.gains())
        };
        let has_lanes = batch.len() > 1 && !grace.has_passed();
        let loops: Vec<_> = if has_lanes { batch.iter().map(first).collect() } else { Vec::new() };
        let is_unrated = |(_, group): &Group<'_>| choices[group[0]].entry.rate == Entry::UNRATED;
        let figures = moments::in_lanes(&loops, batch.iter().any(is_unrated));
        let mut firsts = loops.into_iter().zip(figures);
        let mut judged = Vec::with_capacity(batch.iter().map(|(_, group)| group.len()).sum());
        for (_, group) in batch {
            let (mut entry, first) = (choices[group[0]].entry.clone(), firsts.next());
            if entry.rate == Entry::UNRATED {
                let alone = || {
                    Entry::rated(&problem.plants()[group[0]], entry.pattern.clone(), problem.gains(), grace)
                        .rate
                };
                entry.rate = first.as_ref().and_then(|(_, found)| found.as_ref()?.rate).unwrap_or_else(alone);
                entry.score = entry.rate;
            }
            let first = first.map(|(closed, found)| Attempt::with_figures(closed, entry.rate, found, grace));
            self.judge_group(group, (entry, first), choices, cheapen, grace, &mut judged);
        }
        judged
    }

    /// Adds the group, which is in the order of its shifts. `first` is the attempt on the first, if that has been made.
    fn judge_group(
        &self,
        group: &[usize],
        (found, first): (Entry, Option<Attempt>),
        choices: &[Choice<'_>],
        cheapen: bool,
        grace: &Deadline,
        judged: &mut Vec<Judged>,
    ) {
        let problem = self.context.problem;
        let plant = &problem.plants()[group[0]];
        let by_shift: Vec<_> =
            group.chunk_by(|&a, &b| choices[a].placement.shift == choices[b].placement.shift).collect();
        let attempt = |entry: &Entry, first: Option<Attempt>| {
            let certify = |(index, plants): (usize, &&[usize])| {
                let closed = entry.closed_loop(plant, choices[plants[0]].placement.shift, problem.gains());
                Attempt::on(closed, entry.rate, index == 0, grace)
            };
            if let [only] = &by_shift[..] {
                return vec![first.unwrap_or_else(|| certify((0, only)))];
            }
            let mut attempts = Vec::from_iter(first);
            attempts.par_extend(by_shift.par_iter().enumerate().skip(attempts.len()).map(certify));
            attempts
        };
        let is_proved = |proofs: &[Attempt]| proofs.iter().all(|proof| proof.certificate.is_some());

        let cheaper = found.design.as_deref().map(|design| {
            let (pattern, kind) = (&found.pattern, problem.gains());
            let cheapest = cheapen.then(|| design.cheapest(plant, pattern, kind, self.context.deadline));
            let design = cheapest.as_ref().unwrap_or(design).polished(plant, pattern, kind, grace);
            Entry {
                pattern: found.pattern.clone(),
                rate: design.rate,
                score: design.rate,
                design: Some(Box::new(design)),
            }
        });
        // The cheapest gain can sit too close to the boundary for any certificate in doubles.
        let proved_cheaper =
            cheaper.map(|entry| (attempt(&entry, None), entry)).filter(|(proofs, _)| is_proved(proofs));
        let (proofs, mut entry) = proved_cheaper.unwrap_or_else(|| (attempt(&found, first), found));

        let class = self.context.classes.of_plant()[group[0]];
        let ideal_cost = || {
            proofs[0].ideal_cost.or_else(|| *self.ideal_costs[class].get_or_init(|| ideal_cost(plant, grace)))
        };
        let is_stable = proofs.iter().any(|proof| proof.certificate.is_some());
        let Attempt { closed, rough_cost, .. } = &proofs[0];
        let design = entry.design.as_ref();
        let rate =
            if design.is_none_or(|design| design.has_final_rate(plant)) { entry.rate } else { f64::MAX };
        let found = (rate, design.and_then(|design| design.error));
        let stated = figures::stated(closed, found, is_stable, rough_cost.as_ref(), ideal_cost, grace);
        entry.rate = stated.rate;
        if problem.objective().weighs_cost() {
            entry.score = cost_score(stated.cost);
        }
        for (plants, Attempt { closed, certificate, .. }) in by_shift.iter().zip(proofs) {
            let (controller, certificate) = assessed(&closed, stated.clone(), certificate, grace);
            judged.push(Judged {
                entry: entry.clone(),
                controller: controller.with_gains(closed.gains),
                certificate,
            });
            for _ in 1..plants.len() {
                judged.extend_from_within(judged.len() - 1..);
            }
        }
    }
}

/// The controllers, and the certificates of those that have one.
pub(super) fn split(judged: Vec<Judged>) -> (Vec<SolvedLoop>, Vec<Option<Certificate>>) {
    judged.into_iter().map(|judged| (judged.controller, judged.certificate)).unzip()
}
