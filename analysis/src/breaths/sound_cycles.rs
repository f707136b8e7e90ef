//! Grouping bursts of sound into breaths. Inspiration and expiration are two bursts of one breath.

use std::ops::Range;

use super::{Breath, BreathSettings};
use crate::Signal;
use crate::dsp::peaks::{argmax, prominent, turns};
use crate::dsp::stats::{running_mean, running_median, running_quantile};
use crate::dsp::vector::dot;

/// A burst rises above the quiet on both sides by this natural logarithm: about 3 dB.
const LEAST_BURST: f64 = 0.33;
/// It also rises this share of the way from the local quiet to the local bursts, which the noise of a silence does not.
const LEAST_SHARE: f64 = 0.27;
/// A shorter burst is a click, or the edge of a swallow.
const SHORTEST_CYCLES: f64 = 0.03;
/// Ordinary breaths in the window from which the local period is taken.
const CYCLES_A_WINDOW: f64 = 15.0;
const MOST_BURSTS_A_BREATH: usize = 8;

struct Burst {
    samples: Range<usize>,
    /// The logarithm of its peak.
    loudness: f64,
    /// How far it rises from the quiet before it.
    rise: f64,
}

pub(super) fn find(envelope: &Signal, settings: &BreathSettings) -> Vec<Breath> {
    let cycle = settings.cycle_s * envelope.rate_hz;
    let mut breaths = Vec::new();
    for stretch in envelope.stretches() {
        let level: Vec<_> = envelope.values[stretch.clone()]
            .iter()
            .map(|value| value.max(1e-12).ln())
            .collect();
        let (mut bursts, periods) = (bursts(&level), periods(&level, cycle));
        bursts.retain(|burst| burst.samples.len() as f64 > SHORTEST_CYCLES * cycle);
        let period_at =
            |sample: usize| periods[(sample * periods.len() / level.len()).min(periods.len() - 1)];
        let time_s = |sample: usize| envelope.time_s((stretch.start + sample) as f64);
        for pair in first_bursts(&bursts, period_at).windows(2) {
            let (inward, last, next) = (&bursts[pair[0]], &bursts[pair[1] - 1], &bursts[pair[1]]);
            let turn = if pair[1] > pair[0] + 1 {
                (inward.samples.end + bursts[pair[0] + 1].samples.start) / 2
            } else {
                inward.samples.end
            };
            let samples = [
                inward.samples.start,
                inward.samples.end,
                turn,
                last.samples.end,
                next.samples.start,
            ];
            breaths.push(Breath::new(samples.map(time_s), inward.loudness.exp()));
        }
    }
    breaths
}

fn bursts(level: &[f32]) -> Vec<Burst> {
    let kept = prominent(level, &turns(level), |_| LEAST_BURST);
    let burst = |index: usize| {
        let (before, peak, after) = (
            kept[index - 1],
            kept[index],
            kept.get(index + 1).copied().unwrap_or(level.len() - 1),
        );
        // The edge is clear of the ripple of a long silence, whose lowest point may be far away.
        let edge = |quiet: usize| level[quiet] + (0.35 * (level[peak] - level[quiet])).min(0.6);
        let start = peak
            - level[before..peak]
                .iter()
                .rev()
                .take_while(|&&value| value > edge(before))
                .count();
        let end = peak
            + level[peak..=after]
                .iter()
                .take_while(|&&value| value > edge(after))
                .count();
        Burst {
            samples: start..end.max(start + 1),
            loudness: level[peak].into(),
            rise: f64::from(level[peak] - level[before]),
        }
    };
    let all: Vec<_> = (1..kept.len())
        .filter(|&index| level[kept[index]] > level[kept[index - 1]])
        .map(burst)
        .collect();
    let local = |value: fn(&Burst) -> f64, share| {
        running_quantile(&all.iter().map(value).collect::<Vec<_>>(), 20, share)
    };
    let (loud, quiet) = (
        local(|burst| burst.loudness, 0.75),
        local(|burst| burst.loudness - burst.rise, 0.1),
    );
    let clear = |(index, burst): &(usize, Burst)| {
        burst.loudness - quiet[*index] > LEAST_SHARE * (loud[*index] - quiet[*index])
    };
    all.into_iter()
        .enumerate()
        .filter(clear)
        .map(|(_, burst)| burst)
        .collect()
}

