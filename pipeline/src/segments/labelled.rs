//! Files of labelled stretches, such as sleep stages: tables, and the annotations of EDF+ and of WFDB.

use eupnea_analysis::Span;
use eupnea_formats::{Format, Recording};

use crate::annotations;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::sheet::Sheet;

/// The headings that each column may have.
const STARTS: [&str; 6] = ["start_s", "start", "onset_s", "onset", "time_s", "time"];
const ENDS: [&str; 4] = ["end_s", "end", "stop_s", "stop"];
const DURATIONS: [&str; 2] = ["duration_s", "duration"];
const LABELS: [&str; 5] = ["label", "stage", "description", "annotation", "trial_type"];

/// A last epoch may run this far past the end of its recording.
const LONGEST_OVERRUN_S: f64 = 60.0;

pub(crate) struct Labelled {
    pub label: String,
    /// On the recording's clock.
    pub span: Span,
}

/// A label, before it is known where one with no end stops.
struct Stated {
    label: Option<String>,
    start_s: f64,
    end_s: Option<f64>,
}

/// The stretches that a file labels in a recording, which was read from `record`.
pub(crate) fn read_labelled(
    file: &Input,
    record: &Input,
    recording: &Recording,
) -> Result<Vec<Labelled>> {
    if let Some(all) = annotations::read(file, record)? {
        let stated = annotations::of_stretches(all)
            .into_iter()
            .map(|own| Stated {
                label: Some(annotations::label(&own).to_owned()),
                start_s: own.time_s,
                end_s: None,
            });
        return Ok(with_ends(stated.collect()));
    }
    let format = eupnea_formats::detect(&file.path).map_err(|error| file.error(&error))?;
    let stated = match format {
        Some(Format::Edf) => edf_annotations(file, recording)?,
        _ => rows(
            &Sheet::read(&file.path, &file.name, &STARTS)?,
            recording.duration_s(),
        )?,
    };
    Ok(with_ends(stated))
}

/// If no label has an end, each lasts until the next. Otherwise one with none is a mere note.
fn with_ends(mut stated: Vec<Stated>) -> Vec<Labelled> {
    stated.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
    let any_has_end = stated.iter().any(|own| own.end_s.is_some());
    let labelled = |(index, own): (usize, &Stated)| {
        let next_s = stated
            .get(index + 1)
            .map_or(f64::INFINITY, |next| next.start_s);
        let end_s = if any_has_end { own.end_s? } else { next_s };
        Some(Labelled {
            label: own.label.clone()?,
            span: Span::new(own.start_s, end_s),
        })
    };
    stated.iter().enumerate().filter_map(labelled).collect()
}

fn edf_annotations(file: &Input, recording: &Recording) -> Result<Vec<Stated>> {
    let scored = eupnea_formats::open(&file.path).map_err(|error| file.error(&error))?;
    let late_s = scored.seconds_after(recording).unwrap_or(0.0);
    if late_s >= recording.duration_s() {
        let cause = format!(
            "by its header it starts {late_s} s after the recording, which has ended by then"
        );
        return Err(Error::input(
            &file.name,
            cause,
            "check that it is this recording's",
        ));
    }
    let stated = scored.events().iter().map(|event| Stated {
        label: Some(event.label.trim().to_owned()),
        start_s: late_s + event.time_s,
        end_s: event
            .duration_s
            .filter(|&length_s| length_s > 0.0)
            .map(|length_s| late_s + event.time_s + length_s),
    });
    Ok(stated.collect())
}

fn rows(sheet: &Sheet, duration_s: f64) -> Result<Vec<Stated>> {
    let label_column = sheet.find_any(&LABELS).ok_or_else(|| {
        Error::input(
            sheet.name(),
            "it has no column `label`",
            "give each stretch its label there",
        )
    })?;
    let start_column = sheet.find_any(&STARTS).unwrap_or(0);
    let end_column = sheet.find_any(&ENDS);
    let length_column = sheet.find_any(&DURATIONS);
    if end_column.or(length_column).is_none()
        && let Some(heading) = sheet.unread_time_heading(&[Some(start_column)])
    {
        let cause = format!("`{heading}` is not read as a time");
        let remedy = "head it `end` or `duration`, in seconds or as m:ss; if it is something else, rename it";
        return Err(Error::input(sheet.name(), cause, remedy));
    }
    let mut stated = Vec::new();
    for row in 0..sheet.rows.len() {
        let time_s = |column: Option<usize>, after_s: f64| {
            let Some(column) = column else {
                return Ok(None);
            };
            let time_s = sheet.time_s(row, column)?.map(|own_s| after_s + own_s);
            if sheet.holds_time(row, column) && time_s > Some(duration_s + LONGEST_OVERRUN_S) {
                let cause = "its time lies past the end of the recording. Excel takes a typed 1:30 for 90 minutes";
                return Err(Error::input(
                    sheet.place(row, column),
                    cause,
                    "type 0:01:30, or the seconds",
                ));
            }
            Ok(time_s)
        };
        let wrong = |cause, remedy| Error::input(sheet.place(row, start_column), cause, remedy);
        let start_s = time_s(Some(start_column), 0.0)?
            .ok_or_else(|| wrong("this row has no start", "give one, or remove the row"))?;
        let end_s = time_s(end_column, 0.0)?.or(time_s(length_column, start_s)?);
        if end_s.is_some_and(|end_s| end_s < start_s) {
            return Err(wrong("this stretch ends before it starts", "correct it"));
        }
        let label = sheet.text(row, label_column).map(str::to_owned);
        stated.push(Stated {
            label,
            start_s,
            end_s,
        });
    }
    Ok(stated)
}
