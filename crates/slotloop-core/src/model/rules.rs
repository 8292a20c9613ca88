//! Whether a schedule keeps a problem's rules, and each plant's part of one.

use slotloop_check::{Breach, Resource, Rules};

use super::Pattern;
use crate::{Error, ErrorKind, Problem, Schedule, Transmission, limits};

impl Problem {
    /// Each plant's tries. The schedule must have passed [`check_entries`](Self::check_entries).
    pub(crate) fn patterns(&self, schedule: &Schedule) -> Vec<Pattern> {
        let mut by_link = schedule.slots_by_plant(self.link_count()).into_iter();
        let mut routed = self
            .mesh()
            .map(|mesh| self.routes_under(mesh, schedule, 0..self.plants().len()))
            .unwrap_or_default()
            .into_iter();
        let of_plant = |plant| {
            let by_link =
                Pattern::of_links(schedule.period(), by_link.by_ref().take(self.links_of(plant).len()));
            routed.next().flatten().map_or(by_link, |(_, pattern)| pattern)
        };
        (0..self.plants().len()).map(of_plant).collect()
    }

    /// The inverse of [`patterns`](Self::patterns), for plants without nodes.
    pub(crate) fn schedule_of(&self, period: usize, patterns: &[Pattern]) -> Schedule {
        let mut slots = vec![Vec::new(); period];
        for (plant, pattern) in patterns.iter().enumerate() {
            let first = self.links_of(plant).start;
            pattern.tries().for_each(|(slot, link)| slots[slot].push(first + link));
        }
        Schedule::new(slots)
    }

    /// Whether some rotation of the pattern keeps out of the reserved slots.
    pub(crate) fn has_room_for(&self, pattern: &Pattern) -> bool {
        self.rules().has_room_for(pattern.period(), pattern.slots())
    }

    /// Checks that a schedule has slots and whole samples, and names each link at most once in a slot.
    pub(crate) fn check_entries(&self, schedule: &Schedule) -> Result<(), Error> {
        self.check_period("slots", schedule.period())?;
        self.check_whole_samples("slots", schedule.period())?;
        self.rules()
            .slots_by_link(schedule.for_checker())
            .map_err(|breach| self.fault_of(breach, schedule))?;
        let Some(mesh) = self.mesh() else { return Ok(()) };
        let count =
            mesh.checked.rounds(schedule.period()) * schedule.slots().iter().map(Vec::len).sum::<usize>();
        Error::limit(
            "slots",
            "the number of transmissions until the channels repeat",
            count,
            limits::TRANSMISSIONS,
        )
    }

    /// Has the checker hold a schedule against every rule of this problem.
    pub(crate) fn check_schedule(&self, schedule: &Schedule) -> Result<(), Error> {
        self.check_period("slots", schedule.period())?;
        self.check_whole_samples("slots", schedule.period())?;
        if let Some(period) = self.period().filter(|&period| period != schedule.period()) {
            return Err(Error::new("slots", ErrorKind::PeriodMismatch { slots: schedule.period(), period }));
        }
        let max_gap = |link| self.plants()[self.owner_of(link).0].max_gap();
        self.rules().judge(schedule.for_checker(), max_gap).map_err(|breach| self.fault_of(breach, schedule))
    }

