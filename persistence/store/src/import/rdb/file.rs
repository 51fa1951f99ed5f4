//! A dump file: its checksum, then its records in one pass.
//!
//! A large graph is cut into parts that lie anywhere among the keys. One is under the graph's own
//! key, and gives its database and expiry; the others are under made-up keys in database 0.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::time::{Duration, Instant};

use weft_graph::Graph;

use super::{CRC64, Input, MODULE_VALUE, ModuleId};
use crate::import::error::{RdbError, Result, invalid};
use crate::import::graph::{Assembly, Fields, Header, Repairs};

const END: u8 = 0xFF;
const SELECT_DATABASE: u8 = 0xFE;
const EXPIRY_SECONDS: u8 = 0xFD;
const EXPIRY_MILLISECONDS: u8 = 0xFC;
const TABLE_SIZES: u8 = 0xFB;
const NOTE: u8 = 0xFA;
const FREQUENCY: u8 = 0xF9;
const IDLE_TIME: u8 = 0xF8;
const MODULE_DATA: u8 = 0xF7;
const FUNCTIONS: u8 = 0xF5;
const SLOT_SIZES: u8 = 0xF4;

/// `REDIS` and four digits.
const MAGIC_LEN: usize = 9;
const REPORT_PERIOD: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(in crate::import) struct Contents {
    /// Those of database 0, by key, each with its expiry in Unix milliseconds.
    pub graphs: BTreeMap<Vec<u8>, (Graph, Option<i64>)>,
    /// When the server began to write the file, in Unix seconds.
    pub taken_at: Option<u64>,
    pub other_keys: u64,
    pub graphs_elsewhere: u64,
    pub function_libraries: u64,
    pub repairs: Repairs,
}

pub(in crate::import) fn read_file(mut file: File) -> Result<Contents> {
    let size = file.metadata()?.len();
    // First, so that damage is reported as such and never taken for data.
    verify(&file, size)?;
    file.rewind()?;
    let mut input = Input::new(Reporting { file, size, done: 0, at: Instant::now() }, size);
    input.skip(MAGIC_LEN as u64)?;
    let mut walk = Walk::default();
    while walk.record(&mut input)? {}
    input.skip(8)?;
    input.end()?;
    match walk.split.into_iter().next() {
        Some((header, graph)) => Err(header.incomplete("parts", graph.parts, header.parts)),
        None => Ok(walk.contents),
    }
}

fn verify(file: &File, size: u64) -> Result<()> {
    let mut covered = BufReader::with_capacity(256 << 10, file.take(size.saturating_sub(8)));
    match covered.fill_buf()?.first_chunk::<MAGIC_LEN>() {
        Some([b'R', b'E', b'D', b'I', b'S', version @ ..])
            if version.iter().all(u8::is_ascii_digit) => {}
        _ => return Err(RdbError::NotADump),
    }
    let mut digest = CRC64.digest();
    while let bytes @ [_, ..] = covered.fill_buf()? {
        digest.update(bytes);
        let len = bytes.len();
        covered.consume(len);
    }
    // Redis writes zero under `rdbchecksum no`.
    let stated = u64::from_le_bytes(Input::new(file, 8).array()?);
    if [0, digest.finalize()].contains(&stated) { Ok(()) } else { Err(RdbError::Checksum) }
}

/// Logs how much of the file has been read.
struct Reporting {
    file: File,
    size: u64,
    done: u64,
    at: Instant,
}

impl Read for Reporting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        self.done += len as u64;
        if self.at.elapsed() >= REPORT_PERIOD {
            self.at = Instant::now();
            tracing::info!("Importing: {}% read", self.done * 100 / self.size);
        }
        Ok(len)
    }
}

struct Place {
    key: Vec<u8>,
    database: u64,
    expires_at: Option<i64>,
}

#[derive(Default)]
struct Unfinished {
    assembly: Assembly,
    parts: u64,
    place: Option<Place>,
}

#[derive(Default)]
struct Walk {
    contents: Contents,
    database: u64,
    /// Of the next key.
    expires_at: Option<i64>,
    /// Graphs with parts still to come. The counts in a header tell apart most graphs that have
    /// one name in different databases.
    split: HashMap<Header, Unfinished>,
}

impl Walk {
    /// Reads one record, and returns false if it was the last.
    fn record(&mut self, input: &mut Input<'_>) -> Result<bool> {
        match input.byte()? {
            END => return Ok(false),
            SELECT_DATABASE => self.database = input.number()?,
            EXPIRY_SECONDS => {
                self.expires_at = Some(1000 * i64::from(u32::from_le_bytes(input.array()?)));
            }
            EXPIRY_MILLISECONDS => self.expires_at = Some(i64::from_le_bytes(input.array()?)),
            NOTE => {
                if let (b"ctime", value) = (&input.string()?[..], input.string()?) {
                    self.contents.taken_at = String::from_utf8_lossy(&value).parse().ok();
                }
            }
            MODULE_DATA => {
                // FalkorDB keeps a name and a script there for each library.
                let (module, strings) = (ModuleId(input.number()?), input.skip_module_data()?);
                if module.is(ModuleId::GRAPH) {
                    self.contents.function_libraries += strings / 2;
                }
            }
            FUNCTIONS => {
                input.skip_string()?;
                self.contents.function_libraries += 1;
            }
            FREQUENCY => input.skip(1)?,
            IDLE_TIME => input.skip_numbers(1)?,
            TABLE_SIZES => input.skip_numbers(2)?,
            SLOT_SIZES => input.skip_numbers(3)?,
            kind => self.key(kind, input)?,
        }
        Ok(true)
    }

    fn key(&mut self, kind: u8, input: &mut Input<'_>) -> Result<()> {
        let (key, expires_at) = (input.string()?, self.expires_at.take());
        if kind == MODULE_VALUE {
            let module = ModuleId(input.number()?);
            if module.is(ModuleId::GRAPH) || module.is(ModuleId::GRAPH_PART) {
                let place = Place { key, database: self.database, expires_at };
                return self.part(input, module, module.is(ModuleId::GRAPH).then_some(place));
            }
            input.skip_module_data()?;
        } else {
            input.skip_value(kind)?;
        }
        self.contents.other_keys += 1;
        Ok(())
    }

    fn part(
        &mut self,
        input: &mut Input<'_>,
        module: ModuleId,
        place: Option<Place>,
    ) -> Result<()> {
        let mut fields = Fields::new(input, module.encoding(), &mut self.contents.repairs)?;
        let header = fields.header()?;
        let mut graph = self.split.remove(&header).unwrap_or_default();
        graph.assembly.add_part(fields, &header)?;
        graph.parts += 1;
        if place.is_some() && std::mem::replace(&mut graph.place, place).is_some() {
            return Err(header.incomplete("keys", 2, 1));
        }
        if graph.parts < header.parts {
            self.split.insert(header, graph);
            return Ok(());
        }
        let Place { key, database, expires_at } =
            graph.place.ok_or_else(|| header.incomplete("keys", 0, 1))?;
        if database != 0 {
            self.contents.graphs_elsewhere += 1;
            return Ok(());
        }
        match self.contents.graphs.insert(key, (graph.assembly.finish(&header)?, expires_at)) {
            Some(_) => Err(invalid("repeated key")),
            None => Ok(()),
        }
    }
}
