//! A map from entity ids to small numbers. It starts as a hash table, so that a short search pays
//! nothing for the size of the graph, and becomes a plain array once that is the cheaper.

use foldhash::HashMap;

/// The array takes over when this share of all ids is in the map.
const DENSE_SHARE: usize = 128;

pub struct IdMap {
    sparse: HashMap<u32, u32>,
    /// One more than each id's number, or 0. Ids beyond it, such as null, stay in `sparse`.
    dense: Vec<u32>,
    bound: usize,
}

impl IdMap {
    /// For ids that are mostly below `bound`.
    pub fn new(bound: u32) -> Self {
        Self { sparse: HashMap::default(), dense: Vec::new(), bound: bound as usize }
    }

    pub fn reserve(&mut self, more: usize) {
        if self.dense.is_empty() {
            self.sparse.reserve(more);
        }
    }

    #[inline]
    pub fn get(&self, id: u32) -> Option<u32> {
        match self.dense.get(id as usize) {
            Some(number) => number.checked_sub(1),
            None => self.sparse.get(&id).copied(),
        }
    }

    /// The id's number, which is `next` if it had none.
    #[inline]
    pub fn number(&mut self, id: u32, next: u32) -> u32 {
        if let Some(number) = self.dense.get_mut(id as usize) {
            if *number == 0 {
                *number = next + 1;
            }
            return *number - 1;
        }
        let number = *self.sparse.entry(id).or_insert(next);
        if self.dense.is_empty() && self.sparse.len() > self.bound / DENSE_SHARE + 16 {
            self.densify();
        }
        number
    }

    #[cold]
    fn densify(&mut self) {
        self.dense = vec![0; self.bound.max(1)];
        for (id, number) in
            self.sparse.extract_if(|&id, _| (id as usize) < self.dense.len()).collect::<Vec<_>>()
        {
            self.dense[id as usize] = number + 1;
        }
    }
}
