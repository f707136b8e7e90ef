//! Everything in a lead that could be a QRS complex.

use super::BeatSettings;
use crate::dsp::blocks::{self, BLOCK_SAMPLES, Block};
use crate::dsp::faults::{self, Findings};
use crate::dsp::fir::Decimator;
use crate::dsp::iir::Filter;
use crate::dsp::peaks::{argmax_by, vertex};
use crate::dsp::stats::median;
use crate::dsp::vector::{dot, normalise};
use crate::signal::interpolate;
use crate::{Faults, Source, Span};

/// Points in a candidate's shape, which spans 2.4 QRS widths.
pub(super) const SHAPE_POINTS: usize = 32;
/// Steps of the envelope in a QRS width.
const STEPS_A_QRS: f64 = 8.0;
/// The envelope's background is taken over cells of this length, which hold a beat at the slowest rate.
pub(super) const CELL_S: f64 = 2.0;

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
    /// The time and size of its highest and its lowest point.
    pub extremes: [(f64, f32); 2],
    /// The waveform around it, with a mean of 0 and a length of 1.
    pub shape: [f32; SHAPE_POINTS],
}

struct Finder {
    band: Band,
    decimator: Decimator,
    /// Keeps the shape of the complex, and takes out drift and mains.
    wide: Filter,
    /// Then takes out the T wave.
    narrow: Filter,
    rate_hz: f64,
    start_s: f64,
    qrs_samples: f64,
    /// Samples in a step of the envelope, and steps in a cell.
    step: usize,
    cell: usize,
}

pub(super) fn find(
    source: &dyn Source,
    band: Band,
    settings: &BeatSettings,
) -> (Vec<Candidate>, Faults) {
    let qrs_hz = 1.0 / settings.qrs_s;
    let decimator = Decimator::new(
        source.rate_hz(),
        if band == Band::Qrs {
            15.0 * qrs_hz
        } else {
            f64::INFINITY
        },
    );
    let rate_hz = source.rate_hz() / decimator.factor as f64;
    let (wide, narrow) = match band {
        Band::Qrs => {
            let wide = Filter::highpass(2, 0.2 * qrs_hz, rate_hz).then(Filter::lowpass(
                2,
                2.6 * qrs_hz,
                rate_hz,
            ));
            (
                wide,
                Filter::highpass(2, 0.9 * qrs_hz, rate_hz).then(Filter::lowpass(
                    2,
                    2.4 * qrs_hz,
                    rate_hz,
                )),
            )
        }
        Band::Above => (
            Filter::highpass(4, 4.5 * qrs_hz, rate_hz),
            Filter::default(),
        ),
    };
    let qrs_samples = settings.qrs_s * rate_hz;
    let step = ((qrs_samples / STEPS_A_QRS).round() as usize).max(1);
    let cell = ((CELL_S * rate_hz) as usize / step).max(1);
    // Blocks and margins are whole cells, so that cells lie where they would in one piece.
    let unit = cell * step * decimator.factor;
    let margin = (wide.settling() * decimator.factor + decimator.margin())
        .min(BLOCK_SAMPLES)
        .next_multiple_of(unit);
    let finder = Finder {
        band,
        decimator,
        wide,
        narrow,
        rate_hz,
        start_s: source.start_s(),
        qrs_samples,
        step,
        cell,
    };
    let parts = blocks::map(
        source,
        BLOCK_SAMPLES.next_multiple_of(unit),
        margin,
        |block| {
            (
                finder.in_block(&block),
                Findings::of(&block, source.rate_hz(), settings.dead_s),
            )
        },
    );
    let (candidates, findings): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    let faults = faults::gather(findings, source, settings.dead_s);
    let mut lost = faults.lost();
    lost.retain(|span| span.duration_s() > 0.2 * settings.qrs_s);
    let clear = |candidate: &Candidate| {
        !Span::new(candidate.time_s, candidate.time_s)
            .widened(settings.qrs_s)
            .touches(&lost)
    };
    (
        candidates.into_iter().flatten().filter(clear).collect(),
        faults,
    )
}

