//! What a proof assumes that no export of its controllers can ensure.

use super::law::Law;
use crate::Claim;

/// What to know before running a claim's controllers, as [`c_header`](super::c_header) and
/// [`mat`](super::mat) give them. [`Firmware::warnings`](super::Firmware::warnings) includes these.
pub fn warnings(claim: &Claim) -> Vec<String> {
    let laws = claim.solution().and_then(|solution| Law::of_each_plant(claim, solution).ok());
    Vec::from_iter(laws.and_then(|laws| acknowledgements(&laws)))
}

pub(super) fn acknowledgements(laws: &[Law]) -> Option<String> {
    let mut needy = laws.iter().filter(|law| law.needs_acknowledgements());
    let also = if needy.clone().any(Law::predicts) { " and an on_loss other than predict" } else { "" };
    Some(format!(
        "{}: the controller learns from acknowledgements which inputs arrived, and the proof assumes that none is \
         lost. Each lost one disturbs the loop: design with acknowledged = false{also}, which uses none",
        plants(needy.next()?, needy.count()),
    ))
}

pub(super) fn and_more(others: usize) -> String {
    if others == 0 { String::new() } else { format!(" (and {others} more)") }
}

pub(super) fn plants(first: &Law, others: usize) -> String {
    format!("plant `{}`{}", first.plant.name(), and_more(others))
}
