//! Heart rate variability, from normal-to-normal intervals.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use super::Beat;
use crate::dsp::iir::Filter;
use crate::dsp::spline::{self, Knot};
use crate::dsp::stats::{deviation, mean};
use crate::settings::settings;
use crate::signal::finite;
use crate::spectrum::{Periodogram, Spectrum, Window};
use crate::units::{MS_PER_MIN, MS_PER_S};
use crate::{Span, Spans};

/// The even series has this many samples in a cycle at the top of the HF band.
const SAMPLES_A_CYCLE: f64 = 10.0;
/// It is no faster than this, whatever the bands, which bounds its memory.
const MOST_RATE_HZ: f64 = 100.0;
/// The least lengths for VLF, LF and HF, in cycles of their upper edges: 300, 120 and 60 s for an adult.
const LEAST_CYCLES: [f64; 3] = [12.0, 18.0, 24.0];
/// A recording of that length has a few beats less between its first and last intervals, so this share is enough.
const LEAST_LENGTH_SHARE: f64 = 0.95;
/// Beside the lost ones, the time between two points holds the second's own interval, and half of one for jitter.
const SPARE_INTERVALS: f64 = 1.5;
/// pNN50 counts the differences that are larger than this.
const LARGE_DIFFERENCE_MS: f64 = 50.0;
/// Fewer intervals are no series.
const LEAST_INTERVALS: usize = 8;
/// The order of the low-pass in complex demodulation.
const DEMODULATOR_ORDER: usize = 6;
/// That filter settles in this many cycles of the band's width.
const SETTLING_CYCLES: f64 = 2.0;
/// Band power over time has this many points in a cycle at the top of the LF band.
const POINTS_A_CYCLE: f64 = 2.0;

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
    /// How many intervals there are.
    pub intervals: usize,
    /// How many differences `rmssd_ms` is of.
    pub differences: usize,
    /// How many of those are over 50 ms in size.
    pub large_differences: usize,
    /// Power in the VLF, LF and HF bands. It is `None` where no unbroken series is long enough, and
    /// for a band that starts above half the heart rate.
    pub band_powers_ms2: [Option<f64>; 3],
    /// The time that each of those was taken over.
    pub band_durations_s: [f64; 3],
    /// The spectrum of the longest unbroken series, in ms² a hertz.
    pub spectrum: Option<Spectrum>,
}

#[derive(Clone, Copy)]
struct Band {
    low_hz: f64,
    high_hz: f64,
    least_cycles: f64,
}

impl VariabilitySettings {
    /// VLF, LF and HF.
    fn bands(&self) -> [Band; 3] {
        let edges_hz = self.band_edges_hz;
        std::array::from_fn(|index| Band {
            low_hz: index.checked_sub(1).map_or(0.0, |below| edges_hz[below]),
            high_hz: edges_hz[index],
            least_cycles: LEAST_CYCLES[index],
        })
    }
}

/// Intervals in ms less their mean, resampled evenly by a cubic spline.
struct Series {
    start_s: f64,
    rate_hz: f64,
    values: Vec<f32>,
    mean_ms: f64,
}

impl Series {
    /// The unbroken series in `beats`.
    fn all_of(beats: &[Beat], settings: &VariabilitySettings) -> Vec<Self> {
        let knot = |beat: &Beat| {
            Some(Knot {
                x: beat.time_s,
                y: nn_ms(beat)?,
            })
        };
        let knots: Vec<_> = beats.iter().filter_map(knot).collect();
        let [.., hf] = settings.bands();
        let rate_hz = (SAMPLES_A_CYCLE * hf.high_hz).min(MOST_RATE_HZ);
        let most_intervals = settings.max_lost_beats + SPARE_INTERVALS;
        knots
            .chunk_by(|a, b| MS_PER_S * (b.x - a.x) < most_intervals * a.y)
            .filter(|run| run.len() >= LEAST_INTERVALS)
            .map(|run| Self::through(run, rate_hz))
            .collect()
    }

    fn through(knots: &[Knot], rate_hz: f64) -> Self {
        let start_s = knots[0].x;
        let last = ((knots[knots.len() - 1].x - start_s) * rate_hz) as usize;
        let times_s = (0..=last).map(|n| start_s + n as f64 / rate_hz);
        let mean_ms = mean(knots.iter().map(|knot| knot.y));
        let values = spline::resample(knots, times_s).into_iter();
        Self {
            start_s,
            rate_hz,
            values: values.map(|ms| (ms - mean_ms) as f32).collect(),
            mean_ms,
        }
    }

    fn duration_s(&self) -> f64 {
        self.values.len() as f64 / self.rate_hz
    }

    /// Whether it is long enough for a band, and its beats come fast enough.
    fn shows(&self, band: Band) -> bool {
        let is_long = self.duration_s() * band.high_hz >= LEAST_LENGTH_SHARE * band.least_cycles;
        let nyquist_hz = MS_PER_S / self.mean_ms / 2.0;
        is_long && band.low_hz < nyquist_hz
    }

    /// Welch's method, with Hann frames as long as VLF needs that overlap by half or more.
    fn spectrum(&self, settings: &VariabilitySettings) -> Option<Spectrum> {
        let [vlf, ..] = settings.bands();
        let wanted = (vlf.least_cycles / vlf.high_hz * self.rate_hz) as usize;
        let size = wanted.min(self.values.len()).max(2);
        let spare = self.values.len().checked_sub(size)?;
        let hops = (2 * spare).div_ceil(size);
        let frames = (0..=hops).map(|hop| &self.values[hop * spare / hops.max(1)..][..size]);
        let periodogram = Periodogram::new(size, Window::Hann, self.rate_hz);
        periodogram.spectrum(&periodogram.sum(frames), self.duration_s())
    }

