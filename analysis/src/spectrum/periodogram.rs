//! The mean spectrum of some frames.

use std::cell::RefCell;
use std::sync::Arc;

use realfft::{RealFftPlanner, RealToComplex};

use super::{Spectrum, Window};
use crate::dsp::vector::{dot, widest};

/// The shortest frame that has a transform.
const LEAST_SIZE: usize = 2;

thread_local! {
    /// Planning costs more than a short series' transforms do, so plans are kept.
    static PLANNER: RefCell<RealFftPlanner<f32>> = RefCell::default();
}

/// Takes the spectrum of frames of one size.
pub(crate) struct Periodogram {
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    rate_hz: f64,
}

/// The squared magnitudes of some frames, added up.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sum {
    power: Vec<f64>,
    pub frames: usize,
}

impl Sum {
    pub(crate) fn add(&mut self, other: &Self) {
        self.power
            .resize(other.power.len().max(self.power.len()), 0.0);
        for (sum, power) in self.power.iter_mut().zip(&other.power) {
            *sum += power;
        }
        self.frames += other.frames;
    }
}

impl Periodogram {
    pub(crate) fn new(size: usize, window: Window, rate_hz: f64) -> Self {
        let size = size.max(LEAST_SIZE);
        Self {
            fft: PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size)),
            window: window.weights(size),
            rate_hz,
        }
    }

    /// Samples in a frame.
    pub(crate) fn size(&self) -> usize {
        self.window.len()
    }

    /// Each frame's mean is removed first.
    pub(crate) fn sum<'a>(&self, frames: impl IntoIterator<Item = &'a [f32]>) -> Sum {
        let mut tapered = self.fft.make_input_vec();
        let mut bins = self.fft.make_output_vec();
        let mut scratch = self.fft.make_scratch_vec();
        let evenly = vec![1.0 / self.size() as f32; self.size()];
        let mut sum = Sum {
            power: vec![0.0; bins.len()],
            frames: 0,
        };
        for frame in frames {
            let mean = dot(frame, &evenly);
            for (tapered, (value, weight)) in tapered.iter_mut().zip(frame.iter().zip(&self.window))
            {
                *tapered = (value - mean) * weight;
            }
            if self
                .fft
                .process_with_scratch(&mut tapered, &mut bins, &mut scratch)
                .is_err()
            {
                continue;
            }
            widest(
                #[inline(always)]
                || {
                    for (power, bin) in sum.power.iter_mut().zip(&bins) {
                        *power += f64::from(bin.norm_sqr());
                    }
                },
            );
            sum.frames += 1;
        }
        sum
    }

    /// The mean of frames that stand for `duration_s`, unless there are none.
    pub(crate) fn spectrum(&self, sum: &Sum, duration_s: f64) -> Option<Spectrum> {
        let window_power = f64::from(dot(&self.window, &self.window));
        let scale = 1.0 / (sum.frames as f64 * self.rate_hz * window_power);
        let density = |(bin, power): (usize, &f64)| {
            // Every bin but 0 and the Nyquist frequency stands for a negative frequency too.
            let sides = if bin == 0 || 2 * bin == self.size() {
                1.0
            } else {
                2.0
            };
            power * scale * sides
        };
        (sum.frames > 0).then(|| Spectrum {
            step_hz: self.rate_hz / self.size() as f64,
            density: sum.power.iter().enumerate().map(density).collect(),
            duration_s,
        })
    }
}
