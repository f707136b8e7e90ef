//! Natural cubic splines.

/// A point that a curve passes through.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Knot {
    pub x: f64,
    pub y: f64,
}

/// The spline through `knots`, whose x rise, at each of `places`, which rise too.
pub(crate) fn resample(knots: &[Knot], places: impl Iterator<Item = f64>) -> Vec<f64> {
    if knots.len() < 2 {
        let level = knots.first().map_or(f64::NAN, |knot| knot.y);
        return places.map(|_| level).collect();
    }
    let spline = Spline::through(knots);
    let mut values = Vec::with_capacity(places.size_hint().0);
    let mut piece = 0;
    for x in places {
        while piece + 2 < knots.len() && knots[piece + 1].x < x {
            piece += 1;
        }
        values.push(spline.at(piece, x));
    }
    values
}

struct Spline<'a> {
    knots: &'a [Knot],
    /// The second derivative at each knot.
    bends: Vec<f64>,
}

impl<'a> Spline<'a> {
    /// Finds the bends by elimination down their tridiagonal system, and substitution back up.
    fn through(knots: &'a [Knot]) -> Self {
        let width = |piece: usize| knots[piece + 1].x - knots[piece].x;
        let slope = |piece: usize| (knots[piece + 1].y - knots[piece].y) / width(piece);
        let mut upper = vec![0.0; knots.len()];
        let mut bends = vec![0.0; knots.len()];
        for index in 1..knots.len() - 1 {
            let before = width(index - 1);
            let after = width(index);
            let pivot = 2.0 * (before + after) - before * upper[index - 1];
            let kink = slope(index) - slope(index - 1);
            upper[index] = after / pivot;
            bends[index] = (6.0 * kink - before * bends[index - 1]) / pivot;
        }
        for index in (1..knots.len() - 1).rev() {
            bends[index] -= upper[index] * bends[index + 1];
        }
        Self { knots, bends }
    }

    /// The value at `x` of the cubic from knot `piece` to the next.
    fn at(&self, piece: usize, x: f64) -> f64 {
        let left = self.knots[piece];
        let right = self.knots[piece + 1];
        let width = right.x - left.x;
        let right_share = (x - left.x) / width;
        let left_share = 1.0 - right_share;
        let curve = (left_share.powi(3) - left_share) * self.bends[piece]
            + (right_share.powi(3) - right_share) * self.bends[piece + 1];
        left_share * left.y + right_share * right.y + curve * width.powi(2) / 6.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_near;

    #[test]
    fn follows_a_sine_through_uneven_knots() {
        let knots: Vec<_> = (0..40)
            .map(|n| 0.4 * f64::from(n) + 0.1 * f64::from(n % 3))
            .map(|x| Knot { x, y: x.sin() })
            .collect();
        let places = (20..140).map(|n| 0.1 * f64::from(n));
        let found = resample(&knots, places.clone());
        assert_eq!(found.len(), 120);
        for (x, y) in places.zip(found) {
            assert_near(y, x.sin(), 1e-3);
        }
    }
}
