//! Whether the plants' `max_gap` can be met by any endless schedule, stability aside.
//!
//! A state is how long each limited plant has waited. There are finitely many, so an endless
//! schedule exists exactly when a cycle can be reached from the state in which none has waited.

use crate::Problem;
use crate::settings::Deadline;

const MOST_STATES: usize = 4_000_000;
const MOST_PLANTS: usize = 22;
const MOST_MOVES: usize = 30_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    OnPath,
    DeadEnd,
}

/// The plants whose gaps no schedule of any period meets together, if that is found.
pub(super) fn clashing_plants(problem: &Problem, deadline: &Deadline) -> Option<Vec<usize>> {
    let mut limited: Vec<_> = problem
        .plants()
        .iter()
        .enumerate()
        .filter_map(|(index, plant)| Some((plant.max_gap()?, index)))
        .collect();
    limited.sort_unstable();
    // If the tightest plants clash, so do all.
    let mut states: usize = 1;
    let fitting = limited.iter().take(MOST_PLANTS).take_while(|(gap, _)| {
        states = states.saturating_mul(*gap);
        states <= MOST_STATES
    });
    let (gaps, plants): (Vec<usize>, Vec<usize>) = fitting.copied().unzip();
    (gaps.len() > problem.capacity() && always_ends(&gaps, problem.capacity(), deadline)).then_some(plants)
}

/// Serving more never hurts here, so every move serves exactly `capacity` plants.
fn always_ends(gaps: &[usize], capacity: usize, deadline: &Deadline) -> bool {
    let moves: Vec<u32> =
        (0..1_u32 << gaps.len()).filter(|served| served.count_ones() as usize == capacity).collect();
    let after = |mut state: usize, served: u32| {
        let (mut next, mut place) = (0, 1);
        for (plant, &gap) in gaps.iter().enumerate() {
            let waited = if served >> plant & 1 == 1 { 0 } else { state % gap + 1 };
            if waited == gap {
                return None;
            }
            (next, place, state) = (next + waited * place, place * gap, state / gap);
        }
        Some(next)
    };
    let mut marks = vec![Mark::New; gaps.iter().product()];
    marks[0] = Mark::OnPath;
    let mut path = vec![(0, moves.iter())];
    for step in 0..MOST_MOVES {
        let Some((state, untried)) = path.last_mut() else { return true };
        match untried.next().map(|&served| after(*state, served)) {
            None => {
                marks[*state] = Mark::DeadEnd;
                path.pop();
            }
            Some(Some(next)) if marks[next] == Mark::OnPath => break,
            Some(Some(next)) if marks[next] == Mark::New => {
                marks[next] = Mark::OnPath;
                path.push((next, moves.iter()));
            }
            Some(_) if step % 4096 == 0 && deadline.has_passed() => break,
            Some(_) => {}
        }
    }
    false
}
