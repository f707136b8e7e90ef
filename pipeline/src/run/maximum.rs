//! Each muscle as a share of its maximum, which may lie in another of the subject's recordings.

use super::calibrate::Recording;
use crate::analyses::emg::{Maximum, set_shares_of_maximum};
use crate::table::{Column, Role};

/// Gives the breaths of one subject's recordings their shares, where the setup asks for them.
pub(super) fn apply(subject: &mut [Recording]) {
    for index in 0..subject.len() {
        let emg = subject[index].job.setup.analyses.emg.as_ref();
        let Some(wanted) = emg.and_then(|emg| emg.maximum.as_ref()) else {
            continue;
        };
        let muscles: Vec<Column> = highest_points(&subject[index]).cloned().collect();
        for muscle in muscles {
            let maximum = subject
                .iter()
                .filter_map(|own| highest_in(own, &muscle, wanted))
                .reduce(f64::max);
            let rows = &mut subject[index].outcome.rows;
            if maximum.is_none() {
                rows.warnings.about(&muscle.channel, not_found(wanted));
            }
            if let Some(breaths) = &mut rows.breaths {
                set_shares_of_maximum(breaths, &muscle.channel, maximum);
            }
        }
    }
}

/// For each of its muscles, a column with the highest point in each segment.
fn highest_points<'a>(recording: &'a Recording) -> impl Iterator<Item = &'a Column> {
    recording.outcome.rows.figures.in_role(Role::Maximal)
}

/// The highest point of a muscle in those of a recording's segments that are `wanted`.
fn highest_in(recording: &Recording, muscle: &Column, wanted: &Maximum) -> Option<f64> {
    if wanted.condition.is_some() && recording.job.condition != wanted.condition {
        return None;
    }
    let own =
        highest_points(recording).find(|own| own.name == muscle.name && own.unit == muscle.unit)?;
    let segments = recording.outcome.segments.iter().enumerate();
    segments
        .filter(|(_, segment)| {
            wanted
                .segment
                .as_ref()
                .is_none_or(|name| *name == segment.name)
        })
        .filter_map(|(row, _)| own.number(row))
        .reduce(f64::max)
}

fn not_found(wanted: &Maximum) -> String {
    let segment = wanted
        .segment
        .iter()
        .map(|name| format!("segment `{name}`"));
    let condition = wanted
        .condition
        .iter()
        .map(|name| format!("condition `{name}`"));
    let place: Vec<_> = segment.chain(condition).collect();
    format!(
        "the subject has no {} with this muscle, so its share of the maximum is null; check `maximum`",
        place.join(" of ")
    )
}
