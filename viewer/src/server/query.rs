//! The part of an address after its `?`.

use std::collections::HashMap;

use super::window::Window;
use crate::{Error, Result};

/// Bounds the size of an answer, whatever width is asked for.
const MOST_COLUMNS: f64 = 4000.0;

pub(super) struct Query<'a>(HashMap<&'a str, &'a str>);

impl<'a> Query<'a> {
    pub(super) fn parse(text: &'a str) -> Self {
        let pairs = text.split('&').filter_map(|pair| pair.split_once('='));
        Self(pairs.collect())
    }

    /// The recording's place in its study.
    pub(super) fn recording(&self) -> Result<usize> {
        Ok(self.number("recording")? as usize)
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

    fn number(&self, key: &str) -> Result<f64> {
        self.0
            .get(key)
            .and_then(|text| text.parse::<f64>().ok())
            .filter(|number| number.is_finite())
            .ok_or_else(|| Error::of(format!("`{key}` must be a number")))
    }
}
