//! Linear-phase filters by the window method, decimation, and shifts of less than a sample.

use std::borrow::Cow;
use std::f64::consts::PI;

use super::transpose::{Grid, transpose};
use super::vector::{LANES, widest};

/// Taps on each side of the centre of the anti-alias filter, for each sample that is dropped.
const DECIMATION_REACH: usize = 5;
/// The anti-alias filter's cut-off, as a fraction of the new rate. Its slope then ends near half that rate.
const DECIMATION_CUT: f64 = 0.31;
/// The largest factor of decimation, which bounds the length of the filter.
const LARGEST_FACTOR: usize = 1 << 14;
/// Keeps a ratio of rates that should be whole from being rounded down to the number below.
const RATIO_SLACK: f64 = 1e-6;

/// Taps of the filter that shifts by part of a sample.
pub(crate) const SHIFT_TAPS: usize = 12;
const SHIFT_REACH: usize = SHIFT_TAPS / 2;
/// A position within this share of a sample of a tap is on it, where the sinc would be 0 / 0.
const ON_TAP: f64 = 1e-9;

/// Outputs that are made together, whose inputs stay in the nearest cache.
const TILE: usize = 256;

/// 2·`reach` + 1 Hamming-windowed taps that pass the `bands`, whose edges are fractions of the rate.
pub(crate) fn design(reach: usize, bands: &[[f64; 2]]) -> Vec<f32> {
    let tap = |index: usize| {
        let offset = index as f64 - reach as f64;
        let ideal: f64 = bands
            .iter()
            .map(|&[low, high]| ideal_lowpass(high, offset) - ideal_lowpass(low, offset))
            .sum();
        (ideal * hamming(offset, reach)) as f32
    };
    (0..=2 * reach).map(tap).collect()
}

/// The tap, `offset` from the centre, of an endless filter that passes all below `edge`.
fn ideal_lowpass(edge: f64, offset: f64) -> f64 {
    const NYQUIST: f64 = 0.5;
    let width = 2.0 * edge.min(NYQUIST);
    width * sinc(width * offset)
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 {
        1.0
    } else {
        (PI * x).sin() / (PI * x)
    }
}

/// Hamming's window, `offset` from its centre.
fn hamming(offset: f64, reach: usize) -> f64 {
    0.54 + 0.46 * (PI * offset / reach.max(1) as f64).cos()
}

/// Every `step`th output of a centred filter. Beyond its ends, the signal is turned about its end point.
pub(crate) fn apply(values: &[f32], taps: &[f32], step: usize) -> Vec<f32> {
    // Every `step`th sample meets every `step`th tap, so the samples are dealt into phases that are
    // read with no stride.
    let taps_a_phase = taps.len().div_ceil(step);
    // In whole rows of lanes, so that few writes to a phase straddle two lines of the cache.
    let phase_len = (TILE + taps_a_phase).next_multiple_of(LANES);
    let mut phases = vec![0.0; step.min(taps.len()) * phase_len];
    let placed = place_taps(taps, step, phase_len);

    let mut out = vec![0.0; values.len().div_ceil(step)];
    for (tile, out) in out.chunks_mut(TILE).enumerate() {
        let count = (out.len() + taps_a_phase) * step;
        let window = turned_window(values, tile * TILE * step, taps.len() / 2, count);
        let runs = Grid {
            rows: count / step,
            columns: step.min(taps.len()),
            stride: step,
        };
        transpose(&window, runs, &mut phases, phase_len);
        weigh(out, &phases, &placed);
    }
    out
}

/// A tap, and where in the phases its sample for the first output lies.
#[derive(Clone, Copy)]
struct PlacedTap {
    place: usize,
    tap: f32,
}

fn place_taps(taps: &[f32], step: usize, phase_len: usize) -> Vec<PlacedTap> {
    taps.iter()
        .enumerate()
        .map(|(index, &tap)| PlacedTap {
            place: index % step * phase_len + index / step,
            tap,
        })
        .collect()
}

/// `count` samples that start `reach` before sample `centre`. There must be at least one value.
fn turned_window(values: &[f32], centre: usize, reach: usize, count: usize) -> Cow<'_, [f32]> {
    let inside = centre
        .checked_sub(reach)
        .and_then(|from| values.get(from..from + count));
    if let Some(window) = inside {
        return Cow::Borrowed(window);
    }
    let last = values.len() - 1;
    let before_start = |distance: usize| 2.0 * values[0] - values[distance.min(last)];
    let after_end = |at: usize| 2.0 * values[last] - values[last.saturating_sub(at - last)];
    let first = centre.saturating_sub(reach);
    let end = (centre + count).saturating_sub(reach);
    let mut window = Vec::with_capacity(count);
    window.extend((1..=reach.saturating_sub(centre)).rev().map(before_start));
    window.extend_from_slice(&values[first.min(values.len())..end.min(values.len())]);
    window.extend((first.max(values.len())..end).map(after_end));
    Cow::Owned(window)
}

/// Sets each `out[n]` to Σ tap · `values[place + n]`.
fn weigh(out: &mut [f32], values: &[f32], taps: &[PlacedTap]) {
    /// Outputs whose sums are held in registers at once.
    const WIDTH: usize = 4 * LANES;
    widest(
        #[inline(always)]
        move || {
            for (part, out) in out.chunks_mut(WIDTH).enumerate() {
                let mut sums = [0.0; WIDTH];
                for &PlacedTap { place, tap } in taps {
                    let Some(window) = values[place + part * WIDTH..].first_chunk::<WIDTH>() else {
                        break;
                    };
                    for lane in 0..WIDTH {
                        sums[lane] += tap * window[lane];
                    }
                }
                out.copy_from_slice(&std::hint::black_box(sums)[..out.len()]);
            }
        },
    );
}

