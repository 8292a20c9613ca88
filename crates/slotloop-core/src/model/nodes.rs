//! What a problem says of its nodes.

use std::borrow::Cow;

use super::Mesh;
use crate::{Error, Hop, Problem, Transmission};

impl Problem {
    /// The hops between its nodes. With any, every link has nodes, and loss belongs to the hops.
    pub fn hops(&self) -> &[Hop] {
        &self.mesh_keys.hops
    }

    /// The nodes whose radios are stated, each with the transmissions that it can take part in at once.
    /// Any other node has one.
    pub fn radios(&self) -> &[(String, usize)] {
        &self.mesh_keys.radios
    }

    /// The groups of nodes that share every packet at once, with no slot and no loss.
    pub fn wired(&self) -> &[Vec<String>] {
        &self.mesh_keys.wired
    }

    /// The hopping sequence. A transmission in slot t uses entry (t + offset) modulo its length.
    pub fn channels(&self) -> &[usize] {
        &self.mesh_keys.channels
    }

    /// Its nodes, in the order in which the hops, the wired groups and the links first name them.
    pub fn nodes(&self) -> &[String] {
        self.mesh().map_or(&[], |mesh| &mesh.nodes)
    }

    /// The position of a node.
    ///
    /// # Errors
    ///
    /// If there is none of this name. The error names the one that was probably meant.
    pub fn node_named(&self, name: &str) -> Result<usize, Error> {
        self.mesh().unwrap_or(&Mesh::default()).node("slots", name)
    }

    /// The name that files use for an entry of a slot, such as `level/up:tank>relay@2`. Panics if there is no
    /// such link or node.
    pub fn entry_name(&self, link: usize, sent: Option<Transmission>) -> Cow<'_, str> {
        let Some(Transmission { sender, receiver, offset }) = sent else { return self.link_name(link) };
        let offset =
            if self.channels().is_empty() && offset == 0 { String::new() } else { format!("@{offset}") };
        Cow::Owned(format!(
            "{}:{}>{}{offset}",
            self.link_name(link),
            self.nodes()[sender],
            self.nodes()[receiver]
        ))
    }

    /// The position among [`hops`](Self::hops) of the one that a link's transmission crosses.
    pub fn hop_of(&self, link: usize, sent: Transmission) -> Option<usize> {
        self.mesh().filter(|_| !self.hops().is_empty())?.checked.chain_of(link, sent)
    }

    /// Whatever the capacity, a slot holds no more entries than there are channels.
    pub(crate) fn most_entries(&self) -> usize {
        if self.channels().is_empty() { usize::MAX } else { self.channels().len() }
    }

    /// Whether any hop has a loss for each channel.
    pub(crate) fn has_unequal_channels(&self) -> bool {
        self.mesh().is_some_and(|mesh| mesh.checked.chains.iter().any(|chain| chain.drops.len() > 1))
    }

    pub(crate) fn mesh(&self) -> Option<&Mesh> {
        self.mesh.as_deref()
    }
}
