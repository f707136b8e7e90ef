//! Channels that have a sample only on every nth row.

use std::ops::Range;
use std::sync::Arc;

use crate::Result;
use crate::decode::{Decoder, Want, greatest_common_divisor};

/// Fewer samples than this may be evenly spaced by chance.
const FEWEST_SAMPLES: usize = 8;
/// Rows read at a time. The first read is short, since most columns show at once that they are full.
const FIRST_CHUNK_ROWS: usize = 64;
const CHUNK_ROWS: usize = 1 << 15;

/// The rows on which a column has its samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Sampling {
    /// It is less than `every`.
    pub first_row: usize,
    pub every: usize,
}

impl Sampling {
    const EVERY_ROW: Self = Self {
        first_row: 0,
        every: 1,
    };

    /// The longest step on which all of a column's values lie.
    pub(super) fn of(values: &Arc<dyn Decoder>, column: usize, rows: usize) -> Result<Self> {
        let mut last_row = None;
        let mut every = 0;
        let mut samples = 0;
        let mut start = 0;
        while start < rows && every != 1 {
            let end = rows.min(
                start
                    + if start == 0 {
                        FIRST_CHUNK_ROWS
                    } else {
                        CHUNK_ROWS
                    },
            );
            for (row, value) in (start..).zip(values.values(column, start..end)?) {
                if !value.is_nan() {
                    let gap = row - last_row.replace(row).unwrap_or(row);
                    every = greatest_common_divisor(gap, every);
                    samples += 1;
                }
            }
            start = end;
        }
        Ok(match last_row {
            Some(row) if every > 1 && samples >= FEWEST_SAMPLES => Self {
                first_row: row % every,
                every,
            },
            _ => Self::EVERY_ROW,
        })
    }

    /// The samples that lie in these rows.
    pub(super) fn samples_in(&self, rows: &Range<usize>) -> Range<usize> {
        let from = |row: usize| row.saturating_sub(self.first_row).div_ceil(self.every);
        from(rows.start)..from(rows.end)
    }

    pub(super) fn row_of(&self, sample: usize) -> usize {
        self.first_row + sample * self.every
    }

    /// The table's columns, with only these rows.
    pub(super) fn decoder(self, values: &Arc<dyn Decoder>) -> Arc<dyn Decoder> {
        let values = Arc::clone(values);
        if self == Self::EVERY_ROW {
            return values;
        }
        Arc::new(Sampled {
            values,
            sampling: self,
        })
    }
}

struct Sampled {
    values: Arc<dyn Decoder>,
    sampling: Sampling,
}

impl Decoder for Sampled {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        let step = (CHUNK_ROWS / self.sampling.every).max(1);
        for want in wants {
            for (first, out) in (start..).step_by(step).zip(want.out.chunks_mut(step)) {
                let last_row = self.sampling.row_of(first + out.len() - 1);
                let rows = self.sampling.row_of(first)..last_row + 1;
                let values = self.values.values(want.channel, rows)?;
                for (out, value) in out
                    .iter_mut()
                    .zip(values.iter().step_by(self.sampling.every))
                {
                    *out = *value;
                }
            }
        }
        Ok(())
    }
}
