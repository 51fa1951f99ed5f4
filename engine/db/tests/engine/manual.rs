//! The manual's tables of functions and procedures are made from their declarations.

use std::path::Path;

use weft_query::procedures;

fn row(cells: &[&str]) -> String {
    let cells = Vec::from_iter(cells.iter().map(|cell| cell.replace('|', "\\|")));
    format!("| {} |\n", cells.join(" | "))
}

/// Compares everything after the first table's heading, and leaves the prose above it alone.
fn keep_in_step(page: &str, mut rows: Vec<String>) {
    rows.sort_by_key(|row| row.to_lowercase());
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(page);
    let text = std::fs::read_to_string(&path).unwrap();
    let (prose, table) = text.split_at(text.find("---|\n").unwrap() + "---|\n".len());
    if std::env::var_os("WEFT_REGENERATE").is_some() {
        std::fs::write(path, prose.to_owned() + &rows.concat()).unwrap();
    } else {
        assert!(
            table == rows.concat(),
            "docs/{page} is out of date; run: WEFT_REGENERATE=1 cargo test -p weft-db manual"
        );
    }
}

#[test]
fn lists_every_function() {
    let rows = procedures::functions().map(|it| {
        let kind = if it.aggregating { "aggregating" } else { "scalar" };
        row(&[&format!("`{}`", it.signature), kind, &it.summary])
    });
    keep_in_step("functions.md", rows.collect());
}

#[test]
fn lists_every_procedure() {
    let rows = procedures::all().map(|it| {
        let mode = if it.writes() { "writes" } else { "reads" };
        row(&[&format!("`{}`", it.signature()), mode, it.summary])
    });
    keep_in_step("procedures.md", rows.collect());
}
