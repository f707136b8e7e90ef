//! Choosing the beats among the candidates.
//!
//! The plainly large candidates give the local size, shape and interval. Every candidate is then
//! scored against those, and dynamic programming finds the train with the best total.

use super::BeatSettings;
use super::candidates::{CELL_S, Candidate, SHAPE_POINTS};
use crate::dsp::level::{Item, local_levels};
use crate::dsp::stats::{median, running_median, running_quantile};
use crate::dsp::vector::{dot, normalise};

/// Plain beats that share a template.
const BEATS_A_TEMPLATE: usize = 48;

/// A beat, before it is classified.
#[derive(Debug, Clone, Copy)]
pub(super) struct Peak {
    pub time_s: f64,
    /// Its correlation with the local normal beat.
    pub likeness: f64,
    /// How many times the local beats stand above the signal around this one.
    pub contrast: f64,
}

/// What the plain beats around a moment are like.
struct Context {
    time_s: f64,
    height: f64,
    interval_s: f64,
    template: usize,
    likeness: f64,
    contrast: f64,
    /// Their height over the drift around them.
    sharpness: f64,
}

impl Context {
    /// Noise has peaks too, but they neither stand far out nor look alike. The corners of a slow wave
    /// do both, but are slight beside the wave: in flow they reach 0.02 of the drift, and in wide complexes 0.3.
    fn has_heartbeat(&self) -> bool {
        let repeats = (self.contrast > 2.8 && self.likeness > 0.65)
            || (self.contrast > 1.5 && self.likeness > 0.88);
        repeats && self.sharpness > 0.08
    }
}

pub(super) fn select(candidates: &[Candidate], settings: &BeatSettings) -> Vec<Peak> {
    let plain = plain_beats(candidates, settings);
    if plain.len() < 3 {
        return Vec::new();
    }
    let (contexts, templates) = contexts(&plain);
    let mut nearest = 0;
    let mut scored = Vec::new();
    for candidate in candidates {
        while contexts.get(nearest + 1).is_some_and(|next| {
            next.time_s - candidate.time_s < candidate.time_s - contexts[nearest].time_s
        }) {
            nearest += 1;
        }
        let context = &contexts[nearest];
        let likeness = f64::from(dot(&candidate.shape, &templates[context.template]));
        let threshold = (0.33 * context.height)
            .max(1.6 * candidate.background)
            .min(0.75 * context.height);
        let score =
            (candidate.height / threshold).ln().min(1.1) + 0.9 * (likeness.max(0.0).powi(3) - 0.3);
        if context.has_heartbeat() && score > -0.9 {
            scored.push(Scored {
                candidate,
                context,
                likeness,
                score,
            });
        }
    }
    let train = best_train(&scored, settings);
    let upright: Vec<_> = train
        .iter()
        .map(|beat| beat.candidate.extremes)
        .map(|[up, down]| f64::from(up.1 - down.1))
        .collect();
    let main = usize::from(median(upright) < 0.0);
    let peak = |beat: &Scored| {
        let extremes = beat.candidate.extremes;
        // Alike beats are all timed by the same wave, so that an RS complex does not jitter between its two.
        let wave = if beat.likeness < 0.7 && extremes[1 - main].1 > 1.5 * extremes[main].1 {
            1 - main
        } else {
            main
        };
        Peak {
            time_s: extremes[wave].0,
            likeness: beat.likeness,
            contrast: beat.context.height / beat.candidate.background,
        }
    };
    let mut peaks: Vec<_> = train.into_iter().map(peak).collect();
    peaks.dedup_by(|next, kept| next.time_s <= kept.time_s);
    peaks
}

/// Candidates near the local size, with no much larger one close by. No rate is assumed.
fn plain_beats<'a>(candidates: &'a [Candidate], settings: &BeatSettings) -> Vec<&'a Candidate> {
    let items: Vec<_> = candidates
        .iter()
        .map(|candidate| Item {
            time_s: candidate.time_s,
            size: candidate.height,
        })
        .collect();
    let mut plain: Vec<&Candidate> = Vec::new();
    for (candidate, level) in candidates.iter().zip(local_levels(&items, CELL_S)) {
        if candidate.height < 0.4 * level {
            continue;
        }
        let overshadows = |large: &Candidate, small: &Candidate| {
            let widths = (large.time_s - small.time_s).abs() / settings.qrs_s;
            large.height >= small.height
                && (widths < 1.3 || (widths < 3.4 && small.height < 0.7 * large.height))
        };
        plain.pop_if(|last| overshadows(candidate, last));
        if plain
            .last()
            .is_none_or(|last| !overshadows(last, candidate))
        {
            plain.push(candidate);
        }
    }
    plain
}

