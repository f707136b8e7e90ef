//! Recursive filters, designed for any rate by the bilinear transform.
//!
//! Sections are state-variable filters with trapezoidal integrators. Their response is a biquad's,
//! but they stay accurate in f32 at cut-offs far below the rate.

use std::f64::consts::PI;

use super::lanes;

/// A filter has settled once its impulse response has fallen by this many factors of e.
const SETTLED: f64 = 12.0;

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

/// `None` at or beyond what the rate can hold.
fn warp(hz: f64, rate_hz: f64) -> Option<f64> {
    (hz > 0.0 && hz < 0.48 * rate_hz).then(|| (PI * hz / rate_hz).tan())
}

impl Filter {
    /// A Butterworth low-pass. It does nothing if the rate holds nothing above `hz`.
    pub(crate) fn lowpass(order: usize, hz: f64, rate_hz: f64) -> Self {
        warp(hz, rate_hz).map_or_else(Self::default, |warp| Self::butterworth(order, warp, false))
    }

    /// A Butterworth high-pass.
    pub(crate) fn highpass(order: usize, hz: f64, rate_hz: f64) -> Self {
        warp(hz.min(0.47 * rate_hz), rate_hz)
            .map_or_else(Self::default, |warp| Self::butterworth(order, warp, true))
    }

    pub(crate) fn bandpass(order: usize, [low_hz, high_hz]: [f64; 2], rate_hz: f64) -> Self {
        Self::highpass(order, low_hz, rate_hz).then(Self::lowpass(order, high_hz, rate_hz))
    }

    fn butterworth(order: usize, warp: f64, highpass: bool) -> Self {
        let (high, low) = if highpass { (1.0, 0.0) } else { (0.0, 1.0) };
        let pair = |k| Section {
            warp,
            damping: 2.0 * (PI * (2 * k + 1) as f64 / (2 * order) as f64).sin(),
            high,
            band: 0.0,
            low,
        };
        // A lone pole is (s + 1) / (s + 1)².
        let lone = (order % 2 == 1).then_some(Section {
            warp,
            damping: 2.0,
            high,
            band: 1.0,
            low,
        });
        Self {
            sections: (0..order / 2).map(pair).chain(lone).collect(),
        }
    }

    /// A notch that is `width_hz` wide where it halves the power.
    pub(crate) fn notch(hz: f64, width_hz: f64, rate_hz: f64) -> Self {
        let damping = |warp: f64| {
            (PI * width_hz.min(0.25 * rate_hz) / rate_hz).tan() * (1.0 + warp * warp) / warp
        };
        Self {
            sections: Vec::from_iter(warp(hz, rate_hz).map(|warp| Section {
                warp,
                damping: damping(warp),
                high: 1.0,
                band: 0.0,
                low: 1.0,
            })),
        }
    }

    /// A Chebyshev type I band-pass, from a low-pass prototype of even `order`.
    pub(crate) fn chebyshev_bandpass(
        order: usize,
        ripple_db: f64,
        [low_hz, high_hz]: [f64; 2],
        rate_hz: f64,
    ) -> Self {
        use realfft::num_complex::Complex64;
        let (Some(low), Some(high)) = (
            warp(low_hz, rate_hz),
            warp(high_hz.min(0.47 * rate_hz), rate_hz),
        ) else {
            return Self::default();
        };
        let spread = (1.0 / (10f64.powf(ripple_db / 10.0) - 1.0).sqrt()).asinh() / order as f64;
        let gain = 10f64.powf(-ripple_db / 20.0 / order as f64);
        let sections = (0..order / 2).flat_map(|k| {
            let angle = PI * (2 * k + 1) as f64 / (2 * order) as f64;
            let half = Complex64::new(-spread.sinh() * angle.sin(), spread.cosh() * angle.cos())
                * (high - low)
                / 2.0;
            let root = (half * half - low * high).sqrt();
            [half + root, half - root].map(|pole| {
                let warp = pole.norm();
                Section {
                    warp,
                    damping: -2.0 * pole.re / warp,
                    high: 0.0,
                    band: gain * 2.0 * half.norm() / warp,
                    low: 0.0,
                }
            })
        });
        Self {
            sections: sections.collect(),
        }
    }

