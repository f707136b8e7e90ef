//! Breaths from a respiratory muscle alone.

use super::volume::{Swing, smoothed, swings};
use super::{Breath, BreathMethod, BreathSettings, Breathing};
use crate::dsp::fir;
use crate::dsp::level::{Item, local_levels};
use crate::dsp::peaks::argmin;
use crate::dsp::stats::{mean, quantile, running_quantile, wide};
use crate::dsp::vector::{Extremes, extremes};
use crate::muscle::Activity;
use crate::signal::runs;
use crate::{Event, Flag, Signal, Span};

/// A burst is at least this many times the level before it. Smoothed noise never is.
const LEAST_BURST_RATIO: f32 = 1.35;

/// Finds breaths as bursts of a muscle. Inspiration lasts as long as the burst, and `amplitude` is its rise.
///
/// For the classic `threshold` method, the activity should come from gating.
pub fn from_emg(activity: &Activity, settings: &BreathSettings) -> Breathing {
    let rms = activity.power.with_values(
        activity
            .power
            .values
            .iter()
            .map(|power| power.sqrt())
            .collect(),
    );
    let movements = loud_spans(
        &smoothed(&rms, settings.volume_lowpass_hz),
        0.25 * settings.cycle_s,
        settings,
    );
    let mut still = rms;
    movements.iter().for_each(|(span, _)| still.blank(*span));
    let bursts = match settings.method {
        BreathMethod::Threshold => by_threshold(&still, settings),
        _ => by_swings(&still, settings),
    };
    let breath = |pair: &[Span]| {
        let (burst, end_s) = (pair[0], pair[1].start_s);
        let rise = f64::from(extremes(activity.envelope.within(burst)).high)
            - activity.envelope.at(burst.start_s);
        // The muscle does not show expiration, which is taken to be half as long again as the burst.
        Breath::new(
            [
                burst.start_s,
                burst.end_s,
                burst.end_s,
                burst.end_s + 1.5 * burst.duration_s(),
                end_s,
            ],
            rise,
        )
    };
    let breaths = bursts
        .iter()
        .flat_map(|stretch| stretch.windows(2).map(breath))
        .collect();
    let mut signal = activity.envelope.clone();
    movements.iter().for_each(|(span, _)| signal.blank(*span));
    let mut breathing = Breathing::new(breaths, signal, settings);
    breathing
        .breaths
        .iter_mut()
        .for_each(|breath| breath.flags.set(Flag::Artefact, breath.amplitude.is_nan()));
    breathing.events.extend(
        movements
            .into_iter()
            .map(|(span, _)| Event::new("movement", span)),
    );
    breathing
}

/// Where an envelope stays far above the local breaths, and by how many times at most.
pub(super) fn loud_spans(
    envelope: &Signal,
    least_s: f64,
    settings: &BreathSettings,
) -> Vec<(Span, f64)> {
    let cell = ((0.25 * settings.cycle_s * envelope.rate_hz) as usize).max(1);
    let largest = |(index, values): (usize, &[f32])| Item {
        time_s: envelope.time_s((index * cell) as f64),
        size: f64::from(extremes(values).high.max(0.0)),
    };
    let cells: Vec<_> = envelope
        .values
        .chunks(cell)
        .enumerate()
        .map(largest)
        .collect();
    let levels = local_levels(&cells, 2.0 * settings.cycle_s);
    // Movement can last many breaths, and must not become the local level itself.
    let levels = running_quantile(&levels, 120, 0.6);
    let ratios: Vec<_> = envelope
        .values
        .iter()
        .enumerate()
        .map(|(index, value)| value / levels[index / cell] as f32)
        .collect();
    let loud = runs(&ratios, |ratio| ratio > 1.0)
        .into_iter()
        .filter_map(|run| {
            let far_above = ratios[run.clone()]
                .iter()
                .filter(|&&ratio| f64::from(ratio) > settings.loud_ratio)
                .count();
            (far_above as f64 > least_s * envelope.rate_hz).then(|| {
                // Its flanks run on down to the quiet on both sides.
                let start = run.start
                    - ratios[..=run.start]
                        .windows(2)
                        .rev()
                        .take_while(|pair| pair[0] < 0.97 * pair[1])
                        .count();
                let end = run.end
                    + ratios[run.end - 1..]
                        .windows(2)
                        .take_while(|pair| pair[1] < 0.97 * pair[0])
                        .count();
                (
                    envelope.span(start..end),
                    f64::from(extremes(&ratios[run]).high),
                )
            })
        });
    loud.collect()
}

