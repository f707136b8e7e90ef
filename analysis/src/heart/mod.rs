//! Heartbeats, and what is measured from one to the next.

mod average;
mod candidates;
mod classify;
mod length_transform;
mod select;
mod variability;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::average::{AverageSettings, BeatAverage, Landmark, beat_average};
pub(crate) use self::candidates::Band;
pub use self::variability::{
    Variability, VariabilitySettings, band_powers_over_time, sinus_arrhythmia_ms, variability,
};
use crate::dsp::stats::median;
use crate::dsp::vector::{Extremes, extremes};
use crate::settings::settings;
use crate::signal::finite;
use crate::{Faults, Flag, Flags, Signal, Source, Span};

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
        self.rr_s.filter(|_| self.flags.is_empty())
    }

    fn is_abnormal(&self) -> bool {
        [Flag::Ectopic, Flag::Noise, Flag::Excluded]
            .into_iter()
            .any(|flag| self.flags.has(flag))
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
}

/// Finds the R peaks of an ECG, in either polarity.
pub fn find_beats(ecg: &dyn Source, settings: &BeatSettings) -> Beats {
    if ecg.rate_hz() * settings.qrs_s < 4.0 {
        let warning = format!(
            "{} Hz is too slow to show a QRS complex, so there are no beats; check `rate_hz` and `population`",
            ecg.rate_hz()
        );
        return Beats {
            warnings: vec![warning],
            ..Beats::default()
        };
    }
    let mut found = find_in_band(ecg, Band::Qrs, settings).0;
    let rate = 60.0 / median(found.beats.iter().filter_map(|beat| beat.rr_s));
    let [slowest, fastest] = settings.plausible_per_min;
    if found.beats.is_empty() {
        found
            .warnings
            .push("no heartbeat was found; check the channel and `population`".to_owned());
    } else if rate < slowest || rate > fastest {
        found.warnings.push(format!("a heart rate of {rate:.0} is outside the population's {slowest} to {fastest}; check `population` and `rate_hz`"));
    }
    found
}

/// The beats, and how many times they stand above the signal around them.
pub(crate) fn find_in_band(
    source: &dyn Source,
    band: Band,
    settings: &BeatSettings,
) -> (Beats, f64) {
    let (candidates, faults) = candidates::find(source, band, settings);
    let mut peaks = select::select(&candidates, settings);
    let contrast = median(peaks.iter().map(|peak| peak.contrast));
    let lost = faults.lost();
    // Where the default finds no heartbeat at all, the classic cut would only find noise.
    if settings.method == BeatMethod::LengthTransform && !peaks.is_empty() {
        peaks = length_transform::find(source, settings);
        peaks.retain(|peak| {
            !Span::new(peak.time_s, peak.time_s)
                .widened(settings.qrs_s)
                .touches(&lost)
        });
    }
    (
        Beats {
            beats: classify::classify(&peaks, &lost, settings),
            faults,
            warnings: Vec::new(),
        },
        contrast,
    )
}

/// Blood pressure from one beat to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BloodPressure {
    /// The maximum.
    pub systolic: f64,
    /// The minimum.
    pub diastolic: f64,
    /// The mean over time.
    pub mean: f64,
}

/// The pressure from each beat to the next. It is `None` where either signal has a fault, and for the last beat.
pub fn blood_pressure(pressure: &Signal, beats: &[Beat]) -> Vec<Option<BloodPressure>> {
    let measure = |index: usize| {
        let next = beats.get(index + 1).filter(|next| next.rr_s.is_some())?;
        let span = Span::new(beats[index].time_s, next.time_s);
        let sound = !pressure.faults.interrupt(span) && !span.touches(&pressure.faults.clipped);
        let Extremes { low, high } = extremes(pressure.whole(span).filter(|_| sound)?);
        Some(BloodPressure {
            systolic: high.into(),
            diastolic: low.into(),
            mean: finite(pressure.integral(span) / span.duration_s())?,
        })
    };
    (0..beats.len()).map(measure).collect()
}
