//! The subjects, by condition: a table for each, and a plot across them for each main measure.

use std::collections::BTreeMap;

use eupnea_pipeline::{Column, Style, Table};
use serde_json::{Value, json};

use super::plot::{Drawn, Line, Plot};
use crate::Result;
use crate::headline::{cell, keys, measures, rounded};

/// More conditions than this do not fit along an axis.
const MOST_PLOTTED: usize = 8;

/// The rows of each condition and segment, by its name.
fn groups(subjects: &Table) -> BTreeMap<String, Vec<usize>> {
    let (keys, mut groups) = (keys(subjects), BTreeMap::<_, Vec<_>>::new());
    for row in 0..subjects.rows() {
        let parts: Vec<_> = keys
            .iter()
            .filter(|key| key.name() != "subject")
            .filter_map(|key| key.text(row))
            .collect();
        groups.entry(parts.join(", ")).or_default().push(row);
    }
    groups
}

fn mean_and_sd(column: &Column, rows: &[usize]) -> String {
    let values: Vec<_> = rows.iter().filter_map(|&row| column.number(row)).collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let sd = (values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        / (values.len() as f64 - 1.0))
        .sqrt();
    let decimals = rounded(mean)
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len());
    // Angles do not average in this way, and neither do values in several units.
    let plain = column.unit() != "deg" && !column.unit().contains(" or ");
    if values.len() > 1 && plain {
        format!("{} ({sd:.decimals$})", rounded(mean))
    } else {
        "–".to_owned()
    }
}

pub(super) fn tables(subjects: &Table) -> Value {
    let (measures, of) = (measures(subjects), subjects.column("mechanics_of"));
    let group = |(name, rows): (String, Vec<usize>)| {
        let mixed = of.is_some_and(|of| rows.iter().any(|&row| of.text(row) != of.text(rows[0])));
        let summary = |(column, _): &(&Column, _)| {
            if mixed && column.unit().contains("cmH2O") {
                "–".to_owned()
            } else {
                mean_and_sd(column, &rows)
            }
        };
        let line = |&row: &usize| {
            json!([
                subjects.text("subject", row),
                measures
                    .iter()
                    .map(|(column, _)| cell(column, row))
                    .collect::<Vec<_>>()
            ])
        };
        json!({"name": name, "rows": rows.iter().map(line).collect::<Value>(), "summary": measures.iter().map(summary).collect::<Value>()})
    };
    let headings: Value = measures
        .iter()
        .map(
            |(column, title)| json!({"title": title, "unit": column.unit(), "name": column.name()}),
        )
        .collect();
    json!({"headings": headings, "groups": groups(subjects).into_iter().map(group).collect::<Value>()})
}

pub(super) fn plots(subjects: &Table) -> Result<Vec<Drawn>> {
    let groups = groups(subjects);
    let categories: Vec<_> = groups.keys().cloned().collect();
    let plot = |(column, title): (&Column, &str)| {
        let mut by_subject = BTreeMap::<_, Vec<_>>::new();
        for (place, row) in groups
            .values()
            .enumerate()
            .flat_map(|(place, rows)| rows.iter().map(move |&row| (place, row)))
        {
            by_subject
                .entry(subjects.text("subject", row))
                .or_default()
                .extend(column.number(row).map(|value| [place as f32, value as f32]));
        }
        let points = by_subject
            .into_values()
            .collect::<Vec<_>>()
            .join(&[f32::NAN; 2]);
        let lines = [Style::Faint, Style::Dots]
            .map(|style| Line {
                label: "",
                style,
                points: &points,
            })
            .into();
        let y_label = if column.unit().is_empty() {
            title
        } else {
            column.unit()
        };
        Plot {
            title,
            x_label: "Condition",
            y_label,
            wide: false,
            lines,
            categories: &categories,
            most_points: usize::MAX,
        }
        .draw()
    };
    let varies = |(column, _): &(&Column, _)| {
        (0..subjects.rows()).any(|row| column.number(row) != column.number(0))
    };
    measures(subjects)
        .into_iter()
        .filter(|_| (2..=MOST_PLOTTED).contains(&groups.len()))
        .filter(varies)
        .take(9)
        .map(plot)
        .collect()
}
