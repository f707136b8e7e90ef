//! Natural cubic splines.

/// The spline through `points`, whose x rise, at each of `places`, which rise too.
pub(crate) fn resample(points: &[(f64, f64)], places: impl Iterator<Item = f64>) -> Vec<f64> {
    let count = points.len();
    if count < 2 {
        return places
            .map(|_| points.first().map_or(f64::NAN, |point| point.1))
            .collect();
    }
    let width = |index: usize| points[index + 1].0 - points[index].0;
    let slope = |index: usize| (points[index + 1].1 - points[index].1) / width(index);
    // The second derivatives, by elimination down the tridiagonal system and substitution back up.
    let (mut upper, mut bend) = (vec![0.0; count], vec![0.0; count]);
    for index in 1..count - 1 {
        let pivot = 2.0 * (width(index - 1) + width(index)) - width(index - 1) * upper[index - 1];
        upper[index] = width(index) / pivot;
        bend[index] =
            (6.0 * (slope(index) - slope(index - 1)) - width(index - 1) * bend[index - 1]) / pivot;
    }
    for index in (1..count - 1).rev() {
        bend[index] -= upper[index] * bend[index + 1];
    }
    let mut index = 0;
    let value = |x: f64| {
        while index + 2 < count && points[index + 1].0 < x {
            index += 1;
        }
        let after = (x - points[index].0) / width(index);
        let before = 1.0 - after;
        let curve =
            (before.powi(3) - before) * bend[index] + (after.powi(3) - after) * bend[index + 1];
        before * points[index].1 + after * points[index + 1].1 + curve * width(index).powi(2) / 6.0
    };
    places.map(value).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn follows_a_sine_through_uneven_points() {
        let points: Vec<_> = (0..40)
            .map(|n| 0.4 * f64::from(n) + 0.1 * f64::from(n % 3))
            .map(|x| (x, x.sin()))
            .collect();
        let places = (20..140).map(|n| 0.1 * f64::from(n));
        let found = super::resample(&points, places.clone());
        assert!(places.zip(found).all(|(x, y)| (y - x.sin()).abs() < 1e-3));
    }
}
