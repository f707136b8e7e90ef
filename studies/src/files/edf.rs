//! EDF+, in records of one second.

use super::raw;

/// The counts that stand for the two ends of a channel's range.
const FULL_SCALE_COUNTS: f64 = 32_767.0;
/// Each record keeps this much room for its time and its markers.
const ANNOTATION_BYTES: usize = 40;
const HEADER_BYTES_A_SIGNAL: usize = 256;

pub(crate) struct EdfChannel {
    pub name: &'static str,
    pub unit: &'static str,
    /// It holds values from minus this to this.
    pub full_scale: f64,
    pub rate_hz: usize,
    pub values: Vec<f64>,
}

/// A marker at a whole second.
#[derive(Clone, Copy)]
pub(crate) struct Marker {
    pub time_s: usize,
    pub label: &'static str,
}

/// What the header says of one signal, field by field.
fn signal_fields(name: &str, unit: &str, full_scale: f64, samples: usize) -> [String; 10] {
    [
        format!("{name:<16}"),
        format!("{:<80}", ""),
        format!("{unit:<8}"),
        format!("{:<8}", -full_scale),
        format!("{full_scale:<8}"),
        format!("{:<8}", -FULL_SCALE_COUNTS),
        format!("{FULL_SCALE_COUNTS:<8}"),
        format!("{:<80}", ""),
        format!("{samples:<8}"),
        format!("{:<32}", ""),
    ]
}

fn header(channels: &[EdfChannel], start: &str, records: usize) -> String {
    let fields = |own: &EdfChannel| signal_fields(own.name, own.unit, own.full_scale, own.rate_hz);
    let mut signals: Vec<_> = channels.iter().map(fields).collect();
    signals.push(signal_fields(
        "EDF Annotations",
        "",
        1.0,
        ANNOTATION_BYTES / 2,
    ));
    let bytes = HEADER_BYTES_A_SIGNAL * (1 + signals.len());
    let mut header = format!(
        "{:<8}{:<80}{:<80}",
        0, "X X X X", "Startdate 02-MAR-2020 X X synthetic"
    );
    header += &format!(
        "02.03.20{start}{bytes:<8}{:<44}{records:<8}{:<8}{:<4}",
        "EDF+C",
        1,
        signals.len()
    );
    for field in 0..signals[0].len() {
        header.extend(signals.iter().map(|signal| signal[field].as_str()));
    }
    header
}

/// A file of so many seconds. `start` is its time of day, as `hh.mm.ss`.
pub(crate) fn edf(
    channels: &[EdfChannel],
    markers: &[Marker],
    start: &str,
    duration_s: usize,
) -> Vec<u8> {
    let mut bytes = header(channels, start, duration_s).into_bytes();
    for second in 0..duration_s {
        for channel in channels {
            let values = &channel.values[second * channel.rate_hz..][..channel.rate_hz];
            bytes.extend(raw(values
                .iter()
                .map(|value| value / channel.full_scale * FULL_SCALE_COUNTS)));
        }
        let mut annotations = format!("+{second}\x14\x14\0");
        for marker in markers.iter().filter(|marker| marker.time_s == second) {
            annotations += &format!("+{second}\x14{}\x14\0", marker.label);
        }
        bytes.extend(format!("{annotations:\0<ANNOTATION_BYTES$}").into_bytes());
    }
    bytes
}
