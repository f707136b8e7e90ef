//! Counting the points in a rectangle, where no two points share a row or a column.

use std::ops::Range;

use crate::dsp::vector::widest;

/// The place of a point that is not there. It lies in no range.
const ABSENT: u32 = u32::MAX;

/// Points on a square grid. Whole blocks of it are counted by sums, and the strips beside them point by point.
pub(super) struct Plane {
    column_in_row: Vec<u32>,
    row_in_column: Vec<u32>,
    /// The side of a block.
    side: usize,
    /// For each row of blocks, how many points lie before each edge between its blocks.
    before_edge: Vec<Vec<u32>>,
}

/// A range of rows or of columns, as whole blocks and the strip on each side of them.
struct Cut {
    blocks: Range<usize>,
    in_blocks: Range<usize>,
    strips: [Range<usize>; 2],
}

impl Plane {
    /// An empty grid with `size` rows and as many columns.
    pub(super) fn new(size: usize) -> Self {
        let side = size.isqrt().max(1);
        let blocks = size.div_ceil(side);
        Self {
            column_in_row: vec![ABSENT; size],
            row_in_column: vec![ABSENT; size],
            side,
            before_edge: vec![vec![0; blocks + 1]; blocks],
        }
    }

    pub(super) fn insert(&mut self, row: usize, column: usize) {
        self.column_in_row[row] = column as u32;
        self.row_in_column[column] = row as u32;
        for count in self.edges_after(row, column) {
            *count += 1;
        }
    }

    /// The point must be there.
    pub(super) fn remove(&mut self, row: usize, column: usize) {
        self.column_in_row[row] = ABSENT;
        self.row_in_column[column] = ABSENT;
        for count in self.edges_after(row, column) {
            *count -= 1;
        }
    }

    fn edges_after(&mut self, row: usize, column: usize) -> &mut [u32] {
        &mut self.before_edge[row / self.side][column / self.side + 1..]
    }

    pub(super) fn count(&self, rows: &Range<usize>, columns: &Range<usize>) -> u64 {
        let row_cut = self.cut(rows);
        let column_cut = self.cut(columns);
        let mut count = 0;
        for edges in &self.before_edge[row_cut.blocks] {
            count += edges[column_cut.blocks.end] - edges[column_cut.blocks.start];
        }
        for strip in row_cut.strips {
            count += count_within(&self.column_in_row[strip], columns);
        }
        for strip in column_cut.strips {
            count += count_within(&self.row_in_column[strip], &row_cut.in_blocks);
        }
        count.into()
    }

    fn cut(&self, range: &Range<usize>) -> Cut {
        let blocks = range.start.div_ceil(self.side)..range.end / self.side;
        if blocks.is_empty() {
            return Cut {
                blocks: 0..0,
                in_blocks: 0..0,
                strips: [range.clone(), 0..0],
            };
        }
        let in_blocks = blocks.start * self.side..blocks.end * self.side;
        Cut {
            blocks,
            strips: [range.start..in_blocks.start, in_blocks.end..range.end],
            in_blocks,
        }
    }
}

fn count_within(places: &[u32], range: &Range<usize>) -> u32 {
    let start = range.start as u32;
    let length = range.len() as u32;
    widest(
        #[inline(always)]
        || {
            places
                .iter()
                .map(|place| u32::from(place.wrapping_sub(start) < length))
                .sum()
        },
    )
}
