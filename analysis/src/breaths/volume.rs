//! Breaths from a signal that rises and falls with volume.

use super::corrected::{end_of_fall, summit};
use super::swings::{self, Swing};
use super::{Breath, BreathSettings, Breathing, Phases, movement};
use crate::dsp::iir::Filter;
use crate::dsp::peaks::{argmax, leading, trailing, turns, vertex};
use crate::dsp::stats::median;
use crate::signal::interpolate;
use crate::{Signal, Span};

/// The order of the Butterworth smoother, which runs forward and backward.
const SMOOTHER_ORDER: usize = 4;
/// Breaths are timed on a signal that is smoothed to this many times the frequency at which they are counted.
const SHARP_RATIO: f64 = 2.0;
/// The local swing may fall further than in other signals, since a thermistor gets a tenth as much from the nose as from the mouth.
const FLOOR_SHARE: f64 = 0.5;
/// A volume is clean if smoothing it to half the band of flow changes its slope by under this share, at the median.
const CLEAN_SLOPE_SHARE: f64 = 0.02;
/// That median is taken over about this many samples.
const JUDGED_SLOPES: usize = 20_000;
/// The band of flow is no more than this share of the rate, so that noise shows in its upper half.
const WIDEST_BAND_SHARE: f64 = 0.33;

/// The walk back to an onset starts at this share of the rise.
const WALK_FROM_SHARE: f32 = 0.4;
/// It passes over any shoulder above this share of the rise.
const SHOULDER_SHARE: f32 = 0.25;
/// Lower down, it stops where the slope is no more than this share of the steepest so far.
const LEVEL_SLOPE_SHARE: f32 = 0.02;

/// The lungs are full within this share of the rise from the peak.
const FULL_SHARE: f32 = 0.1;
/// They are at rest once no more than this share of the fall is left.
const REST_SHARE: f32 = 0.05;
/// The fall ends at the onset's level, but not before it has gone this share of the way to the next trough.
const LEAST_FALL_SHARE: f32 = 0.5;

/// Finds the breaths in a volume-like signal: onsets are troughs, and inspiration ends at the peak.
pub fn from_volume(volume: &Signal, settings: &BreathSettings) -> Breathing {
    let mut breathing =
        swings_as_breaths(volume, &as_sharp_as_it_allows(volume, settings), settings);
    breathing.warn_if_inverted();
    breathing
}

/// A clean volume, such as a spirometer's, keeps the whole band of flow, so that its slope peaks when flow does.
fn as_sharp_as_it_allows(volume: &Signal, settings: &BreathSettings) -> Signal {
    let band_hz = settings
        .flow_lowpass_hz
        .min(WIDEST_BAND_SHARE * volume.rate_hz);
    if band_hz > SHARP_RATIO * settings.volume_lowpass_hz {
        let sharp = smoothed(volume, band_hz);
        if is_clean(&sharp.unexcluded_if_any(), band_hz) {
            return sharp;
        }
    }
    lightly_smoothed(volume, settings)
}

/// The corners of a breath are brief, so the median sees only noise.
fn is_clean(sharp: &Signal, band_hz: f64) -> bool {
    let blunt = smoothed(sharp, band_hz / 2.0);
    let slope = |signal: &Signal, at: usize| f64::from(signal.values[at] - signal.values[at - 1]);
    // An odd stride does not keep step with the breaths.
    let judged = (1..sharp.values.len()).step_by((sharp.values.len() / JUDGED_SLOPES) | 1);
    let noise = median(
        judged
            .clone()
            .map(|at| (slope(sharp, at) - slope(&blunt, at)).abs()),
    );
    noise < CLEAN_SLOPE_SHARE * median(judged.map(|at| slope(&blunt, at).abs()))
}

/// Smooth enough to have one trough for each breath, and sharp enough to keep it in place.
pub(super) fn lightly_smoothed(volume: &Signal, settings: &BreathSettings) -> Signal {
    smoothed(volume, SHARP_RATIO * settings.volume_lowpass_hz)
}

pub(crate) fn smoothed(signal: &Signal, hz: f64) -> Signal {
    let filter = Filter::lowpass(SMOOTHER_ORDER, hz, signal.rate_hz);
    signal.filtered(&filter)
}

/// As the classic methods smooth: with a single pole. It runs both ways, since a late onset inflates compliance.
pub(super) fn classically_smoothed(signal: &Signal, hz: f64) -> Signal {
    signal.filtered(&Filter::lowpass(1, hz, signal.rate_hz))
}

