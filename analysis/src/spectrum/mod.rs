//! Welch spectra and spectrograms, scaled so that power adds up to the variance.

mod framing;
mod periodogram;
mod window;

pub(crate) use self::framing::{Framing, Piece};
pub(crate) use self::periodogram::{Periodogram, Sum};
pub use self::window::Window;
use crate::dsp::blocks::{self, BLOCK_SAMPLES};
use crate::dsp::decimated::Decimated;
use crate::dsp::faults::find_faults;
use crate::settings::settings;
use crate::signal::finite;
use crate::{Source, Span, Spans};

/// A block is at least this many frames long, so that most of what is read is not its margin.
const FRAMES_A_BLOCK: usize = 4;

settings! {
    /// How spectra are taken.
    SpectrumSettings |preset| {
        /// The taper of each frame.
        window: Window = Window::Hann,
        /// The channel is first decimated by the largest whole factor that leaves at least this rate. Above 0.4 of the new rate, power reads low.
        rate_hz: Option<f64> = None,
        /// Samples in a frame, after any decimation.
        #[schemars(range(min = 8, max = 1_048_576))]
        size: usize = 1024,
        /// The share of a frame that the next one repeats.
        #[schemars(range(min = 0, max = 0.95))]
        overlap: f64 = 0.5,
        /// The least length of a spectrogram's slice. A long recording is cut into 720 slices.
        slice_s: f64 = 10.0,
        /// The most bands in a spectrogram's slice.
        #[schemars(range(min = 1, max = 4096))]
        bands: usize = 32,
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
    /// The time that it was taken over.
    pub duration_s: f64,
}

impl Spectrum {
    /// Each bin's frequency and density.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.density
            .iter()
            .enumerate()
            .map(|(bin, &density)| (bin as f64 * self.step_hz, density))
    }

    /// The upper edge of its last bin.
    pub(crate) fn top_hz(&self) -> f64 {
        self.step_hz * (self.density.len() as f64 - 0.5)
    }

    /// The frequency and power of the part of each bin that lies in a band.
    fn within(&self, [low_hz, high_hz]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> + '_ {
        let half_step_hz = self.step_hz / 2.0;
        let shared_hz = move |hz: f64| {
            let bottom_hz = (hz - half_step_hz).max(low_hz);
            let top_hz = (hz + half_step_hz).min(high_hz);
            (top_hz - bottom_hz).max(0.0)
        };
        self.points()
            .skip((low_hz / self.step_hz) as usize)
            .take_while(move |&(hz, _)| hz < high_hz + self.step_hz)
            .map(move |(hz, density)| (hz, density * shared_hz(hz)))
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
        let moment: f64 = self.within(band_hz).map(|(hz, power)| hz * power).sum();
        finite(moment / self.power(band_hz))
    }

    /// The middle frequency and mean density of each of at most `bands` equal groups of bins.
    pub fn coarse(&self, bands: usize) -> Vec<(f64, f64)> {
        let above_zero = self.density.get(1..).unwrap_or_default();
        let bins = above_zero.len().div_ceil(bands.max(1)).max(1);
        let band = |(index, group): (usize, &[f64])| {
            let middle_bin = (index * bins) as f64 + (bins + 1) as f64 / 2.0;
            let density = group.iter().sum::<f64>() / bins as f64;
            (middle_bin * self.step_hz, density)
        };
        above_zero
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

impl Selection<'_> {
    /// The time that is left of each segment.
    pub(crate) fn times(self) -> Vec<Spans> {
        let excluded = self.excluded.iter().copied().collect();
        let left = |&segment: &Span| Spans::from(segment).without(&excluded);
        self.segments.iter().map(left).collect()
    }
}

/// [`measure_in`], for segments that are each one stretch.
pub fn measure(source: &dyn Source, selection: Selection, settings: &SpectrumSettings) -> Spectra {
    measure_in(source, &selection.times(), settings)
}

/// Welch's mean spectrum of each segment, and a spectrogram.
///
/// A frame with a gap, a dead stretch or an exclusion is left out.
pub fn measure_in(source: &dyn Source, segments: &[Spans], settings: &SpectrumSettings) -> Spectra {
    let lost = Spans::from_iter(find_faults(source, settings.dead_s).lost());
    let decimated = Decimated::new(source, settings.rate_hz.unwrap_or(f64::INFINITY));
    let lost = decimated.smeared(&lost);
    let framing = Framing::new(&decimated, settings, segments, &lost);
    let block_samples = (BLOCK_SAMPLES / decimated.factor).max(FRAMES_A_BLOCK * settings.size);
    let of_blocks = blocks::map(&decimated, block_samples, settings.size, |block| {
        framing.pieces(&block.values, block.first, block.core)
    });
    framing.finish(&Vec::from_iter(of_blocks.into_iter().flatten()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Signal;
    use crate::testing::{assert_near, noise, sine};

    /// A tone with a variance of 2, in noise with a variance of 1.
    fn tone_in_noise() -> Signal {
        let pairs = sine(123.0, 1000.0, 300_000)
            .into_iter()
            .zip(noise(300_000, 2));
        Signal::new(
            1000.0,
            pairs
                .map(|(tone, noise)| 7.0 + 2.0 * tone + noise)
                .collect(),
        )
    }

    #[test]
    fn power_adds_up_to_the_variance_with_every_window() {
        use Window::{Hamming, Hann, Parzen, Square, Welch};
        let selection = Selection {
            segments: &[Span::new(0.0, 300.0), Span::new(5.0, 5.5)],
            excluded: &[],
        };
        for window in [Square, Parzen, Welch, Hann, Hamming] {
            let settings = SpectrumSettings {
                window,
                ..SpectrumSettings::default()
            };
            let spectra = measure(&tone_in_noise(), selection, &settings);
            let [Some(whole), None] = &spectra.segments[..] else {
                panic!("only the first segment holds a frame")
            };
            assert_near(whole.total_power(), 3.0, 0.02);
            assert_near(whole.centroid_hz([113.0, 133.0]).unwrap(), 123.0, 0.1);
            for (_, slice) in &spectra.slices {
                assert_near(slice.total_power(), 3.0, 0.3);
            }
        }
    }

    #[test]
    fn decimation_keeps_a_tone_in_its_band_and_lets_none_fold_into_it() {
        let settings = SpectrumSettings {
            rate_hz: Some(100.0),
            size: 256,
            ..SpectrumSettings::default()
        };
        for (hz, power) in [(3.0, 0.5), (39.0, 0.5), (52.0, 0.0), (310.0, 0.0)] {
            let tone = Signal::new(1000.0, sine(hz, 1000.0, 300_000));
            let spectra = measure_in(&tone, &[Span::new(0.0, 300.0).into()], &settings);
            let spectrum = spectra.segments[0].as_ref().unwrap();
            assert_eq!(spectrum.step_hz, 100.0 / 256.0);
            assert_near(spectrum.total_power(), power, 0.005);
        }
    }

    #[test]
    fn what_is_excluded_enters_no_segment_and_no_slice() {
        let mut signal = tone_in_noise();
        signal.values[100_000..130_000].copy_from_slice(&noise(30_000, 5));
        signal.values[115_000] = 1e4;
        signal.faults.excluded = Span::new(100.0, 130.0).into();
        let segments = [Span::new(0.0, 300.0).into(), Span::new(90.0, 140.0).into()];
        let spectra = measure_in(&signal, &segments, &SpectrumSettings::default());
        for (spectrum, duration_s) in spectra.segments.iter().zip([270.0, 20.0]) {
            let spectrum = spectrum.as_ref().unwrap();
            assert_near(spectrum.total_power(), 3.0, 0.1);
            assert_near(spectrum.duration_s, duration_s, 3.0);
        }
        for (_, slice) in &spectra.slices {
            assert_near(slice.total_power(), 3.0, 0.5);
        }
    }
}
