//! One recording's section of the report: its counts, its concerns and its plots.

use eupnea_pipeline::{Analysed, Figure};
use serde::Serialize;

use super::duration;
use super::plot::{Drawn, Line, Plot};
use crate::Result;

/// A recording with a larger share of its breaths or beats left out needs attention.
const MOST_EXCLUDED_SHARE: f64 = 0.2;

/// How many breaths or beats a recording has.
pub(super) struct Counts {
    pub all: usize,
    included: usize,
}

impl Counts {
    pub(super) fn of([all, included]: [usize; 2]) -> Self {
        Self { all, included }
    }

    /// Says how many `things` are left out, if that needs attention.
    fn concern(&self, things: &str) -> Option<String> {
        let left_out = self.all.saturating_sub(self.included);
        let too_many = left_out as f64 > MOST_EXCLUDED_SHARE * self.all as f64;
        too_many.then(|| format!("{left_out} of {} {things} are left out", self.all))
    }
}

#[derive(Serialize)]
pub(super) struct Section<'a> {
    id: &'a str,
    subject: &'a str,
    condition: Option<&'a str>,
    file: &'a str,
    duration: Option<String>,
    /// All of them, then the included ones, as in [`Analysed`].
    breaths: [usize; 2],
    beats: [usize; 2],
    failure: Option<&'a str>,
    concerns: Vec<String>,
    plots: Vec<Drawn>,
}

impl<'a> Section<'a> {
    /// Lines of more than `most_points` are thinned.
    pub(super) fn of(recording: &'a Analysed, most_points: Option<usize>) -> Result<Self> {
        let mut wide_first: Vec<&Figure> = recording.figures.iter().collect();
        wide_first.sort_by_key(|figure| !figure.wide);
        let plots = wide_first
            .into_iter()
            .map(|figure| draw(figure, most_points))
            .collect::<Result<Vec<_>>>()?;
        Ok(Self {
            id: &recording.id,
            subject: &recording.subject,
            condition: recording.condition.as_deref(),
            file: &recording.file,
            duration: recording.duration_s.map(duration),
            breaths: recording.breaths,
            beats: recording.beats,
            failure: recording.failure.as_deref(),
            concerns: concerns(recording),
            plots,
        })
    }
}

fn concerns(recording: &Analysed) -> Vec<String> {
    let mut concerns = Vec::new();
    if let Some(concern) = Counts::of(recording.breaths).concern("breaths") {
        concerns.push(format!("{concern} ({})", reasons(recording)));
    }
    if let Some(concern) = Counts::of(recording.beats).concern("beats") {
        concerns.push(concern);
    }
    concerns.extend_from_slice(&recording.warnings);
    concerns
}

/// Each flag that leaves breaths out, with its count.
fn reasons(recording: &Analysed) -> String {
    let reasons: Vec<String> = recording
        .exclusions
        .iter()
        .map(|(flag, count)| format!("{} {count}", flag.replace('_', " ")))
        .collect();
    reasons.join(", ")
}

fn draw(figure: &Figure, most_points: Option<usize>) -> Result<Drawn> {
    let lines = figure.series.iter().map(|series| Line {
        label: &series.label,
        style: series.style,
        points: &series.points,
    });
    let plot = Plot {
        title: &figure.title,
        x_label: &figure.x_label,
        y_label: &figure.y_label,
        wide: figure.wide,
        lines: lines.collect(),
        categories: &[],
        most_points,
    };
    plot.draw()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaving_out_more_than_a_fifth_is_a_concern() {
        let mut recording = Analysed::default();
        recording.breaths = [10, 7];
        recording.beats = [100, 80];
        recording.exclusions.insert("gap".to_owned(), 1);
        recording.exclusions.insert("poor_fit".to_owned(), 2);
        recording.warnings.push("it is cut short".to_owned());
        assert_eq!(
            concerns(&recording),
            [
                "3 of 10 breaths are left out (gap 1, poor fit 2)",
                "it is cut short"
            ]
        );
    }
}
