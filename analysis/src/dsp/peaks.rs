//! Peaks, troughs and crossings, between samples.

use std::ops::Range;

/// The first place of the greatest value, or 0 if there is none.
pub(crate) fn argmax(values: &[f32]) -> usize {
    argmax_by(values, 1.0)
}

/// The first place of the least value, or 0 if there is none.
pub(crate) fn argmin(values: &[f32]) -> usize {
    argmax_by(values, -1.0)
}

/// The first place of the greatest `sign` × value.
pub(crate) fn argmax_by(values: &[f32], sign: f32) -> usize {
    let mut place = 0;
    let mut greatest = f32::NEG_INFINITY;
    for (index, value) in values.iter().enumerate() {
        if sign * value > greatest {
            place = index;
            greatest = sign * value;
        }
    }
    place
}

/// How many values at the start pass `test`, before the first that does not.
pub(crate) fn leading(values: &[f32], test: impl Fn(f32) -> bool) -> usize {
    values.iter().take_while(|&&value| test(value)).count()
}

/// How many values at the end pass `test`, after the last that does not.
pub(crate) fn trailing(values: &[f32], test: impl Fn(f32) -> bool) -> usize {
    values
        .iter()
        .rev()
        .take_while(|&&value| test(value))
        .count()
}

/// `run`, widened on each side for as long as the next value outward is under `share` of the last.
pub(crate) fn with_flanks(values: &[f32], run: Range<usize>, share: f32) -> Range<usize> {
    let rising = values[..=run.start]
        .windows(2)
        .rev()
        .take_while(|pair| pair[0] < share * pair[1])
        .count();
    let falling = values[run.end - 1..]
        .windows(2)
        .take_while(|pair| pair[1] < share * pair[0])
        .count();
    run.start - rising..run.end + falling
}

/// The place of the extreme at `index`: the middle of a plateau, or else the vertex of a parabola.
pub(crate) fn vertex(values: &[f32], index: usize) -> f64 {
    let level_before = trailing(&values[..index], |value| value == values[index]);
    let level_after = leading(&values[index + 1..], |value| value == values[index]);
    let at_an_end = index == 0 || index + 1 == values.len();
    if level_before + level_after > 0 || at_an_end {
        return index as f64 + (level_after as f64 - level_before as f64) / 2.0;
    }
    let before = f64::from(values[index - 1]);
    let here = f64::from(values[index]);
    let after = f64::from(values[index + 1]);
    let shift = 0.5 * (before - after) / (before - 2.0 * here + after);
    // A vertex that is nearer to another sample means that this one is no extreme.
    if shift.abs() <= 0.5 {
        index as f64 + shift
    } else {
        index as f64
    }
}

/// The value at the [`vertex`] of the extreme at `index`.
pub(crate) fn vertex_value(values: &[f32], index: usize) -> f64 {
    let here = f64::from(values[index]);
    let shift = vertex(values, index) - index as f64;
    let (Some(&before), Some(&after)) = (
        index.checked_sub(1).map(|at| &values[at]),
        values.get(index + 1),
    ) else {
        return here;
    };
    let is_curved = before != values[index] && after != values[index] && shift != 0.0;
    if is_curved {
        here + 0.25 * f64::from(after - before) * shift
    } else {
        here
    }
}

/// Where the line from sample `index` to the next passes `level`.
pub(crate) fn crossing(values: &[f32], index: usize, level: f32) -> f64 {
    let Some(next) = values.get(index + 1) else {
        return index as f64;
    };
    let share = (level - values[index]) / (next - values[index]);
    if share.is_finite() {
        index as f64 + f64::from(share.clamp(0.0, 1.0))
    } else {
        index as f64
    }
}

/// The ends of `values` and every turn between them, so that peaks and troughs alternate.
pub(crate) fn turns(values: &[f32]) -> Vec<usize> {
    let mut found = Vec::new();
    let mut was_rising = None;
    for (index, pair) in values.windows(2).enumerate() {
        if pair[0] == pair[1] {
            continue;
        }
        let rising = pair[1] > pair[0];
        if was_rising != Some(rising) {
            found.push(index);
        }
        was_rising = Some(rising);
    }
    if was_rising.is_some() {
        found.push(values.len() - 1);
    }
    found
}

/// Those of `turns` from which the signal swings by `least` in both directions, and the outer extreme at each end.
///
/// `least` takes an index into `turns`.
pub(crate) fn prominent(
    values: &[f32],
    turns: &[usize],
    least: impl Fn(usize) -> f64,
) -> Vec<usize> {
    let value = |turn: usize| f64::from(values[turns[turn]]);
    let mut unseen = 1..turns.len();
    let mut kept = first_swing(&mut unseen, value, &least);
    for turn in unseen {
        let [.., before, last] = &mut kept[..] else {
            break;
        };
        let direction = (value(*last) - value(*before)).signum();
        let onward = (value(turn) - value(*last)) * direction;
        if onward > 0.0 {
            *last = turn;
        } else if -onward >= least(*last).min(least(turn)) {
            kept.push(turn);
        }
    }
    kept.into_iter().map(|turn| turns[turn]).collect()
}

/// Takes turns from `unseen` until the lowest and the highest so far are `least` apart, and gives those two in order.
///
/// It gives none if that never happens.
fn first_swing(
    unseen: &mut Range<usize>,
    value: impl Fn(usize) -> f64,
    least: impl Fn(usize) -> f64,
) -> Vec<usize> {
    let mut lowest: usize = 0;
    let mut highest: usize = 0;
    for turn in unseen {
        if value(turn) < value(lowest) {
            lowest = turn;
        }
        if value(turn) > value(highest) {
            highest = turn;
        }
        if lowest != highest && value(highest) - value(lowest) >= least(turn) {
            return vec![lowest.min(highest), lowest.max(highest)];
        }
    }
    Vec::new()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_lies_between_samples_or_in_the_middle_of_its_plateau() {
        let parabola: Vec<_> = (0..7).map(|n| -(n as f32 - 3.3).powi(2)).collect();
        assert!((vertex(&parabola, argmax(&parabola)) - 3.3).abs() < 1e-5);
        assert!(vertex_value(&parabola, 3).abs() < 1e-5);
        assert_eq!(vertex(&[0.0, 2.0, 2.0, 2.0, 2.0, 1.0], 1), 2.5);
    }

    #[test]
    fn ripple_is_not_prominent() {
        let values = [1.0, 0.0, 5.0, 4.5, 9.0, 8.0, 8.5, 1.0, 1.5, 0.5, 7.0, 6.9];
        assert_eq!(prominent(&values, &turns(&values), |_| 3.0), [1, 4, 9, 10]);
    }
}
