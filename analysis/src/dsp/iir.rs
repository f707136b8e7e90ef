//! Recursive filters, designed for any rate by the bilinear transform.
//!
//! Sections are state-variable filters with trapezoidal integrators. Their response is a biquad's,
//! but they stay accurate in f32 at cut-offs far below the rate.

use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use super::lanes::{self, Direction};

/// A filter has settled once its impulse response has fallen by this many factors of e.
const SETTLED: f64 = 12.0;
/// A section with this damping has two equal real poles.
const CRITICAL_DAMPING: f64 = 2.0;
/// The response of two equal poles falls more slowly than that of either, so it is given this many times as long.
const DOUBLE_POLE_ALLOWANCE: f64 = 1.3;
/// Samples that each section adds to the settling time, however fast its poles decay.
const SETTLING_A_SECTION: usize = 8;
/// The longest settling time in samples, which keeps it a number for a pole that hardly decays.
const LONGEST_SETTLING: f64 = 1e8;

/// A corner lies below this fraction of the rate, since its warp grows without bound towards a half.
pub(crate) const CORNER_LIMIT: f64 = 0.48;
/// A corner that cannot be left out is lowered to this fraction of the rate, just inside the limit.
const HIGHEST_CORNER: f64 = 0.47;
/// A notch is no wider than this fraction of the rate.
const WIDEST_NOTCH: f64 = 0.25;

/// H(s) = (high·s² + band·s + low) / (s² + damping·s + 1), where s = j·tan(πf / rate) / `warp`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Section {
    pub warp: f64,
    pub damping: f64,
    pub high: f64,
    pub band: f64,
    pub low: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    pub(super) sections: Vec<Section>,
}

/// Which side of its corner a filter lets through.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Pass {
    Low,
    High,
}

/// A corner as the bilinear transform sees it. `None` at or beyond what the rate can hold.
fn warp(hz: f64, rate_hz: f64) -> Option<f64> {
    (hz > 0.0 && hz < CORNER_LIMIT * rate_hz).then(|| (PI * hz / rate_hz).tan())
}

/// The angle from the imaginary axis of one of a prototype's pairs of poles.
fn pole_angle(pair: usize, order: usize) -> f64 {
    PI * (2 * pair + 1) as f64 / (2 * order) as f64
}

impl Section {
    /// The band-pass section with this `pole` and its conjugate, whose numerator is `gain`·s before
    /// scaling by the warp.
    fn resonator(pole: Complex64, gain: f64) -> Self {
        let warp = pole.norm();
        Self {
            warp,
            damping: -2.0 * pole.re / warp,
            high: 0.0,
            band: gain / warp,
            low: 0.0,
        }
    }

    /// The factors of e by which its impulse response falls with each sample.
    fn decay(&self) -> f64 {
        let Self { warp, damping, .. } = *self;
        let pole_product =
            (1.0 - warp * damping + warp * warp) / (1.0 + warp * damping + warp * warp);
        let decay = -0.5 * pole_product.abs().ln();
        if damping >= CRITICAL_DAMPING {
            decay / DOUBLE_POLE_ALLOWANCE
        } else {
            decay
        }
    }
}

impl Filter {
    /// A Butterworth low-pass. It does nothing if the rate holds nothing above `hz`.
    pub(crate) fn lowpass(order: usize, hz: f64, rate_hz: f64) -> Self {
        match warp(hz, rate_hz) {
            Some(warp) => Self::butterworth(order, warp, Pass::Low),
            None => Self::default(),
        }
    }

    /// A Butterworth high-pass.
    pub(crate) fn highpass(order: usize, hz: f64, rate_hz: f64) -> Self {
        match warp(hz.min(HIGHEST_CORNER * rate_hz), rate_hz) {
            Some(warp) => Self::butterworth(order, warp, Pass::High),
            None => Self::default(),
        }
    }

    /// A Butterworth high-pass and then a low-pass, each of this `order`.
    pub(crate) fn bandpass(order: usize, [low_hz, high_hz]: [f64; 2], rate_hz: f64) -> Self {
        Self::highpass(order, low_hz, rate_hz).then(Self::lowpass(order, high_hz, rate_hz))
    }

