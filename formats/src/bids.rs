//! The physiological recordings of BIDS: gzipped rows with no header, which JSON files describe.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use crate::input::Input;
use crate::table::{Role, Title};
use crate::text::{self, Told};
use crate::{Error, ErrorKind, Finding, Format, ReadOptions, Recording, Result};

const DATA_ENDINGS: [&str; 2] = [".tsv.gz", ".tsv"];
/// The last part of a name, which tells what the file holds.
const SUFFIXES: [&str; 2] = ["physio", "stim"];
/// A sidecar may lie in the file's folder, or up to so many above: session, subject and data set.
const MOST_LEVELS_ABOVE: usize = 3;
/// The file that marks the top folder of a data set.
const TOP_MARK: &str = "dataset_description.json";

/// A file that is not compressed is taken for plain text unless it has a sidecar.
pub(crate) fn recognise(path: &Path, _: &[u8]) -> bool {
    let is_compressed = path.extension().is_some_and(|own| own == "gz");
    name_parts(path).is_some() && (is_compressed || !companions(path).is_empty())
}

/// `sub-01`, `task-rest` and `physio`, if the file is named as a recording is.
fn name_parts(path: &Path) -> Option<Vec<&str>> {
    let name = path.file_name()?.to_str()?;
    let stem = DATA_ENDINGS
        .iter()
        .find_map(|ending| name.strip_suffix(ending))?;
    let parts: Vec<&str> = stem.split('_').collect();
    (parts.len() > 1 && SUFFIXES.contains(parts.last()?)).then_some(parts)
}

/// The sidecars that apply to a recording, with the nearest last. Any other file has none.
pub(crate) fn companions(path: &Path) -> Vec<PathBuf> {
    let Some(parts) = name_parts(path) else {
        return Vec::new();
    };
    let mut folder = path.parent().unwrap_or(Path::new("")).to_owned();
    let mut sidecars = Vec::new();
    for _ in 0..=MOST_LEVELS_ABOVE {
        sidecars.extend(sidecars_in(&folder, &parts));
        if folder.join(TOP_MARK).exists() {
            break;
        }
        // The path may be relative, and end before the data set does.
        if folder.file_name().is_none() || !folder.pop() {
            folder.push("..");
        }
    }
    sidecars.reverse();
    sidecars
}

/// The JSON files in `folder` whose names have only `parts`, with the fullest name first.
fn sidecars_in(folder: &Path, parts: &[&str]) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder.join("."))
        .into_iter()
        .flatten()
        .flatten();
    let applies = |name: &String| {
        let stem = name.strip_suffix(".json").unwrap_or("");
        stem.rsplit('_').next().as_ref() == parts.last()
            && stem.split('_').all(|own| parts.contains(&own))
    };
    let mut names: Vec<String> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(applies)
        .collect();
    names.sort_by(|a, b| b.len().cmp(&a.len()).then(a.cmp(b)));
    names.iter().map(|name| folder.join(name)).collect()
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let mut stated = Map::new();
    for sidecar in companions(&input.path) {
        stated.extend(read_sidecar(&sidecar).map_err(|error| error.in_file(&sidecar))?);
    }
    let stated = Value::Object(stated);
    let titles = titles(&stated)?;
    let stated_hz = stated["SamplingFrequency"].as_f64();
    let rate_hz = stated_hz.map_or_else(|| options.needed_rate_hz(), Ok)?;
    let mut recording = text::open_told(Format::Bids, input, Told { titles, rate_hz })?;
    recording.findings.clear();
    if let Some(start_s) = stated["StartTime"].as_f64() {
        let finding = format!("{start_s} s from the start of the scan");
        recording
            .findings
            .push(Finding::new("first sample", finding));
        if start_s != 0.0 {
            recording
                .events
                .push(crate::Event::new(-start_s, None, "scan start"));
        }
    }
    if stated_hz.is_some_and(|hz| hz < 1.0) {
        recording.warnings.push(format!(
            "its `SamplingFrequency` is {rate_hz} Hz; if that is the interval in seconds, mend the JSON file"
        ));
    }
    Ok(recording)
}

fn read_sidecar(path: &Path) -> Result<Map<String, Value>> {
    let (json, _) = crate::decode_text(Input::open(path)?.header_bytes()?, None)?;
    serde_json::from_str(&json).map_err(|error| {
        Error::new(
            ErrorKind::Damaged,
            format!("it is not valid JSON ({error})"),
            "mend it",
        )
    })
}

fn titles(stated: &Value) -> Result<Vec<Title>> {
    let Some(columns) = stated["Columns"]
        .as_array()
        .filter(|columns| !columns.is_empty())
    else {
        let cause = "no JSON file beside it or above it lists its `Columns`";
        let remedy = "copy its `_physio.json` file too, or set `format` (--format) to text";
        return Err(Error::new(ErrorKind::NeedsOption, cause, remedy));
    };
    crate::limits::within("channels", columns.len(), crate::limits::CHANNELS)?;
    let title = |column: &Value| {
        let name = column.as_str().unwrap_or("");
        Title::new(
            name,
            stated[name]["Units"].as_str().unwrap_or(""),
            Role::Signal,
        )
    };
    Ok(columns.iter().map(title).collect())
}
