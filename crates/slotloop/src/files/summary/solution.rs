//! A schedule and its controllers as text.

use super::figures::{columns, counted, figure, format_rate, label, matrix_rows};
use super::listed;
use crate::{Controller, Gain, Matrix, Objective, Plant, Problem, Solution};

/// The chart shows at most this many slots.
const CHART_SLOTS: usize = 64;
/// Up to this period, the chart numbers every slot.
const NUMBERED_SLOTS: usize = 20;
/// A plant's slots, or its periodic gains, are listed up to this many.
const LISTED_SLOTS: usize = 4;
/// A gain with more rows or columns than this is left to the result file.
const GAIN_SIZE: (usize, usize) = (4, 10);

/// A solution, and the plants of it that the summary lists.
pub(super) struct View<'a> {
    problem: &'a Problem,
    solution: &'a Solution,
    rows: Vec<Row<'a>>,
}

struct Row<'a> {
    plant: &'a Plant,
    controller: &'a Controller,
    slots: Vec<usize>,
}

impl<'a> View<'a> {
    pub fn new(problem: &'a Problem, solution: &'a Solution) -> Self {
        let (plants, controllers) = (problem.plants(), &solution.controllers);
        let mut slots = solution.schedule.slots_by_plant(plants.len());
        let nearness: Vec<_> =
            plants.iter().zip(controllers).map(|(plant, found)| found.rate / plant.max_rate()).collect();
        let row = |index: usize| Row {
            plant: &plants[index],
            controller: &controllers[index],
            slots: std::mem::take(&mut slots[index]),
        };
        Self { problem, solution, rows: listed(&nearness).into_iter().map(row).collect() }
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
            (true, false) => "; the lowest found",
            (false, _) => "",
        };
        let mut lines = vec![["period".into(), self.period_line()], ["load".into(), self.load_line()]];
        let rated = problem.plants().iter().zip(&solution.controllers);
        if let Some((plant, worst)) = rated.rev().max_by(|(_, a), (_, b)| a.rate.total_cmp(&b.rate)) {
            let (rate, name) = (format_rate(worst.rate), label(plant.name()));
            lines.push([
                "worst rate".into(),
                format!("{rate} per slot ({name}){}", best_for(Objective::Decay)),
            ]);
        }
        let total =
            |cost: fn(&Controller) -> Option<f64>| solution.controllers.iter().map(cost).sum::<Option<f64>>();
        if let Some(cost) = total(|controller| controller.cost) {
            let ideal = total(|controller| controller.ideal_cost);
            let beside =
                ideal.map_or_else(String::new, |ideal| format!(" ({} on perfect networks)", figure(ideal)));
            lines.push([
                "total cost".into(),
                format!("{}{beside}{}", figure(cost), best_for(Objective::Cost)),
            ]);
        }
        if solution.cut_short {
            lines.push(["search".into(), "cut short; a longer one may do better".into()]);
        }
        columns(&lines)
    }

    fn period_line(&self) -> String {
        let duration = self.problem.slot_time().map(|slot_time| slot_time * self.period() as f64);
        let duration = duration.map_or_else(String::new, |seconds| format!(" ({} s)", figure(seconds)));
        let shortest = match self.solution.shortest {
            Some(true) => "; proved the shortest",
            Some(false) => "; a shorter one was not ruled out",
            None => "",
        };
        format!("{}{duration}{shortest}", counted(self.period(), "slot"))
    }

    fn load_line(&self) -> String {
        let used: usize = self.solution.schedule.slots().iter().map(Vec::len).sum();
        let (capacity, reserved) = (self.problem.capacity(), self.problem.reserved().len());
        let offered = capacity.saturating_mul(self.period().saturating_sub(reserved));
        let reserved = if reserved == 0 {
            String::new()
        } else {
            format!(", {} reserved (x)", counted(reserved, "slot"))
        };
        format!("{used} of {} used, at capacity {capacity}{reserved}", counted(offered, "place"))
    }

    /// Plants against slots.
    pub fn chart(&self) -> String {
        let (period, plants) = (self.period(), self.problem.plants().len());
        let shown = period.min(CHART_SLOTS);
        let (cell, step) =
            if period <= NUMBERED_SLOTS { (if period > 10 { 3 } else { 2 }, 1) } else { (1, 10) };
        let ruler: String = (0..shown).step_by(step).map(|slot| format!("{slot:<0$}", cell * step)).collect();
        let mut lines = vec![["slot".into(), ruler]];
        for row in &self.rows {
            let mark =
                |slot| match (row.slots.binary_search(&slot), self.problem.reserved().binary_search(&slot)) {
                    (Ok(_), _) => '■',
                    (_, Ok(_)) => 'x',
                    _ => '·',
                };
            let marks: String = (0..shown).map(|slot| format!("{:cell$}", mark(slot))).collect();
            lines.push([label(row.plant.name()), if shown < period { marks + "…" } else { marks }]);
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
        let cost = |cost: Option<f64>| cost.map_or("-".into(), figure);
        let limit_title = if has_limits { "max_rate" } else { "" };
        let mut lines =
            vec![["plant", "slots", "rate", limit_title, "cost", "ideal cost", ""].map(String::from)];
        lines.extend(self.rows.iter().map(|Row { plant, controller, slots }| {
            [
                label(plant.name()),
                slot_list(slots, self.period()),
                format_rate(controller.rate),
                if plant.max_rate() == Plant::MAX_RATE {
                    String::new()
                } else {
                    plant.max_rate().to_string()
                },
                cost(controller.cost),
                cost(controller.ideal_cost),
                if controller.rate < plant.max_rate() { String::new() } else { "← fails".into() },
            ]
        }));
        columns(&lines)
    }

    /// Each plant's gain.
    pub fn gains(&self) -> String {
        let mut lines = vec![["plant", "gain", "K, for u = K x"].map(String::from)];
        for Row { plant, controller, slots } in &self.rows {
            let origin = if plant.gain().is_some() { "given" } else { "designed" };
            let mut lead = [label(plant.name()), origin.into()];
            for text in gain_lines(&controller.gain, slots) {
                let [name, origin] = std::mem::take(&mut lead);
                lines.push([name, origin, text]);
            }
        }
        columns(&lines)
    }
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

fn gain_lines(gain: &Gain, slots: &[usize]) -> Vec<String> {
    let Gain::Periodic(_) = gain else { return gain.at(0).map(matrix_lines).unwrap_or_default() };
    if slots.is_empty() {
        return vec!["none, since it is never served".into()];
    }
    if slots.len() > LISTED_SLOTS {
        return vec![format!("one for each of its {} slots, in the result file", slots.len())];
    }
    let in_slot = |&slot: &usize| {
        let mut lines = gain.at(slot).map(matrix_lines).unwrap_or_default();
        lines.last_mut().into_iter().for_each(|last| *last += &format!(" in slot {slot}"));
        lines
    };
    slots.iter().flat_map(in_slot).collect()
}

fn matrix_lines(gain: &Matrix) -> Vec<String> {
    if gain.rows() > GAIN_SIZE.0 || gain.cols() > GAIN_SIZE.1 {
        return vec![format!("{}×{}, in the result file", gain.rows(), gain.cols())];
    }
    matrix_rows(gain)
}
