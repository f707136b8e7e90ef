//! What a plot shows. Each analysis chooses its own, and the report draws them.

use eupnea_analysis::{Source, Span};
use serde::{Deserialize, Serialize};

/// Columns across a trace. Where there are more samples, each column keeps its lowest and highest.
const TRACE_COLUMNS: usize = 400;
/// Of more windows than this, an even spread is plotted.
pub(crate) const MOST_PLOTTED_WINDOWS: usize = 12;
/// A line is lifted at this point.
pub(crate) const BREAK: (f64, f64) = (f64::NAN, f64::NAN);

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
    /// For a trend, which is drawn low: the length of the recording, which its axis spans.
    pub whole_s: Option<f64>,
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
            whole_s: None,
            series: Vec::new(),
        }
    }

    pub(crate) fn over_time(title: impl Into<String>, y_label: impl Into<String>) -> Self {
        Self {
            wide: true,
            ..Self::new(title, "Time (s)", y_label)
        }
    }

    /// A trend over a whole recording.
    pub(crate) fn strip(title: &str, unit: &str, duration_s: f64) -> Self {
        Self {
            whole_s: Some(duration_s),
            ..Self::over_time(title, unit)
        }
    }

    /// The same plot with one more series, unless that has no points.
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
        if !points.is_empty() {
            let label = label.to_owned();
            self.series.push(Series {
                label,
                style,
                points,
            });
        }
        self
    }

    /// Puts a plot that runs along time on another clock.
    pub(crate) fn retime(&mut self, other_s: impl Fn(f64) -> f64) {
        if !self.wide {
            return;
        }
        let moved = |time_s: f32| other_s(time_s.into()) as f32;
        for series in &mut self.series {
            for [x, y] in &mut series.points {
                *x = moved(*x);
                if series.style == Style::Spans {
                    *y = moved(*y);
                }
            }
        }
    }
}

/// A stretch of a channel, as few points that keep its outline.
pub(crate) fn trace(source: &dyn Source, span: Span) -> Vec<(f64, f64)> {
    let sample_at = |time_s: f64| {
        let sample = ((time_s - source.start_s()) * source.rate_hz()) as usize;
        sample.min(source.samples())
    };
    let first = sample_at(span.start_s);
    let mut values = vec![0.0; sample_at(span.end_s).saturating_sub(first)];
    source.read(first, &mut values);
    let times_s = (first..).map(|sample| source.start_s() + sample as f64 / source.rate_hz());
    let points: Vec<_> = times_s.zip(values.into_iter().map(f64::from)).collect();
    outline(&points)
}

/// The lowest and the highest of the points in each column across a plot.
pub(crate) fn outline(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut kept = Vec::new();
    for column in points.chunks(points.len().div_ceil(TRACE_COLUMNS).max(1)) {
        kept.extend(extremes_in_order(column));
    }
    kept.dedup();
    kept
}

/// They are NaN only if every point of the column is.
fn extremes_in_order(column: &[(f64, f64)]) -> [(f64, f64); 2] {
    let height = |place: usize| column[place].1;
    let mut lowest = 0;
    let mut highest = 0;
    for place in 1..column.len() {
        if height(place) < height(lowest) || height(lowest).is_nan() {
            lowest = place;
        }
        if height(place) > height(highest) || height(highest).is_nan() {
            highest = place;
        }
    }
    [column[lowest.min(highest)], column[lowest.max(highest)]]
}

/// At most `most` of `items`, evenly spread.
pub(crate) fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most).max(1))
}
