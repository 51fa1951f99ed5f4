//! The procedures that scenarios declare, as a signature and a table of inputs and outputs.

use weft_cypher::split_prefix;
use weft_graph::{Types, Value};
use weft_query::Flow;
use weft_query::procedures::{Emit, Fields, Invocation, Procedure};

/// Reads `(a :: INTEGER?, b :: STRING?)` from its opening bracket on.
fn fields(text: &'static str) -> Fields {
    let list = &text[1..text.find(')').unwrap()];
    let fields = list.split(',').filter_map(|field| field.split_once("::")).map(|(name, kind)| {
        let types = match kind.trim() {
            "INTEGER?" => Types::INT,
            "FLOAT?" => Types::FLOAT,
            "NUMBER?" => Types::NUMBER,
            "STRING?" => Types::STRING,
            other => panic!("unknown type {other}"),
        };
        (name.trim(), types)
    });
    Vec::from_iter(fields).leak()
}

fn literal(text: &str) -> Value {
    split_prefix(&format!("CYPHER value={text} RETURN"), &|_| true).unwrap().parameters.remove(0).1
}

pub fn declare(signature: &str, table: &[Vec<String>]) -> &'static Procedure {
    let signature: &'static str = signature.to_owned().leak();
    let (name, inputs) = signature.split_at(signature.find('(').unwrap());
    let (parameters, outputs) =
        (fields(inputs), fields(&signature[signature.rfind('(').unwrap()..]));
    let rows: Vec<Vec<Value>> =
        table.iter().skip(1).map(|row| row.iter().map(|it| literal(it)).collect()).collect();
    let body = move |call: &Invocation<'_>, emit: Emit<'_>| -> Flow {
        let split = rows.iter().map(|row| row.split_at(parameters.len()));
        split
            .filter(|(inputs, _)| *inputs == call.arguments)
            .try_for_each(|(_, outputs)| emit(outputs))
    };
    Box::leak(Box::new(Procedure::reading(name, parameters, outputs, Box::leak(Box::new(body)))))
}
