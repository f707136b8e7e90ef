//! What the viewer answers. A request names a recording by its number, and never a file.

use std::path::{Path, PathBuf};

use eupnea_formats::ReadOptions;
use eupnea_pipeline::{Edits, Inspection, RecordingEdits, Study};
use serde_json::{Value, json};

use super::csv;
use super::opened::Opened;
use super::query::Query;
use crate::{Error, Result};

/// The longest name that the page may give a segment.
const LONGEST_NAME_BYTES: usize = 200;

const HTML: &str = include_str!("../../assets/viewer.html");
const STYLE: &str = include_str!("../../assets/viewer.css");
const VIEWER_SCRIPT: &str = include_str!("../../assets/viewer.js");
const DRAW_SCRIPT: &str = include_str!("../../assets/draw.js");

/// The body of an answer, with its type.
pub(super) struct Content {
    pub media_type: &'static str,
    pub body: String,
}

impl Content {
    pub(super) fn new(media_type: &'static str, body: impl Into<String>) -> Self {
        Self {
            media_type,
            body: body.into(),
        }
    }

    fn json(value: Value) -> Self {
        Self::new("application/json", value.to_string())
    }
}

/// A study, and the manifest beside which its edits lie.
struct Editable {
    study: Study,
    manifest: PathBuf,
}

impl Editable {
    fn id(&self, index: usize) -> Result<&str> {
        self.study
            .recordings()
            .nth(index)
            .ok_or_else(|| Error::of("the study has no such recording"))
    }

    fn edits(&self, index: usize) -> Result<RecordingEdits> {
        let id = self.id(index)?;
        let mut all = Edits::read(&self.manifest).map_err(Error::of)?;
        Ok(all.recordings.remove(id).unwrap_or_default())
    }

    fn replace_edits(&self, index: usize, edits: RecordingEdits) -> Result<()> {
        let id = self.id(index)?;
        let mut all = Edits::read(&self.manifest).map_err(Error::of)?;
        all.recordings.insert(id.to_owned(), edits);
        all.write(&self.manifest).map_err(Error::of)
    }
}

/// The recording that was asked for last.
struct Shown {
    index: usize,
    opened: Opened,
}

pub(super) struct Routes {
    title: String,
    /// `None` where one file is shown.
    editable: Option<Editable>,
    shown: Option<Shown>,
}

impl Routes {
    pub(super) fn of_study(manifest: &Path) -> Result<Self> {
        let study = Study::load(manifest).map_err(Error::of)?;
        Ok(Self {
            title: study.title().to_owned(),
            editable: Some(Editable {
                study,
                manifest: manifest.to_owned(),
            }),
            shown: None,
        })
    }

    pub(super) fn of_file(file: &Path, read: &ReadOptions) -> Result<Self> {
        let inspection = Inspection::of_file(file, read).map_err(Error::of)?;
        let opened = Opened::new(inspection)?;
        Ok(Self {
            title: file.file_name().unwrap_or_default().display().to_string(),
            editable: None,
            shown: Some(Shown { index: 0, opened }),
        })
    }

    /// `None` if there is no such route. Only a POST has a `body`.
    pub(super) fn answer(&mut self, route: &str, body: Option<&str>) -> Result<Option<Content>> {
        let (path, query) = route.split_once('?').unwrap_or((route, ""));
        let query = Query::parse(query);
        let content = match (path, body) {
            ("", None) => Content::new("text/html", HTML),
            ("viewer.css", None) => Content::new("text/css", STYLE),
            ("viewer.js", None) => Content::new("text/javascript", VIEWER_SCRIPT),
            ("draw.js", None) => Content::new("text/javascript", DRAW_SCRIPT),
            ("study", None) => Content::json(self.study()),
            ("recording", None) => Content::json(self.recording(&query)?),
            ("window", None) => Content::json(self.window(&query)?),
            ("csv", None) => Content::new("text/csv", self.csv(&query)?),
            ("edits", Some(body)) => Content::json(self.save_edits(&query, body)?),
            _ => return Ok(None),
        };
        Ok(Some(content))
    }

    fn study(&self) -> Value {
        let ids: Vec<&str> = match &self.editable {
            Some(editable) => editable.study.recordings().collect(),
            None => vec![self.title.as_str()],
        };
        json!({
            "title": self.title,
            "recordings": ids,
            "editable": self.editable.is_some(),
        })
    }

    fn recording(&mut self, query: &Query) -> Result<Value> {
        let index = query.recording()?;
        let mut about = self.open(index)?.about();
        let edits = match &self.editable {
            Some(editable) => editable.edits(index)?,
            None => RecordingEdits::default(),
        };
        about["edits"] = json!(edits);
        Ok(about)
    }

    fn window(&mut self, query: &Query) -> Result<Value> {
        let opened = self.open(query.recording()?)?;
        opened.window(query.window()?, query.columns()?)
    }

    fn csv(&mut self, query: &Query) -> Result<String> {
        let opened = self.open(query.recording()?)?;
        csv::of_window(&opened.inspection.signals, query.window()?)
    }

    fn save_edits(&mut self, query: &Query, body: &str) -> Result<Value> {
        let edits: RecordingEdits = serde_json::from_str(body).map_err(Error::of)?;
        let index = query.recording()?;
        check_names(&edits, &self.open(index)?.inspection)?;
        check_stretches(&edits)?;
        let Some(editable) = &self.editable else {
            return Err(Error::of("edits belong to a study; open its manifest"));
        };
        editable.replace_edits(index, edits)?;
        let path = Edits::path(&editable.manifest);
        let file = path.file_name().map(|name| name.to_string_lossy());
        Ok(json!({ "file": file }))
    }

    /// Analyses a recording of the study, unless it is the one on show.
    fn open(&mut self, index: usize) -> Result<&Opened> {
        let is_shown = self.shown.as_ref().is_some_and(|own| own.index == index);
        if !is_shown && let Some(editable) = &self.editable {
            let id = editable.id(index)?;
            let inspection = editable.study.inspect(id).map_err(Error::of)?;
            let opened = Opened::new(inspection)?;
            self.shown = Some(Shown { index, opened });
        }
        match &self.shown {
            Some(shown) => Ok(&shown.opened),
            None => Err(Error::of("no recording is open")),
        }
    }
}

fn check_names(edits: &RecordingEdits, inspection: &Inspection) -> Result<()> {
    for name in edits.segments.keys() {
        let is_in_manifest = inspection.segments.contains_key(name);
        let is_unfit = name.trim().is_empty()
            || name.len() > LONGEST_NAME_BYTES
            || name.contains(char::is_control);
        if is_in_manifest || is_unfit {
            return Err(Error::of(format!(
                "a segment cannot be named `{name}` here; choose another name"
            )));
        }
    }
    Ok(())
}

fn check_stretches(edits: &RecordingEdits) -> Result<()> {
    for &[start_s, end_s] in edits.exclude.iter().chain(edits.segments.values()) {
        if start_s < 0.0 || start_s >= end_s {
            return Err(Error::of("a stretch is empty; drag over a longer one"));
        }
    }
    Ok(())
}
