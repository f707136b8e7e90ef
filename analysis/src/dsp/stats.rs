//! Small statistics. Each gives NaN where it has no values.

/// The nearest-rank quantile of the values that are not NaN.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.into_iter().filter(|value| !value.is_nan()).collect();
    let Some(last) = values.len().checked_sub(1) else {
        return f64::NAN;
    };
    *values
        .select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp)
        .1
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The sample standard deviation.
pub(crate) fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    (values
        .iter()
        .map(|value| (value - centre).powi(2))
        .sum::<f64>()
        / values.len().saturating_sub(1) as f64)
        .sqrt()
}

/// The quantile of each value and the `reach` on either side of it.
pub(crate) fn running_quantile(values: &[f64], reach: usize, share: f64) -> Vec<f64> {
    let mut window: Vec<f64> = Vec::new();
    let mut found = Vec::with_capacity(values.len());
    for next in 0..values.len() + reach {
        if let Some(&value) = values.get(next).filter(|value| !value.is_nan()) {
            window.insert(window.partition_point(|&held| held < value), value);
        }
        if let Some(value) = next
            .checked_sub(2 * reach + 1)
            .map(|old| values[old])
            .filter(|value| !value.is_nan())
        {
            window.remove(window.partition_point(|&held| held < value));
        }
        if next >= reach {
            found.push(window.len().checked_sub(1).map_or(f64::NAN, |last| {
                window[(share * last as f64).round() as usize]
            }));
        }
    }
    found
}

pub(crate) fn running_median(values: &[f64], reach: usize) -> Vec<f64> {
    running_quantile(values, reach, 0.5)
}

/// The mean of each value and the `reach` on either side of it. None may be missing.
pub(crate) fn running_mean(values: &[f32], reach: usize) -> Vec<f32> {
    let mut total = 0.0;
    let totals = values.iter().map(|&value| {
        total += f64::from(value);
        total
    });
    let totals: Vec<f64> = std::iter::once(0.0).chain(totals).collect();
    let mean = |index: usize| {
        let (from, to) = (
            index.saturating_sub(reach),
            index.saturating_add(reach).min(values.len() - 1) + 1,
        );
        ((totals[to] - totals[from]) / (to - from) as i64 as f64) as f32
    };
    (0..values.len()).map(mean).collect()
}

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
        let (x0, y0) = (
            mean(pairs.clone().map(|pair| pair.0)),
            mean(pairs.clone().map(|pair| pair.1)),
        );
        let (xx, xy, yy) = pairs
            .map(|(x, y)| (x - x0, y - y0))
            .fold((0.0, 0.0, 0.0), |(xx, xy, yy), (x, y)| {
                (xx + x * x, xy + x * y, yy + y * y)
            });
        Self {
            slope: xy / xx,
            intercept: y0 - xy / xx * x0,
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
        assert!(median([]).is_nan() && deviation(&[1.0]).is_nan());
    }
}
