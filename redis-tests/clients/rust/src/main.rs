//! An application on the `redis` crate. Its argument is the server's URL.

use redis::{Commands, RedisResult, cmd};

type Table<Row> = (Vec<String>, Vec<Row>, Vec<String>);

fn query(text: &str) -> redis::Cmd {
    cmd("GRAPH.QUERY").arg("app").arg(text).clone()
}

fn main() -> RedisResult<()> {
    let url = std::env::args().nth(1).expect("a URL");
    let server = &mut redis::Client::open(url)?.get_connection()?;

    let [statistics]: [Vec<String>; 1] = query("CREATE (:A {k: 7, s: 'é'})").query(server)?;
    assert_eq!(statistics[..3], ["Labels added: 1", "Nodes created: 1", "Properties set: 2"]);

    let (columns, rows, _): Table<Vec<Option<String>>> =
        query("CYPHER k=7 MATCH (n {k: $k}) RETURN n.s, n.k / 2.0 AS half, n.no").query(server)?;
    assert_eq!(columns, ["n.s", "half", "n.no"]);
    assert_eq!(rows, [[Some("é".to_owned()), Some("3.5".to_owned()), None]]);

    let error = query("RETURN 1 / 0").exec(server).expect_err("a division by zero");
    assert!(error.to_string().contains("by zero"), "{error}");

    let mut transaction = redis::pipe();
    transaction.atomic().add_command(query("CREATE ()")).ignore().key_type("app");
    assert_eq!(transaction.query::<Vec<String>>(server)?, ["graphdata"]);
    assert_eq!(server.del::<_, i64>("app")?, 1);
    Ok(())
}
