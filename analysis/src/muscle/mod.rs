//! Respiratory muscle activity, from EMG that lies under the heartbeat.
//!
//! A [`Muscle`] is prepared once. It then gives its [`Activity`], and is itself a [`Source`] of the
//! clean signal. Both are computed in blocks, so the channel is never held whole.

mod activity;
mod adaptive;
mod baseline;
mod bursts;
mod classic;
mod envelope;
mod heartbeats;
mod layout;
mod lead_delay;
mod mains;
mod removal;
mod stream;
mod summit;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::bursts::{Burst, bursts, expiratory_bursts};
pub use self::stream::Muscle;
#[cfg(doc)]
use crate::Source;
use crate::settings::settings;
use crate::signal::finite;
use crate::spectrum::{Spectra, Spectrum};
use crate::{Signal, Spans};

/// How drift and mains are removed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EmgFilter {
    /// A fourth-order high-pass and narrow notches, forward and backward.
    Notch,
    /// Classic: 129 Hamming taps at 1 kHz that stop 5 Hz on each side of mains. It takes only 8.4 dB off mains.
    Fir,
}

/// How the heartbeat is removed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EcgRemoval {
    /// Subtracts from each beat its fit by the few main shapes of nearby beats.
    Adaptive,
    /// Classic: subtracts one fixed template wherever it correlates.
    Template,
    /// Classic: blanks the signal around each beat.
    Gate,
    /// Classic: blanks it, and fills it with the RMS of the time before.
    GateFill,
    /// Leaves the heartbeat in.
    None,
}

/// How the size of the signal is followed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Envelope {
    /// The RMS in a centred window.
    Rms,
    /// Classic: the rectified signal through Paynter's filter, which delays it by about half the window.
    Paynter,
    /// Classic: the RMS of the last `trailing_s`, in which a gated sample is replaced by the envelope before it.
    TrailingRms,
}

/// How a muscle's resting level is found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Baseline {
    /// The lower quartile of the envelope in each breath, and then the median over five breaths.
    Quartile,
    /// Classic: around each breath, the mean of the samples that lie below the mean there and below those 250 ms to each side.
    Minima,
}

settings! {
    /// How a muscle is cleaned and measured.
    EmgSettings |preset| {
        /// The filter.
        filter: EmgFilter = EmgFilter::Notch,
        /// The high-pass.
        highpass_hz: f64 = 20.0,
        /// The width of each notch.
        #[schemars(range(min = 0.1, max = 20))]
        notch_width_hz: f64 = 1.0,
        /// How the heartbeat is removed.
        ecg_removal: EcgRemoval = EcgRemoval::Adaptive,
        /// For `adaptive`: the most shapes by which a beat may differ from the mean one.
        #[schemars(range(max = 16))]
        shapes: usize = 4,
        /// Beats in each stretch of this length share their shapes, or their template.
        #[schemars(range(min = 5, max = 600))]
        shapes_window_s: f64 = 60.0,
        /// For `gate` and `gate_fill`: how long before and after the R peak is blanked.
        #[schemars(inner(range(max = 1)))]
        gate_s: [f64; 2] = [0.04, 0.06],
        /// For `gate_fill`: the time before the gate whose RMS fills it.
        #[schemars(range(max = 1))]
        fill_s: f64 = 0.2,
        /// For `template`: the length of the templates.
        #[schemars(range(max = 1))]
        template_s: f64 = 0.175,
        /// For `template`: the least correlation of the ECG with its template, then of the artefact with its own.
        #[schemars(inner(range(min = -1, max = 1)))]
        template_r: [f64; 2] = [0.9, 0.5],
        /// For `template`: both templates are cut from the beat nearest this time. Without it they are means of nearby beats.
        #[schemars(range(min = 0, max = 31_536_000))]
        template_at_s: Option<f64> = None,
        /// The envelope.
        envelope: Envelope = Envelope::Rms,
        /// The window of `rms` and `paynter`.
        #[schemars(range(max = 1))]
        envelope_s: f64 = preset.envelope_s,
        /// The window of `trailing_rms`.
        #[schemars(range(max = 10))]
        trailing_s: f64 = 0.2,
        /// The resting level.
        baseline: Baseline = Baseline::Quartile,
        /// For `minima`: the window around each breath.
        #[schemars(range(max = 60))]
        minima_s: f64 = 2.5,
        /// A burst starts and ends where the envelope is this share of the way from the baseline to the peak. The classic share is 0.
        #[schemars(range(min = 0, max = 1))]
        edge_share: f64 = 0.1,
        /// The band of the centroid and the power. It ends lower if the rate does.
        band_hz: [f64; 2] = [20.0, 450.0],
        /// The upper band of the high-to-low ratio.
        high_band_hz: [f64; 2] = [150.0, 350.0],
        /// The lower band of the high-to-low ratio.
        low_band_hz: [f64; 2] = [20.0, 50.0],
        /// The least length of a slice of the spectral array.
        slice_s: f64 = 10.0,
    }
}

/// What one pass over a muscle gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Activity {
    /// The envelope of the clean signal, as a slow signal with the channel's faults.
    pub envelope: Signal,
    /// Spectra of the clean signal, from Hamming frames of about a second.
    pub spectra: Spectra,
    /// For each segment, the share of the clean power that is still locked to the heartbeat.
    pub heartbeat_left: Vec<Option<f64>>,
    /// For each segment, the clean power times the time that it was measured over.
    pub energies: Vec<f64>,
    /// The mean square of the clean signal in each sample of the envelope, unsmoothed.
    pub(crate) power: Signal,
    /// The times of the heartbeats that were taken out, in order.
    pub removed_s: Vec<f64>,
    /// The time that `gate` blanked.
    gated: Spans,
}

/// The figures of a muscle's spectrum that fall with fatigue, and its power.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Fatigue {
    /// The power-weighted mean frequency.
    pub centroid_hz: Option<f64>,
    /// The power, in the square of the channel's unit. It is `None` if the rate does not reach the band.
    pub power: Option<f64>,
    /// The power in the low band, likewise.
    pub low_power: Option<f64>,
    /// Power in the high band over power in the low. It is `None` if the rate does not reach the high band's top.
    pub high_low: Option<f64>,
}

/// Measures one of an [`Activity`]'s spectra.
pub fn fatigue(spectrum: &Spectrum, settings: &EmgSettings) -> Fatigue {
    let nyquist_hz = spectrum.top_hz() - spectrum.step_hz / 2.0;
    let power_in = |band_hz @ [start_hz, _]: [f64; 2]| {
        finite(spectrum.power(band_hz)).filter(|_| start_hz < nyquist_hz)
    };
    let [_, high_top_hz] = settings.high_band_hz;
    let high_power = power_in(settings.high_band_hz).filter(|_| high_top_hz <= spectrum.top_hz());
    let low_power = power_in(settings.low_band_hz);
    let power = power_in(settings.band_hz);
    Fatigue {
        centroid_hz: power.and_then(|_| spectrum.centroid_hz(settings.band_hz)),
        power,
        low_power,
        high_low: high_power
            .zip(low_power)
            .and_then(|(high, low)| finite(high / low)),
    }
}
