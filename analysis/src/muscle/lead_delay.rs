//! How late an ECG lead shows the heartbeats that lie in a muscle. A bedside monitor delays its output.

use super::{Muscle, envelope};
use crate::dsp::blocks::Block;
use crate::dsp::peaks::{argmax, vertex};
use crate::dsp::stats::{median, running_mean};
use crate::source::{samples_in, span_of};
use crate::{Signal, Source, Span};

/// So many beats from the middle of the recording are looked at.
const TRIAL_BEATS: usize = 48;
/// With fewer, a few bursts of the muscle could pass for the heartbeat.
const LEAST_BEATS: usize = 12;
/// The heartbeat is looked for this many QRS widths to each side of R: 0.6 s in a newborn.
const REACH_WIDTHS: f64 = 10.0;
/// Beats of the trial that are further apart than this many reaches lie on two sides of a gap.
const LONGEST_INTERVAL_REACHES: f64 = 3.0;
/// Steps of the power in a QRS width.
const STEPS_A_WIDTH: f64 = 12.0;
/// A heartbeat has this many times the power that lies [`FLANK_WIDTHS`] to each side of it. A burst is broader.
const LEAST_CONTRAST: f32 = 2.0;
const FLANK_WIDTHS: f64 = 1.5;
/// In an even rhythm the neighbouring beats show as well as a beat's own. So a peak of this share of the highest will do.
const AS_HIGH_SHARE: f32 = 0.7;
/// In a paced rhythm they show just as well, and only noise tells peaks of this share from the highest.
const TIED_SHARE: f32 = 0.95;

impl Muscle {
    /// How much later the ECG lead shows a heartbeat than this muscle does, if that is over a QRS width.
    ///
    /// Such a heartbeat is not removed. The delay is negative if the lead is early.
    pub fn lead_delay_s(&self) -> Option<f64> {
        self.lead.as_ref()?;
        let reach_s = REACH_WIDTHS * self.qrs_s;
        let beats_s = self.trial_beats_s(reach_s)?;
        let excerpt = Span::new(*beats_s.first()?, *beats_s.last()?).widened(reach_s);
        let power = self.uncleaned_power(excerpt);

        let reach = (reach_s * power.rate_hz) as usize;
        let lag_s = |position: f64| (position - reach as f64) / power.rate_hz;
        let usual_power = |position: usize| {
            median(
                beats_s
                    .iter()
                    .map(|beat_s| power.at(beat_s + lag_s(position as f64))),
            ) as f32
        };
        let against_r: Vec<f32> = (0..=2 * reach).map(usual_power).collect();

        let top = likeliest_peak(&against_r, reach);
        let width = (self.qrs_s * power.rate_hz) as usize;
        let near_r = &against_r[reach - width..=reach + width];
        let is_on_time = near_r[argmax(near_r)] >= AS_HIGH_SHARE * against_r[top];
        let flank = (FLANK_WIDTHS * width as f64) as usize;
        let mut flanks = [top.checked_sub(flank), Some(top + flank)]
            .into_iter()
            .filter_map(|at| against_r.get(at?));
        let is_heartbeat = flanks.all(|&beside| against_r[top] > LEAST_CONTRAST * beside);
        (is_heartbeat && !is_on_time).then(|| -lag_s(vertex(&against_r, top)))
    }

    /// Beats that count, from the middle of their longest run.
    fn trial_beats_s(&self, reach_s: f64) -> Option<Vec<f64>> {
        let excluded = self.excluded();
        let counts = |beat_s: &f64| !excluded.touches(Span::around(*beat_s, reach_s));
        let counted_s: Vec<f64> = self.beats_s().iter().copied().filter(counts).collect();
        let runs = counted_s
            .chunk_by(|beat_s, next_s| next_s - beat_s < LONGEST_INTERVAL_REACHES * reach_s);
        let longest = runs
            .max_by_key(|run| run.len())
            .filter(|run| run.len() >= LEAST_BEATS)?;
        let count = longest.len().min(TRIAL_BEATS);
        Some(longest[(longest.len() - count) / 2..][..count].to_vec())
    }

    /// The power of the filtered muscle with its heartbeat still in it, smoothed over half a QRS width.
    fn uncleaned_power(&self, excerpt: Span) -> Signal {
        let mut block = Block::read(&*self.raw, samples_in(self, excerpt), 0);
        self.filter.zero_phase(&mut block.values);
        let step = ((self.qrs_s * self.rate_hz() / STEPS_A_WIDTH) as usize).max(1);
        let rate_hz = self.rate_hz() / step as f64;
        let reach = (self.qrs_s / 4.0 * rate_hz).round() as usize;
        let mut power = Signal::new(
            rate_hz,
            running_mean(&envelope::power(&block.values, step), reach),
        );
        power.start_s =
            span_of(self, block.core).start_s + (step - 1) as f64 / 2.0 / self.rate_hz();
        power
    }
}

/// The highest peak. In a tie it is the last before `r_wave`, since leads come late and seldom early.
fn likeliest_peak(power: &[f32], r_wave: usize) -> usize {
    let top = argmax(power);
    let is_tied_peak = |&at: &usize| {
        power[at] >= TIED_SHARE * power[top] && power[at] >= power[at - 1].max(power[at + 1])
    };
    (1..r_wave).rev().find(is_tied_peak).unwrap_or(top)
}
