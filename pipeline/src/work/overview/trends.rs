//! Rate, size and heart rate over a recording's whole length, and where breaths were left out.

use eupnea_analysis::Span;

use super::{Cycle, Overview, median};
use crate::figure::{BREAK, Figure, Style};

/// With more breaths or beats than this, they are taken in this many bins.
const MOST_CELLS: usize = 300;
/// A bin is shaded if this much of it is left out.
const SHADED_PERCENT: f64 = 50.0;

/// One breath, or those that start in one bin.
struct Cell<'a> {
    span: Span,
    cycles: &'a [Cycle],
}

impl Cell<'_> {
    fn median(&self, measure: fn(&Cycle) -> Option<f64>) -> Option<f64> {
        let included = self.cycles.iter().filter(|cycle| cycle.is_included);
        median(included.filter_map(measure))
    }

    fn left_out_percent(&self) -> Option<f64> {
        let left_out = self
            .cycles
            .iter()
            .filter(|cycle| !cycle.is_included)
            .count();
        (!self.cycles.is_empty()).then(|| 100.0 * left_out as f64 / self.cycles.len() as f64)
    }
}

pub(super) fn figures(overview: &Overview, duration_s: f64) -> Vec<Figure> {
    let strip = |title: &str, unit: &str| Figure::strip(title, unit, duration_s);
    let trend = |title: &str, unit: &str, cells: &[Cell], measure| {
        strip(title, unit)
            .with(Style::Spans, "left out", mostly_left_out(cells))
            .with(Style::Line, "", line(cells, |cell| cell.median(measure)))
    };
    let rate: fn(&Cycle) -> Option<f64> = |cycle| cycle.rate_per_min;
    let breaths = cells(&overview.breaths, duration_s);
    let [size, unit] = &overview.size;
    let mut figures = vec![
        trend("Breathing rate", "1/min", &breaths, rate),
        trend(size, unit, &breaths, |cycle| cycle.size),
        trend(
            "Heart rate",
            "1/min",
            &cells(&overview.intervals, duration_s),
            rate,
        ),
    ];
    // Breaths that are left out here and there shade no bin.
    let is_binned = overview.breaths.len() > MOST_CELLS;
    if is_binned && overview.breaths.iter().any(|breath| !breath.is_included) {
        let shares = line(&breaths, |cell| cell.left_out_percent());
        figures.push(strip("Breaths left out", "%").with(Style::Line, "", shares));
    }
    figures.retain(|figure| !figure.series.is_empty());
    figures
}

fn cells(cycles: &[Cycle], duration_s: f64) -> Vec<Cell<'_>> {
    if cycles.len() <= MOST_CELLS {
        let alone = |cycles: &'_ [Cycle]| cycles[0].span;
        return cycles
            .chunks(1)
            .map(|cycles| Cell {
                span: alone(cycles),
                cycles,
            })
            .collect();
    }
    let edge_s = |bin: usize| duration_s * bin as f64 / MOST_CELLS as f64;
    let first_from = |time_s: f64| cycles.partition_point(|cycle| cycle.span.start_s < time_s);
    let cell = |bin: usize| {
        let span = Span::new(edge_s(bin), edge_s(bin + 1));
        let cycles = &cycles[first_from(span.start_s)..first_from(span.end_s)];
        Cell { span, cycles }
    };
    (0..MOST_CELLS).map(cell).collect()
}

/// A point in the middle of each cell that has a value. One that stands alone is a dash, so that it shows.
fn line(cells: &[Cell], value: impl Fn(&Cell) -> Option<f64>) -> Vec<(f64, f64)> {
    let valued: Vec<_> = cells.iter().map(|cell| (cell.span, value(cell))).collect();
    let go_on = |(a, first): &(Span, Option<f64>), (b, second): &(Span, Option<f64>)| {
        first.is_some() && second.is_some() && b.start_s - a.end_s < a.duration_s()
    };
    let mut points = Vec::new();
    for run in valued.chunk_by(go_on) {
        match *run {
            [(_, None)] => continue,
            [(span, Some(value))] => points.extend([(span.start_s, value), (span.end_s, value)]),
            _ => {
                let middle = |&(span, value): &(Span, Option<f64>)| {
                    Some((span.start_s.midpoint(span.end_s), value?))
                };
                points.extend(run.iter().filter_map(middle));
            }
        }
        points.push(BREAK);
    }
    points
}

fn mostly_left_out(cells: &[Cell]) -> Vec<(f64, f64)> {
    let shaded = cells
        .iter()
        .filter(|cell| cell.left_out_percent() >= Some(SHADED_PERCENT))
        .filter(|cell| cell.span.duration_s() > 0.0);
    let spans = Span::merged(shaded.map(|cell| cell.span), 0.0);
    spans
        .iter()
        .map(|span| (span.start_s, span.end_s))
        .collect()
}
