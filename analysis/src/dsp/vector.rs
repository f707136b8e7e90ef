//! Inner loops that run on the widest vector instructions that the processor has.
//!
//! Sums keep [`LANES`] partial totals, and nothing is fused, so every processor gives the same bits.

pub(crate) const LANES: usize = 16;

/// Runs a closure, which must be `#[inline(always)]`, compiled for this processor.
#[inline(always)]
pub(crate) fn widest<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
fn total(sums: [f32; LANES]) -> f32 {
    let half: [f32; 8] = std::array::from_fn(|lane| sums[lane] + sums[lane + 8]);
    let quarter: [f32; 4] = std::array::from_fn(|lane| half[lane] + half[lane + 4]);
    (quarter[0] + quarter[2]) + (quarter[1] + quarter[3])
}

#[inline(always)]
fn dot_inline(a: &[f32], b: &[f32]) -> f32 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<LANES>(), b[..len].as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    // Without this the compiler narrows the loop to suit the total.
    a_rest
        .iter()
        .zip(b_rest)
        .fold(total(std::hint::black_box(sums)), |sum, (a, b)| sum + a * b)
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
        || {
            to.iter_mut()
                .zip(from)
                .for_each(|(to, from)| *to += gain * from)
        },
    );
}

/// Scales `values` to a length of 1, unless they are all zero.
pub(crate) fn normalise(values: &mut [f32]) {
    let length = dot(values, values).sqrt();
    if length > 0.0 {
        values.iter_mut().for_each(|value| *value *= 1.0 / length);
    }
}

/// The least and the greatest value that is not missing. With none, they are +∞ and −∞.
pub(crate) fn extremes(values: &[f32]) -> (f32, f32) {
    let (lower, higher) = (
        |a: f32, b: f32| if b < a { b } else { a },
        |a: f32, b: f32| if b > a { b } else { a },
    );
    let (rows, rest) = values.as_chunks::<LANES>();
    let (low, high) = widest(
        #[inline(always)]
        || {
            let (mut low, mut high) = ([f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]);
            for row in rows {
                low = std::array::from_fn(|lane| lower(low[lane], row[lane]));
                high = std::array::from_fn(|lane| higher(high[lane], row[lane]));
            }
            std::hint::black_box((low, high))
        },
    );
    (
        low.iter().chain(rest).copied().fold(f32::INFINITY, lower),
        high.iter()
            .chain(rest)
            .copied()
            .fold(f32::NEG_INFINITY, higher),
    )
}
