//! Linear-phase filters by the window method, decimation, and shifts of less than a sample.

use std::f64::consts::PI;

use super::vector::{LANES, widest};

/// Taps on each side of the centre of the anti-alias filter, for each sample that is dropped.
const DECIMATION_REACH: usize = 5;
/// Taps of the filter that shifts by part of a sample.
pub(crate) const SHIFT_TAPS: usize = 12;

/// Outputs that are made together, whose inputs stay in the nearest cache.
const TILE: usize = 256;

fn sinc(x: f64) -> f64 {
    if x == 0.0 {
        1.0
    } else {
        (PI * x).sin() / (PI * x)
    }
}

/// 2·`reach` + 1 Hamming-windowed taps that pass the `bands`, which are fractions of the rate.
pub(crate) fn design(reach: usize, bands: &[[f64; 2]]) -> Vec<f32> {
    let tap = |index: usize| {
        let n = index as f64 - reach as f64;
        let below = |edge: f64| 2.0 * edge.min(0.5) * sinc(2.0 * edge.min(0.5) * n);
        let ideal: f64 = bands
            .iter()
            .map(|&[low, high]| below(high) - below(low))
            .sum();
        (ideal * (0.54 + 0.46 * (PI * n / reach.max(1) as f64).cos())) as f32
    };
    (0..=2 * reach).map(tap).collect()
}

/// Every `step`th output of a centred filter. Beyond its ends, the signal is turned about its end point.
pub(crate) fn apply(values: &[f32], taps: &[f32], step: usize) -> Vec<f32> {
    let (reach, Some(last)) = (taps.len() / 2, values.len().checked_sub(1)) else {
        return Vec::new();
    };
    let beyond = |at: usize| match at.checked_sub(reach) {
        None => 2.0 * values[0] - values[(reach - at).min(last)],
        Some(at) if at > last => 2.0 * values[last] - values[last.saturating_sub(at - last)],
        Some(at) => values[at],
    };
    let (mut out, mut edge) = (vec![0.0; values.len().div_ceil(step)], Vec::new());
    let phase_len = TILE + taps.len().div_ceil(step);
    let mut phases = vec![0.0; step.min(taps.len()) * phase_len];
    // Every `step`th sample meets every `step`th tap, so the samples are dealt into phases that are read with no stride.
    let placed: Vec<_> = taps
        .iter()
        .enumerate()
        .map(|(index, &tap)| (index % step * phase_len + index / step, tap))
        .collect();
    for (tile, out) in out.chunks_mut(TILE).enumerate() {
        let (first, count) = (
            tile * TILE * step,
            (out.len() + taps.len().div_ceil(step)) * step,
        );
        let window = first
            .checked_sub(reach)
            .and_then(|from| values.get(from..from + count))
            .unwrap_or_else(|| {
                edge = (first..first + count).map(beyond).collect();
                &edge
            });
        for (offset, phase) in phases.chunks_exact_mut(phase_len).enumerate() {
            phase
                .iter_mut()
                .zip(window.chunks_exact(step))
                .for_each(|(phase, run)| *phase = run[offset]);
        }
        weigh(out, &phases, &placed);
    }
    out
}

/// Sets each `out[n]` to Σ tap · `values[place + n]`.
fn weigh(out: &mut [f32], values: &[f32], taps: &[(usize, f32)]) {
    const WIDTH: usize = 4 * LANES;
    widest(
        #[inline(always)]
        move || {
            for (part, out) in out.chunks_mut(WIDTH).enumerate() {
                let mut sums = [0.0; WIDTH];
                for &(place, tap) in taps {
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

/// Keeps every `factor`th sample, after a filter that is flat to 0.14 of the new rate and stops half of it.
#[derive(Debug, Clone)]
pub(crate) struct Decimator {
    pub factor: usize,
    taps: Vec<f32>,
}

impl Decimator {
    /// The largest whole factor that leaves at least `least_hz`.
    pub(crate) fn new(rate_hz: f64, least_hz: f64) -> Self {
        let factor = ((rate_hz / least_hz + 1e-6) as usize).clamp(1, 1 << 14);
        let taps = design(DECIMATION_REACH * factor, &[[0.0, 0.31 / factor as f64]]);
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

    pub(crate) fn apply(&self, values: &[f32]) -> Vec<f32> {
        if self.factor == 1 {
            values.to_vec()
        } else {
            apply(values, &self.taps, self.factor)
        }
    }
}

/// Adds `gain` × the signal at `position`, `position` + 1, … to `out`. It is zero beyond its ends.
pub(crate) fn add_shifted(out: &mut [f32], gain: f32, values: &[f32], position: f64) {
    const HALF: usize = SHIFT_TAPS / 2;
    let (first, fraction) = (
        position.floor() as isize + 1 - HALF as isize,
        position - position.floor(),
    );
    // A sinc under a parabola-squared window. Its sine only changes sign from tap to tap.
    let sine = (PI * fraction).sin() / PI;
    let mut taps: [f32; SHIFT_TAPS] = std::array::from_fn(|index| {
        let x = fraction + (HALF - 1) as f64 - index as f64;
        let sinc = if x.abs() < 1e-9 {
            1.0
        } else {
            sine / x
                * if (HALF - 1 + index).is_multiple_of(2) {
                    1.0
                } else {
                    -1.0
                }
        };
        (sinc * (1.0 - (x / HALF as f64).powi(2)).powi(2)) as f32
    });
    let scale = gain / taps.iter().sum::<f32>();
    taps.iter_mut().for_each(|tap| *tap *= scale);
    let needed = out.len() + SHIFT_TAPS;
    let padded: Vec<f32>;
    let window = match usize::try_from(first)
        .ok()
        .and_then(|first| values.get(first..first + needed))
    {
        Some(window) => window,
        None => {
            let (lead, from) = (
                usize::try_from(-first).unwrap_or(0).min(needed),
                usize::try_from(first).unwrap_or(0).min(values.len()),
            );
            let mut copy = vec![0.0; needed];
            let count = (needed - lead).min(values.len() - from);
            copy[lead..lead + count].copy_from_slice(&values[from..from + count]);
            padded = copy;
            &padded
        }
    };
    widest(
        #[inline(always)]
        || {
            for (value, window) in out.iter_mut().zip(window.array_windows::<SHIFT_TAPS>()) {
                *value += (0..SHIFT_TAPS).fold(0.0, |sum, index| sum + taps[index] * window[index]);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sine;

    #[test]
    fn decimation_keeps_slow_waves_in_place_and_stops_aliases() {
        let decimator = Decimator::new(1000.0, 100.0);
        let (slow, expected) = (
            decimator.apply(&sine(5.0, 1000.0, 4001)),
            sine(5.0, 100.0, 401),
        );
        assert!(
            slow.len() == 401
                && slow
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 0.005)
        );
        for hz in [50.5, 60.0, 99.0, 301.0] {
            assert!(
                decimator.apply(&sine(hz, 1000.0, 4000))[10..390]
                    .iter()
                    .all(|value| value.abs() < 0.003)
            );
        }
    }

    #[test]
    fn shifts_a_sine_by_part_of_a_sample() {
        for position in [20.0, 20.25, 31.9] {
            let mut out = vec![0.0; 50];
            add_shifted(&mut out, 2.0, &sine(0.2, 1.0, 200), position);
            assert!(out.iter().zip(0..).all(|(y, n)| {
                (f64::from(*y) - 2.0 * (0.4 * PI * (position + f64::from(n))).sin()).abs() < 0.01
            }));
        }
    }
}