fn contexts(plain: &[&Candidate]) -> (Vec<Context>, Vec<[f32; SHAPE_POINTS]>) {
    let of_each = |value: &dyn Fn(usize) -> f64| (0..plain.len()).map(value).collect::<Vec<_>>();
    let intervals = of_each(&|index| plain[index.max(1)].time_s - plain[index.max(1) - 1].time_s);
    let usual_intervals = running_median(&intervals, 8);
    let groups = (plain.len() / BEATS_A_TEMPLATE).max(1);
    let group_of = |index: usize| (index / BEATS_A_TEMPLATE).min(groups - 1);
    let template = |group: usize| {
        let members = group * BEATS_A_TEMPLATE..if group + 1 == groups {
            plain.len()
        } else {
            (group + 1) * BEATS_A_TEMPLATE
        };
        // Early beats are the likeliest to be ectopic.
        let usual_s = median(intervals[members.clone()].iter().copied());
        typical_shape(
            &members
                .filter(|&index| intervals[index] >= usual_s)
                .map(|index| &plain[index].shape)
                .collect::<Vec<_>>(),
        )
    };
    let templates: Vec<_> = (0..groups).map(template).collect();
    let heights = running_quantile(&of_each(&|index| plain[index].height), 8, 0.35);
    let likenesses = running_quantile(
        &of_each(&|index| dot(&plain[index].shape, &templates[group_of(index)]).into()),
        20,
        0.7,
    );
    let contrasts = running_median(
        &of_each(&|index| plain[index].height / plain[index].background),
        20,
    );
    let sharpnesses = running_median(
        &of_each(&|index| plain[index].height / plain[index].drift),
        20,
    );
    let context = |index: usize| Context {
        time_s: plain[index].time_s,
        height: heights[index],
        interval_s: usual_intervals[index],
        template: group_of(index),
        likeness: likenesses[index],
        contrast: contrasts[index],
        sharpness: sharpnesses[index],
    };
    ((0..plain.len()).map(context).collect(), templates)
}

/// The mean of `shapes`, taken again with each weighted by its likeness to the last mean.
fn typical_shape(shapes: &[&[f32; SHAPE_POINTS]]) -> [f32; SHAPE_POINTS] {
    let mut typical = None::<[f32; SHAPE_POINTS]>;
    for _ in 0..3 {
        let mut sum = [0.0; SHAPE_POINTS];
        for shape in shapes {
            let weight = typical.map_or(1.0, |typical| dot(*shape, &typical).max(0.0).powi(4));
            sum.iter_mut()
                .zip(*shape)
                .for_each(|(sum, value)| *sum += weight * value);
        }
        normalise(&mut sum);
        typical = Some(sum);
    }
    typical.unwrap_or_default()
}

struct Scored<'a> {
    candidate: &'a Candidate,
    context: &'a Context,
    likeness: f64,
    score: f64,
}

/// What it costs for a beat to follow the last after `interval_s`.
fn interval_cost(interval_s: f64, usual_s: f64, settings: &BeatSettings) -> f64 {
    let ratio = interval_s / usual_s;
    if interval_s < (2.0 * settings.qrs_s).min(0.6 * usual_s) {
        f64::INFINITY
    } else if ratio < 1.0 {
        1.6 * (0.72 / ratio).ln().max(0.0)
    } else {
        (1.5 * (ratio - 1.4)).clamp(0.0, LONG_COST)
    }
}

/// The cost of any interval over about twice the usual one.
const LONG_COST: f64 = 0.75;

fn best_train<'a, 'b>(scored: &'a [Scored<'b>], settings: &BeatSettings) -> Vec<&'a Scored<'b>> {
    // For each candidate, the best total of a train that ends with it, and the beat before it there.
    let mut best: Vec<(f64, Option<usize>)> = Vec::with_capacity(scored.len());
    // For each candidate, the best such end so far.
    let mut leader: Vec<usize> = Vec::with_capacity(scored.len());
    for (index, this) in scored.iter().enumerate() {
        let (usual_s, mut before) = (this.context.interval_s, (0.0, None));
        for earlier in (0..index).rev() {
            let interval_s = this.candidate.time_s - scored[earlier].candidate.time_s;
            let far = interval_s > 2.0 * usual_s || index - earlier > 64;
            let (earlier, cost) = if far {
                (leader[earlier], LONG_COST)
            } else {
                (earlier, interval_cost(interval_s, usual_s, settings))
            };
            if best[earlier].0 - cost > before.0 {
                before = (best[earlier].0 - cost, Some(earlier));
            }
            if far {
                break;
            }
        }
        best.push((before.0 + this.score, before.1));
        leader.push(
            leader
                .last()
                .copied()
                .filter(|&last| best[last].0 >= best[index].0)
                .unwrap_or(index),
        );
    }
    let last = leader.last().copied().filter(|&last| best[last].0 > 0.0);
    let mut train: Vec<_> = std::iter::successors(last, |&index| best[index].1)
        .map(|index| &scored[index])
        .collect();
    train.reverse();
    train
}
