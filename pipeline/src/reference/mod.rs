//! The reference pages, made from the same declarations as the schema and the tables.

mod columns;
mod keys;

use serde_json::Value;

const MADE: &str = "<!-- Made from the code. To refresh it, run the tests with UPDATE_DOCS=1. -->";

/// A description, as it can stand in a cell of a table.
fn one_line(text: &Value) -> String {
    text.as_str()
        .unwrap_or_default()
        .replace('\n', " ")
        .replace('|', "\\|")
}

#[test]
fn the_reference_pages_are_current() {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    for (name, page) in [
        ("manifest-keys.md", keys::page()),
        ("columns.md", columns::page()),
    ] {
        let path = docs.join(name);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &page).unwrap();
        }
        let committed = std::fs::read_to_string(&path).unwrap().replace('\r', "");
        assert!(
            committed == page,
            "docs/{name} is stale; run the tests with UPDATE_DOCS=1"
        );
    }
}
