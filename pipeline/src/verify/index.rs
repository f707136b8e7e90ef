//! `golden.json`: which golden tables there are, and what they were made from.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::rerun::Rerun;
use super::units::Units;
use crate::error::{Error, Result};
use crate::table::TABLES;

pub(super) const INDEX: &str = "golden.json";
/// Of the file's layout. A new key that an older eupnea can ignore does not change it.
const VERSION: u32 = 1;
const THIS_EUPNEA: &str = env!("CARGO_PKG_VERSION");

#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    version: u32,
    /// 0.1.0 gave none.
    eupnea_version: Option<String>,
    pub tables: Vec<String>,
    /// Each input's hash, by its name.
    pub inputs: BTreeMap<String, String>,
    /// 0.1.0 kept none.
    pub units: Option<Units>,
}

impl Index {
    pub(super) fn of(rerun: &Rerun) -> Self {
        let names = rerun.tables.iter().map(|table| table.layout.name.clone());
        Self {
            version: VERSION,
            eupnea_version: Some(THIS_EUPNEA.to_owned()),
            tables: names.collect(),
            inputs: rerun.inputs.hashes(),
            units: Some(rerun.units.clone()),
        }
    }

    pub(super) fn read(folder: &Path) -> Result<Self> {
        Self::find(folder)?.ok_or_else(|| {
            Error::input(
                folder.display(),
                "there are no golden tables here",
                "write them with `eupnea verify --accept`",
            )
        })
    }

    /// `None` if the folder has no such file.
    pub(super) fn find(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(INDEX);
        if !path.is_file() {
            return Ok(None);
        }
        let (text, _) = crate::yaml::read_text(&path)?;
        let index: Self = serde_json::from_str(&text).map_err(|error| {
            Error::input(
                path.display(),
                format!("this is not a list of golden tables ({error})"),
                "restore it, or choose another --golden",
            )
        })?;
        let is_known = |table: &String| TABLES.contains(&table.as_str());
        if index.version > VERSION || !index.tables.iter().all(is_known) {
            return Err(Error::input(
                path.display(),
                "a later eupnea wrote these golden tables",
                "upgrade",
            ));
        }
        Ok(Some(index))
    }

    pub(super) fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// A sentence for the report, if another version of eupnea wrote the golden tables.
    pub(super) fn version_note(&self) -> Option<String> {
        match self.eupnea_version.as_deref() {
            Some(THIS_EUPNEA) => None,
            Some(other) => Some(format!(
                "The golden tables came from another version, eupnea {other}, \
                 and this is {THIS_EUPNEA}."
            )),
            None => Some(format!(
                "The golden tables came from another version, eupnea 0.1.0, \
                 and this is {THIS_EUPNEA}. They hold no units, so units were not compared."
            )),
        }
    }
}
