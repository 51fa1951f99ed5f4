//! Builds a small graph in a data directory, and finds a route through it.
//!
//! `cargo run --example embedded -- <directory>`; a server can then be started on that directory.

use weftdb::{Database, Path, Result};

fn main() -> Result<()> {
    let dir = std::env::args().nth(1).unwrap_or_else(|| "weft-data".into());
    println!("{}", route(Database::open(dir)?)?);
    Ok(())
}

pub fn route(database: Database) -> Result<String> {
    let ferries = database.graph("ferries");

    let mut transaction = ferries.begin()?;
    for (from, to, hours) in
        [("Oslo", "Kiel", 20), ("Kiel", "Klaipeda", 21), ("Oslo", "Copenhagen", 19)]
    {
        transaction.query(
            "MERGE (a:Port {name: $from}) MERGE (b:Port {name: $to})
             MERGE (a)-[:FERRY {hours: $hours}]->(b)",
            &[("from", from.into()), ("to", to.into()), ("hours", hours.into())],
        )?;
    }
    transaction.commit()?;

    let rows = ferries.query(
        "MATCH p = shortestPath((:Port {name: $from})-[:FERRY*]->(:Port {name: $to}))
         RETURN p, [port IN nodes(p) | port.name] AS ports",
        &[("from", "Oslo".into()), ("to", "Klaipeda".into())],
    )?;
    let (path, ports): (Path, Vec<String>) = (rows[0].get("p")?, rows[0].get("ports")?);

    database.close()?;
    Ok(format!("{}: {} crossings", ports.join(" to "), path.relationships.len()))
}
