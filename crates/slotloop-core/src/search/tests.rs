//! Pins the work of a few searches, so that a change in their behaviour shows. The figures are records
//! and not truths: a change that means to alter a search updates them.

use super::period::{PeriodSearch, Standing};
use super::{Conclusion, Context, best_schedule, conclude};
use crate::proof::tests::hard_to_refute;
use crate::settings::Deadline;
use crate::{Connection, Loss, Objective, Plant, Problem, ProblemBuilder, Settings};

/// Scalar loops round alike on every processor.
fn scalar(index: usize) -> crate::PlantBuilder {
    let (a, link) = (1.01 + 0.004 * index as f64, Loss::independent(0.25).unwrap());
    Plant::builder(index.to_string(), [[a]], [[1.0]], link).gain([[-0.5 * a]])
}

/// The work of finding a first schedule, and of improving it.
fn work(problem: ProblemBuilder) -> [u64; 2] {
    let problem = problem.build().unwrap();
    Context::for_search(&problem, &Settings::default(), &Deadline::never(), |context| {
        let Conclusion::Solved { mut pools, mut placements, .. } = conclude(context, &|_, _| Ok(())) else {
            panic!("no schedule was found")
        };
        let finding = pools.work();
        pools.adopt_unproved(&mut placements);
        [finding as u64, best_schedule(pools, placements).0.pools.work() as u64]
    })
}

fn network(plants: usize, capacity: usize, period: usize) -> ProblemBuilder {
    Problem::builder((0..plants).map(|index| scalar(index).build().unwrap()).collect(), capacity)
        .period(period)
}

#[test]
fn searches_take_the_work_on_record() {
    let links = [("up", true), ("down", false)].map(|(name, is_sensor)| {
        let link = Loss::independent(0.25).unwrap();
        if is_sensor { Connection::sensor(name, [0], link) } else { Connection::actuator(name, [0], link) }
    });
    let two_way = (0..5).map(|index| scalar(index).links(links.clone()).build().unwrap());
    let found = [
        work(network(3, 1, 8)),
        work(network(14, 2, 30).objective(Objective::Cost)),
        work(network(9, 3, 24).full(true).distinct(true).reserved(vec![5])),
        work(Problem::builder(two_way.collect(), 3).period(20)),
    ];
    assert_eq!(found, [[3245, 305896], [40163, 172987065], [16207, 74691183], [63483, 189747430]]);
}

#[test]
fn a_refuter_that_lags_takes_a_small_part_of_the_work() {
    Context::for_search(&hard_to_refute(), &Settings::default(), &Deadline::never(), |context| {
        let [level, lagging] = [false, true].map(|lags| {
            let mut search = PeriodSearch::new(context, 64);
            search.refuter_lags = lags;
            assert!(matches!(search.run(0..=4, &|_, _| Ok(())), Standing::Open));
            search.refuter.work
        });
        assert!(0.0 < lagging && lagging < level / 5.0, "{lagging}, {level}");
    });
}
