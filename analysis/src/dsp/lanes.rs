//! Running a recursive filter on vector instructions.
//!
//! Each sample depends on the last, so one signal is cut into [`LANES`] overlapping pieces that are
//! filtered side by side. The overlap is the filter's settling time, so no seam shows.

use super::iir::{Filter, Section};
use super::transpose::{Grid, transpose};
use super::vector::{LANES, widest};

/// One sample of each piece.
type Row = [f32; LANES];

/// Keeps a silent input from decaying into subnormal numbers, which are slow.
const FLOOR: f32 = 1e-25;
/// Rows moved between the two layouts at a time, which keeps both in the nearest cache.
const TILE_ROWS: usize = 128;
/// A piece of a long signal is about this many margins long, so that most of the work is not on overlap.
const MARGINS_A_PIECE: usize = 6;
/// It is about this many samples long if that is more.
const SHORT_PIECE_SAMPLES: usize = 2048;

/// Which way a filter runs over the signal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    BothWays,
}

/// What a section's two integrators hold, for one signal or for a [`Row`] of them.
#[derive(Debug, Clone, Copy)]
struct State<T> {
    band: T,
    low: T,
}

/// What a section gives for one input.
struct Step<T> {
    output: T,
    state: State<T>,
}

/// A state-variable section, multiplied out so that each new state is one product and one sum from the last.
///
/// The drive is the input less the low state.
#[derive(Debug, Clone, Copy)]
struct Coefficients {
    /// The band state's share of itself.
    band_feedback: f32,
    /// The band state's share of the drive, and the low state's share of the band state.
    coupling: f32,
    /// The low state's share of the drive.
    low_drive: f32,
    /// The shares of the drive, the band state and the low state in the output.
    drive_mix: f32,
    band_mix: f32,
    low_mix: f32,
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
        // The loop's gain, and that gain after one integrator and after both.
        let loop_gain = 1.0 / (1.0 + warp * (warp + damping));
        let once = warp * loop_gain;
        let twice = warp * warp * loop_gain;
        // The high-pass output is the input less the other two, so it is folded into their shares.
        let of_band = band - damping * high;
        let of_low = low - high;
        Self {
            band_feedback: (2.0 * loop_gain - 1.0) as f32,
            coupling: (2.0 * once) as f32,
            low_drive: (2.0 * twice) as f32,
            drive_mix: (high + of_band * once + of_low * twice) as f32,
            band_mix: (of_band * loop_gain + of_low * once) as f32,
            low_mix: low as f32,
        }
    }

    #[inline(always)]
    fn step(&self, input: f32, State { band, low }: State<f32>) -> Step<f32> {
        let drive = input + FLOOR - low;
        Step {
            output: self.drive_mix * drive + (self.band_mix * band + self.low_mix * low),
            state: State {
                band: self.band_feedback * band + self.coupling * drive,
                low: (low + self.coupling * band) + self.low_drive * drive,
            },
        }
    }

    /// One step of every lane.
    #[inline(always)]
    fn step_row(&self, input: Row, State { band, low }: State<Row>) -> Step<Row> {
        let mut next = Step {
            output: [0.0; LANES],
            state: State::settled([0.0; LANES]),
        };
        for lane in 0..LANES {
            let state = State {
                band: band[lane],
                low: low[lane],
            };
            let step = self.step(input[lane], state);
            next.output[lane] = step.output;
            next.state.band[lane] = step.state.band;
            next.state.low[lane] = step.state.low;
        }
        next
    }

    fn steady_gain(&self) -> f32 {
        self.low_mix
    }
}

impl State<Row> {
    /// The state after `input` has been held for ever.
    #[inline(always)]
    fn settled(input: Row) -> Self {
        Self {
            band: [0.0; LANES],
            low: input,
        }
    }
}

/// Filters `values` in place, in passes of [`LANES`] pieces each.
pub(super) fn run(filter: &Filter, values: &mut [f32], direction: Direction) {
    if filter.sections.is_empty() || values.is_empty() {
        return;
    }
    let stages: Vec<_> = filter.sections.iter().map(Coefficients::of).collect();
    let len = values.len();
    let margin = filter.settling().min(len);
    let passes = len.div_ceil(LANES * (MARGINS_A_PIECE * margin).max(SHORT_PIECE_SAMPLES));
    // An odd length keeps the lanes out of each other's cache sets.
    let piece_len = len.div_ceil(LANES * passes) | 1;
    let pass_len = LANES * piece_len;
    let padded = extended(values, margin, passes * pass_len + margin - len, direction);

    let margins = match direction {
        Direction::Forward => margin,
        Direction::BothWays => 2 * margin,
    };
    let mut rows = vec![[0.0; LANES]; piece_len + margins];
    for (pass, out) in values.chunks_mut(pass_len).enumerate() {
        deal_into_lanes(&padded[pass * pass_len..], piece_len, &mut rows);
        filter_rows(&stages, &mut rows, margin, direction);
        gather_from_lanes(&rows[margin..margin + piece_len], out);
    }
}

