//! Which node each id in the files stands for.
//!
//! Only a 96-bit hash of an id is kept, however long it is. Among a billion ids, the chance that
//! two share one is below 1 in 10^11, and they would be reported as duplicates.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use weft_graph::NodeId;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

use super::item::NodeKey;

/// Stands for a node from the moment it is read, which is before the graph has given it an id.
pub type Ticket = u32;

#[derive(Default)]
pub struct Ids {
    tickets: HashMap<[u32; 3], Ticket>,
    nodes: Vec<NodeId>,
}

impl Ids {
    /// `None` if the key has a ticket already.
    pub fn issue(&mut self, key: &NodeKey) -> Option<Ticket> {
        let Entry::Vacant(place) = self.tickets.entry(hash(key)) else { return None };
        let ticket = self.nodes.len() as Ticket;
        self.nodes.push(NodeId::MAX);
        Some(*place.insert(ticket))
    }

    pub fn find(&self, key: &NodeKey) -> Option<Ticket> {
        self.tickets.get(&hash(key)).copied()
    }

    pub fn settle(&mut self, ticket: Ticket, node: NodeId) {
        self.nodes[ticket as usize] = node;
    }

    pub fn node(&self, ticket: Ticket) -> NodeId {
        self.nodes[ticket as usize]
    }
}

fn hash(key: &NodeKey) -> [u32; 3] {
    let bits = xxh3_128_with_seed(key.id.as_bytes(), xxh3_64(key.space.as_bytes()));
    [bits as u32, (bits >> 32) as u32, (bits >> 64) as u32]
}
