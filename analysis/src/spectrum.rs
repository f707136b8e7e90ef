//! Welch spectra and spectrograms, scaled so that power adds up to the variance.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dsp::blocks::{self, BLOCK_SAMPLES};
use crate::dsp::faults::{self, Findings};
use crate::dsp::vector::{dot, widest};
use crate::settings::settings;
use crate::signal::finite;
use crate::{Source, Span};

/// A spectrogram has at most this many slices, however long the recording.
const MOST_SLICES: usize = 720;

/// The taper of each frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Window {
    /// No taper.
    Square,
    /// A triangle, as in Numerical Recipes.
    Parzen,
    /// A parabola.
    Welch,
    /// A raised cosine.
    Hann,
    /// A raised cosine on a pedestal.
    Hamming,
}

impl Window {
    pub(crate) fn weights(self, size: usize) -> Vec<f32> {
        let weight = |n: usize| {
            let (from_centre, cosine) = (
                (2.0 * n as f64 + 1.0 - size as f64) / (size + 1) as f64,
                (TAU * n as f64 / size as f64).cos(),
            );
            match self {
                Self::Square => 1.0,
                Self::Parzen => 1.0 - from_centre.abs(),
                Self::Welch => 1.0 - from_centre * from_centre,
                Self::Hann => 0.5 - 0.5 * cosine,
                Self::Hamming => 0.54 - 0.46 * cosine,
            }
        };
        (0..size).map(|n| weight(n) as f32).collect()
    }
}

settings! {
    /// How spectra are taken.
    SpectrumSettings |preset| {
        /// The taper of each frame.
        window: Window = Window::Hann,
        /// Samples in a frame.
        #[schemars(range(min = 8, max = 1_048_576))]
        size: usize = 1024,
        /// The share of a frame that the next one repeats.
        #[schemars(range(min = 0, max = 0.95))]
        overlap: f64 = 0.5,
        /// The least length of a spectrogram's slice. A long recording is cut into 720 slices.
        slice_s: f64 = 10.0,
        /// A channel that holds one value this long is dead there.
        dead_s: f64 = preset.dead_s,
    }
}

/// A one-sided power spectral density, from 0 Hz in even steps.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Spectrum {
    /// The width of a bin.
    pub step_hz: f64,
    /// Power a hertz, in the square of the signal's unit.
    pub density: Vec<f64>,
}

impl Spectrum {
    /// Each bin's frequency and density.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.density
            .iter()
            .enumerate()
            .map(|(bin, &density)| (bin as f64 * self.step_hz, density))
    }

    /// The frequency and power of the part of each bin that lies in a band.
    fn within(&self, [low_hz, high_hz]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> + '_ {
        let shared_hz = move |hz: f64| {
            ((hz + self.step_hz / 2.0).min(high_hz) - (hz - self.step_hz / 2.0).max(low_hz))
                .max(0.0)
        };
        self.points()
            .skip((low_hz / self.step_hz) as usize)
            .map(move |(hz, density)| (hz, density * shared_hz(hz)))
            .take_while(move |(hz, _)| *hz < high_hz + self.step_hz)
    }

    /// The power in a band.
    pub fn power(&self, band_hz: [f64; 2]) -> f64 {
        self.within(band_hz).map(|(_, power)| power).sum()
    }

    /// The power in all bins.
    pub fn total_power(&self) -> f64 {
        self.density.iter().sum::<f64>() * self.step_hz
    }

    /// The power-weighted mean frequency in a band.
    pub fn centroid_hz(&self, band_hz: [f64; 2]) -> Option<f64> {
        finite(
            self.within(band_hz)
                .map(|(hz, power)| hz * power)
                .sum::<f64>()
                / self.power(band_hz),
        )
    }

    /// The middle frequency and mean density of each of at most `bands` equal groups of bins.
    pub fn coarse(&self, bands: usize) -> Vec<(f64, f64)> {
        let bins = (self.density.len().saturating_sub(1))
            .div_ceil(bands.max(1))
            .max(1);
        let band = |(index, group): (usize, &[f64])| {
            (
                ((index * bins) as f64 + (bins + 1) as f64 / 2.0) * self.step_hz,
                group.iter().sum::<f64>() / bins as f64,
            )
        };
        self.density
            .get(1..)
            .unwrap_or_default()
            .chunks_exact(bins)
            .enumerate()
            .map(band)
            .collect()
    }
}

/// The spectra of one channel.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Spectra {
    /// One for each segment, or `None` where no whole frame lies in it.
    pub segments: Vec<Option<Spectrum>>,
    /// The spectrogram: the middle time and the spectrum of each slice.
    pub slices: Vec<(f64, Spectrum)>,
}

