//! Which of a subject's rows the others are compared with.

use std::collections::BTreeMap;

use serde::Serialize;

use super::factors::Factors;
use super::job::Job;
use crate::manifest::Texts;
use crate::yaml::{Mistakes, nearest};

const COLUMNS: &str = "columns";
/// The keys of a row of `subjects` that come from its segment.
pub(crate) const SEGMENT_KEYS: [&str; 3] = ["segment", "part", "label"];

#[derive(Debug, Default, Serialize)]
pub(crate) struct Baseline {
    /// What the baseline row has in some key columns.
    pub values: BTreeMap<String, String>,
    /// The columns to compare. With none, all are.
    pub columns: Vec<String>,
}

impl Baseline {
    /// `has_edits` is whether the viewer may have named segments that the jobs do not yet show.
    pub(super) fn new(
        stated: &BTreeMap<String, Texts>,
        factors: &Factors,
        jobs: &[Job],
        has_edits: bool,
        mistakes: &mut Mistakes,
    ) -> Self {
        let mut baseline = Self::default();
        let keys = factors.names().chain(SEGMENT_KEYS);
        for (key, texts) in stated {
            let mut wrong =
                |cause: String, remedy: String| mistakes.add(&["baseline", key], cause, remedy);
            match texts.as_slice() {
                columns if key == COLUMNS => baseline.columns = columns.to_vec(),
                _ if !keys.clone().any(|known| known == key) => {
                    let cause = format!("`{key}` is no factor, and no key of a segment");
                    wrong(cause, nearest(key, keys.clone().chain([COLUMNS])));
                }
                [value] => {
                    let value = factors.spelling(key, value);
                    let known = known_values(key, jobs);
                    let is_open =
                        SEGMENT_KEYS.contains(&key.as_str()) && (has_edits || key != "segment");
                    if !is_open && !jobs.is_empty() && !known.contains(&value.as_str()) {
                        wrong(
                            format!("no recording has the {key} `{value}`"),
                            nearest(&value, known),
                        );
                    }
                    baseline.values.insert(key.clone(), value);
                }
                _ => wrong(
                    format!("a baseline has one {key}"),
                    "give one value".to_owned(),
                ),
            }
        }
        if stated.keys().all(|key| key == COLUMNS) {
            let remedy = "name it, as in `{segment: air}` or `{condition: rest}`";
            mistakes.add(
                &["baseline"],
                "this does not say which row is the baseline",
                remedy,
            );
        } else if !stated.contains_key("segment")
            && SEGMENT_KEYS.iter().any(|key| stated.contains_key(*key))
        {
            mistakes.add(
                &["baseline"],
                "a `part` or a `label` is of a segment",
                "add its `segment`",
            );
        }
        baseline
    }
}

fn known_values<'a>(key: &str, jobs: &'a [Job]) -> Vec<&'a str> {
    let mut known: Vec<&str> = if key == "segment" {
        jobs.iter()
            .flat_map(|job| job.segments.keys())
            .map(String::as_str)
            .collect()
    } else {
        jobs.iter().filter_map(|job| job.level(key)).collect()
    };
    known.sort_unstable();
    known.dedup();
    known
}
