//! A job's segments, as times.

use eupnea_analysis::Span;
use eupnea_formats::Recording;

use crate::error::{Error, Result, listed};
use crate::manifest::Edge;
use crate::plan::Job;

/// Each segment's span, cut to the recording. A marker at the start is its first, and at the end its first after the start.
pub(crate) fn resolve(
    job: &Job,
    recording: &Recording,
    warnings: &mut Vec<String>,
) -> Result<Vec<Span>> {
    let duration_s = recording.duration_s();
    let beyond = job
        .exclude
        .iter()
        .filter(|[start_s, _]| *start_s >= duration_s);
    warnings.extend(beyond.map(|[start_s, _]| {
        format!("an exclusion starts at {start_s} s of {duration_s} s; check that it is in seconds")
    }));
    let mut span = |name: &str, [start, end]: &[Edge; 2]| {
        let time_s = |edge: &Edge, after_s: f64| match edge {
            Edge::Seconds(time_s) => Ok(*time_s),
            Edge::Marker(label) => {
                let named = recording.events().iter().filter(|event| {
                    event.label.trim().to_lowercase() == label.trim().to_lowercase()
                });
                named.map(|event| event.time_s).filter(|&time_s| time_s > after_s).reduce(f64::min).ok_or_else(|| {
                    let labels = listed(recording.events().iter().take(30).map(|event| &event.label));
                    let when = if after_s.is_finite() { format!(" after {after_s} s") } else { String::new() };
                    Error::new(format!(
                        "{}: segment `{name}`: there is no marker `{label}`{when}; the markers are {labels}",
                        job.file.name
                    ))
                })
            }
        };
        let start_s = time_s(start, f64::NEG_INFINITY)?.max(0.0);
        let end_s = time_s(end, start_s)?;
        if start_s >= duration_s.min(end_s) {
            warnings.push(format!(
                "segment `{name}` is empty, since it starts at {start_s} s of {duration_s} s; check its times"
            ));
        }
        Ok(Span::new(start_s, end_s.min(duration_s).max(start_s)))
    };
    job.segments
        .iter()
        .map(|(name, edges)| {
            edges
                .as_ref()
                .map_or(Ok(Span::new(0.0, duration_s)), |edges| span(name, edges))
        })
        .collect()
}
