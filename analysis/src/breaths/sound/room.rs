//! Cancelling what a second microphone hears of the room.

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use crate::spectrum::Window;

/// Samples in each transform.
const FRAME: usize = 512;
/// Frames overlap by half, at which Hann windows add up to 1 everywhere.
const HOP: usize = FRAME / 2;
/// Frequencies in a frame's spectrum, from zero to half the rate.
const BINS: usize = FRAME / 2 + 1;
/// Frames that share one estimate of the path from the room to the throat.
const FRAMES_A_GROUP: usize = 32;
/// The samples of such a group.
pub(super) const GROUP_SAMPLES: usize = FRAMES_A_GROUP * HOP;
/// Added to a frame's power, so that a silent frame has a finite weight.
const POWER_FLOOR: f32 = 1e-20;

/// The spectrum of one frame.
type Bins = Vec<Complex32>;

/// Weighted sums over some frames, at one frequency.
#[derive(Clone, Copy)]
struct Sums {
    /// Of the throat times the conjugate of the room.
    cross: Complex32,
    /// Of the room's power.
    power: f32,
}

impl Sums {
    const ZERO: Self = Self {
        cross: Complex32::ZERO,
        power: 0.0,
    };
}

/// Subtracts from `throat`, at each frequency, what `room` predicts of it in this group of frames and its neighbours.
pub(super) fn cancel(throat: &mut [f32], room: &[f32]) {
    let mut planner = RealFftPlanner::<f32>::new();
    let forward = planner.plan_fft_forward(FRAME);
    let inverse = planner.plan_fft_inverse(FRAME);
    let frames = throat.len().div_ceil(HOP) + 1;
    let throat_frames = spectra(throat, frames, &*forward);
    let room_frames = spectra(room, frames, &*forward);
    let sums: Vec<Vec<Sums>> = throat_frames
        .chunks(FRAMES_A_GROUP)
        .zip(room_frames.chunks(FRAMES_A_GROUP))
        .map(|(throat, room)| sum_group(throat, room))
        .collect();

    let mut predicted = inverse.make_output_vec();
    for (group, room_group) in room_frames.chunks(FRAMES_A_GROUP).enumerate() {
        let path = path(&sums[group.saturating_sub(1)..sums.len().min(group + 2)]);
        for (index, room_frame) in room_group.iter().enumerate() {
            let mut bins: Bins = room_frame
                .iter()
                .zip(&path)
                .map(|(room, gain)| room * gain)
                .collect();
            if inverse.process(&mut bins, &mut predicted).is_ok() {
                subtract_frame(throat, group * FRAMES_A_GROUP + index, &predicted);
            }
        }
    }
}

/// Frame n is centred on sample n × [`HOP`]. The signal is zero beyond its ends.
fn spectra(values: &[f32], frames: usize, transform: &dyn RealToComplex<f32>) -> Vec<Bins> {
    let window = Window::Hann.weights(FRAME);
    let sample = |frame: usize, offset: usize| {
        (frame * HOP + offset)
            .checked_sub(HOP)
            .and_then(|at| values.get(at))
            .map_or(0.0, |value| value * window[offset])
    };
    let spectrum = |frame: usize| {
        let mut samples: Vec<f32> = (0..FRAME).map(|offset| sample(frame, offset)).collect();
        let mut bins = transform.make_output_vec();
        match transform.process(&mut samples, &mut bins) {
            Ok(()) => bins,
            Err(_) => Vec::new(),
        }
    };
    (0..frames).map(spectrum).collect()
}

/// The sums at each frequency over one group's frames.
fn sum_group(throat: &[Bins], room: &[Bins]) -> Vec<Sums> {
    let mut sums = vec![Sums::ZERO; BINS];
    for (throat, room) in throat.iter().zip(room) {
        // Quiet frames show the path best. A swallow would swamp it.
        let power: f32 = throat.iter().map(Complex32::norm_sqr).sum();
        let weight = 1.0 / (power + POWER_FLOOR);
        for (sums, (throat, room)) in sums.iter_mut().zip(throat.iter().zip(room)) {
            sums.cross += weight * throat * room.conj();
            sums.power += weight * room.norm_sqr();
        }
    }
    sums
}

/// The gain from the room to the throat at each frequency, over `groups`, scaled for the inverse transform.
fn path(groups: &[Vec<Sums>]) -> Bins {
    let gain = |bin: usize| {
        let mut total = Sums::ZERO;
        for group in groups {
            total.cross += group[bin].cross;
            total.power += group[bin].power;
        }
        // The inverse transform refuses a first or a last bin that is not real.
        let at_an_end = bin == 0 || bin == BINS - 1;
        if total.power > 0.0 && !at_an_end {
            total.cross / total.power / FRAME as f32
        } else {
            Complex32::ZERO
        }
    };
    (0..BINS).map(gain).collect()
}

fn subtract_frame(throat: &mut [f32], frame: usize, predicted: &[f32]) {
    // Half of the first frame lies before the signal.
    let skipped = if frame == 0 { HOP } else { 0 };
    let covered = throat.iter_mut().skip(frame * HOP + skipped - HOP);
    for (value, room) in covered.zip(&predicted[skipped..]) {
        *value -= room;
    }
}