/// The parts of a recording that spectra are wanted for.
#[derive(Debug, Clone, Copy)]
pub struct Selection<'a> {
    /// Stretches that each get a spectrum.
    pub segments: &'a [Span],
    /// Stretches that are left out of those, in order and apart.
    pub excluded: &'a [Span],
}

/// Welch's mean spectrum of each segment, and a spectrogram. Frames with a gap or a dead stretch are left out.
pub fn measure(source: &dyn Source, selection: Selection, settings: &SpectrumSettings) -> Spectra {
    let found = blocks::map(source, BLOCK_SAMPLES, 0, |block| {
        Findings::of(&block, source.rate_hz(), settings.dead_s)
    });
    let lost = faults::gather(found, source, settings.dead_s).lost();
    let framing = Framing::new(source, settings, selection, &lost);
    let parts = blocks::map(
        source,
        BLOCK_SAMPLES.max(4 * settings.size),
        settings.size,
        |block| framing.sums(&block.values, block.first, block.core),
    );
    framing.finish(parts)
}

/// Takes the spectrum of frames of one size.
pub(crate) struct Periodogram {
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    rate_hz: f64,
}

/// The squared magnitudes of some frames, added up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sum {
    power: Vec<f64>,
    frames: usize,
}

impl Sum {
    fn add(&mut self, other: &Self) {
        self.power
            .resize(other.power.len().max(self.power.len()), 0.0);
        self.power
            .iter_mut()
            .zip(&other.power)
            .for_each(|(sum, power)| *sum += power);
        self.frames += other.frames;
    }
}

impl Periodogram {
    pub(crate) fn new(size: usize, window: Window, rate_hz: f64) -> Self {
        thread_local!(static PLANNER: std::cell::RefCell<RealFftPlanner<f32>> = std::cell::RefCell::default());
        Self {
            fft: PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size.max(2))),
            window: window.weights(size.max(2)),
            rate_hz,
        }
    }

    /// Each frame's mean is removed first.
    pub(crate) fn sum<'a>(&self, frames: impl IntoIterator<Item = &'a [f32]>) -> Sum {
        let (mut input, mut output, mut scratch) = (
            self.fft.make_input_vec(),
            self.fft.make_output_vec(),
            self.fft.make_scratch_vec(),
        );
        let mut sum = Sum {
            power: vec![0.0; output.len()],
            frames: 0,
        };
        let evenly = vec![1.0 / input.len() as f32; input.len()];
        for frame in frames {
            let mean = dot(frame, &evenly);
            input
                .iter_mut()
                .zip(frame.iter().zip(&self.window))
                .for_each(|(input, (value, weight))| *input = (value - mean) * weight);
            if self
                .fft
                .process_with_scratch(&mut input, &mut output, &mut scratch)
                .is_ok()
            {
                widest(
                    #[inline(always)]
                    || {
                        sum.power
                            .iter_mut()
                            .zip(&output)
                            .for_each(|(sum, bin): (_, &Complex32)| {
                                *sum += f64::from(bin.norm_sqr())
                            })
                    },
                );
                sum.frames += 1;
            }
        }
        sum
    }

    pub(crate) fn spectrum(&self, sum: &Sum) -> Option<Spectrum> {
        let size = self.window.len();
        let scale =
            1.0 / (sum.frames as f64 * self.rate_hz * f64::from(dot(&self.window, &self.window)));
        // Every bin but 0 and the Nyquist frequency stands for a negative frequency too.
        let density = sum.power.iter().enumerate().map(|(bin, power)| {
            power
                * scale
                * if bin == 0 || 2 * bin == size {
                    1.0
                } else {
                    2.0
                }
        });
        (sum.frames > 0).then(|| Spectrum {
            step_hz: self.rate_hz / size as f64,
            density: density.collect(),
        })
    }
}

/// Where the frames of a whole channel lie, so that each block can add up its own.
pub(crate) struct Framing<'a> {
    periodogram: Periodogram,
    hop: usize,
    frames_a_slice: usize,
    start_s: f64,
    samples: usize,
    selection: Selection<'a>,
    lost: &'a [Span],
}

/// A slice, the segments that some of its frames lie in, and the sum of those frames.
pub(crate) type Part = (usize, Vec<usize>, Sum);

