//! One plot as SVG.

use std::ops::Range;

use eupnea_pipeline::Style;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::{Serialize, Serializer};

use super::axis::{TimeUnit, extent, tick};
use super::series::{Chart, Drawing, STROKE_PX, draw_bands, draw_dots, draw_paths, is_finite};
use crate::{Error, Result};

/// A point at which a line breaks.
pub(super) const LINE_BREAK: [f32; 2] = [f32::NAN; 2];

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

#[derive(Clone, Copy)]
pub(super) enum Size {
    Small,
    /// A small one, whose lines have a dot at each point where those are few.
    Course,
    Wide,
    /// A wide and low one, whose axis spans a recording of this length.
    Trend {
        whole_s: f64,
    },
}

/// What differs between the sizes.
struct Shape {
    width_px: u32,
    height_px: u32,
    most_x_ticks: usize,
    most_y_ticks: usize,
    /// The room on each side of the points, as a share of their span.
    x_margin_share: f64,
}

// Coordinates are whole numbers, so plots are drawn at twice their size on the page.
const SMALL: Shape = Shape {
    width_px: 660,
    height_px: 500,
    most_x_ticks: 7,
    most_y_ticks: 7,
    x_margin_share: 0.04,
};
const WIDE: Shape = Shape {
    width_px: 2020,
    height_px: 400,
    most_x_ticks: 14,
    most_y_ticks: 7,
    x_margin_share: 0.003,
};
const TREND: Shape = Shape {
    height_px: 240,
    most_y_ticks: 4,
    ..WIDE
};
/// About so many letters fit along the axis of a small plot.
const MOST_CHARS_ALONG_AXIS: usize = 42;
/// A longer line of a course has no dots.
const MOST_DOTTED_POINTS: usize = 20;
const Y_MARGIN_SHARE: f64 = 0.06;
const MARGIN_PX: i32 = 12;
/// The text of the last tick can reach past the axis.
const RIGHT_MARGIN_PX: i32 = 30;
/// The room for each axis's ticks and label.
const X_AXIS_PX: i32 = 74;
const Y_AXIS_PX: i32 = 112;
const TICK_MARK_PX: i32 = 8;
const FONT: &str = "sans-serif";
const TICK_FONT_PX: i32 = 27;
const LABEL_FONT_PX: i32 = 29;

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
    /// Each point's x and y, or each span's start and end.
    pub points: &'a [[f32; 2]],
}

impl Line<'_> {
    /// Its points, with the horizontal axis in a larger unit.
    fn in_unit(&self, x_unit: f32) -> Vec<[f32; 2]> {
        let y_unit = if self.style == Style::Spans {
            x_unit
        } else {
            1.0
        };
        self.points
            .iter()
            .map(|[x, y]| [x / x_unit, y / y_unit])
            .collect()
    }
}

pub(super) struct Plot<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    pub y_label: &'a str,
    pub size: Size,
    pub lines: Vec<Line<'a>>,
    /// Names for x = 0, 1, 2…, if the axis is not a scale.
    pub categories: &'a [String],
    /// Above this many points, a line is thinned.
    pub most_points: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Drawn {
    title: String,
    wide: bool,
    svg: String,
    legend: Vec<LegendEntry>,
}

struct LegendEntry {
    label: String,
    /// The class of its swatch in the style sheet.
    kind: String,
    colour: String,
}

/// The template unpacks it as a triple.
impl Serialize for LegendEntry {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        (&self.label, &self.kind, &self.colour).serialize(serializer)
    }
}

