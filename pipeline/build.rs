//! Hashes the code that decides a result. The cache is keyed by it, so every copy of one program
//! shares a cache, and two different builds of one version do not.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{fs, io};

/// A published crate has only the first. It pins the exact versions of the others instead.
const SOURCES: [&str; 4] = ["src", "../analysis/src", "../formats/src", "../Cargo.lock"];

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for source in SOURCES.map(Path::new) {
        if source.exists() {
            println!("cargo::rerun-if-changed={}", source.display());
            hash_tree(source, &mut hasher)?;
        }
    }
    println!(
        "cargo::rustc-env=EUPNEA_SOURCE_HASH={:016x}",
        hasher.finish()
    );
    Ok(())
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        fs::read(path)?.hash(hasher);
        return Ok(());
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        hash_tree(&path, hasher)?;
    }
    Ok(())
}
