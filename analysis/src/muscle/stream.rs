//! Cleaning a whole channel, block by block.
//!
//! The channel is cut into cells, in each of which the beats share their shapes. A block is a few
//! cells that are filtered together. A cell is cleaned with a margin of its own, so its result does
//! not depend on the block that it fell in.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::adaptive::Remover;
use super::{Activity, EcgRemoval, EmgFilter, EmgSettings, classic, envelope, heartbeats, mains};
use crate::dsp::blocks::{BLOCK_SAMPLES, Block};
use crate::dsp::faults::{self, Findings};
use crate::dsp::fir::{self, Decimator};
use crate::dsp::iir::Filter;
use crate::dsp::stats::median;
use crate::heart::{Beat, BeatSettings};
use crate::signal::{finite, interpolate};
use crate::spectrum::{Framing, Selection, SpectrumSettings, Window};
use crate::{Faults, Population, ReduceSettings, Signal, Source, Span};

/// Covers a spectrum's frame, the envelope's window and a beat.
const CELL_MARGIN_S: f64 = 2.0;

/// An EMG channel, ready to be cleaned. As a [`Source`] it is the clean signal.
pub struct Muscle {
    raw: Arc<dyn Source + Send>,
    lead: Option<Arc<dyn Source + Send>>,
    beats_s: Vec<f64>,
    settings: EmgSettings,
    reduce: ReduceSettings,
    qrs_s: f64,
    mains_hz: Option<f64>,
    filter: Filter,
    /// Samples in a step of the envelope. Cells and margins are multiples of it.
    step: usize,
    cell: usize,
    cells_a_block: usize,
    /// The block that was read last, and its clean samples.
    kept: Mutex<Option<(usize, Arc<Vec<f32>>)>>,
}

