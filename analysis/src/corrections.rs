//! What a person changed among the onsets or the R peaks that a detector found.

use crate::Preset;

/// An onset meets one that lies within this share of an ordinary breath.
const BREATH_TOLERANCE_CYCLES: f64 = 0.125;
/// An R peak meets one that lies within this many QRS widths.
const BEAT_TOLERANCE_WIDTHS: f64 = 1.5;

impl Preset {
    /// Two onsets that lie within this of each other are those of one breath.
    pub fn breath_tolerance_s(&self) -> f64 {
        BREATH_TOLERANCE_CYCLES * self.cycle_s
    }

    /// Two R peaks that lie within this of each other are those of one beat.
    pub fn beat_tolerance_s(&self) -> f64 {
        // In this order it comes out as 0.15, and not 0.15000000000000002.
        BEAT_TOLERANCE_WIDTHS * 1e3 * self.qrs_s / 1e3
    }
}

/// Onsets or R peaks to add and to remove, between detecting and measuring. A move is one of each.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Corrections {
    add_s: Vec<f64>,
    remove_s: Vec<f64>,
    tolerance_s: f64,
}

/// The corrections that changed nothing.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Unmet {
    /// Additions where there is no signal, or where another was made already.
    pub add_s: Vec<f64>,
    /// Removals with nothing near.
    pub remove_s: Vec<f64>,
}

/// An onset or an R peak, after the corrections.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Mark {
    pub time_s: f64,
    /// Its place among those that were found. `None` if it was added.
    pub found: Option<usize>,
}

impl Corrections {
    /// Each removal takes the nearest within `tolerance_s`. An addition takes the place of one that near,
    /// so that it is not doubled when a later detector finds it too.
    pub fn new(add_s: Vec<f64>, remove_s: Vec<f64>, tolerance_s: f64) -> Self {
        Self {
            add_s,
            remove_s,
            tolerance_s,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.add_s.is_empty() && self.remove_s.is_empty()
    }

    /// The rising times `found_s`, corrected. One is added only where `has_signal`.
    pub(crate) fn apply(
        &self,
        found_s: &[f64],
        has_signal: impl Fn(f64) -> bool,
    ) -> (Vec<Mark>, Unmet) {
        let found = |(index, &time_s): (usize, &f64)| Mark {
            time_s,
            found: Some(index),
        };
        let mut marks: Vec<Mark> = found_s.iter().enumerate().map(found).collect();
        let mut unmet = Unmet::default();
        for time_s in rising(&self.remove_s) {
            if let Some(place) = self.nearest(&marks, time_s) {
                marks.remove(place);
            } else {
                unmet.remove_s.push(time_s);
            }
        }
        for time_s in rising(&self.add_s) {
            let near = self.nearest(&marks, time_s);
            let is_doubled = near.is_some_and(|place| marks[place].found.is_none());
            if is_doubled || !has_signal(time_s) {
                unmet.add_s.push(time_s);
                continue;
            }
            if let Some(place) = near {
                marks.remove(place);
            }
            let place = marks.partition_point(|mark| mark.time_s < time_s);
            let found = None;
            marks.insert(place, Mark { time_s, found });
        }
        (marks, unmet)
    }

    fn nearest(&self, marks: &[Mark], time_s: f64) -> Option<usize> {
        let after = marks.partition_point(|mark| mark.time_s < time_s);
        let distance_s = |place: &usize| (marks[*place].time_s - time_s).abs();
        (after.saturating_sub(1)..marks.len().min(after + 1))
            .min_by(|a, b| distance_s(a).total_cmp(&distance_s(b)))
            .filter(|place| distance_s(place) <= self.tolerance_s)
    }
}

/// The order in which they are listed must not matter.
fn rising(times_s: &[f64]) -> Vec<f64> {
    let mut sorted = times_s.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;

    fn corrected(add_s: &[f64], remove_s: &[f64]) -> (Vec<f64>, Unmet) {
        let corrections = Corrections::new(add_s.to_vec(), remove_s.to_vec(), 0.5);
        let (marks, unmet) = corrections.apply(&[1.0, 4.0, 4.6, 7.0], |time_s| time_s < 10.0);
        (marks.iter().map(|mark| mark.time_s).collect(), unmet)
    }

    #[test]
    fn a_removal_takes_only_the_nearest_and_only_within_the_tolerance() {
        let (times_s, unmet) = corrected(&[], &[4.4, 2.0]);
        assert_eq!(times_s, [1.0, 4.0, 7.0]);
        assert_eq!(unmet.remove_s, [2.0]);
    }

    #[test]
    fn an_addition_is_never_doubled() {
        let (times_s, unmet) = corrected(&[9.1, 7.2, 9.0, 11.0], &[]);
        assert_eq!(times_s, [1.0, 4.0, 4.6, 7.2, 9.0]);
        assert_eq!(unmet.add_s, [9.1, 11.0]);
    }
}
