//! `weft ping`: whether a server answers, for health checks and start-up scripts.

use std::thread;
use std::time::{Duration, Instant};

use super::failure::{EXIT_CODES, Result};
use super::link::{ConnectError, ConnectionOptions};
use super::output;

const RETRY_PERIOD: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
#[command(disable_help_flag = true, after_help = EXIT_CODES)]
pub struct Options {
    /// Keep trying for this long, while the server is down or loading its data
    #[arg(long, value_name = "SECONDS", default_value_t = 0)]
    wait: u32,
    #[command(flatten)]
    connection: ConnectionOptions,
}

pub fn run(options: &Options) -> Result {
    let deadline = Instant::now() + Duration::from_secs(options.wait.into());
    loop {
        match options.connection.connect() {
            Ok(_) => return output::print(b"PONG\n"),
            Err(ConnectError::Link(error)) if !error.is_denial() && Instant::now() < deadline => {
                thread::sleep(RETRY_PERIOD);
            }
            Err(error) => return Err(error.into()),
        }
    }
}
