//! What the plain beats around each moment are like.

use std::ops::Range;

use crate::dsp::stats::{median, running_median, running_quantile};
use crate::dsp::vector::{dot, normalise};
use crate::heart::candidates::{Candidate, SHAPE_POINTS, Shape};

/// Plain beats on each side that give the local height and interval.
const NEAR_BEATS: usize = 8;
/// The local height is this quantile, which is low so that tall ectopic beats do not set it.
const HEIGHT_QUANTILE: f64 = 0.35;
/// Plain beats on each side that show whether there is a heartbeat at all.
const EVIDENCE_BEATS: usize = 20;
/// The local likeness is this quantile, which is high so that ectopic beats do not hide the normal ones.
const LIKENESS_QUANTILE: f64 = 0.7;

/// Plain beats that share a template.
const BEATS_A_TEMPLATE: usize = 48;
/// How often a template is taken again, with each beat weighted by its likeness to the last one.
const TEMPLATE_REFINEMENTS: usize = 2;
/// That weight is the likeness to this power, so that beats of another shape have little say.
const TEMPLATE_WEIGHT_POWER: i32 = 4;

/// Peaks that stand far out need only look somewhat alike.
const STANDING_OUT: Evidence = Evidence {
    contrast: 2.8,
    likeness: 0.65,
};
/// Peaks that look much alike need only stand out a little.
const LOOKING_ALIKE: Evidence = Evidence {
    contrast: 1.5,
    likeness: 0.88,
};
/// The corners of a slow wave stand out and look alike, but are slight beside the wave. In flow their
/// sharpness reaches 0.02, and that of wide complexes is 0.3.
const LEAST_SHARPNESS: f64 = 0.08;

/// A contrast and a likeness that together tell a heartbeat from the peaks of noise.
#[derive(Clone, Copy)]
struct Evidence {
    contrast: f64,
    likeness: f64,
}

/// What the plain beats around one of them are like.
pub(super) struct Context {
    time_s: f64,
    pub height: f64,
    pub interval_s: f64,
    /// The number of their template.
    template: usize,
    /// Their correlation with that template.
    likeness: f64,
    /// Their height over the background.
    contrast: f64,
    /// Their height over the drift around them.
    sharpness: f64,
}

impl Context {
    pub(super) fn has_heartbeat(&self) -> bool {
        let repeats = self.exceeds(STANDING_OUT) || self.exceeds(LOOKING_ALIKE);
        repeats && self.sharpness > LEAST_SHARPNESS
    }

    fn exceeds(&self, least: Evidence) -> bool {
        self.contrast > least.contrast && self.likeness > least.likeness
    }
}

pub(super) struct Contexts {
    /// One for each plain beat, in order of time.
    pub each: Vec<Context>,
    templates: Vec<Shape>,
}

impl Contexts {
    /// There must be at least two `plain` beats.
    pub(super) fn of(plain: &[&Candidate]) -> Self {
        let intervals_s = intervals_s(plain);
        let templates: Vec<Shape> = template_groups(plain.len())
            .map(|group| template(&plain[group.clone()], &intervals_s[group]))
            .collect();
        let template_of = |index: usize| (index / BEATS_A_TEMPLATE).min(templates.len() - 1);

        let heights: Vec<f64> = plain.iter().map(|beat| beat.height).collect();
        let likenesses: Vec<f64> = plain
            .iter()
            .enumerate()
            .map(|(index, beat)| f64::from(dot(&beat.shape, &templates[template_of(index)])))
            .collect();
        let contrasts: Vec<f64> = plain
            .iter()
            .map(|beat| beat.height / beat.background)
            .collect();
        let sharpnesses: Vec<f64> = plain.iter().map(|beat| beat.height / beat.drift).collect();

        let local_intervals_s = running_median(&intervals_s, NEAR_BEATS);
        let local_heights = running_quantile(&heights, NEAR_BEATS, HEIGHT_QUANTILE);
        let local_likenesses = running_quantile(&likenesses, EVIDENCE_BEATS, LIKENESS_QUANTILE);
        let local_contrasts = running_median(&contrasts, EVIDENCE_BEATS);
        let local_sharpnesses = running_median(&sharpnesses, EVIDENCE_BEATS);
        let each = (0..plain.len())
            .map(|index| Context {
                time_s: plain[index].time_s,
                height: local_heights[index],
                interval_s: local_intervals_s[index],
                template: template_of(index),
                likeness: local_likenesses[index],
                contrast: local_contrasts[index],
                sharpness: local_sharpnesses[index],
            })
            .collect();
        Self { each, templates }
    }

    /// The index of the context that is nearest to `time_s`, looking forward from `index`.
    pub(super) fn nearest_from(&self, mut index: usize, time_s: f64) -> usize {
        while let Some(next) = self.each.get(index + 1)
            && next.time_s - time_s < time_s - self.each[index].time_s
        {
            index += 1;
        }
        index
    }

    /// The shape of the normal beat in a context.
    pub(super) fn template(&self, context: &Context) -> &Shape {
        &self.templates[context.template]
    }
}

/// The interval that each beat ends. The first beat takes that of the second.
fn intervals_s(plain: &[&Candidate]) -> Vec<f64> {
    (0..plain.len())
        .map(|index| index.max(1))
        .map(|index| plain[index].time_s - plain[index - 1].time_s)
        .collect()
}

/// The beats of each template. The last one also takes those that are left over.
fn template_groups(beats: usize) -> impl Iterator<Item = Range<usize>> {
    let groups = (beats / BEATS_A_TEMPLATE).max(1);
    (0..groups).map(move |group| {
        let start = group * BEATS_A_TEMPLATE;
        if group + 1 == groups {
            start..beats
        } else {
            start..start + BEATS_A_TEMPLATE
        }
    })
}

/// The typical shape of `beats`. Early ones are left out, since they are the likeliest to be ectopic.
fn template(beats: &[&Candidate], intervals_s: &[f64]) -> Shape {
    let usual_s = median(intervals_s.iter().copied());
    let shapes: Vec<&Shape> = beats
        .iter()
        .zip(intervals_s)
        .filter(|(_, interval_s)| **interval_s >= usual_s)
        .map(|(beat, _)| &beat.shape)
        .collect();
    let mut typical = mean_shape(&shapes, |_| 1.0);
    for _ in 0..TEMPLATE_REFINEMENTS {
        typical = mean_shape(&shapes, |shape| {
            dot(shape, &typical).max(0.0).powi(TEMPLATE_WEIGHT_POWER)
        });
    }
    typical
}

fn mean_shape(shapes: &[&Shape], weight_of: impl Fn(&Shape) -> f32) -> Shape {
    let mut sum: Shape = [0.0; SHAPE_POINTS];
    for &shape in shapes {
        let weight = weight_of(shape);
        for (sum, value) in sum.iter_mut().zip(shape) {
            *sum += weight * value;
        }
    }
    normalise(&mut sum);
    sum
}
