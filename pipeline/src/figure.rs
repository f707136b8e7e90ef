//! What a plot shows. Each analysis chooses its own, and the report draws them.

use eupnea_analysis::{Source, Span};
use serde::{Deserialize, Serialize};

/// Columns across a trace. Where there are more samples, each column keeps its lowest and highest.
const TRACE_COLUMNS: usize = 400;

/// One plot, with labelled axes.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Figure {
    /// What it shows.
    pub title: String,
    /// The horizontal axis, with its unit.
    pub x_label: String,
    /// The vertical axis, with its unit.
    pub y_label: String,
    /// Whether it runs along time, and wants the page's width.
    pub wide: bool,
    /// What is drawn, from the back to the front.
    pub series: Vec<Series>,
}

/// Points that are drawn in one way.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Series {
    /// Its name in the legend. It is empty if it needs none.
    pub label: String,
    /// How its points are drawn.
    pub style: Style,
    /// Each point's x and y.
    pub points: Vec<[f32; 2]>,
}

/// How a [`Series`] is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Style {
    /// A line, which breaks at NaN.
    Line,
    /// A grey line for comparison.
    Faint,
    /// A dot at each point.
    Dots,
    /// A shaded band for each point, from its x to its y along the horizontal axis.
    Spans,
}

/// A name with its unit, for an axis.
pub(crate) fn axis(name: &str, unit: &str) -> String {
    if unit.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({unit})")
    }
}

impl Figure {
    pub(crate) fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        Self {
            title: title.into(),
            x_label: x_label.into(),
            y_label: y_label.into(),
            wide: false,
            series: Vec::new(),
        }
    }

    pub(crate) fn over_time(title: impl Into<String>, y_label: impl Into<String>) -> Self {
        Self {
            wide: true,
            ..Self::new(title, "Time (s)", y_label)
        }
    }

    pub(crate) fn with(
        mut self,
        style: Style,
        label: &str,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let points: Vec<_> = points
            .into_iter()
            .map(|(x, y)| [x as f32, y as f32])
            .collect();
        self.series.extend((!points.is_empty()).then(|| Series {
            label: label.to_owned(),
            style,
            points,
        }));
        self
    }
}

/// A stretch of a channel, as few points that keep its outline.
pub(crate) fn trace(source: &dyn Source, span: Span) -> Vec<(f64, f64)> {
    let [from, to] = [span.start_s, span.end_s].map(|time_s| {
        (((time_s - source.start_s()) * source.rate_hz()) as usize).min(source.samples())
    });
    let mut values = vec![0.0; to.saturating_sub(from)];
    source.read(from, &mut values);
    let time_s = |index: usize| source.start_s() + (from + index) as f64 / source.rate_hz();
    outline(
        &values
            .iter()
            .enumerate()
            .map(|(index, &value)| (time_s(index), value.into()))
            .collect::<Vec<_>>(),
    )
}

pub(crate) fn outline(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut kept = Vec::new();
    for column in points.chunks(points.len().div_ceil(TRACE_COLUMNS).max(1)) {
        let widen = |(low, high): ((f64, f64), (f64, f64)), &point: &(f64, f64)| {
            (
                if point.1 < low.1 || low.1.is_nan() {
                    point
                } else {
                    low
                },
                if point.1 > high.1 || high.1.is_nan() {
                    point
                } else {
                    high
                },
            )
        };
        let (low, high) = column.iter().fold((column[0], column[0]), widen);
        kept.extend(if low.0 < high.0 {
            [low, high]
        } else {
            [high, low]
        });
    }
    kept.dedup();
    kept
}

/// At most `most` of `items`, evenly spread.
pub(crate) fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most).max(1))
}
