//! Gives each plant of a schedule its final gain, its costs and a checked certificate.

use std::sync::OnceLock;

use rayon::prelude::*;

use crate::gains::ideal_cost;
use crate::model::ClosedLoop;
use crate::moments;
use crate::proof::find_certificate;
use crate::search::{Choice, Context, Entry};
use crate::settings::Deadline;
use crate::{Controller, Matrix, Objective, Phase, Plant};

/// One plant under a schedule.
#[derive(Clone)]
pub(super) struct Judged {
    /// With the final gain, and scored for the problem's objective.
    pub entry: Entry,
    pub controller: Controller,
    pub certificate: Option<Vec<Matrix>>,
}

pub(super) struct Certifier<'a> {
    context: &'a Context<'a>,
    /// One per class, worked out on first use.
    ideal_costs: Vec<OnceLock<Option<f64>>>,
}

impl<'a> Certifier<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, ideal_costs: vec![OnceLock::new(); context.classes.leaders().len()] }
    }

    /// With `cheapen`, designed gains are first made as cheap as they can be. Twins with the same
    /// entry share all but their certificates, which depend on the shift.
    pub fn judge(&self, choices: &[Choice<'_>], cheapen: bool) -> Vec<Judged> {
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
        let groups: Vec<_> = plants.chunk_by(|&a, &b| group_of(a) == group_of(b)).collect();
        let judge = |group: &&[usize]| self.judge_group(group, choices, cheapen, &grace);
        let mut judged = vec![None; plants.len()];
        let by_group: Vec<_> = groups.par_iter().map(judge).collect();
        by_group
            .into_iter()
            .flatten()
            .zip(plants.iter())
            .for_each(|(found, &plant)| judged[plant] = Some(found));
        judged.into_iter().flatten().collect()
    }

    /// Every plant's certificate, or else the plants that have none.
    pub fn prove(&self, choices: &[Choice<'_>], cheapen: bool) -> Result<Vec<Judged>, Vec<usize>> {
        let judged = self.judge(choices, cheapen);
        let unproved: Vec<_> =
            (0..judged.len()).filter(|&plant| judged[plant].certificate.is_none()).collect();
        if unproved.is_empty() { Ok(judged) } else { Err(unproved) }
    }

    /// The group is in the order of its shifts.
    fn judge_group(
        &self,
        group: &[usize],
        choices: &[Choice<'_>],
        cheapen: bool,
        grace: &Deadline,
    ) -> Vec<Judged> {
        let (problem, found) = (self.context.problem, choices[group[0]].entry);
        let plant = &problem.plants()[group[0]];
        let by_shift: Vec<_> =
            group.chunk_by(|&a, &b| choices[a].placement.shift == choices[b].placement.shift).collect();
        let attempt = |entry: &Entry| {
            let certify = |plants: &&[usize]| {
                let closed = entry.closed_loop(plant, choices[plants[0]].placement.shift, problem.gains());
                let may_be_stable = entry.rate < plant.max_rate() * (1.0 + 1e-4) && !grace.has_passed();
                let certificate = may_be_stable.then(|| find_certificate(&closed, grace)).flatten();
                (closed, certificate)
            };
            if let [only] = &by_shift[..] {
                vec![certify(only)]
            } else {
                by_shift.par_iter().map(certify).collect()
            }
        };
        let is_proved =
            |proofs: &[(ClosedLoop, Option<_>)]| proofs.iter().all(|(_, certificate)| certificate.is_some());

        let cheaper = found.design.as_ref().filter(|_| cheapen).map(|design| {
            let design = design.cheapest(plant, &found.pattern, problem.gains(), self.context.deadline);
            Entry {
                pattern: found.pattern.clone(),
                rate: design.rate,
                score: design.rate,
                design: Some(design),
            }
        });
        // The cheapest gain can sit too close to the boundary for any certificate in doubles.
        let proved_cheaper =
            cheaper.map(|entry| (attempt(&entry), entry)).filter(|(proofs, _)| is_proved(proofs));
        let (proofs, mut entry) = proved_cheaper.unwrap_or_else(|| (attempt(found), found.clone()));

        if proofs.iter().any(|(_, certificate)| certificate.is_some()) {
            entry.rate = entry.rate.min(plant.max_rate().next_down());
        }
        let cost = (entry.rate < Plant::MAX_RATE && !grace.has_passed())
            .then(|| moments::cost(&proofs[0].0, grace))
            .flatten();
        if problem.objective() == Objective::Cost {
            entry.score = cost.unwrap_or(1e300);
        }
        let class = self.context.classes.of_plant()[group[0]];
        let ideal_cost = *self.ideal_costs[class].get_or_init(|| ideal_cost(plant, grace));
        let copies = by_shift.iter().zip(proofs).flat_map(|(plants, (closed, certificate))| {
            let controller = Controller { gain: closed.gain, rate: entry.rate, cost, ideal_cost };
            std::iter::repeat_n(Judged { entry: entry.clone(), controller, certificate }, plants.len())
        });
        copies.collect()
    }
}

/// The controllers, and the certificates of those that have one.
pub(super) fn split(judged: Vec<Judged>) -> (Vec<Controller>, Vec<Vec<Matrix>>) {
    judged.into_iter().map(|judged| (judged.controller, judged.certificate.unwrap_or_default())).unzip()
}
