//! MULTI and its companions.

use crate::multi;
use crate::table::Access::{Own, Read};
use crate::table::InMulti::Run;
use crate::table::{Command, MANY};

pub const COMMANDS: &[Command] = &[
    Command::new("MULTI", 0..=0, Own, multi::multi)
        .in_multi(Run)
        .help("", "Queues the commands that follow, until EXEC."),
    Command::new("EXEC", 0..=0, Own, multi::exec)
        .in_multi(Run)
        .help("", "Runs the queued commands while no other client writes to their graphs."),
    Command::new("DISCARD", 0..=0, Own, multi::discard)
        .in_multi(Run)
        .help("", "Forgets the queued commands."),
    Command::new("WATCH", 1..=MANY, Read, multi::watch)
        .keys(0..MANY)
        .in_multi(Run)
        .help("key...", "Makes the next EXEC run nothing if one of these graphs is written to."),
    Command::new("UNWATCH", 0..=0, Own, multi::unwatch).help("", "Forgets the watched keys."),
];
