//! What several analyses have in common.

pub(super) mod muscle;
pub(super) mod plausible;
pub(super) mod spectra;

use serde::Serialize;

/// A setting's name in the manifest.
pub(crate) fn word(setting: impl Serialize) -> String {
    let value = serde_json::json!(setting);
    value.as_str().unwrap_or_default().to_owned()
}