impl Plot<'_> {
    pub(super) fn draw(&self) -> Result<Drawn> {
        let shape = self.shape();
        let size_px = (shape.width_px, shape.height_px);
        let mut svg = String::new();
        self.draw_on(&SVGBackend::with_string(&mut svg, size_px).into_drawing_area())
            .map_err(Error::of)?;
        for repeated in REPEATED {
            svg = svg.replace(repeated, "");
        }
        Ok(Drawn {
            title: self.title.to_owned(),
            wide: matches!(self.size, Size::Wide | Size::Trend { .. }),
            svg,
            legend: self.legend(),
        })
    }

    fn shape(&self) -> Shape {
        match self.size {
            Size::Small | Size::Course => SMALL,
            Size::Wide => WIDE,
            Size::Trend { .. } => TREND,
        }
    }

    /// Points are in seconds, and a long axis is labelled in minutes or hours.
    fn time_unit(&self) -> Option<TimeUnit> {
        let range = self.x_range();
        let runs_along_time = matches!(self.size, Size::Wide | Size::Trend { .. });
        TimeUnit::for_length(range.end - range.start).filter(|_| runs_along_time)
    }

    fn x_unit(&self) -> f64 {
        self.time_unit().map_or(1.0, |unit| unit.length_s)
    }

    /// Each line's colour. Bands start at the second, so as to differ from the first line.
    fn colours(&self) -> Vec<RGBColor> {
        let mut of_lines = COLOURS.iter().cycle();
        let mut of_bands = COLOURS[1..].iter().cycle();
        let mut colours = Vec::new();
        for line in &self.lines {
            let colour = match line.style {
                Style::Faint => None,
                Style::Spans => of_bands.next(),
                _ => of_lines.next(),
            };
            colours.push(colour.copied().unwrap_or(GREY));
        }
        colours
    }

    fn legend(&self) -> Vec<LegendEntry> {
        let mut legend = Vec::new();
        for (line, RGBColor(red, green, blue)) in self.lines.iter().zip(self.colours()) {
            if !line.label.is_empty() {
                legend.push(LegendEntry {
                    label: line.label.to_owned(),
                    kind: format!("{:?}", line.style).to_lowercase(),
                    colour: format!("#{red:02X}{green:02X}{blue:02X}"),
                });
            }
        }
        legend
    }

    fn x_range(&self) -> Range<f64> {
        if !self.categories.is_empty() {
            // Each category lies in the middle of a stretch of width 1.
            return -0.5..self.categories.len() as f64 - 0.5;
        }
        if let Size::Trend { whole_s } = self.size {
            return extent([0.0, whole_s as f32].into_iter(), 0.0);
        }
        let mut values: Vec<f32> = Vec::new();
        for line in &self.lines {
            if line.style == Style::Spans {
                values.extend_from_slice(line.points.as_flattened());
            } else {
                values.extend(line.points.iter().map(|&[x, _]| x));
            }
        }
        extent(values.into_iter(), self.shape().x_margin_share)
    }

    fn y_range(&self) -> Range<f64> {
        let lines = self.lines.iter().filter(|line| line.style != Style::Spans);
        let values = lines.flat_map(|line| line.points).map(|&[_, y]| y);
        extent(values, Y_MARGIN_SHARE)
    }

    fn draw_on<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawing<B::ErrorType> {
        let x_unit = self.x_unit();
        let Range { start, end } = self.x_range();
        let mut chart = ChartBuilder::on(area)
            .margin(MARGIN_PX)
            .margin_right(RIGHT_MARGIN_PX)
            .x_label_area_size(X_AXIS_PX)
            .y_label_area_size(Y_AXIS_PX)
            .build_cartesian_2d(start / x_unit..end / x_unit, self.y_range())?;
        self.draw_axes(&mut chart)?;
        if self.has_long_names() {
            self.write_names_in_two_lines(area, &chart)?;
        }
        for (line, colour) in self.lines.iter().zip(self.colours()) {
            let points = &line.in_unit(x_unit as f32);
            match line.style {
                Style::Dots => draw_dots(&mut chart, points, colour)?,
                Style::Spans => draw_bands(&mut chart, points, colour)?,
                _ => draw_paths(&mut chart, points, colour, self.most_points)?,
            }
            if matches!(self.size, Size::Course) {
                let runs = points.split(|point| !is_finite(point));
                for run in runs.filter(|run| run.len() <= MOST_DOTTED_POINTS) {
                    draw_dots(&mut chart, run, colour)?;
                }
            }
        }
        area.present()
    }

    fn draw_axes<B: DrawingBackend>(&self, chart: &mut Chart<'_, B>) -> Drawing<B::ErrorType> {
        let x_range = chart.x_range();
        let y_range = chart.y_range();
        let x_tick = |value: &f64| self.x_tick(*value, &x_range);
        let y_tick = |value: &f64| tick(*value, &y_range);
        let most_x_ticks = if self.categories.is_empty() {
            self.shape().most_x_ticks
        } else {
            self.categories.len()
        };
        let x_label = match self.time_unit() {
            Some(unit) => unit.label,
            None if self.has_long_names() => "",
            None => self.x_label,
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_labels(most_x_ticks)
            .y_labels(self.shape().most_y_ticks)
            .x_desc(x_label)
            .y_desc(self.y_label)
            .set_all_tick_mark_size(TICK_MARK_PX)
            .axis_style(BLACK.stroke_width(STROKE_PX))
            .label_style((FONT, TICK_FONT_PX))
            .axis_desc_style((FONT, LABEL_FONT_PX))
            .x_label_formatter(&x_tick)
            .y_label_formatter(&y_tick);
        mesh.draw()
    }

    fn x_tick(&self, value: f64, x_range: &Range<f64>) -> String {
        if self.categories.is_empty() {
            return tick(value, x_range);
        }
        let category = self.categories.get(value.round() as usize);
        category
            .filter(|_| !self.has_long_names())
            .cloned()
            .unwrap_or_default()
    }

    /// Whether the categories would run into each other on one line.
    fn has_long_names(&self) -> bool {
        let longest = self
            .categories
            .iter()
            .map(|name| name.chars().count())
            .max();
        longest.unwrap_or(0) * self.categories.len() > MOST_CHARS_ALONG_AXIS
    }

    /// They take the place of the axis's label. A name of two levels is broken between them, and others take turns.
    fn write_names_in_two_lines<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        chart: &Chart<'_, B>,
    ) -> Drawing<B::ErrorType> {
        let style = TextStyle::from((FONT, TICK_FONT_PX)).pos(Pos::new(HPos::Center, VPos::Top));
        for (place, name) in self.categories.iter().enumerate() {
            let (x, y) = chart.backend_coord(&(place as f64, chart.y_range().start));
            let lines = match name.split_once(", ") {
                Some(levels) => levels.into(),
                None if place % 2 == 0 => [name, ""],
                None => ["", name],
            };
            for (line, text) in (0..).zip(lines) {
                area.draw_text(
                    text,
                    &style,
                    (x, y + 2 * TICK_MARK_PX + line * LABEL_FONT_PX),
                )?;
            }
        }
        Ok(())
    }
}
