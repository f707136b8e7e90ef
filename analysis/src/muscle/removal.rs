//! Taking the heartbeats out of one cell of a muscle, by whichever method is set.

use super::adaptive::Remover;
use super::classic::{Matcher, Templates};
use super::{EcgRemoval, EmgSettings, classic};
use crate::dsp::blocks::Block;
use crate::dsp::stats::median;
use crate::signal::interpolate;
use crate::{Source, Span, Spans};

/// The high-pass rings for this many of its periods on each side of a complex.
const RINGING_PERIODS: f64 = 1.6;
/// A beat's frame reaches no further than this to each side.
const LONGEST_REACH_S: f64 = 1.0;
/// Its reach is a multiple of this many samples, which suits the processor's vectors.
const REACH_STEP: usize = 8;
/// A beat that was found in the muscle itself may be moved by this many QRS widths to fit the mean one.
const SEARCH_WIDTHS: f64 = 0.1;
/// Fewer beats that count cannot show the heart's shape by themselves.
const LEAST_BEATS_ALONE: usize = 8;

/// What is known of the heartbeats around one cell.
pub(super) struct Removal<'a> {
    pub settings: &'a EmgSettings,
    pub lead: Option<&'a (dyn Source + Send)>,
    pub templates: Option<&'a Templates>,
    pub qrs_s: f64,
    pub rate_hz: f64,
    /// The time of the cell's first sample.
    pub first_s: f64,
}

impl Removal<'_> {
    /// Removes those of `beats_s` that lie in `values`, and returns the ones that it could.
    ///
    /// The beats that count are fitted among themselves.
    pub(super) fn apply(&self, values: &mut [f32], beats_s: &[f64], excluded: &Spans) -> Vec<f64> {
        let first_from = |edge_s: f64| beats_s.partition_point(|&time_s| time_s < edge_s);
        let end_s = self.first_s + values.len() as f64 / self.rate_hz;
        let beats_s = &beats_s[first_from(self.first_s)..first_from(end_s)];
        let counts = |time_s: &f64| !excluded.touches(Span::around(*time_s, self.qrs_s));
        let counted_s: Vec<f64> = beats_s.iter().copied().filter(counts).collect();
        if !(LEAST_BEATS_ALONE..beats_s.len()).contains(&counted_s.len()) {
            return self.remove(values, beats_s);
        }
        let mut among_all = values.to_vec();
        let mut removed_s = self.remove(&mut among_all, beats_s);
        removed_s.retain(|time_s| !counts(time_s));
        removed_s.extend(self.remove(values, &counted_s));
        removed_s.sort_by(f64::total_cmp);

        let position = |index: usize| Some(self.position(*beats_s.get(index)?));
        let midway =
            |before: usize| Some(position(before)?.midpoint(position(before + 1)?) as usize);
        for (index, time_s) in beats_s.iter().enumerate() {
            if !counts(time_s) {
                let start = index.checked_sub(1).and_then(midway).unwrap_or(0);
                let end = midway(index).unwrap_or(values.len());
                values[start..end].copy_from_slice(&among_all[start..end]);
            }
        }
        removed_s
    }

    fn position(&self, time_s: f64) -> f64 {
        (time_s - self.first_s) * self.rate_hz
    }

    /// Returns those of `beats_s` that were taken out.
    fn remove(&self, values: &mut [f32], beats_s: &[f64]) -> Vec<f64> {
        let Self {
            settings, rate_hz, ..
        } = *self;
        let beats: Vec<f64> = beats_s
            .iter()
            .map(|&time_s| self.position(time_s))
            .collect();
        let are_removed = match settings.ecg_removal {
            EcgRemoval::Adaptive => self.remover(&beats).remove(values, &beats),
            EcgRemoval::Template => {
                let matched = self
                    .matcher(values)
                    .subtract(values, &beats, self.templates);
                return matched.into_iter().map(|index| beats_s[index]).collect();
            }
            gate @ (EcgRemoval::Gate | EcgRemoval::GateFill) => {
                classic::gate(
                    values,
                    &beats,
                    rate_hz,
                    gate == EcgRemoval::GateFill,
                    settings,
                );
                true
            }
            EcgRemoval::None => false,
        };
        if are_removed {
            beats_s.to_vec()
        } else {
            Vec::new()
        }
    }

    /// Both classic templates, from one beat in the filtered `values`.
    pub(super) fn templates_at(&self, values: &[f32], beat_s: f64) -> Option<Templates> {
        self.matcher(values)
            .templates_at(values, self.position(beat_s))
    }

    /// With no ECG lead, the muscle is its own.
    fn matcher(&self, values: &[f32]) -> Matcher {
        let lead = self.lead.map(|lead| self.resampled(lead, values.len()));
        Matcher::new(
            lead.as_deref().unwrap_or(values),
            self.rate_hz,
            self.settings,
        )
    }

    fn remover(&self, beats: &[f64]) -> Remover {
        let ringing_s = 0.5 * self.qrs_s + RINGING_PERIODS / self.settings.highpass_hz;
        // A frame must not reach the next beat's.
        let interval = median(beats.array_windows::<2>().map(|[beat, next]| next - beat));
        let reach = (ringing_s.min(LONGEST_REACH_S) * self.rate_hz).min(0.5 * interval) as usize;
        let search = match self.lead {
            Some(_) => 0,
            None => (SEARCH_WIDTHS * self.qrs_s * self.rate_hz).ceil() as usize,
        };
        Remover {
            reach: reach.max(1).next_multiple_of(REACH_STEP),
            search,
            shapes: self.settings.shapes,
        }
    }

    /// The `lead` at the times of the cell's `samples`.
    fn resampled(&self, lead: &dyn Source, samples: usize) -> Vec<f32> {
        let position =
            |n: usize| (self.first_s + n as f64 / self.rate_hz - lead.start_s()) * lead.rate_hz();
        let [from, to] = [0, samples].map(|n| (position(n) as usize).min(lead.samples()));
        let block = Block::read(lead, from..to, 2);
        (0..samples)
            .map(|n| interpolate(&block.values, position(n) - block.first as f64) as f32)
            .collect()
    }
}
