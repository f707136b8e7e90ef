//! One plot as SVG.

use std::ops::Range;

use eupnea_pipeline::Style;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use serde::Serialize;

use crate::{Error, Result};

/// Okabe and Ito's colours, which people with colour blindness can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const GREY: RGBColor = RGBColor(185, 185, 185);
/// Coordinates are whole numbers, so plots are drawn at twice their size on the page.
const SMALL: (u32, u32) = (660, 500);
const WIDE: (u32, u32) = (2020, 400);
/// What the page's style sheet says once for every element.
const REPEATED: [&str; 6] = [
    " font-family=\"sans-serif\"",
    " opacity=\"1\"",
    " fill=\"#000000\"",
    " fill=\"none\"",
    " xmlns=\"http://www.w3.org/2000/svg\"",
    "\n",
];

pub(super) struct Line<'a> {
    pub label: &'a str,
    pub style: Style,
    pub points: &'a [[f32; 2]],
}

pub(super) struct Plot<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    pub y_label: &'a str,
    pub wide: bool,
    pub lines: Vec<Line<'a>>,
    /// Names for x = 0, 1, 2…, if the axis is not a scale.
    pub categories: &'a [String],
    /// Above this many points, a line is thinned.
    pub most_points: usize,
}

#[derive(Serialize)]
pub(super) struct Drawn {
    title: String,
    wide: bool,
    svg: String,
    /// Each labelled line's name, kind and colour.
    legend: Vec<(String, String, String)>,
}

fn extent(values: impl Iterator<Item = f32>, margin: f64) -> Range<f64> {
    let (low, high) = values
        .filter(|value| value.is_finite())
        .fold((f32::MAX, f32::MIN), |(low, high), value| {
            (low.min(value), high.max(value))
        });
    let (low, high) = if low <= high {
        (f64::from(low), f64::from(high))
    } else {
        (0.0, 1.0)
    };
    let flat = high - low <= 1e-5 * high.abs();
    let room = if flat {
        0.05 * high.abs() + f64::from(high == 0.0)
    } else {
        margin * (high - low)
    };
    low - room..high + room
}

fn tick(value: f64, range: &Range<f64>) -> String {
    let decimals = (2.0 - (range.end - range.start).log10().floor()).clamp(0.0, 12.0) as usize;
    let text = format!(
        "{:.decimals$}",
        if value.abs() < 1e-9 * (range.end - range.start) {
            0.0
        } else {
            value
        }
    );
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.')
    } else {
        &text
    }
    .replace('-', "−")
}

impl Plot<'_> {
    fn colours(&self) -> Vec<RGBColor> {
        let (mut front, mut back) = (COLOURS.iter().cycle(), COLOURS[1..].iter().cycle());
        let colour = |line: &Line| match line.style {
            Style::Faint => None,
            Style::Spans => back.next().copied(),
            _ => front.next().copied(),
        };
        self.lines
            .iter()
            .map(colour)
            .map(|colour| colour.unwrap_or(GREY))
            .collect()
    }

    pub(super) fn draw(&self) -> Result<Drawn> {
        let (mut svg, (width, height)) = (String::new(), if self.wide { WIDE } else { SMALL });
        self.draw_on(&SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area())
            .map_err(Error::of)?;
        let svg = REPEATED
            .iter()
            .fold(svg, |svg, repeated| svg.replace(repeated, ""));
        let entry = |(line, RGBColor(r, g, b)): (&Line, RGBColor)| {
            (
                line.label.to_owned(),
                format!("{:?}", line.style).to_lowercase(),
                format!("#{r:02x}{g:02x}{b:02x}"),
            )
        };
        let legend = self
            .lines
            .iter()
            .zip(self.colours())
            .filter(|(line, _)| !line.label.is_empty())
            .map(entry)
            .collect();
        Ok(Drawn {
            title: self.title.to_owned(),
            wide: self.wide,
            svg,
            legend,
        })
    }

    fn draw_on<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, plotters::coord::Shift>,
    ) -> std::result::Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        let points = |spans: bool| {
            self.lines
                .iter()
                .filter(move |line| (line.style == Style::Spans) == spans)
                .flat_map(|line| line.points)
        };
        let along = points(false)
            .map(|point| point[0])
            .chain(points(true).flatten().copied());
        let x = if self.categories.is_empty() {
            extent(along, if self.wide { 0.003 } else { 0.04 })
        } else {
            -0.5..self.categories.len() as f64 - 0.5
        };
        let y = extent(points(false).map(|point| point[1]), 0.06);
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .margin_right(30)
            .x_label_area_size(74)
            .y_label_area_size(112)
            .build_cartesian_2d(x.clone(), y.clone())?;
        let x_tick = |&value: &f64| {
            if self.categories.is_empty() {
                tick(value, &x)
            } else {
                self.categories
                    .get(value.round() as usize)
                    .cloned()
                    .unwrap_or_default()
            }
        };
        let x_ticks = if self.categories.is_empty() {
            if self.wide { 14 } else { 7 }
        } else {
            self.categories.len()
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_labels(x_ticks)
            .y_labels(7)
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .set_all_tick_mark_size(8);
        mesh.axis_style(BLACK.stroke_width(2))
            .label_style(("sans-serif", 27))
            .axis_desc_style(("sans-serif", 29));
        mesh.x_label_formatter(&x_tick)
            .y_label_formatter(&|&value| tick(value, &y))
            .draw()?;
        self.lines
            .iter()
            .zip(self.colours())
            .try_for_each(|(line, colour)| self.draw_line(&mut chart, line, colour, &y))?;
        area.present()
    }

    fn draw_line<B: DrawingBackend>(
        &self,
        chart: &mut ChartContext<B, Cartesian2d<RangedCoordf64, RangedCoordf64>>,
        line: &Line,
        colour: RGBColor,
        y: &Range<f64>,
    ) -> std::result::Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        let place = |&[x, y]: &[f32; 2]| (f64::from(x), f64::from(y));
        let runs = line
            .points
            .split(|point| !point[0].is_finite() || !point[1].is_finite())
            .filter(|run| !run.is_empty());
        // An odd step takes the highs and the lows of an outline in turn.
        let step = line.points.len().div_ceil(self.most_points) | 1;
        let path = |run: &[[f32; 2]]| {
            PathElement::new(
                run.iter()
                    .step_by(step)
                    .chain(run.last())
                    .map(place)
                    .collect::<Vec<_>>(),
                colour.stroke_width(2),
            )
        };
        // A short event in a long night must still show.
        let least = (chart.x_range().end - chart.x_range().start) / 300.0;
        let band = |&[from, to]: &[f32; 2]| {
            Rectangle::new(
                [
                    (from.into(), y.start),
                    (f64::from(to).max(f64::from(from) + least), y.end),
                ],
                colour.mix(0.35).filled(),
            )
        };
        match line.style {
            Style::Dots => chart.draw_series(
                runs.flatten()
                    .map(|point| Circle::new(place(point), 6, colour.filled())),
            ),
            Style::Spans => chart.draw_series(line.points.iter().map(band)),
            _ => chart.draw_series(runs.map(path)),
        }
        .map(drop)
    }
}