/// `values` with more on each side.
///
/// For a filter that runs both ways they are turned about the end point, to carry the trend on.
/// Otherwise they are level.
fn extended(values: &[f32], before: usize, after: usize, direction: Direction) -> Vec<f32> {
    let last = values.len() - 1;
    let reach = |distance: usize| match direction {
        Direction::Forward => 0,
        Direction::BothWays => distance.min(last),
    };
    let before_start = |distance: usize| 2.0 * values[0] - values[reach(distance)];
    let after_end = |distance: usize| 2.0 * values[last] - values[last - reach(distance)];
    let mut padded = Vec::with_capacity(before + values.len() + after);
    padded.extend((1..=before).rev().map(before_start));
    padded.extend_from_slice(values);
    padded.extend((1..=after).map(after_end));
    padded
}

/// Fills each lane of `rows` from `values`, starting `piece_len` further on than the lane before.
fn deal_into_lanes(values: &[f32], piece_len: usize, rows: &mut [Row]) {
    for (tile, rows) in rows.chunks_mut(TILE_ROWS).enumerate() {
        let pieces = Grid {
            rows: LANES,
            columns: rows.len(),
            stride: piece_len,
        };
        transpose(
            &values[tile * TILE_ROWS..],
            pieces,
            rows.as_flattened_mut(),
            LANES,
        );
    }
}

/// Lays the lanes of `rows` end to end in `out`, as far as it reaches.
fn gather_from_lanes(rows: &[Row], out: &mut [f32]) {
    let piece_len = rows.len();
    let whole_lanes = Grid {
        rows: piece_len,
        columns: out.len() / piece_len,
        stride: LANES,
    };
    transpose(rows.as_flattened(), whole_lanes, out, piece_len);
    let last_piece = &mut out[whole_lanes.columns * piece_len..];
    for (value, row) in last_piece.iter_mut().zip(rows) {
        *value = row[whole_lanes.columns];
    }
}

/// Runs every stage over `rows`. The way back stops short of the leading `margin`, which is not kept.
fn filter_rows(stages: &[Coefficients], rows: &mut [Row], margin: usize, direction: Direction) {
    widest(
        #[inline(always)]
        || {
            // Plain loops, since an iterator's own would not be compiled for this processor.
            for pair in stages.chunks(2) {
                sweep(pair, rows.iter_mut());
            }
            if direction == Direction::BothWays {
                for pair in stages.chunks(2) {
                    sweep(pair, rows[margin..].iter_mut().rev());
                }
            }
        },
    );
}

/// Two sections in one sweep, so that each works while the other waits for its last result.
#[inline(always)]
fn sweep<'a>(pair: &[Coefficients], rows: impl Iterator<Item = &'a mut Row>) {
    let mut rows = rows.peekable();
    let Some(start) = rows.peek().map(|row| **row) else {
        return;
    };
    let Some(first) = pair.first().copied() else {
        return;
    };
    let mut first_state = State::settled(start);
    let Some(second) = pair.get(1).copied() else {
        for row in rows {
            let step = first.step_row(*row, first_state);
            first_state = step.state;
            *row = step.output;
        }
        return;
    };
    let mut second_state = State::settled(start.map(|value| value * first.steady_gain()));
    for row in rows {
        let between = first.step_row(*row, first_state);
        first_state = between.state;
        let step = second.step_row(between.output, second_state);
        second_state = step.state;
        *row = step.output;
    }
}

/// A causal filter that is fed one sample at a time.
#[derive(Debug, Clone)]
pub(crate) struct Live {
    stages: Vec<LiveStage>,
}

#[derive(Debug, Clone)]
struct LiveStage {
    coefficients: Coefficients,
    /// `None` until the first sample, which is taken to have always been there.
    state: Option<State<f32>>,
}

impl Live {
    pub(super) fn new(filter: &Filter) -> Self {
        let stage = |section: &Section| LiveStage {
            coefficients: Coefficients::of(section),
            state: None,
        };
        Self {
            stages: filter.sections.iter().map(stage).collect(),
        }
    }

    pub(crate) fn push(&mut self, sample: f32) -> f32 {
        let mut value = sample;
        for stage in &mut self.stages {
            let state = stage.state.unwrap_or(State {
                band: 0.0,
                low: value,
            });
            let step = stage.coefficients.step(value, state);
            stage.state = Some(step.state);
            value = step.output;
        }
        value
    }
}
