use weft_graph::Direction;

use super::{Expression, Name, Span};

/// `p = (start)-[...]-(...)-[...]-(...)`
#[derive(Clone, Debug, PartialEq)]
pub struct PathPattern {
    pub variable: Option<Name>,
    pub shortest: Option<Shortest>,
    pub start: NodePattern,
    pub hops: Vec<(RelationshipPattern, NodePattern)>,
    pub span: Span,
}

/// `shortestPath(...)` or `allShortestPaths(...)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortest {
    One,
    All,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodePattern {
    pub variable: Option<Name>,
    pub labels: Option<LabelExpression>,
    /// A map literal or a parameter.
    pub properties: Option<Expression>,
    /// `(n WHERE ...)`
    pub filter: Option<Expression>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RelationshipPattern {
    pub variable: Option<Name>,
    /// `:A|B` and `:A|:B` are both `Any`.
    pub types: Option<LabelExpression>,
    /// Seen from the node on the left. `<-->` is `Both`.
    pub direction: Direction,
    pub length: Option<Length>,
    /// A map literal or a parameter.
    pub properties: Option<Expression>,
    /// `[r WHERE ...]`
    pub filter: Option<Expression>,
    pub span: Span,
}

/// `*` and `+` are 1 to unbounded, `?` is 0 to 1, `*2` is 2 to 2. Large bounds saturate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Length {
    pub min: u32,
    pub max: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum LabelExpression {
    Name(Name),
    /// `:$name` or `:$($name)`
    Parameter(Name),
    /// `%`: any label at all.
    Wildcard,
    Not(Box<LabelExpression>),
    /// `:A:B` or `:A&B`
    All(Vec<LabelExpression>),
    /// `:A|B`
    Any(Vec<LabelExpression>),
}
