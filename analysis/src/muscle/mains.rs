//! Finding mains hum in a signal.

use crate::Source;
use crate::dsp::blocks::Block;
use crate::dsp::stats::median;
use crate::spectrum::{Periodogram, Spectrum, Window};

/// Frames, spread over the whole signal, in which hum is looked for.
const FRAMES: usize = 16;
/// A line stands this many times above the density beside it.
const CLEAR: f64 = 3.0;

/// The mains frequency, and those of its multiples that show in the signal.
pub(super) fn find(source: &dyn Source, stated_hz: Option<f64>) -> (Option<f64>, Vec<f64>) {
    let size = (source.rate_hz() as usize).next_power_of_two();
    let count = FRAMES.min(source.samples() / size);
    let starts = (0..count).map(|frame| frame * (source.samples() / count));
    let frames: Vec<_> = starts
        .map(|start| Block::read(source, start..start + size, 0).values)
        .collect();
    let periodogram = Periodogram::new(size, Window::Hann, source.rate_hz());
    let spectrum = periodogram.spectrum(&periodogram.sum(frames.iter().map(Vec::as_slice)));
    let clearance = |hz: f64| {
        spectrum
            .as_ref()
            .map_or(0.0, |spectrum| clearance(spectrum, hz))
    };
    let multiples = |base_hz: f64| {
        (1..=20)
            .map(move |n| f64::from(n) * base_hz)
            .take_while(|hz| *hz < 0.48 * source.rate_hz())
    };
    // 300 Hz is a multiple of both, so only the lower ones tell them apart.
    let evidence = |base_hz: f64| {
        multiples(base_hz)
            .take(4)
            .map(clearance)
            .fold(0.0, f64::max)
    };
    let likelier = if evidence(50.0) > evidence(60.0) {
        50.0
    } else {
        60.0
    };
    let mains_hz = stated_hz.or((evidence(likelier) > CLEAR).then_some(likelier));
    let lines = mains_hz
        .into_iter()
        .flat_map(multiples)
        .filter(|&hz| Some(hz) == stated_hz || clearance(hz) > CLEAR);
    (mains_hz, lines.collect())
}

fn clearance(spectrum: &Spectrum, hz: f64) -> f64 {
    let bin = (hz / spectrum.step_hz).round() as usize;
    let density = |bin: usize| spectrum.density.get(bin).copied().unwrap_or(f64::NAN);
    let side = |bins: [usize; 5]| median(bins.map(density));
    let steps = [3, 4, 5, 6, 7];
    let ratio = density(bin)
        / (0.5
            * (side(steps.map(|step| bin + step))
                + side(steps.map(|step| bin.saturating_sub(step)))));
    if ratio.is_nan() { 0.0 } else { ratio }
}
