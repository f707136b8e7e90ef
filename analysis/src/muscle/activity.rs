//! One pass over a clean muscle, which keeps all that is slow.

use rayon::prelude::*;

use super::stream::{Cell, Muscle};
use super::{Activity, EcgRemoval, Envelope, envelope};
use crate::dsp::faults::{self, Findings};
use crate::signal::{Totals, finite};
use crate::spectrum::{Framing, Piece, Selection, SpectrumSettings, Window};
use crate::{Faults, Signal, Source, Span, Spans};

/// What is left of a heartbeat lies within this many QRS widths of it.
const REMNANT_WIDTHS: f64 = 0.6;

/// What some cells give, in order.
#[derive(Default)]
struct Slow {
    power: Vec<f32>,
    envelope: Vec<f32>,
    pieces: Vec<Piece>,
    removed_s: Vec<f64>,
}

/// What a pass over one block gives.
struct Part {
    slow: Slow,
    findings: Findings,
}

impl Muscle {
    /// [`activity_in`](Self::activity_in), for segments that are each one stretch.
    pub fn activity(&self, selection: Selection) -> Activity {
        self.activity_in(&selection.times())
    }

    /// Cleans the whole channel, on all threads, and keeps what is slow.
    pub fn activity_in(&self, segments: &[Spans]) -> Activity {
        let settings = self.spectrum_settings();
        // Faults are rare, so they are found on the way, and only then is a second pass needed to leave them out.
        let mut framing = Framing::new(self, &settings, segments, &Spans::default());
        let (mut slow, faults) = self.pass(&framing);
        let smeared = |span: Span| span.widened(self.settings.envelope_s);
        let lost: Spans = faults.lost().into_iter().map(smeared).collect();
        if !lost.is_empty() {
            framing = Framing::new(self, &settings, segments, &lost);
            (slow, _) = self.pass(&framing);
        }
        let mut power = self.slow_signal(slow.power, faults.clone(), &lost);
        // Each sample of power is the mean of a whole step, and so lies at its middle.
        power.start_s += (self.layout.step - 1) as f64 / 2.0 / self.rate_hz();
        let mut activity = Activity {
            envelope: self.slow_signal(slow.envelope, faults, &lost),
            spectra: framing.finish(&slow.pieces),
            heartbeat_left: Vec::new(),
            energies: Vec::new(),
            power,
            gated: self.gated(&slow.removed_s),
            removed_s: slow.removed_s,
        };
        if self.settings.envelope == Envelope::TrailingRms {
            activity.envelope = activity.trailing_rms(self.settings.trailing_s);
        }
        for segment in segments {
            let counted = segment.without(&self.excluded());
            let all = activity.power.totals(&counted);
            activity.energies.push(all.sum / activity.power.rate_hz);
            activity
                .heartbeat_left
                .push(self.heartbeat_left(&activity.power, &counted, all));
        }
        activity
    }

    fn gated(&self, removed_s: &[f64]) -> Spans {
        if self.settings.ecg_removal != EcgRemoval::Gate {
            return Spans::default();
        }
        let [before_s, after_s] = self.settings.gate_s;
        removed_s
            .iter()
            .map(|beat_s| Span::new(beat_s - before_s, beat_s + after_s))
            .collect()
    }

    /// Frames of the power of two that is nearest to a second.
    fn spectrum_settings(&self) -> SpectrumSettings {
        SpectrumSettings {
            window: Window::Hamming,
            size: 1 << self.rate_hz().log2().round() as u32,
            overlap: 0.0,
            slice_s: self.settings.slice_s,
            ..SpectrumSettings::default()
        }
    }

    fn pass(&self, framing: &Framing) -> (Slow, Faults) {
        let blocks = (0..self.layout.blocks()).into_par_iter();
        let parts: Vec<Part> = blocks.map(|index| self.part(index, framing)).collect();
        let steps = self.samples().div_ceil(self.layout.step);
        let mut slow = Slow {
            power: Vec::with_capacity(steps),
            envelope: Vec::with_capacity(steps),
            ..Slow::default()
        };
        let mut findings = Vec::new();
        for part in parts {
            slow.power.extend(part.slow.power);
            slow.envelope.extend(part.slow.envelope);
            slow.pieces.extend(part.slow.pieces);
            slow.removed_s.extend(part.slow.removed_s);
            findings.push(part.findings);
        }
        (slow, faults::gather(findings, self, self.reduce.dead_s))
    }

    fn part(&self, index: usize, framing: &Framing) -> Part {
        let mut block = self.raw_block(index);
        let findings = Findings::of(&block, self.rate_hz(), self.reduce.dead_s);
        let cells = self.clean_cells(index, &mut block);
        // The start is what a caller most often reads next, to plot it or to save it.
        if index == 0 {
            self.keep(index, &block, &cells);
        }
        let step = self.layout.step;
        let mut slow = Slow::default();
        for Cell {
            core,
            first,
            values,
            removed_s,
        } in cells
        {
            let power = envelope::power(&values, step);
            let envelope = envelope::follow(&values, &power, step, self.rate_hz(), &self.settings);
            let inner = (core.start - first) / step..(core.end - first).div_ceil(step);
            slow.power.extend(&power[inner.clone()]);
            slow.envelope.extend(&envelope[inner]);
            slow.removed_s.extend(removed_s);
            slow.pieces.extend(framing.pieces(&values, first, core));
        }
        Part { slow, findings }
    }

    /// A value for each step, as a signal from which all but the briefest of what is `lost` is missing.
    fn slow_signal(&self, values: Vec<f32>, faults: Faults, lost: &Spans) -> Signal {
        let mut signal = Signal {
            rate_hz: self.rate_hz() / self.layout.step as f64,
            start_s: self.start_s(),
            values,
            faults,
        };
        let bridged_s = self.reduce.bridge_s + 2.0 * self.settings.envelope_s;
        for span in lost.iter().filter(|span| span.duration_s() > bridged_s) {
            signal.blank(span);
        }
        signal
    }

    /// How much more power lies around the beats than the rest of the time would put there, over `all` of it.
    fn heartbeat_left(&self, power: &Signal, time: &Spans, all: Totals) -> Option<f64> {
        let beats_s = time.select(self.beats_s(), |&time_s| time_s).flatten();
        let around = |&time_s: &f64| Span::around(time_s, REMNANT_WIDTHS * self.qrs_s);
        let near_beats = beats_s.map(around).collect::<Spans>().intersection(time);
        if near_beats.is_empty() {
            return None;
        }
        let near = power.totals(&near_beats);
        let expected = near.count * (all.sum - near.sum) / (all.count - near.count);
        finite((near.sum - expected) / all.sum)
    }
}
