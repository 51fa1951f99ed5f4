//! The engine that is all Rust.

use std::borrow::Cow;

use hnsw_rs::prelude::{Distance, Hnsw};
use rayon::prelude::*;

use super::engine::{Engine, Entry};
use super::{Metric, VectorOptions};
use crate::Result;
use crate::file::Writer;

const LAYERS_MAX: usize = 16;
/// About what it keeps for each link, with the allocator's share.
const LINK_BYTES: usize = 80;
/// How many times its breadth a search may look at to find enough accepted entries.
const WIDENING_MAX: usize = 64;

pub(super) struct HnswRs {
    graph: Hnsw<'static, f32, Positive>,
    entry_bytes: usize,
}

/// A metric's order with no negative numbers, on which hnsw_rs would panic.
struct Positive(Metric);

impl Distance<f32> for Positive {
    fn eval(&self, a: &[f32], b: &[f32]) -> f32 {
        match (self.0, self.0.distance(a, b)) {
            (Metric::Dot, distance) if distance < 0.0 => 1.0 / (1.0 - distance),
            (Metric::Dot, distance) => 1.0 + distance,
            (_, distance) => distance,
        }
    }
}

impl HnswRs {
    pub fn new(options: &VectorOptions) -> Self {
        let VectorOptions { links, build_breadth, metric, dimension, .. } = *options;
        let mut graph = Hnsw::new(links, 0, LAYERS_MAX, build_breadth, Positive(metric));
        graph.set_keeping_pruned(true);
        Self { graph, entry_bytes: 4 * dimension + 2 * links * LINK_BYTES }
    }
}

impl Engine for HnswRs {
    fn add(&self, entries: &[(Entry, Cow<'_, [f32]>)]) -> Result<()> {
        entries.par_iter().for_each(|(entry, vector)| {
            self.graph.insert_slice((vector, u64::from(*entry) as usize));
        });
        Ok(())
    }

    /// Its own filtering visits the whole graph, so this widens a plain search instead.
    fn search(
        &self,
        query: &[f32],
        k: usize,
        breadth: usize,
        accept: &dyn Fn(Entry) -> bool,
    ) -> Result<Vec<u64>> {
        let mut wide = 2 * breadth;
        loop {
            let found = self.graph.search(query, wide, wide);
            let keys = found.iter().map(|neighbour| neighbour.d_id as u64);
            let mut keys: Vec<_> = keys.filter(|&key| accept(key.into())).take(breadth).collect();
            if keys.len() == breadth || found.len() < wide || wide >= WIDENING_MAX * breadth {
                keys.truncate(k);
                return Ok(keys);
            }
            wide *= 2;
        }
    }

    fn bytes(&self) -> usize {
        self.graph.get_nb_point() * self.entry_bytes
    }

    fn save(&self, out: &mut Writer) -> Result<()> {
        out.bytes(&[]);
        Ok(())
    }
}
