//! The parts of a result as Python's own values, under the names of `_result.py`.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyString, PyTuple};
use slotloop::{
    Claim, Connection, Discretisation, Gain, LoopKind, Loss, Matrix, Pid, Plant, Role, Solution, SolvedLoop,
    Status, Transmission, Verdict,
};

/// A dict with these keys.
macro_rules! dict {
    ($py:expr, $($key:literal: $value:expr),+ $(,)?) => {{
        let dict = PyDict::new($py);
        $(dict.set_item(intern!($py, $key), $value)?;)+
        dict
    }};
}

/// The closest attempt of an `undecided` is no answer.
pub(crate) fn judged(claim: &Claim) -> Option<&Solution> {
    claim.solution().filter(|_| claim.status() != Status::Undecided)
}

/// All but the slots and the plants.
pub(crate) fn outline<'py>(py: Python<'py>, claim: &Claim) -> PyResult<Bound<'py, PyDict>> {
    let (plants, solution, explanation) = (claim.problem.plants(), judged(claim), claim.explanation());
    let merit = solution.and_then(|solution| solution.merit);
    let blamed = explanation.iter().flat_map(|explanation| &explanation.blame);
    Ok(dict!(py,
        "status": claim.status_word(),
        "period": solution.map(|solution| solution.schedule.period()),
        "optimal": solution.is_some_and(|solution| solution.optimal),
        "shortest": solution.and_then(|solution| solution.shortest),
        "cut_short": claim.solution().is_some_and(|solution| solution.cut_short),
        "merit": merit.map(|merit| (merit.value, merit.ideal, merit.bound, merit.bound_is_proved)),
        "reason": explanation.map(|explanation| &explanation.reason),
        "blame": blamed.map(|&plant| plants[plant].name()).collect::<Vec<_>>(),
        "advice": explanation.map_or(&[][..], |explanation| &explanation.advice),
        "enough_capacity": explanation.and_then(|explanation| explanation.enough_capacity),
        "plants": plants.len(),
    ))
}

pub(crate) fn slots<'py>(py: Python<'py>, claim: &Claim) -> Option<Vec<Vec<Bound<'py, PyString>>>> {
    let (problem, schedule) = (&claim.problem, &judged(claim)?.schedule);
    let names: Vec<_> =
        (0..problem.link_count()).map(|link| PyString::new(py, &problem.link_name(link))).collect();
    let name = |(link, sent): (usize, Option<Transmission>)| match sent {
        Some(_) => PyString::new(py, &problem.entry_name(link, sent)),
        None => names[link].clone(),
    };
    Some((0..schedule.period()).map(|slot| schedule.entries(slot).map(name).collect()).collect())
}

/// A plant's name, rate, cost and ideal cost.
pub(crate) type Figures<'a> = (&'a str, Option<f64>, Option<f64>, Option<f64>);

pub(crate) fn figures(claim: &Claim) -> Vec<Figures<'_>> {
    let (plants, solution) = (claim.problem.plants(), judged(claim));
    let of_plant = |index: usize| match solution.map(|solution| &solution.controllers[index]) {
        Some(found) => (plants[index].name(), Some(found.rate), found.cost, found.ideal_cost),
        None => (plants[index].name(), None, None, None),
    };
    (0..plants.len()).map(of_plant).collect()
}

