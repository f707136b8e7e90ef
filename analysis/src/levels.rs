//! The level of any channel, such as a pressure or an oxygen saturation, in a breath or over some time.

use crate::breaths::Breath;
use crate::dsp::faults::find_faults;
use crate::dsp::vector::extremes;
use crate::signal::{Totals, finite};
use crate::source::{samples_in, span_of};
use crate::{Flag, Signal, Source, Span, Spans};

/// A value that is held for this share of `dead_s` is a brief hold.
const BRIEF_HOLD_SHARE: f64 = 0.1;
/// A waveform spends next to none of its time in brief holds, and a monitor's reading more than this share.
const STEPWISE_SHARE: f64 = 0.2;

/// One channel in one breath.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// Its mean over the time from this onset to the next.
    pub average: Option<f64>,
    /// Its lowest value in that time.
    pub min: Option<f64>,
    /// Its highest.
    pub max: Option<f64>,
    /// Its value when expiration starts.
    pub end_inspiration: Option<f64>,
    /// Its value at the next onset.
    pub end_expiration: Option<f64>,
    /// Why the values are null.
    pub flag: Option<Flag>,
}

/// Measures a channel in a breath. It may be so slow that it has no sample in the breath.
pub fn in_breath(signal: &Signal, breath: &Breath) -> Levels {
    let span = breath.span();
    let average = finite(signal.integral(span) / span.duration_s());
    let is_missing = average.is_none() || signal.faults.interrupt(span);
    if is_missing || span.touches(&signal.faults.clipped) {
        let flag = if is_missing {
            Flag::MissingSignal
        } else {
            Flag::ClippedSignal
        };
        return Levels {
            flag: Some(flag),
            ..Levels::default()
        };
    }
    let inner = extremes(signal.within(span));
    let at_onset = signal.at(span.start_s);
    let at_end = signal.at(span.end_s);
    Levels {
        average,
        min: finite(f64::from(inner.low).min(at_onset).min(at_end)),
        max: finite(f64::from(inner.high).max(at_onset).max(at_end)),
        end_inspiration: finite(signal.at(breath.turn_s)),
        end_expiration: finite(at_end),
        flag: None,
    }
}

/// The mean of a channel over some time.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Average {
    /// `None` if the time holds no sample.
    pub value: Option<f64>,
    /// The time that its samples stand for.
    pub duration_s: f64,
}

/// The highest sample in `time`, unless it holds none.
pub fn highest(signal: &Signal, time: &Spans) -> Option<f64> {
    let of_span = |span| finite(signal.highest(span));
    time.iter().filter_map(of_span).reduce(f64::max)
}

/// Whether `raw` sits at the ends of its range while its `envelope` is at its highest in `time`.
pub fn is_railed_at_highest(raw: &dyn Source, envelope: &Signal, time: &Spans) -> bool {
    /// It is looked at for so long on each side of that moment.
    const REACH_S: f64 = 0.1;
    /// An unclipped signal has its highest and its lowest value once each. Clipping at twice its RMS gives this share.
    const RAILED_SHARE: f64 = 0.04;

    let samples = time.iter().flat_map(|span| envelope.range(span));
    let present = samples.filter(|&sample| !envelope.values[sample].is_nan());
    let Some(top) = present.max_by(|&a, &b| envelope.values[a].total_cmp(&envelope.values[b]))
    else {
        return false;
    };
    let around = samples_in(raw, Span::around(envelope.time_s(top as f64), REACH_S));
    let mut values = vec![0.0; around.len()];
    raw.read(around.start, &mut values);
    let ends = extremes(&values);
    let railed = values
        .iter()
        .filter(|&&value| ends.is_reached_by(value))
        .count();
    railed.saturating_sub(2) as f64 > RAILED_SHARE * values.len() as f64
}

/// The mean of the samples in `time`, which should lie in the signal's [valid](Signal::valid) time.
pub fn average(signal: &Signal, time: &Spans) -> Average {
    let Totals { sum, count } = signal.totals(time);
    Average {
        value: finite(sum / count),
        duration_s: count / signal.rate_hz,
    }
}

/// Whether a channel moves in steps, as an oximeter's reading does, so that a held value is no fault.
///
/// A waveform that holds one value for `dead_s` has lost its sensor, but holds none in the rest of its time.
pub fn moves_in_steps(source: &dyn Source, dead_s: f64) -> bool {
    let faults = find_faults(source, dead_s);
    if faults.dead.is_empty() && faults.clipped.is_empty() {
        return false;
    }
    let total_s = |spans: Vec<Span>| Spans::from_iter(spans).duration_s();
    let lost_s = total_s(faults.lost());
    let briefly_held_s = total_s(find_faults(source, BRIEF_HOLD_SHARE * dead_s).lost()) - lost_s;
    let other_s = span_of(source, 0..source.samples()).duration_s() - lost_s;
    other_s < dead_s || briefly_held_s > STEPWISE_SHARE * other_s
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sine;

    #[test]
    fn an_oximeter_moves_in_steps_and_a_pressure_with_a_dead_stretch_does_not() {
        let readings = [
            (97.0, 2000),
            (96.0, 200),
            (95.0, 100),
            (94.0, 300),
            (93.0, 900),
        ];
        let saturation = readings
            .iter()
            .flat_map(|&(value, samples)| vec![value; samples]);
        assert!(moves_in_steps(
            &Signal::new(100.0, saturation.collect()),
            5.0
        ));
        assert!(moves_in_steps(&Signal::new(1.0, vec![21.0; 600]), 5.0));

        let mut pressure = sine(0.25, 100.0, 6000);
        pressure[1000..5000].fill(0.0);
        assert!(!moves_in_steps(&Signal::new(100.0, pressure), 5.0));
    }
}