    /// Paynter's averager: (1 + x²) / ((1 + 2x)(1 + 1.2x + 1.6x²)), where x = s·`period_s` / 2π.
    pub(crate) fn paynter(period_s: f64, rate_hz: f64) -> Self {
        let (unit, root) = (PI / (period_s * rate_hz), 1.6f64.sqrt());
        let null = Section {
            warp: unit / root,
            damping: 1.2 / root,
            high: 1.0 / 1.6,
            band: 0.0,
            low: 1.0,
        };
        Self::butterworth(1, unit / 2.0, false).then(Self {
            sections: vec![null],
        })
    }

    pub(crate) fn then(mut self, next: Self) -> Self {
        self.sections.extend(next.sections);
        self
    }

    /// Samples after which the filter has forgotten its past.
    pub(crate) fn settling(&self) -> usize {
        let slowest_decay = |section: &Section| {
            let (g, k) = (section.warp, section.damping);
            -0.5 * ((1.0 - g * k + g * g) / (1.0 + g * k + g * g)).abs().ln()
                / if k >= 2.0 { 1.3 } else { 1.0 }
        };
        let decay = self
            .sections
            .iter()
            .map(slowest_decay)
            .fold(f64::INFINITY, f64::min);
        (SETTLED / decay).min(1e8) as usize + 8 * self.sections.len()
    }

    /// Filters forward and backward, which squares the gain and shifts nothing in time.
    pub(crate) fn zero_phase(&self, values: &mut [f32]) {
        lanes::run(self, values, true);
    }

    /// Filters forward, as if the first value had always been there.
    pub(crate) fn causal(&self, values: &mut [f32]) {
        lanes::run(self, values, false);
    }

    /// The filter for samples that come one at a time.
    pub(crate) fn live(&self) -> lanes::Live {
        lanes::Live::new(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{gain_of, noise};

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
            for hz in [0.5 * cut_hz, cut_hz, 1.5 * cut_hz] {
                let ratio = (warp(hz, rate_hz).unwrap() / warp(cut_hz, rate_hz).unwrap())
                    .powi(2 * order as i32);
                let (low, high) = (
                    Filter::lowpass(order, cut_hz, rate_hz),
                    Filter::highpass(order, cut_hz, rate_hz),
                );
                assert!(
                    (causal_gain(&low, hz, rate_hz).powi(2) - 1.0 / (1.0 + ratio)).abs() < 1e-3
                );
                assert!(
                    (gain_of(|values| high.zero_phase(values), hz, rate_hz)
                        - ratio / (1.0 + ratio))
                        .abs()
                        < 1e-3
                );
            }
        }
    }

    #[test]
    fn a_notch_has_its_width() {
        let notch = Filter::notch(180.0, 2.0, 512.0);
        assert!(causal_gain(&notch, 180.0, 512.0) < 1e-3);
        assert!((causal_gain(&notch, 181.0, 512.0).powi(2) - 0.5).abs() < 0.01);
    }

    #[test]
    fn chebyshev_ripples_by_half_a_decibel() {
        let filter = Filter::chebyshev_bandpass(4, 0.5, [150.0, 600.0], 4000.0);
        let decibels = |hz| 20.0 * causal_gain(&filter, hz, 4000.0).log10();
        assert!((decibels(150.0) + 0.5).abs() < 0.01 && (decibels(600.0) + 0.5).abs() < 0.01);
        assert!((15..60).all(|n| (-0.51..0.01).contains(&decibels(10.0 * f64::from(n)))));
        assert!(decibels(60.0) < -45.0);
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
        let (mut values, mut live) = (noise(700_001, 1), filter.live());
        let expected: Vec<_> = values.iter().map(|&value| live.push(value)).collect();
        filter.causal(&mut values);
        assert!(
            values
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-4)
        );
    }

    #[test]
    fn zero_phase_keeps_a_line_to_its_ends() {
        let mut line: Vec<_> = (0..500u16).map(f32::from).collect();
        Filter::lowpass(4, 5.0, 100.0).zero_phase(&mut line);
        assert!(
            line.iter()
                .zip(0u16..)
                .all(|(y, n)| (y - f32::from(n)).abs() < 0.01)
        );
    }
}
