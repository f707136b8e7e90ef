//! YAML that people write: read within limits and checked against a schema, with mistakes shown in
//! place.

mod mistake;
mod mistakes;
mod node;
mod parse;
mod rule;
pub(crate) mod schema;
mod suggest;
mod validate;

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub(crate) use self::mistakes::Mistakes;
pub(crate) use self::schema::schema_of;
pub(crate) use self::suggest::nearest;
use crate::error::{Error, InFile, Result};

/// A file is held whole, so one that is named by mistake, such as a recording, is refused.
const MOST_MIB: usize = 16;
const MOST_BYTES: usize = MOST_MIB << 20;

/// What could be read of a text. The caller adds its own mistakes, and then finishes them.
pub(crate) struct Loaded<T> {
    pub value: T,
    pub mistakes: Mistakes,
    /// What is odd about the file, and no mistake.
    pub warning: Option<String>,
}

/// Reads a YAML file as `T`. Unknown keys and wrong values are reported together, each with its line.
pub fn read_yaml<T: JsonSchema + DeserializeOwned>(path: &Path) -> Result<T> {
    let loaded: Loaded<T> = load(path, |_| {})?;
    loaded.mistakes.finish()?;
    Ok(loaded.value)
}

/// Reads what can be read of a file. `complete` fills in defaults.
pub(crate) fn load<T: JsonSchema + DeserializeOwned>(
    path: &Path,
    complete: impl FnOnce(&mut Value),
) -> Result<Loaded<T>> {
    let name = path.display().to_string();
    let (text, warning) = read_text(path)?;
    let mut loaded = load_text(&name, text, complete)?;
    loaded.warning = warning.map(|warning| format!("{name}: {warning}"));
    Ok(loaded)
}

/// Reads what can be read of a value, which messages call `name`. `complete` fills in defaults.
pub(crate) fn load_value<T: JsonSchema + DeserializeOwned>(
    name: &str,
    value: &Value,
    complete: impl FnOnce(&mut Value),
) -> Result<Loaded<T>> {
    // Writing it out gives each mistake a line to be shown in.
    load_text(name, as_yaml(value), complete)
}

/// Indented JSON, which is YAML once the characters that only JSON allows in a text are escaped.
fn as_yaml(value: &Value) -> String {
    let mut yaml = String::new();
    for character in format!("{value:#}\n").chars() {
        if matches!(
            character,
            '\u{7f}'..='\u{9f}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        ) {
            yaml += &format!("\\u{:04x}", u32::from(character));
        } else {
            yaml.push(character);
        }
    }
    yaml
}

fn load_text<T: JsonSchema + DeserializeOwned>(
    name: &str,
    text: String,
    complete: impl FnOnce(&mut Value),
) -> Result<Loaded<T>> {
    let root = parse::parse(&text).map_err(|mistake| {
        let report = format!("{name} cannot be read\n\n{}", mistake.show(name, &text));
        Error::manifest("", report, "")
    })?;
    let mut mistakes = Mistakes::new(name, text, Rc::clone(&root));
    let mut json = validate::to_json(&root, &schema_of::<T>(), &mut mistakes).unwrap_or_default();
    complete(&mut json);
    match serde_json::from_value(json) {
        Ok(value) => Ok(Loaded {
            value,
            mistakes,
            warning: None,
        }),
        Err(error) => {
            // A mistake that the schema found has a line, so it says more than this error.
            mistakes.finish()?;
            Err(Error::manifest(name, error, "correct the file"))
        }
    }
}

/// A small text file in any usual encoding, with `\n` for its line ends.
///
/// Beside the text is a warning, if the encoding was a guess.
pub(crate) fn read_text(path: &Path) -> Result<(String, Option<String>)> {
    decode(read_bytes(path)?, path)
}

/// The whole of a small file.
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes))
        .in_file(path)?;
    if bytes.len() > MOST_BYTES {
        return Err(Error::input(
            path.display(),
            format!("it is over the limit of {MOST_MIB} MiB"),
            "check that it is the right file",
        ));
    }
    Ok(bytes)
}

/// [`read_text`], for the bytes of the file at `path`.
pub(crate) fn decode(bytes: Vec<u8>, path: &Path) -> Result<(String, Option<String>)> {
    let (text, warning) =
        eupnea_formats::decode_text(bytes, None).map_err(|error| error.in_file(path))?;
    Ok((text.replace("\r\n", "\n").replace('\r', "\n"), warning))
}
