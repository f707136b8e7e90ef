//! What several analyses have in common.

pub(super) mod driven;
pub(crate) mod manoeuvres;
pub(super) mod muscle;
pub(super) mod plausible;
pub(super) mod spectra;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum OneOrMore {
    One(String),
    More(#[schemars(length(min = 1))] Vec<String>),
}

impl OneOrMore {
    pub(crate) fn as_slice(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::More(names) => names,
        }
    }
}

/// A setting's name in the manifest.
pub(crate) fn word(setting: impl Serialize) -> String {
    let value = serde_json::json!(setting);
    value.as_str().unwrap_or_default().to_owned()
}
