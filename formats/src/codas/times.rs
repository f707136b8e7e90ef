//! The start, the pauses and the events that the header and the markers give.

use super::extent::Extent;
use super::header::Header;
use super::trailer::Marker;
use crate::{Event, Recording, Resumption};

/// Sets the pauses, and then the events and the start, whose times depend on them.
pub(super) fn add(recording: &mut Recording, header: &Header, extent: &Extent, markers: &[Marker]) {
    let first_stamp_s = markers
        .iter()
        .find(|marker| marker.scan == 0)
        .and_then(|marker| marker.stamp_s)
        .unwrap_or(0);
    let rate_hz = header.rate_hz;
    match header.oldest_scan {
        Some(oldest) => add_lost_stretch(recording, rate_hz, extent, oldest),
        None => add_pauses(recording, rate_hz, extent.scans, markers, first_stamp_s),
    }
    add_events(recording, header, extent.scans, markers);
    recording.start = start(header, recording.duration_s(), first_stamp_s);
}

/// The end of a wrapped file lies in the middle of its time, so what a cut takes from it is a pause.
fn add_lost_stretch(recording: &mut Recording, rate_hz: f64, extent: &Extent, oldest: usize) {
    if extent.scans < extent.claimed_scans && (1..extent.scans).contains(&oldest) {
        let stored_s = (extent.scans - oldest) as f64 / rate_hz;
        let time_s = (extent.claimed_scans - oldest) as f64 / rate_hz;
        recording
            .resumptions
            .push(Resumption::new(stored_s, time_s));
    }
}

/// A stamp is written each time storage starts, so one after the first scan ends a pause.
fn add_pauses(
    recording: &mut Recording,
    rate_hz: f64,
    scans: usize,
    markers: &[Marker],
    first_stamp_s: i32,
) {
    for marker in markers {
        let Some(stamp_s) = marker.stamp_s else {
            continue;
        };
        let stored_s = marker.scan as f64 / rate_hz;
        let last = recording.resumptions.last();
        let in_order = last.is_none_or(|last| last.stored_s < stored_s);
        if in_order && (1..scans).contains(&marker.scan) {
            let stamped_s = f64::from(stamp_s) - f64::from(first_stamp_s);
            // Stamps are whole seconds, so a brief pause can seem to run backwards. It still breaks the signal.
            let earliest_s = recording.time_s(rate_hz, marker.scan + 1);
            let resumption = Resumption::new(stored_s, stamped_s.max(earliest_s));
            recording.resumptions.push(resumption);
        }
    }
}

fn add_events(recording: &mut Recording, header: &Header, scans: usize, markers: &[Marker]) {
    for marker in markers {
        let only_starts_storage = marker.stamp_s.is_some() && marker.comment.is_none();
        if only_starts_storage {
            continue;
        }
        let scan = match header.oldest_scan {
            Some(oldest) => (marker.scan + scans - oldest) % scans.max(1),
            None => marker.scan,
        };
        let time_s = recording.time_s(header.rate_hz, scan);
        let label = marker.comment.clone().unwrap_or_default();
        recording.events.push(Event::new(time_s, None, label));
    }
}

fn start(header: &Header, duration_s: f64, first_stamp_s: i32) -> Option<String> {
    // The start in a wrapped file's header is that of its last lap.
    let start_s = if header.start_s == 0 || header.oldest_scan.is_some() {
        i64::from(header.end_s).saturating_sub(duration_s.round() as i64)
    } else {
        i64::from(header.start_s) + i64::from(first_stamp_s)
    };
    if start_s <= 0 {
        return None;
    }
    let start = chrono::DateTime::from_timestamp(start_s, 0)?;
    Some(start.format("%Y-%m-%dT%H:%M:%SZ").to_string())
}
