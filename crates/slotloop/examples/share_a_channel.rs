//! Finds a schedule and gains for three inverted rods on one bursty channel, and checks the proof again.

use slotloop::{Loss, Plant, Problem, Settings, Verdict, Verification, design, verify};

const SLOT_TIME: f64 = 0.01;
const GRAVITY: f64 = 9.81;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let link = Loss::bursty(0.1, 2.0)?;
    let rod = |length: f64| {
        let (a, b) = ([[0.0, 1.0], [GRAVITY / length, 0.0]], [[0.0], [1.0 / length]]);
        Plant::builder(format!("rod of {length} m"), a, b, link.clone()).continuous(SLOT_TIME).build()
    };
    let problem = Problem::builder(vec![rod(0.2)?, rod(0.5)?, rod(1.0)?], 1).period(6).build()?;

    let outcome = design(&problem, &Settings::default())?;
    let Verdict::Stable { solution, .. } = &outcome.verdict else {
        return Err(format!("{:?}", outcome.explanation()).into());
    };
    let slots = solution.schedule.slots_by_plant(problem.plants().len());
    for ((plant, controller), slots) in problem.plants().iter().zip(&solution.controllers).zip(slots) {
        println!(
            "{}: slots {slots:?}, rate {:.4}, K = {:.2?}",
            plant.name(),
            controller.rate,
            controller.gain
        );
    }
    match verify(&outcome) {
        Verification::Confirmed(what) => println!("{what}"),
        Verification::Unchecked(why) | Verification::Rejected(why) => return Err(why.into()),
    }
    Ok(())
}
