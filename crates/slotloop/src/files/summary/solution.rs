//! A schedule and its controllers as text.

use super::figures::{columns, counted, duration, figure, format_rate, label, long_label};
use super::{choices, gains, listed};
use crate::traffic::places;
use crate::words::worst;
use crate::{Connection, Objective, Plant, Problem, Reached, Solution, SolvedLoop};

/// The chart shows at most this many slots.
const CHART_SLOTS: usize = 64;
/// Up to this period, the chart numbers every slot.
const NUMBERED_SLOTS: usize = 20;
/// A link's slots are listed up to this many.
const LISTED_SLOTS: usize = 4;

/// A solution, and the plants of it that the summary lists.
pub(super) struct View<'a> {
    problem: &'a Problem,
    solution: &'a Solution,
    rows: Vec<Row<'a>>,
}

struct Row<'a> {
    index: usize,
    plant: &'a Plant,
    controller: &'a SolvedLoop,
    /// For each of its links.
    slots: Vec<Vec<usize>>,
}

impl Row<'_> {
    fn works(&self) -> bool {
        self.controller.rate < self.plant.max_rate()
    }
}

impl<'a> View<'a> {
    pub fn new(problem: &'a Problem, solution: &'a Solution) -> Self {
        let (plants, controllers) = (problem.plants(), &solution.controllers);
        let mut slots = solution.schedule.slots_by_plant(problem.link_count());
        let of_plant = |(plant, found): (&Plant, &SolvedLoop)| {
            let breaks_a_limit = found.versions().flat_map(|own| &own.limits).any(Reached::is_broken);
            found.versions().map(|own| own.rate / plant.max_rate()).fold(f64::from(breaks_a_limit), f64::max)
        };
        let nearness: Vec<_> = plants.iter().zip(controllers).map(of_plant).collect();
        let row = |index: usize| Row {
            index,
            plant: &plants[index],
            controller: &controllers[index],
            slots: slots[problem.links_of(index)].iter_mut().map(std::mem::take).collect(),
        };
        Self { problem, solution, rows: listed(&nearness).into_iter().map(row).collect() }
    }

