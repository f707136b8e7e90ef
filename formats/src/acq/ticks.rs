//! Samples that are not compressed. At each tick, every channel that is due and not yet complete writes one.

use std::sync::Arc;

use super::header::Header;
use crate::decode::{Column, Decoder, Places, Run, Scale, Want, Word};
use crate::input::Input;
use crate::{Result, limits};

/// The pattern of samples repeats after so many ticks at most. Real dividers are powers of two.
const LONGEST_PERIOD_TICKS: usize = 1 << 16;
/// The samples in a period, of all channels together.
const MOST_PERIOD_SAMPLES: usize = 1 << 22;
/// Bytes read at a time.
const CHUNK_BYTES: usize = 1 << 18;

struct Lane {
    samples: usize,
    divider: usize,
    word: Word,
    scale: Scale,
    /// Where each of its samples lies in a period.
    pattern: Vec<usize>,
}

impl Lane {
    fn samples_before(&self, tick: usize) -> usize {
        self.samples.min(tick.div_ceil(self.divider))
    }

    fn writes_at(&self, tick: usize) -> bool {
        tick.is_multiple_of(self.divider) && tick / self.divider < self.samples
    }
}

pub(super) struct Ticks {
    input: Arc<Input>,
    first_byte: u64,
    lanes: Vec<Lane>,
    period_bytes: usize,
    /// The pattern holds until the first channel is complete.
    regular_ticks: usize,
}

impl Ticks {
    pub(super) fn new(input: Input, header: &Header) -> Result<Self> {
        let mut lanes = Vec::new();
        let mut period_ticks = 1;
        let mut regular_ticks = usize::MAX;
        for signal in &header.signals {
            lanes.push(Lane {
                samples: signal.samples,
                divider: signal.divider,
                word: Word::in_order(signal.sample, header.order),
                scale: signal.scale,
                pattern: Vec::new(),
            });
            if signal.samples > 0 {
                period_ticks = least_common_multiple(period_ticks, signal.divider);
                limits::within("ticks a pattern", period_ticks, LONGEST_PERIOD_TICKS)?;
                regular_ticks = regular_ticks.min(signal.samples * signal.divider);
            }
        }
        let most_samples = period_ticks * lanes.len();
        limits::within("samples a pattern", most_samples, MOST_PERIOD_SAMPLES)?;
        let mut period_bytes = 0;
        for tick in 0..period_ticks {
            for lane in &mut lanes {
                if lane.samples > 0 && tick.is_multiple_of(lane.divider) {
                    lane.pattern.push(period_bytes);
                    period_bytes += lane.word.bytes();
                }
            }
        }
        Ok(Self {
            input: Arc::new(input),
            first_byte: header.end,
            lanes,
            period_bytes,
            regular_ticks,
        })
    }

    /// The samples of each channel in the ticks that the file holds whole.
    pub(super) fn held(&self) -> Vec<usize> {
        let ends = self.lanes.iter().map(|lane| lane.samples * lane.divider);
        let mut whole = 0;
        let mut too_many = ends.max().unwrap_or(0) + 1;
        while too_many - whole > 1 {
            let middle = whole.midpoint(too_many);
            if self.tick_offset(middle) <= self.input.len {
                whole = middle;
            } else {
                too_many = middle;
            }
        }
        let lanes = self.lanes.iter();
        lanes.map(|lane| lane.samples_before(whole)).collect()
    }

    fn tick_offset(&self, tick: usize) -> u64 {
        let bytes = |lane: &Lane| (lane.samples_before(tick) * lane.word.bytes()) as u64;
        self.first_byte + self.lanes.iter().map(bytes).sum::<u64>()
    }

    fn sample_offset(&self, channel: usize, sample: usize) -> u64 {
        let lane = &self.lanes[channel];
        let tick = sample * lane.divider;
        if tick < self.regular_ticks {
            let period = sample / lane.pattern.len();
            let within = lane.pattern[sample % lane.pattern.len()];
            return self.first_byte + (period * self.period_bytes + within) as u64;
        }
        let ahead = self.lanes[..channel]
            .iter()
            .filter(|own| own.writes_at(tick));
        self.tick_offset(tick) + ahead.map(|own| own.word.bytes() as u64).sum::<u64>()
    }

    /// Where a channel has one sample a period, its samples lie at equal steps.
    fn read_evenly(&self, start: usize, want: &mut Want) -> Result<()> {
        let lane = &self.lanes[want.channel];
        let places = Places::of(Run {
            first_byte: self.sample_offset(want.channel, start),
            samples: want.out.len(),
            stride_bytes: self.period_bytes,
        });
        Column::new(&self.input, places, lane.word, lane.scale).read(0, want.out)
    }

    /// Picks a channel's words out of one read, and decodes them together.
    fn gather(&self, channel: usize, start: usize, out: &mut [f64]) -> Result<()> {
        let lane = &self.lanes[channel];
        let word_bytes = lane.word.bytes();
        let samples = start..start + out.len();
        let first = self.sample_offset(channel, start);
        let len = (self.sample_offset(channel, samples.end - 1) - first) as usize + word_bytes;
        let mut bytes = vec![0; len];
        self.input.fill(first, &mut bytes)?;
        let mut words = Vec::with_capacity(out.len() * word_bytes);
        for sample in samples {
            let at = (self.sample_offset(channel, sample) - first) as usize;
            words.extend_from_slice(&bytes[at..at + word_bytes]);
        }
        lane.word.decode(&words, word_bytes, lane.scale, out);
        Ok(())
    }
}

impl Decoder for Ticks {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for want in wants {
            let lane = &self.lanes[want.channel];
            let last_tick = (start + want.out.len() - 1) * lane.divider;
            if lane.pattern.len() == 1 && last_tick < self.regular_ticks {
                self.read_evenly(start, want)?;
                continue;
            }
            let step = (CHUNK_BYTES * lane.pattern.len() / self.period_bytes).max(1);
            for (first, out) in (start..).step_by(step).zip(want.out.chunks_mut(step)) {
                self.gather(want.channel, first, out)?;
            }
        }
        Ok(())
    }
}

fn least_common_multiple(a: usize, b: usize) -> usize {
    a / crate::decode::greatest_common_divisor(a, b) * b
}
