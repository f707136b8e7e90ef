//! YAML files that people write: read within limits, checked against a schema, with mistakes shown in place.

mod mistakes;
pub(crate) mod schema;
mod tree;
mod validate;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub(crate) use self::mistakes::{Mistakes, nearest};
pub(crate) use self::schema::schema_of;
use crate::error::{Error, InFile, Result};

pub(crate) const MOST_BYTES: usize = 16 << 20;

/// Reads a YAML file as `T`. Unknown keys and wrong values are reported together, each with its line.
pub fn read_yaml<T: JsonSchema + DeserializeOwned>(path: &Path) -> Result<T> {
    let (value, mistakes) = load(path, |_| {})?;
    mistakes.finish().map(|()| value)
}

/// Reads what can be read, so that the caller can add its own mistakes. `complete` fills in defaults.
pub(crate) fn load<T: JsonSchema + DeserializeOwned>(
    path: &Path,
    complete: impl FnOnce(&mut Value),
) -> Result<(T, Mistakes)> {
    let (text, warning) = read_text(path)?;
    let mut mistakes = Mistakes::new(path, text);
    mistakes.warning = warning.map(|warning| format!("{}: {warning}", path.display()));
    let root = tree::parse(mistakes.text()).map_err(|mistake| mistakes.only(mistake))?;
    let mut json = validate::to_json(&root, &schema_of::<T>(), &mut mistakes).unwrap_or_default();
    mistakes.locate_in(root);
    complete(&mut json);
    match serde_json::from_value(json) {
        Ok(value) => Ok((value, mistakes)),
        Err(error) => mistakes.finish().and(Err(Error::new(format!(
            "{}: {error}; correct the file",
            path.display()
        )))),
    }
}

/// A small text file, in any usual encoding, with plain line ends. A warning says if the encoding was a guess.
pub(crate) fn read_text(path: &Path) -> Result<(String, Option<String>)> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes))
        .in_file(path)?;
    if bytes.len() > MOST_BYTES {
        let (path, limit) = (path.display(), MOST_BYTES >> 20);
        return Err(Error::new(format!(
            "{path}: it is over the limit of {limit} MiB; check that it is the right file"
        )));
    }
    let (text, warning) =
        eupnea_formats::decode_text(bytes, None).map_err(|error| error.in_file(path))?;
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), warning))
}