    /// The positions of the plants that it lists.
    pub fn listed(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| row.index)
    }

    pub fn controllers(&self) -> &[SolvedLoop] {
        &self.solution.controllers
    }

    fn period(&self) -> usize {
        self.solution.schedule.period()
    }

    /// A few lines on the whole network.
    pub fn overview(&self) -> String {
        let (problem, solution) = (self.problem, self.solution);
        let best_for = |objective| match (
            problem.objective() == objective && problem.schedule().is_none(),
            solution.optimal,
        ) {
            (true, true) => "; proved the lowest for this period",
            (true, false) => "; the best found",
            (false, _) => "",
        };
        let mut lines = vec![["period".into(), self.period_line()], ["load".into(), self.load_line()]];
        if problem.objective() == Objective::Slots {
            lines.push(["free".into(), self.free_line() + best_for(Objective::Slots)]);
        }
        let samples = choices::samples_line(problem, &solution.controllers);
        lines.extend(samples.map(|line| ["samples chosen".into(), line]));
        let rated = problem.plants().iter().zip(&solution.controllers);
        if let Some((plant, slowest)) = worst(rated, |(_, stated)| stated.rate) {
            let (rate, name) = (format_rate(slowest.rate), label(plant.name()));
            lines.push([
                "worst rate".into(),
                format!("{rate} per slot ({name}){}", best_for(Objective::Decay)),
            ]);
        }
        lines.extend(self.variant_line().map(|line| ["in a variant".into(), line]));
        let total =
            |cost: fn(&SolvedLoop) -> Option<f64>| solution.controllers.iter().map(cost).sum::<Option<f64>>();
        if let Some(cost) = total(|controller| controller.cost) {
            let ideal = total(|controller| controller.ideal_cost);
            let beside =
                ideal.map_or_else(String::new, |ideal| format!(" ({} on perfect networks)", figure(ideal)));
            lines.push([
                "total cost".into(),
                format!("{}{beside}{}", figure(cost), best_for(Objective::Cost)),
            ]);
        }
        lines.extend(choices::tuning_line(&solution.controllers).map(|line| ["tuned".into(), line]));
        lines.extend(self.bound_line().map(|line| ["lower bound".into(), line]));
        let is_in_doubt = |found: &&SolvedLoop| {
            found.rate_bracket.or(found.cost_bracket).or(found.ideal_cost_bracket).is_some()
        };
        if let doubts @ 1.. = solution.controllers.iter().filter(is_in_doubt).count() {
            lines.push([
                "accuracy".into(),
                format!(
                    "the figures of {} are only bracketed, and these rest on them",
                    counted(doubts, "plant")
                ),
            ]);
        }
        if solution.cut_short {
            lines.push(["search".into(), "cut short; a longer one may do better".into()]);
        }
        columns(&lines)
    }

    /// The worst rate of any variant, where that shows as worse than every plant's own.
    fn variant_line(&self) -> Option<String> {
        let varied = self.problem.plants().iter().zip(self.controllers()).flat_map(|(plant, stated)| {
            plant
                .variants()
                .iter()
                .zip(&stated.variants)
                .map(move |(variant, own)| (own.rate, plant, variant))
        });
        let (rate, plant, variant) = worst(varied, |&(rate, ..)| rate)?;
        let nominal = self.controllers().iter().map(|stated| stated.rate).fold(0.0, f64::max);
        (rate > nominal && format_rate(rate) != format_rate(nominal)).then(|| {
            format!(
                "{} per slot ({} under {})",
                format_rate(rate),
                label(plant.name()),
                long_label(&variant.name)
            )
        })
    }

    /// Only for a proved bound, since a schedule may beat an estimate. A rate is near 1 however good it
    /// is, so rates are compared by their speed of decay, `−ln rate`.
    fn bound_line(&self) -> Option<String> {
        let merit = self.solution.merit.filter(|merit| merit.bound_is_proved)?;
        let (bound, gap, of) = match (merit.bound?, self.problem.objective()) {
            (bound, Objective::Cost) => (figure(bound), merit.value / bound - 1.0, "cost"),
            (bound, Objective::Slots) => (per_slot(bound), merit.value / bound - 1.0, "load"),
            (bound, _) => (format_rate(bound), 1.0 - merit.value.ln() / bound.ln(), "decay"),
        };
        let ideal = merit.ideal.filter(|_| self.problem.objective() == Objective::Decay);
        let ideal =
            ideal.map_or_else(String::new, |ideal| format!(", {} on perfect networks", format_rate(ideal)));
        let percent = ((1000.0 * gap).ceil() / 10.0).max(0.1);
        let within = format!("; within {percent}% of the best {of}");
        Some(format!("{bound} at any period (proved){ideal}{}", if gap < 1.0 { &within } else { "" }))
    }

    fn period_line(&self) -> String {
        let works = self.rows.iter().all(Row::works);
        let shortest = match self.solution.shortest {
            Some(true) => "; proved the shortest",
            Some(false) => "; a shorter one was not ruled out",
            None if self.problem.best_period() && works => "; the best found",
            None => "",
        };
        format!("{}{shortest}", duration(self.period(), self.problem.slot_time()))
    }

    fn free_line(&self) -> String {
        let (used, offered) = places(self.problem, &self.solution.schedule);
        let share = offered.saturating_sub(used) as f64 / offered.max(1) as f64;
        format!(
            "{}% of the network, at {}",
            figure(100.0 * share),
            per_slot(used as f64 / self.period() as f64)
        )
    }

    fn load_line(&self) -> String {
        let (used, offered) = places(self.problem, &self.solution.schedule);
        let (capacity, reserved) = (self.problem.capacity(), self.problem.reserved().len());
        let reserved = if reserved == 0 {
            String::new()
        } else {
            format!(", {} reserved (x)", counted(reserved, "slot"))
        };
        format!("{used} of {} used, at capacity {capacity}{reserved}", counted(offered, "place"))
    }

    /// Links against slots, under the instants at which their plant is sampled.
    pub fn chart(&self) -> String {
        let (period, plants) = (self.period(), self.problem.plants().len());
        let shown = period.min(CHART_SLOTS);
        let (cell, step) =
            if period <= NUMBERED_SLOTS { (if period > 10 { 3 } else { 2 }, 1) } else { (1, 10) };
        let ruler: String = (0..shown).step_by(step).map(|slot| format!("{slot:<0$}", cell * step)).collect();
        let mut lines = vec![["slot".into(), ruler]];
        let marks = |mark: &dyn Fn(usize) -> char| {
            let marks: String = (0..shown).map(|slot| format!("{:cell$}", mark(slot))).collect();
            if shown < period { marks + "…" } else { marks }
        };
        for Row { plant, slots, .. } in &self.rows {
            let (length, phase) = (plant.sample_slots(), plant.phase().unwrap_or(0));
            if length > 1 {
                let instants = marks(&|slot| if slot % length == phase { '▼' } else { ' ' });
                lines.push([label(plant.name()) + " samples", instants]);
            }
            for (link, slots) in slots.iter().enumerate() {
                let mark =
                    |slot| match (slots.binary_search(&slot), self.problem.reserved().binary_search(&slot)) {
                        (Ok(_), _) => '■',
                        (_, Ok(_)) => 'x',
                        _ => '·',
                    };
                lines.push([label(&plant.link_name(link)), marks(&mark)]);
            }
        }
        if self.rows.len() == plants {
            return columns(&lines);
        }
        let count = self.rows.len();
        format!("The {count} worst of {plants} plants; the result file has them all.\n{}", columns(&lines))
    }

    /// Each plant's slots, rate and costs.
    pub fn table(&self) -> String {
        let has_limits = self.rows.iter().any(|row| row.plant.max_rate() != Plant::MAX_RATE);
        let limit_title = if has_limits { "max_rate" } else { "" };
        let mut lines =
            vec![["plant", "slots", "rate", limit_title, "cost", "ideal cost", ""].map(String::from)];
        for row @ Row { plant, controller, .. } in &self.rows {
            let mut slots = link_slots(row, self.period()).into_iter();
            lines.push([
                label(plant.name()),
                slots.next().unwrap_or_default(),
                or_bracket(Some(controller.rate), controller.rate_bracket, format_rate),
                if plant.max_rate() == Plant::MAX_RATE {
                    String::new()
                } else {
                    plant.max_rate().to_string()
                },
                or_bracket(controller.cost, controller.cost_bracket, figure),
                or_bracket(controller.ideal_cost, controller.ideal_cost_bracket, figure),
                if row.works() { String::new() } else { "← fails".into() },
            ]);
            lines.extend(slots.map(|slots| ["", &slots, "", "", "", "", ""].map(String::from)));
        }
        columns(&lines)
    }

    /// What closes each plant's loop.
    pub fn gains(&self) -> [String; 2] {
        let loops = self.rows.iter().map(|row| (row.plant, row.controller));
        [gains::table(loops.clone()), choices::tuned(loops)]
    }
}

