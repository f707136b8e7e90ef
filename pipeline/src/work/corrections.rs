//! A recording's corrections by eye: handing them to the detectors, keeping breaths, and counting what took effect.

use eupnea_analysis::{Corrections, Flag, Unmet};
use serde::{Deserialize, Serialize};

use crate::channels::{Recipes, Timeline};
use crate::engine::{Rows, Warnings};
use crate::plan::RecordingEdits;

/// A warning gives this many times, and counts the rest.
const MOST_NAMED_TIMES: usize = 10;

/// How many of a recording's corrections by eye took effect. A move is one added and one removed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Corrected {
    /// Onsets that were added.
    pub breaths_added: usize,
    /// Onsets that were removed.
    pub breaths_removed: usize,
    /// Breaths that count whatever their flags.
    pub breaths_kept: usize,
    /// R peaks that were added.
    pub beats_added: usize,
    /// R peaks that were removed.
    pub beats_removed: usize,
    /// Stretches, or single breaths, that were excluded.
    pub stretches_excluded: usize,
}

impl Corrected {
    /// All of them together.
    pub fn total(&self) -> usize {
        let of_breaths = self.breaths_added + self.breaths_removed + self.breaths_kept;
        of_breaths + self.beats_added + self.beats_removed + self.stretches_excluded
    }
}

/// Gives the detectors their corrections, on the working clock.
pub(super) fn hand_over(edits: &RecordingEdits, timeline: &Timeline, recipes: &mut Recipes) {
    let working = |times_s: &[f64]| {
        times_s
            .iter()
            .map(|&time_s| timeline.working_s(time_s))
            .collect()
    };
    let preset = recipes.population.preset();
    recipes.breath_corrections = Corrections::new(
        working(&edits.add_breaths),
        working(&edits.remove_breaths),
        preset.breath_tolerance_s(),
    );
    recipes.beats.corrections = Corrections::new(
        working(&edits.add_beats),
        working(&edits.remove_beats),
        preset.beat_tolerance_s(),
    );
}

/// What the detectors could not apply. Each is `None` if the setup has no such detector.
pub(super) struct Left<'a> {
    pub breaths: Option<&'a Unmet>,
    pub beats: Option<&'a Unmet>,
    pub timeline: &'a Timeline,
}

/// Keeps the breaths that are to be kept, and warns of each edit that met nothing. `rows` are on the recording's clock.
pub(super) fn settle(edits: &RecordingEdits, left: &Left, rows: &mut Rows) -> Corrected {
    let unkept_s = keep(&edits.keep_breaths, rows);
    let kept = rows.breaths.iter().flat_map(|breaths| &breaths.flags);
    let breaths_kept = kept.filter(|flags| flags.has(Flag::Kept)).count();
    warn("keep_breaths", &unkept_s, &mut rows.warnings);

    let mut applied = |key: &str, asked_s: &[f64], unmet_s: Option<&Vec<f64>>| {
        let real_s = |&time_s: &f64| left.timeline.real_s(time_s);
        let unmet_s = unmet_s.map_or(asked_s.to_vec(), |own| own.iter().map(real_s).collect());
        warn(key, &unmet_s, &mut rows.warnings);
        asked_s.len().saturating_sub(unmet_s.len())
    };
    let Left { breaths, beats, .. } = left;
    Corrected {
        breaths_added: applied(
            "add_breaths",
            &edits.add_breaths,
            breaths.map(|own| &own.add_s),
        ),
        breaths_removed: applied(
            "remove_breaths",
            &edits.remove_breaths,
            breaths.map(|own| &own.remove_s),
        ),
        breaths_kept,
        stretches_excluded: edits.exclude.len(),
        beats_added: applied("add_beats", &edits.add_beats, beats.map(|own| &own.add_s)),
        beats_removed: applied(
            "remove_beats",
            &edits.remove_beats,
            beats.map(|own| &own.remove_s),
        ),
    }
}

/// Flags the breath that holds each time, and returns the times that lie in none.
fn keep(times_s: &[f64], rows: &mut Rows) -> Vec<f64> {
    let Some(breaths) = &mut rows.breaths else {
        return times_s.to_vec();
    };
    let mut unmet_s = Vec::new();
    for &time_s in times_s {
        match breaths.spans.iter().position(|span| span.contains(time_s)) {
            Some(row) => breaths.flags[row].set(Flag::Kept, true),
            None => unmet_s.push(time_s),
        }
    }
    unmet_s
}

fn warn(key: &str, unmet_s: &[f64], warnings: &mut Warnings) {
    if unmet_s.is_empty() {
        return;
    }
    let in_milliseconds = |time_s: &f64| ((time_s * 1e3).round() / 1e3).to_string();
    let named: Vec<_> = unmet_s
        .iter()
        .take(MOST_NAMED_TIMES)
        .map(in_milliseconds)
        .collect();
    let more = match unmet_s.len() - named.len() {
        0 => String::new(),
        more => format!(" and {more} more times"),
    };
    warnings.add(format!(
        "`{key}` meets nothing at {} s{more}; look there in `eupnea view`, or take it out of the edits",
        named.join(", ")
    ));
}
