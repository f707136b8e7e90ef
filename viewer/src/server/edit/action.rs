//! What a person asks for, and the patch that does it.

use eupnea_pipeline::{RecordingEdits, Review};
use serde::Deserialize;

use super::patch::{Entry, Patch, entries};
use crate::server::rows::{Kind, Row, Rows, SAME_TIME_S};
use crate::server::window::Window;
use crate::{Error, Result};

/// One breath is excluded or kept at these shares of its length. They stay in it, even if a later detector moves its onset.
const CORE_SHARES: [f64; 2] = [0.15, 0.3];
/// A restored breath is cleared by this share of the tolerance on each side, since its onset may then move a little.
const CLEARANCE_SHARE: f64 = 0.25;
/// An R peak is looked for within this share of the tolerance of where it was put.
const SNAP_SHARE: f64 = 0.5;

#[derive(Debug, Deserialize)]
#[serde(tag = "action", rename_all = "snake_case")]
pub(super) enum Action {
    Add {
        of: Kind,
        time_s: f64,
    },
    /// Here and below, `time_s` is the onset or the R peak of the one that is meant.
    Remove {
        of: Kind,
        time_s: f64,
    },
    Move {
        of: Kind,
        time_s: f64,
        to_s: f64,
    },
    /// Of a breath, as are the next two.
    Exclude {
        time_s: f64,
    },
    /// Takes back the viewer's exclusions of it.
    Restore {
        time_s: f64,
    },
    Keep {
        time_s: f64,
    },
    ExcludeStretch {
        span: [f64; 2],
    },
    /// Takes back the viewer's exclusions there. Where there are none, it keeps the breaths that flags leave out.
    IncludeStretch {
        span: [f64; 2],
    },
    /// Names a segment, or gives one of that name a further span.
    Name {
        name: String,
        span: [f64; 2],
    },
    /// An undo or a redo, the tick, or the removal of a listed edit.
    Patch(Patch),
}

/// The recording before the action.
pub(super) struct Before<'a> {
    pub review: &'a Review,
    pub edits: &'a RecordingEdits,
}

pub(super) fn tolerance_s(review: &Review, kind: Kind) -> f64 {
    match kind {
        Kind::Breaths => review.guide.breath_tolerance_s,
        Kind::Beats => review.guide.beat_tolerance_s,
    }
}

/// The row whose onset or R peak is at a time.
pub(super) fn row_at(review: &Review, kind: Kind, time_s: f64) -> Option<Row<'_>> {
    Rows::of(&review.inspection, kind).nearest(time_s, tolerance_s(review, kind))
}

fn rounded_s(time_s: f64) -> f64 {
    /// A tenth of a millisecond keeps the file readable.
    const STEPS_A_SECOND: f64 = 1e4;
    (time_s * STEPS_A_SECOND).round() / STEPS_A_SECOND
}

/// The place of the value that is furthest from the median. One that is missing does not count.
fn most_prominent(values: &[f64]) -> Option<usize> {
    let present = || (0..values.len()).filter(|&place| values[place].is_finite());
    let mut sorted: Vec<f64> = present().map(|place| values[place]).collect();
    sorted.sort_by(f64::total_cmp);
    let median = sorted.get(sorted.len() / 2)?;
    let height = |place: usize| (values[place] - median).abs();
    present().max_by(|&a, &b| height(a).total_cmp(&height(b)))
}

