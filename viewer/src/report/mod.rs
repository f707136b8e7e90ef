//! `report.html`: one file that needs no network.

mod axis;
mod conditions;
mod courses;
mod design;
mod plot;
mod recording;
mod series;
mod warnings;

use eupnea_pipeline::Run;
use minijinja::Environment;
use minijinja::value::Serde;
use rayon::prelude::*;
use serde::Serialize;

use self::conditions::Tables;
use self::design::Design;
use self::plot::Drawn;
use self::recording::Section;
use self::warnings::Cause;
use crate::headline::rounded;
use crate::quality::Counts;
use crate::{Error, Result};

/// How many recordings a report has plots for. Ask a run for as many `figures`.
pub const PLOTTED_RECORDINGS: usize = 600;
/// In a larger study, each recording starts folded and its lines are thinned.
const MOST_UNFOLDED: usize = 24;
/// About how many points a thinned line keeps.
const THINNED_POINTS: usize = 300;
const MINUTE_S: f64 = 60.0;
const HOUR_S: f64 = 3600.0;

/// A template whose name ends in `.html` escapes its values.
const TEMPLATE_NAME: &str = "report.html";
const TEMPLATE: &str = include_str!("../../assets/report.html");
const STYLE: &str = include_str!("../../assets/report.css");
const SCRIPT: &str = include_str!("../../assets/report.js");

/// What the template says of the study as a whole.
#[derive(Serialize)]
struct Overview<'a> {
    title: &'a str,
    duration: String,
    breaths: usize,
    beats: usize,
    warnings: &'a [String],
    causes: Vec<Cause<'a>>,
    notes: &'a [String],
    subjects: Tables<'a>,
    plots: Vec<Drawn>,
    courses: Vec<Drawn>,
    /// Whether its recordings start folded.
    large: bool,
    /// How many recordings have plots, at most.
    plotted: usize,
    methods: &'a [String],
    tables: &'a [String],
}

impl<'a> Overview<'a> {
    fn of(run: &'a Run) -> Result<Self> {
        let recordings = || run.recordings.iter();
        let duration_s: f64 = recordings().filter_map(|one| one.duration_s).sum();
        let rows = || 0..run.subjects.rows();
        let design = Design::of(&run.subjects, &run.factors, rows());
        let unrepeated = rows().filter(|&row| !courses::is_step(&run.subjects, row));
        let plotted = Design::of(&run.subjects, &run.factors, unrepeated);
        Ok(Self {
            title: &run.title,
            duration: duration(duration_s),
            breaths: recordings().map(|one| Counts::of(one.breaths).all).sum(),
            beats: recordings().map(|one| Counts::of(one.beats).all).sum(),
            warnings: &run.warnings,
            causes: warnings::causes(&run.recordings),
            notes: &run.notes,
            subjects: conditions::tables(&run.subjects, &design),
            plots: conditions::plots(&run.subjects, &plotted)?,
            courses: courses::plots(run)?,
            large: run.recordings.len() > MOST_UNFOLDED,
            plotted: PLOTTED_RECORDINGS,
            methods: &run.methods,
            tables: &run.tables,
        })
    }
}

/// The report of a run, as HTML.
pub fn report(run: &Run) -> Result<String> {
    let overview = Overview::of(run)?;
    let most_points = overview.large.then_some(THINNED_POINTS);
    let sections = run
        .recordings
        .par_iter()
        .map(|recording| Section::of(recording, most_points))
        .collect::<Result<Vec<_>>>()?;
    let mut worst_first: Vec<usize> = (0..sections.len()).collect();
    worst_first.sort_by_key(|&place| std::cmp::Reverse(sections[place].quality.rank));
    let context = minijinja::context! {
        study => Serde(overview),
        recordings => Serde(sections),
        worst_first => Serde(worst_first),
        style => STYLE,
        script => SCRIPT,
    };
    Environment::new()
        .render_named_str(TEMPLATE_NAME, TEMPLATE, context)
        .map_err(Error::of)
}

/// A length of time, in the largest unit of which it has at least two.
fn duration(duration_s: f64) -> String {
    if duration_s >= 2.0 * HOUR_S {
        format!("{} h", rounded(duration_s / HOUR_S))
    } else if duration_s >= 2.0 * MINUTE_S {
        format!("{} min", rounded(duration_s / MINUTE_S))
    } else {
        format!("{} s", rounded(duration_s))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duration_takes_a_larger_unit_once_it_has_two_of_it() {
        assert_eq!(duration(119.0), "119 s");
        assert_eq!(duration(120.0), "2.00 min");
        assert_eq!(duration(7140.0), "119 min");
        assert_eq!(duration(7200.0), "2.00 h");
    }
}
