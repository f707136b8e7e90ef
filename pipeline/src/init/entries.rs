//! The draft's `recordings` and `factors`.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::json;

use super::names::{self, Pattern};
use super::segments::Offers;
use super::text::scalar;
use crate::plan::Search;

pub(super) struct File {
    pub name: String,
    pub offers: Offers,
}

/// Files of one setup that one pattern names, or that are each listed.
pub(super) struct Batch<'a> {
    files: Vec<&'a File>,
    pattern: Option<Pattern>,
}

impl<'a> Batch<'a> {
    /// One batch if a pattern names every file, and otherwise one for each shape of name.
    pub(super) fn all_of(files: &'a [File]) -> Vec<Self> {
        let whole = Self::of(files.iter().collect());
        if whole.pattern.is_some() {
            return vec![whole];
        }
        let mut by_shape = BTreeMap::<String, Vec<&File>>::new();
        for file in files {
            let shape = names::coarse_shape(&file.name);
            by_shape.entry(shape).or_default().push(file);
        }
        by_shape.into_values().map(Self::of).collect()
    }

    fn of(mut files: Vec<&'a File>) -> Self {
        files.sort_by_key(|file| &file.name);
        let names: Vec<_> = files.iter().map(|file| file.name.as_str()).collect();
        let pattern = names::pattern(&names).filter(|pattern| finds_just(&pattern.text, &names));
        Self { files, pattern }
    }

    /// One entry with the pattern, or else an entry for each file.
    pub(super) fn yaml(&self, setup: &str) -> String {
        let mut text = String::new();
        if let Some(pattern) = &self.pattern {
            text += &format!(
                "  - files: {}  # guess, from where the {} names differ\n    setup: {setup}\n",
                json!(pattern.text),
                self.files.len()
            );
        } else {
            for file in &self.files {
                text += &format!("  - file: {}\n    setup: {setup}\n", scalar(&file.name));
            }
        }
        text + &Offers::common(self.files.iter().map(|file| &file.offers)).yaml()
    }
}

fn finds_just(pattern: &str, sorted_files: &[&str]) -> bool {
    let Ok(found) = Search::new(Path::new("")).find(pattern) else {
        return false;
    };
    let paths = found.matches.iter().map(|file| file.path.as_str());
    paths.eq(sorted_files.iter().copied())
}

/// The line that keeps visits apart, if any pattern captures them.
pub(super) fn factors<'a>(batches: impl Iterator<Item = &'a Batch<'a>>) -> String {
    let patterns: Vec<_> = batches.filter_map(|batch| batch.pattern.as_ref()).collect();
    if !patterns.iter().any(|pattern| pattern.has_visit) {
        return String::new();
    }
    let mut levels = Vec::<String>::new();
    for level in patterns.iter().flat_map(|pattern| &pattern.conditions) {
        let level = scalar(level);
        if !levels.iter().any(|own| own.eq_ignore_ascii_case(&level)) {
            levels.push(level);
        }
    }
    if levels.is_empty() {
        return "factors: [visit]  # guess\n".to_owned();
    }
    format!(
        "factors: {{visit: [], condition: [{}]}}  # guess; put the levels in their order\n",
        levels.join(", ")
    )
}