/// A figure, or its bracket if its digits are not settled.
pub(super) fn or_bracket(value: Option<f64>, bracket: Option<[f64; 2]>, format: fn(f64) -> String) -> String {
    match bracket {
        Some([_, f64::MAX]) => "unknown".into(),
        Some([low, high]) if format(low) != format(high) => format!("{} to {}", format(low), format(high)),
        Some(_) | None => value.map_or("-".into(), format),
    }
}

/// The slots of a plant's one link, or of each of its named ones.
fn link_slots(row: &Row, period: usize) -> Vec<String> {
    let line = |(link, slots): (&Connection, &Vec<usize>)| {
        let name = link.name().map_or_else(String::new, |name| label(name) + ": ");
        name + &slot_list(slots, period)
    };
    row.plant.links().iter().zip(&row.slots).map(line).collect()
}

fn slot_list(slots: &[usize], period: usize) -> String {
    if slots.is_empty() {
        return "none".into();
    }
    if slots.len() <= LISTED_SLOTS {
        return slots.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    }
    let next = slots[1..].iter().copied().chain([slots[0] + period]);
    let gaps = slots.iter().zip(next).map(|(slot, next)| next - slot);
    match gaps.fold((period, 0), |(least, most), gap| (least.min(gap), most.max(gap))) {
        (1, 1) => "all".into(),
        (least, most) if least == most => format!("{} slots, every {least} from {}", slots.len(), slots[0]),
        (least, most) => format!("{} slots, {least} to {most} apart", slots.len()),
    }
}

fn per_slot(transmissions: f64) -> String {
    let shown = figure(transmissions);
    format!("{shown} transmission{} per slot", if shown == "1" { "" } else { "s" })
}
