//! What the viewer answers. A request names a recording by its number, and never a file.

use std::collections::HashMap;
use std::path::PathBuf;

use eupnea_pipeline::{Edits, RecordingEdits, Study};
use serde_json::{Value, json};

use super::opened::Opened;
use crate::{Error, Result};

const MOST_COLUMNS: f64 = 4000.0;
const LONGEST_NAME_BYTES: usize = 200;
const PAGE: [(&str, &str, &str); 4] = [
    ("", "text/html", include_str!("../../assets/viewer.html")),
    (
        "viewer.css",
        "text/css",
        include_str!("../../assets/viewer.css"),
    ),
    (
        "viewer.js",
        "text/javascript",
        include_str!("../../assets/viewer.js"),
    ),
    (
        "draw.js",
        "text/javascript",
        include_str!("../../assets/draw.js"),
    ),
];

pub(super) struct Routes {
    pub title: String,
    /// The study and its manifest, unless one file is shown.
    pub study: Option<(Study, PathBuf)>,
    pub opened: Option<(usize, Opened)>,
}

type Query<'a> = HashMap<&'a str, &'a str>;

fn number(query: &Query, key: &str) -> Result<f64> {
    let found = query
        .get(key)
        .and_then(|text| text.parse::<f64>().ok())
        .filter(|number| number.is_finite());
    found.ok_or_else(|| Error::of(format!("`{key}` must be a number")))
}

fn window(query: &Query) -> Result<[f64; 2]> {
    let (from_s, to_s) = (number(query, "from_s")?, number(query, "to_s")?);
    if from_s < to_s {
        Ok([from_s, to_s])
    } else {
        Err(Error::of("`from_s` must be before `to_s`"))
    }
}

impl Routes {
    /// The content type and the body, or `None` if there is no such route.
    pub(super) fn answer(
        &mut self,
        route: &str,
        body: Option<&str>,
    ) -> Result<Option<(&'static str, String)>> {
        let (path, query) = route.split_once('?').unwrap_or((route, ""));
        let query: Query = query
            .split('&')
            .filter_map(|pair| pair.split_once('='))
            .collect();
        let json = match (path, body) {
            ("study", None) => {
                let ids = self.study.as_ref().map_or_else(
                    || vec![self.title.as_str()],
                    |(study, _)| study.recordings().collect(),
                );
                json!({"title": self.title, "recordings": ids, "editable": self.study.is_some()})
            }
            ("recording", None) => {
                let mut about = self.open(&query)?.about();
                about["edits"] = json!(self.edits(&query)?);
                about
            }
            ("window", None) => self.open(&query)?.window(
                window(&query)?,
                number(&query, "columns")?.clamp(1.0, MOST_COLUMNS) as usize,
            )?,
            ("csv", None) => {
                return Ok(Some(("text/csv", self.open(&query)?.csv(window(&query)?)?)));
            }
            ("edits", Some(body)) => {
                self.save(&query, serde_json::from_str(body).map_err(Error::of)?)?
            }
            _ => {
                return Ok(PAGE
                    .iter()
                    .find(|file| file.0 == path && body.is_none())
                    .map(|file| (file.1, file.2.to_owned())));
            }
        };
        Ok(Some(("application/json", json.to_string())))
    }

    fn id(&self, query: &Query) -> Result<Option<(&str, &PathBuf)>> {
        let Some((study, manifest)) = &self.study else {
            return Ok(None);
        };
        let id = study
            .recordings()
            .nth(number(query, "recording")? as usize)
            .ok_or_else(|| Error::of("the study has no such recording"))?;
        Ok(Some((id, manifest)))
    }

    fn open(&mut self, query: &Query) -> Result<&Opened> {
        let index = number(query, "recording")? as usize;
        if let (Some((study, _)), Some((id, _))) = (&self.study, self.id(query)?)
            && self.opened.as_ref().is_none_or(|(own, _)| *own != index)
        {
            self.opened = Some((index, Opened::new(study.inspect(id).map_err(Error::of)?)?));
        }
        self.opened
            .as_ref()
            .map(|(_, opened)| opened)
            .ok_or_else(|| Error::of("no recording is open"))
    }

    fn edits(&self, query: &Query) -> Result<RecordingEdits> {
        let Some((id, manifest)) = self.id(query)? else {
            return Ok(RecordingEdits::default());
        };
        Ok(Edits::read(manifest)
            .map_err(Error::of)?
            .recordings
            .remove(id)
            .unwrap_or_default())
    }

    fn save(&mut self, query: &Query, own: RecordingEdits) -> Result<Value> {
        let stated = &self.open(query)?.inspection.segments;
        if let Some(name) = own.segments.keys().find(|name| {
            stated.contains_key(*name)
                || name.trim().is_empty()
                || name.len() > LONGEST_NAME_BYTES
                || name.contains(char::is_control)
        }) {
            return Err(Error::of(format!(
                "a segment cannot be named `{name}` here; choose another name"
            )));
        }
        if own
            .exclude
            .iter()
            .chain(own.segments.values())
            .any(|&[start_s, end_s]| start_s < 0.0 || start_s >= end_s)
        {
            return Err(Error::of("a stretch is empty; drag over a longer one"));
        }
        let (id, manifest) = self
            .id(query)?
            .ok_or_else(|| Error::of("edits belong to a study; open its manifest"))?;
        let mut all = Edits::read(manifest).map_err(Error::of)?;
        all.recordings.insert(id.to_owned(), own);
        all.write(manifest).map_err(Error::of)?;
        Ok(json!({"file": Edits::path(manifest).file_name().map(|name| name.to_string_lossy())}))
    }
}
