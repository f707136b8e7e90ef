//! Heartbeats, and the waves that go with each.

use std::f64::consts::TAU;

use super::Lungs;
use crate::noise::Noise;

/// The slow swing of the intervals: its rate, and its size as a share of the usual interval.
const SLOW_SWING_HZ: f64 = 0.1;
const SLOW_SWING_SHARE: f64 = 0.015;
/// Sinus arrhythmia: an interval is shorter by this share after a usual inspiration than before it.
const ARRHYTHMIA_SHARE: f64 = 0.05;
/// The standard deviation of what is random in an interval, as a share of the usual one.
const JITTER_SHARE: f64 = 0.003;
/// The ECG's waves narrow as the rate rises: their times go as this power of the interval.
const ECG_TIME_EXPONENT: f64 = 0.6;

/// A bell-shaped wave that goes with every beat.
pub(crate) struct Wave {
    /// From the R peak to its own.
    pub delay_s: f64,
    /// Its standard deviation.
    pub width_s: f64,
    pub height: f64,
}

impl Wave {
    fn at(&self, since_beat_s: f64) -> f64 {
        let widths = (since_beat_s - self.delay_s) / self.width_s;
        self.height * (-0.5 * widths.powi(2)).exp()
    }
}

// The ECG at 60 beats a minute.
const P_WAVE: Wave = Wave {
    delay_s: -0.16,
    width_s: 0.025,
    height: 0.12,
};
const Q_WAVE: Wave = Wave {
    delay_s: -0.025,
    width_s: 0.008,
    height: -0.12,
};
const R_WAVE: Wave = Wave {
    delay_s: 0.0,
    width_s: 0.01,
    height: 1.0,
};
const S_WAVE: Wave = Wave {
    delay_s: 0.026,
    width_s: 0.009,
    height: -0.25,
};
const T_WAVE: Wave = Wave {
    delay_s: 0.27,
    width_s: 0.05,
    height: 0.25,
};
const ECG_WAVES: [Wave; 5] = [P_WAVE, Q_WAVE, R_WAVE, S_WAVE, T_WAVE];

pub(crate) struct Heart {
    /// From half an interval in, to the first beat past the end.
    beats_s: Vec<f64>,
    /// What the times of the ECG's waves are multiplied by.
    ecg_time_scale: f64,
}

impl Heart {
    /// Intervals shorten with each inspiration, and swing slowly.
    pub(crate) fn new(noise: &mut Noise, lungs: &Lungs, rate_per_min: f64) -> Self {
        let rr_s = 60.0 / rate_per_min;
        let vt_ml = lungs.mean_vt_ml();
        let mut beats_s = Vec::new();
        let mut beat_s = rr_s / 2.0;
        loop {
            beats_s.push(beat_s);
            let slow_swing = SLOW_SWING_SHARE * (TAU * SLOW_SWING_HZ * beat_s).sin();
            let arrhythmia = ARRHYTHMIA_SHARE * (lungs.volume_ml(beat_s) / vt_ml - 0.5);
            // The last beat takes a draw too: all later noise depends on the count of draws.
            let change = slow_swing - arrhythmia + JITTER_SHARE * noise.normal();
            if beat_s < lungs.duration_s() {
                beat_s += rr_s * (1.0 + change);
            } else {
                break;
            }
        }
        Self {
            beats_s,
            ecg_time_scale: rr_s.powf(ECG_TIME_EXPONENT),
        }
    }

    /// The sum of `waves`, over the beat before `time_s` and the one after.
    pub(crate) fn waves(&self, time_s: f64, waves: &[Wave]) -> f64 {
        self.scaled_waves(time_s, waves, 1.0)
    }

    /// The ECG, with an R wave of 1.
    pub(crate) fn ecg(&self, time_s: f64) -> f64 {
        self.scaled_waves(time_s, &ECG_WAVES, self.ecg_time_scale)
    }

    fn scaled_waves(&self, time_s: f64, waves: &[Wave], time_scale: f64) -> f64 {
        let next = self.beats_s.partition_point(|&beat_s| beat_s < time_s);
        let around = next.saturating_sub(1)..self.beats_s.len().min(next + 1);
        let mut sum = 0.0;
        for beat_s in &self.beats_s[around] {
            for wave in waves {
                sum += wave.at((time_s - beat_s) / time_scale);
            }
        }
        sum
    }

    pub(crate) fn rate_per_min(&self) -> f64 {
        let intervals = self.beats_s.len() - 1;
        60.0 * intervals as f64 / (self.beats_s[intervals] - self.beats_s[0])
    }

    pub(crate) fn rmssd_ms(&self) -> f64 {
        // The change from one interval to the next is the second difference of three beats.
        let changes_s = self
            .beats_s
            .windows(3)
            .map(|beats_s| beats_s[2] - 2.0 * beats_s[1] + beats_s[0]);
        let count = changes_s.len();
        let squares: f64 = changes_s.map(|change_s| change_s.powi(2)).sum();
        1000.0 * (squares / count as f64).sqrt()
    }
}
