//! The subjects, by condition: a table for each, and a plot across them for each main measure.

use std::collections::BTreeMap;

use eupnea_pipeline::{Column, Style, Table};
use serde::{Serialize, Serializer};

use super::courses::is_step;
use super::design::{Design, Group, Panel};
use super::plot::{Drawn, LINE_BREAK, Line, Plot, Size};
use crate::Result;
use crate::headline::{
    Measure, NO_VALUE, cell, decimals, main_measures, result_column, rounded, varying_measures,
};

/// Only this many groups get a table. A day in short bins has thousands.
const MOST_TABLES: usize = 200;
/// Where the plots are repeated for each panel, only this many measures get one.
const MOST_PLOTS_A_PANEL: usize = 3;
/// Only this many measures get a plot, the most interesting first.
const MOST_PLOTS: usize = 9;

/// A table for each group, all with the same headings.
#[derive(Serialize)]
pub(super) struct Tables<'a> {
    headings: Vec<Heading<'a>>,
    groups: Vec<GroupTable<'a>>,
    /// How many groups have no table.
    more: usize,
}

#[derive(Serialize)]
struct Heading<'a> {
    title: String,
    unit: &'a str,
    /// The name of its column in `subjects`.
    name: &'a str,
}

#[derive(Serialize)]
struct GroupTable<'a> {
    name: String,
    rows: Vec<SubjectRow<'a>>,
    /// Each measure's mean and standard deviation.
    summary: Vec<String>,
    /// For each measure, how many subjects have a value.
    counts: Vec<usize>,
    /// How many have a value of any.
    measured: usize,
    /// Whether it is a bin or a stage, of which there may be many.
    is_step: bool,
}

struct SubjectRow<'a> {
    subject: Option<&'a str>,
    cells: Vec<String>,
}

/// The template unpacks it as a pair.
impl Serialize for SubjectRow<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        (self.subject, &self.cells).serialize(serializer)
    }
}

pub(super) fn tables<'a>(subjects: &'a Table, design: &Design) -> Tables<'a> {
    let measures = main_measures(subjects);
    let mut headings = Vec::new();
    for measure in &measures {
        headings.push(Heading {
            title: measure.title.clone(),
            unit: measure.column.unit(),
            name: measure.column.name(),
        });
    }
    let groups = design
        .groups
        .iter()
        .take(MOST_TABLES)
        .map(|group| group_table(subjects, &measures, group))
        .collect();
    Tables {
        headings,
        groups,
        more: design.groups.len().saturating_sub(MOST_TABLES),
    }
}

fn group_table<'a>(subjects: &'a Table, measures: &[Measure], group: &Group) -> GroupTable<'a> {
    let mut rows = Vec::new();
    for &row in &group.rows {
        let cells = measures.iter().map(|measure| cell(measure.column, row));
        rows.push(SubjectRow {
            subject: subjects.text("subject", row),
            cells: cells.collect(),
        });
    }
    let mixed_mechanics = mixes_mechanics(subjects, &group.rows);
    let mut summary = Vec::new();
    for measure in measures {
        summary.push(if can_average(measure.column, mixed_mechanics) {
            mean_and_sd(measure.column, &group.rows)
        } else {
            NO_VALUE.to_owned()
        });
    }
    let has = |measure: &Measure, row: usize| measure.column.number(row).is_some();
    let count = |measure| group.rows.iter().filter(|&&row| has(measure, row)).count();
    let has_any = |&&row: &&usize| measures.iter().any(|measure| has(measure, row));
    GroupTable {
        is_step: group.rows.iter().any(|&row| is_step(subjects, row)),
        counts: measures.iter().map(count).collect(),
        measured: group.rows.iter().filter(has_any).count(),
        name: group.name(),
        rows,
        summary,
    }
}

/// How the names start of the figures that depend on `mechanics_of`.
const MECHANICS_STARTS: [&str; 3] = ["compliance_", "resistance_", "ptp_cmh2o"];

/// Whether the rows differ in what their mechanics are of, such as the lungs or the whole system.
fn mixes_mechanics(subjects: &Table, rows: &[usize]) -> bool {
    let Some(mechanics_of) = result_column(subjects, "mechanics_of") else {
        return false;
    };
    let mut kinds = rows.iter().map(|&row| mechanics_of.text(row));
    let first = kinds.next();
    kinds.any(|kind| Some(kind) != first)
}

/// A plain mean is wrong for angles, for values in several units, and for unlike mechanics.
fn can_average(column: &Column, mixed_mechanics: bool) -> bool {
    let unit = column.unit();
    let is_angle = unit == "deg";
    let has_several_units = unit.contains(" or ");
    let is_mechanics = |start: &&str| column.name().starts_with(start);
    let is_unlike_mechanics = mixed_mechanics && MECHANICS_STARTS.iter().any(is_mechanics);
    !(is_angle || has_several_units || is_unlike_mechanics)
}

fn mean_and_sd(column: &Column, rows: &[usize]) -> String {
    let values: Vec<f64> = rows.iter().filter_map(|&row| column.number(row)).collect();
    if values.len() < 2 {
        return NO_VALUE.to_owned();
    }
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    let sd = (squares / (count - 1.0)).sqrt();
    let decimals = decimals(mean);
    format!("{} ({sd:.decimals$})", rounded(mean))
}

pub(super) fn plots(subjects: &Table, design: &Design) -> Result<Vec<Drawn>> {
    let panels = design.panels();
    let mut measures = varying_measures(subjects);
    measures.truncate(if panels.len() > 1 {
        MOST_PLOTS_A_PANEL
    } else {
        MOST_PLOTS
    });
    let mut plots = Vec::new();
    for panel in &panels {
        for measure in &measures {
            plots.push(plot(subjects, panel, measure)?);
        }
    }
    Ok(plots)
}

fn plot(subjects: &Table, panel: &Panel, measure: &Measure) -> Result<Drawn> {
    let points = line_of_each_subject(subjects, panel, measure.column);
    let title = match panel.title.as_str() {
        "" => measure.title.clone(),
        levels => format!("{}: {levels}", measure.title),
    };
    let lines = [Style::Faint, Style::Dots].map(|style| Line {
        label: "",
        style,
        points: &points,
    });
    let unit = measure.column.unit();
    let plot = Plot {
        title: &title,
        x_label: &panel.axis,
        y_label: if unit.is_empty() {
            &measure.title
        } else {
            unit
        },
        size: Size::Small,
        lines: lines.into(),
        categories: &panel.names,
        most_points: None,
    };
    plot.draw()
}

/// Each subject's values across the groups, with a break between one subject and the next.
fn line_of_each_subject(subjects: &Table, panel: &Panel, column: &Column) -> Vec<[f32; 2]> {
    let mut by_subject = BTreeMap::<Option<&str>, Vec<[f32; 2]>>::new();
    for (place, group) in panel.groups.iter().enumerate() {
        for &row in &group.rows {
            let points = by_subject.entry(subjects.text("subject", row)).or_default();
            if let Some(value) = column.number(row) {
                points.push([place as f32, value as f32]);
            }
        }
    }
    let lines: Vec<Vec<[f32; 2]>> = by_subject.into_values().collect();
    lines.join(&LINE_BREAK)
}
