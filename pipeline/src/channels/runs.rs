//! Samples that were stored end to end, laid out in time with missing samples in their pauses.

use std::ops::Range;

/// Samples between two pauses.
#[derive(Debug, Clone, Copy)]
struct Run {
    /// The place of its first sample in time.
    first: usize,
    /// The place of that sample among the stored ones.
    stored: usize,
    len: usize,
}

impl Run {
    fn end(&self) -> usize {
        self.first + self.len
    }
}

/// Where the stored samples go on after a pause.
#[derive(Debug, Clone, Copy)]
pub(super) struct Resume {
    pub stored: usize,
    /// The place of that sample in time.
    pub first: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Runs(Vec<Run>);

impl Runs {
    /// Time never runs backwards: a resumption that would overlap the run before follows it directly.
    pub(super) fn new(stored_samples: usize, resumes: impl IntoIterator<Item = Resume>) -> Self {
        let mut runs = Vec::new();
        let mut open = Run {
            first: 0,
            stored: 0,
            len: stored_samples,
        };
        for Resume { stored, first } in resumes {
            if !(open.stored..stored_samples).contains(&stored) {
                continue;
            }
            open.len = stored - open.stored;
            runs.push(open);
            open = Run {
                first: first.max(open.end()),
                stored,
                len: stored_samples - stored,
            };
        }
        runs.push(open);
        Self(runs)
    }

    /// How many samples there are, with the missing ones.
    pub(super) fn samples(&self) -> usize {
        self.0.last().map_or(0, Run::end)
    }

    pub(super) fn paused_samples(&self) -> usize {
        self.0.last().map_or(0, |run| run.first - run.stored)
    }

    /// The places in time that hold samples.
    pub(super) fn filled(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().map(|run| run.first..run.end())
    }

    /// Fills `out` from the place `start` in time. `read_stored` reads from a stored place.
    pub(super) fn read(
        &self,
        start: usize,
        out: &mut [f32],
        mut read_stored: impl FnMut(usize, &mut [f32]),
    ) {
        if self.0.len() > 1 {
            out.fill(f32::NAN);
        }
        let end = start + out.len();
        let from_start = &self.0[self.0.partition_point(|run| run.end() <= start)..];
        for run in from_start.iter().take_while(|run| run.first < end) {
            let from = run.first.max(start);
            let to = run.end().min(end);
            read_stored(
                run.stored + from - run.first,
                &mut out[from - start..to - start],
            );
        }
    }
}
