//! A network with every kind of controller and `on_loss`, and the paths that `simulate` gives its plants.

use slotloop::analysis::{SimulationOptions, simulate};
use slotloop::export::{self, Address, COptions, Nodes, Precision};
use slotloop::{
    Claim, Compensator, Connection, GainKind, LoopKind, Loss, Matrix, OnLoss, Plant, PlantBuilder, Role,
    Settings,
};

use crate::{proved, scheduled};

pub const LOSSES: &str = "010011000101110000010011100001001000110100001111001000100101";
/// Eight timeslots, so that a slot has room for all the links of two plants.
const SLOT_TIME: f64 = 0.08;
const PERIOD: usize = 6;

fn link() -> Loss {
    Loss::independent(0.1).unwrap()
}

pub fn up(name: &str, outputs: &[usize], on_loss: OnLoss) -> Connection {
    Connection::sensor(name, outputs, link()).with_on_loss(on_loss)
}

pub fn down(name: &str, inputs: &[usize], on_loss: OnLoss) -> Connection {
    Connection::actuator(name, inputs, link()).with_on_loss(on_loss)
}

/// Two states and two inputs, and slow enough to stay stable under any of the timings tried.
fn plant(name: &str) -> PlantBuilder {
    Plant::builder(name, [[-0.3, 1.0], [-0.8, -0.4]], [[1.0, 0.2], [0.4, -1.0]], link()).continuous(SLOT_TIME)
}

fn plants(queue: usize) -> Vec<PlantBuilder> {
    use OnLoss::{Hold, Predict, Skip, Zero};
    let measured = |name| plant(name).c([[1.0, 0.3], [-0.2, 0.9]]);
    let gain = [[-0.11, -0.03], [-0.02, 0.13]];
    let entry = |row: usize, col: usize| gain[row].get(col).copied().unwrap_or(0.2 / (row + col + 1) as f64);
    let with_queue = || Matrix::from_fn(2, 2 + 2 * queue, entry);
    let dynamic = || Compensator::state_space([[0.6]], [[0.1, -0.2]], [[-0.1], [0.07]], gain);
    let modes = [("lost", [[0.9, 0.1], [0.0, 0.8]]), ("delivered", [[0.5, 0.1], [0.0, 0.3]])];
    vec![
        measured("gain").gain(with_queue()).links([up("up", &[1, 0], Hold), down("down", &[1, 0], Hold)]),
        measured("split").gain(with_queue()).links([
            down("b", &[1], Hold),
            up("up", &[1], Zero),
            down("a", &[0], Zero),
        ]),
        measured("skip")
            .compensator(dynamic())
            .on_loss(Hold)
            .links([up("up", &[0], Skip), down("down", &[1], Zero)]),
        measured("wired").compensator(dynamic()).links([up("a", &[0], Hold), up("b", &[1], Zero)]),
        measured("observer").links([
            up("a", &[0], Predict),
            up("b", &[1], Predict),
            down("down", &[0, 1], Zero),
        ]),
        measured("predicting observer").links([up("up", &[1], Predict), down("down", &[0, 1], Predict)]),
        plant("split observer").c([[1.0, 0.3]]).links([down("a", &[0], Hold), down("b", &[1], Zero)]),
        plant("predicting").gain(with_queue()).on_loss(Predict),
        plant("designed").on_loss(Hold),
        Plant::from_modes("modes", modes, link()),
    ]
}

/// In samples of several slots each plant has its own phase, and some tries come too late to count.
pub fn every_loop(sample_slots: usize, delay: usize, gains: GainKind) -> Claim {
    let timed = |(position, plant): (usize, PlantBuilder)| {
        plant.sample_slots(sample_slots).delay(delay).phase(position % sample_slots).build().unwrap()
    };
    let plants = Vec::from_iter(plants(delay.div_ceil(sample_slots)).into_iter().enumerate().map(timed));
    let links = Vec::from_iter(
        plants.iter().flat_map(|plant| plant.links().iter().map(move |link| (plant, link.role()))),
    );
    let is_served = |link: usize, slot: usize| {
        let (plant, role) = links[link];
        let is_first = slot % sample_slots == plant.phase().unwrap_or(0);
        let shuts_sensors_out = role == Role::Actuator && sample_slots > 1 && delay > 0 && is_first;
        !(link + slot).is_multiple_of(4) && !shuts_sensors_out
    };
    let slots = Vec::from_iter(
        (0..PERIOD).map(|slot| Vec::from_iter((0..links.len()).filter(|&link| is_served(link, slot)))),
    );
    let slots = Vec::from_iter(slots.iter().map(Vec::as_slice));
    proved(scheduled(plants, &slots).slot_time(SLOT_TIME).gains(gains))
}

pub fn address(number: usize) -> Address {
    format!("{number:04x}").parse().unwrap()
}

/// Plants share controllers' nodes in pairs, and each link has its own node at its far end.
/// Gives the number of nodes too, which count from 1.
pub fn nodes_of(claim: &Claim) -> (Nodes, usize) {
    let (mut nodes, plants) = (Nodes::default(), claim.problem.plants());
    let mut count = plants.len().div_ceil(2);
    for (position, plant) in plants.iter().enumerate() {
        let controller = address(position / 2 + 1);
        for (place, link) in plant.links().iter().enumerate() {
            count += 1;
            let table =
                if link.role() == Role::Sensor { &mut nodes.own_senders } else { &mut nodes.receivers };
            table.insert(plant.link_name(place).into(), address(count));
        }
        let table =
            if plant.kind() == LoopKind::Modes { &mut nodes.own_senders } else { &mut nodes.controllers };
        table.insert(plant.name().into(), controller);
    }
    (nodes, count)
}

pub fn options(precision: Precision, prefix: Option<&str>) -> COptions {
    let mut options = COptions::default();
    (options.precision, options.prefix) = (precision, prefix.map(String::from));
    options
}

/// The files that hold the true plants.
pub fn truth(claim: &Claim) -> [(&'static str, String); 2] {
    let header = export::c_header_with(claim, &options(Precision::Double, Some("truth"))).unwrap();
    [("truth.h", header), ("plants.h", include_str!("c/plants.h").into())]
}

/// Compares the paths that the C printed with a replay of the same losses, and says where they first part.
pub fn follows_simulation(claim: &Claim, printed: &str, losses: &str, tolerance: f64) -> Result<(), String> {
    let mut options = SimulationOptions::default();
    options.runs = 1;
    options.initial_state = Some(vec![1.0, -0.5]);
    options.replay = Some(losses.chars().map(|flag| flag == '1').collect());
    let simulation = simulate(claim, &options, &Settings::default()).unwrap();

    let lines = Vec::from_iter(printed.lines().filter_map(|line| line.strip_prefix("squares")));
    assert_eq!(lines.len(), simulation.plants.len());
    for ((line, path), plant) in lines.iter().zip(&simulation.plants).zip(claim.problem.plants()) {
        let in_c: Vec<f64> = line.split_whitespace().map(|number| number.parse().unwrap()).collect();
        let ours =
            Vec::from_iter(path.mean.iter().skip(plant.phase().unwrap_or(0)).step_by(plant.sample_slots()));
        assert_eq!(in_c.len(), if plant.kind() == LoopKind::Modes { 0 } else { ours.len() });
        for (sample, (in_c, ours)) in in_c.iter().zip(ours).enumerate() {
            if !(0.0..=tolerance * ours).contains(&(in_c - ours).abs()) {
                return Err(format!("{} at sample {sample}: {in_c} in C, {ours} here", plant.name()));
            }
        }
    }
    Ok(())
}
