//! Writing steps that act once for each row, each time seeing what the rows before have done:
//! MERGE, FOREACH, `CALL { }` and procedures.

use roaring::RoaringBitmap;
use weft_graph::{Editor, EntityKind, Map, Value};

use super::{Commit, Writer};
use crate::error::{Failure, Result};
use crate::exec::data::{Batch, Buffer, Column};
use crate::exec::eval::items;
use crate::exec::read::{self, Yielded};
use crate::exec::{Flow, Next, pipeline};
use crate::ir::{Call, Merge, ProcedureCall, Unwind};
use crate::plan::Step;
use crate::procedures::{Body, Edit};

/// The state of `CALL { } IN TRANSACTIONS`.
pub(super) struct Batches<'c> {
    commit: Commit<'c>,
    /// Rows since the last commit.
    rows: u64,
    /// By entity kind, once batches have begun. A commit frees these ids for a later batch to
    /// use, while rows that still name them wait their turn.
    deleted: Option<[RoaringBitmap; 2]>,
}

impl<'c> Batches<'c> {
    pub fn new(commit: Commit<'c>) -> Self {
        Self { commit, rows: 0, deleted: None }
    }

    pub fn note_deleted(&mut self, kind: EntityKind, ids: &[u32]) {
        self.deleted.iter_mut().for_each(|deleted| deleted[kind as usize].extend(ids));
    }
}

/// A value with null in place of each deleted entity, lest it be taken for a new one.
fn without_deleted(value: &Value, deleted: &[RoaringBitmap; 2]) -> Option<Value> {
    let clean = |item: &Value| without_deleted(item, deleted);
    let or_same = |item: &Value| clean(item).unwrap_or_else(|| item.clone());
    let any = |kind: usize, ids: &[u32]| ids.iter().any(|&id| deleted[kind].contains(id));
    match value {
        Value::Node(id) => any(0, &[*id]).then_some(Value::Null),
        Value::Relationship(id) => any(1, &[*id]).then_some(Value::Null),
        Value::Path(path) => {
            (any(0, &path.nodes) || any(1, &path.relationships)).then_some(Value::Null)
        }
        Value::List(items) => {
            items.iter().find_map(clean).map(|_| items.iter().map(or_same).collect())
        }
        Value::Map(map) => (map.iter().find_map(|(_, item)| clean(item))).map(|_| {
            Map::from_iter(map.iter().map(|(key, item)| (key.clone(), or_same(item)))).into()
        }),
        _ => None,
    }
}

impl Writer<'_, '_> {
    pub(super) fn merge(&mut self, merge: &Merge<Vec<Step>>, start: Batch, next: Next) -> Flow {
        let mut found = Buffer::new(self.run.budget);
        pipeline::run(&self.cx(), &merge.search, start.clone(), &mut |batch| {
            Ok(found.push(batch)?)
        })?;
        let mut updates = &merge.on_match;
        if found.batches.is_empty() {
            let made = merge
                .create
                .iter()
                .try_fold(start, |row, creation| self.create(creation, row, true))?;
            found.batches.push(made);
            updates = &merge.on_create;
        }
        found.batches.into_iter().try_for_each(|batch| {
            let batch = read::project(&self.cx(), &merge.derived, batch)?;
            (0..batch.len).try_for_each(|row| self.update(updates, batch.at(row)))?;
            next(batch)
        })
    }

    pub(super) fn foreach(&mut self, unwind: &Unwind, body: &[Step], batch: &Batch) -> Flow {
        for row in 0..batch.len {
            let list = self.cx().value(&unwind.list, batch.at(row))?;
            for item in items(&list) {
                let mut start = batch.row(row);
                start.set_all(unwind.slot, item.clone());
                self.plan(body, start, None, &mut |_, _| Ok(()))?;
            }
        }
        Ok(())
    }

    pub(super) fn call(
        &mut self,
        step: &Step,
        call: &Call<Vec<Step>>,
        batch: Batch,
        next: Next,
    ) -> Flow {
        let size = call
            .commit_every
            .as_ref()
            .map(|size| self.cx().value(size, batch.at(0)))
            .transpose()?;
        let size = size
            .map(|size| size.as_int().filter(|&it| it > 0).ok_or(Failure::TransactionSize))
            .transpose()?;
        if size.is_some() {
            // What is committed cannot be taken back to run again elsewhere.
            self.run.budget.require_patience()?;
            self.batches.deleted.get_or_insert_default();
        }
        for row in 0..batch.len {
            let mut input = batch.row(row);
            if let Some(deleted) = self
                .batches
                .deleted
                .as_ref()
                .filter(|it| size.is_some() && it.iter().any(|it| !it.is_empty()))
            {
                for column in input.columns_mut() {
                    without_deleted(&column.get(0), deleted)
                        .into_iter()
                        .for_each(|it| *column = Column::Constant(it));
                }
            }
            read::call(step, call, &input, 0, next, |start, sink| {
                self.plan(&call.body, start, None, &mut |_, it| sink(it))
            })?;
            if let Some(size) = size {
                self.batches.rows += 1;
                if self.batches.rows >= size as u64 {
                    self.commit_batch()?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn commit_batch(&mut self) -> Result<()> {
        if std::mem::take(&mut self.batches.rows) > 0 {
            let placeholder = Editor::new(self.editor.graph().clone());
            let (graph, changes) = std::mem::replace(&mut self.editor, placeholder).finish()?;
            (self.batches.commit)(&graph, changes)?;
            self.editor = Editor::new(graph);
        }
        Ok(())
    }

    pub(super) fn procedure(
        &mut self,
        step: &Step,
        call: &ProcedureCall,
        batch: &Batch,
        next: Next,
    ) -> Flow {
        let Body::Write(body) = call.procedure.body else { unreachable!("this step writes") };
        let mut out = Yielded::new(step, batch, &[], next);
        for row in 0..batch.len {
            let arguments = &read::procedure_arguments(&self.cx(), call, batch.at(row))?;
            let (budget, switches) = (self.run.budget, self.run.switches);
            body(
                &mut Edit {
                    editor: &mut self.editor,
                    statistics: &mut self.statistics,
                    budget,
                    switches,
                },
                arguments,
            )?;
            out.add(row, &[])?;
        }
        out.flush()
    }
}
