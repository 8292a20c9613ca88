//! The keys that each table of a problem may hold, and what to say about any other.

use crate::files::fields::Table;
use crate::files::source::{Fault, excerpt};
use crate::probably_meant;

/// A kind of table, and its keys.
pub(super) struct Keys {
    place: &'static str,
    known: &'static [&'static str],
}

pub(super) const TOP: Keys = Keys {
    place: "the top level",
    known: &["network", "schedule", "design", "constants", "plants", "$schema"],
};
pub(super) const NETWORK: Keys = Keys {
    place: "[network]",
    known: &[
        "capacity",
        "loss",
        "slot_time",
        "on_loss",
        "sample_slots",
        "sample_time",
        "delay",
        "hops",
        "radios",
        "wired",
        "channels",
    ],
};
pub(super) const HOP: Keys = Keys { place: "a hop", known: &["between", "from", "to", "loss"] };
pub(super) const SCHEDULE: Keys =
    Keys { place: "[schedule]", known: &["period", "max_period", "full", "distinct", "reserved", "slots"] };
pub(super) const DESIGN: Keys = Keys { place: "[design]", known: &["objective", "gains"] };
pub(super) const PLANT: Keys = Keys { place: "[[plants]]", known: &super::plant_keys::NAMES };
pub(super) const CONTROLLER: Keys = Keys {
    place: "controller",
    known: &[
        "kp", "ki", "kd", "filter", "num", "den", "A", "B", "C", "D", "K", "L", "time", "method", "output",
        "input", "tune",
    ],
};
pub(super) const LOAD: Keys = Keys { place: "load", known: &["rms", "time"] };
pub(super) const STAGE: Keys = Keys { place: "stage", known: &["form", "noise"] };
pub(super) const SAMPLED_FROM: Keys =
    Keys { place: "sampled_from", known: &["A", "B", "inputs", "dead_time"] };
pub(super) const LIMIT: Keys = Keys {
    place: "a limit",
    known: &["name", "rms", "output", "input", "state", "C", "D", "signal", "form", "noise"],
};
pub(super) const SIGNAL: Keys =
    Keys { place: "a limit's signal", known: &["output", "input", "state", "C", "D"] };
pub(super) const VARIANT: Keys = Keys {
    place: "a variant",
    known: &[
        "name",
        "gain",
        "extra_loss",
        "constants",
        "A",
        "B",
        "B_next",
        "C",
        "num",
        "den",
        "dead_time",
        "load",
        "W",
        "V",
        "Q",
        "N",
        "stage",
        "limits",
    ],
};
pub(super) const CONNECTION: Keys =
    Keys { place: "a link", known: &["name", "outputs", "inputs", "loss", "on_loss", "from", "to", "route"] };
pub(super) const LINK: Keys =
    Keys { place: "loss", known: &["rate", "burst", "transition", "drop", "by_channel"] };
pub(super) const HOP_FILE: Keys = Keys { place: "the table of a file of hops", known: &["file", "sheet"] };
pub(super) const MATRIX_FILE: Keys =
    Keys { place: "a matrix file's table", known: &["file", "variable", "sheet", "range"] };