/// The length of a breath, in samples, in each of some equal parts of the signal.
fn periods(level: &[f32], cycle: f64) -> Vec<f64> {
    let trend = running_mean(level, (1.5 * cycle) as usize);
    let waves: Vec<_> = level
        .iter()
        .zip(trend)
        .map(|(level, trend)| level - trend)
        .collect();
    let parts = ((waves.len() as f64 / (CYCLES_A_WINDOW * cycle)).round() as usize).max(1);
    let found: Vec<_> = waves
        .chunks(waves.len().div_ceil(parts))
        .map(|part| period(part, cycle))
        .collect();
    // One part may take half a breath for a whole one, so its neighbours choose between its two lags.
    let usual = running_median(
        &found
            .iter()
            .map(|lags| lags.map_or(f64::NAN, |lags| lags[0]))
            .collect::<Vec<_>>(),
        3,
    );
    let chosen = |(lags, usual): (&Option<[f64; 2]>, f64)| {
        let off = |lag: &f64| (lag / usual).ln().abs();
        lags.iter()
            .flatten()
            .copied()
            .min_by(|a, b| off(a).total_cmp(&off(b)))
            .unwrap_or(usual)
    };
    let chosen: Vec<_> = found.iter().zip(usual).map(chosen).collect();
    running_median(&chosen, 1)
        .into_iter()
        .map(|period| if period.is_nan() { cycle } else { period })
        .collect()
}

/// The autocorrelation's first peak is a whole breath if one burst dominates, and half a breath if both show.
/// The peak at twice the lag decides: by being higher, or by being nearer an ordinary breath.
/// Both lags are returned, the likelier first.
fn period(waves: &[f32], cycle: f64) -> Option<[f64; 2]> {
    let power = dot(waves, waves);
    let lags = ((4.0 * cycle) as usize).min(waves.len() / 2);
    let likeness: Vec<_> = (0..lags)
        .map(|lag| dot(waves, &waves[lag..]) / power)
        .collect();
    let first = *prominent(&likeness, &turns(&likeness), |_| 0.1).get(2)?;
    let around_double = (3 * first / 2).min(lags)..(5 * first / 2).min(lags);
    let second = around_double.start + argmax(&likeness[around_double]);
    let height = |lag: usize| f64::from(likeness.get(lag).map_or(0.0, |value| *value)).max(0.02);
    let nearness = 1.2 * (cycle / (first as f64 * std::f64::consts::SQRT_2)).ln();
    let lags = if (height(second) / height(first)).ln() + nearness > 0.0 {
        [second, first]
    } else {
        [first, second]
    };
    Some(lags.map(|lag| lag as f64))
}

/// The bursts that start breaths, by dynamic programming.
///
/// A breath costs least if it lasts the local period, has two bursts of which the first is the
/// louder and the shorter, starts from quiet, and holds no long silence.
fn first_bursts(bursts: &[Burst], period_at: impl Fn(usize) -> f64) -> Vec<usize> {
    let cost = |from: usize, to: usize| {
        let (group, period) = (&bursts[from..to], period_at(bursts[from].samples.start));
        let (start, sounding_end) = (group[0].samples.start, group[group.len() - 1].samples.end);
        let silence_follows = bursts.get(to).is_none_or(|next| {
            (next.samples.start - sounding_end.min(next.samples.start)) as f64 > 0.75 * period
        });
        let length = (if silence_follows {
            sounding_end
        } else {
            bursts[to].samples.start
        })
        .saturating_sub(start)
        .max(1) as f64;
        let off = (length / period).ln();
        // The first and the last group may be only a part of a breath.
        let partial = (from == 0 || to == bursts.len()) && off < 0.0;
        let order = match group {
            [a, b, ..] => (a.loudness - b.loudness
                + (b.samples.len() as f64 / a.samples.len() as f64).ln())
            .clamp(-1.0, 1.0),
            _ => 0.0,
        };
        let broken = group.windows(2).any(|pair| {
            pair[1].samples.start.saturating_sub(pair[0].samples.end) as f64 > 0.75 * period
        });
        let shape =
            if group.len() == 2 { 0.0 } else { 0.5 } - 0.7 * order - 0.3 * group[0].rise.min(2.0);
        if broken {
            f64::INFINITY
        } else {
            shape + if partial { 0.3 } else { (off / 0.25).powi(2) }
        }
    };
    let mut best = vec![(0.0, 0)];
    for to in 1..=bursts.len() {
        let totals = (to.saturating_sub(MOST_BURSTS_A_BREATH)..to)
            .map(|from| (best[from].0 + cost(from, to), from));
        best.push(
            totals
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or((0.0, 0)),
        );
    }
    let mut firsts: Vec<_> =
        std::iter::successors(Some(bursts.len()), |&to| (to > 0).then(|| best[to].1))
            .skip(1)
            .collect();
    firsts.reverse();
    firsts
}
