//! Everything in a lead that could be a QRS complex.
//!
//! Lengths are in QRS widths and frequencies in cycles a QRS width, so that one detector serves every population.

mod waveform;

use self::waveform::Waveform;
use super::BeatSettings;
use crate::dsp::blocks::{self, BLOCK_SAMPLES, Block};
use crate::dsp::energy::energies;
use crate::dsp::faults::{self, Findings};
use crate::dsp::fir::Decimator;
use crate::dsp::iir::Filter;
use crate::dsp::peaks::vertex;
use crate::dsp::stats::{median, wide};
use crate::dsp::vector::add_scaled;
use crate::{Faults, Source, Span};

/// Points in a candidate's shape.
pub(super) const SHAPE_POINTS: usize = 32;
/// The envelope's background is taken over cells of this length, which hold a beat at the slowest rate.
pub(super) const CELL_S: f64 = 2.0;

/// For the QRS band, the lead is decimated to no fewer than this many samples in a QRS width.
const SAMPLES_A_QRS: f64 = 15.0;
/// The band that keeps the shape of the complex, and takes out drift and mains.
const WIDE_BAND: [f64; 2] = [0.2, 2.6];
/// The band that also takes out the T wave.
const NARROW_BAND: [f64; 2] = [0.9, 2.4];
/// The order of the filters at the edges of those bands, and of the smoother of a rectified lead.
const GENTLE_ORDER: usize = 2;
/// Where [`Band::Above`] starts, and the order of its high-pass.
const ABOVE_EDGE: f64 = 4.5;
const ABOVE_ORDER: usize = 4;
/// For [`Band::Above`], the rectified lead is smoothed to this frequency to give a shape.
const RECTIFIED_EDGE: f64 = 2.0;

/// Steps of the envelope in a QRS width.
const STEPS_A_QRS: f64 = 8.0;
/// The envelope's triangle reaches this far to each side, which makes it about one QRS wide at half its height.
const ENVELOPE_REACH_WIDTHS: f64 = 0.7;
/// The envelope is smooth, so one step in this many is enough for its median.
const BACKGROUND_STRIDE: usize = 2;
/// A candidate is the highest point of the envelope for this far on each side.
const PEAK_REACH_WIDTHS: f64 = 0.8;
/// A gap or a dead stretch up to this long does not rule out a candidate beside it.
const HARMLESS_LOSS_WIDTHS: f64 = 0.2;

/// The waveform around a candidate, with a mean of 0 and a length of 1.
pub(super) type Shape = [f32; SHAPE_POINTS];

/// Where the heartbeat's energy is looked for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Band {
    /// The QRS complex's own band.
    Qrs,
    /// Anywhere above it, for a channel from which a monitor has filtered that band.
    Above,
}

#[derive(Debug, Clone)]
pub(super) struct Candidate {
    /// The middle of its energy.
    pub time_s: f64,
    /// The RMS of the band around it.
    pub height: f64,
    /// The median of that envelope in its cell.
    pub background: f64,
    /// How far the signal drifts around it, slowly.
    pub drift: f64,
    /// Its highest point.
    pub upward: Wave,
    /// Its lowest point.
    pub downward: Wave,
    pub shape: Shape,
}

/// The tip of one of a complex's waves.
#[derive(Debug, Clone, Copy)]
pub(super) struct Wave {
    pub time_s: f64,
    /// How far it reaches in its own direction.
    pub size: f32,
}

/// The candidates in order of time, and the faults of the lead.
pub(super) fn find(
    source: &dyn Source,
    band: Band,
    settings: &BeatSettings,
) -> (Vec<Candidate>, Faults) {
    let finder = Finder::new(source, band, settings.qrs_s);
    // Blocks and margins are whole cells, so that cells lie where they would in one piece.
    let cell_samples = finder.cell_samples();
    let block_len = BLOCK_SAMPLES.next_multiple_of(cell_samples);
    let margin = finder.margin().next_multiple_of(cell_samples);
    let parts = blocks::map(source, block_len, margin, |block| {
        let candidates = finder.in_block(&block);
        let findings = Findings::of(&block, source.rate_hz(), settings.dead_s);
        (candidates, findings)
    });
    let (candidates, findings): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let faults = faults::gather(findings, source, settings.dead_s);

    let mut lost = faults.lost();
    lost.retain(|span| span.duration_s() > HARMLESS_LOSS_WIDTHS * settings.qrs_s);
    let is_clear =
        |candidate: &Candidate| !Span::around(candidate.time_s, settings.qrs_s).touches(&lost);
    let clear = candidates.into_iter().flatten().filter(is_clear).collect();
    (clear, faults)
}

struct Finder {
    band: Band,
    decimator: Decimator,
    /// Gives the signal in which shapes are taken.
    wide: Filter,
    /// Follows `wide`, and gives the signal whose energy is followed.
    narrow: Filter,
    /// The rate after decimation.
    rate_hz: f64,
    start_s: f64,
    qrs_samples: f64,
    /// Decimated samples in a step of the envelope.
    step: usize,
    /// Steps in a cell.
    cell: usize,
}

