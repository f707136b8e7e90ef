//! From a microphone at its full rate to the loudness of the breath's band.

use super::{STEPS_A_CYCLE, room};
use crate::breaths::{BreathMethod, BreathSettings};
use crate::dsp::blocks::{self, BLOCK_SAMPLES, Block};
use crate::dsp::faults::{self, Findings};
use crate::dsp::fir::Decimator;
use crate::dsp::iir::Filter;
use crate::dsp::vector::dot;
use crate::{Signal, Source};

/// Sound is decimated to no less than this many times the band's upper edge.
const SAMPLES_AT_TOP: f64 = 5.0;
/// The order of each side of the default band-pass.
const BANDPASS_ORDER: usize = 4;
/// Dividing by about √2 before rounding up to a power of two gives the nearest one.
const NEAREST_POWER_DIVISOR: f64 = 1.4;
/// Decimated samples of margin beyond the band-pass's settling time, which cover the decimator's reach.
const SPARE_MARGIN: usize = 16;
/// The canceller looks one group to each side, and the filters get another in which to settle.
const CANCELLER_MARGIN_GROUPS: usize = 2;
/// A block is at least this many margins long, so that most of the work is not on margins.
const MARGINS_A_BLOCK: usize = 4;

/// The RMS of the band in short steps, less what `ambient` predicts of it, with the faults of `throat`.
pub(super) fn band_rms(
    throat: &dyn Source,
    ambient: Option<&dyn Source>,
    dead_s: f64,
    settings: &BreathSettings,
) -> Signal {
    let meter = Meter::new(throat.rate_hz(), settings);
    let margin = if ambient.is_some() {
        CANCELLER_MARGIN_GROUPS * meter.group_samples()
    } else {
        meter.settling_samples().min(meter.group_samples())
    };
    let block_len = BLOCK_SAMPLES
        .max(MARGINS_A_BLOCK * margin)
        .next_multiple_of(meter.group_samples());
    let parts = blocks::map(throat, block_len, margin, |block| {
        let room = ambient
            .filter(|ambient| ambient.samples() >= block.core.end)
            .map(|ambient| Block::read(ambient, block.core.clone(), margin));
        let rms = meter.rms(&block, room.as_ref());
        (rms, Findings::of(&block, throat.rate_hz(), dead_s))
    });
    let (values, findings): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    Signal {
        rate_hz: meter.rate_hz / meter.step as f64,
        start_s: throat.start_s() + 0.5 * meter.step as f64 / meter.rate_hz,
        values: values.concat(),
        faults: faults::gather(findings, throat, dead_s),
    }
}

struct Meter {
    decimator: Decimator,
    /// The rate after decimation.
    rate_hz: f64,
    bandpass: Filter,
    /// The classic band-pass runs forward only.
    is_classic: bool,
    /// Decimated samples in each RMS.
    step: usize,
}

impl Meter {
    fn new(source_hz: f64, settings: &BreathSettings) -> Self {
        let band_hz = settings.sound_band_hz;
        let [_, high_hz] = band_hz;
        let decimator = Decimator::new(source_hz, SAMPLES_AT_TOP * high_hz);
        let rate_hz = source_hz / decimator.factor as f64;
        let is_classic = settings.method == BreathMethod::Chebyshev;
        let bandpass = if is_classic {
            Filter::throat_bandpass(band_hz, rate_hz)
        } else {
            Filter::bandpass(BANDPASS_ORDER, band_hz, rate_hz)
        };
        // A power of two, so that steps and the canceller's groups both lie as they would in one piece.
        let ideal_step = settings.cycle_s * rate_hz / STEPS_A_CYCLE;
        let step = ((ideal_step / NEAREST_POWER_DIVISOR) as usize)
            .next_power_of_two()
            .min(room::GROUP_SAMPLES);
        Self {
            decimator,
            rate_hz,
            bandpass,
            is_classic,
            step,
        }
    }

    /// Samples of the source in one of the canceller's groups.
    fn group_samples(&self) -> usize {
        room::GROUP_SAMPLES * self.decimator.factor
    }

    /// Samples of the source in which the filters settle, in whole steps.
    fn settling_samples(&self) -> usize {
        let decimated = self.bandpass.settling() + SPARE_MARGIN;
        decimated.next_multiple_of(self.step) * self.decimator.factor
    }

    fn band(&self, block: &Block) -> Vec<f32> {
        let mut band = self.decimator.apply(&block.values).into_owned();
        if self.is_classic {
            self.bandpass.causal(&mut band);
        } else {
            self.bandpass.zero_phase(&mut band);
        }
        band
    }

    /// The RMS of each step in the core of `throat`.
    fn rms(&self, throat: &Block, ambient: Option<&Block>) -> Vec<f32> {
        let mut sound = self.band(throat);
        if let Some(ambient) = ambient {
            room::cancel(&mut sound, &self.band(ambient));
        }
        sound[throat.inner(self.decimator.factor)]
            .chunks(self.step)
            .map(|step| (dot(step, step) / step.len() as f32).sqrt())
            .collect()
    }
}
