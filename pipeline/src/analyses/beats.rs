//! `beats`: heartbeats, their variability, and sinus arrhythmia.

use std::sync::Arc;

use eupnea_analysis::breaths::Breath;
use eupnea_analysis::heart::{
    self, Beat, BeatMethod, BeatSettings, Variability, VariabilitySettings,
};
use eupnea_analysis::{FitSums, Population, Spans};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths};
use crate::channels::Recipes;
use crate::engine::{Along, Analysis, Curve, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{Figure, Style, outline, spread};
use crate::table::cells::{
    Deviation, Ratio, RootMeanSquare, SumOfRatios, WaveAmplitude, WavePhase, WavePower,
};
use crate::table::variation::{Succession, of_column, successions};
use crate::table::{Table, columns};
use crate::units::{MS_PER_MIN, MS_PER_S, S_PER_MIN};

/// The spectrum of the intervals is kept up to this many times the top of the HF band.
const SPECTRUM_REACH: f64 = 1.25;
/// More dots would hide the tachogram.
const MOST_FLAGGED_DOTS: usize = 150;
const MOST_POINCARE_DOTS: usize = 200;

/// Heartbeats and their variability.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Beats {
    /// The ECG lead.
    ecg: String,
    #[serde(flatten)]
    settings: Settings,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Settings {
    #[serde(flatten)]
    detector: BeatSettings,
    #[serde(flatten)]
    variability: VariabilitySettings,
}

pub(crate) struct Found {
    lead: String,
    detected: Arc<heart::Beats>,
    breaths: Option<Arc<breaths::Found>>,
}

impl Found {
    pub(crate) fn beats(&self) -> &[Beat] {
        &self.detected.beats
    }

    /// The name of the ECG lead.
    pub(crate) fn lead(&self) -> &str {
        &self.lead
    }
}

columns! {
    fn times((index, beat) => (usize, &Beat)) -> "beats" {
        "beat", "", No, "The beat's number in its recording, from 1" => index + 1;
        "time_s", "s", No + Moment, "The time of the R peak" => beat.time_s;
        "rr_ms", "ms", Stats, "Time since the beat before" => beat.rr_s.map(|rr_s| MS_PER_S * rr_s);
    }
}

/// The places of the bands in a [`Variability`].
const VLF: usize = 0;
const LF: usize = 1;
const HF: usize = 2;

fn band_power(found: &Variability, band: usize) -> Ratio {
    Ratio::mean(found.band_powers_ms2[band], found.band_durations_s[band])
}

/// A ratio of LF and HF, each weighed by the time that has both.
fn of_bands(found: &Variability, terms: fn(f64, f64) -> [f64; 2]) -> Ratio {
    let [_, Some(lf_ms2), Some(hf_ms2)] = found.band_powers_ms2 else {
        return Ratio::default();
    };
    let [above, below] = terms(lf_ms2, hf_ms2).map(|term| term * found.band_durations_s[LF]);
    Ratio::of(above, below)
}

/// The intervals that end in `time`, with NaN for each that is not normal, and for each break.
fn nn_series_ms(beats: &[Beat], time: &Spans) -> Vec<f64> {
    let mut series = Vec::new();
    for run in time.select(beats, |beat| beat.time_s) {
        series.extend(
            run.iter()
                .map(|beat| MS_PER_S * beat.nn_s().unwrap_or(f64::NAN)),
        );
        series.push(f64::NAN);
    }
    series
}

fn nn_successions(each: &[Succession]) -> Table {
    of_column(successions(each), "nn_ms", "ms")
}

columns! {
    fn variation(found => Variability) -> "segments" {
        "heart_rate_per_min", "1/min", Terms, "Heart rate, as 60,000 / mean_nn_ms"
            => Ratio::of(MS_PER_MIN * found.intervals as f64, found.mean_nn_ms.unwrap_or(0.0) * found.intervals as f64);
        "mean_nn_ms", "ms", Terms, "The mean interval between normal beats"
            => Ratio::mean(found.mean_nn_ms, found.intervals as f64);
        "sdnn_ms", "ms", Terms, "The standard deviation of normal intervals"
            => Deviation { value: found.sdnn_ms, mean: found.mean_nn_ms, count: found.intervals };
        "rmssd_ms", "ms", Terms, "The RMS difference between successive normal intervals"
            => RootMeanSquare { value: found.rmssd_ms, count: found.differences };
        "vlf_ms2", "ms²", Terms, "Very-low-frequency power of the intervals; null if the segment is too short"
            => band_power(found, VLF);
        "lf_ms2", "ms²", Terms, "Low-frequency power of the intervals; null if the segment is too short"
            => band_power(found, LF);
        "hf_ms2", "ms²", Terms,
            "High-frequency power of the intervals; null if the segment is too short, or the band starts above half the heart rate"
            => band_power(found, HF);
        "pnn50_percent", "%", Terms, "The per cent of differences between successive normal intervals that are over 50 ms"
            => Ratio::of(100.0 * found.large_differences as f64, found.differences as f64);
        "lf_hf", "", Terms, "lf_ms2 over hf_ms2" => of_bands(found, |lf, hf| [lf, hf]);
        "lf_nu", "%", Terms, "Normalised low-frequency power: 100 × LF / (LF + HF)" => of_bands(found, |lf, hf| [100.0 * lf, lf + hf]);
        "hf_nu", "%", Terms, "Normalised high-frequency power: 100 × HF / (LF + HF)" => of_bands(found, |lf, hf| [100.0 * hf, lf + hf]);
        "total_power_ms2", "ms²", Terms, "VLF + LF + HF; null if the segment is too short for VLF"
            => SumOfRatios([VLF, LF, HF].map(|band| band_power(found, band)));
    }
}

columns! {
    fn arrhythmia(rsa_ms => Option<f64>) -> "breaths" {
        "rsa_ms", "ms", Stats, "Sinus arrhythmia: the longest less the shortest heart interval in the breath"
            => *rsa_ms;
    }
}

columns! {
    fn wave(sums => Option<FitSums>) -> "segments" {
        "rsa_amplitude_ms", "ms", Terms, "The amplitude of the sine wave, with one cycle in each breath, that best fits the normal intervals"
            => WaveAmplitude(sums.as_ref());
        "rsa_phase_deg", "deg", Terms, "How far into the breath that wave peaks, from 0 at the onset to 360 at the next, with each interval at its middle"
            => WavePhase(sums.as_ref());
        "rsa_ms2", "ms²", Terms, "The power of that wave, as half the square of its amplitude" => WavePower(sums.as_ref());
    }
}

impl Beats {
    /// Adds sinus arrhythmia at the breathing frequency, and warns where HF does not hold that frequency.
    fn add_wave(&self, beats: &[Beat], breaths: &[Breath], windows: &Windows, out: &mut Rows) {
        let sums = windows.each(|time| heart::arrhythmia_sums(beats, breaths, time));
        out.add(wave(&sums));

        let [_, low_hz, high_hz] = self.settings.variability.band_edges_hz;
        let mut outside = Vec::new();
        for ((name, time), sums) in windows.names.iter().zip(&windows.times).zip(&sums) {
            if sums.is_some()
                && breathing_hz(breaths, time).is_some_and(|hz| hz < low_hz || hz > high_hz)
            {
                outside.push(name);
            }
        }
        let warning = format!(
            "the breathing rate lies outside the HF band of {:.0} to {:.0} a minute, so `hf_ms2` misses the \
             sinus arrhythmia; use `rsa_ms2`, or move `band_edges_hz`",
            S_PER_MIN * low_hz,
            S_PER_MIN * high_hz
        );
        out.warnings.about_windows(&outside, warning);
    }
}

/// Over the breaths that start in `time`, and have no pause or fault.
fn breathing_hz(breaths: &[Breath], time: &Spans) -> Option<f64> {
    let own = time.select(breaths, |breath| breath.onset_s).flatten();
    let even = own.filter(|breath| breath.is_even());
    let lengths_s: Vec<f64> = even.map(|breath| breath.span().duration_s()).collect();
    (!lengths_s.is_empty()).then(|| lengths_s.len() as f64 / lengths_s.iter().sum::<f64>())
}

impl Analysis for Beats {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(Settings {
            detector: BeatSettings::new(population),
            variability: VariabilitySettings::new(population),
        })
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![
            times(&[]),
            variation(&[]),
            nn_successions(&[]),
            arrhythmia(&[]),
            wave(&[]),
        ]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.channel("ecg", &self.ecg);
        needs.product::<Breaths>().if_listed();
    }

    fn configure(&self, recipes: &mut Recipes) {
        recipes.beats = self.settings.detector.clone();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let lead = inputs.channel(&self.ecg)?;
        Ok(Found {
            detected: inputs.beats(&lead),
            lead: lead.name,
            breaths: inputs.product_if_listed::<Breaths>(),
        })
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.start_beats(found.beats());
        out.add(times(&found.beats().iter().enumerate().collect::<Vec<_>>()));
        if let Some(breaths) = &found.breaths {
            let each_ms =
                breaths.each(|breath| heart::sinus_arrhythmia_ms(found.beats(), breath.active()));
            out.add(arrhythmia(&each_ms));
        }
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        let settings = &self.settings.variability;
        let each = windows.each(|time| heart::variability_in(found.beats(), time, settings));
        out.add(variation(&each));
        out.add(nn_successions(&windows.each(|time| {
            Succession::of(&nn_series_ms(found.beats(), time))
        })));
        if let Some(breaths) = &found.breaths {
            self.add_wave(found.beats(), breaths.breaths(), windows, out);
        }

        let [.., hf_top_hz] = settings.band_edges_hz;
        for (window, variability) in each.iter().enumerate() {
            let Some(spectrum) = &variability.spectrum else {
                continue;
            };
            let points = spectrum
                .points()
                .take_while(|(hz, _)| *hz <= SPECTRUM_REACH * hf_top_hz);
            let curve = Curve::new(
                "rr_spectrum",
                &found.lead,
                Along::Frequency,
                points.collect(),
            );
            out.add_curve(curve.in_unit("ms²/Hz").of_window(window));
        }
        let powers = heart::band_powers_over_time(found.beats(), settings);
        for (kind, points) in ["lf_power", "hf_power"].into_iter().zip(powers) {
            out.add_curve(Curve::new(kind, &found.lead, Along::Time, points).in_unit("ms²"));
        }
    }

    fn plots(&self, found: &Found, _: &Inputs) -> Vec<Figure> {
        vec![tachogram(found.beats()), poincare(found.beats())]
    }

    fn method(&self) -> String {
        let detector = &self.settings.detector;
        let how = match detector.method {
            BeatMethod::LengthTransform => format!(
                "by a length transform over {} s, cut at {} of its local range",
                detector.length_window_s, detector.length_share
            ),
            _ => "as the train of QRS complexes that best fitted in size, shape and rhythm"
                .to_owned(),
        };
        let [vlf, lf, hf] = self.settings.variability.band_edges_hz;
        format!(
            "R peaks were found {how}. Heart rate variability was taken over normal-to-normal \
             intervals, with bands below {vlf}, at {vlf}–{lf} and at {lf}–{hf} Hz (Welch's method). \
             Sample entropy, of intervals and of breaths, was for runs of 2 within 0.2 SD."
        )
    }
}

