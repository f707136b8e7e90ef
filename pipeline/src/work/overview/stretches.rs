//! A typical stretch of the raw signal, and the worst.

use eupnea_analysis::{Source, Span};

use super::{Cycle, Overview, median};
use crate::analyses::beats::Beats;
use crate::analyses::breaths::Breaths;
use crate::channels::Feed;
use crate::figure::{Figure, Style, axis, trace};
use crate::work::opened::Opened;

/// A stretch is as long as this many usual breaths, or beats.
const SHOWN_CYCLES: f64 = 10.0;
/// No stretch is longer, however slow the breaths, since all its samples are read.
const LONGEST_S: f64 = 120.0;
/// Of several bands or leads, so many are drawn.
const MOST_CHANNELS: usize = 2;
/// A cycle that is left out is as odd as one whose rate or size is e to this power times the usual.
const LEFT_OUT_ODDNESS: f64 = 3.0;

/// A stretch around one cycle.
struct Candidate {
    span: Span,
    /// The mean, over its time, of how odd its cycles are.
    oddness: f64,
}

pub(super) fn figures(overview: &Overview, opened: &Opened) -> Vec<Figure> {
    let (cycles, feeds, mark) = if overview.breaths.is_empty() {
        (&overview.intervals, opened.feeds_of::<Beats>(), "R peak")
    } else {
        (&overview.breaths, opened.feeds_of::<Breaths>(), "onset")
    };
    let mut candidates = candidates(cycles, opened.duration_s);
    candidates.sort_by(|a, b| a.oddness.total_cmp(&b.oddness));
    let Some((typical, worst)) = candidates.get(candidates.len() / 2).zip(candidates.last()) else {
        return Vec::new();
    };
    let draw = |title, span| figure(title, span, &feeds, cycles, mark);
    let mut figures = vec![draw("A typical stretch", typical.span)];
    if worst.span != typical.span {
        figures.push(draw("The worst stretch", worst.span));
    }
    figures
}

/// What the user excluded is neither typical nor news, so no stretch is centred on it.
fn candidates(cycles: &[Cycle], duration_s: f64) -> Vec<Candidate> {
    let counted = || cycles.iter().filter(|cycle| !cycle.is_excluded);
    let usual_rate = median(counted().filter_map(|cycle| cycle.rate_per_min));
    let usual_size = median(counted().filter_map(|cycle| cycle.size));
    let oddness = |cycle: &Cycle| match (cycle.is_included, cycle.is_excluded) {
        (_, true) => 0.0,
        (false, _) => LEFT_OUT_ODDNESS,
        _ => departure(cycle.rate_per_min, usual_rate).max(departure(cycle.size, usual_size)),
    };
    let usual_s = median(counted().map(|cycle| cycle.span.duration_s())).unwrap_or(0.0);
    let length_s = (SHOWN_CYCLES * usual_s).min(LONGEST_S).min(duration_s);
    let around = |cycle: &Cycle| {
        let middle_s = cycle.span.start_s.midpoint(cycle.span.end_s);
        let start_s = (middle_s - length_s / 2.0)
            .min(duration_s - length_s)
            .max(0.0);
        let span = Span::new(start_s, start_s + length_s);
        let weighed = within(cycles, span).map(|own| oddness(own) * own.span.shared_s(span));
        Candidate {
            span,
            oddness: weighed.sum::<f64>() / length_s,
        }
    };
    counted().map(around).filter(|_| length_s > 0.0).collect()
}

fn departure(value: Option<f64>, usual: Option<f64>) -> f64 {
    let log_ratio = value
        .zip(usual)
        .map(|(value, usual)| (value / usual).ln().abs());
    log_ratio.map_or(0.0, |log_ratio| log_ratio.min(LEFT_OUT_ODDNESS))
}

fn within(cycles: &[Cycle], span: Span) -> impl Iterator<Item = &Cycle> + Clone {
    let first = cycles.partition_point(|cycle| cycle.span.end_s <= span.start_s);
    let later = cycles[first..].iter();
    later.take_while(move |cycle| cycle.span.start_s < span.end_s)
}

fn figure(title: &str, span: Span, feeds: &[&Feed], cycles: &[Cycle], mark: &str) -> Figure {
    let Some(first) = feeds.first() else {
        return Figure::over_time(title, "");
    };
    let shown = within(cycles, span);
    let left_out = shown.clone().filter(|cycle| !cycle.is_included);
    let left_out = Span::merged(left_out.map(|cycle| cycle.span), 0.0);
    let cut = |own: &Span| (own.start_s.max(span.start_s), own.end_s.min(span.end_s));
    let title = format!("{title} of the raw signal");
    let mut figure = Figure::over_time(title, axis(&first.name, &first.unit)).with(
        Style::Spans,
        "left out",
        left_out.iter().map(cut),
    );
    let alike = feeds.iter().filter(|feed| feed.unit == first.unit);
    for feed in alike.take(MOST_CHANNELS) {
        let label = if feeds.len() > 1 {
            feed.name.as_str()
        } else {
            ""
        };
        figure = figure.with(Style::Line, label, trace(*feed, span));
    }
    let starts_s = shown.map(|cycle| cycle.span.start_s);
    let marks = starts_s
        .filter(|&time_s| span.contains(time_s))
        .map(|time_s| (time_s, value_at(first, time_s)));
    figure.with(Style::Dots, mark, marks)
}

fn value_at(feed: &Feed, time_s: f64) -> f64 {
    let sample = ((time_s - feed.start_s()) * feed.rate_hz()).round() as usize;
    let mut value = [f32::NAN];
    if sample < feed.samples() {
        feed.read(sample, &mut value);
    }
    f64::from(value[0])
}