    fn butterworth(order: usize, warp: f64, pass: Pass) -> Self {
        let section = |damping: f64, band: f64| Section {
            warp,
            damping,
            high: f64::from(pass == Pass::High),
            band,
            low: f64::from(pass == Pass::Low),
        };
        let mut sections: Vec<_> = (0..order / 2)
            .map(|pair| section(2.0 * pole_angle(pair, order).sin(), 0.0))
            .collect();
        if order % 2 == 1 {
            // A lone pole is (s + 1) / (s + 1)².
            sections.push(section(CRITICAL_DAMPING, 1.0));
        }
        Self { sections }
    }

    /// A notch that is `width_hz` wide where it halves the power.
    pub(crate) fn notch(hz: f64, width_hz: f64, rate_hz: f64) -> Self {
        let Some(warp) = warp(hz, rate_hz) else {
            return Self::default();
        };
        let warped_width = (PI * width_hz.min(WIDEST_NOTCH * rate_hz) / rate_hz).tan();
        let section = Section {
            warp,
            damping: warped_width * (1.0 + warp * warp) / warp,
            high: 1.0,
            band: 0.0,
            low: 1.0,
        };
        Self {
            sections: vec![section],
        }
    }

    /// The throat rig's band-pass: a Chebyshev of four poles in all, with 0.5 dB of ripple.
    pub(crate) fn throat_bandpass(band_hz: [f64; 2], rate_hz: f64) -> Self {
        /// Each pole of the prototype becomes two.
        const PROTOTYPE_ORDER: usize = 2;
        const RIPPLE_DB: f64 = 0.5;
        Self::chebyshev_bandpass(PROTOTYPE_ORDER, RIPPLE_DB, band_hz, rate_hz)
    }

    /// A Chebyshev type I band-pass, from a low-pass prototype of even `order`.
    fn chebyshev_bandpass(
        order: usize,
        ripple_db: f64,
        [low_hz, high_hz]: [f64; 2],
        rate_hz: f64,
    ) -> Self {
        let Some(low) = warp(low_hz, rate_hz) else {
            return Self::default();
        };
        let Some(high) = warp(high_hz.min(HIGHEST_CORNER * rate_hz), rate_hz) else {
            return Self::default();
        };
        let ripple = (10f64.powf(ripple_db / 10.0) - 1.0).sqrt();
        let spread = (1.0 / ripple).asinh() / order as f64;
        let gain = 10f64.powf(-ripple_db / 20.0 / order as f64);
        let mut sections = Vec::new();
        for pair in 0..order / 2 {
            let angle = pole_angle(pair, order);
            let prototype =
                Complex64::new(-spread.sinh() * angle.sin(), spread.cosh() * angle.cos());
            // Each pole of the prototype becomes the two roots of s² − 2·half·s + low·high.
            let half = prototype * (high - low) / 2.0;
            let root = (half * half - low * high).sqrt();
            for pole in [half + root, half - root] {
                sections.push(Section::resonator(pole, gain * 2.0 * half.norm()));
            }
        }
        Self { sections }
    }

    /// Paynter's averager: (1 + x²) / ((1 + 2x)(1 + 1.2x + 1.6x²)), where x = s·`period_s` / 2π.
    pub(crate) fn paynter(period_s: f64, rate_hz: f64) -> Self {
        /// The coefficients of x and of x² in the denominator's second factor.
        const LINEAR: f64 = 1.2;
        const SQUARE: f64 = 1.6;
        let unit = PI / (period_s * rate_hz);
        let mut filter = Self::butterworth(1, unit / 2.0, Pass::Low);
        filter.sections.push(Section {
            warp: unit / SQUARE.sqrt(),
            damping: LINEAR / SQUARE.sqrt(),
            high: 1.0 / SQUARE,
            band: 0.0,
            low: 1.0,
        });
        filter
    }

    pub(crate) fn then(mut self, next: Self) -> Self {
        self.sections.extend(next.sections);
        self
    }

    /// Samples after which the filter has forgotten its past.
    pub(crate) fn settling(&self) -> usize {
        let slowest_decay = self
            .sections
            .iter()
            .map(Section::decay)
            .fold(f64::INFINITY, f64::min);
        (SETTLED / slowest_decay).min(LONGEST_SETTLING) as usize
            + SETTLING_A_SECTION * self.sections.len()
    }

    /// Filters forward and backward, which squares the gain and shifts nothing in time.
    pub(crate) fn zero_phase(&self, values: &mut [f32]) {
        lanes::run(self, values, Direction::BothWays);
    }

    /// Filters forward, as if the first value had always been there.
    pub(crate) fn causal(&self, values: &mut [f32]) {
        lanes::run(self, values, Direction::Forward);
    }

