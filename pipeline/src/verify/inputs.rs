//! The hashes of a study's input files.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{InFile, Result};
use crate::plan::Study;
use crate::run::{Analysed, HashedFile};

/// Git and editors change one into another. The first is the one whose hash is kept.
const LINE_ENDS: [&str; 3] = ["\n", "\r\n", "\r"];

/// Each input, by its name.
pub(super) struct Inputs(BTreeMap<String, Input>);

struct Input {
    hash: String,
    /// The hashes of the same table with other line ends. 0.1.0 kept the hash of the bytes as they were.
    equivalents: Vec<String>,
}

impl Inputs {
    pub(super) fn of(study: &Study, recordings: &[Analysed]) -> Result<Self> {
        // Files outside the study's folder can share a name.
        let mut hashes = BTreeMap::<&str, BTreeSet<&str>>::new();
        for HashedFile { name, hash } in recordings.iter().flat_map(|recording| &recording.hashes) {
            hashes
                .entry(name.as_str())
                .or_default()
                .insert(hash.as_str());
        }
        let mut inputs = BTreeMap::new();
        for (name, hashes) in hashes {
            let input = Input {
                hash: Vec::from_iter(hashes).join(" "),
                equivalents: Vec::new(),
            };
            inputs.insert(name.to_owned(), input);
        }
        let covariates = study.covariates.iter().map(|covariates| &covariates.file);
        for file in covariates.chain(&study.logs) {
            let bytes = std::fs::read(&file.path).in_file(&file.path)?;
            inputs.insert(file.name.clone(), Input::of_text(&bytes));
        }
        Ok(Self(inputs))
    }

    pub(super) fn hashes(&self) -> BTreeMap<String, String> {
        let inputs = self.0.iter();
        inputs
            .map(|(name, input)| (name.clone(), input.hash.clone()))
            .collect()
    }

    /// A line for each input that has changed, come or gone since these hashes were accepted.
    pub(super) fn changes_since(&self, accepted: &BTreeMap<String, String>) -> Vec<String> {
        let names: BTreeSet<&String> = accepted.keys().chain(self.0.keys()).collect();
        let mut changes = Vec::new();
        for name in names {
            let change = match (accepted.get(name), self.0.get(name)) {
                (Some(hash), Some(input)) if input.matches(hash) => continue,
                (Some(_), Some(_)) => "has other content",
                (Some(_), None) => "is gone",
                (None, _) => "is new",
            };
            changes.push(format!("{name} {change}"));
        }
        changes
    }
}

impl Input {
    fn of_text(bytes: &[u8]) -> Self {
        let hash = |bytes: &[u8]| blake3::hash(bytes).to_hex().to_string();
        let [plain, windows, classic_mac] = LINE_ENDS.map(|end| hash(&with_line_end(bytes, end)));
        Self {
            hash: plain,
            equivalents: vec![windows, classic_mac, hash(bytes)],
        }
    }

    fn matches(&self, hash: &str) -> bool {
        self.hash == hash || self.equivalents.iter().any(|other| other == hash)
    }
}

/// ASCII in the encoding of `file`, which is UTF-16 if it has that byte-order mark.
fn encoded_like(file: &[u8], ascii: &str) -> Vec<u8> {
    match file {
        [0xff, 0xfe, ..] => ascii.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [0xfe, 0xff, ..] => ascii.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => ascii.as_bytes().to_vec(),
    }
}

/// A text file with each of its line ends made into `end`.
fn with_line_end(file: &[u8], end: &str) -> Vec<u8> {
    let carriage_return = encoded_like(file, "\r");
    let line_feed = encoded_like(file, "\n");
    let end = encoded_like(file, end);
    let mut changed = Vec::new();
    let mut units = file.chunks(line_feed.len()).peekable();
    while let Some(unit) = units.next() {
        if unit == carriage_return {
            units.next_if_eq(&line_feed.as_slice());
            changed.extend_from_slice(&end);
        } else if unit == line_feed {
            changed.extend_from_slice(&end);
        } else {
            changed.extend_from_slice(unit);
        }
    }
    changed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_line_ends_are_changed_in_any_encoding() {
        assert_eq!(with_line_end(b"a\r\nb\rc\n\n", "\n"), b"a\nb\nc\n\n");
        assert_eq!(with_line_end(b"a\nb\r\n", "\r\n"), b"a\r\nb\r\n");
        // The letter U+010D has the byte of a carriage return in it.
        assert_eq!(
            with_line_end(b"\xff\xfe\x0d\x01\r\0\n\0", "\n"),
            b"\xff\xfe\x0d\x01\n\0"
        );
    }
}
