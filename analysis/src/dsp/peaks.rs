//! Peaks, troughs and crossings, between samples.

pub(crate) fn argmax(values: &[f32]) -> usize {
    argmax_by(values, 1.0)
}

pub(crate) fn argmin(values: &[f32]) -> usize {
    argmax_by(values, -1.0)
}

/// The first place of the greatest `sign` × value.
pub(crate) fn argmax_by(values: &[f32], sign: f32) -> usize {
    let higher = |best: (usize, f32), (index, value): (usize, &f32)| {
        if sign * value > best.1 {
            (index, sign * value)
        } else {
            best
        }
    };
    values
        .iter()
        .enumerate()
        .fold((0, f32::NEG_INFINITY), higher)
        .0
}

/// The place of the extreme at `index`: the middle of a plateau, or else the vertex of a parabola.
pub(crate) fn vertex(values: &[f32], index: usize) -> f64 {
    let level = |value: &&f32| **value == values[index];
    let (before, after) = (
        values[..index].iter().rev().take_while(level).count(),
        values[index + 1..].iter().take_while(level).count(),
    );
    if before + after > 0 || index == 0 || index + 1 == values.len() {
        return index as f64 + (after as f64 - before as f64) / 2.0;
    }
    let [a, b, c] = [index - 1, index, index + 1].map(|at| f64::from(values[at]));
    let shift = 0.5 * (a - c) / (a - 2.0 * b + c);
    index as f64 + if shift.abs() <= 0.5 { shift } else { 0.0 }
}

/// Where the line from sample `index` to the next passes `level`.
pub(crate) fn crossing(values: &[f32], index: usize, level: f32) -> f64 {
    let share = values
        .get(index + 1)
        .map_or(0.0, |next| (level - values[index]) / (next - values[index]));
    index as f64
        + if share.is_finite() {
            f64::from(share.clamp(0.0, 1.0))
        } else {
            0.0
        }
}

/// The ends of `values` and every turn between them, so that peaks and troughs alternate.
pub(crate) fn turns(values: &[f32]) -> Vec<usize> {
    let (mut found, mut rising) = (Vec::new(), None);
    for (index, pair) in values
        .windows(2)
        .enumerate()
        .filter(|(_, pair)| pair[0] != pair[1])
    {
        if rising.replace(pair[1] > pair[0]) != Some(pair[1] > pair[0]) {
            found.push(index);
        }
    }
    found.extend(rising.map(|_| values.len() - 1));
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
    let (mut low, mut high, mut kept) = (0, 0, Vec::<usize>::new());
    for turn in 1..turns.len() {
        if let [.., before, last] = &mut kept[..] {
            let onward = (value(turn) - value(*last)) * (value(*last) - value(*before)).signum();
            if onward > 0.0 {
                *last = turn;
            } else if -onward >= least(*last).min(least(turn)) {
                kept.push(turn);
            }
            continue;
        }
        (low, high) = (
            if value(turn) < value(low) { turn } else { low },
            if value(turn) > value(high) {
                turn
            } else {
                high
            },
        );
        if low != high && value(high) - value(low) >= least(turn) {
            kept = vec![low.min(high), low.max(high)];
        }
    }
    kept.into_iter().map(|turn| turns[turn]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_lies_between_samples_or_in_the_middle_of_its_plateau() {
        let parabola: Vec<_> = (0..7).map(|n| -(n as f32 - 3.3).powi(2)).collect();
        assert!((vertex(&parabola, argmax(&parabola)) - 3.3).abs() < 1e-5);
        assert_eq!(vertex(&[0.0, 2.0, 2.0, 2.0, 2.0, 1.0], 1), 2.5);
    }

    #[test]
    fn ripple_is_not_prominent() {
        let values = [1.0, 0.0, 5.0, 4.5, 9.0, 8.0, 8.5, 1.0, 1.5, 0.5, 7.0, 6.9];
        assert_eq!(prominent(&values, &turns(&values), |_| 3.0), [1, 4, 9, 10]);
    }
}