/// Each plant's other fields. Those at their default are left out.
pub(crate) fn plants<'py>(py: Python<'py>, claim: &Claim) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let (problem, solution, arrays) = (&claim.problem, judged(claim), Arrays::new(py)?);
    let has_hops = !problem.hops().is_empty();
    let served = solution.map_or_else(
        || vec![Vec::new(); problem.link_count()],
        |solution| solution.schedule.slots_by_plant(problem.link_count()),
    );
    let fields = |index: usize| {
        let (plant, served) = (&problem.plants()[index], &served[problem.links_of(index)]);
        let controller = solution.map(|solution| &solution.controllers[index]);
        let mut slots = served.concat();
        slots.sort_unstable();
        slots.dedup();
        let certificate = match &claim.verdict {
            Verdict::Stable { certificates, .. } => arrays.stack(&certificates[index])?,
            Verdict::Unstable { .. } | Verdict::Impossible { .. } | Verdict::Undecided { .. } => {
                arrays.stack(controller.and_then(|found| found.certificate.as_deref()).unwrap_or_default())?
            }
        };
        let has_links = plant.links()[0].name().is_some();
        let (gain, gain_by_slot) = arrays.gain(controller.map(|found| &found.gain), plant.gain())?;
        let fields = dict!(py,
            "A": arrays.of(plant.a())?,
            "B": arrays.of(plant.b())?,
            "K": gain,
            "K_by_slot": gain_by_slot,
            "designed": plant.gain().is_none() && controller.is_some_and(|found| found.gain != Gain::Absent),
            "slots": slots,
            "loss": (!has_links && !has_hops).then(|| loss(py, plant.loss())).transpose()?,
            "on_loss": PyString::intern(py, plant.on_loss().as_str()),
            "delay": plant.delay(),
            "certificate": certificate,
        );
        if let Some(found) = controller {
            let brackets = [
                ("rate_bracket", found.rate_bracket),
                ("cost_bracket", found.cost_bracket),
                ("ideal_cost_bracket", found.ideal_cost_bracket),
            ];
            for (key, bracket) in brackets {
                bracket.map(|bracket| fields.set_item(key, pair(bracket))).transpose()?;
            }
            found.gain_error.map(|error| fields.set_item("gain_error", error)).transpose()?;
            if let Some(tuning) = &found.tuning {
                let (pid, start) = (pids(py, &tuning.found)?, pids(py, &tuning.start)?);
                fields.set_item(
                    "tuning",
                    dict!(py, "pid": pid, "start": start, "start_cost": tuning.start_cost),
                )?;
            }
        }
        let choices = controller
            .map_or_else(|| plant.sample_choices().collect(), |found| found.sample_chosen_from.clone());
        if !choices.is_empty() {
            fields.set_item("sample_choices", PyTuple::new(py, choices)?)?;
        }
        if plant.has_specification() {
            fields.set_item("limits", limits(py, plant, controller)?)?;
            fields.set_item("variants", variants(py, plant, controller)?)?;
        }
        if plant.is_state_feedback() {
            return Ok(fields);
        }
        let found = controller.and_then(|found| found.observer_gain.as_ref());
        let (observer_gain, observer_gain_by_slot) = arrays.gain(found, plant.observer_gain())?;
        let links = plant.links().iter().zip(served).filter(|_| has_links);
        let links: Vec<_> =
            links.map(|(link, slots)| link_fields(py, link, slots, has_hops)).collect::<PyResult<_>>()?;
        let more = dict!(py,
            "C": arrays.optional(plant.c())?,
            "B_next": arrays.optional(plant.b_next())?,
            "L": observer_gain,
            "L_by_slot": observer_gain_by_slot,
            "designed_L": found.is_some() && plant.observer_gain().is_none(),
            "links": links,
            "acknowledged": plant.is_acknowledged(),
            "sample_slots": plant.sample_slots(),
            "phase": plant.phase().or(solution.map(|_| 0)),
        );
        fields.update(more.as_mapping())?;
        if !has_links {
            fields.update(node_fields(py, &plant.links()[0])?.as_mapping())?;
        }
        if let Some(system) = plant.compensator() {
            let parts = [("A", &system.a), ("B", &system.b), ("C", &system.c), ("D", &system.d)];
            fields.set_item(
                "controller",
                arrays.named(parts.into_iter().filter(|(_, part)| !part.as_slice().is_empty()))?,
            )?;
        } else if plant.kind() == LoopKind::Observer {
            let gains = PyDict::new(py);
            for key in ["K", "K_by_slot", "L", "L_by_slot"] {
                if let Some(gain) = fields.get_item(key)?.filter(|gain| !gain.is_none()) {
                    gains.set_item(key, gain)?;
                }
            }
            fields.set_item("controller", gains)?;
        } else if plant.kind() == LoopKind::Modes {
            let modes = plant.modes().iter().enumerate().map(|(index, mode)| (plant.mode_name(index), mode));
            fields.set_item("modes", arrays.named(modes)?)?;
        }
        Ok(fields)
    };
    (0..problem.plants().len()).map(fields).collect()
}

/// As `controller` takes them: a dict for one, and a list for several. They have no `tune`.
fn pids<'py>(py: Python<'py>, pids: &[Pid]) -> PyResult<Bound<'py, PyAny>> {
    let keys = |pid: &Pid| {
        let keys = dict!(py, "kp": pid.kp, "ki": pid.ki, "kd": pid.kd, "filter": pid.filter);
        for (key, signal) in [("output", pid.output), ("input", pid.input)] {
            signal.map(|signal| keys.set_item(key, signal)).transpose()?;
        }
        if pid.method != Discretisation::default() {
            keys.set_item("method", pid.method.as_str())?;
        }
        Ok(keys.into_any())
    };
    match pids {
        [pid] => keys(pid),
        _ => Ok(PyList::new(py, pids.iter().map(keys).collect::<PyResult<Vec<_>>>()?)?.into_any()),
    }
}

/// The plant's limits, with the values of its own loop or of a variant's.
fn limits<'py>(
    py: Python<'py>,
    plant: &Plant,
    found: Option<&SolvedLoop>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let fields = |(index, limit): (usize, &slotloop::Limit)| {
        let reached = found.and_then(|found| found.limits.get(index));
        Ok(dict!(py,
            "name": &limit.name,
            "rms": limit.rms,
            "value": reached.and_then(|reached| reached.value),
            "kept": reached.and_then(|reached| reached.proof.as_ref()).map(|proof| proof.is_kept),
            "value_bracket": reached.and_then(|reached| reached.bracket).map(pair),
        ))
    };
    plant.limits().iter().enumerate().map(fields).collect()
}