fn poincare(beats: &[Beat]) -> Figure {
    let pair = |[beat, next]: &[Beat; 2]| Some((MS_PER_S * beat.nn_s()?, MS_PER_S * next.nn_s()?));
    let pairs: Vec<_> = beats.array_windows::<2>().filter_map(pair).collect();
    Figure::new("Poincaré plot", "Normal interval (ms)", "The next (ms)").with(
        Style::Dots,
        "",
        spread(&pairs, MOST_POINCARE_DOTS).copied(),
    )
}

fn tachogram(beats: &[Beat]) -> Figure {
    let mut normal = Vec::new();
    if beats.iter().any(|beat| beat.nn_s().is_some()) {
        let point = |beat: &Beat| (beat.time_s, MS_PER_S * beat.nn_s().unwrap_or(f64::NAN));
        normal.extend(beats.iter().map(point));
    }
    let flagged: Vec<_> = beats
        .iter()
        .filter(|beat| !beat.flags.is_sound())
        .filter_map(|beat| Some((beat.time_s, MS_PER_S * beat.rr_s?)))
        .collect();
    Figure::over_time("Tachogram", "R–R interval (ms)")
        .with(Style::Line, "", outline(&normal))
        .with(
            Style::Dots,
            "flagged",
            spread(&flagged, MOST_FLAGGED_DOTS).copied(),
        )
}
