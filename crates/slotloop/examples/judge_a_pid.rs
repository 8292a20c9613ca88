//! Judges a PID loop whose measurement and input both cross a radio, with and without retries.

use slotloop::{Compensator, Connection, Loss, OnLoss, Plant, Problem, Schedule, Settings, Status, check};

const SLOT_TIME: f64 = 0.005;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let radio = Loss::independent(0.2)?;
    // A motor's angle and speed, with a time constant of half a second.
    let motor = Plant::builder("motor", [[0.0, 1.0], [0.0, -2.0]], [[0.0], [40.0]], radio.clone())
        .continuous(SLOT_TIME)
        .sample_slots(4)
        .c([[1.0, 0.0]])
        .compensator(Compensator::pid(2.0, 2.0, 0.25, 0.01))
        .on_loss(OnLoss::Hold)
        .links([Connection::sensor("up", [0], radio.clone()), Connection::actuator("down", [0], radio)])
        .build()?;

    let (up, down) = (vec![0], vec![1]);
    let once = vec![up.clone(), down.clone(), vec![], vec![]];
    let twice = vec![up.clone(), up, down.clone(), down];
    for (name, slots) in [("one try each", once), ("two tries each", twice)] {
        let problem = Problem::builder(vec![motor.clone()], 1).schedule(Schedule::new(slots)).build()?;
        let outcome = check(&problem, &Settings::default())?;
        let stable = outcome.solution().filter(|_| outcome.status() == Status::Stable);
        let controller =
            &stable.ok_or_else(|| format!("{name}: {:?}", outcome.explanation()))?.controllers[0];
        println!("{name}: stable, at a cost of {:.1} per sample", controller.cost.unwrap_or(f64::INFINITY));
    }
    Ok(())
}
