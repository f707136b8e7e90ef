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

#[derive(Debug, Clone, Copy)]
struct Coefficients {
    feedback: [f32; 3],
    /// The shares of the input, the band-pass and the low-pass in the output.
    mix: [f32; 3],
}

impl Coefficients {
    const UNCHANGED: Self = Self { feedback: [0.0; 3], mix: [1.0, 0.0, 0.0] };

    fn of(section: &Section) -> Self {
        let Section { warp, damping, high, band, low } = *section;
        let first = 1.0 / (1.0 + warp * (warp + damping));
        Self {
            feedback: [first, warp * first, warp * warp * first].map(|value| value as f32),
            mix: [high, band - damping * high, low - high].map(|value| value as f32),
        }
    }

    #[inline(always)]
    fn step(&self, input: f32, band_state: &mut f32, low_state: &mut f32) -> f32 {
        let ([a, b, c], [direct, of_band, of_low]) = (self.feedback, self.mix);
        let drive = input + FLOOR - *low_state;
        let (band, low) = (a * *band_state + b * drive, *low_state + b * *band_state + c * drive);
        (*band_state, *low_state) = (band + band - *band_state, low + low - *low_state);
        direct * input + of_band * band + of_low * low
    }

    fn steady_gain(&self) -> f32 {
        self.mix[0] + self.mix[2]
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
    let padded = extended(values, margin, LANES * passes * lane_len + margin - len, backward_too);
    let mut rows = vec![[0.0; LANES]; lane_len + margin * (1 + usize::from(backward_too))];
    for (pass, out) in values.chunks_mut(LANES * lane_len).enumerate() {
        for (tile, rows) in rows.chunks_mut(TILE_ROWS).enumerate() {
            for lane in 0..LANES {
                let from = &padded[(pass * LANES + lane) * lane_len + tile * TILE_ROWS..];
                rows.iter_mut().zip(from).for_each(|(row, value)| row[lane] = *value);
            }
        }
        widest(
            #[inline(always)]
            || {
                stages.chunks(2).for_each(
                    #[inline(always)]
                    |pair| sweep(pair, rows.iter_mut()),
                );
                if backward_too {
                    stages.chunks(2).for_each(
                        #[inline(always)]
                        |pair| sweep(pair, rows[margin..].iter_mut().rev()),
                    );
                }
            },
        );
        for (tile, rows) in rows[margin..margin + lane_len].chunks(TILE_ROWS).enumerate() {
            for (lane, out) in out.chunks_mut(lane_len).enumerate() {
                let out = out.get_mut(tile * TILE_ROWS..).unwrap_or_default();
                out.iter_mut().zip(rows).for_each(|(value, row)| *value = row[lane % LANES]);
            }
        }
    }
}

/// `values` with more on each side: turned about the end point to carry its trend on, or else held level.
fn extended(values: &[f32], before: usize, after: usize, turned: bool) -> Vec<f32> {
    let last = values.len() - 1;
    let reach = |distance: usize| if turned { distance.min(last) } else { 0 };
    let mut padded = Vec::with_capacity(before + values.len() + after);
    padded.extend((1..=before).rev().map(|distance| 2.0 * values[0] - values[reach(distance)]));
    padded.extend_from_slice(values);
    padded.extend((1..=after).map(|distance| 2.0 * values[last] - values[last - reach(distance)]));
    padded
}

/// Two sections in one sweep, so that each works while the other waits for its last result.
#[inline(always)]
fn sweep<'a>(pair: &[Coefficients], rows: impl Iterator<Item = &'a mut Row>) {
    let (first, second) = (pair[0], pair.get(1).copied().unwrap_or(Coefficients::UNCHANGED));
    let mut rows = rows.peekable();
    let Some(start) = rows.peek().map(|row| **row) else { return };
    let (mut first_band, mut first_low) = ([0.0; LANES], start);
    let (mut second_band, mut second_low) = ([0.0; LANES], start.map(|value| value * first.steady_gain()));
    for row in rows {
        for lane in 0..LANES {
            let between = first.step(row[lane], &mut first_band[lane], &mut first_low[lane]);
            row[lane] = second.step(between, &mut second_band[lane], &mut second_low[lane]);
        }
    }
}

/// A causal filter that is fed one sample at a time.
#[derive(Debug, Clone)]
pub(crate) struct Live {
    stages: Vec<(Coefficients, Option<(f32, f32)>)>,
}

impl Live {
    pub(super) fn new(filter: &Filter) -> Self {
        Self { stages: filter.sections.iter().map(|section| (Coefficients::of(section), None)).collect() }
    }

    pub(crate) fn push(&mut self, sample: f32) -> f32 {
        self.stages.iter_mut().fold(sample, |input, (stage, state)| {
            let (band, low) = state.get_or_insert((0.0, input));
            stage.step(input, band, low)
        })
    }
}
