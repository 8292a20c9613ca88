//! A claim survives its file, and reads well as a summary.

use serde_json::{Value, json};
use slotloop::files::{result_from_json, result_to_json, summary};
use slotloop::{Claim, Demand, Explanation, Gain, Matrix, Schedule, Settings, Solution, SolvedLoop, Verdict};

use crate::problems::EVERY_KEY;
use crate::{PAIR, assert_says, problem, project};

/// One claim of each status. All but the `impossible` are made up, to fill every field.
pub fn claims() -> [Claim; 4] {
    let given = problem(&EVERY_KEY.replace("negative", "positive"));
    let gain = || Matrix::from([[-0.1, -0.2, 0.3]]);
    let mut controllers = vec![
        SolvedLoop::new(Gain::Periodic(vec![Some(gain()), None, None]), 0.1 + 0.2),
        SolvedLoop::new(Gain::Static(gain()), 0.999_999_9),
        SolvedLoop::new(Gain::Static([[0.5], [0.25]].into()), f64::MAX),
    ];
    (controllers[0].cost, controllers[0].ideal_cost) = (Some(12.5), Some(4.0));
    let mut solution = Solution::new(given.schedule().unwrap().clone(), controllers);
    (solution.optimal, solution.shortest, solution.cut_short) = (true, Some(false), true);
    let mut demand = Demand::default();
    (demand.period, demand.needed, demand.available) = (Some(3), vec![1.0, 2.0, f64::INFINITY], 4.0);
    let mut explanation = Explanation::default();
    explanation.reason = "Too few slots.".into();
    (explanation.blame, explanation.demand, explanation.advice) =
        (vec![2, 0], Some(demand), vec!["Add one.".into()]);
    let certificates = [3, 3, 2].map(|size| vec![Matrix::identity(size); 2]).to_vec();
    let crowded = problem(&std::fs::read_to_string(project("examples/impossible.toml")).unwrap());
    [
        Claim::new(given.clone(), Verdict::Stable { solution: solution.clone(), certificates }),
        Claim::new(
            given.clone(),
            Verdict::Unstable { solution: solution.clone(), explanation: explanation.clone() },
        ),
        Claim::new(given, Verdict::Undecided { explanation, closest: Some(solution) }),
        slotloop::design(&crowded, &Settings::default()).unwrap().into_claim(),
    ]
}

fn document(claim: &Claim) -> Value {
    serde_json::from_str(&result_to_json(claim)).unwrap()
}

/// A made-up `stable` in which plant i has the slots `i`, `i + plants`, and so on.
fn taking_turns(text: &str, period: usize) -> Claim {
    let given = problem(text);
    let plants = given.plants().len();
    let controller = |plant| SolvedLoop::new(Gain::Static([[-1.0]].into()), 0.5 + plant as f64 * 1e-4);
    let schedule = Schedule::new((0..period).map(|slot| vec![slot % plants]).collect());
    let solution = Solution::new(schedule, (0..plants).map(controller).collect());
    Claim::new(given, Verdict::Stable { solution, certificates: vec![vec![Matrix::identity(1)]; plants] })
}

#[test]
fn every_field_reads_back() {
    for claim in claims() {
        assert_eq!(result_from_json(&result_to_json(&claim)).unwrap(), claim);
    }
}

#[test]
fn a_figure_in_doubt_is_stated_as_a_bracket() {
    let mut claim = taking_turns(PAIR, 2);
    let Verdict::Stable { solution, .. } = &mut claim.verdict else { panic!("not stable") };
    let doubted = &mut solution.controllers[0];
    (doubted.rate, doubted.rate_bracket, doubted.gain_error) = (0.5, Some([0.49, 0.51]), Some(0.02));
    (doubted.cost, doubted.cost_bracket) = (Some(3.0), Some([0.0, f64::MAX]));
    assert_eq!(result_from_json(&result_to_json(&claim)).unwrap().verdict, claim.verdict);
    assert_eq!(document(&claim)["version"], 1);
    assert!(summary(&claim).contains("0.4900 to 0.5100  unknown"));
    let doubts: Vec<_> = claim.warnings().into_iter().map(|doubt| doubt.message).collect();
    assert!(
        doubts[0].contains("between 0.49 and 0.51")
            && doubts[1].contains("no digit")
            && doubts[2].contains("2%")
    );
}