    pub(crate) fn rules(&self) -> Rules<'_> {
        Rules {
            capacity: self.capacity(),
            links: self.link_count(),
            full: self.full(),
            distinct: self.distinct(),
            reserved: self.reserved(),
            mesh: self.mesh().map(|mesh| &mesh.checked),
        }
    }

    fn fault_of(&self, breach: Breach, schedule: &Schedule) -> Error {
        let fault = |kind| Error::new("slots", kind);
        match breach {
            Breach::NoSuchLink { slot, link } => {
                fault(ErrorKind::NoSuchPlant { slot, index: link, plants: self.link_count() })
            }
            Breach::NoSuchHop { slot, entry } => fault(self.off_the_hops(schedule, slot, entry)),
            Breach::Overused { slot, resource: Resource::Radio(node) } => {
                let entries = self.named(schedule, slot, |sent| sent.sender == node || sent.receiver == node);
                let radios = self.rules().offer(Resource::Radio(node));
                fault(ErrorKind::RadioClash { slot, node: self.nodes()[node].clone(), radios, entries })
            }
            Breach::Overused { slot, resource: Resource::Offset(offset) } => {
                let (entries, channels) =
                    (self.named(schedule, slot, |sent| sent.offset == offset), self.channels().len());
                fault(if offset < channels {
                    ErrorKind::OffsetClash { slot, offset, entries }
                } else {
                    ErrorKind::NoSuchOffset { slot, entries, channels }
                })
            }
            Breach::Twice { slot, link } => self.fault_of_link(link, |name| match name {
                Some(link) => ErrorKind::LinkTwice { slot, link },
                None => ErrorKind::ServedTwice { slot },
            }),
            Breach::ReservedOutside { slot } => {
                Error::new("reserved", ErrorKind::ReservedOutside { slot, period: schedule.period() })
            }
            Breach::ReservedUsed { slot } => fault(ErrorKind::ReservedUsed { slot }),
            Breach::Overused { slot, resource: Resource::Place } | Breach::NotFull { slot } => {
                fault(self.miscounted(slot, schedule.slots()[slot].len()))
            }
            Breach::Alike { first, second } => fault(ErrorKind::NotDistinct { first, second }),
            Breach::Gap { link, gap, max_gap } => self.fault_of_link(link, |name| match (name, gap) {
                (Some(link), _) => ErrorKind::LinkGap { link, gap, max_gap },
                (None, Some(gap)) => ErrorKind::GapTooLong { gap, max_gap },
                (None, None) => ErrorKind::NeverServed { max_gap },
            }),
        }
    }

    /// Some of a slot's transmissions, for a message.
    fn named(
        &self,
        schedule: &Schedule,
        slot: usize,
        is_meant: impl Fn(Transmission) -> bool,
    ) -> Vec<String> {
        let meant = schedule.entries(slot).filter(|(_, sent)| sent.is_some_and(&is_meant));
        meant.map(|(link, sent)| self.entry_name(link, sent).into_owned()).collect()
    }

    fn off_the_hops(&self, schedule: &Schedule, slot: usize, entry: usize) -> ErrorKind {
        let (link, sent) = schedule.entries(slot).nth(entry).expect("the checker names an entry");
        let (plant, position) = self.owner_of(link);
        let own = &self.plants()[plant].links()[position];
        let known = sent.filter(|sent| sent.sender.max(sent.receiver) < self.nodes().len());
        let is_hop = |sent: Transmission| {
            self.mesh().is_some_and(|mesh| mesh.checked.hops.contains_key(&[sent.sender, sent.receiver]))
        };
        let why = match known {
            _ if own.ends().is_none() => "its link has no nodes",
            None => "its link has nodes, so it needs a sender and a receiver that exist",
            Some(_) if self.hops().is_empty() => {
                "without hops, a link crosses only from its `from` to its `to`"
            }
            Some(sent) if is_hop(sent) => "that hop is not on its link's route",
            Some(_) => "the network has no hop from that sender to that receiver",
        };
        ErrorKind::NoSuchHop { slot, entry: self.entry_name(link, known).into_owned(), why }
    }

    fn miscounted(&self, slot: usize, found: usize) -> ErrorKind {
        let capacity = self.capacity();
        let rule = if found > capacity { "capacity is" } else { "full = true asks for exactly" };
        match self.mesh() {
            Some(_) => ErrorKind::EntriesInSlot { slot, found, rule, capacity },
            None if self.link_count() > self.plants().len() => {
                ErrorKind::LinksInSlot { slot, found, rule, capacity }
            }
            None if found > capacity => ErrorKind::OverCapacity { slot, found, capacity },
            None => ErrorKind::NotFull { slot, found, capacity },
        }
    }

    /// `kind` gets the link's short name, if it has one.
    fn fault_of_link(&self, link: usize, kind: impl FnOnce(Option<String>) -> ErrorKind) -> Error {
        let (index, position) = self.owner_of(link);
        let plant = &self.plants()[index];
        let name = plant.links()[position].name().map(str::to_owned);
        Error::new("slots", kind(name)).in_plant(Some(index), plant.name())
    }

    pub(super) fn check_period(&self, key: &'static str, period: usize) -> Result<(), Error> {
        if period == 0 {
            return Err(Error::range("the period", 0.0, "at least 1").at_key(key));
        }
        Error::limit(key, "the period", period, limits::PERIOD)?;
        let what = if self.link_count() > self.plants().len() {
            "links times period"
        } else {
            "plants times period"
        };
        Error::limit(key, what, self.link_count() * period, limits::PLANT_SLOTS)
    }

    pub(super) fn check_whole_samples(&self, key: &'static str, period: usize) -> Result<(), Error> {
        let split = self.plants().iter().position(|plant| !period.is_multiple_of(plant.sample_slots()));
        let Some(index) = split else { return Ok(()) };
        let (plant, common) = (&self.plants()[index], self.common_sample());
        let kind = ErrorKind::PeriodSplitsSample { period, sample_slots: plant.sample_slots(), common };
        Err(Error::new(key, kind).in_plant(Some(index), plant.name()))
    }

    pub(super) fn check_reserved(&self, period: usize) -> Result<(), Error> {
        match self.reserved().last() {
            Some(&slot) if slot >= period => {
                Err(Error::new("reserved", ErrorKind::ReservedOutside { slot, period }))
            }
            _ => Ok(()),
        }
    }
}
