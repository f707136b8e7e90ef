//! What a recorder doubted of its device. It leaves that in the notes, and every reader is warned.

use serde_json::Value;

use crate::{ReadOptions, Recording};

/// The key in the notes for a list of warnings.
pub const WARNINGS_NOTE: &str = "warnings";
/// The key for the warning that the first channel's rate was not as stated.
pub const RATE_WARNING_NOTE: &str = "rate_warning";
/// The key for what that rate was, by the computer's clock.
pub const MEASURED_RATE_NOTE: &str = "measured_rate_hz";
/// One `rate_hz` may serve several recordings of a device, whose measured rates differ by this share.
const RATE_TOLERANCE: f64 = 0.02;

/// Adds the recorder's warnings, unless the options answer them.
pub(super) fn apply(recording: &mut Recording, options: &ReadOptions) {
    if let Some(rate_hz) = options.rate_hz {
        take_measured_rate(recording, rate_hz);
    }
    let listed = recording.notes.get(WARNINGS_NOTE).and_then(Value::as_array);
    let notes = listed
        .into_iter()
        .flatten()
        .chain(recording.notes.get(RATE_WARNING_NOTE));
    for warning in notes.filter_map(Value::as_str) {
        if !recording.warnings.iter().any(|own| own == warning) {
            recording.warnings.push(warning.to_owned());
        }
    }
}

/// Puts a recording whose rate is in doubt on the clock of `rate_hz`, if that is the measured rate.
fn take_measured_rate(recording: &mut Recording, rate_hz: f64) {
    let measured_hz = recording
        .notes
        .get(MEASURED_RATE_NOTE)
        .and_then(Value::as_f64);
    if let Some(measured_hz) = measured_hz
        && let Some(stated_hz) = recording.channels.first().map(|first| first.rate_hz)
        && rate_hz != stated_hz
        && (rate_hz / measured_hz - 1.0).abs() <= RATE_TOLERANCE
        && let Some(Value::String(warning)) = recording.notes.remove(RATE_WARNING_NOTE)
    {
        recording.warnings.retain(|own| *own != warning);
        let stretch = stated_hz / rate_hz;
        for channel in &mut recording.channels {
            channel.rate_hz = rate_hz * (channel.rate_hz / stated_hz);
            channel.time_offset_s *= stretch;
        }
        for event in &mut recording.events {
            event.time_s *= stretch;
            event.duration_s = event.duration_s.map(|duration_s| stretch * duration_s);
        }
    }
}
