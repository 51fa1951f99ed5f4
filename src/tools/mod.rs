//! The subcommands: `weft <tool> ...`. Any other command line starts the server.

mod check;
mod link;
mod migrate;
mod restore;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

#[derive(Debug, Parser)]
#[command(name = "weft", disable_help_subcommand = true)]
pub enum Tool {
    /// Copy graphs from a running RedisGraph or FalkorDB
    Migrate(migrate::Options),
    /// Make a data directory from a backup folder
    Restore(restore::Options),
    /// Check a data directory or a backup folder for damage
    Check(check::Options),
}

impl Tool {
    /// The tool that the arguments name, if any. Exits on `--help` or on arguments it cannot use.
    pub fn chosen(arguments: &[String]) -> Option<Self> {
        Self::has_subcommand(arguments.first()?).then(Self::parse)
    }

    /// A line for each tool, for `weft --help`.
    pub fn summaries() -> String {
        let line = |tool: &clap::Command| {
            format!("  {:<10}{}\n", tool.get_name(), tool.get_about().cloned().unwrap_or_default())
        };
        Self::command().get_subcommands().map(line).collect()
    }

    pub fn run(self) -> ExitCode {
        match self {
            Self::Migrate(options) => migrate::run(&options),
            Self::Restore(options) => restore::run(&options),
            Self::Check(options) => check::run(&options),
        }
    }
}

/// Tells the user how things are going. Work goes on if nobody is listening.
fn say(message: std::fmt::Arguments<'_>) {
    use std::io::Write;
    _ = writeln!(std::io::stderr(), "{message}");
}
