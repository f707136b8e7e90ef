//! Where a steep flank leaves the level before it.

use crate::dsp::peaks::{crossing, trailing};

/// The walk down a flank starts at this share of its peak.
const WALK_FROM_SHARE: f32 = 0.5;
/// It passes over any shoulder above this share of the peak.
const SHOULDER_SHARE: f32 = 0.3;
/// Lower down, it stops where the slope is under this share of the steepest so far.
const LEVEL_SLOPE_SHARE: f32 = 0.12;
/// Slopes are taken over the time in which the flank rises by this share of its peak. On a slow flank, noise
/// outweighs the rise from one sample to the next.
const STRIDE_SHARE: f32 = 0.1;
/// The foot lies on the line through the flank at these shares of its rise.
const LINE_LOW_SHARE: f32 = 0.1;
const LINE_HIGH_SHARE: f32 = 0.25;
/// The distance between those two shares, over the lower one.
const LINE_LENGTH_RATIO: f64 = 1.5;

/// Where a flank that ends at its peak leaves the level before it.
///
/// The line through two points low on the flank is extended down to that level.
pub(super) fn foot(flank: &[f32]) -> f64 {
    let Some(&peak) = flank.last() else {
        return 0.0;
    };
    let bottom = walk_down(flank, peak);
    let floor = flank[bottom].max(0.0);
    let reaches = |share: f32| {
        let level = floor + share * (peak - floor);
        let below = flank[bottom + 1..].iter().position(|&value| value >= level);
        crossing(flank, bottom + below.unwrap_or(0), level)
    };
    let low = reaches(LINE_LOW_SHARE);
    let high = reaches(LINE_HIGH_SHARE);
    let extended = low - (high - low) / LINE_LENGTH_RATIO;
    extended.max(crossing(flank, bottom, floor))
}

/// Walks back down a flank until it is zero or stops falling, which passes over ripple and bias flow.
pub(super) fn walk_down(flank: &[f32], peak: f32) -> usize {
    let mut at = flank
        .iter()
        .position(|&value| value >= WALK_FROM_SHARE * peak)
        .unwrap_or(0);
    let stride_from = (WALK_FROM_SHARE - STRIDE_SHARE) * peak;
    let stride = trailing(&flank[..at], |value| value > stride_from).max(1);
    let mut steepest = 0.0_f32;
    while at > 0 && flank[at] > 0.0 {
        let back = stride.min(at);
        let slope = (flank[at] - flank[at - back]) / back as f32;
        steepest = steepest.max(slope);
        if flank[at] < SHOULDER_SHARE * peak && slope < LEVEL_SLOPE_SHARE * steepest {
            break;
        }
        at -= 1;
    }
    at
}
