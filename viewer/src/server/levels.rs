//! A channel's lowest and highest values at several scales, so that any window is drawn from a few thousand numbers.

use std::ops::Range;

use eupnea_formats::Recording;

use crate::{Error, Result};

/// Samples in a bucket of the finest level, and buckets in one of the next.
const FINEST: usize = 64;
const STEP: usize = 8;
const BLOCK_SAMPLES: usize = 1 << 17;

/// The lowest and the highest value. Both are NaN where all samples are missing.
pub(super) type Extremes = [f32; 2];

fn widen([low, high]: Extremes, [other_low, other_high]: Extremes) -> Extremes {
    [low.min(other_low), high.max(other_high)]
}

fn of_samples(values: &[f64]) -> Extremes {
    values.iter().fold([f32::NAN; 2], |found, &value| {
        widen(found, [value as f32; 2])
    })
}

fn of_buckets(buckets: &[Extremes]) -> Extremes {
    buckets.iter().copied().fold([f32::NAN; 2], widen)
}

pub(super) struct Levels(Vec<Vec<Extremes>>);

impl Levels {
    pub(super) fn build(recording: &Recording, channel: usize) -> Result<Self> {
        let (samples, mut level) = (recording.channels()[channel].samples, Vec::new());
        for start in (0..samples).step_by(BLOCK_SAMPLES) {
            level.extend(
                recording
                    .read(channel, start..samples.min(start + BLOCK_SAMPLES))
                    .map_err(Error::of)?
                    .chunks(FINEST)
                    .map(of_samples),
            );
        }
        let coarser = |level: &Vec<Extremes>| {
            (level.len() > STEP).then(|| level.chunks(STEP).map(of_buckets).collect())
        };
        Ok(Self(std::iter::successors(Some(level), coarser).collect()))
    }

    /// At most `columns` points that outline `samples`: the first sample of each, and its extremes.
    pub(super) fn outline(
        &self,
        recording: &Recording,
        channel: usize,
        samples: Range<usize>,
        columns: usize,
    ) -> Result<Vec<(usize, Extremes)>> {
        let width = samples.len().div_ceil(columns).max(1);
        let sized = self
            .0
            .iter()
            .zip(std::iter::successors(Some(FINEST), |size| {
                Some(size * STEP)
            }));
        // Columns start at multiples of their width, so a trace does not shimmer as it is panned.
        let Some((level, size)) = sized.take_while(|(_, size)| *size <= width).last() else {
            let first = samples.start / width * width;
            let values = recording
                .read(channel, first..samples.end)
                .map_err(Error::of)?;
            return Ok((first..)
                .step_by(width)
                .zip(values.chunks(width).map(of_samples))
                .collect());
        };
        let buckets = width.div_ceil(size);
        let first = samples.start / (size * buckets) * buckets;
        Ok((first * size..)
            .step_by(size * buckets)
            .zip(
                level[first..samples.end.div_ceil(size)]
                    .chunks(buckets)
                    .map(of_buckets),
            )
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use eupnea_formats::Channel;

    use super::*;

    #[test]
    fn one_spike_shows_at_every_scale_and_a_gap_stays_a_gap() {
        let mut values = vec![0.0; 1_000_000];
        values[600_001] = 9.0;
        values[100_000..200_000].fill(f64::NAN);
        let recording = Recording::from_values([(Channel::new("x", "", 1000.0, 0), values)]);
        let levels = Levels::build(&recording, 0).unwrap();
        for samples in [
            0..1_000_000,
            500_000..700_000,
            599_000..603_000,
            599_990..600_010,
        ] {
            let points = levels.outline(&recording, 0, samples.clone(), 500).unwrap();
            let spikes: Vec<_> = points.iter().filter(|point| point.1[1] == 9.0).collect();
            assert!(
                points.len() <= 501
                    && spikes.len() == 1
                    && 600_001 - spikes[0].0 <= samples.len() / 250,
                "{samples:?}"
            );
        }
        assert!(
            levels
                .outline(&recording, 0, 120_000..180_000, 500)
                .unwrap()
                .iter()
                .all(|point| point.1[0].is_nan())
        );
    }
}
