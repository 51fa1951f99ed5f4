//! `weft check`: looks for damage in a data directory or a backup folder, and changes nothing.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use weft_admin::logging::Logging;
use weft_admin::settings::{LogLevel, Settings};
use weft_store::backup::{BackupError, BackupFolder, PublicKey, Summary};
use weft_store::verify::{self, Findings};

use super::output::printable;
use super::say;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "A data directory must not be in use; ADMIN.VERIFY checks a running server. \
                        The exit status is 0 only if nothing is wrong."
)]
pub struct Options {
    /// A data directory, or a backup folder
    #[arg(default_value = "weft-data")]
    path: PathBuf,
    /// The same, as the server takes it
    #[arg(long, conflicts_with = "path")]
    dir: Option<PathBuf>,
    /// Accept only backups that this public key has signed
    #[arg(long, value_name = "HEX")]
    key: Vec<PublicKey>,
}

pub fn run(options: &Options) -> ExitCode {
    show_warnings();
    let path = options.dir.as_ref().unwrap_or(&options.path);
    let outcome = match BackupFolder::open(path, options.key.clone(), None) {
        Err(BackupError::EmptyFolder(_)) => check_store(path),
        folder => folder.map(|folder| check_backups(&folder)),
    };
    match outcome {
        Ok(0) => {
            print(format_args!("OK"));
            return ExitCode::SUCCESS;
        }
        Ok(problems) => say(format_args!("weft check: problems found: {problems}")),
        Err(error) => say(format_args!("weft check: {error}")),
    }
    ExitCode::FAILURE
}

/// The store logs what it can do without, such as a torn tail or a damaged search index file.
pub(super) fn show_warnings() {
    // Without a log the outcome is still reported.
    _ = Logging::install(&Settings { loglevel: LogLevel::Warning, ..Settings::default() });
}

/// Returns the number of problems.
fn check_store(dir: &Path) -> Result<usize, BackupError> {
    let Findings { graphs, nodes, relationships, indexes, constraints, log_records, problems } =
        verify::check(dir)?;
    print(format_args!(
        "Checked {graphs} graphs, {nodes} nodes, {relationships} relationships, {indexes} indexes, \
         {constraints} constraints and {log_records} log records."
    ));
    problems.iter().for_each(|problem| print(format_args!("{problem}")));
    Ok(problems.len())
}

fn check_backups(folder: &BackupFolder) -> usize {
    let mut problems = 0;
    for (id, summary) in folder.list() {
        match summary.and_then(|it| Ok(folder.verify(id).map(|()| it)?)) {
            Ok(Summary { graphs, point, signer, .. }) => {
                print(format_args!(
                    "backup {id}: {graphs} graphs as of {point}, signed by {signer}"
                ));
            }
            Err(error) => {
                print(format_args!("backup {id}: {error}"));
                problems += 1;
            }
        }
    }
    folder.spans().iter().for_each(|span| print(format_args!("recoverable {span}")));
    problems
}

/// A reader that has seen enough may close the pipe.
fn print(line: std::fmt::Arguments<'_>) {
    _ = writeln!(io::stdout(), "{}", printable(&line.to_string()));
}
