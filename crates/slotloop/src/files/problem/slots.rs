//! From the entries of `slots` to a [`Schedule`].

use super::Names;
use crate::files::fields::Field;
use crate::files::source::{Fault, excerpt};
use crate::{Problem, Schedule, Transmission};

/// Reads a schedule for a problem. Whether it keeps the problem's rules is judged later.
pub(in crate::files) fn read_schedule(slots: Field, problem: &Problem) -> Result<Schedule, Fault> {
    let reader = Slots { problem, links: Names::of_links(problem.plants()) };
    let mut slot_numbers = 0_usize..;
    let entries = slots.each(|slot| {
        if slot.name().is_ok() {
            return Err(slot.mismatch("an array of names for each slot, as in [[\"tank\"], [\"arm\"]]"));
        }
        let (number, mut positions) = (slot_numbers.next().unwrap_or_default(), 0_usize..);
        slot.each(|entry| reader.entry(entry, number, positions.next().unwrap_or_default()))
    });
    entries.map(Schedule::of_entries)
}

struct Slots<'a> {
    problem: &'a Problem,
    links: Names<'a>,
}

impl Slots<'_> {
    /// `link`, `link@offset`, `link:sender>receiver` or `link:sender>receiver@offset`.
    fn entry(
        &self,
        field: Field,
        slot: usize,
        position: usize,
    ) -> Result<(usize, Option<Transmission>), Fault> {
        let text = field.name()?;
        let fault =
            |why: &str| field.fault(format_args!("slot {slot} cannot hold `{}`: {why}", excerpt(&text)));
        let (name, hop, offset) = self.parts(&text);
        let link = self.links.position_of(name, field)?;
        let (plant, index) = self.problem.owner_of(link);
        let Some(ends) = self.problem.plants()[plant].links()[index].ends() else {
            let is_plain = hop.is_none() && offset.is_none();
            return if is_plain {
                Ok((link, None))
            } else {
                Err(fault("its link has no nodes; give its name alone"))
            };
        };
        let [sender, receiver] = match hop.map(|hop| hop.split_once('>')) {
            None => ends,
            Some(Some((sender, receiver))) if !receiver.contains('>') => [sender, receiver],
            Some(_) => {
                return Err(fault("a transmission crosses one hop, and is written link:sender>receiver"));
            }
        };
        let offset = match (offset, self.problem.channels().is_empty()) {
            (None, true) => 0,
            (None, false) => position,
            (Some(_), true) => return Err(fault("it has a channel offset, but [network] has no channels")),
            (Some(offset), false) => offset
                .parse()
                .map_err(|_| fault("the channel offset after @ must be a whole number, from 0"))?,
        };
        let node = |name: &str| self.problem.node_named(name).map_err(|error| fault(&error.to_string()));
        Ok((link, Some(Transmission { sender: node(sender)?, receiver: node(receiver)?, offset })))
    }

    /// An entry's link, hop and offset. A link's name may hold `:`, `>` and `@` too, so one that is known stays whole.
    fn parts<'t>(&self, text: &'t str) -> (&'t str, Option<&'t str>, Option<&'t str>) {
        let is_link = |name: &str| self.links.holds(name);
        if is_link(text) || (self.problem.nodes().is_empty() && !text.contains('>')) {
            return (text, None, None);
        }
        let (rest, offset) = match text.rsplit_once('@') {
            Some((rest, offset)) if !offset.contains([':', '>']) => (rest, Some(offset)),
            _ => (text, None),
        };
        match rest.rsplit_once(':') {
            Some((name, hop)) if !is_link(rest) => (name, Some(hop), offset),
            _ => (rest, None, offset),
        }
    }
}
