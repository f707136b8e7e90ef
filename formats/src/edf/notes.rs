//! What the annotation signals of all records say: events, and the time of each record.

use super::annotations;
use super::header::Header;
use crate::decode::{Frames, Lane};
use crate::{Error, Event, Result, Resumption};

/// A record that starts early by more than this share of its length is damaged.
const MOST_OVERLAP_RECORDS: f64 = 0.5;
/// A record that starts late by more than this share of the fastest signal's sample follows a pause.
const LEAST_PAUSE_SAMPLES: f64 = 0.5;

/// What writers round a record's time to, from the coarsest.
const ROUNDED_TO_S: [f64; 3] = [1e-2, 1e-3, 1e-4];
const FINEST_TIME_S: f64 = 1e-8;

#[derive(Default)]
pub(super) struct Notes {
    /// Seconds from the header's start time to the first sample.
    pub first_record_s: f64,
    /// Their times count from the first sample.
    pub events: Vec<Event>,
    pub resumptions: Vec<Resumption>,
    /// How many annotation lists could not be read.
    pub unreadable: usize,
}

/// How long a record is.
struct Pace {
    record_s: f64,
    /// The samples of the fastest signal, unless the file has only annotations.
    most_samples: Option<usize>,
    is_continuous: bool,
}

pub(super) fn read(header: &Header, frames: &Frames, records: usize) -> Result<Notes> {
    let mut notes = Notes::default();
    let mut lanes: Vec<Lane> = Vec::new();
    let mut pace = Pace {
        record_s: header.record_s,
        most_samples: None,
        is_continuous: header.is_continuous,
    };
    for (signal, lane) in header.signals.iter().zip(&frames.lanes) {
        if signal.is_annotations() {
            lanes.push(*lane);
        } else if !header.holds_only_events() {
            pace.most_samples = pace.most_samples.max(Some(signal.samples));
        }
    }
    if lanes.is_empty() {
        return Ok(notes);
    }
    for record in 0..records {
        for (index, lane) in lanes.iter().enumerate() {
            let offset = frames.frame_offset(record) + lane.first_byte as u64;
            let bytes = frames
                .input
                .bytes(offset, lane.samples * frames.word.bytes())?;
            let onset_s = notes.add_lists(&bytes);
            // Only the first annotation signal keeps time.
            if index == 0
                && let Some(onset_s) = onset_s
            {
                notes.keep_time(&pace, record, onset_s)?;
            }
        }
    }
    for event in &mut notes.events {
        event.time_s -= notes.first_record_s;
    }
    Ok(notes)
}

/// How far rounding can have moved a record's time against an earlier one's.
///
/// A file that calls itself continuous is believed for less than half a record. In others, times
/// are taken to be rounded if they have fewer decimals than the record's length.
fn rounding_s(onset_s: f64, pace: &Pace) -> f64 {
    let is_multiple = |time_s: f64, step_s: f64| {
        ((time_s / step_s).round() * step_s - time_s).abs() < FINEST_TIME_S
    };
    let mut steps_s = ROUNDED_TO_S.into_iter();
    let coarse_s =
        steps_s.find(|&step_s| is_multiple(onset_s, step_s) && !is_multiple(pace.record_s, step_s));
    let believed_s = if pace.is_continuous {
        MOST_OVERLAP_RECORDS * pace.record_s
    } else {
        0.0
    };
    believed_s.max(coarse_s.unwrap_or(0.0))
}

impl Notes {
    /// Takes in one signal of one record, and returns the record's own time if the signal starts with it.
    fn add_lists(&mut self, bytes: &[u8]) -> Option<f64> {
        let mut record_onset_s = None;
        for (position, list) in annotations::lists(bytes).enumerate() {
            let Some(list) = list else {
                self.unreadable += 1;
                continue;
            };
            if position == 0 && list.texts.first().is_none_or(String::is_empty) {
                record_onset_s = Some(list.onset_s);
            }
            for text in list.texts {
                if !text.is_empty() {
                    self.events
                        .push(Event::new(list.onset_s, list.duration_s, text));
                }
            }
        }
        record_onset_s
    }

    /// Takes in a record's own time. One that starts late follows a pause.
    fn keep_time(&mut self, pace: &Pace, record: usize, onset_s: f64) -> Result<()> {
        if record == 0 {
            self.first_record_s = onset_s;
        }
        let Some(most_samples) = pace.most_samples else {
            return Ok(());
        };
        let stored_s = record as f64 * pace.record_s;
        let time_s = onset_s - self.first_record_s;
        let last = self.resumptions.last();
        let paused_s = last.map_or(0.0, |last| last.time_s - last.stored_s);
        let late_s = time_s - stored_s - paused_s;
        let rounding_s = rounding_s(onset_s, pace);
        if late_s < -(MOST_OVERLAP_RECORDS * pace.record_s).max(rounding_s) {
            let cause = "it starts before the record ahead of it ends";
            return Err(Error::damaged(cause).at("record", record + 1));
        }
        if late_s > (LEAST_PAUSE_SAMPLES * pace.record_s / most_samples as f64).max(rounding_s) {
            self.resumptions.push(Resumption::new(stored_s, time_s));
        }
        Ok(())
    }
}
