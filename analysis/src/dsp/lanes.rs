//! Running a recursive filter on vector instructions.
//!
//! Each sample depends on the last, so one signal is cut into [`LANES`] overlapping pieces that are
//! filtered side by side. The overlap is the filter's settling time, so no seam shows.

use super::iir::{Filter, Section};
use super::vector::{LANES, widest};

type Row = [f32; LANES];

/// Keeps a silent input from decaying into subnormal numbers, which are slow.
const FLOOR: f32 = 1e-25;
/// Rows moved between the two layouts at a time, which keeps both in the nearest cache.
const TILE_ROWS: usize = 128;

/// A state-variable section, multiplied out so that each new state is one product and one sum from the last.
#[derive(Debug, Clone, Copy)]
struct Coefficients {
    /// The band state's share of itself, each state's share of the other's drive, and the low state's of its own.
    feedback: [f32; 3],
    /// The shares of the drive, the band state and the low state in the output.
    mix: [f32; 3],
}

impl Coefficients {
    fn of(section: &Section) -> Self {
        let Section {
            warp,
            damping,
            high,
            band,
            low,
        } = *section;
        let a = 1.0 / (1.0 + warp * (warp + damping));
        let (b, c, of_band, of_low) =
            (warp * a, warp * warp * a, band - damping * high, low - high);
        Self {
            feedback: [2.0 * a - 1.0, 2.0 * b, 2.0 * c].map(|value| value as f32),
            mix: [
                high + of_band * b + of_low * c,
                of_band * a + of_low * b,
                low,
            ]
            .map(|value| value as f32),
        }
    }

    /// The output, and the next band and low states.
    #[inline(always)]
    fn step(&self, input: f32, band: f32, low: f32) -> [f32; 3] {
        let ([a, b, c], [of_drive, of_band, of_low]) = (self.feedback, self.mix);
        let drive = input + FLOOR - low;
        [
            of_drive * drive + (of_band * band + of_low * low),
            a * band + b * drive,
            (low + b * band) + c * drive,
        ]
    }

    /// One step of every lane.
    #[inline(always)]
    fn step_row(&self, input: Row, [band, low]: [Row; 2]) -> (Row, [Row; 2]) {
        let mut next = [[0.0; LANES]; 3];
        for lane in 0..LANES {
            [next[0][lane], next[1][lane], next[2][lane]] =
                self.step(input[lane], band[lane], low[lane]);
        }
        (next[0], [next[1], next[2]])
    }

    fn steady_gain(&self) -> f32 {
        self.mix[2]
    }
}

pub(super) fn run(filter: &Filter, values: &mut [f32], backward_too: bool) {
    if filter.sections.is_empty() || values.is_empty() {
        return;
    }
    let stages: Vec<_> = filter.sections.iter().map(Coefficients::of).collect();
    let (len, margin) = (values.len(), filter.settling().min(values.len()));
    let passes = len.div_ceil(LANES * (6 * margin).max(2048));
    // An odd length keeps the lanes out of each other's cache sets.
    let lane_len = len.div_ceil(LANES * passes) | 1;
    let padded = extended(
        values,
        margin,
        LANES * passes * lane_len + margin - len,
        backward_too,
    );
    let mut rows = vec![[0.0; LANES]; lane_len + margin * (1 + usize::from(backward_too))];
    for (pass, out) in values.chunks_mut(LANES * lane_len).enumerate() {
        for (tile, rows) in rows.chunks_mut(TILE_ROWS).enumerate() {
            for lane in 0..LANES {
                let from = &padded[(pass * LANES + lane) * lane_len + tile * TILE_ROWS..];
                rows.iter_mut()
                    .zip(from)
                    .for_each(|(row, value)| row[lane] = *value);
            }
        }
        widest(
            #[inline(always)]
            || {
                // Plain loops, since an iterator's own would not be compiled for this processor.
                for pair in stages.chunks(2) {
                    sweep(pair, rows.iter_mut());
                }
                for pair in stages.chunks(2).filter(|_| backward_too) {
                    sweep(pair, rows[margin..].iter_mut().rev());
                }
            },
        );
        for (tile, rows) in rows[margin..margin + lane_len]
            .chunks(TILE_ROWS)
            .enumerate()
        {
            for (lane, out) in out.chunks_mut(lane_len).enumerate() {
                let out = out.get_mut(tile * TILE_ROWS..).unwrap_or_default();
                out.iter_mut()
                    .zip(rows)
                    .for_each(|(value, row)| *value = row[lane % LANES]);
            }
        }
    }
}

/// `values` with more on each side: turned about the end point to carry its trend on, or else held level.
fn extended(values: &[f32], before: usize, after: usize, turned: bool) -> Vec<f32> {
    let last = values.len() - 1;
    let reach = |distance: usize| if turned { distance.min(last) } else { 0 };
    let mut padded = Vec::with_capacity(before + values.len() + after);
    padded.extend(
        (1..=before)
            .rev()
            .map(|distance| 2.0 * values[0] - values[reach(distance)]),
    );
    padded.extend_from_slice(values);
    padded.extend((1..=after).map(|distance| 2.0 * values[last] - values[last - reach(distance)]));
    padded
}

/// Two sections in one sweep, so that each works while the other waits for its last result.
#[inline(always)]
fn sweep<'a>(pair: &[Coefficients], rows: impl Iterator<Item = &'a mut Row>) {
    let mut rows = rows.peekable();
    let (Some(start), Some(first)) = (rows.peek().map(|row| **row), pair.first().copied()) else {
        return;
    };
    let mut states = (
        [[0.0; LANES], start],
        [[0.0; LANES], start.map(|value| value * first.steady_gain())],
    );
    let Some(second) = pair.get(1).copied() else {
        for row in rows {
            (*row, states.0) = first.step_row(*row, states.0);
        }
        return;
    };
    for row in rows {
        let between;
        (between, states.0) = first.step_row(*row, states.0);
        (*row, states.1) = second.step_row(between, states.1);
    }
}

/// A causal filter that is fed one sample at a time.
#[derive(Debug, Clone)]
pub(crate) struct Live {
    stages: Vec<(Coefficients, Option<(f32, f32)>)>,
}

impl Live {
    pub(super) fn new(filter: &Filter) -> Self {
        Self {
            stages: filter
                .sections
                .iter()
                .map(|section| (Coefficients::of(section), None))
                .collect(),
        }
    }

    pub(crate) fn push(&mut self, sample: f32) -> f32 {
        self.stages
            .iter_mut()
            .fold(sample, |input, (stage, state)| {
                let (band, low) = state.unwrap_or((0.0, input));
                let [output, band, low] = stage.step(input, band, low);
                *state = Some((band, low));
                output
            })
    }
}
