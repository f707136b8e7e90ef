//! Falls of the saturation, each from its peak to its recovery.

use std::collections::VecDeque;

use super::OximetrySettings;
use super::readings::{SLACK_PERCENT, rounded};
use crate::dsp::peaks::argmax;
use crate::{Event, Signal, Span};

/// A fall starts at the last reading that is this near its peak, so that noise on a plateau does not lengthen it.
const AT_PEAK_PERCENT: f32 = 0.5;

/// One fall of the saturation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Desaturation {
    /// From its peak until it has recovered, or until valid time ends.
    pub span: Span,
    /// When it is first at its lowest.
    pub nadir_s: f64,
    /// Its lowest reading.
    pub nadir_percent: f64,
    /// Its peak, less that.
    pub fall_percent: f64,
}

impl Desaturation {
    /// As an event of the kind `desaturation`.
    pub fn event(&self) -> Event {
        Event::new("desaturation", self.span)
    }
}

/// The falls of at least `fall_percent` in an oximeter's [`readings`](super::readings()), in order.
pub fn desaturations(
    spo2: &Signal,
    fall_percent: f64,
    settings: &OximetrySettings,
) -> Vec<Desaturation> {
    let mut found = Vec::new();
    for stretch in spo2.stretches() {
        let search = Search {
            values: &spo2.values[..stretch.end],
            least_fall: (fall_percent - SLACK_PERCENT).max(SLACK_PERCENT) as f32,
            reach: ((settings.max_fall_s * spo2.rate_hz) as usize).max(1),
            regained_share: settings.regained_share as f32,
        };
        let mut from = stretch.start;
        while let Some(dip) = search.next_dip(from) {
            let nadir = spo2.values[dip.nadir];
            found.push(Desaturation {
                span: spo2.span(dip.start..dip.end),
                nadir_s: spo2.time_s(dip.nadir as f64),
                nadir_percent: rounded(nadir.into()),
                fall_percent: rounded((dip.peak - nadir).into()),
            });
            from = dip.end;
        }
    }
    found
}

/// A desaturation, in sample numbers.
struct Dip {
    peak: f32,
    start: usize,
    nadir: usize,
    end: usize,
}

/// The readings up to the end of one valid stretch.
struct Search<'a> {
    values: &'a [f32],
    least_fall: f32,
    /// How many readings a fall may take.
    reach: usize,
    regained_share: f32,
}

impl Search<'_> {
    fn next_dip(&self, from: usize) -> Option<Dip> {
        let values = self.values;
        // Each is higher than all readings after it, so the first is the peak of those in reach.
        let mut peaks = VecDeque::<usize>::new();
        for at in from..values.len() {
            while peaks
                .pop_back_if(|last| values[*last] <= values[at])
                .is_some()
            {}
            peaks.push_back(at);
            peaks.pop_front_if(|first| at - *first > self.reach);
            let peak = values[peaks[0]];
            if peak - values[at] >= self.least_fall {
                let near_peak = |&value: &f32| value >= peak - AT_PEAK_PERCENT;
                let start = values[..at].iter().rposition(near_peak)?;
                return Some(self.followed(peak, start, at));
            }
        }
        None
    }

    /// Follows a dip from the reading at which it is deep enough.
    fn followed(&self, peak: f32, start: usize, deep: usize) -> Dip {
        let values = self.values;
        let mut nadir = deep;
        let mut end = values.len();
        for at in deep + 1..values.len() {
            if values[at] < values[nadir] {
                nadir = at;
            }
            let to_regain = self.regained_share * (peak - values[nadir]);
            if at > nadir && values[at] - values[nadir] >= to_regain - SLACK_PERCENT as f32 {
                end = at;
                break;
            }
            // A saturation that stays low is a new level, and must not hide the dips from it.
            if at - nadir > self.reach {
                end = nadir + 1 + argmax(&values[nadir + 1..=at]);
                break;
            }
        }
        Dip {
            peak,
            start,
            nadir,
            end,
        }
    }
}
