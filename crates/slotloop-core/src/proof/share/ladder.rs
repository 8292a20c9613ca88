//! Proves ever larger shares of one loop, each nearer to the least that seems to be enough.

use slotloop_check::impossible::Family;

use super::gauge::Gauge;
use super::grow::{Growing, Step};
use super::maps::Maps;
use super::survey::Survey;
use crate::Plant;
use crate::proof::Bounds;
use crate::settings::Deadline;

/// The numbers in a form. A family of larger ones would not close at any useful share.
const MOST_ENTRIES: usize = 400;
/// The first claim falls short of the estimate by this part of it. Each later one leaves less, down to the last.
const FIRST_GAP: f64 = 0.5;
const NARROWING: f64 = 0.65;
const LAST_GAP: f64 = 1e-3;
/// The part of a claim's room that each dent takes at first. After each collapse it takes a fifth as much.
const DENT: f64 = 0.04;
const MOST_COLLAPSES: i32 = 6;
/// The survey learns from a family at this many members, and each time that they double.
const FIRST_LOOK: usize = 128;
/// A claim passes a count by so much, so that rounding cannot leave that count open.
const BEYOND: f64 = 1e-7;
/// What a number of a form, and a combination, take in a result file.
const NUMBER_BYTES: usize = 14;
const COMBINATION_BYTES: usize = 70;

/// Shares here are in tries per sample.
pub(crate) struct Ladder {
    maps: Maps,
    survey: Survey,
    sample_slots: f64,
    /// The largest share that is proved to be too little.
    proved: f64,
    gap: f64,
    collapses: i32,
    /// The claim in hand.
    rung: Option<(f64, Growing)>,
    work: f64,
}

/// What a climb is for, and what it may take.
#[derive(Clone, Copy)]
pub(crate) struct Climb<'a> {
    /// If only whole counts in this period matter.
    pub period: Option<usize>,
    /// In all, with that of earlier climbs.
    pub work: f64,
    /// Of a family in a result file.
    pub bytes: usize,
    pub deadline: &'a Deadline,
}

fn maps_of(plant: &Plant, bounds: &Bounds) -> Option<Maps> {
    let link_states = plant.link_states();
    let is_small = link_states * plant.states().pow(2) <= MOST_ENTRIES;
    let kinds = bounds.checked().filter(|_| is_small && !plant.needs_design())?.kinds()?;
    (link_states * kinds[0].branches[0].1.entries().len() <= MOST_ENTRIES).then(|| Maps::new(kinds))
}

pub(in crate::proof) fn bytes_of(family: &Family) -> usize {
    NUMBER_BYTES * family.forms.len() * family.moment.len() + COMBINATION_BYTES * family.combinations.len()
}

impl Ladder {
    /// Of [`new`](Self::new).
    pub fn first_work(plant: &Plant, bounds: &Bounds) -> f64 {
        maps_of(plant, bounds).map_or(0.0, |maps| Survey::work(&maps))
    }

    /// `None` for a loop that can have no family.
    pub fn new(plant: &Plant, bounds: &Bounds) -> Option<Self> {
        let (maps, sample_slots) = (maps_of(plant, bounds)?, plant.sample_slots() as f64);
        let survey = Survey::new(&maps, sample_slots * plant.max_rate().ln());
        let proved = bounds.share() * sample_slots;
        Some(Self { maps, survey, sample_slots, proved, gap: FIRST_GAP, collapses: 0, rung: None, work: 0.0 })
    }

    /// The tries per slot beyond which nothing can be proved.
    pub fn ceiling(&self) -> f64 {
        self.survey.least_tries().max(0.0) / self.sample_slots
    }

    pub fn is_over(&self) -> bool {
        self.rung.is_none() && (self.gap < LAST_GAP || self.collapses > MOST_COLLAPSES)
    }

    /// The family of the largest share that this climb closed. The checker has yet to see it.
    pub fn climb(&mut self, plant: usize, climb: Climb<'_>) -> Option<Family> {
        let member_bytes =
            NUMBER_BYTES * self.maps.upper().count() + COMBINATION_BYTES * self.maps.kinds.len();
        let mut best = None;
        while self.work < climb.work && !self.is_over() && !climb.deadline.has_passed() {
            let Some((claim, growing)) = &mut self.rung else {
                self.rung = self.next_rung(climb.period);
                continue;
            };
            let before = growing.count();
            match growing.step(&self.maps, &mut self.work) {
                // A family that will not close may have met a better pattern than the survey did.
                Step::Open
                    if before >= FIRST_LOOK && before.is_power_of_two() && growing.count() > before =>
                {
                    let estimate = self.survey.least_tries();
                    self.survey.learn(&self.maps, &growing.lowest_path(&self.maps));
                    if self.survey.least_tries() > estimate * (1.0 - self.gap / 4.0) {
                        continue;
                    }
                }
                Step::Open if growing.count() * member_bytes <= climb.bytes => continue,
                Step::Open => self.gap = 0.0,
                Step::Closed => (self.proved, best) = (*claim, Some(growing.family(&self.maps, plant))),
                Step::Collapsed(path) => {
                    self.survey.learn(&self.maps, &path);
                    self.collapses += 1;
                }
            }
            self.rung = None;
        }
        best
    }

    /// `None` if the present gap gives nothing new, which narrows it.
    fn next_rung(&mut self, period: Option<usize>) -> Option<(f64, Growing)> {
        let most = self.maps.kinds.iter().map(|kind| kind.tries).max()? as f64;
        let aim = (self.survey.least_tries() * (1.0 - self.gap)).min(most);
        let samples = period.map(|period| period as f64 / self.sample_slots);
        let claim =
            samples.map_or(aim, |samples| (aim * samples + BEYOND).floor() / samples) * (1.0 + BEYOND);
        let line =
            (claim > self.proved).then(|| self.survey.line_through(claim)).filter(|line| line.room > 0.0);
        self.work += line.map_or(0.0, |_| Gauge::work(&self.maps));
        let growing =
            line.and_then(|line| Growing::new(&self.maps, line, DENT * 0.2_f64.powi(self.collapses)));
        if growing.is_none() {
            self.gap *= NARROWING;
        }
        Some((claim, growing?))
    }
}
