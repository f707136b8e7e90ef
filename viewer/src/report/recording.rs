//! One recording in the report: its row of the table of quality, and its plots.

use eupnea_pipeline::{Analysed, Figure};
use serde::Serialize;

use super::duration;
use super::plot::{Drawn, Line, Plot, Size};
use crate::Result;
use crate::quality::{Counts, Quality};

#[derive(Serialize)]
pub(super) struct Section<'a> {
    id: &'a str,
    subject: &'a str,
    condition: Option<&'a str>,
    file: &'a str,
    duration_s: Option<f64>,
    duration: Option<String>,
    breaths: Share,
    beats: Share,
    warnings: usize,
    corrections: usize,
    checked: bool,
    failure: Option<&'a str>,
    pub quality: Quality,
    plots: Vec<Drawn>,
}

/// Breaths or beats, and how many are left out.
#[derive(Serialize)]
struct Share {
    all: usize,
    included: usize,
    left_out_percent: String,
}

impl Share {
    fn of(counts: [usize; 2]) -> Self {
        let counts = Counts::of(counts);
        Self {
            all: counts.all,
            included: counts.all - counts.left_out,
            left_out_percent: format!("{:.1}", counts.left_out_percent()),
        }
    }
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
            duration_s: recording.duration_s,
            duration: recording.duration_s.map(duration),
            breaths: Share::of(recording.breaths),
            beats: Share::of(recording.beats),
            warnings: recording.warnings.len(),
            corrections: recording.corrected.total(),
            checked: recording.checked,
            failure: recording.failure.as_deref(),
            quality: Quality::of(recording),
            plots,
        })
    }
}

fn draw(figure: &Figure, most_points: Option<usize>) -> Result<Drawn> {
    let lines = figure.series.iter().map(|series| Line {
        label: &series.label,
        style: series.style,
        points: &series.points,
    });
    let size = match (figure.whole_s, figure.wide) {
        (Some(whole_s), _) => Size::Trend { whole_s },
        (None, true) => Size::Wide,
        (None, false) => Size::Small,
    };
    let plot = Plot {
        title: &figure.title,
        x_label: &figure.x_label,
        y_label: &figure.y_label,
        size,
        lines: lines.collect(),
        categories: &[],
        most_points,
    };
    plot.draw()
}
