//! Format 8: first differences in one byte each.

use super::header::Signal;
use crate::Result;
use crate::decode::{Decoder, Frames, Want};

/// Samples from one running total to the next. A read starts at the total before it.
const SAMPLES_A_TOTAL: usize = 1 << 15;

pub(super) struct Format8 {
    steps: Frames,
    /// Each signal's running totals, from its initial value.
    totals: Vec<Vec<f64>>,
}

impl Format8 {
    /// Reads the whole file for its running totals, so that any range can then be read.
    pub(super) fn index(steps: Frames, signals: &[Signal]) -> Result<Self> {
        let mut totals = Vec::new();
        for (channel, signal) in signals.iter().enumerate() {
            totals.push(running_totals(&steps, channel, signal.initial as f64)?);
        }
        Ok(Self { steps, totals })
    }
}

fn running_totals(steps: &Frames, channel: usize, initial: f64) -> Result<Vec<f64>> {
    let samples = steps.held() * steps.lanes[channel].samples;
    let mut chunk = vec![0.0; SAMPLES_A_TOTAL];
    let mut total = initial;
    let mut totals = vec![total];
    for index in 0..samples / SAMPLES_A_TOTAL {
        let out = chunk.as_mut_slice();
        steps.read(index * SAMPLES_A_TOTAL, &mut [Want { channel, out }])?;
        total += chunk.iter().sum::<f64>();
        totals.push(total);
    }
    Ok(totals)
}

impl Decoder for Format8 {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for Want { channel, out } in wants {
            let lead = start % SAMPLES_A_TOTAL;
            let mut steps = vec![0.0; lead + out.len()];
            let want = Want {
                channel: *channel,
                out: &mut steps,
            };
            self.steps.read(start - lead, &mut [want])?;
            let known = self.totals[*channel][start / SAMPLES_A_TOTAL];
            let mut total = known + steps[..lead].iter().sum::<f64>();
            for (value, step) in out.iter_mut().zip(&steps[lead..]) {
                total += step;
                *value = total;
            }
        }
        Ok(())
    }
}
