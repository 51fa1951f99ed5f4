//! The `weftdb` library through its public API, and its example.

#[expect(dead_code, reason = "its `main` only reads the command line")]
#[path = "../examples/embedded.rs"]
mod example;

use std::collections::BTreeMap;

use weftdb::{Database, ErrorKind, Graph, Node, Point, Relationship, Value};

fn count(graph: &Graph) -> i64 {
    graph.query("MATCH (n) RETURN count(n) AS n", &[]).unwrap()[0].get("n").unwrap()
}

#[test]
fn the_example_runs_twice_and_its_graph_stays() {
    let dir = tempfile::tempdir().unwrap();
    for _ in 0..2 {
        let route = example::route(Database::open(&dir).unwrap()).unwrap();
        assert_eq!(route, "Oslo to Kiel to Klaipeda: 2 crossings");
    }
    let database = Database::open(&dir).unwrap();
    assert_eq!(
        (database.graph_names(), count(&database.graph("ferries"))),
        (vec!["ferries".into()], 4)
    );
}

#[test]
fn a_directory_has_one_owner_and_dropping_loses_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let first = Database::open(&dir).unwrap();
    first.graph("g").query("CREATE ()", &[]).unwrap();
    let error = Database::open(&dir).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Locked);
    assert!(error.to_string().contains("a Weft server or another program"), "{error}");
    drop(first);
    assert_eq!(count(&Database::open(&dir).unwrap().graph("g")), 1);
}

#[test]
fn every_storable_value_comes_back() {
    let values = Value::List(vec![
        true.into(),
        i64::MIN.into(),
        0.1.into(),
        "'\"\\\0".into(),
        vec![1, 2].into(),
        Value::Bytes(vec![0, 255]),
        Value::Vector(vec![0.1, 2.0]),
        Point { srid: 4979, x: 10.7, y: 59.9, z: Some(3.0) }.into(),
        Value::Date("2024-02-29".into()),
        Value::LocalTime("13:45:30.000000001".into()),
        Value::Time("13:45+01:00".into()),
        Value::LocalDateTime("2024-02-29T13:45".into()),
        Value::DateTime("2024-02-29T13:45+01:00[Europe/Oslo]".into()),
        Value::Duration("P1Y2DT3H".into()),
    ]);
    let database = Database::in_memory();
    let statement = "CREATE (n:A {v: $v})-[r:R {w: 1}]->() RETURN n, r, null AS nothing";
    let rows = database.graph("g").query(statement, &[("v", values.clone())]).unwrap();
    let (node, link): (Node, Relationship) = (rows[0].get("n").unwrap(), rows[0].get("r").unwrap());
    assert_eq!(
        (node.labels, node.properties),
        (vec!["A".into()], BTreeMap::from([("v".into(), values)]))
    );
    assert_eq!((link.kind.as_str(), link.start, link.end), ("R", 0, 1));
    assert_eq!(rows[0].get::<Option<i64>>("nothing").unwrap(), None);
    assert_eq!((rows.columns().len(), rows.statistics().nodes_created), (3, 2));
}

#[test]
fn a_transaction_is_private_until_it_commits() {
    let database = Database::in_memory();
    let graph = database.graph("g");
    let mut dropped = graph.begin().unwrap();
    dropped.query("CREATE ()", &[]).unwrap();
    drop(dropped);
    let mut kept = graph.begin().unwrap();
    kept.query("CREATE ()", &[]).unwrap();
    kept.query("CREATE () RETURN 1 / 0", &[]).unwrap_err();
    assert_eq!(count(&graph), 0);
    kept.commit().unwrap();
    assert_eq!(count(&graph), 1);

    let mut ended = graph.begin().unwrap();
    ended.query("ROLLBACK", &[]).unwrap();
    ended.query("CREATE ()", &[]).unwrap_err();
    assert_eq!(count(&graph), 1);
}

#[test]
fn threads_share_a_database() {
    let database = Database::in_memory();
    let write = || (0..25).for_each(|_| drop(database.graph("g").query("CREATE ()", &[]).unwrap()));
    std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(write))));
    assert_eq!(count(&database.graph("g")), 100);
}

#[test]
fn errors_have_kinds() {
    let database = Database::in_memory();
    let graph = database.graph("g");
    graph.query("CREATE CONSTRAINT FOR (n:A) REQUIRE n.k IS UNIQUE", &[]).unwrap();
    let kind = |text, value| graph.query(text, &[("v", value)]).unwrap_err().kind();
    assert_eq!(kind("CREATE (:A {k: $v}), (:A {k: $v})", 1.into()), ErrorKind::Constraint);
    assert_eq!(kind("RETURN", Value::Null), ErrorKind::Query);
    assert_eq!(kind("BEGIN", Value::Null), ErrorKind::Query);
    assert_eq!(kind("RETURN range(1, 9000000000000)", Value::Null), ErrorKind::Query);
    assert_eq!(kind("RETURN $v", Value::Date("2023-02-29".into())), ErrorKind::Value);
    let deep = (0..300).fold(Value::Null, |inner, _| vec![inner].into());
    assert_eq!(kind("RETURN $v", deep), ErrorKind::Value);

    let rows = graph.query("RETURN 1 AS one", &[]).unwrap();
    assert_eq!(rows[0].get::<String>("one").unwrap_err().kind(), ErrorKind::Value);
    assert_eq!(rows[0].get::<i64>("two").unwrap_err().kind(), ErrorKind::Value);
    let plan = graph.query("EXPLAIN MATCH (n) RETURN n", &[]).unwrap();
    assert_eq!(plan[0].get::<String>("plan").unwrap(), "Results");
}

#[test]
fn the_manuals_example_runs() -> weftdb::Result<()> {
    let dir = tempfile::tempdir().unwrap();
    let database = weftdb::Database::open(&dir)?;
    let graph = database.graph("ferries");

    let mut transaction = graph.begin()?;
    transaction.query("CREATE (:Port {name: $name})", &[("name", "Oslo".into())])?;
    transaction.commit()?;

    for row in graph.query("MATCH (p:Port) RETURN p.name AS name", &[])? {
        println!("{}", row.get::<String>("name")?);
    }
    database.close()?;

    let shown = include_str!("../docs/library.md").split("```").nth(1).unwrap();
    let shown = shown.replace("\"weft-data\"", "&dir");
    let unindented = |text: &str| String::from_iter(text.lines().map(str::trim));
    let code = unindented(shown.strip_prefix("rust").unwrap());
    assert!(unindented(include_str!("library.rs")).contains(&code), "the manual shows other code");
    assert_eq!(count(&Database::open(&dir)?.graph("ferries")), 1);
    Ok(())
}
