//! Rows whose stamps drift, resampled to an even rate.

use std::ops::Range;
use std::sync::Arc;

use super::ticks::Stamps;
use super::{Pace, Stretch};
use crate::Result;
use crate::decode::{Decoder, Want};

/// The ticks that are averaged for one knot: few if they are steady, and more if they jitter.
const STEADY_KNOT_TICKS: f64 = 16.0;
const JITTERY_KNOT_TICKS: f64 = 256.0;
/// Samples worked out at a time.
const CHUNK_SAMPLES: usize = 1 << 14;

#[derive(Debug, Clone, Copy, Default)]
struct Knot {
    row: f64,
    /// From the stretch's first row.
    time_s: f64,
}

/// The time of each row of a stretch, as straight lines between knots. Both rise.
pub(crate) struct Warp(Vec<Knot>);

impl Warp {
    pub(crate) fn of(stamps: Stamps, pace: &Pace, stretch: &Stretch, unit_s: f64) -> Result<Self> {
        let knot_ticks = if pace.jitter == 0.0 {
            STEADY_KNOT_TICKS
        } else {
            JITTERY_KNOT_TICKS
        };
        let mut warp = Self(vec![Knot {
            row: stretch.rows.start as f64,
            time_s: 0.0,
        }]);
        let mut sum = Knot::default();
        let mut count = 0.0;
        stamps.visit(stretch.rows.clone(), |tick| {
            sum.row += tick.row();
            sum.time_s += (tick.time - stretch.start) * unit_s;
            count += 1.0;
            if count == knot_ticks {
                warp.extend(std::mem::take(&mut sum), count);
                count = 0.0;
            }
        })?;
        warp.extend(sum, count);
        if let [only] = warp.0[..] {
            let time_s = pace.step * unit_s;
            let row = only.row + 1.0;
            warp.0.push(Knot { row, time_s });
        }
        Ok(warp)
    }

    /// Adds the mean of `count` ticks, if it lies after the last knot.
    fn extend(&mut self, sum: Knot, count: f64) {
        let row = sum.row / count;
        let time_s = sum.time_s / count;
        let is_later = |last: &Knot| row > last.row && time_s > last.time_s;
        if self.0.last().is_some_and(is_later) {
            self.0.push(Knot { row, time_s });
        }
    }

    /// Seconds from the stretch's first row.
    pub(crate) fn time_s(&self, row: usize) -> f64 {
        let [a, b] = self.around(|knot| knot.row <= row as f64);
        a.time_s + (row as f64 - a.row) * (b.time_s - a.time_s) / (b.row - a.row)
    }

    fn row(&self, time_s: f64) -> f64 {
        let [a, b] = self.around(|knot| knot.time_s <= time_s);
        a.row + (time_s - a.time_s) * (b.row - a.row) / (b.time_s - a.time_s)
    }

    /// The knots on either side of a place, or the nearest two.
    fn around(&self, is_before: impl Fn(&Knot) -> bool) -> [Knot; 2] {
        let next = self.0.partition_point(is_before).clamp(1, self.0.len() - 1);
        [self.0[next - 1], self.0[next]]
    }
}

/// Part of one channel at even times, by straight lines between its samples.
pub(crate) struct Warped {
    pub decoder: Arc<dyn Decoder>,
    pub channel: usize,
    /// The samples that it is drawn from. There is at least one.
    pub stored: Range<usize>,
    /// The row of the first of those, and the rows from one to the next.
    pub first_row: usize,
    pub rows_a_sample: usize,
    pub warp: Arc<Warp>,
    pub rate_hz: f64,
}

impl Warped {
    /// How many even samples span the stored ones.
    pub(crate) fn samples(&self) -> usize {
        let last_row = self.first_row + (self.stored.len() - 1) * self.rows_a_sample;
        let span_s = self.warp.time_s(last_row) - self.warp.time_s(self.first_row);
        ((span_s * self.rate_hz).round() as usize).saturating_add(1)
    }

    /// Where an even sample lies among the stored ones.
    fn position(&self, first_s: f64, sample: usize) -> f64 {
        let row = self.warp.row(first_s + sample as f64 / self.rate_hz);
        let position = (row - self.first_row as f64) / self.rows_a_sample as f64;
        position.max(0.0).min((self.stored.len() - 1) as f64)
    }

    fn read_chunk(&self, start: usize, out: &mut [f64]) -> Result<()> {
        let first_s = self.warp.time_s(self.first_row);
        let from = self.position(first_s, start).floor() as usize;
        let to = (self.position(first_s, start + out.len() - 1).ceil() as usize).max(from);
        let stored = self.stored.start + from..self.stored.start + to + 1;
        let values = self.decoder.values(self.channel, stored)?;
        let value = |position: f64| values[(position as usize).clamp(from, to) - from];
        for (sample, out) in (start..).zip(out) {
            let position = self.position(first_s, sample);
            let before = value(position.floor());
            *out = before + position.fract() * (value(position.ceil()) - before);
        }
        Ok(())
    }
}

impl Decoder for Warped {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for want in wants {
            let firsts = (start..).step_by(CHUNK_SAMPLES);
            for (first, out) in firsts.zip(want.out.chunks_mut(CHUNK_SAMPLES)) {
                self.read_chunk(first, out)?;
            }
        }
        Ok(())
    }
}
