//! Cancelling what a second microphone hears of the room.

use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use crate::spectrum::Window;

const FRAME: usize = 512;
const HOP: usize = FRAME / 2;
const FRAMES_A_GROUP: usize = 32;
/// Samples that share one estimate of the path from the room to the throat.
pub(super) const GROUP_SAMPLES: usize = FRAMES_A_GROUP * HOP;

/// Subtracts from `throat`, at each frequency, what `room` predicts of it in this group of frames and its neighbours.
pub(super) fn cancel(throat: &mut [f32], room: &[f32]) {
    let mut planner = RealFftPlanner::<f32>::new();
    let (forward, inverse, window) = (
        planner.plan_fft_forward(FRAME),
        planner.plan_fft_inverse(FRAME),
        Window::Hann.weights(FRAME),
    );
    let frames = throat.len().div_ceil(HOP) + 1;
    // Frame n is centred on sample n × HOP, so the windows add up to 1 everywhere.
    let spectra = |values: &[f32]| -> Vec<Vec<Complex32>> {
        let spectrum = |frame: usize| {
            let sample = |n: usize| {
                (frame * HOP + n)
                    .checked_sub(HOP)
                    .and_then(|at| values.get(at))
                    .map_or(0.0, |value| value * window[n])
            };
            let mut bins = forward.make_output_vec();
            forward
                .process(&mut (0..FRAME).map(sample).collect::<Vec<_>>(), &mut bins)
                .map(|()| bins)
                .unwrap_or_default()
        };
        (0..frames).map(spectrum).collect()
    };
    let (heard, reference) = (spectra(throat), spectra(room));
    let sums = |(heard, reference): (&[Vec<Complex32>], &[Vec<Complex32>])| {
        let mut sums = vec![(Complex32::ZERO, 0.0); HOP + 1];
        for (heard, reference) in heard.iter().zip(reference) {
            // Quiet frames show the path best. A swallow would swamp it.
            let weight = 1.0 / (heard.iter().map(Complex32::norm_sqr).sum::<f32>() + 1e-20);
            for ((cross, power), (heard, reference)) in
                sums.iter_mut().zip(heard.iter().zip(reference))
            {
                (*cross, *power) = (
                    *cross + weight * heard * reference.conj(),
                    *power + weight * reference.norm_sqr(),
                );
            }
        }
        sums
    };
    let groups: Vec<_> = heard
        .chunks(FRAMES_A_GROUP)
        .zip(reference.chunks(FRAMES_A_GROUP))
        .map(sums)
        .collect();
    let mut predicted = inverse.make_output_vec();
    for (group, reference) in reference.chunks(FRAMES_A_GROUP).enumerate() {
        let near = &groups[group.saturating_sub(1)..groups.len().min(group + 2)];
        let path = |bin: usize| {
            let (cross, power) = near.iter().fold((Complex32::ZERO, 0.0), |sum, group| {
                (sum.0 + group[bin].0, sum.1 + group[bin].1)
            });
            if power > 0.0 && !bin.is_multiple_of(HOP) {
                cross / power / FRAME as f32
            } else {
                Complex32::ZERO
            }
        };
        let path: Vec<_> = (0..=HOP).map(path).collect();
        for (frame, reference) in (group * FRAMES_A_GROUP..).zip(reference) {
            let mut bins: Vec<_> = reference
                .iter()
                .zip(&path)
                .map(|(reference, path)| reference * path)
                .collect();
            if inverse.process(&mut bins, &mut predicted).is_ok() {
                let skipped = if frame == 0 { HOP } else { 0 };
                throat
                    .iter_mut()
                    .skip(frame * HOP + skipped - HOP)
                    .zip(&predicted[skipped..])
                    .for_each(|(value, room)| *value -= room);
            }
        }
    }
}
