//! Which kinds of line stand for packets, and which of their values numbers them.

use super::kinds::{Kind, Kinds, values};
use super::lines::Prose;
use super::tokens::{Token, counted, is_counter};
use crate::error::Fault;
use crate::log::cells::Cells;
use crate::log::fields::{Wanted, sequence_number};
use crate::log::infer::{find_counter, has_gaps};
use crate::log::options::LogOptions;
use crate::log::reading::SkippedLines;
use crate::log::sheet::{Column, MESSAGE, has_words};
use crate::log::words::{
    Event, heads_frame_number, heads_lost_count, heads_received_count, heads_sent_count, heads_sequence,
    word_is_loss,
};

/// The lines that are studied: enough to get past a network's start-up.
const SAMPLE_LINES: usize = 50_000;
/// The lines of one kind that are studied, and the kinds.
const SAMPLE_ROWS: usize = 500;
const SAMPLE_KINDS: usize = 300;

/// The user's `--where`, for one kind of line: the places of values to compare, or `None` if no line passes.
pub(super) struct Filter<'a>(Option<Vec<(usize, Wanted<'a>)>>);

impl<'a> Filter<'a> {
    pub fn new(kind: &Kind, options: &'a LogOptions) -> Self {
        let mut tests = Vec::new();
        for (name, value) in &options.filter {
            match kind.keys.iter().position(|key| key.eq_ignore_ascii_case(name.trim())) {
                Some(place) => tests.push((place, Wanted::new(value))),
                None if name == MESSAGE && has_words(&kind.message, value) => {}
                None => return Self(None),
            }
        }
        Self(Some(tests))
    }

    pub fn passes(&self, tokens: &[Token]) -> bool {
        let holds = |(place, wanted): &(usize, Wanted)| {
            values(tokens).nth(*place).is_some_and(|value| wanted.matches(value))
        };
        self.0.as_ref().is_some_and(|tests| tests.iter().all(holds))
    }
}

/// What makes a line a packet.
pub(super) enum Plan {
    /// It has a sequence number: at this place in these kinds, and under these names in any other.
    Numbered { places: Vec<(usize, usize)>, keys: Vec<String>, is_given: bool },
    /// Its words say what became of it.
    Told,
    /// It has the words of most lines, and its values must tell the rest. The kinds at the places in
    /// `settings` only head the log.
    Worded { message: String, settings: Vec<usize> },
}

/// What a line of some kind is to the plan.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Packet { counter: Option<usize> },
    Other,
}

