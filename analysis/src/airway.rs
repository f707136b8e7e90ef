//! The moments of a breath at which no air moves, and so a pressure is static.

use crate::breaths::{Breath, usual};
use crate::dsp::peaks::{argmax, leading};
use crate::dsp::stats::{Line, mean, median, running_mean, wide};
use crate::settings::settings;
use crate::signal::{finite, runs};
use crate::{Signal, Span};

/// Durations are stated for a breath of this length, and scale with the population's.
pub(crate) const ADULT_CYCLE_S: f64 = 4.0;
/// Flow is averaged over this share of the shortest hold on each side, so that noise does not break a hold.
const STEADYING_SHARE: f64 = 0.06;
/// A hold is over once outflow has reached this share of the peak inflow, however briefly.
const RELEASED_SHARE: f64 = 0.15;
/// Breaths on each side whose median is the local PEEP.
const PEEP_REACH: usize = 5;

settings! {
    /// Where pressures are read at no flow.
    NoFlowSettings |preset| {
        /// PEEP is read between these times before the next onset, which misses the dip of a trigger.
        peep_window_s: [f64; 2] = [0.15, 0.05].map(|adult_s| adult_s * preset.cycle_s / ADULT_CYCLE_S),
        /// Flow under this share of its peak is none.
        #[schemars(range(max = 1))]
        no_flow_share: f64 = 0.02,
        /// The shortest hold at the end of inspiration.
        hold_s: f64 = 0.25 * preset.cycle_s / ADULT_CYCLE_S,
        /// A plateau is read over so much of the end of a hold.
        plateau_s: f64 = 0.1 * preset.cycle_s / ADULT_CYCLE_S,
    }
}

impl NoFlowSettings {
    /// The time at the end of an expiration in which PEEP is read, unless the expiration is too short to have one.
    pub(crate) fn end_expiration(&self, breath: &Breath) -> Option<Span> {
        let [one_s, other_s] = self.peep_window_s.map(|before_s| breath.end_s - before_s);
        let window = Span::new(one_s.min(other_s), one_s.max(other_s));
        let is_late = window.start_s >= breath.turn_s.midpoint(breath.end_s);
        is_late.then_some(window)
    }

    /// A pressure at the end of a breath's expiration.
    pub(crate) fn at_end_expiration(&self, pressure: &Signal, breath: &Breath) -> Option<f64> {
        let window = self.end_expiration(breath)?;
        let at_middle = || finite(pressure.at(window.start_s.midpoint(window.end_s)));
        finite(median(wide(pressure.within(window)))).or_else(at_middle)
    }

    /// The local PEEP at each breath, which an occlusion in one does not move.
    pub(crate) fn usual_peeps_cmh2o(
        &self,
        breaths: &[Breath],
        flow: &Signal,
        pao: &Signal,
    ) -> Vec<f64> {
        let peep = |breath: &Breath| self.at_end_expiration(pao, breath).unwrap_or(f64::NAN);
        usual(breaths, flow, PEEP_REACH, peep)
    }

    /// The longest time in `span` in which flow is none beside `peak_flow`, if it lasts `least_s`.
    pub(crate) fn still_flow(
        &self,
        flow: &Signal,
        span: Span,
        peak_flow: f64,
        least_s: f64,
    ) -> Option<Span> {
        let reach = (STEADYING_SHARE * self.hold_s * flow.rate_hz) as usize;
        let steadied = running_mean(flow.whole(span)?, reach);
        let most = (self.no_flow_share * peak_flow) as f32;
        let longest = runs(&steadied, |value| value.abs() < most)
            .into_iter()
            .max_by_key(|run| run.len())?;
        let first = flow.range(span).start;
        // The average reaches into the flow on each side, which shortens the run by as much, and by an edge's own sample.
        let still = flow.span(first + longest.start..first + longest.end);
        (still
            .widened((reach + 1) as f64 / flow.rate_hz)
            .duration_s()
            >= least_s)
            .then_some(still)
    }

    /// The hold that ends a breath's inspiration, if it has one of `least_s`.
    pub(crate) fn hold(&self, flow: &Signal, breath: &Breath, least_s: f64) -> Option<Span> {
        let inward = flow.range(breath.inspiration());
        let outward = flow.range(breath.active_expiration());
        let peak_in = inward.start + argmax(&flow.values[inward]);
        let peak_inflow = peak_inflow(flow, breath);
        let is_held = |value: f32| f64::from(value) > -RELEASED_SHARE * peak_inflow;
        let released = outward.start + leading(&flow.values[outward], is_held);
        self.still_flow(flow, flow.span(peak_in..released), peak_inflow, least_s)
    }

    /// The end of a hold, over which its plateau is read.
    pub(crate) fn plateau(&self, hold: Span) -> Span {
        Span::new(hold.start_s.max(hold.end_s - self.plateau_s), hold.end_s)
    }
}

pub(crate) fn peak_inflow(flow: &Signal, breath: &Breath) -> f64 {
    flow.highest(breath.inspiration())
}

/// How far the least-squares line through some samples rises or falls across them. It is 0 for a single one.
pub(crate) fn drift(values: &[f32]) -> f64 {
    let line = Line::through(
        wide(values)
            .enumerate()
            .map(|(index, value)| (index as f64, value)),
    );
    finite(line.slope.abs() * values.len() as f64).unwrap_or(0.0)
}

/// The mean of the samples in `span`, if none is missing.
pub(crate) fn mean_in(signal: &Signal, span: Span) -> Option<f64> {
    finite(mean(wide(signal.whole(span)?)))
}

/// The integral of `value`, a function of time, by the trapezoid rule on the samples of `clock` and the ends of `span`.
pub(crate) fn integral(clock: &Signal, span: Span, value: impl Fn(f64) -> f64) -> f64 {
    let inner_s = clock.range(span).map(|sample| clock.time_s(sample as f64));
    let mut sum = 0.0;
    let mut last_s = span.start_s;
    let mut last = value(last_s);
    for time_s in inner_s.chain([span.end_s]) {
        let next = value(time_s);
        sum += last.midpoint(next) * (time_s - last_s);
        last_s = time_s;
        last = next;
    }
    sum
}
