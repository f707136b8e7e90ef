//! `report.html`: one file that needs no network.

mod conditions;
mod plot;

use eupnea_pipeline::{Analysed, Figure, Run};
use minijinja::Environment;
use minijinja::value::Serde;
use rayon::prelude::*;
use serde_json::{Value, json};

use self::plot::{Line, Plot};
use crate::headline::rounded;
use crate::{Error, Result};

/// How many recordings a report has plots for. Ask a run for as many `figures`.
pub const PLOTTED_RECORDINGS: usize = 600;
/// In a larger study, each recording starts folded and its lines are thinned.
const MOST_UNFOLDED: usize = 24;
/// A recording with a larger share of its breaths or beats left out needs attention.
const MOST_EXCLUDED_SHARE: f64 = 0.2;

/// The report of a run, as HTML.
pub fn report(run: &Run) -> Result<String> {
    let large = run.recordings.len() > MOST_UNFOLDED;
    let recordings = run
        .recordings
        .par_iter()
        .map(|recording| section(recording, large))
        .collect::<Result<Vec<_>>>()?;
    let context = json!({
        "title": run.title,
        "duration": duration(run.recordings.iter().filter_map(|recording| recording.duration_s).sum()),
        "breaths": run.recordings.iter().map(|recording| recording.breaths[0]).sum::<usize>(),
        "beats": run.recordings.iter().map(|recording| recording.beats[0]).sum::<usize>(),
        "warnings": run.warnings,
        "subjects": conditions::tables(&run.subjects),
        "plots": conditions::plots(&run.subjects)?,
        "large": large,
        "plotted": PLOTTED_RECORDINGS,
        "methods": run.methods,
        "tables": run.tables,
    });
    // Names that end in .html are escaped by default.
    let mut templates = Environment::new();
    templates
        .add_template("report.html", include_str!("../../assets/report.html"))
        .map_err(Error::of)?;
    let context = minijinja::context!(study => Serde(context), recordings => Serde(recordings), style => include_str!("../../assets/report.css"));
    templates
        .get_template("report.html")
        .and_then(|template| template.render(context))
        .map_err(Error::of)
}

fn duration(seconds: f64) -> String {
    let (size, unit) = [(3600.0, "h"), (60.0, "min")]
        .into_iter()
        .find(|(size, _)| seconds >= 2.0 * size)
        .unwrap_or((1.0, "s"));
    format!("{} {unit}", rounded(seconds / size))
}

fn concerns(recording: &Analysed) -> Vec<String> {
    let reasons: Vec<_> = recording
        .exclusions
        .iter()
        .map(|(flag, count)| format!("{} {count}", flag.replace('_', " ")))
        .collect();
    let counts = [
        (
            "breaths",
            recording.breaths,
            format!(" ({})", reasons.join(", ")),
        ),
        ("beats", recording.beats, String::new()),
    ];
    let many = counts.into_iter().filter(|(_, [all, included], _)| {
        (all - included) as f64 > MOST_EXCLUDED_SHARE * *all as f64
    });
    let many = many.map(|(things, [all, included], why)| {
        format!("{} of {all} {things} are left out{why}", all - included)
    });
    many.chain(recording.warnings.iter().cloned()).collect()
}

fn section(recording: &Analysed, large: bool) -> Result<Value> {
    let draw = |Figure {
                    title,
                    x_label,
                    y_label,
                    wide,
                    series,
                    ..
                }: &Figure| {
        let lines = series
            .iter()
            .map(|series| Line {
                label: &series.label,
                style: series.style,
                points: &series.points,
            })
            .collect();
        Plot {
            title,
            x_label,
            y_label,
            wide: *wide,
            lines,
            categories: &[],
            most_points: if large { 300 } else { usize::MAX },
        }
        .draw()
    };
    let mut figures: Vec<_> = recording.figures.iter().collect();
    figures.sort_by_key(|figure| !figure.wide);
    Ok(json!({
        "id": recording.id,
        "subject": recording.subject,
        "condition": recording.condition,
        "file": recording.file,
        "duration": recording.duration_s.map(duration),
        "breaths": recording.breaths,
        "beats": recording.beats,
        "failure": recording.failure,
        "concerns": concerns(recording),
        "plots": figures.into_iter().map(draw).collect::<Result<Vec<_>>>()?,
    }))
}
