//! `export` and `report`.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::Path;
use std::str::FromStr;

use slotloop::*;

use crate::Plain;

functions! {
    export::csv(claim: &Claim) -> Result<String, export::ExportError>;
    export::c_header(claim: &Claim) -> Result<String, export::ExportError>;
    export::c_header_with(claim: &Claim, options: &export::COptions) -> Result<String, export::ExportError>;
    export::contiki(claim: &Claim, nodes: &export::Nodes) -> Result<String, export::ExportError>;
    export::contiki_with(
        claim: &Claim, nodes: &export::Nodes, options: &export::COptions
    ) -> Result<export::Firmware, export::ExportError>;
    export::mat(claim: &Claim) -> Result<Vec<u8>, export::ExportError>;
    report::page(claim: &Claim, settings: &Settings) -> Result<String, report::PageError>;
    report::snippet(claim: &Claim) -> String;
}

fields!(export::Firmware { header: String, warnings: Vec<String>, .. });
implements!(export::Firmware: Plain, Clone, Debug, PartialEq, Eq);

variants!(export::ExportError {
    NotStable { status: Status },
    Rejected { reason: String },
    TooLarge { table: &'static str, entries: usize, limit: usize },
    UnreadableNodes { cause: String },
    BadAddress { text: String },
    ReservedAddress { text: String },
    AddressLengths { first: export::Address, other: export::Address },
    UnknownPlant { table: &'static str, name: String },
    NoReceiver { plant: String },
    NoCoordinator,
    TooFewSenders { slot: usize, needed: usize, found: usize },
    NodeTwice { node: export::Address, slot: usize, plant: String },
    TooFewChannels { needed: usize, found: usize },
    BadHopping,
    BadTimeslot { timeslot: f64 },
    SlotTime { slot_time: f64, timeslot: f64 },
    LongSlotframe { timeslots: usize },
    NoBeaconSlot,
    BeaconGap { seconds: f64, limit: f64 },
    BadPrecision { text: String },
    BadPrefix { text: String, limit: usize },
    LostInRounding { plant: String },
    BeyondFloat { what: String, value: f64 },
    PlantForLink { table: &'static str, plant: String, link: String },
    NoLinkEnd { link: String, table: &'static str },
    NoController { plant: String },
    TwoControllers { plant: String, first: export::Address, other: export::Address },
    LinkToItself { link: String, node: export::Address },
    CrowdedSlot { slot: usize, timeslots: usize, link: String },
    NotAsProved { cause: String },
    NoAddress { node: String },
    TooFewRadios { node: String, slot: usize },
    _
});
implements!(export::ExportError: Plain, Clone, Debug, PartialEq, std::error::Error, Display);

implements!(export::Address:
    Plain, Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, FromStr<Err = export::ExportError>, Display,
    serde::de::DeserializeOwned
);

fields!(export::Nodes {
    senders: Vec<export::Address>, own_senders: BTreeMap<String, export::Address>,
    receivers: BTreeMap<String, export::Address>, controllers: BTreeMap<String, export::Address>,
    radios: BTreeMap<String, Vec<export::Address>>,
    coordinator: Option<export::Address>, hopping: Option<Vec<u8>>, timeslot: Option<f64>, ..
});
implements!(export::Nodes:
    Plain, Clone, Debug, Default, PartialEq, serde::de::DeserializeOwned, FromStr<Err = export::ExportError>
);
functions! {
    export::Nodes::read(path: impl AsRef<Path>) -> Result<export::Nodes, export::ExportError>;
}

fields!(export::COptions { precision: export::Precision, prefix: Option<String>, node: Option<String>, .. });
implements!(export::COptions: Plain, Clone, Debug, Default, PartialEq, Eq);

variants!(export::Precision { Double, Single, _ });
implements!(export::Precision:
    Plain, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, FromStr<Err = export::ExportError>
);

variants!(report::PageError {
    Rejected { 0: String },
    Input { 0: Error },
    _
});
implements!(report::PageError: Plain, Clone, Debug, PartialEq, std::error::Error, Display, From<Error>);

const _: Option<&dyn report::Render> = None;
implements!(analysis::Margins: report::Render);
implements!(analysis::Simulation: report::Render);
implements!(analysis::Sweep: report::Render);
functions! {
    report::Render::to_table(it: &impl report::Render) -> String;
    report::Render::to_json(it: &impl report::Render) -> String;
    report::Render::to_csv(it: &impl report::Render) -> String;
    report::Render::to_svg(it: &impl report::Render) -> String;
    report::Render::to_html(it: &impl report::Render) -> String;
}
