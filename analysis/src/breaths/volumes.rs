//! The volumes and flows of one breath.

use super::Breath;
use crate::dsp::peaks::{argmin, vertex};
use crate::dsp::vector::extremes;
use crate::signal::finite;
use crate::{Signal, Span};

/// The volumes and flows of one breath. Expiratory ones are positive too.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Volumes {
    /// Expired volume.
    pub vte_ml: Option<f64>,
    /// Peak inspiratory flow.
    pub pif_ml_s: Option<f64>,
    /// Peak expiratory flow.
    pub pef_ml_s: Option<f64>,
    /// Inspiratory flow at half the tidal volume.
    pub if50_ml_s: Option<f64>,
    /// Expiratory flow at half the tidal volume.
    pub ef50_ml_s: Option<f64>,
    /// Time to peak expiratory flow, over the expiratory time.
    pub tptef_te: Option<f64>,
}

/// Measures a breath on flow in mL/s that has no offset.
pub fn volumes(flow: &Signal, breath: &Breath) -> Volumes {
    let expiration = Span::new(breath.turn_s, breath.active().end_s);
    let range = flow.range(expiration);
    let outward = &flow.values[range.clone()];
    let pef = finite(-f64::from(extremes(outward).low)).filter(|&pef| pef > 0.0);
    let peak_s = pef.map(|_| flow.time_s(range.start as f64 + vertex(outward, argmin(outward))));
    let [half_in_s, half_out_s] = breath.half_volume_times(flow);
    Volumes {
        vte_ml: pef.and(finite(-flow.integral(expiration))),
        pif_ml_s: finite(extremes(flow.within(breath.inspiration())).high.into()),
        pef_ml_s: pef,
        if50_ml_s: half_in_s.and_then(|time_s| finite(flow.at(time_s))),
        ef50_ml_s: half_out_s.and_then(|time_s| finite(-flow.at(time_s))),
        tptef_te: peak_s
            .and_then(|peak_s| finite((peak_s - breath.turn_s) / breath.expiration().duration_s())),
    }
}

impl Breath {
    /// The time, flow and volume since the onset, at the onset and at each sample up to any pause.
    pub(crate) fn trace<'a>(&self, flow: &'a Signal) -> impl Iterator<Item = (f64, f64, f64)> + 'a {
        let start = (self.onset_s, flow.at(self.onset_s), 0.0);
        let samples = flow.range(self.active()).scan(start, |last, index| {
            let (time_s, value) = (flow.time_s(index as f64), f64::from(flow.values[index]));
            *last = (
                time_s,
                value,
                last.2 + 0.5 * (last.1 + value) * (time_s - last.0),
            );
            Some(*last)
        });
        std::iter::once(start).chain(samples)
    }

    /// When the volume passes half of what was inspired, on the way in and on the way out.
    pub(crate) fn half_volume_times(&self, flow: &Signal) -> [Option<f64>; 2] {
        let (half, mut times) = (flow.integral(self.inspiration()) / 2.0, [None; 2]);
        let mut last = (self.onset_s, 0.0);
        for (time_s, _, volume) in self.trace(flow) {
            if (last.1 < half) != (volume < half) {
                times[usize::from(volume < half)].get_or_insert(
                    last.0 + (time_s - last.0) * (half - last.1) / (volume - last.1),
                );
            }
            last = (time_s, volume);
        }
        times
    }
}
