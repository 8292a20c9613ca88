//! The figures that a result states for one plant, and the words for those that are in doubt.

use super::Warning;
use super::words::figure;
use crate::law::ClosedLoop;
use crate::model::Gains;
use crate::moments::{self, Estimate, RoughCost};
use crate::settings::Deadline;
use crate::{Claim, Gain, Plant, SolvedLoop};

/// The rate and the costs of a loop, from the rate that a search found and the error of any designed gain. The gains are left for the caller to fill in.
pub(super) fn stated(
    closed: &ClosedLoop,
    (found, gain_error): (f64, Option<f64>),
    is_proved: bool,
    rough_cost: Option<&RoughCost>,
    ideal_cost: impl FnOnce() -> Option<Estimate>,
    deadline: &Deadline,
) -> SolvedLoop {
    let limit = if is_proved { closed.plant.max_rate().next_down() } else { f64::MAX };
    let rate = moments::restated_rate(closed, found, deadline);
    let has_cost = rate.value.min(limit) < Plant::MAX_RATE && !deadline.has_passed();
    let (cost, ideal_cost) =
        (has_cost.then(|| moments::final_cost(closed, rough_cost, deadline)).flatten(), ideal_cost());
    SolvedLoop {
        cost: cost.map(|cost| cost.value),
        ideal_cost: ideal_cost.map(|cost| cost.value),
        // The largest double already says that a rate is unknown.
        rate_bracket: rate
            .bracket()
            .filter(|_| rate.value.min(limit) < f64::MAX)
            .map(|ends| ends.map(|end| end.min(limit))),
        cost_bracket: cost.map_or_else(
            || (has_cost && !deadline.has_passed()).then_some([0.0, f64::MAX]),
            Estimate::bracket,
        ),
        ideal_cost_bracket: ideal_cost.and_then(Estimate::bracket),
        gain_error: gain_error
            .filter(|&error| !Estimate::new(1.0, error).is_settled())
            .map(|error| error.min(1.0)),
        ..SolvedLoop::new(Gain::Absent, rate.value.min(limit))
    }
}

impl SolvedLoop {
    fn is_in_doubt(&self) -> bool {
        let has_bracket = |own: &Self| {
            own.rate_bracket.or(own.cost_bracket).is_some()
                || own.limits.iter().any(|reached| reached.bracket.is_some())
        };
        self.ideal_cost_bracket.is_some() || self.gain_error.is_some() || self.versions().any(has_bracket)
    }

    pub(super) fn with_gains(self, Gains { gain, observer_gain }: Gains) -> Self {
        Self { gain, observer_gain, ..self }
    }
}

impl Claim {
    /// A warning for each figure whose printed digits could not be settled. Nearly always there is none.
    pub(super) fn doubts(&self) -> Vec<Warning> {
        let controllers = self.solution().into_iter().flat_map(|solution| &solution.controllers);
        let mut doubts = Vec::new();
        for (index, (plant, stated)) in self
            .problem
            .plants()
            .iter()
            .zip(controllers)
            .enumerate()
            .filter(|(_, (_, stated))| stated.is_in_doubt())
        {
            let mut brackets = vec![("ideal_cost", "ideal cost".to_owned(), stated.ideal_cost_bracket)];
            let names = [String::new()]
                .into_iter()
                .chain(plant.variants().iter().map(|variant| format!(" under `{}`", variant.name)));
            for (own, under) in stated.versions().zip(names) {
                let of_limits = plant.limits().iter().zip(&own.limits).map(|(limit, reached)| {
                    ("limits", format!("RMS for `{}`{under}", limit.name), reached.bracket)
                });
                let at = brackets.len() - 1;
                brackets.splice(
                    at..at,
                    [
                        ("rate", format!("rate{under}"), own.rate_bracket),
                        ("cost", format!("cost{under}"), own.cost_bracket),
                    ]
                    .into_iter()
                    .chain(of_limits),
                );
            }
            let of_figures = brackets.into_iter().filter_map(|(key, words, bracket)| {
                Some(match bracket? {
                    [_, f64::MAX] => (key, format!("no digit of its {words} is certain")),
                    [low, high] => {
                        (key, format!("its {words} is known only to lie between {}", ends(low, high)))
                    }
                })
            });
            let of_gain = stated.gain_error.map(|error| {
                ("K", format!("its gain may differ from the cheapest by {}%", figure(100.0 * error)))
            });
            doubts.extend(of_figures.chain(of_gain).map(|(key, doubt)| Warning {
                plant: index,
                key,
                message: format!(
                    "plant `{}`: {doubt}, as the loop is too ill-conditioned for its size or for the time limit; the verdict does not rest on this",
                    plant.name()
                ),
            }));
        }
        doubts
    }
}

/// With as many digits as tell the ends apart.
fn ends(low: f64, high: f64) -> String {
    match (figure(low), figure(high)) {
        (first, second) if first == second => format!("{low:.7e} and {high:.7e}"),
        (first, second) => format!("{first} and {second}"),
    }
}
