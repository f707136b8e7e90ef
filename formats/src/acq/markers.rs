//! The markers, whose times count ticks.

use super::header::Header;
use crate::field::Fields;
use crate::input::Input;
use crate::{Event, Result, limits};

// The first revision with each change of layout.
const WITH_WIDE_MARKERS: i32 = 36;
const WITH_COLOURS: i32 = 121;
const WITH_DATES: i32 = 128;

const OLD_HEAD_BYTES: usize = 8;
const HEAD_BYTES: usize = 25;
const COUNT_AT: usize = 4;
/// What each of the later changes adds to the section's head, and to a marker.
const ADDED_BYTES: usize = 8;

const NARROW_MARKER_BYTES: usize = 10;
const WIDE_MARKER_BYTES: usize = 12;
const MARKER_BYTES: usize = 16;
const KIND_AT: usize = 10;
const KIND_BYTES: usize = 4;
/// In milliseconds since 1970.
const CREATED_AT: usize = 14;
/// The kind of marker that AcqKnowledge adds whenever recording starts or goes on.
const APPENDED: &str = "apnd";

#[derive(Default)]
pub(super) struct Markers {
    pub events: Vec<Event>,
    /// When the first sample was taken, in seconds since 1970.
    pub start_s: Option<f64>,
    /// The times at which recording went on after a stop.
    appended_s: Vec<f64>,
    /// The byte after the last marker, unless the file ends first.
    pub end: Option<u64>,
}

/// How a revision writes its markers.
struct Layout {
    head_bytes: usize,
    /// It ends with the length of the text.
    marker_bytes: usize,
    /// What follows the text and is not in that length.
    uncounted_bytes: usize,
}

impl Layout {
    fn of(header: &Header) -> Self {
        let revision = header.revision;
        if header.is_old() {
            let is_wide = revision >= WITH_WIDE_MARKERS;
            return Self {
                head_bytes: OLD_HEAD_BYTES,
                marker_bytes: if is_wide {
                    WIDE_MARKER_BYTES
                } else {
                    NARROW_MARKER_BYTES
                },
                uncounted_bytes: usize::from(is_wide),
            };
        }
        let changes = usize::from(revision >= WITH_COLOURS) + usize::from(revision >= WITH_DATES);
        Self {
            head_bytes: HEAD_BYTES + changes * ADDED_BYTES,
            marker_bytes: MARKER_BYTES + changes * ADDED_BYTES,
            uncounted_bytes: 0,
        }
    }
}

/// The markers from byte `at`, as far as the file holds them.
pub(super) fn read(input: &Input, header: &Header, mut at: u64) -> Result<Markers> {
    let layout = Layout::of(header);
    let mut markers = Markers::default();
    let mut take = |len: usize| {
        let fields = Fields::if_whole(input, at, len, header.order);
        at += len as u64;
        fields
    };
    let Some(head) = take(layout.head_bytes)? else {
        return Ok(markers);
    };
    // Later versions write one more than there are.
    let count = (head.u32(COUNT_AT) as usize).saturating_sub(usize::from(!header.is_old()));
    for _ in 0..limits::within("markers", count, limits::EVENTS)? {
        let Some(marker) = take(layout.marker_bytes)? else {
            return Ok(markers);
        };
        let text_bytes = usize::from(marker.u16(layout.marker_bytes - size_of::<u16>()));
        let Some(text) = take(text_bytes + layout.uncounted_bytes)? else {
            return Ok(markers);
        };
        markers.add(header, &marker, text.text(0, text_bytes));
    }
    markers.end = Some(at);
    Ok(markers)
}

impl Markers {
    fn add(&mut self, header: &Header, marker: &Fields, text: String) {
        let tick = marker.i32(0);
        let time_s = f64::from(tick) / header.ticks_hz;
        self.events.push(Event::new(time_s, None, text));
        if header.is_old() || marker.text(KIND_AT, KIND_BYTES) != APPENDED {
            return;
        }
        if tick > 0 {
            self.appended_s.push(time_s);
        } else if tick == 0 && header.revision >= WITH_DATES {
            let created_ms = Some(marker.u64(CREATED_AT)).filter(|&ms| ms > 0);
            self.start_s = created_ms.map(|ms| ms as f64 / 1e3);
        }
    }

    pub(super) fn warnings(&self, samples_are_whole: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.end.is_none() && samples_are_whole {
            let warning = "the file is cut short in its markers; copy it again from its source";
            warnings.push(warning.to_owned());
        }
        let early = self
            .events
            .iter()
            .filter(|event| event.time_s < 0.0)
            .count();
        if early > 0 {
            warnings.push(format!(
                "{early} markers lie before the first sample, so all its markers may be misplaced; \
                 check them against the signals"
            ));
        }
        if let Some(first_s) = self.appended_s.first() {
            warnings.push(format!(
                "recording was stopped and resumed at {} of its markers, first at {first_s} s, \
                 and the segments were joined with no pause",
                self.appended_s.len()
            ));
        }
        warnings
    }
}
