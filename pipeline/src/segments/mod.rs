//! From the segments that a manifest states to stretches of one recording's time.

mod around;
mod labelled;
mod markers;
mod rules;

use eupnea_analysis::{Span, Spans};
use serde::{Deserialize, Serialize};

pub(crate) use self::around::{Anchor, BreathOrder};
pub(crate) use self::labelled::{Labelled, read_labelled};
use self::markers::END_SLACK_S;
pub(crate) use self::markers::Markers;
pub(crate) use self::rules::{check_coverage, lay_out};
use crate::engine::Warnings;

/// One row of `segments`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Segment {
    pub name: String,
    /// Its number among those of its name, from 1.
    pub part: Option<usize>,
    pub label: Option<String>,
    /// From its first start to its last end.
    pub span: Span,
    /// The parts of `span` that belong to it, in order.
    spans: Vec<Span>,
    /// The marker that it lies around.
    pub anchor: Option<Anchor>,
    /// Whether the recording holds less of it than was asked for.
    is_cut_short: bool,
}

impl Segment {
    /// The part of the `stated` spans that lies in a recording of this length.
    pub(crate) fn new(name: &str, stated: &[Span], duration_s: f64) -> Self {
        let stated_time: Spans = stated.iter().copied().collect();
        let time: Spans = stated_time.within(Span::new(0.0, duration_s)).collect();
        let start_s = stated.first().map_or(0.0, |first| first.start_s.max(0.0));
        Self {
            name: name.to_owned(),
            part: None,
            label: None,
            span: time.hull().unwrap_or(Span::new(start_s, start_s)),
            spans: time.iter().collect(),
            anchor: None,
            is_cut_short: stated_time.duration_s() > time.duration_s() + END_SLACK_S,
        }
    }

    pub(crate) fn time(&self) -> Spans {
        self.spans().collect()
    }

    pub(crate) fn spans(&self) -> impl Iterator<Item = Span> {
        self.spans.iter().copied()
    }

    pub(crate) fn duration_s(&self) -> f64 {
        self.spans
            .iter()
            .fold(0.0, |sum, span| sum + span.duration_s())
    }

    /// What messages and plots call it, such as `stage 2` or `sleep REM`.
    pub(crate) fn title(&self) -> String {
        match (self.part, &self.label) {
            (Some(part), _) => format!("{} {part}", self.name),
            (None, Some(label)) => format!("{} {label}", self.name),
            (None, None) => self.name.clone(),
        }
    }

    /// Whether its time is known only once the breaths are.
    pub(crate) fn awaits_breaths(&self) -> bool {
        self.anchor.is_some_and(|anchor| anchor.breaths.is_some())
    }
}

/// Warns of segments that are empty or cut short. `usable` is where any channel has samples that count.
pub(crate) fn warn_of_short(
    segments: &[Segment],
    usable: &Spans,
    duration_s: f64,
    warnings: &mut Warnings,
) {
    let mut outside = Vec::new();
    let mut unusable = Vec::new();
    let mut overlong = Vec::new();
    for segment in segments.iter().filter(|segment| !segment.awaits_breaths()) {
        if segment.spans.is_empty() {
            outside.push(segment.title());
        } else if !segment.spans.iter().any(|&span| usable.touches(span)) {
            unusable.push(segment.title());
        } else if segment.is_cut_short {
            overlong.push(segment.title());
        }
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
}
