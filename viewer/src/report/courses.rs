//! Time courses with a line for each subject: over bins and stages, and breath by breath around events.

use std::collections::BTreeMap;

use eupnea_pipeline::{Column, Run, Style, Table};

use super::MINUTE_S;
use super::plot::{Drawn, LINE_BREAK, Line, Plot, Size};
use crate::Result;
use crate::headline::varying_measures;

/// Each segment gets a course of so many measures.
const MOST_MEASURES: usize = 3;
/// More names do not fit along an axis.
const MOST_NAMED: usize = 8;
/// No more kinds of line can be told apart.
const MOST_KINDS: usize = 6;
/// What is followed around an event: a title, and the columns of `breaths` of which the first with values is taken.
const AROUND_EVENTS: [(&str, &[&str]); 3] = [
    ("Breathing rate", &["rate_per_min"]),
    ("Size of breaths", &["vt_ml", "amplitude"]),
    ("Minute ventilation", &["ve_ml_per_min"]),
];

/// Whether a row of `subjects` is one step of a course.
pub(super) fn is_step(subjects: &Table, row: usize) -> bool {
    part(subjects, row).is_some() || label(subjects, row).is_some()
}

fn key<'a>(table: &'a Table, name: &str) -> Option<&'a Column> {
    table.keys().iter().find(|key| key.name() == name)
}

fn part(table: &Table, row: usize) -> Option<f64> {
    key(table, "part")?.number(row)
}

fn label(table: &Table, row: usize) -> Option<&str> {
    key(table, "label")?.text(row)
}

/// The rows of one segment, each with its place along the axis.
struct Course<'a> {
    table: &'a Table,
    segment: &'a str,
    x_label: String,
    categories: Vec<String>,
    placed: Vec<(usize, f64)>,
}

pub(super) fn plots(run: &Run) -> Result<Vec<Drawn>> {
    let mut plots = over_steps(run)?;
    plots.extend(around_events(run)?);
    Ok(plots)
}

fn rows_by_segment(table: &Table, is_wanted: impl Fn(usize) -> bool) -> BTreeMap<&str, Vec<usize>> {
    let mut by_segment = BTreeMap::<_, Vec<_>>::new();
    for row in (0..table.rows()).filter(|&row| is_wanted(row)) {
        let segment = table.text("segment", row).unwrap_or_default();
        by_segment.entry(segment).or_default().push(row);
    }
    by_segment
}

fn over_steps(run: &Run) -> Result<Vec<Drawn>> {
    let subjects = &run.subjects;
    let measures = varying_measures(subjects);
    let mut plots = Vec::new();
    for (segment, rows) in rows_by_segment(subjects, |row| is_step(subjects, row)) {
        let course = Course::of_steps(run, segment, &rows)?;
        for measure in measures.iter().take(MOST_MEASURES) {
            plots.extend(course.plot(run, &measure.title, measure.column)?);
        }
    }
    Ok(plots)
}

fn around_events(run: &Run) -> Result<Vec<Drawn>> {
    // A cohort's breaths are large, and are read only if they are needed.
    let columns = Table::read(&run.folder, "columns")?;
    if !(0..columns.rows()).any(|row| columns.text("column", row) == Some("relative_breath")) {
        return Ok(Vec::new());
    }
    let breaths = Table::read(&run.folder, "breaths")?;
    let relative = |row| breaths.number("relative_breath", row);
    let counts = |row| relative(row).is_some() && breaths.number("included", row) == Some(1.0);
    let mut plots = Vec::new();
    for (segment, rows) in rows_by_segment(&breaths, counts) {
        let course = Course {
            table: &breaths,
            segment,
            x_label: "Breaths from the marker".to_owned(),
            categories: Vec::new(),
            placed: rows
                .iter()
                .filter_map(|&row| Some((row, relative(row)?)))
                .collect(),
        };
        for (title, names) in AROUND_EVENTS {
            let has_values =
                |column: &&Column| rows.iter().any(|&row| column.number(row).is_some());
            if let Some(column) = names
                .iter()
                .filter_map(|name| breaths.column(name))
                .find(has_values)
            {
                plots.extend(course.plot(run, title, column)?);
            }
        }
    }
    Ok(plots)
}

impl<'a> Course<'a> {
    /// Steps are placed by their labels where those tell them apart, bins by their time, and others by their number.
    fn of_steps(run: &'a Run, segment: &'a str, rows: &[usize]) -> Result<Self> {
        let table = &run.subjects;
        let mut course = Self {
            table,
            segment,
            x_label: "Part".to_owned(),
            categories: Vec::new(),
            placed: rows
                .iter()
                .filter_map(|&row| Some((row, part(table, row)?)))
                .collect(),
        };
        let mut steps: Vec<_> = rows
            .iter()
            .map(|&row| {
                (
                    part(table, row).map(|part| part as usize),
                    label(table, row),
                )
            })
            .collect();
        steps.sort_unstable();
        steps.dedup();
        let labels: Vec<&str> = steps.iter().filter_map(|&(_, label)| label).collect();
        let are_distinct = (1..labels.len()).all(|end| !labels[..end].contains(&labels[end]));
        let are_unnumbered = course.placed.is_empty();
        if labels.is_empty() {
            let bins = bins_by_owner(run, segment)?;
            course.x_label = "From the first bin's start (min)".to_owned();
            for (row, place) in &mut course.placed {
                let own = bins.get(&whose(run, table, *row));
                *place = own.map_or(f64::NAN, |own| own.middle_s(*place)) / MINUTE_S;
            }
        } else if are_unnumbered || (are_distinct && labels.len() <= MOST_NAMED) {
            let place = |row| {
                labels
                    .iter()
                    .position(|&own| Some(own) == label(table, row))
            };
            course.placed = rows
                .iter()
                .filter_map(|&row| Some((row, place(row)? as f64)))
                .collect();
            course.categories = labels.iter().map(|&label| label.to_owned()).collect();
            course.x_label = segment.to_owned();
        }
        Ok(course)
    }

