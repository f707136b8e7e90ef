//! Changing the edits file. Each change is made to the file as it is on disk, and is saved only if it can be analysed.

mod action;
mod effect;
mod patch;

use std::path::Path;

use eupnea_pipeline::{Edits, RecordingEdits};
use serde_json::{Value, json};

use self::action::{Action, Before};
use self::effect::Effect;
use self::patch::Patch;
use super::desk::{Desk, Now};
use super::opened::analyse_alike;
use crate::{Error, Result};

/// The longest name that the page may give a segment.
const LONGEST_NAME_BYTES: usize = 200;
/// No recording lasts these 30 years.
const LATEST_S: f64 = 1e9;
/// The keys that a client of 0.1.0 knows, and means to empty if it leaves them out.
const FIRST_KEYS: [&str; 2] = ["exclude", "segments"];

/// Does one action. The answer says what it did, and has the patch that undoes it.
pub(super) fn act(desk: &Desk, now: &Now, id: &str, body: &[u8]) -> Result<Value> {
    let action: Action = serde_json::from_slice(body).map_err(Error::of)?;
    let manifest = sound_manifest(desk, now)?;
    let analysed = |edits: &RecordingEdits| {
        let reviewed = now.shelf.review(&*now.shelf.open(id)?, edits)?;
        reviewed.ok_or_else(|| Error::of("a file by itself has no edits"))
    };
    Edits::update(manifest, id, |edits| {
        let earlier = edits.clone();
        // A patch needs no analysis before it, so an edit that fails its recording can be taken back.
        if let Action::Patch(patch) = &action {
            let undo = patch.clone().apply(edits)?;
            check(now, id, edits)?;
            if !analyse_alike(&earlier, edits)
                && let Err(error) = analysed(edits)
                && analysed(&earlier).is_ok()
            {
                return Err(error);
            }
            return Ok(answer(manifest, "Changed the edits", &undo));
        }
        let before = analysed(edits)?;
        let review = &before.review;
        let undo = Before { review, edits }.patch(&action)?.apply(edits)?;
        if *edits == earlier {
            return Err(Error::of("that would change nothing"));
        }
        check(now, id, edits)?;
        let after = analysed(edits)?;
        let effect = Effect {
            before: review,
            after: &after.review,
            edits,
        };
        Ok(answer(manifest, &effect.words(&action)?, &undo))
    })
}

fn answer(manifest: &Path, said: &str, undo: &Patch) -> Value {
    json!({"said": said, "undo": undo, "file": file_name(manifest)})
}

/// Replaces a recording's exclusions and segments, and any other list that is given.
pub(super) fn replace(desk: &Desk, now: &Now, id: &str, body: &[u8]) -> Result<Value> {
    let given: serde_json::Map<String, Value> = serde_json::from_slice(body).map_err(Error::of)?;
    let manifest = sound_manifest(desk, now)?;
    Edits::update(manifest, id, |edits| {
        let mut merged = json!(edits);
        if let Some(merged) = merged.as_object_mut() {
            merged.retain(|key, _| !FIRST_KEYS.contains(&key.as_str()));
            merged.extend(given);
        }
        *edits = serde_json::from_value(merged).map_err(Error::of)?;
        let RecordingEdits {
            more_spans,
            segments,
            ..
        } = edits;
        more_spans.retain(|name, _| segments.contains_key(name));
        check(now, id, edits)
    })?;
    Ok(json!({ "file": file_name(manifest) }))
}

/// While the manifest has a mistake, it is not known which recording an id will stand for.
fn sound_manifest<'a>(desk: &'a Desk, now: &Now) -> Result<&'a Path> {
    match now.mistake {
        Some(_) => Err(Error::of(
            "the study has a mistake; mend it before you edit",
        )),
        None => desk.manifest(),
    }
}

fn file_name(manifest: &Path) -> String {
    Edits::path(manifest)
        .file_name()
        .unwrap_or_default()
        .display()
        .to_string()
}

fn check(now: &Now, id: &str, edits: &RecordingEdits) -> Result<()> {
    for name in edits.segments.keys() {
        if name.trim().is_empty()
            || name.len() > LONGEST_NAME_BYTES
            || name.contains(char::is_control)
        {
            return Err(Error::of(format!(
                "a segment cannot be named `{name}`; choose another name"
            )));
        }
    }
    if edits
        .stretches()
        .any(|&[start_s, end_s]| start_s < 0.0 || start_s >= end_s)
    {
        return Err(Error::of("a stretch is empty; drag over a longer one"));
    }
    if patch::entries(edits)
        .iter()
        .any(|entry| entry.last_s() > LATEST_S)
    {
        return Err(Error::of(
            "a time lies beyond any recording; give it in seconds",
        ));
    }
    match now.shelf.study() {
        Some(study) => Ok(study.check_edits(id, edits)?),
        None => Ok(()),
    }
}
