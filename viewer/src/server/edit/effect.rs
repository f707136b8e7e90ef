//! What an action did, in words. They are taken from the analysis after it, and not from what was meant.

use eupnea_pipeline::{RecordingEdits, Review};

use super::action::{Action, left_out_in, row_at};
use crate::server::row::leaving_flags;
use crate::server::rows::{Kind, Row, Rows};
use crate::text::{counted, spaced};
use crate::{Error, Result};

pub(super) struct Effect<'a> {
    pub before: &'a Review,
    pub after: &'a Review,
    pub edits: &'a RecordingEdits,
}

impl Effect<'_> {
    /// Fails if an addition found no place, so that it is not saved.
    pub(super) fn words(&self, action: &Action) -> Result<String> {
        Ok(match *action {
            Action::Add { of, time_s } => {
                self.check_placed(of, self.added(self.before, of) + 1)?;
                format!("Added {}", self.name_near(of, time_s))
            }
            Action::Move { of, to_s, .. } => {
                let is_placed = self.near(of, to_s).is_some_and(|row| row.has("edited"));
                let more_added = usize::from(!is_placed);
                self.check_placed(of, self.added(self.before, of) + more_added)?;
                format!("Moved the {} of {}", of.moment(), self.name_near(of, to_s))
            }
            Action::Remove { of, time_s } => self.removal(of, time_s),
            Action::Exclude { time_s } => {
                let breath = name(Kind::Breaths, row_at(self.before, Kind::Breaths, time_s));
                format!("Excluded {breath}{}", self.taken_along())
            }
            Action::Restore { time_s } => self.verdict("Restored", time_s),
            Action::Keep { time_s } => self.verdict("Kept", time_s),
            Action::ExcludeStretch {
                span: [start_s, end_s],
            } => {
                format!(
                    "Excluded {start_s:.2} to {end_s:.2} s{}",
                    self.taken_along()
                )
            }
            Action::IncludeStretch { span } => self.inclusion(span),
            Action::Name { ref name, .. } => match self.edits.spans_of(name.trim()).len() {
                ..=1 => format!("Named the segment {name}"),
                spans => format!("The segment {name} now has {spans} spans"),
            },
            Action::Patch(_) => "Changed the edits".to_owned(),
        })
    }

    fn added(&self, review: &Review, kind: Kind) -> usize {
        match kind {
            Kind::Breaths => review.summary.corrected.breaths_added,
            Kind::Beats => review.summary.corrected.beats_added,
        }
    }

    fn check_placed(&self, kind: Kind, least_added: usize) -> Result<()> {
        if self.added(self.after, kind) >= least_added {
            return Ok(());
        }
        Err(Error::of(format!(
            "no {} can be measured there; choose a place where the signal is whole",
            kind.word()
        )))
    }

    fn near(&self, kind: Kind, time_s: f64) -> Option<Row<'_>> {
        row_at(self.after, kind, time_s)
    }

    fn name_near(&self, kind: Kind, time_s: f64) -> String {
        name(kind, self.near(kind, time_s))
    }

    fn removal(&self, kind: Kind, time_s: f64) -> String {
        let removed_s = row_at(self.before, kind, time_s).map_or(time_s, |row| row.time_s);
        let done = format!("Removed the {} at {removed_s:.2} s", kind.moment());
        match self.near(kind, removed_s) {
            Some(row) => format!("{done}, and another is left at {:.2} s", row.time_s),
            None => done,
        }
    }

    /// An exclusion is a stretch of time, so the beats and the events that it touches go with it.
    fn taken_along(&self) -> String {
        let beats = |review: &Review| {
            Rows::of(&review.inspection, Kind::Beats)
                .all()
                .filter(|row| row.is_included)
                .count()
        };
        let apnoeas = |review: &Review| {
            let Some(events) = review.inspection.tables.get("events") else {
                return 0;
            };
            (0..events.rows())
                .filter(|&row| events.text("kind", row) == Some("apnoea"))
                .count()
        };
        let lost = |count: &dyn Fn(&Review) -> usize, thing| {
            let fewer = count(self.before).saturating_sub(count(self.after));
            (fewer > 0).then(|| counted(fewer, thing))
        };
        let lost: Vec<_> = [lost(&beats, "beat"), lost(&apnoeas, "apnoea")]
            .into_iter()
            .flatten()
            .collect();
        if lost.is_empty() {
            return String::new();
        }
        format!(", and with it {}", lost.join(" and "))
    }

    /// `done` is said only if the breath counts now.
    fn verdict(&self, done: &str, onset_s: f64) -> String {
        let kind = Kind::Breaths;
        match self.near(kind, onset_s) {
            Some(row) if row.is_included => format!("{done} {}", name(kind, Some(row))),
            Some(row) => format!(
                "Took back the exclusion, but {} is still left out: {}",
                name(kind, Some(row)),
                spaced(&leaving_flags(self.after, kind, &row).join(", "))
            ),
            None => "No breath starts there now".to_owned(),
        }
    }

    fn inclusion(&self, span: [f64; 2]) -> String {
        let [start_s, end_s] = span;
        let left_out = left_out_in(self.after, span);
        let excluded = left_out.iter().filter(|row| row.has("excluded")).count();
        match (left_out.len() - excluded, excluded) {
            (0, 0) => format!("Included {start_s:.2} to {end_s:.2} s"),
            (0, _) => format!(
                "An exclusion of the manifest, or one beside the stretch, still leaves out {}",
                counted(excluded, "breath")
            ),
            (flagged, _) => format!(
                "Took back the exclusions, and flags still leave out {}; include the stretch again to keep those",
                counted(flagged, "breath")
            ),
        }
    }
}

fn name(kind: Kind, row: Option<Row>) -> String {
    match row {
        Some(row) => format!("{} {}", kind.word(), row.number()),
        None => format!("a {}", kind.word()),
    }
}
