//! The payloads of DUMP and RESTORE: a type byte, the value, a version and a checksum.
//!
//! Weft's own is a well-formed value of a Redis module too, so tools that move keys pass it along.

use weft_graph::Graph;

use super::error::{RdbError, RestoreError, Result, invalid};
use super::graph::{Assembly, Fields, Repairs};
use super::rdb::{CRC64, Input, MODULE_VALUE, ModuleId, opcode};

/// The version of [`Graph::encode`] that a payload holds.
const ENCODING: u64 = 1;
/// That of Redis 5 to 6.2.
const RDB_VERSION: u16 = 9;
/// Introduces a number of eight bytes.
const LONG: u8 = 0x81;

pub fn dump(graph: &Graph) -> Vec<u8> {
    let mut out = vec![MODULE_VALUE, LONG];
    out.extend((ModuleId::WEFT.0 | ENCODING).to_be_bytes());
    out.extend([opcode::STRING as u8, LONG]);
    out.extend([0; 8]);
    let start = out.len();
    graph.encode(&mut out);
    let len = (out.len() - start) as u64;
    out[start - 8..start].copy_from_slice(&len.to_be_bytes());
    out.push(opcode::END as u8);
    out.extend(RDB_VERSION.to_le_bytes());
    out.extend(CRC64.checksum(&out).to_le_bytes());
    out
}

/// Reads a payload of [`dump`], of RedisGraph or of FalkorDB.
pub fn restore(payload: &[u8]) -> std::result::Result<Graph, RestoreError> {
    let checked = (payload.split_last_chunk())
        .filter(|(covered, stated)| CRC64.checksum(covered).to_le_bytes() == **stated)
        .and_then(|(covered, _)| covered.split_last_chunk::<2>());
    let (value, _rdb_version) = checked.ok_or(RestoreError::Checksum)?;
    Ok(read_value(Input::new(value, value.len() as u64))?)
}

fn read_value(mut input: Input<'_>) -> Result<Graph> {
    if input.byte()? != MODULE_VALUE {
        return Err(RdbError::NotAGraph);
    }
    let graph = match ModuleId(input.number()?) {
        module if module.is(ModuleId::WEFT) => read_own(&mut input, module.encoding())?,
        module if module.is(ModuleId::GRAPH) => read_foreign(&mut input, module.encoding())?,
        _ => return Err(RdbError::NotAGraph),
    };
    input.end().map(|()| graph)
}

fn read_own(input: &mut Input<'_>, encoding: u64) -> Result<Graph> {
    if encoding > ENCODING {
        return Err(RdbError::NewerEncoding(encoding));
    }
    match (encoding, input.number()?, input.string()?, input.number()?) {
        (ENCODING, opcode::STRING, graph, opcode::END) => Ok(Graph::decode(&graph)?),
        _ => Err(invalid("payload")),
    }
}

fn read_foreign(input: &mut Input<'_>, encoding: u64) -> Result<Graph> {
    let (mut repairs, mut assembly) = (Repairs::default(), Assembly::default());
    let mut fields = Fields::new(input, encoding, &mut repairs)?;
    let header = fields.header()?;
    if header.parts > 1 {
        return Err(header.incomplete("parts", 1, header.parts));
    }
    assembly.add_part(fields, &header)?;
    let graph = assembly.finish(&header)?;
    repairs.warn();
    Ok(graph)
}
