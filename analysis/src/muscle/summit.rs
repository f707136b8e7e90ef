//! The highest point in a window that is not on the flank of a higher one outside it.

use std::ops::Range;

use crate::dsp::peaks::{argmax, leading, trailing};

/// Two points belong to one burst unless the envelope falls this share of the way to the baseline between them.
const PARTING_SHARE: f32 = 0.25;

/// The sample of that point. There is none if the whole `window` is the flank of other bursts.
pub(super) fn find(values: &[f32], mut window: Range<usize>, baseline: f32) -> Option<usize> {
    let reach = window.len();
    while !window.is_empty() {
        let top = window.start + argmax(&values[window.clone()]);
        let height = values[top];
        if height.is_nan() {
            return None;
        }
        let parting = height - PARTING_SHARE * (height - baseline).max(0.0);
        let is_high = |value: f32| value >= parting;
        let start = top - trailing(&values[top.saturating_sub(reach)..top], is_high);
        let end = top + leading(&values[top..values.len().min(top + reach + 1)], is_high);
        // Of equal points, the first is the peak.
        if values[start..top].iter().any(|&value| value >= height) {
            window.start = end.max(top + 1);
        } else if values[top..end].iter().any(|&value| value > height) {
            window.end = start;
        } else {
            return Some(top);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::find;

    #[test]
    fn ripple_on_a_neighbours_flank_is_no_peak() {
        let values = [1.0, 1.0, 3.0, 1.0, 2.0, 4.0, 6.1, 6.0, 8.0, 9.0, 5.0, 1.0];
        assert_eq!(find(&values, 0..8, 1.0), Some(2));
        assert_eq!(find(&values, 8..12, 1.0), Some(9));
        assert_eq!(find(&values, 4..8, 1.0), None);
    }
}
