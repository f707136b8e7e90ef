//! Where a breathing signal stands still, judged by its excursion against its recent normal.
//!
//! It needs no breaths and no zero, so neither ripple nor the level at which a sensor rests can hide it.

mod excursion;
mod normal;

use std::ops::Range;

use self::excursion::Excursions;
use self::normal::Normal;
use crate::breaths::Breath;
use crate::dsp::peaks::{leading, trailing};
use crate::dsp::stats::{median, quantile, wide};
use crate::{Flag, Preset, Signal, Span, Spans};

/// The normal takes a window each time that this share of one has passed.
const STRIDE_SHARE: f64 = 0.2;
/// Smoothing would hide panting too, so the unsmoothed signal must vary by under this share of the normal.
const UNSMOOTHED_SHARE: f64 = 0.6;
/// A twitch that disturbs the windows for under this share of one does not end a stillness.
const TWITCH_SHARE: f64 = 0.5;
/// The size of the breathing after a stillness. The quantile is high, since the next apnoea may follow at once.
const RESUMED_QUANTILE: f64 = 0.9;
/// A normal under this share of that size was the noise of a sensor that was not yet on.
const LEAST_NORMAL_SHARE: f64 = 0.05;
/// The normal is at most this many times what is usual in the whole recording, so that movement does not set it.
const MOST_USUAL_RATIO: f64 = 2.0;
/// Nobody lives on so little air for long. A stillness of over this share of `max_s` must keep under that share of
/// `still_share`, or it is breathing that the sensor gets little of, as when the mouth takes over from the nose.
const LONG_SHARE: f64 = 0.25;
const LONG_STILL_SHARE: f64 = 0.33;
/// A still window may hold the tip of a breath, so samples this share of the normal from rest are cut from its ends.
const EDGE_SHARE: f64 = 0.5;

/// What counts as no breathing. [`ApnoeaSettings`](crate::apnoea::ApnoeaSettings) describes each field.
#[derive(Debug, Clone, PartialEq)]
pub struct StillnessSettings {
    pub(crate) min_s: f64,
    pub(crate) max_s: f64,
    pub(crate) still_share: f64,
    pub(crate) smoothing_hz: f64,
    pub(crate) window_s: f64,
    pub(crate) normal_s: f64,
}

impl StillnessSettings {
    pub(crate) fn of(preset: &Preset) -> Self {
        Self {
            min_s: preset.apnoea_s,
            max_s: 2.5 * preset.recent_s,
            still_share: 0.15,
            smoothing_hz: 0.7 * preset.volume_lowpass_hz,
            window_s: 1.25 * preset.cycle_s,
            normal_s: preset.recent_s,
        }
    }

    /// `max_s`, unless that would leave no room above `min_s`.
    fn longest_s(&self) -> f64 {
        self.max_s.max(2.0 * self.min_s)
    }

    /// No window is longer than the shortest stillness that is wanted.
    fn used_window_s(&self) -> f64 {
        self.window_s.min(self.min_s)
    }
}

/// The still stretches of a signal, each list in order.
#[derive(Debug, Clone)]
pub(crate) struct Stillness {
    /// What they were found with.
    pub settings: StillnessSettings,
    /// Those of `min_s` or more, with breathing on both sides.
    pub apnoeas: Vec<Span>,
    /// Briefer ones.
    pub pauses: Vec<Span>,
    /// Those so long that the sensor is likelier to be off or out of place than the subject not to breathe.
    pub faint: Vec<Span>,
    /// Those of `faint` that last over `max_s`, and in which nothing stirs.
    pub silent: Vec<Span>,
}

impl Stillness {
    /// Ends each apnoea at any breath that a person put in it. What is then too brief is a pause.
    pub(crate) fn break_at_edited(&mut self, breaths: &[Breath]) {
        let apnoeas: Spans = self.apnoeas.iter().copied().collect();
        let breathing: Spans = breaths
            .iter()
            .filter(|breath| breath.flags.has(Flag::Edited) && apnoeas.contains(breath.onset_s))
            .map(|breath| Span::new(breath.onset_s, breath.rest_s))
            .collect();
        if breathing.is_empty() {
            return;
        }
        let is_long = |span: &Span| span.duration_s() >= self.settings.min_s;
        let (long, brief): (Vec<_>, Vec<_>) = apnoeas.without(&breathing).iter().partition(is_long);
        self.apnoeas = long;
        self.pauses.extend(brief);
        self.pauses.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    }
}

pub(crate) fn find(signal: &Signal, settings: &StillnessSettings) -> Stillness {
    let excursions = Excursions::of(signal, settings.smoothing_hz, settings.used_window_s());
    let scan = Scan {
        signal,
        stride: ((STRIDE_SHARE * excursions.cells_a_window as f64) as usize).max(1),
        excursions,
        settings,
    };
    scan.run()
}

struct Scan<'a> {
    signal: &'a Signal,
    excursions: Excursions,
    settings: &'a StillnessSettings,
    /// The normal takes one window in this many.
    stride: usize,
}