impl<'a> Framing<'a> {
    pub(crate) fn new(
        source: &dyn Source,
        settings: &SpectrumSettings,
        selection: Selection<'a>,
        lost: &'a [Span],
    ) -> Self {
        let hop = ((settings.size as f64 * (1.0 - settings.overlap)).round() as usize).max(1);
        let frames_a_slice = ((settings.slice_s * source.rate_hz() / hop as f64).round() as usize)
            .max(source.samples().div_ceil(hop * MOST_SLICES))
            .max(1);
        let periodogram = Periodogram::new(settings.size, settings.window, source.rate_hz());
        Self {
            periodogram,
            hop,
            frames_a_slice,
            start_s: source.start_s(),
            samples: source.samples(),
            selection,
            lost,
        }
    }

    fn span(&self, frame: usize) -> Span {
        let time_s = |sample: usize| self.start_s + sample as f64 / self.periodogram.rate_hz;
        Span::new(
            time_s(frame * self.hop),
            time_s(frame * self.hop + self.periodogram.window.len()),
        )
    }

    /// Adds up the frames that start in `core`. `values` start at sample `first`.
    pub(crate) fn sums(&self, values: &[f32], first: usize, core: Range<usize>) -> Vec<Part> {
        let placed = |frame: usize| {
            let (span, values) = (
                self.span(frame),
                values
                    .get(frame * self.hop - first..)?
                    .get(..self.periodogram.window.len())?,
            );
            let holds = |segment: &Span| {
                segment.start_s <= span.start_s
                    && span.end_s <= segment.end_s + 1e-9
                    && !span.touches(self.selection.excluded)
            };
            let segments: Vec<_> = (0..self.selection.segments.len())
                .filter(|&index| holds(&self.selection.segments[index]))
                .collect();
            (!span.touches(self.lost)).then_some((frame / self.frames_a_slice, segments, values))
        };
        let frames: Vec<_> = (core.start.div_ceil(self.hop)..core.end.div_ceil(self.hop))
            .filter_map(placed)
            .collect();
        let part = |alike: &[(usize, Vec<usize>, &[f32])]| {
            (
                alike[0].0,
                alike[0].1.clone(),
                self.periodogram.sum(alike.iter().map(|frame| frame.2)),
            )
        };
        frames
            .chunk_by(|a, b| (a.0, &a.1) == (b.0, &b.1))
            .map(part)
            .collect()
    }

    pub(crate) fn finish(&self, blocks: impl IntoIterator<Item = Vec<Part>>) -> Spectra {
        let (mut segments, mut slices) = (
            vec![Sum::default(); self.selection.segments.len()],
            Vec::<(usize, Sum)>::new(),
        );
        for (slice, members, sum) in blocks.into_iter().flatten() {
            members
                .into_iter()
                .for_each(|segment| segments[segment].add(&sum));
            match slices.last_mut() {
                Some((last, total)) if *last == slice => total.add(&sum),
                _ => slices.push((slice, sum)),
            }
        }
        let last_frame = self.samples.saturating_sub(self.periodogram.window.len()) / self.hop;
        let middle_s = |slice: usize| {
            (self.span(slice * self.frames_a_slice).start_s
                + self
                    .span(last_frame.min((slice + 1) * self.frames_a_slice - 1))
                    .end_s)
                / 2.0
        };
        Spectra {
            segments: segments
                .iter()
                .map(|sum| self.periodogram.spectrum(sum))
                .collect(),
            slices: slices
                .iter()
                .filter_map(|(slice, sum)| {
                    Some((middle_s(*slice), self.periodogram.spectrum(sum)?))
                })
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Signal;
    use crate::testing::{noise, sine};

    #[test]
    fn power_adds_up_to_the_variance_with_every_window() {
        let values = sine(123.0, 1000.0, 300_000)
            .into_iter()
            .zip(noise(300_000, 2))
            .map(|(tone, noise)| 7.0 + 2.0 * tone + noise);
        let signal = Signal::new(1000.0, values.collect());
        for window in [
            Window::Square,
            Window::Parzen,
            Window::Welch,
            Window::Hann,
            Window::Hamming,
        ] {
            let selection = Selection {
                segments: &[Span::new(0.0, 300.0), Span::new(5.0, 5.5)],
                excluded: &[],
            };
            let spectra = measure(
                &signal,
                selection,
                &SpectrumSettings {
                    window,
                    ..SpectrumSettings::default()
                },
            );
            let [Some(whole), None] = &spectra.segments[..] else {
                panic!("only the first segment holds a frame")
            };
            assert!((whole.total_power() - 3.0).abs() < 0.02, "{window:?}");
            assert!((whole.centroid_hz([113.0, 133.0]).unwrap() - 123.0).abs() < 0.1);
            assert!(
                spectra
                    .slices
                    .iter()
                    .all(|(_, slice)| (slice.total_power() - 3.0).abs() < 0.3)
            );
        }
    }
}
