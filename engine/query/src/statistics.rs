//! What a statement changed, as RedisGraph counts it.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// By CREATE and MERGE, names that are new to the graph; by SET, labels that nodes gained.
    pub labels_added: usize,
    pub labels_removed: usize,
    pub nodes_created: usize,
    pub properties_set: usize,
    /// Overwritten values count too.
    pub properties_removed: usize,
    pub relationships_created: usize,
    pub nodes_deleted: usize,
    pub relationships_deleted: usize,
    /// One for each property. These four are `Some` for their own statements, even if zero.
    pub indexes_created: Option<usize>,
    pub indexes_deleted: Option<usize>,
    pub constraints_created: Option<usize>,
    pub constraints_deleted: Option<usize>,
}

impl Statistics {
    /// The counts that a reply lists, in order and by the names that clients look for.
    pub fn lines(&self) -> impl Iterator<Item = (&'static str, usize)> {
        let any = |count: usize| (count > 0).then_some(count);
        [
            ("Labels added", any(self.labels_added)),
            ("Labels removed", any(self.labels_removed)),
            ("Nodes created", any(self.nodes_created)),
            ("Properties set", any(self.properties_set)),
            ("Properties removed", any(self.properties_removed)),
            ("Relationships created", any(self.relationships_created)),
            ("Nodes deleted", any(self.nodes_deleted)),
            ("Relationships deleted", any(self.relationships_deleted)),
            ("Indices created", self.indexes_created),
            ("Indices deleted", self.indexes_deleted),
            ("Constraints created", self.constraints_created),
            ("Constraints deleted", self.constraints_deleted),
        ]
        .into_iter()
        .filter_map(|(name, count)| Some((name, count?)))
    }
}