impl Before<'_> {
    pub(super) fn patch(&self, action: &Action) -> Result<Patch> {
        Ok(match *action {
            Action::Add { of, time_s } => Patch::adding(self.addition(of, time_s, None)?),
            Action::Remove { of, time_s } => {
                let row = self.row(of, time_s)?;
                let mut patch = self.removal(of, &row);
                if of == Kind::Breaths {
                    // The breath that the two make has not been judged.
                    patch
                        .remove
                        .extend(self.keeps_in([row.time_s - SAME_TIME_S, row.end_s - SAME_TIME_S]));
                }
                patch
            }
            Action::Move { of, time_s, to_s } => {
                let row = self.row(of, time_s)?;
                let mut patch = self.removal(of, &row);
                patch.add.push(self.addition(of, to_s, Some(&row))?);
                patch
            }
            Action::Exclude { time_s } => self.exclusion(core(&self.row(Kind::Breaths, time_s)?)),
            Action::Restore { time_s } => self.restoration(&self.row(Kind::Breaths, time_s)?)?,
            Action::Keep { time_s } => Patch::adding(keeping(&self.row(Kind::Breaths, time_s)?)),
            Action::ExcludeStretch { span } => self.exclusion(span),
            Action::IncludeStretch { span } => self.inclusion(span),
            Action::Name { ref name, span } => {
                Patch::adding(Entry::Segment(name.trim().to_owned(), span.map(rounded_s)))
            }
            Action::Patch(ref patch) => patch.clone(),
        })
    }

    fn rows(&self, kind: Kind) -> Rows<'_> {
        Rows::of(&self.review.inspection, kind)
    }

    fn row(&self, kind: Kind, time_s: f64) -> Result<Row<'_>> {
        let none = || {
            Error::of(format!(
                "no {} is at {time_s:.2} s any more; choose again",
                kind.moment()
            ))
        };
        row_at(self.review, kind, time_s).ok_or_else(none)
    }

    /// `moved` is the row whose place it takes.
    fn addition(&self, kind: Kind, time_s: f64, moved: Option<&Row>) -> Result<Entry> {
        if self.rows(kind).table.is_none() {
            return Err(Error::of(format!(
                "this setup finds no {0}s; add `{0}s` to its analyses",
                kind.word()
            )));
        }
        let time_s = rounded_s(match kind {
            Kind::Breaths => time_s,
            Kind::Beats => self.peak_near(time_s)?,
        });
        let near = self
            .rows(kind)
            .nearest(time_s, tolerance_s(self.review, kind));
        if let Some(near) = near.filter(|near| moved.is_none_or(|moved| moved.index != near.index))
        {
            let (word, number, moment) = (kind.word(), near.number(), kind.moment());
            return Err(Error::of(format!(
                "the {moment} of {word} {number} is too near; move that one instead"
            )));
        }
        Ok(match kind {
            Kind::Breaths => Entry::AddBreath(time_s),
            Kind::Beats => Entry::AddBeat(time_s),
        })
    }

    /// The sample of the ECG that stands out most from those around, in either direction.
    fn peak_near(&self, time_s: f64) -> Result<f64> {
        let Some(lead) = self.review.guide.lead else {
            return Ok(time_s);
        };
        let signals = &self.review.inspection.signals;
        let channel = &signals.channels()[lead];
        let reach_s = SNAP_SHARE * self.review.guide.beat_tolerance_s;
        let window = Window {
            from_s: time_s - reach_s,
            to_s: time_s + reach_s,
        };
        let samples = window.samples(channel);
        let values = signals.read(lead, samples.clone()).map_err(Error::of)?;
        Ok(most_prominent(&values).map_or(time_s, |place| {
            crate::server::window::time_s(channel, samples.start + place)
        }))
    }

    /// One that was added is taken out of the edits, and not listed as both added and removed.
    fn removal(&self, kind: Kind, row: &Row) -> Patch {
        let is_it = |entry: &Entry| match (kind, entry) {
            (Kind::Breaths, Entry::AddBreath(time_s)) | (Kind::Beats, Entry::AddBeat(time_s)) => {
                (time_s - row.time_s).abs() < SAME_TIME_S
            }
            _ => false,
        };
        let remove: Vec<_> = entries(self.edits).into_iter().filter(is_it).collect();
        match (remove.is_empty(), kind) {
            (false, _) => Patch {
                add: Vec::new(),
                remove,
            },
            (true, Kind::Breaths) => Patch::adding(Entry::RemoveBreath(rounded_s(row.time_s))),
            (true, Kind::Beats) => Patch::adding(Entry::RemoveBeat(rounded_s(row.time_s))),
        }
    }

    /// The keeps of the breaths that a stretch touches.
    fn keeps_in(&self, [start_s, end_s]: [f64; 2]) -> Vec<Entry> {
        let is_touched = |&time_s: &f64| {
            let kept = self.rows(Kind::Breaths).holding(time_s);
            kept.is_some_and(|row| row.time_s < end_s && start_s < row.end_s)
        };
        let kept_s = self.edits.keep_breaths.iter().copied();
        kept_s.filter(is_touched).map(Entry::KeepBreath).collect()
    }

    /// A kept breath would count all the same, so it is kept no longer.
    fn exclusion(&self, span: [f64; 2]) -> Patch {
        Patch {
            add: vec![Entry::Exclude(span.map(rounded_s))],
            remove: self.keeps_in(span),
        }
    }

    fn restoration(&self, breath: &Row) -> Result<Patch> {
        let clearance_s = CLEARANCE_SHARE * self.review.guide.breath_tolerance_s;
        let touches = |&&[from_s, to_s]: &&[f64; 2]| from_s < breath.end_s && breath.time_s < to_s;
        let touched = self.edits.exclude.iter().filter(touches);
        let patch = cut(
            touched,
            [breath.time_s - clearance_s, breath.end_s + clearance_s],
        );
        if patch.remove.is_empty() {
            let number = breath.number();
            return Err(Error::of(format!(
                "breath {number} is excluded by the manifest; change that, or keep the breath"
            )));
        }
        Ok(patch)
    }

    fn inclusion(&self, span: [f64; 2]) -> Patch {
        let [start_s, end_s] = span;
        let touched = self
            .edits
            .exclude
            .iter()
            .filter(|&&[from_s, to_s]| from_s < end_s && start_s < to_s);
        let mut patch = cut(touched, span);
        if patch.remove.is_empty() {
            let left_out = left_out_in(self.review, span);
            patch.add = left_out
                .iter()
                .filter(|row| !row.has("excluded"))
                .map(keeping)
                .collect();
        }
        patch
    }
}