    /// The filter for samples that come one at a time.
    pub(crate) fn live(&self) -> lanes::Live {
        lanes::Live::new(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_all_near, assert_near, gain_of, noise};

    fn causal_gain(filter: &Filter, hz: f64, rate_hz: f64) -> f64 {
        gain_of(|values| filter.causal(values), hz, rate_hz)
    }

    #[test]
    fn butterworth_has_its_closed_form_at_any_rate() {
        for (order, rate_hz, cut_hz) in [
            (1, 25.0, 6.25),
            (2, 62.5, 8.0),
            (3, 1000.0, 0.5),
            (4, 2048.0, 20.0),
        ] {
            let lowpass = Filter::lowpass(order, cut_hz, rate_hz);
            let highpass = Filter::highpass(order, cut_hz, rate_hz);
            for hz in [0.5 * cut_hz, cut_hz, 1.5 * cut_hz] {
                let warped = (PI * hz / rate_hz).tan() / (PI * cut_hz / rate_hz).tan();
                let ratio = warped.powi(2 * order as i32);
                let low_power = causal_gain(&lowpass, hz, rate_hz).powi(2);
                assert_near(low_power, 1.0 / (1.0 + ratio), 1e-3);
                let high_power = gain_of(|values| highpass.zero_phase(values), hz, rate_hz);
                assert_near(high_power, ratio / (1.0 + ratio), 1e-3);
            }
        }
    }

    #[test]
    fn a_notch_has_its_width() {
        let notch = Filter::notch(180.0, 2.0, 512.0);
        assert_near(causal_gain(&notch, 180.0, 512.0), 0.0, 1e-3);
        assert_near(causal_gain(&notch, 181.0, 512.0).powi(2), 0.5, 0.01);
    }

    #[test]
    fn chebyshev_ripples_by_half_a_decibel() {
        let filter = Filter::chebyshev_bandpass(4, 0.5, [150.0, 600.0], 4000.0);
        let decibels = |hz: f64| 20.0 * causal_gain(&filter, hz, 4000.0).log10();
        assert_near(decibels(150.0), -0.5, 0.01);
        assert_near(decibels(600.0), -0.5, 0.01);
        for hz in (150..600u16).step_by(10) {
            assert_near(decibels(f64::from(hz)), -0.25, 0.26);
        }
        assert!(decibels(60.0) < -45.0);
    }

    #[test]
    fn the_throat_rigs_filter_takes_6_5_db_off_100_hz() {
        let gain_db = |rate_hz| {
            let filter = Filter::throat_bandpass([150.0, 600.0], rate_hz);
            20.0 * causal_gain(&filter, 100.0, rate_hz).log10()
        };
        assert_near(gain_db(16_000.0), -6.5, 0.1);
        // Near half the sampling rate the upper edge is warped, which widens the skirts.
        assert_near(gain_db(2048.0), -5.8, 0.1);
    }

    #[test]
    fn paynter_has_the_old_rigs_denominator_null_and_delay() {
        let filter = Filter::paynter(0.1, 1000.0);
        let mut impulse = vec![0.0; 2000];
        impulse[1] = 1.0;
        filter.causal(&mut impulse);
        for y in impulse[2..200].windows(4) {
            assert!((y[3] - 2.920649 * y[2] + 2.845206 * y[1] - 0.924482 * y[0]).abs() < 1e-7);
        }
        let delay_ms: f32 = impulse[1..]
            .iter()
            .zip(0u16..)
            .map(|(y, n)| y * f32::from(n))
            .sum();
        assert!((delay_ms - 51.0).abs() < 0.2, "{delay_ms}");
        assert!(causal_gain(&filter, 10.0, 1000.0) < 1e-3);
    }

    #[test]
    fn lanes_give_what_one_sample_at_a_time_gives() {
        let filter = Filter::highpass(4, 20.0, 1000.0).then(Filter::notch(60.0, 1.0, 1000.0));
        let mut values = noise(700_001, 1);
        let mut live = filter.live();
        let expected: Vec<_> = values.iter().map(|&value| live.push(value)).collect();
        filter.causal(&mut values);
        assert_all_near(&values, &expected, 1e-4);
    }

    #[test]
    fn zero_phase_keeps_a_line_to_its_ends() {
        let line: Vec<_> = (0..500u16).map(f32::from).collect();
        let mut filtered = line.clone();
        Filter::lowpass(4, 5.0, 100.0).zero_phase(&mut filtered);
        assert_all_near(&filtered, &line, 0.01);
    }
}
