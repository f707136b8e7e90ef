//! The spectrum of breath sound, against that of the pauses between its bursts.

use crate::breaths::{Breath, BreathSettings, Breathing};
use crate::dsp::blocks::Block;
use crate::dsp::stats::mean;
use crate::signal::finite;
use crate::source::samples_in;
use crate::spectrum::{Periodogram, Spectrum, Sum, Window};
use crate::{Flag, Source, Span, Spans};

/// A frame lasts at least this share of an ordinary breath, and under twice that, so that several fit a pause.
const FRAME_CYCLES: f64 = 1.0 / 64.0;
/// A burst's edges lie well above the quiet, so a pause starts and ends this share of a breath from them.
const FLANK_CYCLES: f64 = 0.025;
/// With fewer frames of either kind, the ratio of two spectra is too rough to follow.
const LEAST_FRAMES: usize = 16;
/// Of more bursts or pauses than this, an even spread is taken. More would add time, and no precision.
const MOST_SPANS: usize = 500;
/// No more of one pause is read.
const LONGEST_SPAN_S: f64 = 30.0;
/// The range of breath sound is where its amplitude is over this many times that of the pauses.
const RANGE_RATIO: f64 = 2.0;

/// Breath sound in one segment.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BreathSound {
    /// The frequency in the band at which bursts have the most power beyond that of pauses.
    pub peak_hz: f64,
    /// The bursts' mean amplitude in the band, over that of the pauses.
    pub snr: Option<f64>,
    /// The ends of the run around the peak in which that ratio is over 2. `None` if the peak does not reach that.
    pub range_hz: Option<[f64; 2]>,
    /// The spectrum of the bursts.
    pub bursts: Spectrum,
    /// The spectrum of the pauses.
    pub pauses: Spectrum,
    /// How long the bursts are in all.
    pub bursts_s: f64,
}

/// A microphone whose bursts and pauses are ready to be compared in any number of segments.
pub struct SoundComparer<'a> {
    throat: &'a dyn Source,
    band_hz: [f64; 2],
    frame_samples: usize,
    bursts: Spans,
    pauses: Spans,
}

impl<'a> SoundComparer<'a> {
    /// `breathing` is what [`from_sound`](super::from_sound) found in `throat`. Its speech, swallows and snores are left out.
    pub fn new(throat: &'a dyn Source, breathing: &Breathing, settings: &BreathSettings) -> Self {
        let flank_s = FLANK_CYCLES * settings.cycle_s;
        let noises: Spans = breathing
            .events
            .iter()
            .map(|event| event.span.widened(flank_s))
            .collect();
        let valid = breathing.signal.valid().without(&noises);
        let is_whole = |breath: &&Breath| {
            !breath.flags.has(Flag::Artefact) && !breath.flags.has(Flag::Clipped)
        };
        let breaths = breathing.breaths.iter().filter(is_whole);
        let bursts: Spans = breaths.clone().flat_map(bursts_of).collect();
        let flanked: Spans = breathing
            .breaths
            .iter()
            .flat_map(bursts_of)
            .map(|span| span.widened(flank_s))
            .collect();
        let pauses = breaths
            .map(Breath::span)
            .collect::<Spans>()
            .without(&flanked);
        Self {
            throat,
            band_hz: settings.sound_band_hz,
            frame_samples: ((FRAME_CYCLES * settings.cycle_s * throat.rate_hz()) as usize)
                .next_power_of_two(),
            bursts: bursts.intersection(&valid),
            pauses: pauses.intersection(&valid),
        }
    }

    /// `None` if the segment has too little of either.
    pub fn compare(&self, segment: &Spans) -> Option<BreathSound> {
        let in_bursts = segment.intersection(&self.bursts);
        let bursts = self.spectrum(&in_bursts)?;
        let pauses = self.spectrum(&segment.intersection(&self.pauses))?;
        let [low_hz, high_hz] = self.band_hz;
        let hz = |bin: usize| bin as f64 * bursts.step_hz;
        let bins = 0..bursts.density.len();
        let band = bins
            .clone()
            .filter(|&bin| (low_hz..=high_hz).contains(&hz(bin)));

        let excess = |bin: usize| bursts.density[bin] - pauses.density[bin];
        let peak = band
            .clone()
            .max_by(|&a, &b| excess(a).total_cmp(&excess(b)))?;
        let amplitude =
            |spectrum: &Spectrum| mean(band.clone().map(|bin| spectrum.density[bin].sqrt()));
        let stands_out =
            |&bin: &usize| bursts.density[bin] > RANGE_RATIO.powi(2) * pauses.density[bin];
        let lowest = (0..=peak).rev().take_while(stands_out).last();
        let highest = (peak..bins.end).take_while(stands_out).last();
        Some(BreathSound {
            peak_hz: hz(peak),
            snr: finite(amplitude(&bursts) / amplitude(&pauses)),
            range_hz: lowest
                .zip(highest)
                .map(|(lowest, highest)| [hz(lowest), hz(highest)]),
            bursts_s: in_bursts.duration_s(),
            bursts,
            pauses,
        })
    }

    fn spectrum(&self, time: &Spans) -> Option<Spectrum> {
        let rate_hz = self.throat.rate_hz();
        let periodogram = Periodogram::new(self.frame_samples, Window::Hann, rate_hz);
        let size = periodogram.size();
        let mut sum = Sum::default();
        for span in time
            .iter()
            .step_by(time.as_slice().len().div_ceil(MOST_SPANS).max(1))
        {
            let span = Span::new(span.start_s, span.end_s.min(span.start_s + LONGEST_SPAN_S));
            let block = Block::read(self.throat, samples_in(self.throat, span), 0);
            sum.add(&periodogram.sum(block.values.windows(size).step_by(size / 2)));
        }
        let duration_s = (sum.frames * size / 2) as f64 / rate_hz;
        periodogram
            .spectrum(&sum, duration_s)
            .filter(|_| sum.frames >= LEAST_FRAMES)
    }
}

/// A breath's inspiration and expiration. Its turn lies midway between the two.
fn bursts_of(breath: &Breath) -> [Span; 2] {
    let expiration_s = breath.turn_s + (breath.turn_s - breath.full_s);
    [
        Span::new(breath.onset_s, breath.full_s),
        Span::new(expiration_s, breath.rest_s),
    ]
}
