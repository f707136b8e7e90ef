//! A muscle's resting level at each breath.

use super::{Baseline, EmgSettings};
use crate::breaths::{Breath, usual};
use crate::dsp::stats::{mean, quantile, wide};
use crate::{Signal, Span};

/// A breath's own resting level is the envelope's lower quartile.
const RESTING_QUANTILE: f64 = 0.25;
/// Breaths on each side whose median resting level is the baseline.
const QUARTILE_REACH: usize = 2;
/// The old rig took a sample for a minimum if it lay below those this long before and after it.
const MINIMUM_REACH_S: f64 = 0.25;

/// It is NaN where there is none.
pub(super) fn of_each(envelope: &Signal, breaths: &[Breath], settings: &EmgSettings) -> Vec<f64> {
    match settings.baseline {
        Baseline::Quartile => local_quartiles(envelope, breaths),
        Baseline::Minima => local_minima(envelope, breaths, settings.minima_s),
    }
}

fn local_quartiles(envelope: &Signal, breaths: &[Breath]) -> Vec<f64> {
    let quartile =
        |breath: &Breath| quantile(wide(envelope.within(breath.active())), RESTING_QUANTILE);
    usual(breaths, envelope, QUARTILE_REACH, quartile)
}

fn local_minima(envelope: &Signal, breaths: &[Breath], window_s: f64) -> Vec<f64> {
    let counted = envelope.unexcluded();
    let baseline = |breath: &Breath| {
        let is_excluded = envelope.faults.excluded.touches(breath.span());
        let active = breath.active();
        let window = Span::around(active.start_s.midpoint(active.end_s), window_s / 2.0);
        mean_of_minima(if is_excluded { envelope } else { &counted }, window)
    };
    breaths.iter().map(baseline).collect()
}

/// The mean of the samples in `window` that lie below its mean, and below those to each side.
fn mean_of_minima(envelope: &Signal, window: Span) -> f64 {
    let values = &envelope.values;
    let level = mean(wide(envelope.within(window)).filter(|value| !value.is_nan()));
    let reach = ((MINIMUM_REACH_S * envelope.rate_hz).round() as usize).max(1);
    let minimum = |index: usize| {
        let here = values[index];
        let before = values[index.checked_sub(reach)?];
        let after = *values.get(index + reach)?;
        (f64::from(here) < level && here < before && here < after).then_some(f64::from(here))
    };
    mean(envelope.range(window).filter_map(minimum))
}
