//! From a channel at its full rate to a slow signal that fits in memory.

use rayon::prelude::*;

use super::blocks::{BLOCK_SAMPLES, Block};
use super::faults::{self, Findings};
use super::fir::Decimator;
use crate::settings::settings;
use crate::{Signal, Source};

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
    // Its margins are short, so its blocks can be too.
    reduce_in_blocks(sources, settings, BLOCK_SAMPLES / 8)
}

fn reduce_in_blocks(
    sources: &[&dyn Source],
    settings: &ReduceSettings,
    block_samples: usize,
) -> Vec<Signal> {
    let decimators: Vec<_> = sources
        .iter()
        .map(|source| Decimator::new(source.rate_hz(), settings.slow_rate_hz))
        .collect();
    let part = |index: usize, (source, decimator): (&&dyn Source, &Decimator)| {
        let (factor, length) = (
            decimator.factor,
            block_samples.next_multiple_of(decimator.factor),
        );
        let margin = decimator.margin()
            + ((0.1 * settings.dead_s * source.rate_hz()) as usize)
                .min(block_samples)
                .next_multiple_of(factor);
        (index * length < source.samples()).then(|| {
            let block = Block::read(
                *source,
                index * length..source.samples().min((index + 1) * length),
                margin,
            );
            (
                decimator.apply(&block.values)[block.inner(factor)].to_vec(),
                Findings::of(&block, source.rate_hz(), settings.dead_s),
            )
        })
    };
    let blocks = sources
        .iter()
        .map(|source| source.samples().div_ceil(block_samples))
        .max()
        .unwrap_or(0);
    let of_block = |index| {
        sources
            .iter()
            .zip(&decimators)
            .map(|channel| part(index, channel))
            .collect()
    };
    let mut parts: Vec<Vec<_>> = (0..blocks).into_par_iter().map(of_block).collect();
    let signal = |(channel, source): (usize, &&dyn Source)| {
        let (values, findings): (Vec<_>, Vec<_>) = parts
            .iter_mut()
            .filter_map(|parts| parts[channel].take())
            .unzip();
        let (rate_hz, faults) = (
            source.rate_hz() / decimators[channel].factor as f64,
            faults::gather(findings, *source, settings.dead_s),
        );
        let mut signal = Signal {
            rate_hz,
            start_s: source.start_s(),
            values: values.concat(),
            faults,
        };
        signal.blank_lost(settings.bridge_s);
        signal
    };
    sources.iter().enumerate().map(signal).collect()
}

impl Signal {
    /// Makes its dead stretches, and gaps longer than `bridge_s`, missing.
    pub(crate) fn blank_lost(&mut self, bridge_s: f64) {
        for span in self
            .faults
            .lost()
            .into_iter()
            .filter(|span| span.duration_s() > bridge_s)
        {
            // The filter has smeared the edges of the gap, and even a gap between two slow samples must show.
            self.blank(span.widened(1.0 / self.rate_hz));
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
