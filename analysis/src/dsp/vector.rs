//! Inner loops that run on the widest vector instructions that the processor has.
//!
//! Sums keep [`LANES`] partial totals, and nothing is fused, so every processor gives the same bits.

/// Values that are worked on side by side: as many f32 as fill a 512-bit register.
pub(crate) const LANES: usize = 16;

/// Runs a closure, which must be `#[inline(always)]`, compiled for this processor.
#[inline(always)]
pub(crate) fn widest<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Adds the lanes up by halves, in a fixed order.
#[inline(always)]
fn total(sums: [f32; LANES]) -> f32 {
    let half: [f32; LANES / 2] = std::array::from_fn(|lane| sums[lane] + sums[lane + LANES / 2]);
    let quarter: [f32; LANES / 4] = std::array::from_fn(|lane| half[lane] + half[lane + LANES / 4]);
    (quarter[0] + quarter[2]) + (quarter[1] + quarter[3])
}

/// [`dot`], for a loop that is inside [`widest`] already.
#[inline(always)]
pub(crate) fn dot_inline(a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let (a, a_rest) = a[..len].as_chunks::<LANES>();
    let (b, b_rest) = b[..len].as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    // Without this the compiler narrows the loop to suit the total.
    let mut sum = total(std::hint::black_box(sums));
    for (a, b) in a_rest.iter().zip(b_rest) {
        sum += a * b;
    }
    sum
}

/// Σ a·b.
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    widest(
        #[inline(always)]
        || dot_inline(a, b),
    )
}

/// `to` += `gain` × `from`.
pub(crate) fn add_scaled(to: &mut [f32], gain: f32, from: &[f32]) {
    widest(
        #[inline(always)]
        || add_scaled_inline(to, gain, from),
    );
}

/// [`add_scaled`], for a loop that is inside [`widest`] already.
#[inline(always)]
pub(crate) fn add_scaled_inline(to: &mut [f32], gain: f32, from: &[f32]) {
    // A loop over rows of lanes would be compiled to gathers and scatters for AVX-512, which are several times slower.
    for (to, from) in to.iter_mut().zip(from) {
        *to += gain * from;
    }
}

/// Scales `values` to a length of 1, unless they are all zero.
pub(crate) fn normalise(values: &mut [f32]) {
    let length = dot(values, values).sqrt();
    if length > 0.0 {
        let scale = 1.0 / length;
        for value in values {
            *value *= scale;
        }
    }
}

/// The least and the greatest of some values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Extremes {
    pub low: f32,
    pub high: f32,
}

impl Extremes {
    /// The extremes of no values, which any value replaces.
    pub(crate) const NONE: Self = Self {
        low: f32::INFINITY,
        high: f32::NEG_INFINITY,
    };

    /// The extremes of both together.
    pub(crate) fn with(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub(crate) fn is_reached_by(self, value: f32) -> bool {
        value <= self.low || value >= self.high
    }

    /// The greatest less the least.
    pub(crate) fn range(self) -> f32 {
        self.high - self.low
    }
}

/// The extremes of the values that are not missing.
pub(crate) fn extremes(values: &[f32]) -> Extremes {
    let (rows, rest) = values.as_chunks::<LANES>();
    let (lows, highs) = widest(
        #[inline(always)]
        || {
            let mut lows = [f32::INFINITY; LANES];
            let mut highs = [f32::NEG_INFINITY; LANES];
            for row in rows {
                lows = std::array::from_fn(|lane| lower(lows[lane], row[lane]));
                highs = std::array::from_fn(|lane| higher(highs[lane], row[lane]));
            }
            std::hint::black_box((lows, highs))
        },
    );
    let lows = lows.iter().chain(rest).copied();
    let highs = highs.iter().chain(rest).copied();
    Extremes {
        low: lows.fold(f32::INFINITY, lower),
        high: highs.fold(f32::NEG_INFINITY, higher),
    }
}

/// The lower of the two, or `held` if `next` is missing.
#[inline(always)]
fn lower(held: f32, next: f32) -> f32 {
    if next < held { next } else { held }
}

/// The higher of the two, or `held` if `next` is missing.
#[inline(always)]
fn higher(held: f32, next: f32) -> f32 {
    if next > held { next } else { held }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_takes_in_the_values_after_the_last_whole_row() {
        let values: Vec<f32> = (1..=20u8).map(f32::from).collect();
        assert_eq!(dot(&values, &[1.0; 25]), 210.0);
    }

    #[test]
    fn extremes_pass_over_missing_values() {
        let mut values = [f32::NAN; 20];
        assert_eq!(extremes(&values), Extremes::NONE);
        values[3] = -2.0;
        values[18] = 5.0;
        assert_eq!(
            extremes(&values),
            Extremes {
                low: -2.0,
                high: 5.0
            }
        );
    }
}