#[test]
fn each_plant_stands_alone() {
    let [stable, _, undecided, _] = claims().map(|claim| document(&claim));
    let tank = &stable["plants"][0];
    assert_eq!(tank["loss"], json!({ "transition": [[0.9375, 0.0625], [0.25, 0.75]], "drop": [0.0, 1.0] }));
    assert_eq!((&tank["on_loss"], &tank["delay"]), (&json!("hold"), &json!(1)));
    assert_eq!(tank["K_by_slot"], json!([[[-0.1, -0.2, 0.3]], null, null]));
    assert_eq!((tank.get("K"), tank.get("time")), (None, None));
    assert_eq!(stable["slots"], json!([["tank-1", "2"], ["tank-2", "2"], []]));
    assert_eq!((undecided.get("slots"), &undecided["closest"]["slots"]), (None, &stable["slots"]));
}

#[test]
fn a_holding_plant_that_is_never_served_is_written_as_zero() {
    let written = document(&taking_turns(&PAIR.replace("loss", "on_loss = 'hold'\nloss"), 1));
    assert_eq!([&written["plants"][0]["on_loss"], &written["plants"][1]["on_loss"]], ["hold", "zero"]);
}

#[test]
fn a_plant_that_overflows_when_sampled_stays_continuous() {
    let given = problem(
        "network = { capacity = 1, loss = 0, slot_time = 1 }\n[[plants]]\nA = 1e4\nB = 1\ntime = 'continuous'",
    );
    let claim = slotloop::design(&given, &Settings::default()).unwrap().into_claim();
    assert_eq!(document(&claim)["plants"][0]["time"], "continuous");
    assert_eq!(result_from_json(&result_to_json(&claim)).unwrap(), claim);
}

#[test]
fn the_summary_of_a_small_network_shows_everything() {
    let expected = "\
stable: both plants are proved mean-square stable
period      3 slots
load        3 of 3 places used, at capacity 1
worst rate  0.5001 per slot (arm); the best found

slot  0 1 2
tank  ■ · ■
arm   · ■ ·

plant  slots  rate    cost  ideal cost
tank   0, 2   0.5000  -     -
arm    1      0.5001  -     -

plant  gain   K, for u = K x
tank   given  [-1]
arm    given  [-1]
";
    assert_eq!(summary(&taking_turns(PAIR, 3)), expected);
}

#[test]
fn the_summary_of_a_large_network_is_short_and_starts_with_the_worst() {
    let text = summary(&taking_turns(&PAIR.replace("K = -1.1", "count = 999"), 10_000));
    assert!(text.lines().count() < 45 && text.lines().all(|line| line.chars().count() <= 100), "{text}");
    assert_says(&text, "The 10 worst of 1000 plants");
    assert_says(&text, "ideal cost\narm-999  10 slots, every 1000 from 999  0.5999");
}

#[test]
fn the_summary_of_a_no_gives_reason_demand_and_advice() {
    let text = summary(&claims()[2]);
    for part in [
        "Too few slots.",
        "slots in a period of 3",
        "To blame: 2, tank-1",
        "not proved",
        "  - Add one.",
        " 0.9999999",
    ] {
        assert_says(&text, part);
    }
}

#[test]
fn a_name_cannot_steer_the_terminal() {
    let text = summary(&taking_turns(&PAIR.replace("tank", r"\u001b[2J\nstable\u202e"), 2));
    assert_says(&text, r"\u{1b}[2J\nstable\u{202e}  ■ ·");
    assert!(!text.contains(['\u{1b}', '\u{202e}']));
}
