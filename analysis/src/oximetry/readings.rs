//! From an oximeter's channel to its valid readings.

use super::OximetrySettings;
use crate::dsp::blocks::BLOCK_SAMPLES;
use crate::signal::runs;
use crate::{Signal, Source, Span};

/// One sample, less what rounding may take from the length of its span.
const ONE_SAMPLE: f64 = 0.999;
/// No oximeter changes faster, so a channel is thinned to no less than this rate.
const LEAST_RATE_HZ: f64 = 4.0;
/// Readings are rounded to this many steps a per cent, so that a 90 that a file keeps as 89.999 is not below 90.
const STEPS_A_PERCENT: f64 = 10.0;
/// An analogue output may read a little over 100. Anything higher is a code for no reading.
const HIGHEST_PERCENT: f64 = 101.0;
/// Less than a step, and more than the error with which an `f32` holds one.
pub(super) const SLACK_PERCENT: f64 = 0.01;

pub(super) fn rounded(percent: f64) -> f64 {
    (percent * STEPS_A_PERCENT).round() / STEPS_A_PERCENT
}

/// An oximeter's readings in per cent, a few a second. Those that are impossible or excluded are missing.
///
/// The impossible ones are gaps. A value that is held is a reading, for however long.
pub fn readings(spo2: &dyn Source, settings: &OximetrySettings) -> Signal {
    let mut signal = thinned(spo2);
    signal.faults.excluded = spo2.excluded();
    let excluded = signal.faults.excluded.clone();
    let is_valid = validity(&signal.unexcluded(), settings);
    let invalid = runs(&is_valid, |is_valid| !is_valid);
    let missing: crate::Spans = invalid.iter().map(|run| signal.span(run.clone())).collect();
    for run in invalid {
        signal.values[run].fill(f32::NAN);
    }
    let is_whole_sample = |gap: &Span| gap.duration_s() * signal.rate_hz > ONE_SAMPLE;
    signal.faults.gaps = missing
        .without(&excluded)
        .iter()
        .filter(is_whole_sample)
        .collect();
    signal
}

/// The median of each run of samples. A filter would ring at the steps to and from a probe that is off.
fn thinned(spo2: &dyn Source) -> Signal {
    let factor = ((spo2.rate_hz() / LEAST_RATE_HZ) as usize).clamp(1, BLOCK_SAMPLES);
    let mut block = vec![0.0; BLOCK_SAMPLES.next_multiple_of(factor)];
    let mut medians = Vec::with_capacity(spo2.samples().div_ceil(factor));
    for start in (0..spo2.samples()).step_by(block.len()) {
        let length = block.len().min(spo2.samples() - start);
        spo2.read(start, &mut block[..length]);
        for cell in block[..length].chunks_mut(factor) {
            let (_, median, _) = cell.select_nth_unstable_by(cell.len() / 2, f32::total_cmp);
            medians.push(rounded(f64::from(*median)) as f32);
        }
    }
    let mut signal = Signal::new(spo2.rate_hz() / factor as f64, medians);
    signal.start_s = spo2.start_s();
    signal
}

fn validity(spo2: &Signal, settings: &OximetrySettings) -> Vec<bool> {
    // An oximeter that reports less often than each second may change by more between two readings.
    let back = (spo2.rate_hz.round() as usize).max(1);
    let most_change = settings.max_change_percent * spo2.rate_hz.recip().max(1.0) + SLACK_PERCENT;
    let is_valid = |index: usize| {
        let reading = f64::from(spo2.values[index]);
        let earlier = f64::from(spo2.values[index.saturating_sub(back)]);
        let jumps = (reading - earlier).abs() > most_change;
        (settings.lowest_percent..=HIGHEST_PERCENT).contains(&reading) && !jumps
    };
    (0..spo2.values.len()).map(is_valid).collect()
}
