//! An effort against an airway that is closed at the end of expiration.

use std::ops::Range;

use super::VentilatorSettings;
use crate::airway::{integral, peak_inflow};
use crate::breaths::{Breath, usual};
use crate::dsp::peaks::{crossing, leading, trailing};
use crate::dsp::vector::extremes;
use crate::signal::{finite, runs};
use crate::{Flag, Flags, NoFlowSettings, Signal, Span};

/// Breaths on each side whose median is the local peak flow.
const USUAL_REACH: usize = 5;
/// Time zero is where the line through these two falls meets PEEP.
const LINE_FALLS_CMH2O: [f64; 2] = [0.5, 1.0];
/// At the end of expiration, over this share of the breath has come out.
const LEAST_EXPIRED_SHARE: f64 = 0.5;
/// P0.1 is the fall by this time.
const P01_S: f64 = 0.1;

/// One occluded effort.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Occlusion {
    /// The number of the breath in whose expiration it lies.
    pub breath: usize,
    /// From time zero until the pressure is back at PEEP, or the next breath starts.
    pub span: Span,
    /// The fall in the first 0.1 s.
    pub p01_cmh2o: Option<f64>,
    /// The whole fall.
    pub pocc_cmh2o: Option<f64>,
    /// The area below PEEP.
    pub ptp_cmh2o_s: Option<f64>,
    /// Reasons to leave it out.
    pub flags: Flags,
}

/// The occluded efforts, in order. An effort that lets air in, as a trigger does, is none.
pub fn occlusions(
    breaths: &[Breath],
    flow: &Signal,
    pao: &Signal,
    no_flow: &NoFlowSettings,
    settings: &VentilatorSettings,
) -> Vec<Occlusion> {
    let peeps_cmh2o = no_flow.usual_peeps_cmh2o(breaths, flow, pao);
    let peak_flows = usual(breaths, flow, USUAL_REACH, |breath| {
        peak_inflow(flow, breath)
    });

    let mut found = Vec::<Occlusion>::new();
    for (number, breath) in breaths.iter().enumerate() {
        let expiration = Expiration {
            pao,
            samples: pao.range(breath.expiration()),
            end_s: breath.end_s,
            peep_cmh2o: peeps_cmh2o[number],
        };
        for deep in expiration.below(settings.occlusion_cmh2o) {
            let fall = expiration.widened(deep);
            let is_new = found
                .last()
                .is_none_or(|last| last.span.end_s <= pao.time_s(fall.start as f64));
            let stop = no_flow.still_flow(
                flow,
                pao.span(fall.clone()),
                peak_flows[number],
                settings.occlusion_s,
            );
            // A patient who fights the ventilator pulls against its closed valves too, with full lungs.
            let so_far = Span::new(breath.turn_s, pao.time_s(fall.start as f64));
            let has_emptied =
                -flow.integral(so_far) > LEAST_EXPIRED_SHARE * flow.integral(breath.inspiration());
            if is_new && has_emptied && stop.is_some() {
                found.push(expiration.measure(number, fall));
            }
        }
    }
    found
}

struct Expiration<'a> {
    pao: &'a Signal,
    samples: Range<usize>,
    end_s: f64,
    peep_cmh2o: f64,
}

impl Expiration<'_> {
    fn level(&self, fall_cmh2o: f64) -> f32 {
        (self.peep_cmh2o - fall_cmh2o) as f32
    }

    /// The runs of samples that lie more than so far below PEEP.
    fn below(&self, fall_cmh2o: f64) -> Vec<Range<usize>> {
        let first = self.samples.start;
        let found = runs(&self.pao.values[self.samples.clone()], |value| {
            value < self.level(fall_cmh2o)
        });
        found
            .into_iter()
            .map(|run| first + run.start..first + run.end)
            .collect()
    }

    /// A run of samples, with those on each side that lie below the smaller of the line's two falls.
    fn widened(&self, run: Range<usize>) -> Range<usize> {
        let is_below = |value: f32| value < self.level(LINE_FALLS_CMH2O[0]);
        let values = &self.pao.values;
        run.start - trailing(&values[self.samples.start..run.start], is_below)
            ..run.end + leading(&values[run.end..self.samples.end], is_below)
    }

    fn measure(&self, breath: usize, fall: Range<usize>) -> Occlusion {
        let pao = self.pao;
        let [small_s, large_s] = LINE_FALLS_CMH2O.map(|fall_cmh2o| {
            let level = self.level(fall_cmh2o);
            let above = leading(&pao.values[fall.clone()], |value| value >= level);
            pao.time_s(crossing(
                &pao.values,
                (fall.start + above).saturating_sub(1),
                level,
            ))
        });
        let [small_cmh2o, large_cmh2o] = LINE_FALLS_CMH2O;
        let zero_s = small_s - (large_s - small_s) * small_cmh2o / (large_cmh2o - small_cmh2o);
        // It goes on for as long as the pressure still rises towards PEEP.
        let rising = pao.values[fall.end - 1..self.samples.end]
            .array_windows::<2>()
            .take_while(|&&[value, next]| value < self.level(0.0) && next > value);
        let end_s = pao
            .time_s((fall.end - 1 + rising.count()) as f64)
            .min(self.end_s);
        let span = Span::new(zero_s, end_s.max(zero_s));

        let mut flags = Flags::default();
        flags.set(Flag::Excluded, pao.faults.excluded.touches(span));
        flags.set(Flag::Gap, pao.faults.interrupt(span));
        flags.set(Flag::Clipped, span.touches(&pao.faults.clipped));
        let below_peep = |time_s: f64| self.peep_cmh2o - pao.at(time_s);
        let if_whole = |value: f64| finite(value).filter(|_| !flags.has(Flag::Clipped));
        Occlusion {
            breath,
            span,
            p01_cmh2o: if_whole(below_peep(zero_s + P01_S))
                .filter(|_| span.contains(zero_s + P01_S)),
            pocc_cmh2o: if_whole(self.peep_cmh2o - f64::from(extremes(&pao.values[fall]).low)),
            ptp_cmh2o_s: if_whole(integral(pao, span, |time_s| below_peep(time_s).max(0.0))),
            flags,
        }
    }
}
