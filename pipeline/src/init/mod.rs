//! A first manifest, drafted from the files themselves.

mod entries;
mod excerpt;
mod names;
mod population;
mod roles;
mod segments;
mod setup;
mod survey;
mod text;
mod wiring;

use std::path::PathBuf;

use eupnea_formats::ReadOptions;

use self::entries::Batch;
use self::setup::Draft;
use self::survey::{Failure, Survey};
use self::text::comment;
use crate::error::{Error, Result};

/// How many files a comment names.
const MOST_FILES_NAMED: usize = 4;
/// How many causes of failure are given when none can be read.
const MOST_FAILURES_SHOWN: usize = 10;
const OPENING: &str = "\
# A draft. Check each line that says `guess`, then run `eupnea check` on it.
version: 1
study: My study
";
const SUBJECTS_HINT: &str =
    "# subjects: subjects.csv  # a `subject` column, then covariates such as weight_kg\n";
const EXCLUDE_HINT: &str = "    # exclude: [[41.2, 43.0]]\n";

/// Drafts a manifest for these files and folders, to be saved in the current folder.
///
/// Each guess is marked in a comment.
pub fn draft_manifest(sources: &[PathBuf], read: &ReadOptions) -> Result<String> {
    let survey = Survey::of(sources, read);
    if survey.groups.is_empty() {
        return Err(nothing_read(&survey));
    }
    Ok(manifest(&survey))
}

fn nothing_read(survey: &Survey) -> Error {
    let mut lines = failure_lines(&survey.failures);
    if lines.is_empty() {
        let cause = match survey.others[..] {
            [] => "there are no files there",
            _ => "there are only labels and notes there",
        };
        return Error::input("", cause, "name recordings, or a folder of them");
    }
    lines.truncate(MOST_FAILURES_SHOWN);
    Error::input("", lines.join("\n"), "")
}

fn manifest(survey: &Survey) -> String {
    let groups = &survey.groups;
    let setup_name = |index: usize| match groups.len() {
        1 => "rig".to_owned(),
        _ => format!("rig{}", index + 1),
    };
    let batches: Vec<_> = groups
        .iter()
        .map(|group| Batch::all_of(&group.files))
        .collect();
    let mut text = OPENING.to_owned();
    text += &population::guess(&survey.signs);
    text += SUBJECTS_HINT;
    text += &entries::factors(batches.iter().flatten());
    text += "\nsetups:\n";
    for (index, group) in groups.iter().enumerate() {
        text += &Draft::of(&group.wiring).yaml(&setup_name(index), &group.read);
    }
    text += "\nrecordings:\n";
    for (index, of_setup) in batches.iter().enumerate() {
        for batch in of_setup {
            text += &batch.yaml(&setup_name(index));
        }
    }
    text + EXCLUDE_HINT + &left_out(survey)
}

/// The comments on every file that is not in the draft.
fn left_out(survey: &Survey) -> String {
    let failures = failure_lines(&survey.failures).into_iter();
    let mut lines: Vec<String> = failures.map(|line| format!("Left out: {line}")).collect();
    if !survey.unclear.is_empty() {
        lines.push(format!(
            "Left out: {}: no channel was taken for breathing or an ECG; if one is, run `eupnea init` on that file",
            some_of(&survey.unclear)
        ));
    }
    if !survey.others.is_empty() {
        lines.push(format!(
            "Taken for labels or notes: {}",
            some_of(&survey.others)
        ));
    }
    let comments: String = lines
        .iter()
        .map(|line| format!("# {}\n", comment(line)))
        .collect();
    if comments.is_empty() {
        comments
    } else {
        format!("\n{comments}")
    }
}

/// A line for each cause, with the files that have it.
fn failure_lines(failures: &[Failure]) -> Vec<String> {
    let mut by_cause: Vec<(&str, Vec<String>)> = Vec::new();
    for Failure { file, why } in failures {
        match by_cause.iter_mut().find(|(cause, _)| cause == why) {
            Some((_, files)) => files.push(file.clone()),
            None => by_cause.push((why, vec![file.clone()])),
        }
    }
    let line = |(why, files): (&str, Vec<String>)| format!("{}: {why}", some_of(&files));
    by_cause.into_iter().map(line).collect()
}

fn some_of(files: &[String]) -> String {
    match files.split_at(files.len().min(MOST_FILES_NAMED)) {
        (all, []) => all.join(", "),
        (named, others) => format!("{} and {} more", named.join(", "), others.len()),
    }
}