/// Counts breaths on heavily smoothed `volume`, and times and sizes them on `sharp`.
pub(super) fn swings_as_breaths(
    volume: &Signal,
    sharp: &Signal,
    settings: &BreathSettings,
) -> Breathing {
    let smooth = smoothed(volume, settings.volume_lowpass_hz);
    let mut breaths = Vec::new();
    for stretch in swings::find_above(FLOOR_SHARE, &smooth, settings) {
        let starts: Vec<Option<Start>> = stretch
            .swings
            .iter()
            .map(|&swing| Start::of(swing, &sharp.values, &smooth.values, stretch.samples.start))
            .collect();
        for pair in starts.windows(2) {
            if let [Some(start), Some(next)] = *pair {
                breaths.push(breath_between(start, next, volume, sharp, &smooth.values));
            }
        }
    }
    let measure = |sharp: &Signal, span| {
        let [start, next] = Start::around(span, sharp);
        breath_between(start, next, volume, sharp, &smooth.values)
    };
    let mut breathing = Breathing::new(breaths, sharp.clone(), settings, measure);
    movement::flag(&mut breathing, settings);
    breathing
}

/// Where a breath starts.
#[derive(Clone, Copy)]
struct Start {
    /// The last trough before the rise.
    onset: f64,
    /// The lowest point since the last breath. After a pause, that can be well before the onset.
    trough: usize,
}

impl Start {
    /// The start of a breath that a person placed in `span`, and that of the next.
    fn around(span: Span, sharp: &Signal) -> [Self; 2] {
        let samples = sharp.range(span);
        let peak = samples.start + summit(&sharp.values[samples.clone()]);
        let start = Self {
            onset: sharp.position(span.start_s).max(0.0),
            trough: samples.start,
        };
        let next = Self {
            onset: sharp.position(span.end_s),
            trough: peak + end_of_fall(&sharp.values[peak..samples.end]),
        };
        [start, next]
    }

    /// Walks back down the rise of a swing. `None` if that runs into the start of the stretch.
    fn of(swing: Swing, sharp: &[f32], smooth: &[f32], stretch_start: usize) -> Option<Self> {
        let Swing { trough, peak } = swing;
        let level = |share: f32| smooth[trough] + share * (smooth[peak] - smooth[trough]);
        let up_the_rise = smooth[trough..peak]
            .iter()
            .rposition(|&value| value <= level(WALK_FROM_SHARE));
        let mut at = trough + up_the_rise.unwrap_or(0);
        let mut steepest = 0.0_f32;
        while at > stretch_start {
            let rise = sharp[at] - sharp[at - 1];
            steepest = steepest.max(rise);
            let low_enough = sharp[at] <= level(SHOULDER_SHARE) || at <= trough;
            if rise <= LEVEL_SLOPE_SHARE * steepest && low_enough {
                let onset = if rise < 0.0 {
                    vertex(sharp, at)
                } else {
                    at as f64
                };
                return Some(Self { onset, trough });
            }
            at -= 1;
        }
        None
    }
}

fn breath_between(
    start: Start,
    next: Start,
    volume: &Signal,
    sharp: &Signal,
    smooth: &[f32],
) -> Breath {
    let values = &sharp.values;
    let from = start.onset as usize;
    let to = next.trough.max(from);
    let peak = from + argmax(&values[from..=to]);
    let top = values[peak];
    let at_onset = interpolate(values, start.onset) as f32;
    let rise = top - at_onset;

    let full_level = top - FULL_SHARE * rise;
    let full = peak - trailing(&values[from..peak], |value| value > full_level);

    let highest_floor = top - LEAST_FALL_SHARE * (top - values[to]);
    let floor = values[to].max(at_onset.min(highest_floor));
    let rest_level = floor + REST_SHARE * (top - floor);
    let rest = peak + leading(&values[peak..=to], |value| value > rest_level);

    // Ripple on a broad top makes several peaks, and chance decides which is the highest.
    let summits = turns(&values[from..=to])
        .into_iter()
        .filter(|&turn| values[from + turn] > full_level);
    let turn = if summits.count() > 1 {
        vertex(smooth, from + argmax(&smooth[from..=to]))
    } else {
        vertex(values, peak)
    };

    let phases = Phases {
        onset: start.onset,
        full: full as f64,
        turn: clipped_middle(volume, peak).unwrap_or(turn),
        rest: rest as f64,
        end: next.onset,
    };
    Breath::new(phases, sharp, f64::from(rise))
}

/// A clipped peak lies at the middle of its plateau.
fn clipped_middle(volume: &Signal, peak: usize) -> Option<f64> {
    let near = Span::new(
        volume.time_s(peak as f64 - 1.0),
        volume.time_s(peak as f64 + 1.0),
    );
    let clipped = &volume.faults.clipped;
    let first_not_before = clipped.partition_point(|span| span.end_s <= near.start_s);
    let plateau = clipped
        .get(first_not_before)
        .filter(|span| span.start_s < near.end_s)?;
    Some(volume.position((plateau.start_s + plateau.end_s) / 2.0))
}