impl Finder {
    fn new(source: &dyn Source, band: Band, qrs_s: f64) -> Self {
        let qrs_hz = 1.0 / qrs_s;
        let least_hz = match band {
            Band::Qrs => SAMPLES_A_QRS * qrs_hz,
            Band::Above => f64::INFINITY,
        };
        let decimator = Decimator::new(source.rate_hz(), least_hz);
        let rate_hz = source.rate_hz() / decimator.factor as f64;
        let bandpass = |edges: [f64; 2]| {
            Filter::bandpass(GENTLE_ORDER, edges.map(|edge| edge * qrs_hz), rate_hz)
        };
        let wide = match band {
            Band::Qrs => bandpass(WIDE_BAND),
            Band::Above => Filter::highpass(ABOVE_ORDER, ABOVE_EDGE * qrs_hz, rate_hz),
        };
        let narrow = match band {
            Band::Qrs => bandpass(NARROW_BAND),
            Band::Above => Filter::default(),
        };
        let qrs_samples = qrs_s * rate_hz;
        let step = ((qrs_samples / STEPS_A_QRS).round() as usize).max(1);
        Self {
            band,
            decimator,
            wide,
            narrow,
            rate_hz,
            start_s: source.start_s(),
            qrs_samples,
            step,
            cell: ((CELL_S * rate_hz) as usize / step).max(1),
        }
    }

    /// Samples of the source in a cell.
    fn cell_samples(&self) -> usize {
        self.cell * self.step * self.decimator.factor
    }

    /// Samples of the source in which the filters settle.
    fn margin(&self) -> usize {
        (self.wide.settling() * self.decimator.factor + self.decimator.margin()).min(BLOCK_SAMPLES)
    }

    fn in_block(&self, block: &Block) -> Vec<Candidate> {
        let raw = self.decimator.apply(&block.values);
        let mut filtered = raw.to_vec();
        self.wide.zero_phase(&mut filtered);
        let mut narrow = filtered.clone();
        self.narrow.zero_phase(&mut narrow);
        let envelope = self.envelope(&narrow);
        if self.band == Band::Above {
            // The carrier's phase differs from beat to beat, so only the envelope has a shape.
            self.rectify_and_smooth(&mut filtered);
        }
        let waveform = Waveform {
            raw: &raw,
            filtered: &filtered,
            first: (block.first / self.decimator.factor) as f64,
            start_s: self.start_s,
            rate_hz: self.rate_hz,
            qrs_samples: self.qrs_samples,
        };

        let core = block.inner(self.decimator.factor * self.step);
        let reach = ((PEAK_REACH_WIDTHS * self.qrs_samples) as usize / self.step).max(1);
        let mut found = Vec::new();
        for start in core.clone().step_by(self.cell) {
            let end = core.end.min(start + self.cell);
            // The last cell may be short, and borrows from the one before.
            let cell = &envelope[end.saturating_sub(self.cell)..end];
            let background = median(wide(cell).step_by(BACKGROUND_STRIDE));
            for at in start..end {
                let height = f64::from(envelope[at]);
                // One test that seldom passes is much quicker than three that often do.
                let is_likely = (height > background) & is_summit(&envelope, at);
                if is_likely && is_highest_near(&envelope, at, reach) {
                    let centre = self.middle_of_step(vertex(&envelope, at));
                    found.push(waveform.candidate(centre, height, background));
                }
            }
        }
        found
    }

    /// The RMS under a triangle, at each step.
    fn envelope(&self, narrow: &[f32]) -> Vec<f32> {
        let energy = energies(narrow, self.step);
        let reach = ((ENVELOPE_REACH_WIDTHS * self.qrs_samples / self.step as f64) as usize).max(1);
        let triangle: Vec<_> = (0..=2 * reach)
            .map(|tap| (reach + 1 - tap.abs_diff(reach)) as f32)
            .collect();
        let scale = 1.0 / (triangle.iter().sum::<f32>() * self.step as f32);
        let mut smooth = vec![0.0_f32; energy.len() + 2 * reach];
        for (shift, tap) in triangle.iter().enumerate() {
            add_scaled(&mut smooth[shift..], tap * scale, &energy);
        }
        smooth[reach..reach + energy.len()]
            .iter()
            .map(|power| power.sqrt())
            .collect()
    }

    fn rectify_and_smooth(&self, values: &mut [f32]) {
        for value in values.iter_mut() {
            *value = value.abs();
        }
        let edge_hz = RECTIFIED_EDGE * self.rate_hz / self.qrs_samples;
        Filter::lowpass(GENTLE_ORDER, edge_hz, self.rate_hz).zero_phase(values);
    }

    /// A position in the envelope as a position among the decimated samples.
    fn middle_of_step(&self, position: f64) -> f64 {
        (position + 0.5) * self.step as f64 - 0.5
    }
}

/// Whether neither neighbour is higher.
#[inline]
fn is_summit(envelope: &[f32], at: usize) -> bool {
    let before = envelope[at.saturating_sub(1)];
    let after = envelope[(at + 1).min(envelope.len() - 1)];
    (before <= envelope[at]) & (after <= envelope[at])
}

/// Whether `at` is the first place of the greatest value within `reach` of it.
#[inline]
fn is_highest_near(envelope: &[f32], at: usize, reach: usize) -> bool {
    let before = &envelope[at.saturating_sub(reach)..at];
    let after = &envelope[at + 1..envelope.len().min(at + 1 + reach)];
    after.iter().all(|&value| value <= envelope[at])
        && before.iter().rev().all(|&value| value < envelope[at])
}
