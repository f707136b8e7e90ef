//! How a channel is cut up to be cleaned.
//!
//! It is cut into cells, in each of which the beats share their shapes. A block is a few cells that
//! are filtered together. A cell is cleaned with a margin of its own, so its result does not depend
//! on the block that it fell in.

use std::ops::Range;

use crate::Source;
use crate::dsp::blocks::BLOCK_SAMPLES;

/// Covers a spectrum's frame, the envelope's window and a beat.
const CELL_MARGIN_S: f64 = 2.0;

/// All lengths are in samples.
pub(super) struct Layout {
    samples: usize,
    /// A step of the envelope. Cells and margins are multiples of it.
    pub step: usize,
    cell: usize,
    pub cell_margin: usize,
    pub cells_a_block: usize,
}

impl Layout {
    pub(super) fn new(source: &dyn Source, step: usize, cell_s: f64) -> Self {
        let whole_steps = |time_s: f64| {
            ((time_s * source.rate_hz()) as usize)
                .max(1)
                .next_multiple_of(step)
        };
        let cell = whole_steps(cell_s);
        Self {
            samples: source.samples(),
            step,
            cell,
            cell_margin: whole_steps(CELL_MARGIN_S),
            cells_a_block: (BLOCK_SAMPLES / cell).max(1),
        }
    }

    /// A last cell of under half the length joins the one before.
    fn cells(&self) -> usize {
        ((self.samples + self.cell / 2) / self.cell).max(usize::from(self.samples > 0))
    }

    pub(super) fn blocks(&self) -> usize {
        self.cells().div_ceil(self.cells_a_block)
    }

    fn cell_start(&self, cell: usize) -> usize {
        if cell < self.cells() {
            cell * self.cell
        } else {
            self.samples
        }
    }

    pub(super) fn block_core(&self, block: usize) -> Range<usize> {
        let start_of = |block: usize| self.cell_start(block * self.cells_a_block);
        start_of(block)..start_of(block + 1)
    }

    /// The block that holds a sample.
    pub(super) fn block_of(&self, sample: usize) -> usize {
        (sample / self.cell / self.cells_a_block).min(self.blocks() - 1)
    }

    /// The core of each cell in a block.
    pub(super) fn cell_cores(&self, block: usize) -> impl Iterator<Item = Range<usize>> {
        let first = block * self.cells_a_block;
        let cells = first..self.cells().min(first + self.cells_a_block);
        cells.map(|cell| self.cell_start(cell)..self.cell_start(cell + 1))
    }

    pub(super) fn with_margins(&self, core: &Range<usize>) -> Range<usize> {
        core.start.saturating_sub(self.cell_margin)..self.samples.min(core.end + self.cell_margin)
    }
}
