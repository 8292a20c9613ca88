//! Copies plants, gains and patterns into the checker's types. It does no arithmetic.

use slotloop_check as check;
use slotloop_check::impossible::Member;
use slotloop_check::impossible::traffic::{Carried, Version};

use crate::model::{Crossing, Gains, Pattern, Routes, Spec};
use crate::{Connection, Form, Gain, LoopKind, Matrix, OnLoss, Plant, Role};

pub(super) fn from_checker(matrix: &check::Matrix) -> Matrix {
    let (rows, cols) = matrix.shape();
    Matrix::from_fn(rows, cols, |row, col| matrix[(row, col)])
}

fn rule_of(on_loss: OnLoss) -> check::OnLoss {
    match on_loss {
        OnLoss::Zero => check::OnLoss::Zero,
        OnLoss::Hold => check::OnLoss::Hold,
        OnLoss::Predict => check::OnLoss::Predict,
        OnLoss::Skip => check::OnLoss::Skip,
    }
}

fn link_of(connection: &Connection) -> check::Link {
    let signals =
        |role: Role| if connection.role() == role { connection.signals().to_vec() } else { Vec::new() };
    check::Link {
        outputs: signals(Role::Sensor),
        inputs: signals(Role::Actuator),
        on_loss: rule_of(connection.on_loss()),
        transition: Matrix::to_checker(connection.loss().transition()),
        drop: connection.loss().drop().to_vec(),
    }
}

fn routing_of(routes: &Routes) -> check::Routing {
    let crossing = |&Crossing { link, nodes, groups, hop, ref loss }: &Crossing| check::Crossing {
        link,
        nodes,
        groups,
        chain: hop,
        drop: loss.drop().to_vec(),
    };
    let (hops, transitions) =
        routes.hops.iter().map(|(hop, chain)| (*hop, chain.transition().to_checker())).unzip();
    check::Routing {
        ends: routes.ends.clone(),
        hops,
        transitions,
        crossings: routes.crossings.iter().map(crossing).collect(),
    }
}

fn gain_of(gain: Option<&Gain>) -> check::Gain {
    match gain {
        Some(Gain::Static(gain)) => check::Gain::Static(Matrix::to_checker(gain)),
        Some(Gain::Periodic(gains)) => {
            check::Gain::Periodic(gains.iter().map(|gain| gain.as_ref().map(Matrix::to_checker)).collect())
        }
        Some(Gain::Absent) | None => check::Gain::Free,
    }
}

/// `None` for a plant whose matrices could not be sampled.
fn with_gains(plant: &Plant, k: check::Gain, l: check::Gain) -> Option<check::Loop> {
    let controller = match plant.kind() {
        LoopKind::StaticGain => Some(check::Controller::Gain(k)),
        LoopKind::Observer => Some(check::Controller::Observer { k, l }),
        LoopKind::Dynamic => {
            let system = plant.compensator()?;
            let [a, b, c, d] = [&system.a, &system.b, &system.c, &system.d].map(Matrix::to_checker);
            Some(check::Controller::Dynamic { a, b, c, d })
        }
        LoopKind::Modes => None,
    };
    let model = |a, b, b_next: &Option<Matrix>, c: &Option<Matrix>| check::Model {
        a: Matrix::to_checker(a),
        b: Matrix::to_checker(b),
        b_next: b_next.as_ref().map(Matrix::to_checker),
        c: c.as_ref().map(Matrix::to_checker),
    };
    let with_plant = |controller| {
        let Spec { a, b, b_next, c, .. } = plant.spec();
        check::Body::Plant(check::Plant {
            model: model(a, b, b_next, c),
            believed: plant.believed().map(|held| model(&held.a, &held.b, &held.b_next, &held.c)),
            controller,
            on_loss: rule_of(plant.on_loss()),
            acknowledged: plant.is_acknowledged(),
        })
    };
    (!plant.is_unsampled()).then(|| check::Loop {
        body: controller.map_or_else(
            || check::Body::Modes(plant.modes().iter().map(Matrix::to_checker).collect()),
            with_plant,
        ),
        links: plant.links().iter().map(link_of).collect(),
        sample_slots: plant.sample_slots(),
        delay: plant.delay(),
        routing: plant.routes().map(routing_of),
    })
}

/// `None` also if its routes are not known.
pub(crate) fn loop_of(plant: &Plant, gains: &Gains) -> Option<check::Loop> {
    let looped = with_gains(plant, gain_of(Some(&gains.gain)), gain_of(gains.observer_gain.as_ref()));
    looped.filter(|looped| looped.routing.is_some() || !plant.has_nodes())
}

/// The plant with the gains that it gives, and the others free.
fn as_given(plant: &Plant) -> Option<check::Loop> {
    let given = |gain: Option<&Matrix>| {
        gain.map_or(check::Gain::Free, |gain| check::Gain::Static(Matrix::to_checker(gain)))
    };
    with_gains(plant, given(plant.gain()), given(plant.observer_gain()))
}

/// `None` for a plant with nodes, and for one whose gains are only the start of a tuning.
pub(super) fn member_of(plant: &Plant) -> Option<Member> {
    let looped = as_given(plant).filter(|_| !plant.has_nodes() && !plant.is_tuned())?;
    Member::new(looped, plant.max_rate(), plant.max_gap(), plant.phase())
}

pub(super) fn noises_of(plant: &Plant) -> check::Noises {
    check::Noises {
        process: plant.noise().to_checker(),
        measurement: plant.measurement_noise().map(|noise| noise.to_checker()),
    }
}

pub(super) fn quantity_of(form: &Form) -> check::Quantity {
    check::Quantity { form: form.matrix.to_checker(), noise: form.noise }
}

/// A controller that is designed or tuned has no versions, so that nothing is proved from its gains.
pub(super) fn carried_of(plant: &Plant, stop: check::Stop<'_>) -> Option<Carried> {
    let carried = Carried::new(as_given(plant)?, plant.max_rate(), plant.phase(), stop)?;
    if plant.has_free_gains() {
        return Some(carried);
    }
    let version = |plant: &Plant, extra_loss: Option<f64>| {
        let limits = plant.limits().iter().map(|limit| (limit.rms, quantity_of(limit.square()))).collect();
        Some(Version {
            looped: as_given(plant)?,
            extra_loss: extra_loss.unwrap_or(0.0),
            noises: noises_of(plant),
            limits,
        })
    };
    let variants = plant.variants().iter().map(|variant| version(&plant.under(variant), variant.extra_loss));
    carried.with_versions(std::iter::once(version(plant, None)).chain(variants).collect::<Option<_>>()?)
}

/// From the plant's phase, or else from 0.
pub(crate) fn pattern_of(plant: &Plant, pattern: &Pattern) -> check::Pattern {
    let mut slots = vec![Vec::new(); plant.listed()];
    pattern.tries().for_each(|(slot, link)| slots[link].push(slot));
    check::Pattern { period: pattern.period(), phase: plant.phase().unwrap_or(0), slots }
}

impl From<&check::Pattern> for Pattern {
    fn from(pattern: &check::Pattern) -> Self {
        Self::of_links(pattern.period, pattern.slots.iter().cloned())
    }
}
