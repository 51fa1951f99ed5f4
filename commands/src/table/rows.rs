//! Every command, declared once.

use super::Access::{Admin, Open, Own, Read};
use super::InMulti::{Refuse, Run};
use super::{Command, Family, MANY};
use crate::connection::{self, client, handshake};
use crate::server::{self, config, info, introspect};

pub static FAMILIES: &[Family] = &[
    Family { group: "connection", commands: CONNECTION },
    Family { group: "server", commands: SERVER },
];

const CONNECTION: &[Command] = &[
    Command::new("PING", 0..=1, Own, connection::ping)
        .help("[message]", "Answers PONG, or the message."),
    Command::new("ECHO", 1..=1, Own, connection::echo).help("message", "Answers the message."),
    Command::new("HELLO", 0..=MANY, Open, handshake::hello).in_multi(Refuse).help(
        "[protocol [AUTH username password] [SETNAME name]]",
        "Chooses RESP2 or RESP3, and describes the server.",
    ),
    Command::new("AUTH", 1..=MANY, Open, handshake::auth)
        .help("[username] password", "Gives the password. The only user is `default`."),
    Command::new("SELECT", 1..=1, Own, connection::select)
        .help("index", "Accepts database 0, the only one."),
    Command::new("RESET", 0..=0, Open, connection::reset)
        .in_multi(Run)
        .help("", "Makes the connection as good as new, rolling back any open transaction."),
    Command::new("QUIT", 0..=MANY, Open, connection::quit)
        .in_multi(Run)
        .help("", "Closes the connection."),
    Command::group("CLIENT", Own, CLIENT).help("", "Names, lists and closes connections."),
];

const CLIENT: &[Command] = &[
    Command::new("CLIENT ID", 0..=0, Own, client::id).help("", "Gives this connection's id."),
    Command::new("CLIENT SETNAME", 1..=1, Own, client::set_name)
        .help("name", "Names this connection."),
    Command::new("CLIENT GETNAME", 0..=0, Own, client::get_name)
        .help("", "Gives this connection's name."),
    Command::new("CLIENT SETINFO", 2..=2, Own, client::set_info)
        .help("LIB-NAME|LIB-VER value", "Records which client library this is."),
    Command::new("CLIENT INFO", 0..=0, Own, client::info).help("", "Describes this connection."),
    Command::new("CLIENT LIST", 0..=MANY, Admin, client::list)
        .help("[TYPE type] [ID id...]", "Describes connections, one a line."),
    Command::new("CLIENT KILL", 1..=MANY, Admin, client::kill).help(
        "ID|ADDR|LADDR|TYPE|USER|MAXAGE|SKIPME [value] [filter value]...",
        "Closes the connections that pass every filter, and stops their queries.",
    ),
    help("CLIENT HELP"),
];

const SERVER: &[Command] = &[
    Command::new("INFO", 0..=MANY, Read, info::info)
        .help("[section]...", "Reports on the server, its clients, memory and data."),
    Command::new("TIME", 0..=0, Own, server::time)
        .help("", "Gives the Unix time as seconds and microseconds."),
    Command::new("MONITOR", 0..=0, Admin, server::monitor)
        .in_multi(Refuse)
        .help("", "Streams the commands that clients send, except log-ins and admin commands."),
    Command::new("SHUTDOWN", 0..=3, Admin, server::shutdown).in_multi(Refuse).help(
        "[NOSAVE|SAVE] [NOW] [FORCE]",
        "Stops the server. Every acknowledged write is kept, with NOSAVE too.",
    ),
    Command::group("CONFIG", Admin, CONFIG).help("", "Reads and changes settings."),
    Command::group("MODULE", Own, MODULE).help("", "Shows Weft as a Redis module."),
    Command::group("COMMAND", Own, COMMAND)
        .or_alone(introspect::info)
        .help("", "Gives the arity, flags and keys of every command."),
];

const CONFIG: &[Command] = &[
    Command::new("CONFIG GET", 1..=MANY, Admin, config::get)
        .help("pattern...", "Gives the settings whose names match."),
    Command::new("CONFIG SET", 2..=MANY, Admin, config::set)
        .help("name value [name value]...", "Changes settings, all or none."),
    Command::new("CONFIG REWRITE", 0..=0, Admin, config::rewrite)
        .help("", "Saves the current settings to the configuration file."),
    Command::new("CONFIG RESETSTAT", 0..=0, Admin, config::reset_statistics)
        .help("", "Sets the counters of INFO back to zero."),
    help("CONFIG HELP"),
];

const MODULE: &[Command] = &[
    Command::new("MODULE LIST", 0..=0, Own, server::module_list)
        .help("", "Lists the module `graph`, which RedisGraph's tools look for."),
    help("MODULE HELP"),
];

const COMMAND: &[Command] = &[
    Command::new("COMMAND COUNT", 0..=0, Own, introspect::count).help("", "Counts the commands."),
    Command::new("COMMAND LIST", 0..=3, Own, introspect::list)
        .help("[FILTERBY MODULE|ACLCAT|PATTERN value]", "Lists the names of commands."),
    Command::new("COMMAND INFO", 0..=MANY, Own, introspect::info)
        .help("[command]...", "Gives the arity, flags and keys of commands."),
    Command::new("COMMAND DOCS", 0..=MANY, Own, introspect::docs)
        .help("[command]...", "Gives the summary and arguments of commands."),
    Command::new("COMMAND GETKEYS", 1..=MANY, Own, introspect::get_keys)
        .help("command [argument]...", "Picks the keys out of a whole command."),
    help("COMMAND HELP"),
];

const fn help(name: &'static str) -> Command {
    Command::new(name, 0..=0, Own, introspect::help).help("", "Lists the subcommands.")
}
