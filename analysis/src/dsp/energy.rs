//! The energy of each short run of samples.

use super::transpose::{Grid, transpose};
use super::vector::widest;

/// Runs that are summed side by side.
const TILE_RUNS: usize = 256;
/// Longer runs are not worth turning.
const LONGEST_TURNED: usize = 64;

/// The sum of the squares of each `step` samples, in their order. The last run may be shorter.
pub(crate) fn energies(values: &[f32], step: usize) -> Vec<f32> {
    let turned_runs = if step <= LONGEST_TURNED {
        values.len() / step
    } else {
        0
    };
    let mut energies = vec![0.0; turned_runs];
    let mut columns = vec![0.0; step.min(LONGEST_TURNED) * TILE_RUNS];
    for (tile, sums) in energies.chunks_mut(TILE_RUNS).enumerate() {
        let runs = Grid {
            rows: sums.len(),
            columns: step,
            stride: step,
        };
        transpose(
            &values[tile * TILE_RUNS * step..],
            runs,
            &mut columns,
            TILE_RUNS,
        );
        widest(
            #[inline(always)]
            || {
                for column in columns.chunks_exact(TILE_RUNS) {
                    for (sum, value) in sums.iter_mut().zip(column) {
                        *sum += value * value;
                    }
                }
            },
        );
    }
    let others = values[turned_runs * step..].chunks(step);
    energies.extend(others.map(|run| run.iter().map(|value| value * value).sum::<f32>()));
    energies
}
