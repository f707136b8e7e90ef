//! Finding mains hum in a signal.

use std::ops::Range;

use crate::dsp::blocks::Block;
use crate::dsp::iir::CORNER_LIMIT;
use crate::dsp::stats::median;
use crate::dsp::vector::extremes;
use crate::source::valid_runs;
use crate::spectrum::{Periodogram, Spectrum, Window};
use crate::{Source, Spans};

/// Frames, spread over the whole signal, in which hum is looked for.
const FRAMES: usize = 16;
/// A line stands this many times above the density beside it.
const CLEAR: f64 = 3.0;
/// The density beside a line is that of the bins so far from it, which are clear of the taper's main lobe.
const SIDE_BINS: Range<usize> = 3..8;
/// The highest multiple that is looked for.
const MOST_MULTIPLES: u32 = 20;
/// 300 Hz is a multiple of both 50 and 60, so only the first few tell them apart.
const TELLING_MULTIPLES: usize = 4;

pub(super) struct Mains {
    /// As it was stated or found.
    pub hz: Option<f64>,
    /// Those of its multiples that are to be notched.
    pub lines_hz: Vec<f64>,
}

pub(super) fn find(source: &dyn Source, stated_hz: Option<f64>) -> Mains {
    let spectrum = sampled_spectrum(source);
    let clearance = |hz: f64| spectrum.as_ref().map_or(0.0, |own| clearance(own, hz));
    let multiples = |base_hz: f64| {
        (1..=MOST_MULTIPLES)
            .map(move |n| f64::from(n) * base_hz)
            .take_while(|&hz| hz < CORNER_LIMIT * source.rate_hz())
    };
    let evidence = |base_hz| {
        multiples(base_hz)
            .take(TELLING_MULTIPLES)
            .map(clearance)
            .fold(0.0, f64::max)
    };
    let likelier_hz = if evidence(50.0) > evidence(60.0) {
        50.0
    } else {
        60.0
    };
    let hz = stated_hz.or((evidence(likelier_hz) > CLEAR).then_some(likelier_hz));
    let shows = |&hz: &f64| Some(hz) == stated_hz || clearance(hz) > CLEAR;
    Mains {
        hz,
        lines_hz: hz.into_iter().flat_map(multiples).filter(shows).collect(),
    }
}

/// The spectrum of a few frames of about a second, spread evenly over what is not excluded.
fn sampled_spectrum(source: &dyn Source) -> Option<Spectrum> {
    let size = (source.rate_hz() as usize).next_power_of_two();
    let mut runs = valid_runs(source, &Spans::default());
    runs.retain(|run| run.len() >= size);
    let samples: usize = runs.iter().map(Range::len).sum();
    let count = FRAMES.min(samples / size);
    let spacing = samples.checked_div(count)?;

    let mut frames = Vec::new();
    let mut places = (0..count).map(|frame| frame * spacing).peekable();
    let mut samples_before = 0;
    for run in runs {
        while let Some(place) = places.next_if(|&place| place < samples_before + run.len()) {
            let start = (run.start + place - samples_before).min(run.end - size);
            frames.extend(first_live_frame(
                source,
                start..run.end.min(start + spacing),
                size,
            ));
        }
        samples_before += run.len();
    }
    let periodogram = Periodogram::new(size, Window::Hann, source.rate_hz());
    let sum = periodogram.sum(frames.iter().map(Vec::as_slice));
    periodogram.spectrum(&sum, (frames.len() * size) as f64 / source.rate_hz())
}

/// The first frame among some `samples` that is not mostly missing, and not dead.
fn first_live_frame(source: &dyn Source, samples: Range<usize>, size: usize) -> Option<Vec<f32>> {
    let is_live = |frame: &Block| {
        let missing: usize = frame.missing.iter().map(Range::len).sum();
        2 * missing < size && extremes(&frame.values).range() > 0.0
    };
    let starts = (samples.start..=samples.end - size).step_by(size);
    let mut frames = starts.map(|start| Block::read(source, start..start + size, 0));
    frames.find(is_live).map(|frame| frame.values)
}

/// How many times the density at `hz` is that beside it.
fn clearance(spectrum: &Spectrum, hz: f64) -> f64 {
    let bin = (hz / spectrum.step_hz).round() as usize;
    let density = |bin: usize| spectrum.density.get(bin).copied().unwrap_or(f64::NAN);
    let above = median(SIDE_BINS.map(|step| density(bin + step)));
    let below = median(SIDE_BINS.map(|step| density(bin.saturating_sub(step))));
    let ratio = density(bin) / (0.5 * (above + below));
    if ratio.is_nan() { 0.0 } else { ratio }
}
