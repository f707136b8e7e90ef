//! Rows of numbers that are worked out once, kept out of memory, and then read by range.

use super::{Frames, Scale, Share, Word};
use crate::input::Input;
use crate::scratch::Scratch;
use crate::{Result, Sample};

/// The cells of a block, which stays in the processor's cache while it fills.
const BLOCK_CELLS: usize = 1 << 16;
/// The rows of a block, however narrow or wide the table.
const BLOCK_ROWS: std::ops::RangeInclusive<usize> = 16..=8000;
const CELL_BYTES: usize = size_of::<f64>();

/// Takes rows, and stores them in blocks in which each column lies together.
pub(crate) struct Spool {
    scratch: Scratch,
    block: Vec<[u8; CELL_BYTES]>,
    block_rows: usize,
    rows_in_block: usize,
    rows: usize,
}

impl Spool {
    pub(crate) fn new(source: &Input, columns: usize) -> Self {
        // A power of two would put every column in one set of the processor's cache.
        let block_rows =
            (BLOCK_CELLS / columns.max(1)).clamp(*BLOCK_ROWS.start(), *BLOCK_ROWS.end()) | 1;
        Self {
            scratch: Scratch::new(source),
            block: vec![f64::NAN.to_le_bytes(); block_rows * columns],
            block_rows,
            rows_in_block: 0,
            rows: 0,
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    /// Adds a value to each column.
    #[inline]
    pub(crate) fn push(&mut self, row: &[f64]) -> Result<()> {
        for (column, value) in self.block.chunks_exact_mut(self.block_rows).zip(row) {
            column[self.rows_in_block] = value.to_le_bytes();
        }
        self.advance(1)
    }

    /// Adds some rows, as equally long columns.
    pub(crate) fn push_columns(&mut self, columns: &[Vec<f64>]) -> Result<()> {
        let rows = columns.first().map_or(0, Vec::len);
        let mut done = 0;
        while done < rows {
            let count = (rows - done).min(self.block_rows - self.rows_in_block);
            for (column, values) in self.block.chunks_exact_mut(self.block_rows).zip(columns) {
                let cells = column[self.rows_in_block..].iter_mut();
                for (cell, value) in cells.zip(&values[done..done + count]) {
                    *cell = value.to_le_bytes();
                }
            }
            done += count;
            self.advance(count)?;
        }
        Ok(())
    }

    #[inline]
    fn advance(&mut self, rows: usize) -> Result<()> {
        self.rows += rows;
        self.rows_in_block += rows;
        if self.rows_in_block == self.block_rows {
            self.rows_in_block = 0;
            self.scratch.write(self.block.as_flattened())?;
        }
        Ok(())
    }

    /// Its columns, as channels.
    pub(crate) fn finish(mut self) -> Result<Frames> {
        if self.rows_in_block > 0 {
            self.scratch.write(self.block.as_flattened())?;
        }
        let shares = (0..self.block.len() / self.block_rows).map(|_| Share {
            samples: self.block_rows,
            scale: Scale::COUNTS,
        });
        let word = Word::Plain(Sample::F64le);
        Ok(Frames::of_runs(self.scratch.finish()?, 0, word, shares))
    }
}
