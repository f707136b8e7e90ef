//! A source that is filtered as it is read.

use std::ops::Range;

use super::blocks::Block;
use super::faults::find_faults;
use super::iir::Filter;
use crate::{Faults, Source, Spans};

/// A gentle slope, so that a step rings little. It runs forward and backward, which halves a sine at the corner.
const ORDER: usize = 2;
/// A gap under this share of the filter's settling time is bridged. A longer one ends a stretch.
const BRIDGED_SHARE: f64 = 0.02;

/// A low-pass, a high-pass or both, with no phase shift. Each halves a sine at its corner.
///
/// Nothing is carried across a gap or the edge of an exclusion.
///
/// ```
/// use eupnea_analysis::{Filtered, Signal, Source};
///
/// let wave = (0..1000).map(|n| (std::f32::consts::TAU * n as f32 / 20.0).sin());
/// let filtered = Filtered::new(Signal::new(100.0, wave.collect()), Some(5.0), None);
/// let mut peak = [0.0];
/// filtered.read(505, &mut peak);
/// assert!((peak[0] - 0.5).abs() < 1e-3);
/// ```
#[derive(Debug, Clone)]
pub struct Filtered<S> {
    source: S,
    filter: Filter,
}

impl<S: Source> Filtered<S> {
    /// A low-pass at or above about half the rate does nothing.
    pub fn new(source: S, lowpass_hz: Option<f64>, highpass_hz: Option<f64>) -> Self {
        let rate_hz = source.rate_hz();
        let lowpass = lowpass_hz.map(|hz| Filter::lowpass(ORDER, hz, rate_hz));
        let highpass = highpass_hz.map(|hz| Filter::highpass(ORDER, hz, rate_hz));
        let filter = lowpass
            .unwrap_or_default()
            .then(highpass.unwrap_or_default());
        Self { source, filter }
    }

    /// The parts of a block that are each filtered by themselves.
    fn stretches(&self, block: &Block) -> Vec<Range<usize>> {
        let longest_bridged = (BRIDGED_SHARE * self.filter.settling() as f64) as usize;
        let gaps = block
            .missing
            .iter()
            .filter(|run| run.len() > longest_bridged);
        let mut cuts = vec![0, block.values.len()];
        cuts.extend(
            gaps.chain(&block.excluded)
                .flat_map(|run| [run.start, run.end]),
        );
        cuts.sort_unstable();
        cuts.dedup();
        cuts.array_windows::<2>()
            .map(|&[start, end]| start..end)
            .collect()
    }
}

impl<S: Source> Source for Filtered<S> {
    fn rate_hz(&self) -> f64 {
        self.source.rate_hz()
    }

    fn samples(&self) -> usize {
        self.source.samples()
    }

    fn start_s(&self) -> f64 {
        self.source.start_s()
    }

    fn excluded(&self) -> Spans {
        self.source.excluded()
    }

    fn hidden_faults(&self, dead_s: f64) -> Faults {
        find_faults(&self.source, dead_s)
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        let mut block = Block::read(
            &self.source,
            start..start + out.len(),
            self.filter.settling(),
        );
        for stretch in self.stretches(&block) {
            self.filter.zero_phase(&mut block.values[stretch]);
        }
        for run in &block.missing {
            block.values[run.clone()].fill(f32::NAN);
        }
        out.copy_from_slice(&block.values[block.inner(1)]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_all_near, noise, sine};
    use crate::{ReduceSettings, Signal, Span, reduce};

    fn read(source: &dyn Source, samples: Range<usize>) -> Vec<f32> {
        let mut values = vec![0.0; samples.len()];
        source.read(samples.start, &mut values);
        values
    }

    #[test]
    fn any_range_reads_as_it_does_in_the_whole() {
        let filtered = Filtered::new(Signal::new(100.0, noise(20_000, 1)), Some(8.0), Some(0.1));
        assert_all_near(
            &read(&filtered, 9000..9100),
            &read(&filtered, 0..20_000)[9000..9100],
            1e-4,
        );
    }

    #[test]
    fn a_high_pass_halves_a_sine_at_its_corner_and_carries_nothing_out_of_an_exclusion() {
        let wave = sine(0.5, 100.0, 12_000);
        let mut signal = Signal::new(100.0, wave.clone());
        signal.values[1000..2000].fill(1e6);
        signal.faults.excluded = Span::new(10.0, 20.0).into();
        let filtered = Filtered::new(signal, None, Some(0.5));
        let halved: Vec<f32> = wave[2400..3000].iter().map(|value| value / 2.0).collect();
        assert_all_near(&read(&filtered, 2400..3000), &halved, 1e-3);
    }

    #[test]
    fn clipping_that_the_filter_rounds_off_is_still_found() {
        let clipped = sine(0.25, 100.0, 2000)
            .into_iter()
            .map(|value| value.min(0.7));
        let filtered = Filtered::new(Signal::new(100.0, clipped.collect()), Some(1.0), None);
        assert_eq!(
            reduce(&filtered, &ReduceSettings::default())
                .faults
                .clipped
                .len(),
            5
        );
    }
}
