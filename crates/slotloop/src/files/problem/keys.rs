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
    known: &["kp", "ki", "kd", "filter", "num", "den", "A", "B", "C", "D", "K", "L", "time", "method"],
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
        if self.holds("modes") && matches!(key.as_str(), "num" | "den") {
            "give a plant as A, B and C; a controller's num and den belong in controller".into()
        } else if self.holds("modes") && key == "period" {
            "it belongs in [schedule]; a plant's own period is sample_slots or sample_time".into()
        } else if self.holds("kp") && matches!(key.as_str(), "ti" | "td" | "n") {
            "a PID takes kp, ki = kp / Ti, kd = kp Td and filter = Td / N".into()
        } else if self.holds("loss") && matches!(key.as_str(), "pdr" | "prr") {
            format!("give loss, which is 1 - {key}")
        } else if let Some(home) = home_of(&key).filter(|_| !self.holds(&key)) {
            format!("it belongs in {}", home.place)
        } else if let Some(meant) =
            synonyms.clone().find(|meant| self.holds(meant)).or_else(|| self.nearest(&key))
        {
            format!("did you mean `{meant}`?")
        } else if let Some((meant, home)) = synonyms.find_map(|meant| Some((meant, home_of(meant)?))) {
            format!("did you mean `{meant}` in {}?", home.place)
        } else {
            format!("its keys are {}", self.known.join(", "))
        }
    }

    fn nearest(&self, key: &str) -> Option<&'static str> {
        // `to` is one letter away from Ti, Td and Tf.
        let closest = probably_meant(key, self.known.iter().copied().filter(|&known| known != "to"));
        let extended = || self.known.iter().copied().find(|known| known.len() > 3 && key.contains(known));
        closest.or_else(extended)
    }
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