impl Plan {
    pub fn of(prose: Prose, kinds: &mut Kinds, options: &LogOptions) -> Result<Option<Self>, Fault> {
        if let Some(name) = &options.counter {
            return Ok(Some(Self::Numbered { places: Vec::new(), keys: vec![name.clone()], is_given: true }));
        }
        let (mut samples, mut filters) = (Vec::<(usize, Vec<Cells>)>::new(), Vec::new());
        let mut is_named = false;
        prose.visit(SAMPLE_LINES, &mut SkippedLines::default(), &mut |_, _, tokens| {
            let place = kinds.of(tokens)?;
            let kind = &kinds.all[place];
            if place == samples.len() {
                let width = if place < SAMPLE_KINDS { kind.keys.len() } else { 0 };
                samples.push((0, (0..width).map(|_| Cells::default()).collect()));
                filters.push(Filter::new(kind, options));
            }
            if filters[place].passes(tokens) {
                let (lines, columns) = &mut samples[place];
                is_named |= *lines == 0
                    && kind.keys.iter().zip(values(tokens)).any(|(key, value)| is_counter(key, value));
                if *lines < SAMPLE_ROWS {
                    columns
                        .iter_mut()
                        .zip(values(tokens))
                        .for_each(|(cells, value)| cells.push(counted(value)));
                }
                *lines += 1;
            }
            Ok(())
        })?;

        let seen: Vec<_> = kinds
            .all
            .iter()
            .zip(samples.iter().map(|(lines, _)| *lines))
            .filter(|&(_, lines)| lines > 0)
            .collect();
        let settings = settings(&kinds.all, samples.iter().map(|(lines, _)| *lines));
        let mut places = Vec::new();
        for (place, (lines, cells)) in samples.into_iter().enumerate().filter(|(_, (lines, _))| *lines > 1) {
            let keys = &kinds.all[place].keys;
            let columns = Column::all(keys, cells, lines.min(SAMPLE_ROWS));
            let is_usable = |column: &&Column| {
                let numbers_frames = column.col == 0 && heads_frame_number(&column.heading);
                !numbers_frames && !options.ignore.contains(&column.heading)
            };
            let counter = find_counter(&Vec::from_iter(columns.iter().filter(is_usable)));
            // Lines that say nothing of a packet have no claim to be understood.
            let counter = if kinds.all[place].event.is_some() || seen.len() == 1 {
                counter?
            } else {
                counter.unwrap_or(None)
            };
            let has_key = |test: fn(&str) -> bool| keys.iter().any(|key| test(key));
            let has_totals =
                has_key(heads_sent_count) && (has_key(heads_received_count) || has_key(heads_lost_count));
            // A count without gaps, in words that are not understood, may just number the lines.
            let is_telling = |counter: &&Column| {
                heads_sequence(&counter.heading)
                    || !has_totals && (kinds.all[place].event.is_some() || has_gaps(counter))
            };
            places.extend(counter.filter(is_telling).map(|counter| (place, counter.col)));
        }
        // A log also counts other things, such as its reports of energy.
        let tells = |&(place, _): &(usize, usize)| kinds.all[place].event.is_some();
        if is_named || places.iter().any(tells) {
            places.retain(|found| tells(found) || heads_sequence(&kinds.all[found.0].keys[found.1]));
        }
        // Lines without words are a table in all but form, whose columns are weighed together.
        let has_words = |&(place, _): &(usize, usize)| !kinds.all[place].message.is_empty();
        if (is_named || places.iter().any(has_words)) && !options.names_counts() {
            let keys = places.iter().map(|&(place, col)| kinds.all[place].keys[col].clone());
            let keys = keys.filter(|key| !key.starts_with("field")).collect();
            return Ok(Some(Self::Numbered { places, keys, is_given: false }));
        }

        let events: Vec<_> = seen.iter().filter_map(|(kind, _)| kind.event).collect();
        let is_mixed = events.iter().any(|event| *event != events[0]);
        let told: usize = seen.iter().filter(|(kind, _)| kind.event.is_some()).map(|&(_, lines)| lines).sum();
        let commonest = seen.iter().max_by_key(|&&(_, lines)| lines);
        Ok(commonest.map(|&(kind, lines)| {
            let is_told = is_mixed
                && told > lines
                && events.iter().any(|&event| event.is_loss() || event == Event::Sent);
            if is_told { Self::Told } else { Self::Worded { message: kind.message.clone(), settings } }
        }))
    }

    /// `tokens` are those of the first line of the kind, which is at `place`.
    pub fn role(&self, place: usize, kind: &Kind, tokens: &[Token]) -> Role {
        let packet_if = |is_packet| if is_packet { Role::Packet { counter: None } } else { Role::Other };
        match self {
            Self::Numbered { places, keys, is_given } => {
                let studied = places.iter().find(|found| found.0 == place).map(|found| found.1);
                let numbers = |(key, value): (&String, &str)| {
                    keys.iter().any(|known| known.eq_ignore_ascii_case(key))
                        && sequence_number(counted(value)).is_some()
                        || !is_given && is_counter(key, value)
                };
                let counter = studied.or_else(|| kind.keys.iter().zip(values(tokens)).position(numbers));
                counter.map_or(Role::Other, |counter| Role::Packet { counter: Some(counter) })
            }
            Self::Told => packet_if(kind.event.is_some()),
            Self::Worded { message, settings } => {
                packet_if(kind.message == *message && !kind.keys.is_empty() && !settings.contains(&place))
            }
        }
    }
}

/// The lone lines above all others whose names are mostly their own. `lines` counts each kind's.
fn settings(kinds: &[Kind], lines: impl Iterator<Item = usize>) -> Vec<usize> {
    let lone = lines.take_while(|&lines| lines <= 1).count();
    let Some(usual) = kinds.get(lone) else { return Vec::new() };
    let is_apart = |keys: &[String]| {
        2 * keys.iter().filter(|key| usual.keys.contains(key)).count() < keys.len()
            && keys.iter().all(|key| word_is_loss(key).is_none())
    };
    (0..lone).filter(|&place| is_apart(&kinds[place].keys)).collect()
}
