//! Heartbeats, and what is measured from one to the next.

mod arrhythmia;
mod average;
mod candidates;
mod classify;
mod corrected;
mod length_transform;
mod pressure;
mod rhythm;
mod select;
mod slowing;
mod variability;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::arrhythmia::{Arrhythmia, arrhythmia_sums};
pub use self::average::{AverageSettings, Averager, BeatAverage, Landmark, beat_average};
pub(crate) use self::candidates::Band;
pub use self::pressure::{BloodPressure, blood_pressure};
pub use self::rhythm::Rhythm;
pub use self::slowing::{Slowing, slowing};
pub use self::variability::{
    Variability, VariabilitySettings, band_powers_over_time, sinus_arrhythmia_ms, variability,
    variability_in,
};
use crate::dsp::stats::{median, quantile};
use crate::settings::settings;
use crate::units::S_PER_MIN;
use crate::{Corrections, Faults, Flag, Flags, Source, Span, Unmet};

/// With fewer samples, a complex has no shape and its peak can fall between two.
const LEAST_SAMPLES_A_QRS: f64 = 4.0;
/// Beats whose heights at these quantiles differ by more than that ratio are of two kinds.
const SIZE_QUANTILES: [f64; 2] = [0.25, 0.85];
const MOST_SIZE_RATIO: f64 = 3.5;

/// Which detector to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BeatMethod {
    /// The train of QRS-like events that best fits in size, shape and rhythm together.
    Adaptive,
    /// Classic: the sum of |Δx| over a short window, cut at a share of its range.
    LengthTransform,
}

settings! {
    /// How beats are found and flagged.
    BeatSettings |preset| {
        /// The detector.
        method: BeatMethod = BeatMethod::Adaptive,
        /// The width of a QRS complex. The detector's bands and windows scale with it.
        #[schemars(range(max = 1))]
        qrs_s: f64 = preset.qrs_s,
        /// A median heart rate outside this range gets a warning.
        plausible_per_min: [f64; 2] = preset.beats_per_min,
        /// A beat that suddenly comes after less than this share of the local interval is ectopic.
        #[schemars(range(min = 0, max = 1))]
        premature_share: f64 = 0.85,
        /// A beat that correlates less than this with the local normal beat is ectopic, or noise.
        #[schemars(range(min = -1, max = 1))]
        min_likeness: f64 = 0.7,
        /// An interval this many times the local one may hide a missed beat.
        long_ratio: f64 = 1.7,
        /// A lead that holds one value this long is dead there.
        dead_s: f64 = preset.dead_s.min(2.0),
        /// R peaks that a person added or removed.
        #[serde(skip)]
        corrections: Corrections = Corrections::default(),
        /// For `length_transform`: the window.
        length_window_s: f64 = 0.039,
        /// For `length_transform`: the cut, as a share of the local range.
        #[schemars(range(max = 1))]
        length_share: f64 = 0.6,
    }
}

/// One heartbeat, and the interval that it ends.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Beat {
    /// The R peak, between samples.
    pub time_s: f64,
    /// The time since the last beat, unless this is the first or follows a gap.
    pub rr_s: Option<f64>,
    /// Reasons to doubt the beat or its interval.
    pub flags: Flags,
}

impl Beat {
    /// Its interval, if that runs from one normal beat to another.
    pub fn nn_s(&self) -> Option<f64> {
        self.rr_s.filter(|_| self.flags.is_sound())
    }

    fn is_abnormal(&self) -> bool {
        self.flags.has(Flag::Ectopic) || self.flags.has(Flag::Noise)
    }
}

/// The beats of one lead.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Beats {
    /// Every beat, in order.
    pub beats: Vec<Beat>,
    /// Where the lead is missing, dead or clipped.
    pub faults: Faults,
    /// What looks wrong with the lead as a whole, with the remedy.
    pub warnings: Vec<String>,
    /// The corrections that changed nothing.
    pub unmet: Unmet,
}

/// Finds the R peaks of an ECG, in either polarity.
pub fn find_beats(ecg: &dyn Source, settings: &BeatSettings) -> Beats {
    let rate_hz = ecg.rate_hz();
    if rate_hz * settings.qrs_s < LEAST_SAMPLES_A_QRS {
        let warning = format!(
            "{rate_hz} Hz is too slow to show a QRS complex, so there are no beats; \
             check `rate_hz` and `population`"
        );
        return Beats {
            warnings: vec![warning],
            ..Beats::default()
        };
    }
    let mut found = find_in_band(ecg, Band::Qrs, settings);
    found.warnings.extend(rate_warning(&found.beats, settings));
    found
}

fn rate_warning(beats: &[Beat], settings: &BeatSettings) -> Option<String> {
    if beats.is_empty() {
        return Some("no heartbeat was found; check the channel and `population`".to_owned());
    }
    let counted = beats.iter().filter(|beat| !beat.flags.has(Flag::Excluded));
    let rate = S_PER_MIN / median(counted.filter_map(|beat| beat.rr_s));
    let [slowest, fastest] = settings.plausible_per_min;
    (rate < slowest || rate > fastest).then(|| {
        format!(
            "a heart rate of {rate:.0} is outside the population's {slowest} to {fastest}; \
             check `population` and `rate_hz`"
        )
    })
}

pub(crate) fn find_in_band(source: &dyn Source, band: Band, settings: &BeatSettings) -> Beats {
    let (candidates, faults) = candidates::find(source, band, settings);
    let mut peaks = select::select(&candidates, &faults.excluded, settings);
    let lost = faults.lost();
    // Where the default finds no heartbeat at all, the classic cut would only find noise.
    if settings.method == BeatMethod::LengthTransform && !peaks.is_empty() {
        peaks = length_transform::find(source, settings);
        peaks.retain(|peak| !Span::around(peak.time_s, settings.qrs_s).touches(&lost));
    }
    let warnings = Vec::from_iter(size_warning(&peaks, &faults));
    let corrected = corrected::apply(peaks, source, &lost, &settings.corrections);
    let mut beats = classify::classify(&corrected.peaks, &lost, &faults.excluded, settings);
    for index in corrected.edited {
        beats[index].flags.set(Flag::Edited, true);
    }
    Beats {
        beats,
        warnings,
        faults,
        unmet: corrected.unmet,
    }
}

/// Narrow P waves in a heart block look like small beats between large ectopic ones.
fn size_warning(peaks: &[select::Peak], faults: &Faults) -> Option<String> {
    let counted = peaks
        .iter()
        .filter(|peak| !faults.excluded.contains(peak.time_s));
    let heights = counted.map(|peak| peak.height);
    let [small, large] = SIZE_QUANTILES.map(|share| quantile(heights.clone(), share));
    (large > MOST_SIZE_RATIO * small).then(|| {
        format!(
            "some complexes are {:.0} times the size of others, and all were taken for beats; \
             check in `eupnea view` that the small ones are no P waves, and the large ones no spikes",
            large / small
        )
    })
}
