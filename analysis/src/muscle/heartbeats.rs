//! Finding the heartbeats in an EMG that has no ECG lead beside it.

use std::ops::Range;

use crate::dsp::blocks::Block;
use crate::heart::{Band, BeatSettings, Beats, find_in_band};
use crate::source::valid_runs;
use crate::units::S_PER_MIN;
use crate::{Signal, Source, Spans};

/// The length of the excerpt on which the bands are compared.
const TRIAL_S: f64 = 20.0;
/// The QRS band has been filtered away if it shows under this share of the beats that the band above does.
const FILTERED_SHARE: f64 = 0.8;

/// The QRS band is best, unless a monitor has filtered it away.
pub(super) fn find(emg: &dyn Source, settings: &BeatSettings) -> Beats {
    let in_qrs_band = find_in_band(emg, Band::Qrs, settings);
    let excerpt = trial_excerpt(emg, &Spans::from_iter(in_qrs_band.faults.lost()));
    let count_in = |band| find_in_band(&excerpt, band, settings).beats.len() as f64;
    let above = count_in(Band::Above);
    // A burst of muscle stands out in the upper band too, but it comes only once a breath.
    let [slowest_per_min, _] = settings.plausible_per_min;
    let is_heartbeat =
        above >= slowest_per_min * excerpt.values.len() as f64 / emg.rate_hz() / S_PER_MIN;
    let is_filtered = is_heartbeat && count_in(Band::Qrs) < FILTERED_SHARE * above;
    if is_filtered {
        find_in_band(emg, Band::Above, settings)
    } else {
        in_qrs_band
    }
}

/// The middle of the longest stretch of valid time.
fn trial_excerpt(emg: &dyn Source, lost: &Spans) -> Signal {
    let longest = valid_runs(emg, lost)
        .into_iter()
        .max_by_key(Range::len)
        .unwrap_or_default();
    let samples = ((TRIAL_S * emg.rate_hz()) as usize).min(longest.len());
    let start = longest.start + (longest.len() - samples) / 2;
    Signal::new(
        emg.rate_hz(),
        Block::read(emg, start..start + samples, 0).values,
    )
}