/// What papers and other tools call a setting.
const SYNONYMS: &[(&str, &str)] = &[
    ("m", "capacity"),
    ("p", "loss"),
    ("ts", "slot_time"),
    ("dt", "slot_time"),
    ("ts", "sample_time"),
    ("dt", "sample_time"),
    ("h", "sample_time"),
    ("i", "ki"),
    ("pid", "controller"),
    ("observer", "controller"),
    ("tf", "filter"),
    ("autotune", "tune"),
    ("optimise", "tune"),
    ("optimize", "tune"),
    ("numerator", "num"),
    ("denominator", "den"),
    ("offset", "phase"),
    ("latency", "delay"),
    ("gain", "K"),
    ("path", "file"),
    ("path", "route"),
    ("via", "route"),
    ("src", "from"),
    ("source", "from"),
    ("sender", "from"),
    ("dst", "to"),
    ("destination", "to"),
    ("target", "to"),
    ("receiver", "to"),
    ("nodes", "between"),
    ("edges", "hops"),
    ("topology", "hops"),
    ("ack", "acknowledged"),
    ("acks", "acknowledged"),
    ("var", "variable"),
    ("sampling_time", "sample_time"),
    ("sampling_period", "sample_time"),
    ("sample_period", "sample_time"),
    ("inputdelay", "dead_time"),
    ("input_delay", "dead_time"),
    ("iodelay", "dead_time"),
    ("time_delay", "dead_time"),
    ("transport_delay", "dead_time"),
    ("disturbance", "load"),
    ("specs", "limits"),
    ("constraints", "limits"),
    ("uncertainty", "tolerance"),
    ("scenarios", "variants"),
    ("std", "rms"),
    ("sigma", "rms"),
    ("tau", "time"),
    ("outputs", "output"),
    ("inputs", "input"),
];

/// Words that leave a key's meaning as it is: `packet_loss` is `loss`, but `settling_time` is not `time`.
const PADDING: &[&str] = &[
    "packet",
    "plant",
    "link",
    "network",
    "channel",
    "schedule",
    "prob",
    "probability",
    "rate",
    "ratio",
    "length",
    "len",
    "num",
    "number",
    "n",
    "of",
    "list",
    "matrix",
    "value",
    "slots",
    "in",
    "is",
    "s",
];

/// Figures that are asked of a loop, but that no key sets; and where to find them.
const FIGURES: [(&[&str], &str); 2] = [
    (
        &[
            "settling",
            "settle",
            "overshoot",
            "undershoot",
            "rise",
            "risetime",
            "settlingtime",
            "peak",
            "iae",
            "setpoint",
            "reference",
        ],
        "limits bound the RMS of a signal, and `slotloop simulate --setpoint` gives a step's settling time, overshoot and peak",
    ),
    (
        &["margin", "margins"],
        "`slotloop margins` gives a loop's margins, and variants or tolerance ask for them",
    ),
];

impl Keys {
    /// Refuses a table with a key that would otherwise be ignored.
    pub fn check(&self, table: Table) -> Result<(), Fault> {
        let Some(entry) = table.entries.iter().find(|entry| !self.holds(&entry.key)) else { return Ok(()) };
        let key = excerpt(&entry.key);
        Err(Fault::new(
            entry.at,
            format_args!("unknown key `{key}` in {}; {}", self.place, self.advice(&key)),
        ))
    }

    fn holds(&self, key: &str) -> bool {
        self.known.iter().any(|known| known.eq_ignore_ascii_case(key))
    }

