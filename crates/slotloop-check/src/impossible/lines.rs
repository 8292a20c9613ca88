//! The slots that a loop needs, from lower bounds on its rate that depend only on how many it gets.
//!
//! Each bound is a *line*. If some of the loop's links have k tries that count in ℓ slots, then
//! `ℓ · ln(rate / max_rate) ≥ k · per_try + ℓ · per_slot`, up to a positive factor.

use super::losses::{LEAK, all_lost, log_sure_loss};
use super::member::{Member, Side};
use crate::spectrum::lowered;

/// The links that a bound is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Links {
    /// By its position in the loop.
    One(usize),
    /// The several links of a side, together.
    All(Side),
    /// All the loop's links, together.
    Every,
}

/// Why a bound holds. A radius is per sample.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's sentence names its fields")]
pub enum Cause {
    /// These links can lose every packet, and meanwhile the state grows by this factor.
    AllLost { radius: f64, links: Links },
    /// So many unstable modes grow in volume faster than so few inputs, or an observer's outputs, can shrink them.
    Volume { modes: usize, signals: usize, side: Side },
    /// No input reaches a mode of at least this size.
    Unreachable { radius: f64 },
    /// No output shows a mode of at least this size.
    Unobservable { radius: f64 },
    /// The given controller does not shrink volume fast enough.
    GivenGain,
    /// A + BK runs whatever is lost, in a predictor or on wired inputs, and has an eigenvalue of at least this size.
    Predictor { radius: f64 },
    /// The outputs are wired, and A − ALC has an eigenvalue of at least this size.
    Estimator { radius: f64 },
}

/// Lower bounds on `ln |λ|` for A's largest eigenvalue, and on its sum over some of the largest.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the sentence names the fields")]
pub struct Growth {
    pub log_radius: f64,
    pub modes: usize,
    pub log_volume: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    /// `None` where no try matters.
    pub links: Option<Links>,
    /// Not above 0, except in a loop with one link and a sample in every slot. So a try that does not count may be counted.
    pub per_try: f64,
    pub per_slot: f64,
    pub cause: Cause,
}

impl Line {
    fn excludes(&self, count: usize, period: usize) -> bool {
        let served = if count == 0 { 0.0 } else { count as f64 * self.per_try };
        let idle = period as f64 * self.per_slot;
        served + idle > 1e-14 * (served.abs() + idle.abs())
    }

    /// The tries per slot below which the loop is unstable; infinite if no number helps.
    fn share(&self) -> f64 {
        match (self.per_slot > 0.0, self.per_try < 0.0) {
            (false, _) => 0.0,
            (true, false) => f64::INFINITY,
            (true, true) => self.per_slot / -self.per_try * (1.0 - 1e-14),
        }
    }
}

/// One loop's lines. By themselves they prove nothing: they are as good as the figures that they were drawn from.
#[derive(Clone, Debug)]
pub struct Lines {
    lines: Vec<Line>,
    /// The side of each link, where it shares that side with others.
    sides: Vec<Option<Side>>,
    max_gap: Option<usize>,
    /// So many slots of a sample can count, of so many.
    window: (usize, usize),
}

impl Lines {
    /// They forbid nothing.
    pub const NONE: Self = Self { lines: Vec::new(), sides: Vec::new(), max_gap: None, window: (1, 1) };

    pub(super) fn new(member: &Member) -> Self {
        let mut sides = vec![None; member.looped.links.len()];
        for side in [Side::Sensors, Side::Actuators].into_iter().filter(|_| member.looped.links.len() > 1) {
            let links = member.links_of(side);
            links.iter().filter(|_| links.len() > 1).for_each(|&link| sides[link] = Some(side));
        }
        Self {
            lines: Vec::new(),
            sides,
            max_gap: member.max_gap,
            window: (member.window(), member.looped.sample_slots),
        }
    }

    /// The lines that follow from these figures for A, on each side whose signals are all on links.
    pub fn of_growth(member: &Member, growth: &Growth) -> Self {
        let mut lines = Self::new(member);
        for side in [Side::Actuators, Side::Sensors] {
            if let Some(carriers) =
                member.carriers(side).into_iter().collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
            {
                lines.add_all_lost(member, &member.links_of(side), side, growth.log_radius);
                lines.add_volume(member, side, &carriers, growth);
            }
        }
        lines
    }

    pub(super) fn add(&mut self, line: Line) {
        if !line.per_try.is_nan() && line.per_slot.is_finite() {
            self.lines.push(line);
        }
    }