/// The largest whole factor that leaves at least `least_hz`.
pub(crate) fn decimation_factor(rate_hz: f64, least_hz: f64) -> usize {
    ((rate_hz / least_hz + RATIO_SLACK) as usize).clamp(1, LARGEST_FACTOR)
}

/// Keeps every `factor`th sample, after a filter that is flat to 0.14 of the new rate and stops half of it.
#[derive(Debug, Clone)]
pub(crate) struct Decimator {
    pub factor: usize,
    taps: Vec<f32>,
}

impl Decimator {
    /// The largest whole factor that leaves at least `least_hz`.
    pub(crate) fn new(rate_hz: f64, least_hz: f64) -> Self {
        let factor = decimation_factor(rate_hz, least_hz);
        let passband = [0.0, DECIMATION_CUT / factor as f64];
        let taps = design(DECIMATION_REACH * factor, &[passband]);
        let gain: f32 = taps.iter().sum();
        Self {
            factor,
            taps: taps.into_iter().map(|tap| tap / gain).collect(),
        }
    }

    /// Input samples needed on each side, as a multiple of the factor.
    pub(crate) fn margin(&self) -> usize {
        (DECIMATION_REACH + 1) * self.factor
    }

    pub(crate) fn apply<'a>(&self, values: &'a [f32]) -> Cow<'a, [f32]> {
        if self.factor == 1 {
            Cow::Borrowed(values)
        } else {
            Cow::Owned(apply(values, &self.taps, self.factor))
        }
    }
}

/// Adds `gain` × the signal at `position`, `position` + 1, … to `out`. It is zero beyond its ends.
pub(crate) fn add_shifted(out: &mut [f32], gain: f32, values: &[f32], position: f64) {
    let taps = shift_taps(position - position.floor(), gain);
    let first = position.floor() as isize + 1 - SHIFT_REACH as isize;
    let padded = zero_padded(values, first, out.len() + SHIFT_TAPS);
    let window: &[f32] = &padded;
    widest(
        #[inline(always)]
        || {
            for (value, window) in out.iter_mut().zip(window.array_windows::<SHIFT_TAPS>()) {
                *value += (0..SHIFT_TAPS).fold(0.0, |sum, index| sum + taps[index] * window[index]);
            }
        },
    );
}

/// Taps that add up to `gain` and read a `fraction` past a sample: a sinc under a squared parabola.
fn shift_taps(fraction: f64, gain: f32) -> [f32; SHIFT_TAPS] {
    // The sinc's sine only changes sign from tap to tap.
    let sine = (PI * fraction).sin() / PI;
    let taps: [f32; SHIFT_TAPS] = std::array::from_fn(|index| {
        let x = fraction + (SHIFT_REACH - 1) as f64 - index as f64;
        let even = (SHIFT_REACH - 1 + index).is_multiple_of(2);
        let sign = if even { 1.0 } else { -1.0 };
        let sinc = if x.abs() < ON_TAP {
            1.0
        } else {
            sine / x * sign
        };
        let window = (1.0 - (x / SHIFT_REACH as f64).powi(2)).powi(2);
        (sinc * window) as f32
    });
    let scale = gain / taps.iter().sum::<f32>();
    taps.map(|tap| tap * scale)
}

/// `count` samples from sample `first`, with zeros for those beyond the ends.
fn zero_padded(values: &[f32], first: isize, count: usize) -> Cow<'_, [f32]> {
    let inside = usize::try_from(first)
        .ok()
        .and_then(|first| values.get(first..first + count));
    if let Some(window) = inside {
        return Cow::Borrowed(window);
    }
    let leading_zeros = usize::try_from(-first).unwrap_or(0).min(count);
    let from = usize::try_from(first).unwrap_or(0).min(values.len());
    let copied = (count - leading_zeros).min(values.len() - from);
    let mut padded = vec![0.0; count];
    padded[leading_zeros..leading_zeros + copied].copy_from_slice(&values[from..from + copied]);
    Cow::Owned(padded)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_all_near, sine};

    #[test]
    fn decimation_keeps_slow_waves_in_place() {
        let wave = sine(5.0, 1000.0, 4001);
        let slow = Decimator::new(1000.0, 100.0).apply(&wave);
        assert_all_near(&slow, &sine(5.0, 100.0, 401), 0.005);
    }

    #[test]
    fn decimation_stops_aliases() {
        let decimator = Decimator::new(1000.0, 100.0);
        for hz in [50.5, 60.0, 99.0, 301.0] {
            let wave = sine(hz, 1000.0, 4000);
            let slow = decimator.apply(&wave);
            assert_all_near(&slow[10..390], &[0.0; 380], 0.003);
        }
    }

    #[test]
    fn no_samples_give_no_output() {
        assert!(apply(&[], &[0.25, 0.5, 0.25], 2).is_empty());
    }

    #[test]
    fn shifts_a_sine_by_part_of_a_sample() {
        for position in [20.0, 20.25, 31.9] {
            let mut out = vec![0.0; 50];
            add_shifted(&mut out, 2.0, &sine(0.2, 1.0, 200), position);
            let expected: Vec<f32> = (0..50u8)
                .map(|n| (2.0 * (0.4 * PI * (position + f64::from(n))).sin()) as f32)
                .collect();
            assert_all_near(&out, &expected, 0.01);
        }
    }
}
