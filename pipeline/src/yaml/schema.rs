//! The JSON Schema of a type, in the one shape that checking and the reference page rely on.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::Value;

use crate::error::listed;

/// Marks the schema of a mapping that changes another, in which `null` takes a key away.
pub(crate) const PATCH: &str = "x-patch";

/// Each type of JSON Schema, and what a message calls it.
const KINDS: [(&str, &str); 6] = [
    ("integer", "a whole number"),
    ("number", "a number"),
    ("string", "text"),
    ("boolean", "`true` or `false`"),
    ("array", "a list"),
    ("object", "keys with values"),
];

/// The schema of `T`, with no references, and with no struct that allows unknown keys.
///
/// Defaults are left out, since they follow the population.
pub(crate) fn schema_of<T: JsonSchema>() -> Value {
    let strict = |schema: &mut Schema| {
        schema.remove("default");
        if schema.get("properties").is_some() {
            schema.insert("additionalProperties".to_owned(), false.into());
        }
    };
    let settings =
        SchemaSettings::draft2020_12().with(|settings| settings.inline_subschemas = true);
    settings
        .with_transform(RecursiveTransform(strict))
        .into_generator()
        .into_root_schema_for::<T>()
        .to_value()
}

/// The plain schemas of which a value must fit one.
pub(crate) fn alternatives(schema: &Value) -> Vec<&Value> {
    match schema
        .get("anyOf")
        .or(schema.get("oneOf"))
        .and_then(Value::as_array)
    {
        Some(choices) => choices.iter().flat_map(alternatives).collect(),
        None => vec![schema],
    }
}

/// Whether a plain schema allows a value of this type.
pub(super) fn allows(schema: &Value, kind: &str) -> bool {
    match &schema["type"] {
        Value::Array(kinds) => kinds.iter().any(|allowed| allowed == kind),
        only => only == kind,
    }
}

/// The words that a value may be, if it is one of a list.
pub(crate) fn words(schema: &Value) -> Vec<&str> {
    let mut words = Vec::new();
    for choice in alternatives(schema) {
        words.extend(texts(&choice["enum"]));
        if let Some(only) = choice["const"].as_str() {
            words.push(only);
        }
    }
    words
}

/// The texts in a list. Any other value has none.
pub(super) fn texts(list: &Value) -> impl Iterator<Item = &str> {
    let items = list.as_array().into_iter().flatten();
    items.filter_map(Value::as_str)
}

/// What a value must be, in words.
pub(crate) fn expected(schema: &Value) -> String {
    let words = words(schema);
    if !words.is_empty() {
        return format!("one of {}", listed(words));
    }
    let choices = alternatives(schema);
    let mut allowed = Vec::new();
    for (kind, name) in KINDS {
        if choices.iter().any(|choice| allows(choice, kind)) {
            allowed.push(name);
        }
    }
    allowed.join(" or ")
}
