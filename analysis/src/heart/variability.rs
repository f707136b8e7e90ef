//! Heart rate variability, from normal-to-normal intervals.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::Beat;
use crate::Span;
use crate::dsp::iir::Filter;
use crate::dsp::spline::{self, Knot};
use crate::dsp::stats::{deviation, mean};
use crate::settings::settings;
use crate::signal::finite;
use crate::spectrum::{Periodogram, Spectrum, Window};

/// The even series has this many samples in a cycle at the top of the HF band.
const SAMPLES_A_CYCLE: f64 = 10.0;
/// The least lengths for VLF, LF and HF, in cycles of their upper edges: 300, 120 and 60 s for an adult.
const LEAST_CYCLES: [f64; 3] = [12.0, 18.0, 24.0];

settings! {
    /// How variability is measured.
    VariabilitySettings |preset| {
        /// The upper edges of the VLF, LF and HF bands. A band needs 12, 18 and 24 cycles of its edge.
        band_edges_hz: [f64; 3] = preset.variability_edges_hz,
        /// The spline through the intervals bridges this many lost beats. More break the series in two.
        max_lost_beats: f64 = 6.0,
    }
}

/// The variability of a stretch of beats.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Variability {
    /// 60,000 over the mean interval.
    pub heart_rate_per_min: Option<f64>,
    /// The mean interval.
    pub mean_nn_ms: Option<f64>,
    /// The standard deviation of the intervals.
    pub sdnn_ms: Option<f64>,
    /// The RMS difference between intervals that follow each other.
    pub rmssd_ms: Option<f64>,
    /// Power in the VLF, LF and HF bands. It is `None` where no unbroken series is long enough.
    pub band_powers_ms2: [Option<f64>; 3],
    /// The spectrum of the longest unbroken series, in ms² a hertz.
    pub spectrum: Option<Spectrum>,
}

/// Intervals in ms, resampled evenly by a cubic spline.
struct Series {
    start_s: f64,
    rate_hz: f64,
    values: Vec<f32>,
}

impl Series {
    fn duration_s(&self) -> f64 {
        self.values.len() as f64 / self.rate_hz
    }

    /// Welch's method, with Hann frames as long as VLF needs that overlap by half or more.
    fn spectrum(&self, settings: &VariabilitySettings) -> Option<Spectrum> {
        let size = ((LEAST_CYCLES[0] / settings.band_edges_hz[0] * self.rate_hz) as usize)
            .clamp(2, self.values.len().max(2));
        let spare = self.values.len().checked_sub(size)?;
        let hops = (2 * spare).div_ceil(size);
        let periodogram = Periodogram::new(size, Window::Hann, self.rate_hz);
        periodogram.spectrum(
            &periodogram
                .sum((0..=hops).map(|hop| &self.values[hop * spare / hops.max(1)..][..size])),
        )
    }
}

fn series(beats: &[Beat], settings: &VariabilitySettings) -> Vec<Series> {
    let points: Vec<_> = beats
        .iter()
        .filter_map(|beat| {
            Some(Knot {
                x: beat.time_s,
                y: 1000.0 * beat.nn_s()?,
            })
        })
        .collect();
    let rate_hz = (SAMPLES_A_CYCLE * settings.band_edges_hz[2]).min(100.0);
    let even = |run: &[Knot]| {
        let (start_s, centre) = (run[0].x, mean(run.iter().map(|point| point.y)));
        let times = (0..=((run[run.len() - 1].x - start_s) * rate_hz) as usize)
            .map(|n| start_s + n as f64 / rate_hz);
        Series {
            start_s,
            rate_hz,
            values: spline::resample(run, times)
                .into_iter()
                .map(|ms| (ms - centre) as f32)
                .collect(),
        }
    };
    points
        .chunk_by(|a, b| 1000.0 * (b.x - a.x) < (settings.max_lost_beats + 1.5) * a.y)
        .filter(|run| run.len() >= 8)
        .map(even)
        .collect()
}

fn bands(settings: &VariabilitySettings) -> [[f64; 2]; 3] {
    let [vlf, lf, hf] = settings.band_edges_hz;
    [[0.0, vlf], [vlf, lf], [lf, hf]]
}

