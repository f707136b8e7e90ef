//! The range of an axis, and the text of its ticks.

use std::ops::Range;

use super::{HOUR_S, MINUTE_S};

/// Values that differ by no more than this share of their size are drawn as one level.
const FLAT_SHARE: f64 = 1e-5;
/// The room on each side of one level, as a share of it.
const FLAT_ROOM_SHARE: f64 = 0.05;
/// Decimals of the ticks of an axis that spans from 1 to 10 units.
const DECIMALS_OF_UNITS: f64 = 2.0;
const MOST_DECIMALS: f64 = 12.0;
/// A tick that is nearer to zero than this share of the axis is zero, with a rounding error.
const ZERO_SHARE: f64 = 1e-9;

/// A unit of time that is larger than a second.
#[derive(Clone, Copy)]
pub(super) struct TimeUnit {
    pub label: &'static str,
    pub length_s: f64,
}

impl TimeUnit {
    /// The largest of which an axis holds a few.
    pub(super) fn for_length(axis_s: f64) -> Option<Self> {
        /// With fewer, the ticks would be fractions.
        const LEAST_UNITS: f64 = 5.0;

        let units = [("Time (h)", HOUR_S), ("Time (min)", MINUTE_S)];
        let fitting = units
            .into_iter()
            .find(|(_, length_s)| axis_s >= LEAST_UNITS * length_s);
        fitting.map(|(label, length_s)| Self { label, length_s })
    }
}

/// A range that holds the finite `values`, with `margin_share` of their span on each side.
pub(super) fn extent(values: impl Iterator<Item = f32>, margin_share: f64) -> Range<f64> {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values.filter(|value| value.is_finite()).map(f64::from) {
        low = low.min(value);
        high = high.max(value);
    }
    let nothing_is_finite = low > high;
    if nothing_is_finite {
        low = 0.0;
        high = 1.0;
    }
    let room = if high - low > FLAT_SHARE * high.abs() {
        margin_share * (high - low)
    } else if high == 0.0 {
        1.0
    } else {
        FLAT_ROOM_SHARE * high.abs()
    };
    low - room..high + room
}

/// The text of a tick, with a true minus sign and no trailing zeros.
pub(super) fn tick(value: f64, axis: &Range<f64>) -> String {
    let span = axis.end - axis.start;
    let decimals = (DECIMALS_OF_UNITS - span.log10().floor()).clamp(0.0, MOST_DECIMALS) as usize;
    let is_zero = value.abs() < ZERO_SHARE * span;
    let value = if is_zero { 0.0 } else { value };
    let text = format!("{value:.decimals$}");
    let trimmed = if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.')
    } else {
        text.as_str()
    };
    trimmed.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_is_never_empty() {
        assert_eq!(extent([2.0, f32::NAN, 6.0].into_iter(), 0.25), 1.0..7.0);
        assert_eq!(extent([20.0, 20.0].into_iter(), 0.25), 19.0..21.0);
        assert_eq!(extent([0.0].into_iter(), 0.25), -1.0..1.0);
        assert_eq!(extent([f32::NAN].into_iter(), 0.25), -0.25..1.25);
    }

    #[test]
    fn a_tick_has_no_needless_digit_or_sign() {
        assert_eq!(tick(-0.5, &(-1.0..1.0)), "−0.5");
        assert_eq!(tick(-1e-17, &(-1.0..1.0)), "0");
        assert_eq!(tick(200.0, &(0.0..1000.0)), "200");
    }
}