    /// While these links lose everything, which is one link or all of a side, some mode grows by `e^log_radius` a sample.
    /// Their chains are independent, so the logarithms of their chances add.
    pub(super) fn add_all_lost(&mut self, member: &Member, links: &[usize], side: Side, log_radius: f64) {
        let named = if let [link] = links { Links::One(*link) } else { Links::All(side) };
        let (cause, growth) =
            (Cause::AllLost { radius: log_radius.exp(), links: named }, excess(member, log_radius, 1));
        let mut add = |(per_try, per_slot): (f64, f64)| {
            self.add(Line { links: Some(named), per_try, per_slot: lowered(growth + per_slot), cause });
        };
        let choices: Vec<_> = links
            .iter()
            .map(|&link| &member.looped.links[link])
            .map(|link| all_lost(&link.transition, &link.drop))
            .collect();
        if let [choices] = &choices[..] {
            return choices.iter().copied().for_each(add);
        }
        // Any one line of each link will do: the first, which ignores memory, and the best for the link alone.
        let together = |a: (f64, f64), b: &(f64, f64)| (a.0.min(b.0), lowered(a.1 + b.1));
        let share = |line: &&(f64, f64)| (growth + line.1) / -line.0;
        add(choices.iter().map(|lines| &lines[0]).fold((0.0, 0.0), together));
        let best =
            choices.iter().filter_map(|lines| lines.iter().max_by(|a, b| share(a).total_cmp(&share(b))));
        add(best.fold((0.0, 0.0), together));
    }

    /// A try that is lost with chance p, on a link with r independent signals, leaves at least pʳ of the
    /// determinant of a form on the growing modes, whatever the gain. On a link with memory, that form is the
    /// mean over the link's stationary states. `carriers` has the link of each signal.
    ///
    /// For outputs this is the dual statement, and holds for observers whose gain ignores past losses.
    pub(super) fn add_volume(&mut self, member: &Member, side: Side, carriers: &[usize], growth: &Growth) {
        let applies = if side == Side::Sensors { member.observes() } else { !member.actuator_predicts() };
        let is_lone_input =
            side == Side::Actuators && member.looped.links.len() == 1 && member.looped.sample_slots == 1;
        let per_try = |&link: &usize| {
            let signals = carriers.iter().filter(|&&other| other == link).count();
            signals as f64 * log_sure_loss(&member.looped.links[link], is_lone_input)
        };
        if applies && (1..growth.modes).contains(&carriers.len()) {
            let chains = member.looped.links.iter().filter(|link| link.drop.len() > 1).count();
            let is_alone = carriers.iter().all(|&link| link == carriers[0]);
            self.add(Line {
                links: Some(if is_alone { Links::One(carriers[0]) } else { Links::All(side) }),
                per_try: carriers.iter().map(per_try).fold(0.0, f64::min),
                per_slot: excess(member, growth.log_volume, growth.modes)
                    - (chains * growth.modes) as f64 * LEAK,
                cause: Cause::Volume { modes: growth.modes, signals: carriers.len(), side },
            });
        }
    }

    /// Each line's cause, and its part per slot.
    pub(super) fn growths(&self) -> impl Iterator<Item = (Cause, f64)> {
        self.lines.iter().map(|line| (line.cause, line.per_slot))
    }

