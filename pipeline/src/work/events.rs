//! The rows that any analysis may add: events and curves.

use eupnea_analysis::{Event, Faults, Span};

use super::Work;
use crate::table::columns;

pub(crate) struct EventRow {
    pub kind: &'static str,
    pub variety: Option<&'static str>,
    pub span: Span,
    pub channel: Option<String>,
    pub label: Option<String>,
}

impl EventRow {
    pub(super) fn of_marker(marker: &eupnea_formats::Event) -> Self {
        let span = Span::new(
            marker.time_s,
            marker.time_s + marker.duration_s.unwrap_or(0.0),
        );
        Self {
            kind: "marker",
            variety: None,
            span,
            channel: None,
            label: Some(marker.label.clone()),
        }
    }
}

columns! {
    pub(crate) fn event_columns(event => EventRow) -> "events" {
        "kind", "", No, "What happened: apnoea, periodic_breathing, alarm, sigh, movement, speech, swallow, snore, gap, dead, marker or excluded" => event.kind;
        "type", "", No, "For an apnoea: central, obstructive, mixed or unknown" => event.variety;
        "start_s", "s", No, "When it starts" => event.span.start_s;
        "end_s", "s", No, "When it ends" => event.span.end_s;
        "channel", "", No, "The channel that has the gap, or is dead" => event.channel.as_deref();
        "label", "", No, "A marker's text" => event.label.as_deref();
    }
}

columns! {
    pub(crate) fn curve_keys((segment, kind, channel, time_s) => (Option<&str>, &str, &str, Option<f64>)) -> "curves" {
        "segment", "", No, "The segment, or null for a curve over the whole recording" => *segment;
        "kind", "", No, "Which curve: spectrum, spectrogram, centroid, high_low, rr_spectrum, lf_power, hf_power, beat_average, beat_average_error or autocorrelation" => *kind;
        "channel", "", No, "The channel that it is of" => *channel;
        "time_s", "s", No, "For a spectrogram: the middle of the slice" => *time_s;
    }
}

columns! {
    pub(crate) fn curve_points((x, y) => (f64, f64)) -> "curves" {
        "x", "", No, "Hz for a spectrum or a spectrogram, and seconds for the others" => *x;
        "y", "", No, "For a spectrum or a spectrogram, the channel's unit squared a hertz; otherwise the unit of what is named" => *y;
    }
}

impl Work<'_> {
    pub(crate) fn add_events(&mut self, events: &[Event]) {
        let row = |event: &Event| EventRow {
            kind: event.kind,
            variety: event.variety,
            span: event.span,
            channel: None,
            label: None,
        };
        self.events.extend(events.iter().map(row));
    }

    /// Reports a channel's gaps and dead stretches, once.
    pub(crate) fn add_faults(&mut self, channel: &str, faults: &Faults) {
        if self
            .events
            .iter()
            .all(|event| event.channel.as_deref() != Some(channel))
        {
            for (kind, spans) in [("gap", &faults.gaps), ("dead", &faults.dead)] {
                let row = |&span: &Span| EventRow {
                    kind,
                    variety: None,
                    span,
                    channel: Some(channel.to_owned()),
                    label: None,
                };
                self.events.extend(spans.iter().map(row));
            }
        }
    }

    /// Adds the file's markers and the user's exclusions.
    pub(super) fn add_markers(&mut self) {
        self.events
            .extend(self.channels.main.events().iter().map(EventRow::of_marker));
        self.events
            .extend(self.excluded.iter().map(|&span| EventRow {
                kind: "excluded",
                variety: None,
                span,
                channel: None,
                label: None,
            }));
    }

    /// Adds a curve of one segment, or of the whole recording.
    pub(crate) fn add_curve(
        &mut self,
        segment: Option<usize>,
        kind: &str,
        channel: &str,
        time_s: Option<f64>,
        points: &[(f64, f64)],
    ) {
        let keys = curve_keys(&[(
            segment.map(|index| self.segment_names[index]),
            kind,
            channel,
            time_s,
        )]);
        self.append(curve_points(points).keyed(&keys));
    }
}
