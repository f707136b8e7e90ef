//! Turning rows of samples into columns, which vector instructions need before and after a filter.

/// Rows and columns that are turned at once.
const SIDE: usize = 8;

/// Rows of samples that start `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub rows: usize,
    pub columns: usize,
    pub stride: usize,
}

/// Writes each column of `grid` in `from` as a row of `to`, whose rows start `to_stride` apart.
pub(super) fn transpose(from: &[f32], grid: Grid, to: &mut [f32], to_stride: usize) {
    let turned_rows = by_squares(from, grid, to, to_stride);
    for row in turned_rows..grid.rows {
        for (column, &value) in from[row * grid.stride..][..grid.columns].iter().enumerate() {
            to[column * to_stride + row] = value;
        }
    }
}

/// Turns as many whole squares of rows as can be read, and returns how many rows that is.
#[cfg(target_arch = "x86_64")]
fn by_squares(from: &[f32], grid: Grid, to: &mut [f32], to_stride: usize) -> usize {
    let Some(simd) = pulp::x86::V3::try_new() else {
        return 0;
    };
    // A square may reach past the last column, and what it reads there is dropped.
    let reach = grid.columns.next_multiple_of(SIDE);
    let readable_rows = from
        .len()
        .checked_sub(reach)
        .map_or(0, |spare| spare / grid.stride + 1);
    let rows = grid.rows.min(readable_rows) / SIDE * SIDE;
    simd.vectorize(
        #[inline(always)]
        || {
            for row in (0..rows).step_by(SIDE) {
                for column in (0..grid.columns).step_by(SIDE) {
                    let corner = &from[row * grid.stride + column..];
                    let mut square = [[0.0; SIDE]; SIDE];
                    for (place, line) in square.iter_mut().enumerate() {
                        line.copy_from_slice(&corner[place * grid.stride..][..SIDE]);
                    }
                    let turned = turned(simd, square);
                    for (place, line) in turned.iter().enumerate() {
                        if column + place < grid.columns {
                            to[(column + place) * to_stride + row..][..SIDE].copy_from_slice(line);
                        }
                    }
                }
            }
        },
    );
    rows
}

#[cfg(not(target_arch = "x86_64"))]
fn by_squares(_: &[f32], _: Grid, _: &mut [f32], _: usize) -> usize {
    0
}

/// Interleaves single samples, then pairs, then halves.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn turned(simd: pulp::x86::V3, square: [[f32; SIDE]; SIDE]) -> [[f32; SIDE]; SIDE] {
    use std::arch::x86_64::__m256;

    const FIRST_PAIRS: i32 = 0x44;
    const SECOND_PAIRS: i32 = 0xEE;
    const LOW_HALVES: i32 = 0x20;
    const HIGH_HALVES: i32 = 0x31;

    let avx = simd.avx;
    let rows: [__m256; SIDE] = pulp::cast(square);
    let mut singles = rows;
    for at in [0, 2, 4, 6] {
        singles[at] = avx._mm256_unpacklo_ps(rows[at], rows[at + 1]);
        singles[at + 1] = avx._mm256_unpackhi_ps(rows[at], rows[at + 1]);
    }
    let mut pairs = rows;
    for (to, from) in [(0, 0), (2, 1), (4, 4), (6, 5)] {
        pairs[to] = avx._mm256_shuffle_ps::<FIRST_PAIRS>(singles[from], singles[from + 2]);
        pairs[to + 1] = avx._mm256_shuffle_ps::<SECOND_PAIRS>(singles[from], singles[from + 2]);
    }
    let mut columns = rows;
    for at in 0..SIDE / 2 {
        columns[at] = avx._mm256_permute2f128_ps::<LOW_HALVES>(pairs[at], pairs[at + 4]);
        columns[at + 4] = avx._mm256_permute2f128_ps::<HIGH_HALVES>(pairs[at], pairs[at + 4]);
    }
    pulp::cast(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sample_lands_in_its_place_and_nothing_else_is_written() {
        for (rows, columns, stride) in [
            (1, 1, 1),
            (40, 3, 3),
            (19, 10, 10),
            (16, 21, 50),
            (33, 16, 16),
        ] {
            let from: Vec<f32> = (0..(rows - 1) * stride + columns)
                .map(|at| at as f32)
                .collect();
            let to_stride = rows + 2;
            let mut to = vec![-1.0; columns * to_stride];
            transpose(
                &from,
                Grid {
                    rows,
                    columns,
                    stride,
                },
                &mut to,
                to_stride,
            );
            for (at, &value) in to.iter().enumerate() {
                let (column, row) = (at / to_stride, at % to_stride);
                assert_eq!(
                    value,
                    if row < rows {
                        from[row * stride + column]
                    } else {
                        -1.0
                    }
                );
            }
        }
    }
}
