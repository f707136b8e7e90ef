//! The crate's modules form layers, and the analyses lie below all that knows of a study.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Imports = BTreeMap<String, BTreeSet<String>>;

/// For each module at the top of the crate, the others that its code names.
fn imports() -> Imports {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut imports = Imports::new();
    for entry in walkdir::WalkDir::new(&root).into_iter().map(Result::unwrap) {
        if !entry.file_type().is_file() {
            continue;
        }
        let top = entry
            .path()
            .strip_prefix(&root)
            .unwrap()
            .iter()
            .next()
            .unwrap();
        let module = top.to_str().unwrap().trim_end_matches(".rs");
        let source = std::fs::read_to_string(entry.path()).unwrap();
        let code = source
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        let paths = code.flat_map(|line| line.split("crate::").skip(1));
        let named = imports.entry(module.to_owned()).or_default();
        for path in paths {
            let name: String = path
                .chars()
                .take_while(|&c| c.is_ascii_lowercase() || c == '_')
                .collect();
            assert!(
                !name.is_empty(),
                "{module} must name the module of crate::{path}"
            );
            named.insert(name);
        }
        named.remove(module);
    }
    imports
}

/// What `module` imports, directly or through others.
fn reached_from(module: &str, imports: &Imports) -> BTreeSet<String> {
    let mut reached = BTreeSet::new();
    let mut waiting = vec![module];
    while let Some(next) = waiting.pop() {
        for imported in imports.get(next).into_iter().flatten() {
            if reached.insert(imported.clone()) {
                waiting.push(imported);
            }
        }
    }
    reached
}

#[test]
fn no_module_imports_itself_through_others() {
    let imports = imports();
    assert!(imports["run"].contains("work"));
    for module in imports.keys() {
        assert!(
            !reached_from(module, &imports).contains(module),
            "{module} is in a cycle: {imports:#?}"
        );
    }
}

#[test]
fn no_analysis_can_see_a_job_or_a_setup() {
    let reached = reached_from("analyses", &imports());
    assert!(reached.contains("engine"));
    assert!(
        !reached.contains("plan") && !reached.contains("manifest"),
        "{reached:?}"
    );
}
