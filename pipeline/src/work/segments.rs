//! A job's segments, as times.

use eupnea_analysis::{Span, Spans};
use eupnea_formats::Event;
use serde::{Deserialize, Serialize};

use crate::engine::Warnings;
use crate::error::{Error, Result, listed};
use crate::manifest::Edge;
use crate::plan::{Job, Markers};

/// People round a recording's length, so an end this near to it is not warned of.
const END_SLACK_S: f64 = 1.0;
/// An error lists this many of the file's markers.
const MOST_LISTED_MARKERS: usize = 30;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Segment {
    pub name: String,
    /// It is cut to the recording.
    pub span: Span,
}

impl Segment {
    pub(crate) fn time(&self) -> Spans {
        Spans::from(self.span)
    }
}

/// What a recording's segments are laid over.
pub(super) struct Extent<'a> {
    pub duration_s: f64,
    pub markers: &'a [Event],
    /// Where any channel has samples that are not excluded.
    pub usable: &'a Spans,
}

/// Each segment of the job. A marker at the start is its first, and at the end its first after the start.
pub(super) fn resolve(job: &Job, extent: &Extent, warnings: &mut Warnings) -> Result<Vec<Segment>> {
    let duration_s = extent.duration_s;
    let markers = Markers::new(extent.markers);
    let mut segments = Vec::new();
    let (mut outside, mut overlong, mut unusable) = (Vec::new(), Vec::new(), Vec::new());
    for (name, edges) in &job.segments {
        let stated = match edges {
            Some(edges) => between(edges, &markers, extent.markers).map_err(|error| {
                error
                    .inside(format!("segment `{name}`"))
                    .inside(&job.file.name)
            })?,
            None => Span::new(0.0, duration_s),
        };
        let span = Span::new(
            stated.start_s,
            stated.end_s.min(duration_s).max(stated.start_s),
        );
        if span.duration_s() == 0.0 {
            outside.push(name.as_str());
        } else if !extent.usable.touches(span) {
            unusable.push(name.as_str());
        } else if stated.end_s > duration_s + END_SLACK_S {
            overlong.push(name.as_str());
        }
        segments.push(Segment {
            name: name.clone(),
            span,
        });
    }

    let length = format!("the recording is {} s long", duration_s as f32);
    let remedy = "check that the times are in seconds and in order, and check `rate_hz`";
    warnings.about_windows(&outside, format!("it is empty, and {length}; {remedy}"));
    warnings.about_windows(
        &overlong,
        format!("it is cut short, since {length}; {remedy}"),
    );
    warnings.about_windows(
        &unusable,
        "it is empty, since all of it is excluded or paused; check its times and `exclude`",
    );
    Ok(segments)
}

fn between([start, end]: &[Edge; 2], markers: &Markers, events: &[Event]) -> Result<Span> {
    let time_s = |edge: &Edge, after_s: f64| {
        markers
            .time_s(edge, after_s)
            .ok_or_else(|| no_marker(edge, after_s, events))
    };
    let start_s = time_s(start, f64::NEG_INFINITY)?.max(0.0);
    Ok(Span::new(start_s, time_s(end, start_s)?))
}

fn no_marker(edge: &Edge, after_s: f64, events: &[Event]) -> Error {
    let label = match edge {
        Edge::Marker(label) => label.clone(),
        Edge::Seconds(time_s) => time_s.to_string(),
    };
    let when = if after_s.is_finite() {
        format!(" after {after_s} s")
    } else {
        String::new()
    };
    let labels = listed(
        events
            .iter()
            .take(MOST_LISTED_MARKERS)
            .map(|event| &event.label),
    );
    Error::input(
        "",
        format!("there is no marker `{label}`{when}"),
        format!("the markers are {labels}"),
    )
}
