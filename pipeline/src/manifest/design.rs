//! Factors and overrides, as a manifest writes them.

use std::collections::BTreeMap;

use schemars::transform::{RecursiveTransform, Transform};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::{ChannelSpec, SegmentSpec, Stretch};
use crate::analyses::Analyses;
use crate::yaml::schema::PATCH;

/// Names, or names with their levels in order.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Factors {
    Names(Vec<String>),
    /// A JSON map keeps the order of its keys.
    Levels(#[schemars(with = "BTreeMap<String, Vec<String>>")] Map<String, Value>),
}

/// One text, or a list of them.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Texts {
    One(String),
    More(#[schemars(length(min = 1))] Vec<String>),
}

impl Texts {
    pub(crate) fn as_slice(&self) -> &[String] {
        match self {
            Self::One(text) => std::slice::from_ref(text),
            Self::More(texts) => texts,
        }
    }
}

/// A change to chosen recordings.
#[derive(Debug, Deserialize, JsonSchema)]
pub(crate) struct Override {
    /// Which recordings: by `subject`, `condition`, `recording`, `setup`, `file`, a factor, a capture or a log's column. Each takes a value or a list.
    #[serde(rename = "where")]
    pub chosen: BTreeMap<String, Texts>,
    /// Keys that are merged into the setup's `channels`. `null` takes a key away.
    #[serde(default)]
    #[schemars(schema_with = "patch::<BTreeMap<String, ChannelSpec>>")]
    pub channels: Map<String, Value>,
    /// Keys that are merged into the setup's `analyses`, likewise.
    #[serde(default)]
    #[schemars(schema_with = "patch::<Analyses>")]
    pub analyses: Map<String, Value>,
    /// Segments to add, or to put in the place of those with the same names.
    #[serde(default)]
    pub segments: BTreeMap<String, SegmentSpec>,
    /// More stretches to leave out.
    #[serde(default)]
    pub exclude: Vec<Stretch>,
    /// The stretches that count, in place of the entry's.
    #[schemars(length(min = 1))]
    pub include: Option<Vec<Stretch>>,
    /// Why these recordings are not analysed. They are listed in `recordings` with this reason.
    pub skip: Option<String>,
}

/// The schema of `T`, in which no key is required and `null` is a value.
fn patch<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    let mut schema = T::json_schema(generator);
    let mut relax = RecursiveTransform(|schema: &mut Schema| {
        let is_named_map = schema
            .get("additionalProperties")
            .is_some_and(Value::is_object);
        if is_named_map || schema.get("properties").is_some() {
            schema.remove("required");
            schema.insert(PATCH.to_owned(), true.into());
        }
    });
    relax.transform(&mut schema);
    schema
}
