//! Cleaning a whole channel, block by block.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::classic::Templates;
use super::layout::Layout;
use super::removal::Removal;
use super::{EcgRemoval, EmgFilter, EmgSettings, classic, heartbeats, mains};
use crate::dsp::blocks::Block;
use crate::dsp::fir;
use crate::dsp::iir::Filter;
use crate::heart::{Beat, BeatSettings};
use crate::source::{samples_in, span_of};
use crate::{Faults, Population, ReduceSettings, Source, Span, Spans};

/// A rate under this many times the high-pass leaves no band to measure.
const LEAST_RATE_RATIO: f64 = 5.0;
/// The order of the high-pass, which runs forward and backward.
const HIGHPASS_ORDER: usize = 4;
/// The old rig's filter stops this frequency, unless another mains is stated or found.
const CLASSIC_MAINS_HZ: f64 = 60.0;

/// An EMG channel, ready to be cleaned. As a [`Source`] it is the clean signal.
pub struct Muscle {
    pub(super) raw: Arc<dyn Source + Send>,
    pub(super) lead: Option<Arc<dyn Source + Send>>,
    beats_s: Vec<f64>,
    /// The classic templates, if they are of one chosen beat.
    templates: Option<Templates>,
    pub(super) settings: EmgSettings,
    pub(super) reduce: ReduceSettings,
    pub(super) qrs_s: f64,
    mains_hz: Option<f64>,
    pub(super) filter: Filter,
    pub(super) layout: Layout,
    /// The block that was read last.
    kept: Mutex<Option<CleanBlock>>,
}

#[derive(Clone)]
struct CleanBlock {
    index: usize,
    /// The samples of its core.
    values: Arc<[f32]>,
}

/// A clean cell with its margins.
pub(super) struct Cell {
    pub core: Range<usize>,
    /// The sample number of `values[0]`.
    pub first: usize,
    pub values: Vec<f32>,
    /// The beats in its core that were taken out.
    pub removed_s: Vec<f64>,
}

impl Muscle {
    /// Finds the mains, unless it is stated, and the heartbeats, unless an ECG `lead` gives them.
    ///
    /// `None` if the rate is under five times the high-pass, which leaves no band to measure.
    pub fn new(
        raw: Arc<dyn Source + Send>,
        lead: Option<(Arc<dyn Source + Send>, &[Beat])>,
        population: Population,
        mains_hz: Option<f64>,
        reduce: &ReduceSettings,
        settings: &EmgSettings,
    ) -> Option<Self> {
        let rate_hz = raw.rate_hz();
        if rate_hz < LEAST_RATE_RATIO * settings.highpass_hz {
            return None;
        }
        let beat_settings = BeatSettings::new(population);
        let (lead, lead_beats) = lead.filter(|(_, beats)| !beats.is_empty()).unzip();
        let times_s = |beats: &[Beat]| beats.iter().map(|beat| beat.time_s).collect();
        let beats_s = match lead_beats {
            Some(beats) => times_s(beats),
            None if settings.ecg_removal == EcgRemoval::None => Vec::new(),
            None => times_s(&heartbeats::find(&*raw, &beat_settings).beats),
        };
        let mains = mains::find(&*raw, mains_hz);
        let mut filter = Filter::highpass(HIGHPASS_ORDER, settings.highpass_hz, rate_hz);
        for hz in mains.lines_hz {
            filter = filter.then(Filter::notch(hz, settings.notch_width_hz, rate_hz));
        }
        let step = fir::decimation_factor(rate_hz, reduce.slow_rate_hz);
        let mut muscle = Self {
            lead,
            beats_s,
            templates: None,
            settings: settings.clone(),
            reduce: reduce.clone(),
            qrs_s: beat_settings.qrs_s,
            mains_hz: mains.hz,
            filter,
            layout: Layout::new(&*raw, step, settings.shapes_window_s),
            kept: Mutex::new(None),
            raw,
        };
        muscle.templates = muscle
            .template_beat_s()
            .and_then(|beat_s| muscle.templates_at(beat_s));
        Some(muscle)
    }

    /// With `template_at_s`, the beat that gives the classic templates: the nearest that is whole and not excluded.
    pub fn template_beat_s(&self) -> Option<f64> {
        let is_classic = self.settings.ecg_removal == EcgRemoval::Template;
        let wanted_s = self.settings.template_at_s.filter(|_| is_classic)?;
        let usable = Spans::from(span_of(self, 0..self.samples())).without(&self.excluded());
        let is_whole =
            |beat_s: &f64| usable.covers(Span::around(*beat_s, self.settings.template_s));
        let distance_s = |beat_s: &f64| (beat_s - wanted_s).abs();
        let beats_s = self.beats_s.iter().copied().filter(is_whole);
        beats_s.min_by(|a, b| distance_s(a).total_cmp(&distance_s(b)))
    }

    fn templates_at(&self, beat_s: f64) -> Option<Templates> {
        let mut block = self.with_margin(samples_in(self, Span::around(beat_s, 0.0)));
        self.filter(&mut block);
        self.removal(block.first)
            .templates_at(&block.values, beat_s)
    }

    /// The mains frequency, as it was stated or found.
    pub fn mains_hz(&self) -> Option<f64> {
        self.mains_hz
    }

    /// The times of the heartbeats that were found.
    pub fn beats_s(&self) -> &[f64] {
        &self.beats_s
    }

    pub(super) fn raw_block(&self, index: usize) -> Block {
        self.with_margin(self.layout.block_core(index))
    }

    fn with_margin(&self, core: Range<usize>) -> Block {
        let margin = self.layout.cell_margin + self.filter.settling();
        Block::read(&*self.raw, core, margin)
    }

