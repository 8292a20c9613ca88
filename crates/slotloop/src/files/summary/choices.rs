//! What was left to be chosen besides a schedule: PIDs' gains, and sample times.

use std::collections::BTreeMap;

use super::figures::{bracketed, columns, counted, duration, figure, label};
use super::name_list;
use crate::files::problem::terms_of;
use crate::words::six_digits;
use crate::{Discretisation, Pid, Plant, Problem, SolvedLoop, Tuning};

/// A PID as a problem file takes it, to six digits and without `tune`.
pub(crate) fn pid_literal(pid: &Pid) -> String {
    let term = |(name, value, _)| (value != 0.0).then(|| format!("{name} = {}", six_digits(value)));
    let mut keys = Vec::from_iter(terms_of(pid).into_iter().filter_map(term));
    if keys.is_empty() {
        keys.push("kp = 0".into());
    }
    keys.extend(pid.output.map(|output| format!("output = {output}")));
    keys.extend(pid.input.map(|input| format!("input = {input}")));
    keys.extend(
        (pid.method != Discretisation::default()).then(|| format!("method = \"{}\"", pid.method.as_str())),
    );
    format!("{{ {} }}", keys.join(", "))
}

/// A table for one PID, and a list with a line each for several.
fn controller_lines(pids: &[Pid]) -> Vec<String> {
    if let [pid] = pids { vec![pid_literal(pid)] } else { bracketed(pids.iter().map(pid_literal), ',') }
}

/// Each tuned loop before and after, under the same schedule.
pub(super) fn tuned<'a>(loops: impl Iterator<Item = (&'a Plant, &'a SolvedLoop)>) -> String {
    let mut lines = vec![["plant", "PID", "cost", "controller"].map(String::from)];
    for (plant, stated) in loops {
        let Some(Tuning { start, start_cost, found, .. }) = stated.tuning.as_deref() else { continue };
        let mut name = label(plant.name());
        for (when, pids, cost) in [("start", start, *start_cost), ("tuned", found, stated.cost)] {
            let mut lead = [when.into(), cost.map_or("unstable".into(), figure)];
            for text in controller_lines(pids) {
                let [when, cost] = std::mem::take(&mut lead);
                lines.push([std::mem::take(&mut name), when, cost, text]);
            }
        }
    }
    if lines.len() > 1 { columns(&lines) } else { String::new() }
}

/// What tuning did for the whole network; `None` if nothing was tuned.
pub(super) fn tuning_line(controllers: &[SolvedLoop]) -> Option<String> {
    let costs = Vec::from_iter(
        controllers.iter().filter_map(|own| Some((own.tuning.as_ref()?.start_cost, own.cost))),
    );
    let both = costs.iter().filter_map(|&(before, after)| before.zip(after));
    let totals = both.reduce(|sum, next| (sum.0 + next.0, sum.1 + next.1));
    let change = totals.map(|(before, after)| format!("cost {} → {}", figure(before), figure(after)));
    let unstable = costs.iter().filter(|(before, _)| before.is_none()).count();
    let detail = match (change, unstable) {
        _ if costs.is_empty() => return None,
        (Some(change), 0) => format!(": {change}"),
        (Some(change), _) => format!(": {unstable} from an unstable start, and the others' {change}"),
        (None, 0) => String::new(),
        (None, _) => ", from an unstable start".into(),
    };
    Some(counted(costs.len(), "loop") + &detail)
}

/// How many loops took each length; `None` if none had a choice.
pub(super) fn samples_line(problem: &Problem, controllers: &[SolvedLoop]) -> Option<String> {
    const MOST_LENGTHS: usize = 5;
    let mut counts = BTreeMap::<usize, usize>::new();
    for (plant, _) in
        problem.plants().iter().zip(controllers).filter(|(_, own)| !own.sample_chosen_from.is_empty())
    {
        *counts.entry(plant.sample_slots()).or_default() += 1;
    }
    let span = |slots: &usize| duration(*slots, problem.slot_time());
    let (shortest, longest) = (counts.keys().next()?, counts.keys().next_back()?);
    Some(if counts.len() > MOST_LENGTHS {
        format!("{} to {} for {}", span(shortest), span(longest), counted(counts.values().sum(), "loop"))
    } else {
        Vec::from_iter(
            counts.iter().map(|(slots, &count)| format!("{} for {}", span(slots), counted(count, "loop"))),
        )
        .join(", ")
    })
}

/// Lengths of sample as a list, in seconds where those are known.
pub(crate) fn sample_list(choices: impl Iterator<Item = usize>, slot_time: Option<f64>) -> String {
    let length = |slots: usize| slot_time.map_or(slots.to_string(), |seconds| figure(seconds * slots as f64));
    Vec::from_iter(choices.map(length)).join(", ") + if slot_time.is_some() { " s" } else { " slots" }
}

/// For a verdict with no schedule, which is not about the start gains or one sample time alone.
pub(super) fn left_open(problem: &Problem) -> String {
    let open = |plant: &Plant| {
        let choices = plant.sample_choices();
        let samples =
            (choices.len() > 0).then(|| format!("a sample of {}", sample_list(choices, problem.slot_time())));
        let parts =
            Vec::from_iter(plant.is_tuned().then(|| "its PID's gains".into()).into_iter().chain(samples));
        (!parts.is_empty()).then(|| format!("{} ({})", label(plant.name()), parts.join("; ")))
    };
    let all = Vec::from_iter(problem.plants().iter().filter_map(open));
    name_list("Free to choose: ", all.len(), all.into_iter())
}