    fn advice(&self, key: &str) -> String {
        let key = key.trim().to_lowercase();
        let home_of = |key| {
            [NETWORK, SCHEDULE, DESIGN, PLANT, TOP, CONTROLLER, CONNECTION, HOP]
                .into_iter()
                .find(|table| table.holds(key))
        };
        let mut synonyms = SYNONYMS.iter().filter(|(other, _)| *other == key).map(|&(_, meant)| meant);
        let is_part = [LOAD.place, STAGE.place, SAMPLED_FROM.place, LIMIT.place, SIGNAL.place, VARIANT.place]
            .contains(&self.place);
        if let Some((_, advice)) =
            FIGURES.iter().find(|(names, _)| words(&key).any(|word| names.contains(&word)))
        {
            (*advice).into()
        } else if self.holds("extra_loss") && matches!(key.as_str(), "loss" | "drop") {
            "give extra_loss, the chance of a loss on top of the links' own".into()
        } else if self.holds("extra_loss") && PLANT.holds(&key) && !self.holds(&key) {
            format!("a variant keeps the plant's {key}; its keys are {}", self.known.join(", "))
        } else if self.holds("modes") && matches!(key.as_str(), "rms" | "extra_loss") {
            format!("it belongs in an entry of {}", if key == "rms" { "limits" } else { "variants" })
        } else if self.holds("modes") && key == "period" {
            "it belongs in [schedule]; a plant's own period is sample_slots or sample_time".into()
        } else if self.holds("kp") && key == "pid" {
            "a PID's kp, ki and kd stand directly in controller".into()
        } else if self.holds("kp") && matches!(key.as_str(), "ti" | "td" | "n") {
            "a PID takes kp, ki = kp / Ti, kd = kp Td and filter = Td / N".into()
        } else if self.holds("loss") && matches!(key.as_str(), "pdr" | "prr") {
            format!("give loss, which is 1 - {key}")
        } else if self.holds("route") && self.holds(&format!("{key}s")) {
            format!("did you mean `{key}s`?")
        } else if let Some(home) = home_of(&key).filter(|_| !self.holds(&key) && !is_part) {
            format!("it belongs in {}", home.place)
        } else if let Some(meant) =
            synonyms.clone().find(|meant| self.holds(meant)).or_else(|| self.nearest(&key))
        {
            format!("did you mean `{meant}`?")
        } else if let Some((meant, home)) =
            synonyms.find_map(|meant| Some((meant, home_of(meant)?))).filter(|_| !is_part)
        {
            format!("did you mean `{meant}` in {}?", home.place)
        } else {
            format!("its keys are {}", self.known.join(", "))
        }
    }

    fn nearest(&self, key: &str) -> Option<&'static str> {
        // `to` is one letter away from Ti, Td and Tf.
        let slips =
            self.known.iter().copied().filter(|&known| known != "to" && differs_by_a_slip(key, known));
        let is_padded = |known: &&str| {
            known.len() > 3
                && key.split_once(*known).is_some_and(|(before, after)| {
                    words(before).chain(words(after)).all(|word| PADDING.contains(&word))
                })
        };
        probably_meant(key, slips).or_else(|| self.known.iter().copied().find(is_padded))
    }
}

fn words(key: &str) -> impl Iterator<Item = &str> {
    key.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

/// Whether two keys are alike without the words that they share: `peak_time` is no slip for `dead_time`.
fn differs_by_a_slip(key: &str, known: &str) -> bool {
    let known = known.to_lowercase();
    let own = |of: &str, other: &str| {
        String::from_iter(words(of).filter(|&word| words(other).all(|it| it != word)))
    };
    let (own_of_key, own_of_known) = (own(key, &known), own(&known, key));
    own_of_key.is_empty() || own_of_known.is_empty() || probably_meant(&own_of_key, [own_of_known]).is_some()
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    #[test]
    fn the_schema_lists_exactly_the_keys_that_are_read() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../schema/problem.schema.json");
        let schema: Value = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        for (keys, pointer) in [
            (TOP, ""),
            (NETWORK, "/properties/network"),
            (SCHEDULE, "/properties/schedule"),
            (DESIGN, "/properties/design"),
            (PLANT, "/$defs/plant"),
            (CONTROLLER, "/$defs/controller"),
            (CONNECTION, "/$defs/link"),
            (HOP, "/$defs/hop"),
            (LOAD, "/$defs/load"),
            (STAGE, "/$defs/stage"),
            (SAMPLED_FROM, "/$defs/sampled_from"),
            (LIMIT, "/$defs/limit"),
            (SIGNAL, "/$defs/signal"),
            (VARIANT, "/$defs/variant"),
            (LINK, "/$defs/chain"),
            (HOP_FILE, "/$defs/hop_file"),
            (MATRIX_FILE, "/$defs/matrix_file"),
        ] {
            let table = schema.pointer(pointer).unwrap();
            let mut known = keys.known.to_vec();
            known.sort_unstable();
            assert_eq!(
                table["properties"].as_object().unwrap().keys().collect::<Vec<_>>(),
                known,
                "{pointer}"
            );
            assert_eq!(table["additionalProperties"], false, "{pointer}");
        }
    }
}