impl Scan<'_> {
    /// Goes through the windows in order. Still ones never enter the normal, so a long apnoea does not lower it.
    fn run(&self) -> Stillness {
        let strides_a_window = self.excursions.cells_a_window / self.stride;
        let mut normal = Normal::new(self.strides_in(self.settings.normal_s), strides_a_window);
        let mut found = Stillness {
            settings: self.settings.clone(),
            apnoeas: Vec::new(),
            pauses: Vec::new(),
            faint: Vec::new(),
            silent: Vec::new(),
        };
        let most_size = MOST_USUAL_RATIO * self.excursions.usual(self.stride);
        let mut last_end_s = f64::NEG_INFINITY;
        let mut at = 0;
        while at < self.excursions.smoothed.len() {
            let Some(size) = normal
                .size()
                .map(|size| size.min(most_size))
                .filter(|&size| self.is_still(at, size))
            else {
                if at % self.stride == 0 {
                    normal.add(f64::from(self.excursions.smoothed[at]));
                }
                at += 1;
                continue;
            };
            let windows = self.still_from(at, size);
            let mut span = self.trimmed(self.excursions.span(&windows), size);
            span.start_s = span.start_s.max(last_end_s);

            // With no normal, no window is still. So after `forget` the scan goes on from here, and learns a new one.
            let is_overlong = span.duration_s() > self.settings.longest_s();
            let is_long = span.duration_s() > LONG_SHARE * self.settings.longest_s();
            let stirs = is_long && self.stirs(&windows, size);
            if is_overlong || stirs {
                found.faint.push(span);
                found.silent.extend((!stirs).then_some(span));
                normal.forget();
                continue;
            }
            if self.lies_in_valid_signal(&windows, span) {
                if span.duration_s() < self.settings.min_s {
                    found.pauses.push(span);
                } else if self.lies_between_breathing(&windows, size) {
                    found.apnoeas.push(span);
                } else {
                    // The sensor has only changed its gain, so these windows are the new normal.
                    normal.forget();
                    continue;
                }
            }
            last_end_s = span.end_s;
            at = windows.end;
        }
        found.faint = Span::merged(found.faint, 0.0);
        found.silent = Span::merged(found.silent, 0.0);
        found
    }

    fn strides_in(&self, duration_s: f64) -> usize {
        (duration_s * self.excursions.rate_hz()) as usize / self.stride
    }

    fn is_still(&self, window: usize, normal: f64) -> bool {
        let share = self.settings.still_share;
        f64::from(self.excursions.smoothed[window]) < share * normal
            && f64::from(self.excursions.unsmoothed[window]) < UNSMOOTHED_SHARE.max(share) * normal
    }

    /// The run of windows that starts with the still one at `first`.
    fn still_from(&self, first: usize, normal: f64) -> Range<usize> {
        let longest_twitch = (TWITCH_SHARE * self.excursions.cells_a_window as f64) as usize;
        let mut last = first;
        for window in first + 1..self.excursions.smoothed.len() {
            if self.is_still(window, normal) {
                last = window;
            } else if window - last > longest_twitch {
                break;
            }
        }
        first..last + 1
    }

    /// `span`, less the tips of the breaths on either side.
    fn trimmed(&self, span: Span, normal: f64) -> Span {
        let samples = self.signal.range(span);
        let values = &self.signal.values[samples.clone()];
        let edge =
            ((self.settings.used_window_s() * self.signal.rate_hz) as usize).min(values.len());
        let away_from_rest = |window: &[f32]| {
            let rest = median(wide(window));
            move |value: f32| (f64::from(value) - rest).abs() > EDGE_SHARE * normal
        };
        let first = &values[..edge];
        let last = &values[values.len() - edge..];
        let start = samples.start + leading(first, away_from_rest(first));
        let end = samples.end - trailing(last, away_from_rest(last));
        self.signal.span(start..end.max(start))
    }

    /// A stillness that meets a gap, an exclusion or an end of the recording has no known length or cause.
    fn lies_in_valid_signal(&self, windows: &Range<usize>, span: Span) -> bool {
        let is_present = |window: Option<usize>| {
            let size = window.and_then(|window| self.excursions.smoothed.get(window));
            size.is_some_and(|size| !size.is_nan())
        };
        is_present(windows.start.checked_sub(1))
            && is_present(Some(windows.end))
            && !self.signal.faults.spoil(span)
    }

    fn size_during(&self, windows: &Range<usize>) -> f64 {
        median(wide(&self.excursions.smoothed[windows.clone()]).step_by(self.stride))
    }

    fn stirs(&self, windows: &Range<usize>, normal: f64) -> bool {
        self.size_during(windows) > LONG_STILL_SHARE * self.settings.still_share * normal
    }

    /// Whether what follows is well above the stillness, and not so far above the `normal` that this was only noise.
    fn lies_between_breathing(&self, windows: &Range<usize>, normal: f64) -> bool {
        let sizes = &self.excursions.smoothed;
        let following = wide(&sizes[windows.end..])
            .step_by(self.stride)
            .take(self.strides_in(self.settings.normal_s).max(1));
        let after = quantile(following, RESUMED_QUANTILE);
        // Half of the fall that `still_share` asks for, on a logarithmic scale.
        let resumes = self.size_during(windows) < self.settings.still_share.sqrt() * after;
        resumes && normal > LEAST_NORMAL_SHARE * after
    }
}