/// A clean cell with its margins.
struct Cell {
    core: Range<usize>,
    first: usize,
    values: Vec<f32>,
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
        if rate_hz < 5.0 * settings.highpass_hz {
            return None;
        }
        let beat_settings = BeatSettings::new(population);
        let lead = lead.filter(|(_, beats)| !beats.is_empty());
        let times_s = |beats: &[Beat]| beats.iter().map(|beat| beat.time_s).collect();
        let beats_s = match &lead {
            Some((_, beats)) => times_s(beats),
            None if settings.ecg_removal == EcgRemoval::None => Vec::new(),
            None => times_s(&heartbeats::find(&*raw, &beat_settings).beats),
        };
        let (mains_hz, lines_hz) = mains::find(&*raw, mains_hz);
        let notched =
            |filter: Filter, hz| filter.then(Filter::notch(hz, settings.notch_width_hz, rate_hz));
        let step = Decimator::new(rate_hz, reduce.slow_rate_hz).factor;
        let cell = ((settings.shapes_window_s * rate_hz) as usize)
            .max(1)
            .next_multiple_of(step);
        Some(Self {
            lead: lead.map(|(lead, _)| lead),
            beats_s,
            settings: settings.clone(),
            reduce: reduce.clone(),
            qrs_s: beat_settings.qrs_s,
            mains_hz,
            filter: lines_hz
                .into_iter()
                .fold(Filter::highpass(4, settings.highpass_hz, rate_hz), notched),
            step,
            cell,
            cells_a_block: (BLOCK_SAMPLES / cell).max(1),
            kept: Mutex::new(None),
            raw,
        })
    }

    /// The mains frequency, as it was stated or found.
    pub fn mains_hz(&self) -> Option<f64> {
        self.mains_hz
    }

    /// The times of the heartbeats that are removed.
    pub fn beats_s(&self) -> &[f64] {
        &self.beats_s
    }

    /// Cleans the whole channel, on all threads, and keeps what is slow.
    pub fn activity(&self, selection: Selection) -> Activity {
        let rate_hz = self.rate_hz();
        let size = 1 << rate_hz.log2().round() as u32;
        let spectrum = SpectrumSettings {
            window: Window::Hamming,
            size,
            overlap: 0.0,
            slice_s: self.settings.slice_s,
            ..SpectrumSettings::default()
        };
        let pass = |lost: &[Span]| {
            let framing = Framing::new(self, &spectrum, selection, lost);
            let blocks = (0..self.blocks()).into_par_iter().map(|index| {
                let (block, findings) = self.filtered(index);
                let slow = |cell: Cell| {
                    let power = envelope::power(&cell.values, self.step);
                    let envelope =
                        envelope::follow(&cell.values, &power, self.step, rate_hz, &self.settings);
                    let inner = (cell.core.start - cell.first) / self.step
                        ..(cell.core.end - cell.first).div_ceil(self.step);
                    (
                        (power[inner.clone()].to_vec(), envelope[inner].to_vec()),
                        framing.sums(&cell.values, cell.first, cell.core),
                    )
                };
                let cells: Vec<_> = self.cells(index, &block).collect();
                // The start is what a caller most often reads next, to plot it or to save it.
                if index == 0 {
                    self.keep(index, &block, &cells);
                }
                (cells.into_iter().map(slow).collect::<Vec<_>>(), findings)
            });
            let (cells, findings): (Vec<_>, Vec<_>) = blocks.unzip();
            let ((power, envelope), parts): ((Vec<_>, Vec<_>), Vec<_>) =
                cells.into_iter().flatten().unzip();
            (
                power,
                envelope,
                framing.finish(parts),
                faults::gather(findings, self, self.reduce.dead_s),
            )
        };
        // Faults are rare, so they are found on the way, and only then is a second pass needed to leave them out.
        let mut found = pass(&[]);
        let lost = Span::merged(
            found
                .3
                .lost()
                .into_iter()
                .map(|span| span.widened(self.settings.envelope_s)),
            0.0,
        );
        if !lost.is_empty() {
            found = pass(&lost);
        }
        let (power, envelope, spectra, faults) = found;
        let slow = |parts: Vec<Vec<f32>>, late_s: f64, faults: Faults| {
            let mut signal = Signal {
                rate_hz: rate_hz / self.step as f64,
                start_s: self.start_s() + late_s,
                values: parts.concat(),
                faults,
            };
            lost.iter()
                .filter(|span| {
                    span.duration_s() > self.reduce.bridge_s + 2.0 * self.settings.envelope_s
                })
                .for_each(|span| signal.blank(*span));
            signal
        };
        let power = slow(
            power,
            (self.step - 1) as f64 / 2.0 / rate_hz,
            faults.clone(),
        );
        let heartbeat_left = selection
            .segments
            .iter()
            .map(|segment| self.heartbeat_left(&power, *segment))
            .collect();
        Activity {
            envelope: slow(envelope, 0.0, faults),
            spectra,
            heartbeat_left,
            power,
        }
    }

    /// How much more power lies around the beats than the rest of the time would put there, over all the power.
    fn heartbeat_left(&self, power: &Signal, segment: Span) -> Option<f64> {
        let totals = |span: Span| {
            power
                .within(span)
                .iter()
                .filter(|value| !value.is_nan())
                .fold((0.0, 0.0), |(sum, count), &value| {
                    (sum + f64::from(value), count + 1.0)
                })
        };
        let beats = self
            .beats_s
            .iter()
            .filter(|&&time_s| segment.contains(time_s))
            .map(|&time_s| Span::new(time_s, time_s).widened(0.6 * self.qrs_s));
        let inside = |span: Span| {
            Span::new(
                span.start_s.max(segment.start_s),
                span.end_s.min(segment.end_s),
            )
        };
        let near = Span::merged(beats, 0.0)
            .into_iter()
            .map(inside)
            .map(totals)
            .reduce(|a, b| (a.0 + b.0, a.1 + b.1))?;
        let all = totals(segment);
        finite((near.0 - near.1 * (all.0 - near.0) / (all.1 - near.1)) / all.0)
    }

    /// A last cell of under half the length joins the one before.
    fn cell_count(&self) -> usize {
        ((self.samples() + self.cell / 2) / self.cell).max(usize::from(self.samples() > 0))
    }

    fn blocks(&self) -> usize {
        self.cell_count().div_ceil(self.cells_a_block)
    }

    fn cell_start(&self, cell: usize) -> usize {
        if cell >= self.cell_count() {
            self.samples()
        } else {
            cell * self.cell
        }
    }

    fn block_core(&self, block: usize) -> Range<usize> {
        self.cell_start(block * self.cells_a_block)
            ..self.cell_start((block + 1) * self.cells_a_block)
    }

    fn cell_margin(&self) -> usize {
        ((CELL_MARGIN_S * self.rate_hz()) as usize).next_multiple_of(self.step)
    }

    fn filtered(&self, index: usize) -> (Block, Findings) {
        let rate_hz = self.rate_hz();
        let mut block = Block::read(
            &*self.raw,
            self.block_core(index),
            self.cell_margin() + self.filter.settling(),
        );
        let findings = Findings::of(&block, rate_hz, self.reduce.dead_s);
        match self.settings.filter {
            EmgFilter::Notch => self.filter.zero_phase(&mut block.values),
            EmgFilter::Fir => {
                block.values = fir::apply(
                    &block.values,
                    &classic::fir_taps(
                        rate_hz,
                        self.settings.highpass_hz,
                        self.mains_hz.unwrap_or(60.0),
                    ),
                    1,
                );
            }
        }
        (block, findings)
    }

    fn cells<'a>(&'a self, index: usize, block: &'a Block) -> impl Iterator<Item = Cell> + 'a {
        (index * self.cells_a_block..self.cell_count().min((index + 1) * self.cells_a_block)).map(
            |cell| {
                let core = self.cell_start(cell)..self.cell_start(cell + 1);
                let (first, end) = (
                    core.start.saturating_sub(self.cell_margin()),
                    self.samples().min(core.end + self.cell_margin()),
                );
                let mut values = block.values[first - block.first..end - block.first].to_vec();
                self.remove_heartbeats(&mut values, first);
                Cell {
                    core,
                    first,
                    values,
                }
            },
        )
    }

    fn remove_heartbeats(&self, values: &mut [f32], first: usize) {
        let (rate_hz, settings) = (self.rate_hz(), &self.settings);
        let first_s = self.start_s() + first as f64 / rate_hz;
        let [from, to] = [first_s, first_s + values.len() as f64 / rate_hz]
            .map(|edge_s| self.beats_s.partition_point(|&time_s| time_s < edge_s));
        let beats: Vec<_> = self.beats_s[from..to]
            .iter()
            .map(|time_s| (time_s - first_s) * rate_hz)
            .collect();
        match settings.ecg_removal {
            EcgRemoval::Adaptive => {
                // The high-pass rings on both sides of the complex, but a frame must not reach the next one.
                let interval = median(beats.windows(2).map(|pair| pair[1] - pair[0]));
                let reach = ((0.5 * self.qrs_s + 1.6 / settings.highpass_hz) * rate_hz)
                    .min(0.5 * interval)
                    .min(rate_hz) as usize;
                let search = if self.lead.is_some() {
                    0
                } else {
                    (0.1 * self.qrs_s * rate_hz).ceil() as usize
                };
                Remover {
                    reach: reach.max(8).next_multiple_of(8),
                    search,
                    shapes: settings.shapes,
                }
                .remove(values, &beats);
            }
            EcgRemoval::Template => {
                let lead = self.lead.as_deref().map_or_else(
                    || values.to_vec(),
                    |lead| resampled(lead, first_s, rate_hz, values.len()),
                );
                classic::subtract_template(values, &lead, &beats, rate_hz, settings);
            }
            EcgRemoval::Gate => classic::gate(values, &beats, rate_hz, false, settings),
            EcgRemoval::GateFill => classic::gate(values, &beats, rate_hz, true, settings),
            EcgRemoval::None => {}
        }
    }

    fn clean_block(&self, index: usize) -> Arc<Vec<f32>> {
        if let Some((_, values)) = self
            .kept
            .lock()
            .ok()
            .and_then(|kept| kept.clone())
            .filter(|(kept, _)| *kept == index)
        {
            return values;
        }
        let block = self.filtered(index).0;
        self.keep(
            index,
            &block,
            &self.cells(index, &block).collect::<Vec<_>>(),
        )
    }

    fn keep(&self, index: usize, block: &Block, cells: &[Cell]) -> Arc<Vec<f32>> {
        let cores = cells
            .iter()
            .map(|cell| &cell.values[cell.core.start - cell.first..cell.core.end - cell.first]);
        let (mut values, inner) = (cores.collect::<Vec<_>>().concat(), block.inner(1));
        for run in &block.missing {
            let clamp = |at: usize| at.clamp(inner.start, inner.end) - inner.start;
            values[clamp(run.start)..clamp(run.end)].fill(f32::NAN);
        }
        let values = Arc::new(values);
        if let Ok(mut kept) = self.kept.lock() {
            *kept = Some((index, values.clone()));
        }
        values
    }
}

