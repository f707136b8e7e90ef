//! How much a recording needs a person's eye, and why. The report and the viewer both list the worst first.

use eupnea_pipeline::Analysed;
use serde::Serialize;

use crate::text::{counted, spaced};

/// A recording with a larger share of its breaths or beats left out needs attention.
const MOST_LEFT_OUT_PERCENT: f64 = 20.0;
/// A recording with warnings ranks above any that needs no attention, and each adds this much.
const WARNING_PERCENT: f64 = 10.0;
/// The rank has steps of a hundredth of a per cent.
const RANK_STEPS_A_PERCENT: f64 = 100.0;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Quality {
    /// The higher, the worse.
    pub rank: u32,
    pub needs_attention: bool,
    pub failed: bool,
    /// In a few words.
    pub reason: String,
}

/// How many breaths or beats a recording has.
#[derive(Clone, Copy)]
pub(crate) struct Counts {
    pub all: usize,
    pub left_out: usize,
}

impl Counts {
    pub(crate) fn of([all, included]: [usize; 2]) -> Self {
        let left_out = all.saturating_sub(included);
        Self { all, left_out }
    }

    fn without(self, excluded: usize) -> Self {
        Self {
            all: self.all.saturating_sub(excluded),
            left_out: self.left_out.saturating_sub(excluded),
        }
    }

    pub(crate) fn left_out_percent(self) -> f64 {
        100.0 * self.left_out as f64 / self.all.max(1) as f64
    }
}

impl Quality {
    pub(crate) fn of(recording: &Analysed) -> Self {
        if let Some(failure) = &recording.failure {
            return Self {
                rank: u32::MAX,
                needs_attention: true,
                failed: true,
                reason: format!("failed: {failure}"),
            };
        }
        // What the user excluded is no surprise.
        let excluded = recording.exclusions.get("excluded").copied().unwrap_or(0);
        let breaths = Counts::of(recording.breaths).without(excluded);
        let beats = Counts::of(recording.beats).without(recording.beats_excluded);
        let warnings = recording.warnings.len();

        let mut reasons = Vec::new();
        if breaths.left_out > 0 {
            reasons.push(format!(
                "{} of {} breaths left out ({})",
                breaths.left_out,
                breaths.all,
                flags(recording)
            ));
        }
        if beats.left_out > 0 {
            reasons.push(format!(
                "{} of {} beats left out",
                beats.left_out, beats.all
            ));
        }
        if warnings > 0 {
            reasons.push(counted(warnings, "warning"));
        }
        let percent = breaths.left_out_percent().max(beats.left_out_percent());
        let needs_attention = warnings > 0 || percent > MOST_LEFT_OUT_PERCENT;
        let weight_percent = match warnings {
            0 => percent,
            _ => percent + MOST_LEFT_OUT_PERCENT + WARNING_PERCENT * warnings as f64,
        };
        Self {
            rank: (RANK_STEPS_A_PERCENT * weight_percent).ceil() as u32,
            needs_attention,
            failed: false,
            reason: reasons.join("; "),
        }
    }
}

/// Each flag that leaves breaths out, with its count, the commonest first.
fn flags(recording: &Analysed) -> String {
    let doubts = recording
        .exclusions
        .iter()
        .filter(|(flag, _)| *flag != "excluded");
    let mut doubts: Vec<_> = doubts.collect();
    doubts.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
    let each: Vec<_> = doubts
        .iter()
        .map(|(flag, count)| format!("{} {count}", spaced(flag)))
        .collect();
    each.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_the_user_excluded_does_not_count_against_a_recording() {
        let mut recording = Analysed::default();
        recording.breaths = [30, 7];
        recording.beats = [100, 40];
        recording.beats_excluded = 60;
        recording.exclusions = [("excluded", 20), ("gap", 1), ("poor_fit", 2)]
            .map(|(flag, count)| (flag.to_owned(), count))
            .into();
        let quality = Quality::of(&recording);
        assert_eq!(
            quality.reason,
            "3 of 10 breaths left out (poor fit 2, gap 1)"
        );
        assert!(quality.needs_attention);

        recording.failure = Some("it is cut short".to_owned());
        assert!(Quality::of(&recording).rank > quality.rank);
    }
}
