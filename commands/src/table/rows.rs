//! Every command, declared once.

use super::Access::{Admin, Open, Own, Read, Write};
use super::InMulti::{Gather, Refuse, Run};
use super::{Command, Family, MANY};
use crate::connection::{self, client, handshake};
use crate::graph::{self, bulk, constraint, inspect, query};
use crate::keys::expiry::{self, MILLISECONDS, SECONDS};
use crate::keys::{self, dump, listing};
use crate::multi;
use crate::search::{text, vector};
use crate::server::{self, config, info, introspect, saving};

pub static FAMILIES: &[Family] = &[
    Family { group: "graph", commands: GRAPH },
    Family { group: "search", commands: SEARCH },
    Family { group: "connection", commands: CONNECTION },
    Family { group: "generic", commands: KEYS },
    Family { group: "transactions", commands: MULTI },
    Family { group: "server", commands: SERVER },
];

const QUERY_SYNTAX: &str =
    "key query [--compact|--json] [TIMEOUT milliseconds] [DIALECT name] [VERSION number]";

const GRAPH: &[Command] = &[
    Command::new("GRAPH.QUERY", 2..=10, Write, query::query)
        .in_multi(Gather)
        .keys(0..1)
        .help(QUERY_SYNTAX, "Runs a Cypher query, creating the graph if it is missing."),
    Command::new("GRAPH.RO_QUERY", 2..=10, Read, query::read_only_query)
        .in_multi(Gather)
        .keys(0..1)
        .help(QUERY_SYNTAX, "Runs a query, unless it would write."),
    Command::new("GRAPH.EXPLAIN", 2..=10, Read, query::explain)
        .in_multi(Gather)
        .keys(0..1)
        .help("key query [DIALECT name]", "Shows a query's plan without running it."),
    Command::new("GRAPH.PROFILE", 2..=10, Write, query::profile).in_multi(Gather).keys(0..1).help(
        "key query [TIMEOUT milliseconds] [DIALECT name]",
        "Runs a query, writes included, and shows each operator's rows and time.",
    ),
    Command::new("GRAPH.LIST", 0..=0, Read, graph::list).help("", "Lists the graphs."),
    Command::new("GRAPH.DELETE", 1..=1, Write, graph::delete)
        .keys(0..1)
        .help("key", "Removes a graph."),
    Command::new("GRAPH.COPY", 2..=2, Write, graph::copy)
        .keys(0..2)
        .help("key destination", "Copies a graph to a new key, instantly."),
    Command::new("GRAPH.BULK", 5..=MANY, Write, bulk::bulk).keys(0..1).help(
        "key [BEGIN] nodes relationships node-blobs relationship-blobs [blob]...",
        "Adds a batch from a bulk loader. BEGIN creates the graph.",
    ),
    Command::new("GRAPH.CONSTRAINT", 7..=MANY, Write, constraint::constraint).keys(1..2).help(
        "CREATE|DROP key UNIQUE|MANDATORY NODE|RELATIONSHIP label PROPERTIES count [property]...",
        "Creates or drops a constraint. A unique one needs an index on each property.",
    ),
    Command::new("GRAPH.CONFIG", 2..=MANY, Admin, graph::config::config).help(
        "GET|SET name [value] [name value]...",
        "Reads or changes query settings. The name * reads them all.",
    ),
    Command::new("GRAPH.SLOWLOG", 1..=2, Read, inspect::slow_log)
        .keys(0..1)
        .help("key [RESET]", "Gives a graph's ten slowest queries, or forgets them."),
    Command::new("GRAPH.INFO", 0..=MANY, Read, inspect::info)
        .help("[section]...", "Lists the RunningQueries and the WaitingQueries."),
    Command::new("GRAPH.MEMORY", 2..=4, Read, inspect::memory)
        .keys(1..2)
        .help("USAGE key [SAMPLES count]", "Breaks a graph's memory down, in megabytes."),
    Command::new("GRAPH.UDF", 1..=MANY, Read, graph::udf)
        .help("LIST", "Lists FalkorDB's JavaScript functions, of which there are none."),
];

