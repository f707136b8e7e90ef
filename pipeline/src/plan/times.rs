//! Mistakes in stated segments and stretches that show without opening a file.

use std::collections::BTreeMap;

use super::entry::Wrong;
use crate::manifest::{Edge, SegmentRule, SegmentSpec, Stretch};

/// What an entry or an override says of time.
pub(super) struct Times<'a> {
    pub segments: &'a BTreeMap<String, SegmentSpec>,
    pub exclude: &'a [Stretch],
    pub include: Option<&'a [Stretch]>,
}

impl Times<'_> {
    pub(super) fn mistakes(&self) -> Vec<Wrong> {
        let mut found = Vec::new();
        for (name, spec) in self.segments {
            let keys = ["segments", name.as_str()];
            for stretch in spec.bounds() {
                found.extend(emptiness(&keys, &stretch));
                if matches!(stretch, [Edge::Seconds(start_s), _] if start_s < 0.0) {
                    found.push(Wrong::new(
                        &keys,
                        "a segment cannot start before 0",
                        "times count from the first sample",
                    ));
                }
            }
            if let Some((cause, remedy)) = spec.rule().and_then(misuse) {
                found.push(Wrong::new(&keys, cause, remedy));
            }
        }
        for (key, stretches) in [
            ("exclude", self.exclude),
            ("include", self.include.unwrap_or_default()),
        ] {
            for (index, stretch) in stretches.iter().enumerate() {
                found.extend(emptiness(&[key, &index.to_string()], stretch));
            }
        }
        found
    }
}

/// Text may be a marker's label, so only numbers can be compared here.
fn emptiness(keys: &[&str], stretch: &Stretch) -> Option<Wrong> {
    let [Edge::Seconds(start_s), Edge::Seconds(end_s)] = stretch else {
        return None;
    };
    let cause = format!("the stretch from {start_s} to {end_s} s is empty");
    (start_s >= end_s).then(|| Wrong::new(keys, cause, "write `[start, end]`"))
}

/// The cause and the remedy, if a rule's keys do not go together.
fn misuse(rule: &SegmentRule) -> Option<(&'static str, &'static str)> {
    let count = |stated: &[bool]| stated.iter().filter(|&&stated| stated).count();
    let has_spans = rule.spans.is_some();
    let has_file = rule.file.is_some();
    let has_bounds = rule.from.is_some() || rule.to.is_some();
    let kinds = count(&[
        has_spans,
        has_file,
        rule.every_s.is_some(),
        rule.each.is_some(),
    ]);
    let crops = count(&[
        rule.first_s.is_some(),
        rule.last_s.is_some(),
        rule.around_s.is_some(),
        rule.around_breaths.is_some(),
    ]);
    let is_backward = rule.around_s.is_some_and(|[first, last]| first >= last)
        || rule
            .around_breaths
            .is_some_and(|[first, last]| first > last);
    let mistakes = [
        (
            kinds + crops == 0 && !has_bounds,
            "this segment has no times",
            "write `[start, end]`",
        ),
        (
            kinds > 1,
            "a segment has only one of `spans`, `every_s`, `each` and `file`",
            "make two segments",
        ),
        (
            crops > 1,
            "a segment has only one of `first_s`, `last_s`, `around_s` and `around_breaths`",
            "make two segments",
        ),
        (
            rule.is_around_markers() && rule.each.is_none(),
            "this segment has no marker to lie around",
            "name one with `each`",
        ),
        (
            has_spans && (has_bounds || crops > 0),
            "`spans` goes with no other key",
            "put the times in the spans",
        ),
        (
            has_file && crops > 0,
            "`file` goes only with `from` and `to`",
            "put the times in the file",
        ),
        (
            is_backward,
            "the stretch around the marker is empty",
            "write `[before, after]`, such as `[-5, 10]`",
        ),
    ];
    mistakes
        .into_iter()
        .find_map(|(holds, cause, remedy)| holds.then_some((cause, remedy)))
}
