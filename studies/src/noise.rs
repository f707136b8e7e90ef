//! Random numbers that are the same on every machine.

use std::f64::consts::TAU;

/// What SplitMix64 adds to its state for each number.
const GOLDEN_GAMMA: u64 = 0x9E37_79B9_7F4A_7C15;
/// How many resonators shape a band of noise, one after another.
const RESONATORS: usize = 2;

/// A range of frequencies.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    pub low_hz: f64,
    pub high_hz: f64,
}

/// The SplitMix64 generator.
pub(crate) struct Noise {
    state: u64,
}

impl Noise {
    pub(crate) fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    /// Even, from 0 up to 1.
    pub(crate) fn uniform(&mut self) -> f64 {
        self.state = self.state.wrapping_add(GOLDEN_GAMMA);
        let top_bits = mix(self.state) >> (u64::BITS - f64::MANTISSA_DIGITS);
        top_bits as f64 / (1u64 << f64::MANTISSA_DIGITS) as f64
    }

    /// Nearly normal, with a standard deviation of 1.
    pub(crate) fn normal(&mut self) -> f64 {
        // The sum of three has a mean of 1.5 and a standard deviation of a half.
        (self.uniform() + self.uniform() + self.uniform() - 1.5) * 2.0
    }

    /// Noise in a band, with an RMS of 1.
    pub(crate) fn band(&mut self, band: Band, rate_hz: f64, samples: usize) -> Vec<f64> {
        let mut values: Vec<f64> = (0..samples).map(|_| self.normal()).collect();
        for _ in 0..RESONATORS {
            resonate(&mut values, band, rate_hz);
        }
        let energy: f64 = values.iter().map(|value| value * value).sum();
        let rms = (energy / samples as f64).sqrt();
        values.into_iter().map(|value| value / rms).collect()
    }
}

/// SplitMix64's output function, with its published shifts and multipliers.
fn mix(state: u64) -> u64 {
    let mixed = (state ^ (state >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ (mixed >> 31)
}

/// The two values before the present one.
#[derive(Default)]
struct Past {
    last: f64,
    before_last: f64,
}

impl Past {
    fn push(&mut self, value: f64) {
        self.before_last = self.last;
        self.last = value;
    }
}

/// Runs a second-order band-pass filter over `values`.
fn resonate(values: &mut [f64], band: Band, rate_hz: f64) {
    let centre_hz = (band.low_hz * band.high_hz).sqrt();
    let (sine, cosine) = (TAU * centre_hz / rate_hz).sin_cos();
    let damping = sine * (band.high_hz - band.low_hz) / centre_hz / 2.0;
    let mut inputs = Past::default();
    let mut outputs = Past::default();
    for value in values {
        let sum = damping * (*value - inputs.before_last) + 2.0 * cosine * outputs.last
            - (1.0 - damping) * outputs.before_last;
        let output = sum / (1.0 + damping);
        inputs.push(*value);
        outputs.push(output);
        *value = output;
    }
}