const SEARCH: &[Command] = &[
    Command::new("VECTOR.CREATE", 5..=MANY, Write, vector::create).keys(0..1).help(
        "key label property DIM dimension [METRIC COSINE|EUCLIDEAN|DOT] [M links] \
         [EF_CONSTRUCTION breadth] [EF_RUNTIME breadth] [STORAGE type] [ENGINE name]",
        "Creates a vector index, and the graph if it is missing.",
    ),
    Command::new("VECTOR.ADD", 6..=MANY, Write, vector::add).keys(0..1).help(
        "key label property id FP32|VALUES vector... [SET count [name value]...]",
        "Sets a node's vector, or with the id * creates a node. Gives the node's id.",
    ),
    Command::new("VECTOR.GET", 4..=4, Read, vector::get)
        .keys(0..1)
        .help("key label property id", "Gives a node's vector."),
    Command::new("VECTOR.DEL", 4..=4, Write, vector::delete)
        .keys(0..1)
        .help("key label property id", "Removes a node's vector, and keeps the node."),
    Command::new("VECTOR.SEARCH", 6..=MANY, Read, vector::search).keys(0..1).help(
        "key label property k FP32|VALUES vector... [EF breadth] [FILTER predicate] \
         [PARAMS count [name value]...] [RETURN count property...]",
        "Finds the k nearest nodes among those that pass the filter.",
    ),
    Command::new("VECTOR.HYBRID", 7..=MANY, Read, vector::hybrid).keys(0..1).help(
        "key label property k FP32|VALUES vector... query [SYNTAX name] [EF breadth] \
         [FILTER predicate] [PARAMS count [name value]...] [RETURN count property...]",
        "Finds the k best nodes by vector and by text together.",
    ),
    Command::new("VECTOR.INFO", 3..=3, Read, vector::info)
        .keys(0..1)
        .help("key label property", "Gives a vector index's settings, status and counts."),
    Command::new("VECTOR.DROP", 3..=3, Write, vector::drop)
        .keys(0..1)
        .help("key label property", "Drops a vector index, and keeps the vectors."),
    Command::new("TEXT.CREATE", 3..=MANY, Write, text::create).keys(0..1).help(
        "key label property [WEIGHT number] [NOSTEM] [PHONETIC] [property]... [LANGUAGE name] \
         [STOPWORDS count word...]",
        "Adds properties to a label's full-text index.",
    ),
    Command::new("TEXT.SEARCH", 3..=MANY, Read, text::search).keys(0..1).help(
        "key label query [LITERAL|ANY] [LIMIT offset count] [FILTER predicate] \
         [PARAMS count [name value]...] [RETURN count property...] [HIGHLIGHT]",
        "Finds the nodes that best match a query: ten, unless LIMIT says otherwise.",
    ),
    Command::new("TEXT.INFO", 2..=2, Read, text::info)
        .keys(0..1)
        .help("key label", "Gives a full-text index's settings, status and counts."),
    Command::new("TEXT.DROP", 2..=2, Write, text::drop)
        .keys(0..1)
        .help("key label", "Drops a label's full-text index."),
];

