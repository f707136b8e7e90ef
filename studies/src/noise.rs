//! Random numbers that are the same on every machine.

use std::f64::consts::TAU;

/// SplitMix64.
pub(crate) struct Noise(pub u64);

impl Noise {
    /// Even, from 0 up to 1.
    pub(crate) fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Nearly normal, with a standard deviation of 1.
    pub(crate) fn normal(&mut self) -> f64 {
        (self.uniform() + self.uniform() + self.uniform() - 1.5) * 2.0
    }

    /// Noise with an RMS of 1, through two resonators that span a band.
    pub(crate) fn band(
        &mut self,
        [low_hz, high_hz]: [f64; 2],
        rate_hz: f64,
        samples: usize,
    ) -> Vec<f64> {
        let centre_hz = (low_hz * high_hz).sqrt();
        let (sine, cosine) = (TAU * centre_hz / rate_hz).sin_cos();
        let damping = sine * (high_hz - low_hz) / centre_hz / 2.0;
        let mut values: Vec<_> = (0..samples).map(|_| self.normal()).collect();
        for _ in 0..2 {
            let ([mut x1, mut x2], [mut y1, mut y2]) = ([0.0; 2], [0.0; 2]);
            for value in &mut values {
                let y = (damping * (*value - x2) + 2.0 * cosine * y1 - (1.0 - damping) * y2)
                    / (1.0 + damping);
                (x2, x1, y2, y1, *value) = (x1, *value, y1, y, y);
            }
        }
        let rms = (values.iter().map(|value| value * value).sum::<f64>() / samples as f64).sqrt();
        values.into_iter().map(|value| value / rms).collect()
    }
}
