//! Scoring what was found against the user's own marks.

use eupnea_analysis::Span;
use eupnea_analysis::agreement::{Agreement, compare, pulses};

use super::opened::Opened;
use crate::analyses::apnoea::Apnoea;
use crate::analyses::beats::Beats;
use crate::analyses::breaths::Breaths;
use crate::annotations;
use crate::engine::{Products, Rows, Warnings};
use crate::error::{Error, Result};
use crate::input::Input;
use crate::manifest::{Labels, Marks, Trigger};
use crate::plan::{Job, Study};
use crate::segments::Segment;
use crate::sheet::{Row, Sheet};
use crate::table::columns;
use crate::text::same_name;

/// An apnoea meets a mark that lies within this, unless the manifest says otherwise.
const APNOEA_TOLERANCE_S: f64 = 3.0;

/// What is marked.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Breaths,
    Beats,
    Apnoeas,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Breaths => "breaths",
            Self::Beats => "beats",
            Self::Apnoeas => "apnoeas",
        }
    }

    /// Whether each is a moment, so that a mark's end does not matter.
    fn are_moments(self) -> bool {
        self != Self::Apnoeas
    }
}

pub(crate) struct Score {
    window: usize,
    kind: Kind,
    tolerance_s: f64,
    agreement: Agreement,
}

columns! {
    pub(crate) fn agreement_columns(score => Score) -> "agreement" {
        "segment", "", No + Window, "The segment's name" => score.window;
        "kind", "", No, "What is scored: breaths, beats or apnoeas" => score.kind.name();
        "tolerance_s", "s", No, "How far a match may lie from its mark" => score.tolerance_s;
        "matched", "", No, "How many marks were found" => score.agreement.matched;
        "missed", "", No, "How many marks were not found" => score.agreement.missed;
        "extra", "", No, "How many were found that have no mark" => score.agreement.extra;
        "f1", "", No, "2 × matched / (2 × matched + missed + extra)" => score.agreement.f1;
        "bias_s", "s", No, "The mean of found less marked times" => score.agreement.bias_s;
        "scatter_s", "s", No, "The standard deviation of found less marked times" => score.agreement.scatter_s;
    }
}

/// One kind of thing, as it was found on the working clock and as it is marked.
struct Comparison<'a> {
    kind: Kind,
    marks: &'a Option<Marks>,
    tolerance_s: f64,
    found: Vec<Span>,
}

fn moment(time_s: f64) -> Span {
    Span::new(time_s, time_s)
}

fn comparisons<'a>(study: &Study, labels: &'a Labels, products: &Products) -> [Comparison<'a>; 3] {
    let preset = study.population.preset();
    let breaths = products.of::<Breaths>();
    let breaths = breaths.iter().flat_map(|found| found.breaths());
    let beats = products.of::<Beats>();
    let apnoeas = products.of::<Apnoea>();
    [
        Comparison {
            kind: Kind::Breaths,
            marks: &labels.breaths,
            tolerance_s: labels
                .breath_tolerance_s
                .unwrap_or(preset.breath_tolerance_s()),
            found: breaths
                .map(|breath| {
                    moment(if labels.at_peak {
                        breath.turn_s
                    } else {
                        breath.onset_s
                    })
                })
                .collect(),
        },
        Comparison {
            kind: Kind::Beats,
            marks: &labels.beats,
            tolerance_s: labels.beat_tolerance_s.unwrap_or(preset.beat_tolerance_s()),
            found: beats
                .iter()
                .flat_map(|found| found.beats())
                .map(|beat| moment(beat.time_s))
                .collect(),
        },
        Comparison {
            kind: Kind::Apnoeas,
            marks: &labels.apnoeas,
            tolerance_s: labels.apnoea_tolerance_s.unwrap_or(APNOEA_TOLERANCE_S),
            found: apnoeas
                .iter()
                .flat_map(|found| found.apnoeas())
                .map(|event| event.span)
                .collect(),
        },
    ]
}