/// A stretch of `source` at another channel's times.
fn resampled(source: &dyn Source, first_s: f64, rate_hz: f64, samples: usize) -> Vec<f32> {
    let position = |n: usize| (first_s + n as f64 / rate_hz - source.start_s()) * source.rate_hz();
    let [from, to] = [0, samples].map(|n| (position(n) as usize).min(source.samples()));
    let block = Block::read(source, from..to, 2);
    (0..samples)
        .map(|n| interpolate(&block.values, position(n) - block.first as f64) as f32)
        .collect()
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

    fn read(&self, start: usize, out: &mut [f32]) {
        let mut done = 0;
        while done < out.len() {
            let index = ((start + done) / self.cell / self.cells_a_block).min(self.blocks() - 1);
            let (values, from) = (
                self.clean_block(index),
                start + done - self.block_core(index).start,
            );
            let count = (values.len() - from).min(out.len() - done);
            out[done..done + count].copy_from_slice(&values[from..from + count]);
            done += count.max(1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{noise, sine};

    #[test]
    fn moving_the_block_edges_changes_nothing_but_rounding() {
        let samples = 250_000;
        let (muscle, hum, breathing) = (
            noise(samples, 3),
            sine(50.0, 1000.0, samples),
            sine(0.25, 1000.0, samples),
        );
        let heart = |n: usize| {
            let x = ((n as f32 % 803.7) - 400.0) / 9.0;
            40.0 * (1.0 + 0.25 * breathing[n]) * (x + 0.3 * breathing[n]) * (-x * x / 2.0).exp()
        };
        let raw = (0..samples)
            .map(|n| muscle[n] * (1.0 + 2.0 * breathing[n].max(0.0)) + 3.0 * hum[n] + heart(n));
        let raw = Arc::new(Signal::new(1000.0, raw.collect()));
        let cleaned = |cells_a_block| {
            let muscle = Muscle::new(
                raw.clone(),
                None,
                Population::Adult,
                None,
                &ReduceSettings::default(),
                &EmgSettings::default(),
            )
            .unwrap();
            let muscle = Muscle {
                cells_a_block,
                ..muscle
            };
            let mut clean = vec![0.0; samples];
            muscle.read(0, &mut clean);
            assert_eq!(
                (muscle.mains_hz(), muscle.beats_s().len()),
                (Some(50.0), 311)
            );
            [
                clean,
                muscle
                    .activity(Selection {
                        segments: &[],
                        excluded: &[],
                    })
                    .envelope
                    .values,
            ]
            .concat()
        };
        let whole = cleaned(8);
        for cells_a_block in [1, 3] {
            let worst = whole
                .iter()
                .zip(cleaned(cells_a_block))
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f32::max);
            assert!(worst < 2e-3, "{worst}");
        }
    }
}
