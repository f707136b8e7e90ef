//! Small statistics. Each gives NaN where it has no values.

/// The nearest-rank quantile of the values that are not NaN.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values = Vec::from_iter(values);
    values.retain(|value| !value.is_nan());
    let Some(rank) = nearest_rank(values.len(), share) else {
        return f64::NAN;
    };
    let (_, value, _) = values.select_nth_unstable_by(rank, f64::total_cmp);
    *value
}

/// The place of a quantile among `count` values in order, unless there are none.
#[inline]
fn nearest_rank(count: usize, share: f64) -> Option<usize> {
    let last = count.checked_sub(1)?;
    // `round` is a call to the C library on older processors, so a half is added and the rest cut off.
    Some((share * last as f64 + 0.5) as usize)
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut count = 0.0;
    for value in values {
        sum += value;
        count += 1.0;
    }
    sum / count
}

/// The sample standard deviation.
pub(crate) fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    let squares: f64 = values.iter().map(|value| (value - centre).powi(2)).sum();
    (squares / values.len().saturating_sub(1) as f64).sqrt()
}

/// The quantile of each value and the `reach` on either side of it, leaving out those that are NaN.
pub(crate) fn running_quantile(values: &[f64], reach: usize, share: f64) -> Vec<f64> {
    let present = |index: usize| values.get(index).copied().filter(|value| !value.is_nan());
    let mut sorted: Vec<f64> = Vec::new();
    let mut found = Vec::with_capacity(values.len());
    for newest in 0..values.len() + reach {
        let leaving = newest.checked_sub(2 * reach + 1).and_then(present);
        exchange(&mut sorted, present(newest), leaving);
        if newest >= reach {
            let rank = nearest_rank(sorted.len(), share);
            found.push(rank.map_or(f64::NAN, |rank| sorted[rank]));
        }
    }
    found
}

/// Puts one value into `sorted` and takes one out, moving only those between the two.
#[inline]
fn exchange(sorted: &mut Vec<f64>, entering: Option<f64>, leaving: Option<f64>) {
    let place = |value: f64| sorted.partition_point(|&held| held < value);
    match (
        entering.map(|value| (value, place(value))),
        leaving.map(place),
    ) {
        (Some((value, to)), Some(from)) if to <= from => {
            sorted.copy_within(to..from, to + 1);
            sorted[to] = value;
        }
        (Some((value, to)), Some(from)) => {
            sorted.copy_within(from + 1..to, from);
            sorted[to - 1] = value;
        }
        (Some((value, to)), None) => sorted.insert(to, value),
        (None, Some(from)) => {
            sorted.remove(from);
        }
        (None, None) => {}
    }
}

pub(crate) fn running_median(values: &[f64], reach: usize) -> Vec<f64> {
    running_quantile(values, reach, 0.5)
}

/// The mean of each value and the `reach` on either side of it. None may be missing.
pub(crate) fn running_mean(values: &[f32], reach: usize) -> Vec<f32> {
    // The sum of the values before each index.
    let mut totals = vec![0.0_f64; values.len() + 1];
    let mut so_far = 0.0_f64;
    for (total, &value) in totals[1..].iter_mut().zip(values) {
        so_far += f64::from(value);
        *total = so_far;
    }
    let mean = |index: usize| {
        let from = index.saturating_sub(reach);
        let to = index.saturating_add(reach).min(values.len() - 1) + 1;
        // A signed count converts to a float in one instruction.
        let count = (to - from) as i64 as f64;
        ((totals[to] - totals[from]) / count) as f32
    };
    (0..values.len()).map(mean).collect()
}

/// The values as f64, for sums.
pub(crate) fn wide(values: &[f32]) -> impl Iterator<Item = f64> + Clone {
    values.iter().map(|&value| f64::from(value))
}

/// The least-squares line through pairs of x and y.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Line {
    pub slope: f64,
    pub intercept: f64,
    pub r: f64,
}

impl Line {
    pub(crate) fn through(pairs: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let mean_x = mean(pairs.clone().map(|(x, _)| x));
        let mean_y = mean(pairs.clone().map(|(_, y)| y));
        let mut xx = 0.0_f64;
        let mut xy = 0.0_f64;
        let mut yy = 0.0_f64;
        for (x, y) in pairs {
            let dx = x - mean_x;
            let dy = y - mean_y;
            xx += dx * dx;
            xy += dx * dy;
            yy += dy * dy;
        }
        let slope = xy / xx;
        Self {
            slope,
            intercept: mean_y - slope * mean_x,
            r: (xy / (xx * yy).sqrt()).clamp(-1.0, 1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_statistics_shrink_at_the_ends() {
        assert_eq!(
            running_median(&[1.0, 9.0, 2.0, f64::NAN, 3.0, 4.0], 2),
            [2.0, 2.0, 3.0, 4.0, 3.0, 4.0]
        );
        assert_eq!(
            running_mean(&[0.0, 2.0, 4.0, 12.0], 1),
            [1.0, 2.0, 6.0, 8.0]
        );
    }

    #[test]
    fn too_few_values_give_nan() {
        assert!(median([]).is_nan());
        assert!(deviation(&[1.0]).is_nan());
    }

    #[test]
    fn a_line_has_its_slope_intercept_and_correlation() {
        let line = Line::through([(0.0, 0.0), (1.0, 2.0), (2.0, 1.0)].into_iter());
        assert_eq!(line.slope, 0.5);
        assert_eq!(line.intercept, 0.5);
        assert_eq!(line.r, 0.5);
    }
}