/// The breaths that start in a stretch, and do not count.
pub(super) fn left_out_in(review: &Review, [start_s, end_s]: [f64; 2]) -> Vec<Row<'_>> {
    let all = Rows::of(&review.inspection, Kind::Breaths).all();
    all.filter(|row| !row.is_included && (start_s..end_s).contains(&row.time_s))
        .collect()
}

/// A stretch that touches this breath and no other.
fn core(breath: &Row) -> [f64; 2] {
    CORE_SHARES.map(|share| breath.time_s + share * (breath.end_s - breath.time_s))
}

fn keeping(breath: &Row) -> Entry {
    let [_, inside_s] = core(breath);
    Entry::KeepBreath(rounded_s(inside_s))
}

/// Takes a stretch out of some exclusions.
fn cut<'a>(exclusions: impl Iterator<Item = &'a [f64; 2]>, span: [f64; 2]) -> Patch {
    let [start_s, end_s] = span.map(rounded_s);
    let mut patch = Patch::default();
    for &[from_s, to_s] in exclusions {
        patch.remove.push(Entry::Exclude([from_s, to_s]));
        let rests = [[from_s, start_s], [end_s, to_s]].into_iter();
        patch
            .add
            .extend(rests.filter(|[a, b]| a < b).map(Entry::Exclude));
    }
    patch
}

#[cfg(test)]
mod tests {
    use super::most_prominent;

    #[test]
    fn a_beat_snaps_to_a_peak_and_never_to_a_missing_sample() {
        assert_eq!(most_prominent(&[0.0, f64::NAN, 0.1, -2.0, 0.0]), Some(3));
        assert_eq!(most_prominent(&[f64::NAN]), None);
    }
}