impl Finder {
    fn in_block(&self, block: &Block) -> Vec<Candidate> {
        let raw = self.decimator.apply(&block.values);
        let mut wide = raw.clone();
        self.wide.zero_phase(&mut wide);
        let mut narrow = wide.clone();
        self.narrow.zero_phase(&mut narrow);
        let envelope = self.envelope(&narrow);
        if self.band == Band::Above {
            // The carrier's phase differs from beat to beat, so only the envelope has a shape.
            wide.iter_mut().for_each(|value| *value = value.abs());
            Filter::lowpass(2, 2.0 * self.rate_hz / self.qrs_samples, self.rate_hz)
                .zero_phase(&mut wide);
        }
        let (inner, first) = (
            block.inner(self.decimator.factor * self.step),
            (block.first / self.decimator.factor) as f64,
        );
        let reach = ((0.8 * self.qrs_samples) as usize / self.step).max(1);
        let mut found = Vec::new();
        for start in inner.clone().step_by(self.cell) {
            let end = inner.end.min(start + self.cell);
            // The last cell may be short, and borrows from the one before.
            let background = median(
                envelope[end.saturating_sub(self.cell)..end]
                    .iter()
                    .step_by(2)
                    .map(|&value| f64::from(value)),
            );
            for at in (start..end).filter(|&at| f64::from(envelope[at]) > background) {
                let (before, after) = (
                    &envelope[at.saturating_sub(reach)..at],
                    &envelope[at + 1..envelope.len().min(at + 1 + reach)],
                );
                if after.iter().all(|&value| value <= envelope[at])
                    && before.iter().rev().all(|&value| value < envelope[at])
                {
                    let centre = (vertex(&envelope, at) + 0.5) * self.step as f64 - 0.5;
                    found.push(self.describe(
                        &raw,
                        &wide,
                        centre,
                        first,
                        envelope[at].into(),
                        background,
                    ));
                }
            }
        }
        found
    }

    /// The RMS under a triangle about one QRS wide at half its height.
    fn envelope(&self, narrow: &[f32]) -> Vec<f32> {
        let energy: Vec<_> = narrow
            .chunks(self.step)
            .map(|step| step.iter().map(|value| value * value).sum::<f32>())
            .collect();
        let reach = ((0.7 * self.qrs_samples / self.step as f64) as usize).max(1);
        let taps: Vec<_> = (0..=2 * reach)
            .map(|tap| (reach + 1 - tap.abs_diff(reach)) as f32)
            .collect();
        let scale = 1.0 / (taps.iter().sum::<f32>() * self.step as f32);
        let mut smooth = vec![0.0; energy.len() + 2 * reach];
        for (shift, tap) in taps.iter().enumerate() {
            crate::dsp::vector::add_scaled(&mut smooth[shift..], tap * scale, &energy);
        }
        smooth[reach..reach + energy.len()]
            .iter()
            .map(|power| power.sqrt())
            .collect()
    }

    /// The range of the means of three windows of 1.2 QRS widths: before, around and after `centre`.
    fn drift(&self, raw: &[f32], centre: f64) -> f64 {
        let edge = |widths: f64| ((centre + widths * self.qrs_samples) as usize).min(raw.len());
        let means = [-1.8, -0.6, 0.6]
            .map(|from| &raw[edge(from)..edge(from + 1.2)])
            .map(|window| window.iter().sum::<f32>() / window.len() as f32);
        f64::from(
            means.into_iter().fold(f32::MIN, f32::max) - means.into_iter().fold(f32::MAX, f32::min),
        )
    }

    fn describe(
        &self,
        raw: &[f32],
        wide: &[f32],
        centre: f64,
        first: f64,
        height: f64,
        background: f64,
    ) -> Candidate {
        let time_s = |position: f64| self.start_s + (first + position) / self.rate_hz;
        let from = ((centre - 0.6 * self.qrs_samples) as usize).min(wide.len() - 1);
        let near = &wide[from..wide
            .len()
            .min((centre + 0.6 * self.qrs_samples) as usize + 1)
            .max(from + 1)];
        let extremes = [1.0, -1.0].map(|sign| {
            let at = from + argmax_by(near, sign);
            (time_s(vertex(wide, at)), sign * wide[at])
        });
        let spacing = 2.4 * self.qrs_samples / SHAPE_POINTS as f64;
        let mut shape = std::array::from_fn(|point| {
            interpolate(
                wide,
                centre + (point as f64 - 0.5 * SHAPE_POINTS as f64) * spacing,
            ) as f32
        });
        let mean = dot(&shape, &[1.0 / SHAPE_POINTS as f32; SHAPE_POINTS]);
        shape.iter_mut().for_each(|value| *value -= mean);
        normalise(&mut shape);
        Candidate {
            time_s: time_s(centre),
            height,
            background,
            drift: self.drift(raw, centre),
            extremes,
            shape,
        }
    }
}
