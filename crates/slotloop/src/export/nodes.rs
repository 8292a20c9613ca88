//! The radios of a TSCH network, as the user lists them.

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Deserializer};

use super::ExportError;
use crate::data::decode_text;

/// Room for two addresses and a long name for each of the most plants that a problem may have.
const FILE_BYTES: u64 = 16 << 20;

/// The nodes and radio settings of a TSCH network. Parse it from TOML or JSON with these keys.
///
/// ```
/// let nodes: slotloop::export::Nodes = r#"
///     senders = ["0012.4b00.0000.0001"]
///     receivers = { tank = "0012.4b00.0000.0011", arm = "0012.4b00.0000.0012" }
/// "#.parse()?;
/// assert_eq!(nodes.receivers["arm"].to_string(), "0012.4b00.0000.0012");
/// # Ok::<(), slotloop::export::ExportError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Nodes {
    /// By name, the nodes of a problem that has them. The result says who sends what to whom, so it needs
    /// none of the next four keys.
    pub addresses: BTreeMap<String, Address>,
    /// The nodes that send for any plant. Each slot takes as many as it needs, in this order.
    pub senders: Vec<Address>,
    /// By link name, the node that sends on it, such as its sensor. It takes the place of `senders`.
    pub own_senders: BTreeMap<String, Address>,
    /// By link name, the node that listens to it, such as its actuator. The link of a plant that
    /// lists none bears the plant's name.
    pub receivers: BTreeMap<String, Address>,
    /// By plant name, the node that runs its controller. It receives the plant's sensor links, sends
    /// on its actuator links, and has its wired signals.
    pub controllers: BTreeMap<String, Address>,
    /// The node that starts the network. Without hops, every other must hear it. Default: the first of `senders`, or
    /// else the first plant's controller.
    pub coordinator: Option<Address>,
    /// By node name, the addresses of its further radios. Each runs a TSCH of its own.
    pub radios: BTreeMap<String, Vec<Address>>,
    /// The radio channels to hop over. Default: the problem's, or else Contiki-NG's sequence of 4, or of 16 if more are needed.
    pub hopping: Option<Vec<u8>>,
    /// The radio's TSCH timeslot in seconds. Default: 0.01.
    pub timeslot: Option<f64>,
}

impl Nodes {
    /// Reads a TOML or JSON file in any common encoding.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ExportError> {
        let path = path.as_ref();
        let read = || -> Result<Self, Box<dyn Error>> {
            let mut bytes = Vec::new();
            File::open(path)?.take(FILE_BYTES + 1).read_to_end(&mut bytes)?;
            if bytes.len() as u64 > FILE_BYTES {
                return Err(format!("the file is over the limit of {FILE_BYTES} bytes").into());
            }
            Ok(decode_text(&bytes)?.parse()?)
        };
        read().map_err(|cause| ExportError::UnreadableNodes { cause: format!("{}: {cause}", path.display()) })
    }
}

impl FromStr for Nodes {
    type Err = ExportError;

    fn from_str(text: &str) -> Result<Self, ExportError> {
        let nodes = if text.trim_start().starts_with('{') {
            serde_json::from_str(text).map_err(|error| error.to_string())
        } else {
            toml::from_str(text).map_err(|error: toml::de::Error| {
                let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
                format!("line {}: {}", before.matches('\n').count() + 1, error.message())
            })
        };
        nodes.map_err(|cause| ExportError::UnreadableNodes { cause })
    }
}

/// An IEEE 802.15.4 link-layer address of 8 or 2 bytes.
///
/// It is written in hex, in groups of 2 or 4 digits split by `.`, `:` or `-`, or with no separator.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(Vec<u8>);

impl Address {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl FromStr for Address {
    type Err = ExportError;

    fn from_str(text: &str) -> Result<Self, ExportError> {
        let groups: Vec<&str> = text.trim().split(['.', ':', '-']).collect();
        let digits: Option<Vec<u32>> = groups.concat().chars().map(|digit| digit.to_digit(16)).collect();
        // Uneven groups mean dropped zeros, and then the bytes cannot be told apart.
        let even = groups.iter().all(|group| group.len() == groups[0].len() && group.len() % 2 == 0);
        let Some(digits) = digits.filter(|digits| even && matches!(digits.len(), 4 | 16)) else {
            return Err(ExportError::BadAddress { text: text.to_owned() });
        };
        let bytes: Vec<u8> = digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect();
        if bytes.iter().all(|&byte| byte == 0) || bytes.iter().all(|&byte| byte == 0xff) {
            return Err(ExportError::ReservedAddress { text: text.to_owned() });
        }
        Ok(Self(bytes))
    }
}

/// As Contiki-NG prints it.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let groups: Vec<_> = self.0.chunks(2).map(|pair| format!("{:02x}{:02x}", pair[0], pair[1])).collect();
        f.pad(&groups.join("."))
    }
}

impl<'de> Deserialize<'de> for Address {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
