//! Says in plain words and figures why a verdict is not `stable`.

mod alone;
mod checked;
mod clauses;
mod nearest;
mod refuted;
mod specified;
mod traffic;
mod undecided;
mod unplanned;

pub(super) use alone::fails_alone;
pub(super) use checked::{blocked, unproved, unstable};
pub(super) use nearest::{Nearest, nearest};
pub(super) use refuted::refuted;
pub(super) use specified::{unmet, unproved_specification};
pub(super) use traffic::{cut, listing, short_nodes, too_far};
pub(super) use undecided::{broken_rule, unaccepted, undecided, unsampled};
pub(super) use unplanned::unplanned;

use crate::Explanation;

impl Explanation {
    fn blaming(blame: Vec<usize>, reason: String) -> Self {
        Self { reason, blame, ..Self::default() }
    }

    fn advising(mut self, advice: &str) -> Self {
        self.advice.push(advice.into());
        self
    }
}
