//! From a [`Problem`] to the keys that problem files and results share.

use serde::{Serialize, Serializer};

use crate::files::to_json;
use crate::{Link, Matrix, Plant, Problem, Schedule};

/// A problem as a JSON problem file that stands alone: every plant discrete, with its own link and
/// with its gain for `u = K x`.
pub fn problem_to_json(problem: &Problem) -> String {
    #[derive(Serialize)]
    struct Document<'a> {
        #[serde(flatten)]
        settings: SettingsKeys<'a>,
        plants: Vec<PlantKeys<'a>>,
    }
    let plants = problem.plants().iter().map(PlantKeys::of).collect();
    to_json(&Document { settings: SettingsKeys::of(problem), plants })
}

/// Everything in a problem but its plants.
#[derive(Serialize)]
pub(in crate::files) struct SettingsKeys<'a> {
    network: NetworkKeys,
    schedule: ScheduleKeys<'a>,
    design: DesignKeys,
}

#[derive(Serialize)]
struct NetworkKeys {
    capacity: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    slot_time: Option<f64>,
}

#[derive(Serialize)]
struct ScheduleKeys<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<usize>,
    max_period: usize,
    full: bool,
    distinct: bool,
    reserved: &'a [usize],
    #[serde(skip_serializing_if = "Option::is_none")]
    slots: Option<SlotNames<'a>>,
}

#[derive(Serialize)]
struct DesignKeys {
    objective: &'static str,
    gains: &'static str,
}

impl<'a> SettingsKeys<'a> {
    pub fn of(problem: &'a Problem) -> Self {
        Self {
            network: NetworkKeys { capacity: problem.capacity(), slot_time: problem.slot_time() },
            schedule: ScheduleKeys {
                period: problem.period(),
                max_period: problem.max_period(),
                full: problem.full(),
                distinct: problem.distinct(),
                reserved: problem.reserved(),
                slots: problem.schedule().map(|schedule| SlotNames(schedule, problem.plants())),
            },
            design: DesignKeys { objective: problem.objective().as_str(), gains: problem.gains().as_str() },
        }
    }
}

/// A schedule, written with its plants' names.
pub(in crate::files) struct SlotNames<'a>(pub &'a Schedule, pub &'a [Plant]);

impl Serialize for SlotNames<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(schedule, plants) = self;
        let name = |&plant: &usize| plants.get(plant).map(Plant::name);
        serializer.collect_seq(schedule.slots().iter().map(|slot| slot.iter().map(name).collect::<Vec<_>>()))
    }
}

#[derive(Serialize)]
pub(in crate::files) struct PlantKeys<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<&'static str>,
    #[serde(rename = "A")]
    a: &'a Matrix,
    #[serde(rename = "B")]
    b: &'a Matrix,
    loss: Loss<'a>,
    pub on_loss: &'static str,
    delay: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_gap: Option<usize>,
    #[serde(rename = "Q", skip_serializing_if = "Option::is_none")]
    q: Option<&'a Matrix>,
    #[serde(rename = "R", skip_serializing_if = "Option::is_none")]
    r: Option<&'a Matrix>,
    #[serde(rename = "W", skip_serializing_if = "Option::is_none")]
    w: Option<&'a Matrix>,
    #[serde(rename = "K", skip_serializing_if = "Option::is_none")]
    pub gain: Option<&'a Matrix>,
}

impl<'a> PlantKeys<'a> {
    pub fn of(plant: &'a Plant) -> Self {
        Self {
            name: plant.name(),
            time: plant.is_unsampled().then_some("continuous"),
            a: plant.a(),
            b: plant.b(),
            loss: Loss::of(plant.link()),
            on_loss: plant.on_loss().as_str(),
            delay: plant.delay(),
            max_rate: Some(plant.max_rate()).filter(|&rate| rate != Plant::MAX_RATE),
            max_gap: plant.max_gap(),
            q: plant.q(),
            r: plant.r(),
            w: plant.w(),
            gain: plant.gain(),
        }
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Loss<'a> {
    Independent(f64),
    Chain { transition: &'a Matrix, drop: &'a [f64] },
}

impl<'a> Loss<'a> {
    fn of(link: &'a Link) -> Self {
        let chain = Self::Chain { transition: link.transition(), drop: link.drop() };
        link.independent_loss().map_or(chain, Self::Independent)
    }
}
