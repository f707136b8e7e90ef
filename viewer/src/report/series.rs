//! Drawing points as dots, bands or lines.

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

/// The style sheet hatches a band. It is pale, so that a line shows through it.
const BAND_OPACITY: f64 = 0.4;
/// A band is at least one such part of the axis wide, so that a short event shows in a long night.
const BAND_PARTS: f64 = 300.0;
pub(super) const STROKE_PX: u32 = 2;
const DOT_RADIUS_PX: i32 = 6;

pub(super) type Chart<'a, B> = ChartContext<'a, B, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub(super) type Drawing<E> = std::result::Result<(), DrawingAreaErrorKind<E>>;

pub(super) fn is_finite(&[x, y]: &[f32; 2]) -> bool {
    x.is_finite() && y.is_finite()
}

fn coordinates(&[x, y]: &[f32; 2]) -> (f64, f64) {
    (f64::from(x), f64::from(y))
}

pub(super) fn draw_dots<B: DrawingBackend>(
    chart: &mut Chart<'_, B>,
    points: &[[f32; 2]],
    colour: RGBColor,
) -> Drawing<B::ErrorType> {
    let points = points.iter().filter(|point| is_finite(point));
    let dots = points.map(|point| Circle::new(coordinates(point), DOT_RADIUS_PX, colour.filled()));
    chart.draw_series(dots)?;
    Ok(())
}

pub(super) fn draw_bands<B: DrawingBackend>(
    chart: &mut Chart<'_, B>,
    points: &[[f32; 2]],
    colour: RGBColor,
) -> Drawing<B::ErrorType> {
    let x_range = chart.x_range();
    let y_range = chart.y_range();
    let least_width = (x_range.end - x_range.start) / BAND_PARTS;
    let band = |&[from, to]: &[f32; 2]| {
        let left = f64::from(from);
        let right = f64::from(to).max(left + least_width);
        let corners = [(left, y_range.start), (right, y_range.end)];
        Rectangle::new(corners, colour.mix(BAND_OPACITY).filled())
    };
    chart.draw_series(points.iter().map(band))?;
    Ok(())
}

/// Draws a path for each unbroken run of points.
pub(super) fn draw_paths<B: DrawingBackend>(
    chart: &mut Chart<'_, B>,
    points: &[[f32; 2]],
    colour: RGBColor,
    most_points: Option<usize>,
) -> Drawing<B::ErrorType> {
    // An odd step takes the highs and the lows of an outline in turn.
    let step = most_points.map_or(1, |most| points.len().div_ceil(most) | 1);
    let path = |run: &[[f32; 2]]| {
        let kept = run.iter().step_by(step).chain(run.last());
        let points: Vec<(f64, f64)> = kept.map(coordinates).collect();
        PathElement::new(points, colour.stroke_width(STROKE_PX))
    };
    let runs = points.split(|point| !is_finite(point));
    chart.draw_series(runs.filter(|run| !run.is_empty()).map(path))?;
    Ok(())
}
