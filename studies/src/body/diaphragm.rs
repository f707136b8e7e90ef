//! The diaphragm's EMG: a burst that leads each inspiration, under a much taller heartbeat.

use super::{Heart, Lungs};
use crate::noise::{Band, Noise};

/// The shares of a burst's peak that are there at rest, and that follow the inspiratory flow.
const TONIC_SHARE: f64 = 0.12;
const PHASIC_SHARE: f64 = 0.88;
/// How long the muscle's activity comes before the flow.
const LEAD_S: f64 = 0.06;
/// The R wave is this many times as tall as a burst's RMS.
const HEARTBEAT_RATIO: f64 = 10.0;
/// The heartbeat grows by this share over a usual inspiration.
const HEARTBEAT_SWELL_SHARE: f64 = 0.25;

pub(crate) struct Diaphragm {
    pub band: Band,
    /// The RMS at the peak of a usual burst.
    pub peak_uv: f64,
}

impl Diaphragm {
    /// The samples of the whole recording.
    pub(crate) fn emg_uv(
        &self,
        noise: &mut Noise,
        lungs: &Lungs,
        heart: &Heart,
        rate_hz: f64,
    ) -> Vec<f64> {
        let vt_ml = lungs.mean_vt_ml();
        let peak_ml_per_s = lungs.mean_peak_flow_ml_per_s();
        let samples = (lungs.duration_s() * rate_hz) as usize;
        let mut values = noise.band(self.band, rate_hz, samples);
        for (sample, value) in values.iter_mut().enumerate() {
            let time_s = sample as f64 / rate_hz;
            let inflow_ml_per_s = lungs.flow_ml_per_s(time_s + LEAD_S).max(0.0);
            let drive = TONIC_SHARE + PHASIC_SHARE * inflow_ml_per_s / peak_ml_per_s;
            let swell = 1.0 + HEARTBEAT_SWELL_SHARE * lungs.volume_ml(time_s) / vt_ml;
            let heartbeat = HEARTBEAT_RATIO * swell * heart.ecg(time_s);
            *value = self.peak_uv * (drive * *value + heartbeat);
        }
        values
    }
}
