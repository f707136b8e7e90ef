//! Bursts of sound, found in the natural logarithm of the envelope.

use std::ops::Range;

use crate::dsp::peaks::{leading, prominent, trailing, turns};
use crate::dsp::shield::Shield;

/// A burst rises above the quiet on both sides by this natural logarithm: about 3 dB.
const LEAST_RISE: f64 = 0.33;
/// It also rises this share of the way from the local quiet to the local bursts, which the noise of a silence does not.
const LEAST_SHARE: f64 = 0.27;
/// Bursts on each side that show the local quiet and the local bursts.
const LOCAL_REACH: usize = 20;
/// The quantile of their peaks that is taken for the local bursts.
const LOUD_QUANTILE: f64 = 0.75;
/// The quantile of the levels before them that is taken for the local quiet.
const QUIET_QUANTILE: f64 = 0.1;
/// A burst no longer than this share of an ordinary breath is a click, or the edge of a swallow.
const SHORTEST_CYCLES: f64 = 0.03;

/// A burst's edge lies this share of the way from the quiet to its peak, clear of the ripple of a long silence.
const EDGE_SHARE: f32 = 0.35;
/// It lies no further above the quiet than this, about 5 dB, so that a loud burst keeps its length.
const HIGHEST_EDGE: f32 = 0.6;

pub(super) struct Burst {
    pub samples: Range<usize>,
    /// The logarithm of its peak.
    pub loudness: f64,
    /// How far it rises from the quiet before it.
    pub rise: f64,
}

/// The bursts in `level`, in which an ordinary breath has `cycle_samples`. Each sample `counts` or is excluded.
pub(super) fn find(level: &[f32], counts: &[bool], cycle_samples: f64) -> Vec<Burst> {
    let turns = prominent(level, &turns(level), |_| LEAST_RISE);
    let mut all = Vec::new();
    for (index, &[before, peak]) in turns.array_windows::<2>().enumerate() {
        if level[peak] > level[before] {
            let after = turns.get(index + 2).copied().unwrap_or(level.len() - 1);
            all.push(burst_between(level, before, peak, after));
        }
    }
    let mut bursts = clear_of_noise(all, counts);
    bursts.retain(|burst| burst.samples.len() as f64 > SHORTEST_CYCLES * cycle_samples);
    bursts
}

/// The burst at `peak`, between the quietest samples `before` and `after` it.
fn burst_between(level: &[f32], before: usize, peak: usize, after: usize) -> Burst {
    let edge = |quiet: f32| quiet + (EDGE_SHARE * (level[peak] - quiet)).min(HIGHEST_EDGE);
    let start_level = edge(level[before]);
    let end_level = edge(level[after]);
    let start = peak - trailing(&level[before..peak], |value| value > start_level);
    let end = peak + leading(&level[peak..=after], |value| value > end_level);
    Burst {
        samples: start..end.max(start + 1),
        loudness: f64::from(level[peak]),
        rise: f64::from(level[peak] - level[before]),
    }
}

/// Those of `bursts` that are not slight beside their neighbours.
fn clear_of_noise(bursts: Vec<Burst>, counts: &[bool]) -> Vec<Burst> {
    let shield = Shield::of(
        bursts
            .iter()
            .map(|burst| !counts[burst.samples.clone()].contains(&false)),
    );
    let peaks: Vec<f64> = bursts.iter().map(|burst| burst.loudness).collect();
    let feet: Vec<f64> = bursts
        .iter()
        .map(|burst| burst.loudness - burst.rise)
        .collect();
    let loud = shield.running_quantile(&peaks, LOCAL_REACH, LOUD_QUANTILE);
    let quiet = shield.running_quantile(&feet, LOCAL_REACH, QUIET_QUANTILE);
    let mut clear = Vec::new();
    for (index, burst) in bursts.into_iter().enumerate() {
        if burst.loudness - quiet[index] > LEAST_SHARE * (loud[index] - quiet[index]) {
            clear.push(burst);
        }
    }
    clear
}
