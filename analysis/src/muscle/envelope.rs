//! From the clean signal to its slow envelope.

use super::{EmgSettings, Envelope};
use crate::dsp::iir::Filter;
use crate::dsp::vector::add_scaled;

/// The mean square of each run of `step` samples.
pub(super) fn power(clean: &[f32], step: usize) -> Vec<f32> {
    clean
        .chunks(step)
        .map(|run| run.iter().map(|value| value * value).sum::<f32>() / run.len() as f32)
        .collect()
}

/// The envelope at every `step`th sample of `clean`, whose [`power`] is given.
pub(super) fn follow(
    clean: &[f32],
    power: &[f32],
    step: usize,
    rate_hz: f64,
    settings: &EmgSettings,
) -> Vec<f32> {
    match settings.envelope {
        Envelope::Rms => {
            // Runs start at their sample, so the window is as many of them before it as from it.
            let reach =
                ((settings.envelope_s * rate_hz / (2 * step) as f64).round() as usize).max(1);
            let mut sums = vec![0.0; power.len() + 2 * reach];
            (1..=2 * reach).for_each(|shift| add_scaled(&mut sums[shift..], 1.0, power));
            let held = |index: usize| {
                (power.len().min(index + reach) - index.saturating_sub(reach)) as f32
            };
            (0..power.len())
                .map(|index| (sums[index + reach] / held(index)).sqrt())
                .collect()
        }
        Envelope::Paynter => {
            let mut rectified: Vec<_> = clean.iter().map(|value| value.abs()).collect();
            Filter::paynter(settings.envelope_s, rate_hz).causal(&mut rectified);
            rectified.into_iter().step_by(step).collect()
        }
    }
}
