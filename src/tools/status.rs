//! `weft status`: ADMIN.STATUS, for people or as JSON. It fails unless the server is healthy.

use weft_graph::{Map, Str, Value};
use weft_resp::Frame;
use weft_transfer::json::Json;

use super::failure::{EXIT_CODES, Failure, Result};
use super::link::ConnectionOptions;
use super::output::{self, printable};

#[derive(clap::Args)]
#[command(disable_help_flag = true, after_help = EXIT_CODES)]
pub struct Options {
    /// How the status is shown
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    #[command(flatten)]
    connection: ConnectionOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

pub fn run(options: &Options) -> Result {
    let reply = options.connection.connect()?.call(&["ADMIN.STATUS"])?;
    let Frame::Array(words) = reply else { return Err(Failure::Unexpected) };
    let field = |[name, it]: &[Frame; 2]| Some((value(name).as_str()?.to_owned(), value(it)));
    let fields: Map = words.as_chunks().0.iter().filter_map(field).collect();
    let health = fields.get("status").and_then(Value::as_str).ok_or(Failure::Unexpected)?;
    let text = match options.format {
        Format::Table => table(&fields),
        Format::Json => format!("{}\n", Json(&fields.clone().into())),
    };
    output::print(text.as_bytes())?;
    if health == "ok" { Ok(()) } else { Err(Failure::Unhealthy(health.into())) }
}

fn value(frame: &Frame) -> Value {
    match frame {
        Frame::Integer(number) => Value::Int(*number),
        Frame::BulkString(text) | Frame::SimpleString(text) => {
            (&*String::from_utf8_lossy(text)).into()
        }
        Frame::Array(items) => items.iter().map(value).collect(),
        Frame::Null | Frame::Error(_) => Value::Null,
    }
}

fn table(fields: &Map) -> String {
    let width = fields.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let line = |(name, value): &(Str, Value)| {
        let text = value.as_str().map_or_else(|| Json(value).to_string(), str::to_owned);
        format!("{}\n", printable(&format!("{name:width$}  {text}")))
    };
    fields.iter().filter(|(_, value)| !value.is_null()).map(line).collect()
}