    fn about(&self, links: Links) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(move |line| line.links.is_none_or(|its| its == links))
    }

    fn members(&self, links: Links) -> impl Iterator<Item = usize> {
        let belongs = move |&link: &usize| match links {
            Links::One(one) => link == one,
            Links::All(side) => self.sides[link] == Some(side),
            Links::Every => true,
        };
        (0..self.sides.len()).filter(belongs)
    }

    /// Sets of links that hold each link once.
    fn groups(&self) -> impl Iterator<Item = Links> {
        let group = |link: usize| self.sides[link].map_or(Links::One(link), Links::All);
        (0..self.sides.len()).filter(move |&link| self.members(group(link)).next() == Some(link)).map(group)
    }

    fn excluded_by(&self, links: Links, count: usize, period: usize) -> Option<Cause> {
        let can_count = self.members(links).count() * period.div_ceil(self.window.1) * self.window.0;
        self.about(links).find(|line| line.excludes(count.min(can_count), period)).map(|line| line.cause)
    }

    /// The fewest tries of these links; `None` if no number will do.
    fn least_tries(&self, links: Links, period: usize, max_gap: Option<usize>) -> Option<usize> {
        let floor = match links {
            Links::One(_) => max_gap.map_or(0, |gap| period.div_ceil(gap)),
            Links::All(_) => self
                .members(links)
                .map(|link| self.least_tries(Links::One(link), period, max_gap))
                .sum::<Option<_>>()?,
            Links::Every => {
                self.groups().map(|group| self.least_tries(group, period, max_gap)).sum::<Option<_>>()?
            }
        };
        let by_share = (self.about(links).map(Line::share).fold(0.0, f64::max) * period as f64) as usize;
        let mut counts = by_share.saturating_sub(1).max(floor)..=self.members(links).count() * period;
        counts.find(|&count| self.excluded_by(links, count, period).is_none())
    }

    /// Why no pattern with this many tries, over all the loop's links, is stable, if a bound says so.
    pub fn excludes(&self, count: usize, period: usize) -> Option<Cause> {
        if self.sides.len() == 1 {
            return self.excluded_by(Links::One(0), count, period);
        }
        self.stability_share()
            .1
            .filter(|_| self.least_tries(Links::Every, period, None).is_none_or(|least| count < least))
    }

    /// Why no pattern in which each link has so many tries is stable, if a bound says so.
    pub(super) fn excludes_each(&self, counts: &[usize], period: usize) -> Option<Cause> {
        let count = |links: Links| self.members(links).map(|link| counts.get(link)).sum::<Option<usize>>();
        let mut sets = (0..self.sides.len()).map(Links::One).chain(self.groups()).chain([Links::Every]);
        sets.find_map(|links| self.excluded_by(links, count(links)?, period))
    }

    /// The fewest tries, over all links, that neither a bound nor `max_gap` forbids. Where every number
    /// is forbidden, the loop needs at least one more than its links have slots.
    pub fn least_count(&self, period: usize) -> usize {
        self.least_tries(Links::Every, period, self.max_gap).unwrap_or(self.sides.len() * period + 1)
    }

    /// As [`least_count`](Self::least_count), for the links of one side or of both.
    pub(super) fn least_count_on(&self, links: &[usize], period: usize) -> usize {
        if (0..self.sides.len()).all(|link| links.contains(&link)) {
            return self.least_count(period);
        }
        let groups = self.groups().filter(|&group| self.members(group).all(|link| links.contains(&link)));
        let least: Option<usize> = groups.map(|group| self.least_tries(group, period, self.max_gap)).sum();
        least.unwrap_or(links.len() * period + 1)
    }

    /// As [`least_count`](Self::least_count), for one link.
    pub fn least_count_of(&self, link: usize, period: usize) -> usize {
        self.least_tries(Links::One(link), period, self.max_gap).unwrap_or(period + 1)
    }

    /// Whether some try of this link must count, in any period. `max_gap` asks for tries, whether they count or not.
    pub(super) fn needs_a_counted_try(&self, link: usize) -> bool {
        self.fails_without(link) || (self.max_gap.is_some() && self.window.1 == 1)
    }

    /// Whether the loop is unstable, in any period, if no try of this link counts.
    pub(super) fn fails_without(&self, link: usize) -> bool {
        self.excluded_by(Links::One(link), 0, 1).is_some()
    }

    fn share_of(&self, links: Links, max_gap: Option<usize>) -> f64 {
        let floor = match links {
            Links::One(_) => max_gap.map_or(0.0, |gap| (1.0 - 1e-14) / gap as f64),
            Links::All(_) => self.members(links).map(|link| self.share_of(Links::One(link), max_gap)).sum(),
            Links::Every => self.groups().map(|group| self.share_of(group, max_gap)).sum(),
        };
        let share = self.about(links).map(Line::share).fold(0.0, f64::max);
        // A lone link whose every slot counts keeps its figure, which then says how far off it is.
        let is_plain = self.sides.len() == 1 && self.window.0 == self.window.1;
        let can_count = (self.members(links).count() * self.window.0) as f64 / self.window.1 as f64;
        if share > can_count && !is_plain { f64::INFINITY } else { share.max(floor) }
    }

    /// The tries per slot that the loop needs in any period, `max_gap` included.
    pub fn share(&self) -> f64 {
        self.share_of(Links::Every, self.max_gap)
    }

    /// The tries per slot that stability alone needs, and the cause that asks most.
    pub fn stability_share(&self) -> (f64, Option<Cause>) {
        let neediest = self
            .lines
            .iter()
            .filter(|line| line.per_slot > 0.0)
            .max_by(|a, b| a.share().total_cmp(&b.share()));
        (self.share_of(Links::Every, None), neediest.map(|line| line.cause))
    }
}

/// Per slot, how far the squares of so many modes outgrow `max_rate`, from the logarithm of their product.
pub(super) fn excess(member: &Member, log_size: f64, modes: usize) -> f64 {
    lowered(2.0 * log_size / member.looped.sample_slots as f64)
        + lowered(-(modes as f64) * member.max_rate.ln())
}
