//! What the text alone says about an expression's type.
//!
//! openCypher refuses a query at once if an operand cannot have a type that its operator takes.
//! RedisGraph waits for a row to show it, so the lenient dialects skip these checks.

use weft_cypher::ast::Span;
use weft_graph::{Type, Types};

use super::Binder;
use crate::error::{Invalid, Result};
use crate::ir::Expr;

/// The types that a value may have, apart from null, and those of its items if it is a list.
#[derive(Clone, Copy)]
pub(super) struct Static {
    pub types: Types,
    pub items: Types,
}

pub(super) struct Typed {
    pub expr: Expr,
    pub kind: Static,
}

impl Static {
    pub fn list_of(items: Types) -> Self {
        Self { types: Types::LIST, items: Self::from(items).types }
    }

    pub fn or(self, other: Self) -> Self {
        Self { types: self.types | other.types, items: self.items | other.items }
    }
}

impl From<Types> for Static {
    /// Null belongs to every type, so what can only be null may stand anywhere.
    fn from(types: Types) -> Self {
        let types = types.without(Types::NULL);
        Self { types: if types == Types::NONE { Types::ANY } else { types }, items: Types::ANY }
    }
}

impl Expr {
    pub(super) fn typed(self, kind: impl Into<Static>) -> Typed {
        Typed { expr: self, kind: kind.into() }
    }
}

impl Binder<'_> {
    pub(super) fn expect(&self, found: &Typed, expected: Types, span: Span) -> Result<()> {
        let found = found.kind.types;
        if self.switches.lenient_types || found.intersects(expected) {
            return Ok(());
        }
        self.refuse(Invalid::WrongType { expected: expected.or_null(), found }, span)
    }
}

/// The types that a name in a function's signature stands for.
pub(crate) fn type_named(name: &str) -> Option<Types> {
    let name = name.to_ascii_lowercase();
    // `LIST<INTEGER>` is checked as a list.
    Some(match name.split('<').next()?.trim() {
        "any" => Types::ANY,
        "int" => Types::INT,
        "double" => Types::FLOAT,
        "number" => Types::NUMBER,
        "bool" => Types::BOOL,
        "relationship" => Types::RELATIONSHIP,
        "vector" => Types::VECTOR,
        "localtime" => Types::LOCAL_TIME,
        "localdatetime" => Types::LOCAL_DATE_TIME,
        "time" => Types::TIME | Types::LOCAL_TIME,
        "datetime" => Types::DATE_TIME | Types::LOCAL_DATE_TIME,
        name => Types::of(*Type::ALL.iter().find(|it| it.name().eq_ignore_ascii_case(name))?),
    })
}
