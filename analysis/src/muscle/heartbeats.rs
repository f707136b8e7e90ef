//! Finding the heartbeats in an EMG that has no ECG lead beside it.

use crate::dsp::blocks::Block;
use crate::heart::{Band, BeatSettings, Beats, find_in_band};
use crate::{Signal, Source};

/// The length of the excerpts on which the bands are compared.
const TRIAL_S: f64 = 20.0;

/// The QRS band is best, unless a monitor has filtered it away.
pub(super) fn find(emg: &dyn Source, settings: &BeatSettings) -> Beats {
    let (found, _) = find_in_band(emg, Band::Qrs, settings);
    let trial = ((TRIAL_S * emg.rate_hz()) as usize).min(emg.samples());
    let start = (emg.samples() - trial) / 2;
    let excerpt = Signal::new(
        emg.rate_hz(),
        Block::read(emg, start..start + trial, 0).values,
    );
    let [low, high] = [Band::Qrs, Band::Above].map(|band| find_in_band(&excerpt, band, settings));
    let slowest = settings.plausible_per_min[0] * trial as f64 / emg.rate_hz() / 60.0;
    // A burst of muscle stands out in the upper band too, but it comes only once a breath.
    let better = high.0.beats.len() as f64 >= slowest
        && (low.0.beats.len() as f64) < 0.8 * high.0.beats.len() as f64;
    if better {
        find_in_band(emg, Band::Above, settings).0
    } else {
        found
    }
}
