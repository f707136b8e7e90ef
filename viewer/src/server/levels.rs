//! A channel's lowest and highest values at several scales, so that any window is drawn from a few
//! thousand numbers.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use eupnea_formats::Recording;
use rayon::prelude::*;

use crate::{Error, Result};

/// Samples in a bucket of the finest level.
const FINEST_SAMPLES: usize = 64;
/// Buckets of one level in a bucket of the next.
const STEP: usize = 8;
/// Samples that are read at once: a whole number of buckets.
const BLOCK_SAMPLES: usize = 2048 * FINEST_SAMPLES;

/// The lowest and the highest of some samples. Both are NaN where all are missing.
#[derive(Clone, Copy)]
pub(super) struct Extremes {
    pub low: f32,
    pub high: f32,
}

impl Extremes {
    const MISSING: Self = Self::of_one(f32::NAN);

    const fn of_one(value: f32) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    fn of_samples(values: &[f64]) -> Self {
        let each = values.iter().map(|&value| Self::of_one(value as f32));
        each.fold(Self::MISSING, Self::widened)
    }

    fn widened(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    fn is_missing(self) -> bool {
        self.low.is_nan()
    }
}

/// What one column of the screen shows of a channel.
pub(super) struct Point {
    pub first_sample: usize,
    pub extremes: Extremes,
}

/// Consecutive buckets that each hold a sample.
struct Run {
    first_bucket: usize,
    buckets: Vec<Extremes>,
}

impl Run {
    fn end_bucket(&self) -> usize {
        self.first_bucket + self.buckets.len()
    }
}

/// The buckets of one size. Only those that hold a sample are kept, so a pause costs no memory.
struct Level {
    bucket_samples: usize,
    runs: Vec<Run>,
}

impl Level {
    fn empty(bucket_samples: usize) -> Self {
        Self {
            bucket_samples,
            runs: Vec::new(),
        }
    }

    /// Adds to `read_samples` as it goes.
    fn finest(recording: &Recording, channel: usize, read_samples: &AtomicUsize) -> Result<Self> {
        let samples = recording.channel(channel).map_err(Error::of)?.samples;
        let buckets_from = |&start: &usize| {
            let block = start..samples.min(start + BLOCK_SAMPLES);
            let values = recording.read(channel, block).map_err(Error::of)?;
            read_samples.fetch_add(values.len(), Ordering::Relaxed);
            // A pause is passed over faster than its extremes are found.
            if values.iter().all(|value| value.is_nan()) {
                return Ok(Vec::new());
            }
            Ok(values
                .chunks(FINEST_SAMPLES)
                .map(Extremes::of_samples)
                .collect())
        };
        let starts: Vec<usize> = (0..samples).step_by(BLOCK_SAMPLES).collect();
        let blocks = starts
            .par_iter()
            .map(buckets_from)
            .collect::<Result<Vec<_>>>()?;

        let mut level = Self::empty(FINEST_SAMPLES);
        for (start, block) in starts.into_iter().zip(blocks) {
            for (bucket, extremes) in (start / FINEST_SAMPLES..).zip(block) {
                level.add(bucket, extremes);
            }
        }
        Ok(level)
    }

    fn coarser(&self) -> Self {
        let mut level = Self::empty(self.bucket_samples * STEP);
        for run in &self.runs {
            for (bucket, &extremes) in (run.first_bucket..).zip(&run.buckets) {
                level.add(bucket / STEP, extremes);
            }
        }
        level
    }

    /// Widens the last bucket, or starts a later one.
    fn add(&mut self, bucket: usize, extremes: Extremes) {
        if extremes.is_missing() {
            return;
        }
        let Some(run) = self
            .runs
            .last_mut()
            .filter(|run| bucket <= run.end_bucket())
        else {
            self.runs.push(Run {
                first_bucket: bucket,
                buckets: vec![extremes],
            });
            return;
        };
        match run.buckets.get_mut(bucket - run.first_bucket) {
            Some(known) => *known = known.widened(extremes),
            None => run.buckets.push(extremes),
        }
    }

    fn extremes(&self, buckets: Range<usize>) -> Extremes {
        let earlier = self
            .runs
            .partition_point(|run| run.end_bucket() <= buckets.start);
        let overlapping = self.runs[earlier..]
            .iter()
            .take_while(|run| run.first_bucket < buckets.end);
        let mut found = Extremes::MISSING;
        for run in overlapping {
            let from = buckets.start.saturating_sub(run.first_bucket);
            let to = buckets.end.min(run.end_bucket()) - run.first_bucket;
            for &extremes in &run.buckets[from..to] {
                found = found.widened(extremes);
            }
        }
        found
    }

