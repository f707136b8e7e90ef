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
    let expiration = breath.active_expiration();
    let range = flow.range(expiration);
    let outward = &flow.values[range.clone()];
    let pef = finite(-f64::from(extremes(outward).low)).filter(|&pef| pef > 0.0);
    let peak_s = pef.map(|_| flow.time_s(range.start as f64 + vertex(outward, argmin(outward))));
    let half = breath.half_volume_times(flow);
    let inward = flow.within(breath.inspiration());
    let te_s = breath.expiration().duration_s();
    Volumes {
        vte_ml: pef.and(finite(-flow.integral(expiration))),
        pif_ml_s: finite(f64::from(extremes(inward).high)),
        pef_ml_s: pef,
        if50_ml_s: half.inward_s.and_then(|time_s| finite(flow.at(time_s))),
        ef50_ml_s: half.outward_s.and_then(|time_s| finite(-flow.at(time_s))),
        tptef_te: peak_s.and_then(|peak_s| finite((peak_s - breath.turn_s) / te_s)),
    }
}

/// One moment of a breath, in the units of the flow signal.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TracePoint {
    pub time_s: f64,
    pub flow: f64,
    /// The volume since the onset.
    pub volume: f64,
}

impl TracePoint {
    /// The point after this one, with its volume by the trapezoid rule.
    fn followed_by(self, time_s: f64, flow: f64) -> Self {
        Self {
            time_s,
            flow,
            volume: self.volume + 0.5 * (self.flow + flow) * (time_s - self.time_s),
        }
    }

    /// When the line from this point to the `next` passes `volume`.
    fn passing_s(self, volume: f64, next: Self) -> f64 {
        let step_s = next.time_s - self.time_s;
        self.time_s + step_s * (volume - self.volume) / (next.volume - self.volume)
    }
}

/// When the volume first passes half of what was inspired, in each direction.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct HalfVolumeTimes {
    pub inward_s: Option<f64>,
    pub outward_s: Option<f64>,
}

impl Breath {
    /// The breath at its onset, and at each sample up to any pause.
    pub(crate) fn trace<'a>(&self, flow: &'a Signal) -> impl Iterator<Item = TracePoint> + 'a {
        let onset = TracePoint {
            time_s: self.onset_s,
            flow: flow.at(self.onset_s),
            volume: 0.0,
        };
        let samples = flow.range(self.active()).scan(onset, |point, index| {
            *point = point.followed_by(flow.sample_time_s(index), f64::from(flow.values[index]));
            Some(*point)
        });
        std::iter::once(onset).chain(samples)
    }

    pub(crate) fn half_volume_times(&self, flow: &Signal) -> HalfVolumeTimes {
        let half = flow.integral(self.inspiration()) / 2.0;
        let mut times = HalfVolumeTimes::default();
        let mut trace = self.trace(flow);
        let Some(mut last) = trace.next() else {
            return times;
        };
        for point in trace {
            let was_under = last.volume < half;
            let is_under = point.volume < half;
            if was_under && !is_under {
                times.inward_s.get_or_insert(last.passing_s(half, point));
            } else if is_under && !was_under {
                times.outward_s.get_or_insert(last.passing_s(half, point));
            }
            last = point;
        }
        times
    }
}

/// The integral of `flow`, which is set back to zero at each onset so that a leak does not add up.
pub fn running_volume(flow: &Signal, breaths: &[Breath]) -> Signal {
    let mut onsets_s: Vec<f64> = breaths
        .iter()
        .flat_map(|breath| [breath.onset_s, breath.end_s])
        .collect();
    onsets_s.dedup();
    let mut volume = flow.clone();
    for stretch in flow.stretches() {
        let span = flow.span(stretch.clone());
        let mut onsets_s = onsets_s[onsets_s.partition_point(|&onset_s| onset_s < span.start_s)..]
            .iter()
            .copied()
            .take_while(|&onset_s| onset_s < span.end_s)
            .peekable();
        // The broken breath at the start ends at zero.
        let mut so_far = onsets_s.peek().map_or(0.0, |&first_s| {
            -flow.integral(Span::new(span.start_s, first_s))
        });
        for index in stretch.clone() {
            let time_s = flow.time_s(index as f64);
            if let Some(onset_s) = onsets_s.next_if(|&onset_s| onset_s <= time_s) {
                so_far = flow.integral(Span::new(onset_s, time_s));
            } else if index > stretch.start {
                so_far +=
                    f64::from(flow.values[index - 1].midpoint(flow.values[index])) / flow.rate_hz;
            }
            volume.values[index] = so_far as f32;
        }
    }
    volume
}
