//! WFDB's annotations, as reference marks and as labelled stretches.

use eupnea_formats::Annotation;

use crate::error::{Error, Result, listed};
use crate::input::Input;

const MOST_LABELS_LISTED: usize = 12;

/// The annotations in `file`, or `None` if it is of another kind. `record` gives their rate if nothing else does.
pub(crate) fn read(file: &Input, record: &Input) -> Result<Option<Vec<Annotation>>> {
    if !eupnea_formats::is_annotations(&file.path) {
        return Ok(None);
    }
    let read = eupnea_formats::read_annotations(&file.path, Some(&record.path));
    read.map(Some).map_err(|error| file.error(&error))
}

/// Its text if it has any, and otherwise its symbol. A rhythm's text starts with a bracket, as `(AFIB` does.
pub(crate) fn label(annotation: &Annotation) -> &str {
    match annotation.note.trim_start_matches('(') {
        "" => &annotation.symbol,
        note => note,
    }
}

/// Those that describe stretches: the ones with a text, or all if none has one.
pub(crate) fn of_stretches(mut annotations: Vec<Annotation>) -> Vec<Annotation> {
    if annotations.iter().any(|own| !own.note.is_empty()) {
        annotations.retain(|own| !own.note.is_empty());
    }
    annotations
}

/// The times of those with this label, or with none chosen, of those that all mark one kind of thing.
pub(crate) fn times_s(
    file: &Input,
    annotations: &[Annotation],
    chosen: Option<&str>,
    are_beats: bool,
) -> Result<Vec<f64>> {
    let mut labels: Vec<&str> = annotations.iter().map(label).collect();
    labels.sort_unstable();
    labels.dedup();
    let is_wanted = |annotation: &&Annotation| match chosen {
        Some(chosen) => label(annotation) == chosen,
        None if are_beats => annotation.is_beat(),
        None => labels.len() == 1,
    };
    let wanted = annotations.iter().filter(is_wanted);
    let times_s: Vec<f64> = wanted.map(|own| own.time_s).collect();
    if !times_s.is_empty() || annotations.is_empty() {
        return Ok(times_s);
    }
    let cause = match chosen {
        Some(chosen) => format!("no annotation is labelled `{chosen}`"),
        None if are_beats => "no annotation is a heartbeat".to_owned(),
        None => "its annotations are of several kinds".to_owned(),
    };
    labels.truncate(MOST_LABELS_LISTED);
    let remedy = format!(
        "choose one of {}, as in `{{file: {}, label: {}}}`",
        listed(&labels),
        file.name,
        serde_json::json!(labels[0])
    );
    Err(Error::input(&file.name, cause, remedy))
}
