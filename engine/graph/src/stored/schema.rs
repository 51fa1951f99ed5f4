//! Index, constraint and function definitions.

use super::{Reader, Writer};
use crate::Corrupt;
use crate::catalog::{
    Constraint, ConstraintKind, IndexDefinition, IndexField, IndexKind, Schema, UserFunction,
};

const INDEX_KINDS: [IndexKind; 4] =
    [IndexKind::Range, IndexKind::Point, IndexKind::FullText, IndexKind::Vector];
const CONSTRAINT_KINDS: [ConstraintKind; 2] = [ConstraintKind::Unique, ConstraintKind::Mandatory];

impl Writer<'_> {
    pub(crate) fn schema(&mut self, schema: &Schema) {
        self.list(&schema.indexes, |out, index| {
            out.optional_text(index.name.as_ref());
            out.choice(&INDEX_KINDS, &index.kind);
            out.entity_kind(index.entity);
            out.unsigned(index.owner);
            out.list(&index.fields, |out, field| {
                out.unsigned(field.key);
                out.options(&field.options);
            });
            out.options(&index.options);
        });
        self.list(&schema.constraints, |out, rule| {
            out.optional_text(rule.name.as_ref());
            out.choice(&CONSTRAINT_KINDS, &rule.kind);
            out.entity_kind(rule.entity);
            out.unsigned(rule.owner);
            out.ids(&rule.keys);
            out.byte(rule.enforced.into());
        });
        self.list(&schema.functions, |out, function| {
            out.text(&function.name);
            out.list(&function.parameters, |out, (name, kind)| {
                out.text(name);
                out.text(kind);
            });
            out.text(&function.returns);
            out.text(&function.body);
        });
    }
}

impl Reader<'_> {
    pub(super) fn schema(&mut self) -> Result<Schema, Corrupt> {
        let indexes = self.list(|input| {
            Ok(IndexDefinition {
                name: input.optional_text()?,
                kind: input.choice(&INDEX_KINDS)?,
                entity: input.entity_kind()?,
                owner: input.id()?,
                fields: input
                    .list(|it| Ok(IndexField { key: it.id()?, options: it.options()? }))?,
                options: input.options()?,
            })
        })?;
        let constraints = self.list(|input| {
            Ok(Constraint {
                name: input.optional_text()?,
                kind: input.choice(&CONSTRAINT_KINDS)?,
                entity: input.entity_kind()?,
                owner: input.id()?,
                keys: input.list(Reader::id)?,
                enforced: input.flag()?,
            })
        })?;
        let functions = self.list(|input| {
            Ok(UserFunction {
                name: input.text()?.into(),
                parameters: input.list(|it| Ok((it.text()?.into(), it.text()?.into())))?,
                returns: input.text()?.into(),
                body: input.text()?.into(),
            })
        })?;
        Ok(Schema { indexes, constraints, functions })
    }
}