    /// `None` if the column has no value here.
    fn plot(&self, run: &Run, title: &str, column: &Column) -> Result<Option<Drawn>> {
        let kinds = self.lines(run, column);
        if kinds.is_empty() {
            return Ok(None);
        }
        let lines = kinds.iter().map(|(label, points)| Line {
            label,
            style: Style::Line,
            points,
        });
        let plot = Plot {
            title: &format!("{title}: {}", self.segment),
            x_label: &self.x_label,
            y_label: if column.unit().is_empty() {
                title
            } else {
                column.unit()
            },
            size: Size::Course,
            lines: lines.collect(),
            categories: &self.categories,
            most_points: None,
        };
        plot.draw().map(Some)
    }

    /// A line for each subject and each set of levels, under the name of its kind.
    ///
    /// The kinds are the levels of the first factor that varies, or else the subjects, if those are few.
    fn lines(&self, run: &Run, column: &Column) -> Vec<(String, Vec<[f32; 2]>)> {
        let keys: Vec<&Column> = owner_keys(run)
            .filter_map(|name| self.table.column(name))
            .collect();
        let mut values = BTreeMap::<Vec<&str>, Vec<[f64; 2]>>::new();
        for &(row, x) in &self.placed {
            if let Some(y) = column.number(row) {
                let levels = keys.iter().map(|key| key.text(row).unwrap_or_default());
                values.entry(levels.collect()).or_default().push([x, y]);
            }
        }
        let is_telling = |&place: &usize| {
            let mut levels: Vec<_> = values.keys().map(|levels| levels[place]).collect();
            levels.sort_unstable();
            levels.dedup();
            (2..=MOST_KINDS).contains(&levels.len())
        };
        let telling = (0..keys.len()).find(is_telling);
        let mut kinds = BTreeMap::<_, Vec<[f32; 2]>>::new();
        for (levels, points) in values {
            let level = telling.map_or("", |place| levels[place]);
            let listed = telling.and_then(|place| {
                run.factors
                    .iter()
                    .find(|own| own.name == keys[place].name())
            });
            let rank = listed.and_then(|factor| factor.levels.iter().position(|own| own == level));
            let line = kinds.entry((rank, level)).or_default();
            line.extend(means_at_each_place(points));
            line.push(LINE_BREAK);
        }
        kinds
            .into_iter()
            .map(|((_, level), points)| (level.to_owned(), points))
            .collect()
    }
}

/// A subject may have several events, and so several values at one place.
fn means_at_each_place(mut points: Vec<[f64; 2]>) -> Vec<[f32; 2]> {
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mean = |alike: &[[f64; 2]]| {
        let sum: f64 = alike.iter().map(|[_, y]| y).sum();
        [alike[0][0] as f32, (sum / alike.len() as f64) as f32]
    };
    points.chunk_by(|a, b| a[0] == b[0]).map(mean).collect()
}

/// The columns that tell whose a row is: the factors, and then the subject.
fn owner_keys(run: &Run) -> impl Iterator<Item = &str> {
    let factors = run.factors.iter().map(|factor| factor.name.as_str());
    factors.chain(["subject"])
}

/// A row's levels and its subject.
type Owner = Vec<Option<String>>;

fn whose(run: &Run, table: &Table, row: usize) -> Owner {
    owner_keys(run)
        .map(|name| table.text(name, row).map(str::to_owned))
        .collect()
}

/// Where a segment's bins lie.
#[derive(Default)]
struct Bins {
    /// From one to the next. It is more than their length where `first_s` or `last_s` keeps only a part of each.
    spacing_s: f64,
    /// Only the last of a recording may be shorter.
    length_s: f64,
}

impl Bins {
    /// The middle of a bin, from the start of the first.
    fn middle_s(&self, part: f64) -> f64 {
        (part - 1.0) * self.spacing_s + self.length_s / 2.0
    }
}

fn bins_by_owner(run: &Run, segment: &str) -> Result<BTreeMap<Owner, Bins>> {
    let segments = Table::read(&run.folder, "segments")?;
    let is_of_segment = |row: usize| segments.text("segment", row) == Some(segment);
    let number = |name: &str, row: usize| segments.number(name, row).unwrap_or(0.0);
    let mut by_owner = BTreeMap::<_, Bins>::new();
    for row in (0..segments.rows()).filter(|&row| is_of_segment(row)) {
        let bins = by_owner.entry(whose(run, &segments, row)).or_default();
        bins.length_s = bins.length_s.max(number("duration_s", row));
        // A recording's bins are in order, so the row above a later one is the bin before it.
        if row > 0 && is_of_segment(row - 1) && number("part", row) > 1.0 {
            let step_s = number("start_s", row) - number("start_s", row - 1);
            bins.spacing_s = bins.spacing_s.max(step_s);
        }
    }
    Ok(by_owner)
}
