//! The blobs of GRAPH.BULK.

use weft_graph::EntityKind::{Node, Relationship};
use weft_graph::{Editor, Graph, GraphError, Value};
use weft_store::import::bulk::{BulkError, Counts, load};

use crate::support::{encoded, mutate};

fn blob(name: &str, columns: &[&str], records: &[&[u8]]) -> Vec<u8> {
    let names: String = columns.iter().map(|column| format!("{column}\0")).collect();
    let count = (columns.len() as u32).to_le_bytes();
    [name.as_bytes(), &[0], &count, names.as_bytes(), &records.concat()].concat()
}

fn tagged(tag: u8, word: [u8; 8]) -> Vec<u8> {
    [&[tag][..], &word].concat()
}

fn int(number: i64) -> Vec<u8> {
    tagged(4, number.to_le_bytes())
}

fn list(len: i64) -> Vec<u8> {
    tagged(5, len.to_le_bytes())
}

fn ends(source: u64, target: u64) -> Vec<u8> {
    [source, target].map(u64::to_le_bytes).concat()
}

/// Runs a command on an empty graph, and checks that its effects replay to the same graph.
fn run(counts: &str, blobs: &[Vec<u8>]) -> Result<(Graph, String), BulkError> {
    let arguments = counts.split(' ').map(str::as_bytes).chain(blobs.iter().map(Vec::as_slice));
    let arguments = Vec::from_iter(arguments);
    let (counts, blobs) = Counts::parse(&arguments)?;
    let mut editor = Editor::new(Graph::default());
    let reply = load(&mut editor, counts, blobs)?.to_string();
    let (graph, changes) = editor.finish()?;
    let (replayed, _) = Editor::replay(Graph::default(), &changes.effects).unwrap();
    assert_eq!(encoded(&replayed), encoded(&graph));
    Ok((graph, reply))
}

fn example() -> Vec<Vec<u8>> {
    let float = tagged(2, 0.5_f64.to_le_bytes());
    vec![
        blob("B:A:B", &["k", "s"], &[&int(-7), "\x03å\0".as_bytes(), &[0], &[1, 1]]),
        blob("A", &["k", "k"], &[&int(1), &list(2), &float, &list(0)]),
        blob("R", &[], &[&ends(0, 1), &ends(2, 2)]),
        blob("S", &["k"], &[&ends(2, 0), &int(9)]),
    ]
}

#[test]
fn entities_get_their_ids_in_order() {
    let (graph, reply) = run("3 3 2 2", &example()).unwrap();
    assert_eq!(reply, "3 nodes created, 3 edges created");
    assert!(graph.catalog().labels().iter().eq(["B", "A"]));
    assert_eq!([0, 1].map(|label| graph.members(Node, label)), [vec![0, 1], vec![0, 1, 2]]);
    let properties = |kind, id| Vec::from_iter(graph.properties(kind, id));
    assert_eq!(properties(Node, 0), [(0, Value::Int(-7)), (1, "å".into())]);
    assert_eq!(properties(Node, 1), [(1, true.into())]);
    assert_eq!(properties(Node, 2), [(0, vec![0.5.into(), Vec::new().into()].into())]);
    let links = [0, 1, 2].map(|id| (graph.type_of(id), graph.ends(id)));
    assert_eq!(links, [(0, [0, 1]), (0, [2, 2]), (1, [2, 0])]);
    assert_eq!(properties(Relationship, 2), [(0, Value::Int(9))]);
}

#[test]
fn bad_commands_are_refused() {
    let refused = |counts, blobs: &[Vec<u8>]| run(counts, blobs).unwrap_err();
    let node = |record: &[u8]| blob("A", &["k"], &[record]);
    assert_eq!(refused("x 0 0 0", &[]).to_string(), "Error parsing node count.");
    assert_eq!(refused("0 0", &[]), BulkError::Sections);
    assert_eq!(refused("1 0 2 0", &[node(&int(1))]), BulkError::Sections);
    assert_eq!(refused("1 0 0 0", &[node(&int(1))]), BulkError::Sections);
    assert_eq!(refused("1 0 1 0", &[blob("A", &[], &[])]), BulkError::NoColumns);
    assert_eq!(refused("0 0 1 0", &[blob("A", &[], &[&[0]])]), BulkError::NoColumns);
    for record in [&int(1)[..5], b"\x03open", &list(-1)] {
        assert_eq!(refused("1 0 1 0", &[node(record)]), BulkError::Truncated);
    }
    for record in [&[6][..], b"\x03\xFF\0", &list(1).repeat(100_000)] {
        assert!(matches!(refused("1 0 1 0", &[node(record)]), BulkError::Invalid(_)));
    }
    for target in [1, 1 << 32] {
        let blobs = [node(&int(1)), blob("R", &[], &[&ends(0, target)])];
        assert_eq!(refused("1 1 1 1", &blobs), GraphError::MissingEndpoint.into());
    }
}

#[test]
fn mutated_blobs_are_refused_or_sound() {
    let mut rng = fastrand::Rng::with_seed(6);
    let accepted = (0..5000).filter(|_| {
        let mut blobs = example();
        mutate(&mut blobs[rng.usize(..4)], &mut rng);
        run("3 3 2 2", &blobs).is_ok()
    });
    assert!((1..5000).contains(&accepted.count()));
}
