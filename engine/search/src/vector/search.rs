//! One search: through the engine, or by measuring every candidate, whichever is less work.

use roaring::RoaringBitmap;
use weft_graph::Graph;

use super::VectorIndex;
use super::engine::Entry;
use super::index::State;
use super::spec::Storage;
use crate::{Hit, Result, Spend, keep_best};

/// The vectors that are measured in one call.
const BATCH: usize = 256;
/// An engine measures about this many vectors for each candidate that it keeps.
const VISITS_PER_BREADTH: usize = 12;

#[derive(Clone, Copy)]
pub struct Nearest<'a> {
    /// From [`super::VectorOptions::vector`].
    pub vector: &'a [f32],
    pub k: usize,
    /// The candidates that the engine keeps: more is slower and misses less.
    pub breadth: usize,
    /// The only entities that may be found.
    pub among: Option<&'a RoaringBitmap>,
}

impl VectorIndex {
    /// The work of measuring one vector.
    pub(super) fn scan_work(&self) -> usize {
        4 + self.spec.options.dimension / 32
    }

    /// The `k` nearest entities of `graph` with their distances, nearest first.
    pub fn nearest(&self, graph: &Graph, query: &Nearest, spend: Spend) -> Result<Vec<Hit>> {
        let (state, spec) = (self.state.load(), &self.spec);
        let mut unsure = state.coverage.unsure_for(graph, spec.scope, &[spec.key], spend)?;
        if let Some(among) = query.among {
            unsure &= among;
        }
        match self.propose(&state, &unsure, query, spend)? {
            Some(ids) => self.measure(graph, ids.chain(&unsure), query, spend),
            None => {
                let indexed = &state.coverage.indexed;
                unsure |= query.among.map_or_else(|| indexed.clone(), |among| among & indexed);
                self.measure(graph, unsure.iter(), query, spend)
            }
        }
    }

    /// The engine's candidates, or `None` if all must be measured.
    fn propose(
        &self,
        state: &State,
        unsure: &RoaringBitmap,
        query: &Nearest,
        spend: Spend,
    ) -> Result<Option<impl Iterator<Item = u32> + use<>>> {
        let Some(engine) = &state.engine else { return Ok(None) };
        let (indexed, breadth) = (&state.coverage.indexed, query.breadth.max(query.k));
        let allowed = query.among.map_or(indexed.len(), |among| among.intersection_len(indexed));
        let eligible = (allowed - unsure.intersection_len(indexed)) as usize;
        // The fewer entries are eligible, the further the engine walks to find enough of them.
        let walk = breadth.saturating_mul(VISITS_PER_BREADTH * state.serials as usize);
        let visits = walk.checked_div(eligible).unwrap_or(usize::MAX);
        if visits >= eligible {
            return Ok(None);
        }
        spend(visits * self.scan_work())?;
        let is_all_live = state.live.len() == u64::from(state.serials);
        let accept = |Entry { serial, id }| {
            (if is_all_live { serial < state.serials } else { state.live.contains(serial) })
                && !unsure.contains(id)
                && query.among.is_none_or(|among| among.contains(id))
        };
        let mut keys = engine.search(query.vector, breadth, &accept)?;
        if keys.len() < query.k {
            // Many equal vectors can leave a part of the engine's graph out of reach.
            return Ok(None);
        }
        if self.spec.options.storage == Storage::F32 {
            keys.truncate(query.k);
        }
        Ok(Some(keys.into_iter().map(|key| Entry::from(key).id)))
    }

    fn measure(
        &self,
        graph: &Graph,
        ids: impl Iterator<Item = u32>,
        query: &Nearest,
        spend: Spend,
    ) -> Result<Vec<Hit>> {
        let mut found = ids.filter_map(|id| Some((id, self.spec.vector_of(graph, id)?)));
        let (mut hits, mut distances) = (Vec::new(), Vec::new());
        loop {
            let (ids, vectors): (Vec<_>, Vec<_>) = found.by_ref().take(BATCH).unzip();
            spend(ids.len() * self.scan_work())?;
            self.spec.options.metric.distances(query.vector, &vectors, &mut distances);
            hits.extend(ids.iter().zip(distances.drain(..)).map(|(&id, score)| Hit { id, score }));
            let is_last = ids.len() < BATCH;
            if is_last || hits.len() / 2 > query.k {
                keep_best(&mut hits, query.k, f32::total_cmp);
            }
            if is_last {
                return Ok(hits);
            }
        }
    }
}