    /// Outlines `samples` in columns of whole buckets, each at least `column_samples` wide.
    fn outline(&self, samples: Range<usize>, column_samples: usize) -> Vec<Point> {
        let column_buckets = column_samples.div_ceil(self.bucket_samples);
        let first = column_start(samples.start / self.bucket_samples, column_buckets);
        let end = samples.end.div_ceil(self.bucket_samples);
        let point = |bucket: usize| Point {
            first_sample: bucket * self.bucket_samples,
            extremes: self.extremes(bucket..end.min(bucket + column_buckets)),
        };
        (first..end).step_by(column_buckets).map(point).collect()
    }
}

/// Columns start at multiples of their width, so that a trace does not shimmer as it is panned.
fn column_start(position: usize, width: usize) -> usize {
    position / width * width
}

/// The levels of one channel.
pub(super) struct Levels {
    channel: usize,
    finest_first: Vec<Level>,
}

impl Levels {
    pub(super) fn build(
        recording: &Recording,
        channel: usize,
        read_samples: &AtomicUsize,
    ) -> Result<Self> {
        let samples = recording.channel(channel).map_err(Error::of)?.samples;
        let mut finest_first = vec![Level::finest(recording, channel, read_samples)?];
        while let Some(last) = finest_first.last()
            && samples.div_ceil(last.bucket_samples) > STEP
        {
            let coarser = last.coarser();
            finest_first.push(coarser);
        }
        Ok(Self {
            channel,
            finest_first,
        })
    }

    /// About `columns` points that outline `samples`. `recording` is the one it was built from.
    pub(super) fn outline(
        &self,
        recording: &Recording,
        samples: Range<usize>,
        columns: usize,
    ) -> Result<Vec<Point>> {
        let column_samples = samples.len().div_ceil(columns).max(1);
        let coarsest_that_fits = self
            .finest_first
            .iter()
            .rfind(|level| level.bucket_samples <= column_samples);
        match coarsest_that_fits {
            Some(level) => Ok(level.outline(samples, column_samples)),
            None => outline_of_samples(recording, self.channel, samples, columns),
        }
    }
}

/// About `columns` points that outline `samples`, from the samples themselves.
pub(super) fn outline_of_samples(
    recording: &Recording,
    channel: usize,
    samples: Range<usize>,
    columns: usize,
) -> Result<Vec<Point>> {
    let column_samples = samples.len().div_ceil(columns).max(1);
    let first = column_start(samples.start, column_samples);
    let values = recording
        .read(channel, first..samples.end)
        .map_err(Error::of)?;
    let mut points = Vec::new();
    for (column, chunk) in values.chunks(column_samples).enumerate() {
        points.push(Point {
            first_sample: first + column * column_samples,
            extremes: Extremes::of_samples(chunk),
        });
    }
    Ok(points)
}

#[cfg(test)]
mod tests {
    use eupnea_formats::Channel;

    use super::*;

    const COLUMNS: usize = 500;

    fn recording(values: Vec<f64>) -> Recording {
        Recording::from_values([(Channel::new("x", "", 1000.0, 0), values)])
    }

    #[test]
    fn one_spike_shows_in_its_place_at_every_scale() {
        let spike = 600_001;
        let mut values = vec![0.0; 1_000_000];
        values[spike] = 9.0;
        values[100_000..200_000].fill(f64::NAN);
        let recording = recording(values);
        let levels = Levels::build(&recording, 0, &AtomicUsize::default()).unwrap();
        for samples in [
            0..1_000_000,
            500_000..700_000,
            599_000..603_000,
            599_990..600_010,
        ] {
            let points = levels
                .outline(&recording, samples.clone(), COLUMNS)
                .unwrap();
            assert!(points.len() <= COLUMNS + 1, "{samples:?}");
            let showing: Vec<usize> = (0..points.len())
                .filter(|&column| points[column].extremes.high == 9.0)
                .collect();
            let holding = points.partition_point(|point| point.first_sample <= spike) - 1;
            assert_eq!(showing, [holding], "{samples:?}");
        }
    }

    /// 1,024 samples of 1, a long pause, and 1,024 samples of 2.
    fn paused() -> Recording {
        let mut values = vec![f64::NAN; 1 << 21];
        values[..1024].fill(1.0);
        values[(1 << 21) - 1024..].fill(2.0);
        recording(values)
    }

    #[test]
    fn a_pause_takes_no_bucket() {
        let levels = Levels::build(&paused(), 0, &AtomicUsize::default()).unwrap();
        let buckets = |level: &Level| {
            level
                .runs
                .iter()
                .map(|run| run.buckets.len())
                .sum::<usize>()
        };
        let kept: Vec<usize> = levels.finest_first.iter().map(buckets).collect();
        assert_eq!(kept, [32, 4, 2, 2, 2]);
    }

    #[test]
    fn a_pause_shows_as_a_gap_unless_a_column_spans_it() {
        let recording = paused();
        let levels = Levels::build(&recording, 0, &AtomicUsize::default()).unwrap();

        let points = levels.outline(&recording, 0..1 << 21, 512).unwrap();
        assert_eq!(points.len(), 512);
        assert_eq!(points[0].extremes.low, 1.0);
        assert!(points[1..511].iter().all(|one| one.extremes.is_missing()));
        assert_eq!(points[511].extremes.low, 2.0);

        let whole = levels.outline(&recording, 0..1 << 21, 1).unwrap();
        assert_eq!(whole.len(), 1);
        assert_eq!(whole[0].extremes.low, 1.0);
        assert_eq!(whole[0].extremes.high, 2.0);
    }
}
