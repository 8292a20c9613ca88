//! A plant that fails even with the network to itself, which no schedule is likely to mend.

use crate::law::common_loss;
use crate::search::{Context, Entry};
use crate::solve::words::{figure, name};
use crate::{GainKind, Loss, Plant};

/// Enough to settle the two digits to which a loss is advised.
const HALVINGS: usize = 12;
/// The worst few of the plants to blame are looked at.
const MOST_PLANTS: usize = 5;

/// What is wrong with such a plant, and what would mend it. Both rest on estimates.
pub(in crate::solve) struct FailsAlone {
    pub finding: String,
    pub remedy: String,
}

/// The first of these plants that fails with every slot.
pub(in crate::solve) fn fails_alone(context: &Context<'_>, blame: &[usize]) -> Option<FailsAlone> {
    let (problem, deadline) = (context.problem, context.deadline);
    let found = blame.iter().take(MOST_PLANTS).find_map(|&index| {
        let plant = &problem.plants()[index];
        let pattern = plant.fullest_pattern();
        let rate_at = |factor: f64| {
            Entry::rated(&plant.with_less_loss(factor), pattern.clone(), GainKind::Static, deadline).rate
        };
        let rate = Some(rate_at(1.0)).filter(|&rate| rate >= plant.max_rate())?;
        let name = name(problem, index);
        let finding = if plant.needs_design() {
            format!("No gain was found for {name} even when it is served in every slot.")
        } else {
            format!("Even when it is served in every slot, {name} has a rate of {}.", figure(rate))
        };
        let works_at = |factor: f64| rate_at(factor) < plant.max_rate();
        Some(FailsAlone { finding, remedy: remedy(plant, &name, works_at) })
    });
    found.filter(|_| !deadline.has_passed())
}

fn remedy(plant: &Plant, name: &str, works_at: impl Fn(f64) -> bool) -> String {
    if !works_at(0.0) {
        let suspects = match (plant.needs_design(), plant.sample_slots() > 1 || plant.delay() > 0) {
            (true, _) => "that its inputs reach, and its outputs show, every growing mode",
            (false, true) => "its controller, the sign of its feedback, its sample time and its delay",
            (false, false) => "its controller and the sign of its feedback",
        };
        return format!("{name} fails on links that lose nothing too, so check {suspects}.");
    }
    let (mut working, mut failing) = (0.0_f64, 1.0);
    for _ in 0..HALVINGS {
        let middle = working.midpoint(failing);
        if works_at(middle) { working = middle } else { failing = middle }
    }
    let shared = common_loss(std::slice::from_ref(plant)).and_then(Loss::independent_loss);
    let limit = match shared {
        Some(loss) if working > 0.0 => format!("a loss of up to about {}", two_digits_below(loss * working)),
        None if working > 0.0 => {
            format!("up to about {}% of the losses that it has now", two_digits_below(100.0 * working))
        }
        Some(_) | None => "almost no loss".into(),
    };
    let other =
        if plant.needs_design() { "" } else { " Else it needs another controller or another on_loss." };
    format!("Served in every slot, {name} tolerates {limit}.{other}")
}

fn two_digits_below(value: f64) -> String {
    let unit = 10_f64.powf(value.log10().floor() - 1.0);
    figure((value / unit).floor() * unit)
}
