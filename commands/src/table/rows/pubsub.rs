//! Publish and subscribe. Channels are the whole server's, so these need the right to every graph.

use super::help;
use crate::pubsub;
use crate::table::Access::{Own, Read};
use crate::table::InMulti::Refuse;
use crate::table::Scope::Server;
use crate::table::{Command, MANY};

pub const COMMANDS: &[Command] = &[
    Command::new("PUBLISH", 2..=2, Read, pubsub::publish)
        .scope(Server)
        .help("channel message", "Sends a message to this server's subscribers, and counts them."),
    Command::new("SUBSCRIBE", 1..=MANY, Read, pubsub::subscribe)
        .stateful()
        .scope(Server)
        .in_multi(Refuse)
        .help("channel...", "Listens to channels."),
    Command::new("PSUBSCRIBE", 1..=MANY, Read, pubsub::subscribe_to_patterns)
        .stateful()
        .scope(Server)
        .in_multi(Refuse)
        .help("pattern...", "Listens to the channels that match."),
    Command::new("UNSUBSCRIBE", 0..=MANY, Own, pubsub::unsubscribe)
        .stateful()
        .in_multi(Refuse)
        .help("[channel]...", "Stops listening to some channels, or to all."),
    Command::new("PUNSUBSCRIBE", 0..=MANY, Own, pubsub::unsubscribe_from_patterns)
        .stateful()
        .in_multi(Refuse)
        .help("[pattern]...", "Does the same for patterns."),
    Command::group("PUBSUB", Read, PUBSUB).help("", "Shows what clients listen to."),
];

const PUBSUB: &[Command] = &[
    Command::new("PUBSUB CHANNELS", 0..=1, Read, pubsub::list_channels)
        .scope(Server)
        .help("[pattern]", "Lists the channels that have subscribers."),
    Command::new("PUBSUB NUMSUB", 0..=MANY, Read, pubsub::count_listeners)
        .scope(Server)
        .help("[channel]...", "Counts the subscribers of each."),
    Command::new("PUBSUB NUMPAT", 0..=0, Read, pubsub::count_patterns)
        .scope(Server)
        .help("", "Counts the patterns that have subscribers."),
    help("PUBSUB HELP"),
];