/// Adds a row of `agreement` for each kind of mark and each segment. What starts in an exclusion is left out.
pub(super) fn score(
    study: &Study,
    job: &Job,
    opened: &Opened,
    products: &Products,
    rows: &mut Rows,
) -> Result<()> {
    for comparison in comparisons(study, &job.labels, products) {
        let Comparison {
            kind, tolerance_s, ..
        } = comparison;
        let mut marks = match comparison.marks {
            Some(Marks::Trigger(trigger)) => trigger_marks(trigger, opened, &mut rows.warnings)?,
            Some(marks) => in_file(job, marks, kind)?,
            None => continue,
        };
        if kind.are_moments() {
            marks = marks.into_iter().map(|mark| moment(mark.start_s)).collect();
        }
        marks.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        let mut found: Vec<_> = comparison
            .found
            .iter()
            .map(|&span| opened.timeline.real(span))
            .collect();
        found.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));

        let score = |segment: &'_ Segment| {
            let counted = opened.included_time(segment).without(&opened.excluded);
            let inside = |spans: &[Span]| -> Vec<Span> {
                counted
                    .select(spans, |span| span.start_s)
                    .flatten()
                    .copied()
                    .collect()
            };
            compare(&inside(&found), &inside(&marks), tolerance_s)
        };
        let scores = opened
            .segments
            .iter()
            .enumerate()
            .map(|(window, segment)| Score {
                window,
                kind,
                tolerance_s,
                agreement: score(segment),
            });
        rows.add(agreement_columns(&scores.collect::<Vec<_>>()));
    }
    Ok(())
}

/// Fails if a table of marks cannot be read.
pub(super) fn check(job: &Job) -> Result<()> {
    let labels = &job.labels;
    let kinds = [
        (&labels.breaths, Kind::Breaths),
        (&labels.beats, Kind::Beats),
        (&labels.apnoeas, Kind::Apnoeas),
    ];
    for (marks, kind) in kinds {
        if let Some(marks) = marks {
            in_file(job, marks, kind)?;
        }
    }
    Ok(())
}

fn trigger_marks(
    Trigger { channel, above }: &Trigger,
    opened: &Opened,
    warnings: &mut Warnings,
) -> Result<Vec<Span>> {
    let feed = opened
        .feeds
        .iter()
        .find(|feed| same_name(&feed.name, channel));
    let feed = feed.ok_or_else(|| Error::internal(format!("there is no channel `{channel}`")))?;
    let marks = pulses(feed, *above);
    opened.main.failure.check()?;
    if marks.is_empty() {
        warnings.about(
            &feed.name,
            format!("it never rises through {above}, so there are no marks; check `above`"),
        );
    }
    Ok(marks)
}

/// The marks in a table or in WFDB annotations. A trigger has none in any file.
fn in_file(job: &Job, marks: &Marks, kind: Kind) -> Result<Vec<Span>> {
    let (input, label) = match marks {
        Marks::File(file) => (job.other(file), None),
        Marks::Chosen(chosen) => (job.other(&chosen.file), Some(chosen.label.as_str())),
        Marks::Trigger(_) => return Ok(Vec::new()),
    };
    if let Err(error) = input.path.metadata() {
        return Err(input.error(&eupnea_formats::Error::io(&input.path, &error)));
    }
    match annotations::read(input, &job.file)? {
        Some(all) => {
            let times_s = annotations::times_s(input, &all, label, kind == Kind::Beats)?;
            Ok(times_s.into_iter().map(moment).collect())
        }
        None if label.is_some() => {
            let cause = "`label` chooses among WFDB annotations, and this file has none";
            Err(Error::input(&input.name, cause, "give only its path"))
        }
        None => in_table(input, kind),
    }
}

fn in_table(input: &Input, kind: Kind) -> Result<Vec<Span>> {
    let sheet = Sheet::read(&input.path, &input.name, &["time_s", "start_s"])?;
    let start_column = sheet.find("time_s").or(sheet.find("start_s")).unwrap_or(0);
    let starts_s = sheet.numbers(start_column).required()?;
    let numbers = |column: usize| sheet.numbers(column).required();
    let ends_s = match (sheet.find("end_s"), sheet.find("duration_s")) {
        (Some(column), _) => numbers(column)?,
        (None, Some(column)) if !kind.are_moments() => {
            let pairs = starts_s.iter().zip(numbers(column)?);
            // A mark with no length is a moment.
            pairs
                .map(|(&start_s, length_s)| Some(start_s? + length_s.unwrap_or(0.0)))
                .collect()
        }
        (None, _) => starts_s.clone(),
    };

    let mut marks = Vec::new();
    for (edges, &Row { line, .. }) in starts_s.into_iter().zip(ends_s).zip(&sheet.rows) {
        match edges {
            (Some(start_s), Some(end_s)) if start_s <= end_s => {
                marks.push(Span::new(start_s, end_s))
            }
            _ => {
                let cause = "this mark has no time, or ends before it starts".to_owned();
                return Err(sheet.error_at(line, cause, "correct it"));
            }
        }
    }
    Ok(marks)
}
