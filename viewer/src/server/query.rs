//! The part of an address after its `?`.

use std::borrow::Cow;
use std::collections::HashMap;

use super::window::Window;
use crate::{Error, Result};

/// Bounds the size of an answer, whatever width is asked for.
const MOST_COLUMNS: f64 = 4000.0;

pub(super) struct Query<'a>(HashMap<Cow<'a, str>, Cow<'a, str>>);

impl<'a> Query<'a> {
    pub(super) fn parse(text: &'a str) -> Self {
        Self(form_urlencoded::parse(text.as_bytes()).collect())
    }

    /// One of `ids`, by `id` or by its place as `recording`. Only the first outlives a change of the manifest.
    pub(super) fn recording<'b>(&self, ids: &'b [String]) -> Result<&'b str> {
        let found = match self.text("id") {
            Some(id) => ids.iter().find(|own| *own == id),
            None => ids.get(self.number("recording")? as usize),
        };
        let none = || Error::of("the study has no such recording");
        found.map(String::as_str).ok_or_else(none)
    }

    pub(super) fn window(&self) -> Result<Window> {
        let from_s = self.number("from_s")?;
        let to_s = self.number("to_s")?;
        if from_s < to_s {
            Ok(Window { from_s, to_s })
        } else {
            Err(Error::of("`from_s` must be before `to_s`"))
        }
    }

    /// How wide the window is drawn, which is at least 1.
    pub(super) fn columns(&self) -> Result<usize> {
        Ok(self.number("columns")?.clamp(1.0, MOST_COLUMNS) as usize)
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(AsRef::as_ref)
    }

    pub(super) fn number(&self, key: &str) -> Result<f64> {
        self.text(key)
            .and_then(|text| text.parse::<f64>().ok())
            .filter(|number| number.is_finite())
            .ok_or_else(|| Error::of(format!("`{key}` must be a number")))
    }
}