fn variants<'py>(
    py: Python<'py>,
    plant: &Plant,
    found: Option<&SolvedLoop>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let fields = |(index, variant): (usize, &slotloop::Variant)| {
        let own = found.and_then(|found| found.variants.get(index));
        Ok(dict!(py,
            "name": &variant.name,
            "rate": own.map(|own| own.rate),
            "cost": own.and_then(|own| own.cost),
            "limits": limits(py, plant, own)?,
            "rate_bracket": own.and_then(|own| own.rate_bracket).map(pair),
            "cost_bracket": own.and_then(|own| own.cost_bracket).map(pair),
        ))
    };
    plant.variants().iter().enumerate().map(fields).collect()
}

fn pair([low, high]: [f64; 2]) -> (f64, f64) {
    (low, high)
}

fn link_fields<'py>(
    py: Python<'py>,
    link: &Connection,
    slots: &[usize],
    has_hops: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let signals = |role| if link.role() == role { link.signals() } else { &[] };
    let fields = dict!(py,
        "name": link.name(),
        "outputs": signals(Role::Sensor),
        "inputs": signals(Role::Actuator),
        "loss": (!has_hops).then(|| loss(py, link.loss())).transpose()?,
        "on_loss": link.on_loss().as_str(),
        "slots": slots,
    );
    fields.update(node_fields(py, link)?.as_mapping())?;
    Ok(fields)
}

fn node_fields<'py>(py: Python<'py>, link: &Connection) -> PyResult<Bound<'py, PyDict>> {
    let end = |which: usize| link.ends().map(|ends| ends[which]);
    Ok(dict!(py, "from_": end(0), "to": end(1), "route": link.route()))
}

fn loss<'py>(py: Python<'py>, chain: &Loss) -> PyResult<Bound<'py, PyAny>> {
    if let Some(chance) = chain.independent_loss() {
        return Ok(chance.into_pyobject(py)?.into_any());
    }
    let rows: Vec<_> = (0..chain.states()).map(|row| chain.transition().row(row)).collect();
    Ok(dict!(py, "transition": rows, "drop": chain.drop()).into_any())
}

type Array<'py> = Bound<'py, PyAny>;
/// A static gain, or periodic ones, or neither.
type GainFields<'py> = (Option<Array<'py>>, Option<Vec<Option<Array<'py>>>>);

/// Makes NumPy arrays. They lie on `bytes`, so that an edit cannot pass for what was proved.
struct Arrays<'py> {
    ndarray: Bound<'py, PyAny>,
    double: Bound<'py, PyAny>,
}

impl<'py> Arrays<'py> {
    fn new(py: Python<'py>) -> PyResult<Self> {
        let numpy = py.import(intern!(py, "numpy"))?;
        Ok(Self { ndarray: numpy.getattr("ndarray")?, double: numpy.call_method1("dtype", ("float64",))? })
    }

    fn filled(&self, shape: &[usize], parts: &[&Matrix]) -> PyResult<Array<'py>> {
        let py = self.ndarray.py();
        let bytes = PyBytes::new_with(py, shape.iter().product::<usize>() * size_of::<f64>(), |bytes| {
            let entries = parts.iter().flat_map(|part| part.as_slice());
            bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(entries)
                .for_each(|(place, entry)| *place = entry.to_ne_bytes());
            Ok(())
        })?;
        self.ndarray.call1((PyTuple::new(py, shape)?, &self.double, bytes))
    }

    fn of(&self, matrix: &Matrix) -> PyResult<Array<'py>> {
        self.filled(&[matrix.rows(), matrix.cols()], &[matrix])
    }

    fn optional(&self, matrix: Option<&Matrix>) -> PyResult<Option<Array<'py>>> {
        matrix.map(|matrix| self.of(matrix)).transpose()
    }

    /// `None` unless there are some, all of one shape, which only an edited file can break.
    fn stack(&self, matrices: &[Matrix]) -> PyResult<Option<Array<'py>>> {
        let shape = |matrix: &Matrix| [matrices.len(), matrix.rows(), matrix.cols()];
        let common =
            matrices.first().map(shape).filter(|&first| matrices.iter().all(|other| shape(other) == first));
        common.map(|shape| self.filled(&shape, &Vec::from_iter(matrices))).transpose()
    }

    fn named<'a>(
        &self,
        parts: impl Iterator<Item = (impl AsRef<str>, &'a Matrix)>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let dict = PyDict::new(self.ndarray.py());
        for (key, part) in parts {
            dict.set_item(key.as_ref(), self.of(part)?)?;
        }
        Ok(dict)
    }

    /// The gain that was judged, or else the one that was given.
    fn gain(&self, judged: Option<&Gain>, given: Option<&Matrix>) -> PyResult<GainFields<'py>> {
        if let Some(Gain::Periodic(gains)) = judged {
            return Ok((
                None,
                Some(gains.iter().map(|gain| self.optional(gain.as_ref())).collect::<PyResult<_>>()?),
            ));
        }
        Ok((self.optional(judged.map_or(given, |gain| gain.at(0)))?, None))
    }
}
