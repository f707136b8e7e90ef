//! Scoring what was found against the user's own marks.

use eupnea_analysis::Span;
use eupnea_analysis::agreement::{Agreement, compare};

use super::Work;
use crate::error::Result;
use crate::plan::Input;
use crate::sheet::Sheet;
use crate::table::columns;

const APNOEA_TOLERANCE_S: f64 = 3.0;

columns! {
    pub(crate) fn agreement_columns((segment, kind, tolerance_s, found) => (&str, &str, f64, Agreement)) -> "agreement" {
        "segment", "", No, "The segment's name" => *segment;
        "kind", "", No, "What is scored: breaths, beats or apnoeas" => *kind;
        "tolerance_s", "s", No, "How far a match may lie from its mark" => *tolerance_s;
        "matched", "", No, "Marks that were found" => found.matched;
        "missed", "", No, "Marks that were not found" => found.missed;
        "extra", "", No, "Finds with no mark" => found.extra;
        "f1", "", No, "2 × matched / (2 × matched + missed + extra)" => found.f1;
        "bias_s", "s", No, "The mean of found less marked times" => found.bias_s;
        "scatter_s", "s", No, "The standard deviation of found less marked times" => found.scatter_s;
    }
}

pub(crate) fn read_marks(input: &Input) -> Result<Vec<Span>> {
    input
        .path
        .metadata()
        .map_err(|error| input.error(&eupnea_formats::Error::io(&input.path, &error)))?;
    let sheet = Sheet::read(&input.path, &input.name, &["time_s", "start_s"])?;
    let start = sheet.find("time_s").or(sheet.find("start_s")).unwrap_or(0);
    let (starts, ends) = (
        sheet.numbers(start).required()?,
        sheet
            .numbers(sheet.find("end_s").unwrap_or(start))
            .required()?,
    );
    let mark =
        |((start_s, end_s), (line, _)): ((Option<f64>, Option<f64>), &(u64, _))| match start_s
            .zip(end_s)
        {
            Some((start_s, end_s)) if start_s <= end_s => Ok(Span::new(start_s, end_s)),
            _ => Err(sheet.error(
                *line,
                "this mark has no time, or ends before it starts; correct it".to_owned(),
            )),
        };
    starts
        .into_iter()
        .zip(ends)
        .zip(&sheet.rows)
        .map(mark)
        .collect()
}

/// Finds and marks that start in an excluded stretch are left out.
pub(super) fn score(work: &mut Work) -> Result<()> {
    let (labels, preset) = (&work.job.labels, work.study.population.preset());
    let moment = |time_s: f64| Span::new(time_s, time_s);
    let breaths = work.breaths().iter().map(|breath| {
        moment(if labels.at_peak {
            breath.turn_s
        } else {
            breath.onset_s
        })
    });
    let apnoeas = work
        .events
        .iter()
        .filter(|event| event.kind == "apnoea")
        .map(|event| event.span);
    let kinds: [(_, _, _, Vec<_>); 3] = [
        (
            "breaths",
            &labels.breaths,
            labels.breath_tolerance_s.unwrap_or(preset.cycle_s / 8.0),
            breaths.collect(),
        ),
        (
            "beats",
            &labels.beats,
            labels
                .beat_tolerance_s
                .unwrap_or(1500.0 * preset.qrs_s / 1000.0),
            work.beats.iter().map(|beat| moment(beat.time_s)).collect(),
        ),
        (
            "apnoeas",
            &labels.apnoeas,
            labels.apnoea_tolerance_s.unwrap_or(APNOEA_TOLERANCE_S),
            apnoeas.collect(),
        ),
    ];
    for (kind, file, tolerance_s, found) in kinds {
        let Some(file) = file else { continue };
        let mut marks = read_marks(work.job.other(file))?;
        if kind != "apnoeas" {
            marks.iter_mut().for_each(|mark| mark.end_s = mark.start_s);
        }
        let row = |(name, segment): (&&'_ str, &Span)| {
            let counts = |span: &&Span| {
                segment.contains(span.start_s) && !moment(span.start_s).touches(&work.excluded)
            };
            let [found, marks] = [&found, &marks]
                .map(|spans| spans.iter().filter(counts).copied().collect::<Vec<_>>());
            agreement_columns(&[(
                name,
                kind,
                tolerance_s,
                compare(&found, &marks, tolerance_s),
            )])
        };
        let rows: Vec<_> = work
            .segment_names
            .iter()
            .zip(&work.segments)
            .map(row)
            .collect();
        rows.into_iter().for_each(|row| work.append(row));
    }
    Ok(())
}