    fn filter(&self, block: &mut Block) {
        match self.settings.filter {
            EmgFilter::Notch => self.filter.zero_phase(&mut block.values),
            EmgFilter::Fir => {
                let mains_hz = self.mains_hz.unwrap_or(CLASSIC_MAINS_HZ);
                let taps = classic::fir_taps(self.rate_hz(), self.settings.highpass_hz, mains_hz);
                block.values = fir::apply(&block.values, &taps, 1);
            }
        }
    }

    /// Filters a raw `block` in place, and takes the heartbeats out of each of its cells.
    pub(super) fn clean_cells(&self, index: usize, block: &mut Block) -> Vec<Cell> {
        self.filter(block);
        self.layout
            .cell_cores(index)
            .map(|core| self.clean_cell(core, block))
            .collect()
    }

    fn clean_cell(&self, core: Range<usize>, filtered: &Block) -> Cell {
        let Range { start: first, end } = self.layout.with_margins(&core);
        let mut values = filtered.values[first - filtered.first..end - filtered.first].to_vec();
        let mut removed_s = self
            .removal(first)
            .apply(&mut values, &self.beats_s, &self.excluded());
        let core_span = span_of(self, core.clone());
        removed_s.retain(|&beat_s| core_span.contains(beat_s));
        Cell {
            core,
            first,
            values,
            removed_s,
        }
    }

    /// For values that start at sample `first`.
    fn removal(&self, first: usize) -> Removal<'_> {
        Removal {
            settings: &self.settings,
            lead: self.lead.as_deref(),
            templates: self.templates.as_ref(),
            qrs_s: self.qrs_s,
            rate_hz: self.rate_hz(),
            first_s: self.start_s() + first as f64 / self.rate_hz(),
        }
    }

    fn clean_block(&self, index: usize) -> Arc<[f32]> {
        let kept = self.kept.lock().ok().and_then(|kept| kept.clone());
        if let Some(kept) = kept.filter(|kept| kept.index == index) {
            return kept.values;
        }
        let mut block = self.raw_block(index);
        let cells = self.clean_cells(index, &mut block);
        self.keep(index, &block, &cells)
    }

    /// Joins the cores of a block's clean `cells`, and keeps them for the next read.
    pub(super) fn keep(&self, index: usize, block: &Block, cells: &[Cell]) -> Arc<[f32]> {
        let mut values = Vec::with_capacity(block.core.len());
        for Cell {
            core,
            first,
            values: own,
            ..
        } in cells
        {
            values.extend(&own[core.start - first..core.end - first]);
        }
        let core = block.inner(1);
        let in_core = |at: usize| at.clamp(core.start, core.end) - core.start;
        for run in &block.missing {
            values[in_core(run.start)..in_core(run.end)].fill(f32::NAN);
        }
        let values = Arc::<[f32]>::from(values);
        if let Ok(mut kept) = self.kept.lock() {
            *kept = Some(CleanBlock {
                index,
                values: values.clone(),
            });
        }
        values
    }
}

impl Source for Muscle {
    fn rate_hz(&self) -> f64 {
        self.raw.rate_hz()
    }

    fn samples(&self) -> usize {
        self.raw.samples()
    }

    fn start_s(&self) -> f64 {
        self.raw.start_s()
    }

    fn excluded(&self) -> Spans {
        self.raw.excluded()
    }

    fn hidden_faults(&self, dead_s: f64) -> Faults {
        self.raw.hidden_faults(dead_s)
    }

    fn read(&self, start: usize, out: &mut [f32]) {
        let mut done = 0;
        while done < out.len() {
            let index = self.layout.block_of(start + done);
            let values = self.clean_block(index);
            let from = start + done - self.layout.block_core(index).start;
            let count = (values.len() - from).min(out.len() - done);
            out[done..done + count].copy_from_slice(&values[from..from + count]);
            done += count.max(1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Signal;
    use crate::testing::{assert_all_near, noise, sine};

    const SAMPLES: usize = 250_000;

    /// A muscle under hum, and under a heartbeat whose shape follows the breath.
    fn raw() -> Signal {
        let muscle = noise(SAMPLES, 3);
        let hum = sine(50.0, 1000.0, SAMPLES);
        let breathing = sine(0.25, 1000.0, SAMPLES);
        let heart = |n: usize| {
            let x = ((n as f32 % 803.7) - 400.0) / 9.0;
            40.0 * (1.0 + 0.25 * breathing[n]) * (x + 0.3 * breathing[n]) * (-x * x / 2.0).exp()
        };
        let sample =
            |n: usize| muscle[n] * (1.0 + 2.0 * breathing[n].max(0.0)) + 3.0 * hum[n] + heart(n);
        Signal::new(1000.0, (0..SAMPLES).map(sample).collect())
    }

    /// The clean signal, and then its envelope.
    fn cleaned(cells_a_block: usize) -> Vec<f32> {
        let reduce = ReduceSettings::default();
        let settings = EmgSettings::default();
        let mut muscle = Muscle::new(
            Arc::new(raw()),
            None,
            Population::Adult,
            None,
            &reduce,
            &settings,
        )
        .unwrap();
        muscle.layout.cells_a_block = cells_a_block;
        assert_eq!(muscle.mains_hz(), Some(50.0));
        assert_eq!(muscle.beats_s().len(), 311);
        let mut values = vec![0.0; SAMPLES];
        muscle.read(0, &mut values);
        values.extend(muscle.activity_in(&[]).envelope.values);
        values
    }

    #[test]
    fn moving_the_block_edges_changes_nothing_but_rounding() {
        let whole = cleaned(8);
        for cells_a_block in [1, 3] {
            assert_all_near(&cleaned(cells_a_block), &whole, 2e-3);
        }
    }
}
