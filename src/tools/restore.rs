//! `weft restore`: makes a data directory from a backup folder, with no server running.

use std::path::PathBuf;
use std::process::ExitCode;

use weft_store::backup::{BackupError, BackupFolder, Moment, PublicKey, Rebuilt, Time};

use super::say;

#[derive(Debug, clap::Args)]
#[command(after_help = "Without --backup, --time or --seq, the latest moment in the folder is \
                        restored. The folder is only read; `weft check <FOLDER>` lists its contents.")]
pub struct Options {
    /// The backup folder, or a copy of it
    folder: PathBuf,
    /// The data directory to make. It must not hold Weft data yet
    #[arg(long, default_value = "weft-data")]
    dir: PathBuf,
    /// Restore exactly this backup
    #[arg(long, value_name = "ID", group = "moment")]
    backup: Option<u64>,
    /// Restore the state at this RFC 3339 time
    #[arg(long, group = "moment")]
    time: Option<Time>,
    /// Restore the state after this record
    #[arg(long, value_name = "NUMBER", group = "moment")]
    seq: Option<u64>,
    /// Accept only what this public key has signed, as ADMIN.BACKUP STATUS shows it
    #[arg(long, value_name = "HEX")]
    key: Vec<PublicKey>,
}

pub fn run(options: &Options) -> ExitCode {
    super::check::show_warnings();
    match restore(options) {
        Ok(Rebuilt { backup, point, graphs, signer }) => {
            let dir = options.dir.display();
            say(format_args!(
                "Restored {graphs} graphs into {dir} as of {point}, from backup {backup}."
            ));
            let caveat =
                if options.key.is_empty() { " Give --key to insist on a signer." } else { "" };
            say(format_args!("It is signed by {signer}.{caveat}"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            say(format_args!("weft restore: {error}"));
            ExitCode::FAILURE
        }
    }
}

fn restore(options: &Options) -> Result<Rebuilt, BackupError> {
    let folder = BackupFolder::open(&options.folder, options.key.clone(), None)?;
    let Options { backup, time, seq, .. } = *options;
    let asked = backup.map(Moment::Backup).or(time.map(Moment::Time)).or(seq.map(Moment::Sequence));
    folder.rebuild(&options.dir, asked.map_or_else(|| folder.latest(), Ok)?)
}
