//! From the clean signal to its slow envelope.

use super::{Activity, EmgSettings, Envelope};
use crate::dsp::energy::energies;
use crate::dsp::iir::Filter;
use crate::dsp::vector::add_scaled;
use crate::{Signal, Span};

/// The mean square of each run of `step` samples.
pub(super) fn power(clean: &[f32], step: usize) -> Vec<f32> {
    let mut power = energies(clean, step);
    let (whole, short) = power.split_at_mut(clean.len() / step);
    for energy in whole {
        *energy /= step as f32;
    }
    for energy in short {
        *energy /= (clean.len() % step) as f32;
    }
    power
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
        // The trailing one has a memory, so it takes this one's place once all the cells are joined.
        Envelope::Rms | Envelope::TrailingRms => {
            let reach = (settings.envelope_s * rate_hz / (2 * step) as f64).round() as usize;
            running_rms(power, reach.max(1))
        }
        Envelope::Paynter => paynter(clean, step, rate_hz, settings.envelope_s),
    }
}

/// Runs start at their sample, so the window is `reach` of them before it and as many from it.
fn running_rms(power: &[f32], reach: usize) -> Vec<f32> {
    let mut sums = vec![0.0_f32; power.len() + 2 * reach];
    for shift in 1..=2 * reach {
        add_scaled(&mut sums[shift..], 1.0, power);
    }
    let rms = |index: usize| {
        let runs_in_window = power.len().min(index + reach) - index.saturating_sub(reach);
        (sums[index + reach] / runs_in_window as f32).sqrt()
    };
    (0..power.len()).map(rms).collect()
}

fn paynter(clean: &[f32], step: usize, rate_hz: f64, period_s: f64) -> Vec<f32> {
    let mut rectified: Vec<_> = clean.iter().map(|value| value.abs()).collect();
    Filter::paynter(period_s, rate_hz).causal(&mut rectified);
    rectified.into_iter().step_by(step).collect()
}

impl Activity {
    /// The RMS of the `window_s` before each sample of the envelope. Gated time counts as the RMS before it.
    pub(crate) fn trailing_rms(&self, window_s: f64) -> Signal {
        let envelope = &self.envelope;
        let steps = ((window_s * envelope.rate_hz).round() as usize).max(1);
        let mut trailing = envelope.with_values(vec![f32::NAN; envelope.values.len()]);
        for stretch in self.power.stretches() {
            let mut filled: Vec<f32> = Vec::with_capacity(stretch.len());
            for index in stretch {
                let own = self.power.values[index];
                let recent = &filled[filled.len().saturating_sub(steps)..];
                let mean_power = match recent.len() {
                    0 => own,
                    count => recent.iter().sum::<f32>() / count as f32,
                };
                trailing.values[index] = mean_power.sqrt();
                let gated = self.gated.within(envelope.span(index..index + 1));
                let gated_share = gated.map(Span::duration_s).sum::<f64>() * envelope.rate_hz;
                filled.push(own + gated_share as f32 * mean_power);
            }
        }
        trailing
    }
}