const KEYS: &[Command] = &[
    Command::new("EXISTS", 1..=MANY, Read, keys::exists)
        .keys(0..MANY)
        .help("key...", "Counts the keys that hold a graph."),
    Command::new("TYPE", 1..=1, Read, keys::type_of)
        .keys(0..1)
        .help("key", "Answers graphdata, or none."),
    Command::new("KEYS", 1..=1, Read, listing::keys).help("pattern", "Lists the keys that match."),
    Command::new("SCAN", 1..=MANY, Read, listing::scan)
        .help("cursor [MATCH pattern] [COUNT count] [TYPE type]", "Lists keys a page at a time."),
    Command::new("RANDOMKEY", 0..=0, Read, listing::random).help("", "Gives any one key."),
    Command::new("DBSIZE", 0..=0, Read, listing::size).help("", "Counts the graphs."),
    Command::new("DEL", 1..=MANY, Write, keys::delete)
        .keys(0..MANY)
        .help("key...", "Removes graphs, all or none."),
    Command::new("UNLINK", 1..=MANY, Write, keys::delete)
        .keys(0..MANY)
        .help("key...", "Does the same as DEL."),
    Command::new("FLUSHALL", 0..=1, Write, keys::flush)
        .help("[ASYNC|SYNC]", "Removes every graph."),
    Command::new("FLUSHDB", 0..=1, Write, keys::flush)
        .help("[ASYNC|SYNC]", "Does the same as FLUSHALL."),
    Command::new("RENAME", 2..=2, Write, keys::rename)
        .keys(0..2)
        .help("key newkey", "Moves a graph to another key, replacing what is there."),
    Command::new("RENAMENX", 2..=2, Write, keys::rename_if_free)
        .keys(0..2)
        .help("key newkey", "Moves a graph to a key that is free."),
    Command::new("EXPIRE", 2..=MANY, Write, expiry::expire_in::<SECONDS>)
        .keys(0..1)
        .help("key seconds [NX|XX|GT|LT]", "Has a graph removed after a time."),
    Command::new("PEXPIRE", 2..=MANY, Write, expiry::expire_in::<MILLISECONDS>)
        .keys(0..1)
        .help("key milliseconds [NX|XX|GT|LT]", "Has a graph removed after a time."),
    Command::new("EXPIREAT", 2..=MANY, Write, expiry::expire_at::<SECONDS>)
        .keys(0..1)
        .help("key unix-seconds [NX|XX|GT|LT]", "Has a graph removed at a time."),
    Command::new("PEXPIREAT", 2..=MANY, Write, expiry::expire_at::<MILLISECONDS>)
        .keys(0..1)
        .help("key unix-milliseconds [NX|XX|GT|LT]", "Has a graph removed at a time."),
    Command::new("PERSIST", 1..=1, Write, expiry::persist)
        .keys(0..1)
        .help("key", "Takes away a graph's expiry."),
    Command::new("TTL", 1..=1, Read, expiry::time_left::<SECONDS>)
        .keys(0..1)
        .help("key", "Gives the seconds that a graph has left: -1 for ever, -2 if it is absent."),
    Command::new("PTTL", 1..=1, Read, expiry::time_left::<MILLISECONDS>)
        .keys(0..1)
        .help("key", "Gives the milliseconds that a graph has left."),
    Command::new("EXPIRETIME", 1..=1, Read, expiry::time_due::<SECONDS>)
        .keys(0..1)
        .help("key", "Gives the Unix second at which a graph expires."),
    Command::new("PEXPIRETIME", 1..=1, Read, expiry::time_due::<MILLISECONDS>)
        .keys(0..1)
        .help("key", "Gives the Unix millisecond at which a graph expires."),
    Command::new("DUMP", 1..=1, Read, dump::dump)
        .keys(0..1)
        .help("key", "Gives a graph as bytes for RESTORE."),
    Command::new("RESTORE", 3..=MANY, Write, dump::restore).keys(0..1).help(
        "key milliseconds payload [REPLACE] [ABSTTL]",
        "Creates a graph from Weft's, RedisGraph's or FalkorDB's DUMP. 0 means no expiry.",
    ),
    Command::group("MEMORY", Read, MEMORY).help("", "Measures memory."),
];

const MEMORY: &[Command] = &[
    Command::new("MEMORY USAGE", 1..=3, Read, keys::memory_usage)
        .keys(0..1)
        .help("key [SAMPLES count]", "Gives the bytes that a graph takes in memory."),
    help("MEMORY HELP"),
];

const MULTI: &[Command] = &[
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
    Command::new("SAVE", 0..=0, Admin, saving::save)
        .help("", "Writes a checkpoint, which shortens the log. Writes are durable without it."),
    Command::new("BGSAVE", 0..=1, Admin, saving::save_in_background)
        .help("[SCHEDULE]", "Has a checkpoint written in the background."),
    Command::new("LASTSAVE", 0..=0, Read, saving::last_save)
        .help("", "Gives the Unix time of the last checkpoint."),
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
