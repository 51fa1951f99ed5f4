//! A row of the function table, and the checks that it implies.

use std::fmt::{self, Write};

use weft_graph::{Type, Types, Value};

use super::call::Call;
use super::{Context, FunctionError};
use crate::dialect::Switches;
use crate::error::{QueryError, Result};

/// Short names for the tables. Each includes null. A row that gives a bare `Types::INT` instead
/// has a parameter for which RedisGraph refuses null; in the other dialects the result is null.
pub(super) mod types {
    use weft_graph::Types;

    pub const ANY: Types = Types::ANY;
    pub const BOOL: Types = Types::BOOL.or_null();
    pub const BYTES: Types = Types::BYTES.or_null();
    pub const FLOAT: Types = Types::FLOAT.or_null();
    pub const INT: Types = Types::INT.or_null();
    pub const LIST: Types = Types::LIST.or_null();
    pub const MAP: Types = Types::MAP.or_null();
    pub const NUMBER: Types = Types::NUMBER.or_null();
    pub const STRING: Types = Types::STRING.or_null();
}

type Body = fn(&Call<'_>) -> Result<Value>;

pub struct Function {
    pub name: &'static str,
    pub parameters: &'static [Types],
    /// How many arguments a call needs at least.
    pub required: usize,
    /// The last parameter repeats.
    pub variadic: bool,
    pub returns: Types,
    /// Within one run of a statement, the same arguments give the same result.
    pub deterministic: bool,
    /// The result may depend on the time, so it must not be kept in a plan.
    pub reads_clock: bool,
    pub summary: &'static str,
    /// The parameters as declared: `text, start, length?`.
    parameter_names: &'static str,
    body: Body,
    sees_null: bool,
    late_types: bool,
    also_first: Option<fn(&Switches) -> Types>,
}

impl Function {
    /// `declaration` is like `substring(text, start, length?)`: `?` marks a parameter that may be
    /// left out, and `*` one that may be given any number of times.
    pub(super) const fn new(
        declaration: &'static str,
        parameters: &'static [Types],
        returns: Types,
        body: Body,
    ) -> Self {
        let mut open = 0;
        while declaration.as_bytes()[open] != b'(' {
            open += 1;
        }
        let names = declaration.split_at(declaration.len() - 1).0.split_at(open + 1).1;
        let declared = if names.is_empty() { 0 } else { occurrences(names, b',') + 1 };
        assert!(declared == parameters.len(), "each parameter needs a name and a type");
        Self {
            name: declaration.split_at(open).0,
            parameters,
            required: declared - occurrences(names, b'?') - occurrences(names, b'*'),
            variadic: occurrences(names, b'*') > 0,
            returns,
            deterministic: true,
            reads_clock: false,
            summary: "",
            parameter_names: names,
            body,
            sees_null: false,
            late_types: false,
            also_first: None,
        }
    }

    pub(super) const fn about(self, summary: &'static str) -> Self {
        Self { summary, ..self }
    }

    pub(super) const fn volatile(self) -> Self {
        Self { deterministic: false, ..self }
    }

    pub(super) const fn clocked(self) -> Self {
        Self { reads_clock: true, ..self }
    }

    /// The body runs also when an argument is null.
    pub(super) const fn sees_null(self) -> Self {
        Self { sees_null: true, ..self }
    }

    /// A wrong type is an argument error, and only at run time.
    pub(super) const fn late_types(self) -> Self {
        Self { late_types: true, ..self }
    }

    /// More types for the first parameter in some dialects. Errors do not list them.
    pub(super) const fn also_first(self, types: fn(&Switches) -> Types) -> Self {
        Self { also_first: Some(types), ..self }
    }

    /// Checks the types and runs the function. The number of arguments is already checked.
    #[inline]
    pub fn call(&self, cx: &Context<'_>, arguments: &[Value]) -> Result<Value> {
        let mut null = false;
        for (position, argument) in arguments.iter().enumerate() {
            let kind = argument.kind();
            if self.declared(position).contains(kind) {
                null |= kind == Type::Null && !self.sees_null;
            } else if self.allowed(position, cx.switches).contains(kind) {
                null |= kind == Type::Null;
            } else {
                return Err(self.mismatch(position, cx.switches, kind));
            }
        }
        if null { Ok(Value::Null) } else { (self.body)(&Call { cx, arguments }) }
    }

    /// An argument that cannot have one of these types is refused before the query runs.
    pub fn accepts(&self, position: usize, switches: &Switches) -> Types {
        if self.late_types { Types::ANY } else { self.allowed(position, switches) }
    }

    /// The error for an argument of the wrong type.
    #[cold]
    pub fn mismatch(&self, position: usize, switches: &Switches, found: Type) -> QueryError {
        let expected = self.declared(position);
        if self.late_types {
            return FunctionError::ArgumentType { expected, found }.into();
        }
        mismatch(switches, expected, found)
    }

    /// Like `left(text: String, length: Integer) -> String`.
    pub fn signature(&self) -> String {
        let mut text = format!("{}(", self.name);
        for (at, (name, &types)) in self.parameter_names.split(',').zip(self.parameters).enumerate()
        {
            let comma = if at == 0 { "" } else { "," };
            let _ = write!(text, "{comma}{name}: {}", alternatives(types));
        }
        text + ") -> " + &alternatives(self.returns)
    }

    #[inline]
    fn declared(&self, position: usize) -> Types {
        *self.parameters.get(position).or(self.parameters.last()).unwrap_or(&Types::NONE)
    }

    fn allowed(&self, position: usize, switches: &Switches) -> Types {
        let mut types = self.declared(position);
        if let (0, Some(more)) = (position, self.also_first) {
            types = types | more(switches);
        }
        if switches.redisgraph_functions { types } else { types.or_null() }
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// Names are unique.
impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Function {}

/// A type error. With RedisGraph's texts, it leaves out the types that only Weft has.
#[cold]
pub(super) fn mismatch(switches: &Switches, expected: Types, found: Type) -> QueryError {
    let familiar = expected.without(Types::DATE_TIME | Types::TIME | Types::BYTES);
    let shorten = switches.redisgraph_functions && !familiar.within(Types::NULL);
    QueryError::type_mismatch(if shorten { familiar } else { expected }, found)
}

fn alternatives(types: Types) -> String {
    if types == Types::ANY {
        return "Any".to_owned();
    }
    types.without(Types::NULL).iter().map(Type::name).collect::<Vec<_>>().join(" | ")
}

const fn occurrences(text: &str, byte: u8) -> usize {
    let (mut at, mut count) = (0, 0);
    while at < text.len() {
        count += (text.as_bytes()[at] == byte) as usize;
        at += 1;
    }
    count
}
