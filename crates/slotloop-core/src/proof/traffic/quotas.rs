//! Proposes the proof that loops without nodes need more tries than one period has places.

use rayon::prelude::*;
use slotloop_check::impossible::traffic::{Failure, Quotas, Tally, Traffic, Work};

use super::Loads;
use super::flaws::{Demand, Standing, work_of_judging};
use crate::Plant;
use crate::law::ClosedLoop;
use crate::model::{Gains, Pattern};
use crate::settings::Deadline;

/// More would take long to verify, and much room in a result: the entries of the forms of all failures.
const MOST_NUMBERS: usize = 600_000;
/// Once the no is certain, the tries that each loop needs are worked out only up to so many.
const NUMBERS_FOR_FIGURES: usize = 40_000;

/// Raises one class's quota, one try at a time.
struct Climber<'a> {
    leader: usize,
    plant: Plant,
    /// `None` once it can go no further.
    tally: Option<Tally<'a>>,
    demand: Demand,
}

impl Climber<'_> {
    /// The failures that raise its quota by one; `None` if some pattern is not proved to fail.
    fn climb(&mut self, work: &Work<'_>, deadline: &Deadline) -> Option<Vec<Failure>> {
        let mut tally = self.tally.take()?;
        let (plant, tries) = (&self.plant, tally.tries());
        let patterns = tally.next_patterns(work)?;
        let gains = Gains::given(plant).filter(|_| !plant.is_tuned());
        let judging: f64 = work_of_judging(plant, tries).iter().sum();
        work.spend(gains.as_ref().map_or(0.0, |_| judging * patterns.len() as f64))?;
        let rate = |(_, pattern): &(usize, _)| {
            let closed = ClosedLoop::with_gains(plant, gains.clone()?, Pattern::from(pattern));
            let standing = Standing::of(&closed, deadline).0;
            Some((closed, standing))
        };
        let works = |rated: &Option<(_, Standing)>| rated.as_ref().is_some_and(|(_, own)| !own.fails());
        let rated = patterns.par_iter().map(|pattern| Some(rate(pattern)).filter(|rated| !works(rated)));
        let rated: Vec<_> = rated.collect::<Option<_>>()?;
        let prove = |((number, pattern), rated): ((usize, _), &Option<(ClosedLoop, Standing)>)| {
            let trial = tally.trial(pattern);
            let may_be_plain =
                rated.as_ref().is_none_or(|(_, own)| matches!(own, Standing::Unstable { version: 0, .. }));
            if may_be_plain && trial.fails_plainly() {
                return Some(None);
            }
            let (closed, standing) = rated.as_ref()?;
            standing.failure(closed, [self.leader, number], trial.threshold(), deadline).map(Some)
        };
        let failures: Vec<_> = patterns.into_par_iter().zip(&rated).map(prove).collect::<Option<_>>()?;
        rated.into_iter().flatten().for_each(|(_, standing)| self.demand.note(tries, standing));
        self.demand.tries = (!tally.is_spent()).then_some(tally.tries());
        self.tally = self.demand.tries.map(|_| tally);
        Some(failures.into_iter().flatten().collect())
    }
}

/// With each plant's demand. `None` unless they exceed the period's places.
pub(crate) fn find_quotas(
    Loads { problem, classes, .. }: &Loads<'_>,
    traffic: &Traffic<'_>,
    period: usize,
    work: &Work<'_>,
    deadline: &Deadline,
) -> Option<(Quotas, Vec<Demand>)> {
    let climber = |&leader: &usize| Climber {
        leader,
        plant: problem.plants()[leader].with_phase(0),
        tally: Tally::new(traffic, leader, period),
        demand: Demand { tries: Some(0), ..Demand::default() },
    };
    let (mut climbers, places) =
        (Vec::from_iter(classes.leaders().iter().map(climber)), traffic.places(period));
    let quota = |climber: &Climber<'_>| climber.demand.tries.unwrap_or(places.saturating_add(1));
    let is_short = |climbers: &[Climber<'_>]| {
        classes.of_plant().iter().fold(0, |sum: usize, &class| sum.saturating_add(quota(&climbers[class])))
            > places
    };
    let (mut failures, mut numbers) = (Vec::new(), 0);
    // The least quota is the cheapest to raise.
    let next = |climbers: &[Climber<'_>]| {
        (0..climbers.len()).filter(|&at| climbers[at].tally.is_some()).min_by_key(|&at| quota(&climbers[at]))
    };
    while let Some(at) = next(&climbers) {
        if numbers > if is_short(&climbers) { NUMBERS_FOR_FIGURES } else { MOST_NUMBERS } {
            break;
        }
        let (found, plant) = (climbers[at].climb(work, deadline).unwrap_or_default(), &climbers[at].plant);
        numbers += found.len() * plant.link_states() * plant.loop_states().pow(2);
        failures.extend(found);
    }
    is_short(&climbers).then_some(())?;
    let tries = climbers.iter().map(|own| (own.leader, quota(own))).filter(|&(_, tries)| tries > 0).collect();
    let demands = classes.of_plant().iter().map(|&class| climbers[class].demand.clone()).collect();
    Some((Quotas { period, tries, failures }, demands))
}
