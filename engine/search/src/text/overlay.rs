//! The postings of the entities that the index does not reflect, made for one search.

use super::FieldOptions;
use super::analysis::Analyzer;
use super::postings::{Document, Documents, Extent, Posting};
use crate::Result;

pub(super) struct Overlay {
    ids: Vec<u32>,
    fields: Vec<Field>,
}

#[derive(Default)]
struct Field {
    /// Each occurrence: its term, its document's number and its position. Sorted.
    occurrences: Vec<(String, u32, u32)>,
    lengths: Vec<u32>,
    extent: Extent,
}

impl Field {
    fn from(&self, term: &str) -> &[(String, u32, u32)] {
        &self.occurrences[self.occurrences.partition_point(|(other, ..)| other.as_str() < term)..]
    }

    fn of(&self, term: &str) -> &[(String, u32, u32)] {
        let rest = self.from(term);
        &rest[..rest.partition_point(|(other, ..)| other == term)]
    }
}

impl Overlay {
    pub fn new(documents: &[Document], options: &[FieldOptions], analyzer: &mut Analyzer) -> Self {
        let field = |(at, &options): (usize, &FieldOptions)| {
            let mut field = Field::default();
            for ((_, texts), number) in documents.iter().zip(0..) {
                let note = |term, position| field.occurrences.push((term, number, position));
                let length = analyzer.terms(texts[at], options, note);
                field.lengths.push(length);
                field.extent.add(length);
            }
            field.occurrences.sort_unstable();
            field
        };
        let ids = documents.iter().map(|(id, _)| *id).collect();
        Self { ids, fields: options.iter().enumerate().map(field).collect() }
    }
}

impl Documents for Overlay {
    fn estimate(&self, field: usize, term: &str) -> Result<usize> {
        Ok(self.fields[field].of(term).len())
    }

    fn postings(
        &self,
        field: usize,
        term: &str,
        _: bool,
        visit: &mut dyn FnMut(Posting),
    ) -> Result<()> {
        let (field, mut positions) = (&self.fields[field], Vec::new());
        for run in field.of(term).chunk_by(|a, b| a.1 == b.1) {
            positions.clear();
            positions.extend(run.iter().map(|(.., position)| *position));
            let (id, length) = (self.ids[run[0].1 as usize], field.lengths[run[0].1 as usize]);
            visit(Posting { id, count: run.len() as u32, length, positions: &positions });
        }
        Ok(())
    }

    fn terms(
        &self,
        field: usize,
        first: &str,
        visit: &mut dyn FnMut(&str) -> Result<bool>,
    ) -> Result<()> {
        for run in self.fields[field].from(first).chunk_by(|a, b| a.0 == b.0) {
            if !visit(&run[0].0)? {
                break;
            }
        }
        Ok(())
    }

    fn ids(&self, visit: &mut dyn FnMut(u32)) {
        self.ids.iter().copied().for_each(visit);
    }

    fn len(&self) -> u64 {
        self.ids.len() as u64
    }

    fn extent(&self, field: usize) -> Extent {
        self.fields[field].extent
    }
}
