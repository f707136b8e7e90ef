//! The R peaks after a person's corrections.

use super::select::Peak;
use crate::source::span_of;
use crate::{Corrections, Source, Span, Unmet};

pub(super) struct Corrected {
    pub peaks: Vec<Peak>,
    /// The places of those that were added, and of those that follow a removed one.
    pub edited: Vec<usize>,
    pub unmet: Unmet,
}

pub(super) fn apply(
    found: Vec<Peak>,
    lead: &dyn Source,
    lost: &[Span],
    corrections: &Corrections,
) -> Corrected {
    if corrections.is_empty() {
        return Corrected {
            peaks: found,
            edited: Vec::new(),
            unmet: Unmet::default(),
        };
    }
    let extent = span_of(lead, 0..lead.samples());
    let has_signal =
        |time_s: f64| extent.contains(time_s) && !lost.iter().any(|span| span.contains(time_s));
    let times_s: Vec<f64> = found.iter().map(|peak| peak.time_s).collect();
    let (marks, unmet) = corrections.apply(&times_s, has_signal);

    let mut peaks = Vec::new();
    let mut edited = Vec::new();
    for (place, mark) in marks.iter().enumerate() {
        let before = place.checked_sub(1).and_then(|before| marks[before].found);
        let follows_removed = before.zip(mark.found).is_some_and(|(a, b)| b > a + 1);
        if mark.found.is_none() || follows_removed {
            edited.push(place);
        }
        peaks.push(match mark.found {
            Some(index) => found[index],
            // A person has looked at its shape, so only its timing can make it ectopic.
            None => Peak::unjudged(mark.time_s),
        });
    }
    Corrected {
        peaks,
        edited,
        unmet,
    }
}
