//! From a channel at its full rate to a slow signal that fits in memory.

use rayon::prelude::*;

use super::blocks::{BLOCK_SAMPLES, Block};
use super::faults::{self, Findings};
use super::fir::Decimator;
use crate::settings::settings;
use crate::{Signal, Source};

/// The margins here are short, so the blocks can be too.
const SHORT_BLOCK_SAMPLES: usize = BLOCK_SAMPLES / 8;
/// A block looks this share of `dead_s` beyond its core, to see how steeply a plateau is met.
const PLATEAU_REACH_SHARE: f64 = 0.1;

settings! {
    /// How channels are made ready for breath-level work.
    ReduceSettings |preset| {
        /// Channels are decimated by the largest whole factor that leaves at least this rate.
        slow_rate_hz: f64 = preset.slow_rate_hz,
        /// A channel that holds one value this long is dead there.
        dead_s: f64 = preset.dead_s,
        /// A gap up to this long is bridged by a line, so that its breath keeps a row, flagged `gap`.
        #[schemars(range(min = 0))]
        bridge_s: f64 = preset.cycle_s / 40.0,
    }
}

/// Decimates a channel with no shift in time, and finds its faults. Gaps and dead stretches become missing.
pub fn reduce(source: &dyn Source, settings: &ReduceSettings) -> Signal {
    reduce_all(&[source], settings).swap_remove(0)
}

/// [`reduce`] for several channels. They are read side by side, so channels of one file can share each read of it.
pub fn reduce_all(sources: &[&dyn Source], settings: &ReduceSettings) -> Vec<Signal> {
    reduce_in_blocks(sources, settings, SHORT_BLOCK_SAMPLES)
}

fn reduce_in_blocks(
    sources: &[&dyn Source],
    settings: &ReduceSettings,
    block_samples: usize,
) -> Vec<Signal> {
    let reducers: Vec<_> = sources
        .iter()
        .map(|&source| Reducer::new(source, settings, block_samples))
        .collect();
    let blocks = reducers.iter().map(Reducer::blocks).max().unwrap_or(0);
    let side_by_side = |index| reducers.iter().map(|reducer| reducer.part(index)).collect();
    let mut parts: Vec<Vec<Option<Part>>> = (0..blocks).into_par_iter().map(side_by_side).collect();

    let mut signals = Vec::new();
    for (channel, reducer) in reducers.iter().enumerate() {
        let own = parts.iter_mut().filter_map(|parts| parts[channel].take());
        signals.push(reducer.join(own));
    }
    signals
}

/// Reduces one channel.
struct Reducer<'a> {
    source: &'a dyn Source,
    settings: &'a ReduceSettings,
    decimator: Decimator,
    block_samples: usize,
    margin: usize,
}

/// What one block gives.
struct Part {
    slow: Vec<f32>,
    findings: Findings,
}

impl<'a> Reducer<'a> {
    fn new(source: &'a dyn Source, settings: &'a ReduceSettings, block_samples: usize) -> Self {
        let decimator = Decimator::new(source.rate_hz(), settings.slow_rate_hz);
        let plateau_reach = (PLATEAU_REACH_SHARE * settings.dead_s * source.rate_hz()) as usize;
        let plateau_reach = plateau_reach
            .min(block_samples)
            .next_multiple_of(decimator.factor);
        Self {
            source,
            settings,
            block_samples: block_samples.next_multiple_of(decimator.factor),
            margin: decimator.margin() + plateau_reach,
            decimator,
        }
    }

    fn blocks(&self) -> usize {
        self.source.samples().div_ceil(self.block_samples)
    }

    /// `None` beyond the channel's end.
    fn part(&self, index: usize) -> Option<Part> {
        let start = index * self.block_samples;
        let core = start..self.source.samples().min(start + self.block_samples);
        if core.is_empty() {
            return None;
        }
        let block = Block::read(self.source, core, self.margin);
        let slow = self.decimator.apply(&block.values);
        Some(Part {
            slow: slow[block.inner(self.decimator.factor)].to_vec(),
            findings: Findings::of(&block, self.source.rate_hz(), self.settings.dead_s),
        })
    }

    fn join(&self, parts: impl Iterator<Item = Part>) -> Signal {
        let factor = self.decimator.factor;
        let mut values = Vec::with_capacity(self.source.samples().div_ceil(factor));
        let mut findings = Vec::new();
        for part in parts {
            values.extend(part.slow);
            findings.push(part.findings);
        }
        let mut signal = Signal {
            rate_hz: self.source.rate_hz() / factor as f64,
            start_s: self.source.start_s(),
            values,
            faults: faults::gather(findings, self.source, self.settings.dead_s),
        };
        signal.blank_lost(self.settings.bridge_s);
        signal
    }
}

impl Signal {
    /// Makes its dead stretches, and gaps longer than `bridge_s`, missing.
    pub(crate) fn blank_lost(&mut self, bridge_s: f64) {
        for span in self.faults.lost() {
            if span.duration_s() > bridge_s {
                // The filter has smeared the edges of the gap, and even a gap between two slow samples must show.
                self.blank(span.widened(1.0 / self.rate_hz));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Span;
    use crate::testing::sine;

    fn faulty() -> Signal {
        let mut values = sine(0.25, 1000.0, 60_000);
        values[10_000..12_500].fill(f32::NAN);
        values[20_100..31_000].fill(0.123);
        values[40_000..42_000]
            .iter_mut()
            .for_each(|value| *value = (3.0 * *value).min(2.0));
        Signal::new(1000.0, values)
    }

    #[test]
    fn finds_a_gap_a_dead_stretch_and_clipping() {
        let slow = reduce(&faulty(), &ReduceSettings::default());
        assert_eq!(
            (&slow.faults.gaps[..], &slow.faults.dead[..]),
            (&[Span::new(10.0, 12.5)][..], &[Span::new(20.1, 31.0)][..])
        );
        assert!(matches!(slow.faults.clipped[..], [span] if span.contains(41.0)));
        assert!(
            slow.at(11.0).is_nan() && slow.at(25.0).is_nan() && (slow.at(5.0) - 1.0).abs() < 1e-3
        );
    }

    #[test]
    fn an_excluded_spike_does_not_hide_clipping() {
        let mut signal = faulty();
        signal.values[50_000] = 90.0;
        signal.faults.excluded = Span::new(49.0, 51.0).into();
        let slow = reduce(&signal, &ReduceSettings::default());
        assert!(matches!(slow.faults.clipped[..], [span] if span.contains(41.0)));
    }

    #[test]
    fn block_edges_do_not_show() {
        let whole = reduce(&faulty(), &ReduceSettings::default());
        for block_samples in [1010, 4096, 20_500] {
            let short = Signal::new(25.0, vec![1.0; 9]);
            let cut = reduce_in_blocks(
                &[&short, &faulty()],
                &ReduceSettings::default(),
                block_samples,
            )
            .swap_remove(1);
            assert_eq!(cut.faults, whole.faults);
            let far_from_gap =
                |index: &usize| !(990..1260).contains(index) && !whole.values[*index].is_nan();
            assert!(
                (0..6000)
                    .filter(far_from_gap)
                    .all(|index| (cut.values[index] - whole.values[index]).abs() < 1e-5)
            );
        }
    }
}
