//! The greatest pressure that a subject can hold against a closed airway.

use std::ops::Range;

use super::{faults_in, large_ones};
use crate::dsp::peaks::{leading, prominent, trailing, turns};
use crate::dsp::stats::wide;
use crate::settings::settings;
use crate::{Flag, Flags, Signal, Span};

settings! {
    /// What a maximal effort is, and when it is acceptable.
    MaxPressureSettings |_| {
        /// A smaller pressure is no effort.
        least_cmh2o: f64 = 5.0,
        /// An effort has at least this share of the size of the largest of its kind in its segment.
        #[schemars(range(max = 1))]
        size_share: f64 = 0.5,
        /// It lasts for as long as it stays over this share of its peak.
        #[schemars(range(max = 1))]
        held_share: f64 = 0.1,
        /// It is acceptable if it lasts this long.
        held_s: f64 = 1.5,
        /// Its pressure is the largest mean over this time.
        mean_s: f64 = 1.0,
        /// The best three agree if the third is within this share of the first.
        #[schemars(range(max = 1))]
        repeatable_share: f64 = 0.1,
    }
}

/// One effort against a closed airway.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MaximalEffort {
    /// The time for which it is held.
    pub span: Span,
    /// Whether the pressure is below the atmosphere's.
    pub is_inspiratory: bool,
    /// Its largest mean, as a positive number. `None` if it is too brief, or clipped.
    pub pressure_cmh2o: Option<f64>,
    /// Reasons to leave it out.
    pub flags: Flags,
    /// Its largest mean, with the time that a brief one lacks taken as no pressure. So a cough is small.
    size_cmh2o: f64,
}

/// Every effort in a pressure that is in cmH2O from the atmosphere, in order. [`maximal_among`] chooses those of one segment.
pub fn efforts(pao: &Signal, settings: &MaxPressureSettings) -> Vec<MaximalEffort> {
    let mut found = Vec::new();
    for stretch in pao.stretches() {
        let values = &pao.values[stretch.clone()];
        let mut peaks = prominent(values, &turns(values), |_| settings.least_cmh2o);
        peaks.retain(|&peak| f64::from(values[peak].abs()) >= settings.least_cmh2o);
        // A wobble on an effort is a part of the highest peak in it.
        peaks.sort_by(|&a, &b| values[b].abs().total_cmp(&values[a].abs()));
        let mut is_taken = vec![false; values.len()];
        for peak in peaks {
            if is_taken[peak] {
                continue;
            }
            let mut held = held_around(
                values,
                peak,
                settings.held_share * f64::from(values[peak].abs()),
            );
            // A resting pressure that is off zero can join an effort to its neighbours.
            if is_taken[held.clone()].contains(&true) {
                held = held_around(values, peak, settings.least_cmh2o);
            }
            let joins_another = is_taken[held.clone()].contains(&true);
            is_taken[held.clone()].fill(true);
            if !joins_another {
                let samples = stretch.start + held.start..stretch.start + held.end;
                found.push(measure(pao, samples, stretch.start + peak, settings));
            }
        }
    }
    found.sort_by(|a, b| a.span.start_s.total_cmp(&b.span.start_s));
    found
}

/// The samples around a peak that lie beyond `least_cmh2o`, on its side of zero.
fn held_around(values: &[f32], peak: usize, least_cmh2o: f64) -> Range<usize> {
    let is_held = |value: f32| f64::from(value * values[peak].signum()) > least_cmh2o;
    peak - trailing(&values[..peak], is_held)..peak + 1 + leading(&values[peak + 1..], is_held)
}

/// Those of a segment's [`efforts`] that are large for their kind, in order.
pub fn maximal_among(
    efforts: Vec<MaximalEffort>,
    settings: &MaxPressureSettings,
) -> Vec<MaximalEffort> {
    let (inward, outward) = efforts
        .into_iter()
        .partition(|effort| effort.is_inspiratory);
    let large = |kind| {
        large_ones(
            kind,
            settings.size_share,
            |effort: &MaximalEffort| effort.size_cmh2o,
            |effort| &effort.flags,
        )
    };
    let mut maximal = [large(inward), large(outward)].concat();
    maximal.sort_by(|a, b| a.span.start_s.total_cmp(&b.span.start_s));
    maximal
}

fn measure(
    pao: &Signal,
    samples: Range<usize>,
    peak: usize,
    settings: &MaxPressureSettings,
) -> MaximalEffort {
    let span = pao.span(samples.clone());
    let runs_off_the_end = samples.end == pao.values.len();
    let window = ((settings.mean_s * pao.rate_hz).round() as usize).max(1);
    let sizes: Vec<f64> = wide(&pao.values[samples]).map(f64::abs).collect();
    let mut sum = 0.0;
    let mut largest_sum = 0.0_f64;
    for (index, size) in sizes.iter().enumerate() {
        sum += size
            - index
                .checked_sub(window)
                .map_or(0.0, |oldest| sizes[oldest]);
        largest_sum = largest_sum.max(sum);
    }
    let size_cmh2o = largest_sum / window as f64;

    let mut flags = faults_in(pao, span, pao.time_s(peak as f64));
    flags.set(Flag::Gap, runs_off_the_end);
    flags.set(
        Flag::Brief,
        span.duration_s() < settings.held_s.max(settings.mean_s),
    );
    MaximalEffort {
        span,
        is_inspiratory: pao.values[peak] < 0.0,
        pressure_cmh2o: (!flags.has(Flag::Brief) && !flags.has(Flag::Clipped))
            .then_some(size_cmh2o),
        flags,
        size_cmh2o,
    }
}