/// The bursts of each stretch.
fn by_swings(rms: &Signal, settings: &BreathSettings) -> Vec<Vec<Span>> {
    let smooth = smoothed(rms, settings.volume_lowpass_hz);
    let values = &smooth.values;
    let bursts = |(stretch, swings): (std::ops::Range<usize>, Vec<Swing>)| {
        let large = swings
            .iter()
            .enumerate()
            .filter(|(_, swing)| values[swing.peak] > LEAST_BURST_RATIO * values[swing.trough]);
        let burst = |(index, &Swing { trough, peak }): (usize, &Swing)| {
            let (middle, next) = (
                0.5 * (values[trough] + values[peak]),
                swings
                    .get(index + 1)
                    .map_or(stretch.end - 1, |next| next.trough),
            );
            let half = trough
                + values[trough..peak]
                    .iter()
                    .rposition(|&value| value < middle)
                    .unwrap_or(0);
            let from = half
                .saturating_sub((3 * (peak - half)).max(4))
                .max(trough.saturating_sub((peak - half) / 2))
                .max(stretch.start);
            let onset = from as f64 + ramp_start(&rms.values[from..=peak]);
            let low = values[next] + 0.3 * (values[peak] - values[next]);
            let offset = peak
                + values[peak..=next]
                    .iter()
                    .take_while(|&&value| value > low)
                    .count();
            // A burst that was under way at the first sample has no onset.
            (onset > stretch.start as f64 + 0.05 * settings.cycle_s * rms.rate_hz)
                .then(|| Span::new(rms.time_s(onset), rms.time_s(offset as f64)))
        };
        large.filter_map(burst).collect()
    };
    smooth
        .stretches()
        .into_iter()
        .zip(swings(&smooth, settings))
        .map(bursts)
        .collect()
}

/// The likeliest moment at which muscle starts to add to the noise, growing in step with time.
fn ramp_start(rms: &[f32]) -> f64 {
    let (len, power): (_, Vec<_>) = (rms.len(), rms.iter().map(|value| value * value).collect());
    let (stride, quiet) = (
        len.div_ceil(48),
        mean(wide(&power[..len.div_ceil(4)])).max(quantile(wide(&power), 0.15)) as f32
            + f32::MIN_POSITIVE,
    );
    let misfit = |start: usize| {
        let length = (len - start) as f32;
        let grown = |n: usize| {
            (1.3 * n.saturating_sub(start) as f32 / length)
                .min(1.0)
                .powi(2)
        };
        let size = (power[start..].iter().sum::<f32>() - quiet * length).max(0.0)
            / (start..len).map(grown).sum::<f32>();
        // Twice the negative log-likelihood of Gaussian samples. A sample far above it may be a heartbeat's remnant,
        // and costs less. It still costs more than calling it muscle would, or a strong burst would pass for remnants.
        let softened = |ratio: f32| {
            if ratio > 5.0 {
                5.0 + 1.5 * (ratio / 5.0).ln()
            } else {
                ratio
            }
        };
        (0..len)
            .map(|n| quiet + size * grown(n))
            .zip(&power)
            .map(|(expected, power)| expected.ln() + softened(power / expected))
            .sum::<f32>()
    };
    let misfits: Vec<_> = (0..len.saturating_sub(2))
        .step_by(stride)
        .map(misfit)
        .collect();
    if misfits.is_empty() {
        0.0
    } else {
        crate::dsp::peaks::vertex(&misfits, argmin(&misfits)) * stride as f64
    }
}

fn by_threshold(rms: &Signal, settings: &BreathSettings) -> Vec<Vec<Span>> {
    let taps = savitzky_golay(((0.15 * settings.cycle_s * rms.rate_hz) as usize).max(2));
    let smooth = rms.map_stretches(|values| values.copy_from_slice(&fir::apply(values, &taps, 1)));
    let Extremes { low, high } = extremes(&smooth.values);
    let cut = low + settings.threshold_share as f32 * (high - low);
    let bursts = |stretch: std::ops::Range<usize>| {
        let values = &smooth.values[stretch.clone()];
        let mut above = runs(values, |value| value > cut);
        above.dedup_by(|next, kept| {
            let blind =
                ((next.start - kept.start) as f64) < settings.threshold_blind_s * rms.rate_hz;
            kept.end = if blind { next.end } else { kept.end };
            blind
        });
        above.retain(|run| run.len() as f64 <= settings.threshold_longest_s * rms.rate_hz);
        let to_minima = |run: std::ops::Range<usize>| {
            let start = run.start
                - values[..=run.start]
                    .windows(2)
                    .rev()
                    .take_while(|pair| pair[0] < pair[1])
                    .count();
            let end = run.end
                + values[run.end - 1..]
                    .windows(2)
                    .take_while(|pair| pair[1] < pair[0])
                    .count();
            smooth.span(stretch.start + start..stretch.start + end)
        };
        above.into_iter().map(to_minima).collect()
    };
    smooth.stretches().into_iter().map(bursts).collect()
}

/// The taps that fit a parabola to `reach` samples on each side.
fn savitzky_golay(reach: usize) -> Vec<f32> {
    let m = reach as f64;
    let tap = |n: usize| {
        3.0 * (3.0 * m * m + 3.0 * m - 1.0 - 5.0 * (n as f64 - m).powi(2))
            / ((2.0 * m + 3.0) * (2.0 * m + 1.0) * (2.0 * m - 1.0))
    };
    (0..=2 * reach).map(|n| tap(n) as f32).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn savitzky_golay_has_its_textbook_taps() {
        let taps = super::savitzky_golay(2);
        assert!(
            taps.iter()
                .zip([-3.0, 12.0, 17.0, 12.0, -3.0])
                .all(|(tap, expected)| (35.0 * tap - expected).abs() < 1e-5)
        );
    }
}
