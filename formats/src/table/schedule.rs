//! When each row of a table was taken.

use std::ops::Range;
use std::sync::Arc;

use super::Table;
use super::slower::Sampling;
use crate::decode::Scale;
use crate::stamps::{Warp, Warped};
use crate::timeline::Part;

/// Rows with no pause among them.
pub(super) struct Leg {
    pub rows: Range<usize>,
    pub start_s: f64,
    /// The times of its rows, where they are not even.
    pub warp: Option<Arc<Warp>>,
}

pub(super) struct Schedule {
    /// Rows a second.
    pub rate_hz: f64,
    /// In order, and with every row from the first.
    pub legs: Vec<Leg>,
    pub time_column: Option<usize>,
    /// The stamp, in seconds, that stands for a time of 0.
    pub zero_s: f64,
    /// The time of the first row, if the time column holds dates.
    pub start: Option<String>,
}

impl Leg {
    pub(super) fn time_s(&self, row: usize, rate_hz: f64) -> f64 {
        match &self.warp {
            Some(warp) => self.start_s + warp.time_s(row),
            None => self.start_s + (row - self.rows.start) as f64 / rate_hz,
        }
    }
}

impl Schedule {
    pub(super) fn rows(&self) -> usize {
        self.legs.last().map_or(0, |leg| leg.rows.end)
    }

    pub(super) fn time_s(&self, row: usize) -> f64 {
        let after = self.legs.partition_point(|leg| leg.rows.start <= row);
        let leg = after.checked_sub(1).map(|index| &self.legs[index]);
        leg.map_or(0.0, |leg| leg.time_s(row, self.rate_hz))
    }

    /// A column's samples, with a part for each leg, and for each block that changes its unit.
    pub(super) fn parts(&self, table: &Table, column: usize, sampling: Sampling) -> Vec<Part> {
        let decoder = sampling.decoder(&table.values);
        let mut parts = Vec::new();
        for leg in &self.legs {
            for (rows, gain) in rows_by_gain(table, column, &leg.rows) {
                let stored = sampling.samples_in(&rows);
                if stored.is_empty() {
                    continue;
                }
                let first_row = sampling.row_of(stored.start);
                let mut part = Part {
                    start_s: leg.time_s(first_row, self.rate_hz),
                    decoder: Arc::clone(&decoder),
                    channel: column,
                    stored,
                    scale: Scale { gain, offset: 0.0 },
                };
                if let Some(warp) = &leg.warp {
                    let warped = Warped {
                        decoder: part.decoder,
                        channel: column,
                        stored: part.stored,
                        first_row,
                        rows_a_sample: sampling.every,
                        warp: Arc::clone(warp),
                        rate_hz: self.rate_hz / sampling.every as f64,
                    };
                    part.stored = 0..warped.samples();
                    part.decoder = Arc::new(warped);
                }
                parts.push(part);
            }
        }
        parts
    }
}

/// `rows`, in runs over which a column keeps one gain.
fn rows_by_gain(table: &Table, column: usize, rows: &Range<usize>) -> Vec<(Range<usize>, f64)> {
    let blocks = &table.blocks;
    let first = blocks.partition_point(|block| block.first_row <= rows.start) - 1;
    let end = blocks.partition_point(|block| block.first_row < rows.end);
    let mut runs: Vec<(Range<usize>, f64)> = Vec::new();
    for (index, block) in (first..).zip(&blocks[first..end]) {
        let gain = block.gains.get(column).copied().unwrap_or(1.0);
        let own = table.block_rows(index);
        let shared = own.start.max(rows.start)..own.end.min(rows.end);
        match runs.last_mut() {
            Some((last, last_gain)) if *last_gain == gain => last.end = shared.end,
            _ => runs.push((shared, gain)),
        }
    }
    runs
}
