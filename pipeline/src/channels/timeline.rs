//! The clock that the analyses work by. It is the recording's own, with long pauses cut short.
//!
//! Slow signals are held whole, so a pause of six days would take gigabytes as missing samples.
//! Nothing is measured across a pause, so its length only moves the frames and cells that follow it.
//! Every time is put back on the recording's clock before it is written.

use std::sync::Arc;

use eupnea_analysis::{Source, Span, Spans};

use super::runs::{Resume, Runs};

/// What is left of a pause on each side of the cut. Together they outlast the alarm's memory.
const KEPT_S: f64 = 60.0;

/// Time that is taken out of the middle of a pause.
#[derive(Debug, Clone, Copy)]
struct Cut {
    /// Where it lies on the working clock.
    working_s: f64,
    /// Where the recording's clock goes on after it.
    resumes_s: f64,
}

impl Cut {
    /// How far the recording's clock is ahead after this cut.
    fn lead_s(&self) -> f64 {
        self.resumes_s - self.working_s
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Timeline {
    cuts: Vec<Cut>,
}

impl Timeline {
    /// Cuts the long pauses between `recorded`, which is where any channel has samples.
    pub(crate) fn new(recorded: &Spans) -> Self {
        let mut cuts = Vec::new();
        let mut lead_s = 0.0;
        for pair in recorded.as_slice().windows(2) {
            let pause = Span::new(pair[0].end_s, pair[1].start_s);
            // Whole seconds are whole samples at most rates.
            let removed_s = (pause.duration_s() - 2.0 * KEPT_S).floor();
            if removed_s > 0.0 {
                let start_s = (pause.start_s + KEPT_S).round();
                cuts.push(Cut {
                    working_s: start_s - lead_s,
                    resumes_s: start_s + removed_s,
                });
                lead_s += removed_s;
            }
        }
        Self { cuts }
    }

    pub(crate) fn has_cuts(&self) -> bool {
        !self.cuts.is_empty()
    }

    /// A time of the recording on the working clock. One inside a cut lies at the cut.
    pub(crate) fn working_s(&self, time_s: f64) -> f64 {
        let passed = self.cuts.partition_point(|cut| cut.resumes_s <= time_s);
        let working_s = time_s - self.cuts[..passed].last().map_or(0.0, Cut::lead_s);
        let next = self.cuts.get(passed);
        next.map_or(working_s, |cut| working_s.min(cut.working_s))
    }

    pub(crate) fn working(&self, spans: &Spans) -> Spans {
        let moved =
            |span: Span| Span::new(self.working_s(span.start_s), self.working_s(span.end_s));
        spans.iter().map(moved).collect()
    }

    /// A time of the working clock on the recording's.
    pub(crate) fn real_s(&self, working_s: f64) -> f64 {
        let passed = self.cuts.partition_point(|cut| cut.working_s < working_s);
        working_s + self.cuts[..passed].last().map_or(0.0, Cut::lead_s)
    }

    pub(crate) fn real(&self, span: Span) -> Span {
        Span::new(self.real_s(span.start_s), self.real_s(span.end_s))
    }

    /// A signal that was derived on the working clock, with its pauses at their full length.
    pub(crate) fn real_source(&self, source: Arc<dyn Source + Send>) -> Arc<dyn Source + Send> {
        if !self.has_cuts() {
            return source;
        }
        let samples = |seconds: f64| (seconds * source.rate_hz()).round() as usize;
        let resumes = self.cuts.iter().map(|cut| {
            let stored = samples(cut.working_s - source.start_s());
            let first = stored + samples(cut.lead_s());
            Resume { stored, first }
        });
        let runs = Runs::new(source.samples(), resumes);
        Arc::new(Stretched { source, runs })
    }
}

struct Stretched {
    source: Arc<dyn Source + Send>,
    runs: Runs,
}

impl Source for Stretched {
    fn rate_hz(&self) -> f64 {
        self.source.rate_hz()
    }

    fn start_s(&self) -> f64 {
        self.source.start_s()
    }

    fn samples(&self) -> usize {
        self.runs.samples()
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        self.runs
            .read(start, out, |stored, out| self.source.read(stored, out));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recorded_time_comes_back_and_only_long_pauses_are_cut() {
        let edges = [
            [0.0, 30.0],
            [100.0, 130.0],
            [86_400.5, 86_430.0],
            [90_000.0, 90_010.0],
        ];
        let timeline = Timeline::new(
            &edges
                .iter()
                .map(|&[from, to]| Span::new(from, to))
                .collect(),
        );
        assert_eq!(timeline.working_s(110.0), 110.0);
        assert_eq!(timeline.working_s(5000.0), 190.0);
        assert_eq!(timeline.working_s(90_010.0), 410.0);
        for time_s in edges.into_iter().flatten() {
            assert_eq!(timeline.real_s(timeline.working_s(time_s)), time_s);
        }
    }
}
