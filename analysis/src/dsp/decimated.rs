//! A source at a lower rate, for a spectrum. Its filter is sharper than that of breath-level work, and slower.

use super::blocks::{BLOCK_SAMPLES, Block};
use super::fir;
use crate::{Source, Spans};

/// Taps on each side of the filter's centre, for each sample that is dropped.
const REACH: usize = 20;
/// The cut-off, as a fraction of the new rate. The filter is then flat to 0.4 of that rate, and stops half of it.
const CUT: f64 = 0.45;

/// Its gaps are bridged, so its reader must know them from the source.
pub(crate) struct Decimated<'a> {
    source: &'a dyn Source,
    pub factor: usize,
    taps: Vec<f32>,
}

impl<'a> Decimated<'a> {
    /// By the largest whole factor that leaves at least `least_hz`.
    pub(crate) fn new(source: &'a dyn Source, least_hz: f64) -> Self {
        let factor = fir::decimation_factor(source.rate_hz(), least_hz);
        let taps = fir::design(REACH * factor, &[[0.0, CUT / factor as f64]]);
        Self {
            source,
            factor,
            taps,
        }
    }

    /// The time that the filter spreads `spans` over.
    pub(crate) fn smeared(&self, spans: &Spans) -> Spans {
        if self.factor == 1 {
            return spans.clone();
        }
        spans
            .iter()
            .map(|span| span.widened(REACH as f64 / self.rate_hz()))
            .collect()
    }
}

impl Source for Decimated<'_> {
    fn rate_hz(&self) -> f64 {
        self.source.rate_hz() / self.factor as f64
    }

    fn samples(&self) -> usize {
        self.source.samples().div_ceil(self.factor)
    }

    fn start_s(&self) -> f64 {
        self.source.start_s()
    }

    fn excluded(&self) -> Spans {
        self.smeared(&self.source.excluded())
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        let factor = self.factor;
        if factor == 1 {
            return self.source.read(start, out);
        }
        let part_samples = (BLOCK_SAMPLES / factor).max(REACH);
        for (first, out) in (start..)
            .step_by(part_samples)
            .zip(out.chunks_mut(part_samples))
        {
            let core = first * factor..self.source.samples().min((first + out.len()) * factor);
            let block = Block::read(self.source, core, REACH * factor);
            out.copy_from_slice(
                &fir::apply(&block.values, &self.taps, factor)[block.inner(factor)],
            );
        }
    }
}
