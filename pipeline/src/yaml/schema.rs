//! The JSON Schema of a type, in the one shape that checking and the reference page rely on.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::Value;

/// It has no references, and no struct allows unknown keys. Defaults are left out, since they follow the population.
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

pub(crate) fn allows(schema: &Value, kind: &str) -> bool {
    schema["type"] == kind
        || schema["type"]
            .as_array()
            .is_some_and(|kinds| kinds.iter().any(|allowed| allowed == kind))
}

/// The words that a value may be, if it is one of a list.
pub(crate) fn words(schema: &Value) -> Vec<&str> {
    let of = |schema| -> Vec<&str> {
        let schema: &Value = schema;
        schema["enum"]
            .as_array()
            .into_iter()
            .flatten()
            .chain(schema.get("const"))
            .filter_map(Value::as_str)
            .collect()
    };
    alternatives(schema).into_iter().flat_map(of).collect()
}

/// What a value must be, in words.
pub(crate) fn expected(schema: &Value) -> String {
    if !words(schema).is_empty() {
        return format!("one of {}", crate::error::listed(words(schema)));
    }
    let kinds = [
        ("integer", "a whole number"),
        ("number", "a number"),
        ("string", "text"),
        ("boolean", "`true` or `false`"),
        ("array", "a list"),
        ("object", "keys with values"),
    ];
    let allowed = kinds.iter().filter(|(kind, _)| {
        alternatives(schema)
            .iter()
            .any(|schema| allows(schema, kind))
    });
    allowed
        .map(|(_, name)| *name)
        .collect::<Vec<_>>()
        .join(" or ")
}