    /// The power in a band at each sample.
    ///
    /// The series is shifted so that the middle of the band lies at 0 Hz, and low-passed to half the band's width.
    fn demodulated(
        &self,
        Band {
            low_hz, high_hz, ..
        }: Band,
    ) -> Vec<f64> {
        let turn = Complex64::cis(TAU * (low_hz + high_hz) / 2.0 / self.rate_hz);
        let mut wave = Complex64::ONE;
        let mut real = Vec::with_capacity(self.values.len());
        let mut imaginary = Vec::with_capacity(self.values.len());
        for value in &self.values {
            real.push(value * wave.re as f32);
            imaginary.push(value * wave.im as f32);
            wave *= turn;
        }
        let lowpass = Filter::lowpass(DEMODULATOR_ORDER, (high_hz - low_hz) / 2.0, self.rate_hz);
        lowpass.zero_phase(&mut real);
        lowpass.zero_phase(&mut imaginary);
        let power = |(re, im): (&f32, &f32)| 2.0 * f64::from(re.powi(2) + im.powi(2));
        real.iter().zip(&imaginary).map(power).collect()
    }
}

fn nn_ms(beat: &Beat) -> Option<f64> {
    Some(MS_PER_S * beat.nn_s()?)
}

/// Measures the normal-to-normal intervals of `beats`.
pub fn variability(beats: &[Beat], settings: &VariabilitySettings) -> Variability {
    of_runs(&[beats], settings)
}

/// Measures the normal-to-normal intervals that end in `segment`.
pub fn variability_in(
    beats: &[Beat],
    segment: &Spans,
    settings: &VariabilitySettings,
) -> Variability {
    let runs: Vec<_> = segment.select(beats, |beat| beat.time_s).collect();
    of_runs(&runs, settings)
}

/// No difference and no series reaches from one run of beats to the next.
fn of_runs(runs: &[&[Beat]], settings: &VariabilitySettings) -> Variability {
    let intervals: Vec<_> = runs.iter().copied().flatten().filter_map(nn_ms).collect();
    let squared_step = |[a, b]: &[Beat; 2]| Some((MS_PER_S * (b.nn_s()? - a.nn_s()?)).powi(2));
    let pairs = runs.iter().flat_map(|run| run.array_windows::<2>());
    let squared_steps: Vec<_> = pairs.filter_map(squared_step).collect();
    let mean_nn_ms = finite(mean(intervals.iter().copied()));
    let mut found = Variability {
        heart_rate_per_min: mean_nn_ms.map(|ms| MS_PER_MIN / ms),
        mean_nn_ms,
        sdnn_ms: finite(deviation(&intervals)),
        intervals: intervals.len(),
        differences: squared_steps.len(),
        large_differences: squared_steps
            .iter()
            .filter(|&&squared| squared > LARGE_DIFFERENCE_MS.powi(2))
            .count(),
        rmssd_ms: finite(mean(squared_steps).sqrt()),
        ..Variability::default()
    };
    let series = runs.iter().flat_map(|run| Series::all_of(run, settings));
    found.add_spectra(series, settings);
    found
}

impl Variability {
    /// Each series counts for its length.
    fn add_spectra(&mut self, all: impl Iterator<Item = Series>, settings: &VariabilitySettings) {
        let mut energies = [0.0; 3];
        for series in all {
            let Some(spectrum) = series.spectrum(settings) else {
                continue;
            };
            for (index, band) in settings.bands().into_iter().enumerate() {
                if series.shows(band) {
                    energies[index] +=
                        series.duration_s() * spectrum.power([band.low_hz, band.high_hz]);
                    self.band_durations_s[index] += series.duration_s();
                }
            }
            let longest_s = self.spectrum.as_ref().map_or(0.0, |kept| kept.duration_s);
            if spectrum.duration_s >= longest_s {
                self.spectrum = Some(spectrum);
            }
        }
        self.band_powers_ms2 =
            std::array::from_fn(|index| finite(energies[index] / self.band_durations_s[index]));
    }
}

/// LF and HF power over time, as seconds and ms², by complex demodulation.
pub fn band_powers_over_time(
    beats: &[Beat],
    settings: &VariabilitySettings,
) -> [Vec<(f64, f64)>; 2] {
    let all = Series::all_of(beats, settings);
    let [_, lf, hf] = settings.bands();
    [lf, hf].map(|band| {
        let mut points = Vec::new();
        for series in all.iter().filter(|series| series.shows(band)) {
            let powers = series.demodulated(band);
            let step = (series.rate_hz / POINTS_A_CYCLE / lf.high_hz).ceil() as usize;
            let unsettled =
                (SETTLING_CYCLES * series.rate_hz / (band.high_hz - band.low_hz)) as usize;
            for n in (unsettled..powers.len().saturating_sub(unsettled)).step_by(step.max(1)) {
                points.push((series.start_s + n as f64 / series.rate_hz, powers[n]));
            }
        }
        points
    })
}

/// The longest less the shortest interval that overlaps a breath, if there are two or more and all are normal.
pub fn sinus_arrhythmia_ms(beats: &[Beat], breath: Span) -> Option<f64> {
    let first_after = |time_s: f64| beats.partition_point(|beat| beat.time_s <= time_s);
    let overlapping = beats.get(first_after(breath.start_s)..=first_after(breath.end_s))?;
    let mut shortest_s = f64::INFINITY;
    let mut longest_s = 0.0_f64;
    for beat in overlapping {
        let nn_s = beat.nn_s()?;
        shortest_s = shortest_s.min(nn_s);
        longest_s = longest_s.max(nn_s);
    }
    (overlapping.len() >= 2).then_some(MS_PER_S * (longest_s - shortest_s))
}