/// Measures the normal-to-normal intervals of `beats`.
pub fn variability(beats: &[Beat], settings: &VariabilitySettings) -> Variability {
    let intervals: Vec<_> = beats
        .iter()
        .filter_map(|beat| Some(1000.0 * beat.nn_s()?))
        .collect();
    let steps = beats
        .windows(2)
        .filter_map(|pair| Some((1000.0 * (pair[1].nn_s()? - pair[0].nn_s()?)).powi(2)));
    let mean_nn_ms = finite(mean(intervals.iter().copied()));
    let spectra: Vec<_> = series(beats, settings)
        .iter()
        .filter_map(|series| Some((series.duration_s(), series.spectrum(settings)?)))
        .collect();
    let band_powers_ms2 = std::array::from_fn(|index| {
        let band = bands(settings)[index];
        // A recording of the nominal length has a few beats less than that between its first and last intervals.
        let long = spectra
            .iter()
            .filter(|(duration_s, _)| duration_s * band[1] >= 0.95 * LEAST_CYCLES[index]);
        let weighted = long
            .clone()
            .map(|(duration_s, spectrum)| duration_s * spectrum.power(band))
            .sum::<f64>();
        finite(weighted / long.map(|(duration_s, _)| duration_s).sum::<f64>())
    });
    Variability {
        heart_rate_per_min: mean_nn_ms.map(|ms| 60_000.0 / ms),
        mean_nn_ms,
        sdnn_ms: finite(deviation(&intervals)),
        rmssd_ms: finite(mean(steps).sqrt()),
        band_powers_ms2,
        spectrum: spectra
            .into_iter()
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, spectrum)| spectrum),
    }
}

/// LF and HF power over time, as seconds and ms², by complex demodulation.
///
/// The series is shifted so that the middle of the band lies at 0 Hz, and low-passed to half the band's width.
pub fn band_powers_over_time(
    beats: &[Beat],
    settings: &VariabilitySettings,
) -> [Vec<(f64, f64)>; 2] {
    let all = series(beats, settings);
    [1, 2].map(|index| {
        let [low_hz, high_hz] = bands(settings)[index];
        let mut points = Vec::new();
        for series in all
            .iter()
            .filter(|series| series.duration_s() * high_hz >= 0.95 * LEAST_CYCLES[index])
        {
            let lowpass = Filter::lowpass(6, (high_hz - low_hz) / 2.0, series.rate_hz);
            let turn = Complex64::cis(TAU * (low_hz + high_hz) / 2.0 / series.rate_hz);
            let waves = std::iter::successors(Some(Complex64::ONE), |wave| Some(wave * turn));
            let shifted = series
                .values
                .iter()
                .zip(waves)
                .map(|(value, wave)| (value * wave.re as f32, value * wave.im as f32));
            let (mut real, mut imaginary): (Vec<_>, Vec<_>) = shifted.unzip();
            lowpass.zero_phase(&mut real);
            lowpass.zero_phase(&mut imaginary);
            // The ends are left out, where the filter has not settled.
            let (step, edge) = (
                (0.5 * series.rate_hz / settings.band_edges_hz[1]).ceil() as usize,
                (2.0 * series.rate_hz / (high_hz - low_hz)) as usize,
            );
            let power = |n: usize| {
                (
                    series.start_s + n as f64 / series.rate_hz,
                    2.0 * f64::from(real[n].powi(2) + imaginary[n].powi(2)),
                )
            };
            points.extend(
                (edge..real.len().saturating_sub(edge))
                    .step_by(step.max(1))
                    .map(power),
            );
        }
        points
    })
}

/// The longest less the shortest interval that overlaps a breath, if there are two or more and all are normal.
pub fn sinus_arrhythmia_ms(beats: &[Beat], breath: Span) -> Option<f64> {
    let [first, last] = [breath.start_s, breath.end_s]
        .map(|time_s| beats.partition_point(|beat| beat.time_s <= time_s));
    let intervals: Vec<_> = beats
        .get(first..=last)?
        .iter()
        .map(Beat::nn_s)
        .collect::<Option<_>>()?;
    let (shortest, longest) = intervals
        .iter()
        .fold((f64::INFINITY, 0.0f64), |(low, high), &nn_s| {
            (low.min(nn_s), high.max(nn_s))
        });
    (intervals.len() >= 2).then_some(1000.0 * (longest - shortest))
}
