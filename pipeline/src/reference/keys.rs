//! The page of the manifest's keys.

use eupnea_analysis::{Population, ReduceSettings};
use serde_json::{Map, Value, json};

use super::{MADE, one_line};
use crate::analyses::Analyses;
use crate::manifest::{Manifest, doubtful_flags};
use crate::yaml::schema::{alternatives, expected, schema_of, words};

const POPULATIONS: [Population; 5] = [
    Population::Adult,
    Population::Child,
    Population::Infant,
    Population::Neonate,
    Population::SmallAnimal,
];

pub(super) fn page() -> String {
    let mut page = format!(
        "# Manifest keys\n\n{MADE}\n\nWhere a default follows the population, it is given as \
         adult / child / infant / neonate / small animal. Defaults are shown to three digits, \
         and a run's `run.json` has them in full.\n\n"
    );
    add_section(
        &mut page,
        "",
        &schema_of::<Manifest>(),
        &POPULATIONS.map(defaults_of),
    );
    page
}

/// A manifest's defaults, with one setup in the place of all.
fn defaults_of(population: Population) -> Value {
    let analyses: Map<_, _> = Analyses::defaults(population)
        .into_iter()
        .map(|(key, defaults)| (key.to_owned(), defaults))
        .collect();
    json!({"setups": {
        "reduce": ReduceSettings::new(population),
        "exclude_flags": doubtful_flags(),
        "analyses": analyses,
    }})
}

/// A table of the keys at `path`, and then a section for each key that has keys of its own.
fn add_section(page: &mut String, path: &str, schema: &Value, defaults: &[Value]) {
    let keys = || schema["properties"].as_object().into_iter().flatten();
    let defaults_at =
        |key: &str| -> Vec<Value> { defaults.iter().map(|own| own[key].clone()).collect() };
    *page += "| Key | Value | Default | Meaning |\n|---|---|---|---|\n";
    for (key, inner) in keys() {
        let is_required = schema["required"]
            .as_array()
            .is_some_and(|all| all.contains(&json!(key)));
        *page += &row(key, inner, is_required, &defaults_at(key));
    }
    // `read` is the same wherever it stands, and is described once. An override's keys are a setup's or an entry's.
    let is_repeat = |key: &str| (key == "read" && path != "setups.*.") || path == "overrides[].";
    for (key, inner) in keys().filter(|(key, _)| !is_repeat(key)) {
        if let Some((mark, nested)) = nested_keys(inner) {
            *page += &format!("\n## `{path}{key}{mark}`\n\n");
            add_section(
                page,
                &format!("{path}{key}{mark}."),
                nested,
                &defaults_at(key),
            );
        }
    }
}

/// The schema of the keys under a value, and what the path gains on the way to them.
fn nested_keys(schema: &Value) -> Option<(&'static str, &Value)> {
    alternatives(schema)
        .into_iter()
        .flat_map(|own| {
            [
                ("", own),
                (".*", &own["additionalProperties"]),
                ("[]", &own["items"]),
            ]
        })
        .find(|(_, nested)| nested.get("properties").is_some())
}

fn row(key: &str, schema: &Value, is_required: bool, defaults: &[Value]) -> String {
    // The flags are described with the columns.
    let choices = if key == "exclude_flags" {
        String::new()
    } else {
        choices(schema)
    };
    let kind = if words(schema).is_empty() || choices.is_empty() {
        expected(schema)
    } else {
        "a word".to_owned()
    };
    let default = if is_required && !defaults[0].is_array() {
        "required".to_owned()
    } else {
        default_text(defaults)
    };
    let meaning = one_line(&schema["description"]);
    format!("| `{key}` | {kind} | {default} | {meaning}{choices} |\n")
}

/// Each word that a value may be, with its meaning.
fn choices(schema: &Value) -> String {
    let described = |choice: &Value| {
        let meaning = one_line(choice.get("description")?);
        Some(format!(" `{}`: {meaning}", choice["const"].as_str()?))
    };
    let all = alternatives(schema.get("items").unwrap_or(schema));
    all.into_iter().filter_map(described).collect()
}

/// A setting's default, or its default for each population where they differ.
fn default_text(defaults: &[Value]) -> String {
    let mut texts: Vec<_> = defaults.iter().map(plain).collect();
    if texts.iter().all(|text| *text == texts[0]) {
        texts.truncate(1);
    }
    texts.join(" / ")
}

fn plain(value: &Value) -> String {
    match value {
        Value::Number(number) => rounded(number.as_f64().unwrap_or_default()).to_string(),
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(plain).collect::<Vec<_>>().join(", ")
        ),
        Value::String(word) => format!("`{word}`"),
        _ => String::new(),
    }
}

/// A number as a person would write it: to three significant digits, or whole.
fn rounded(number: f64) -> f64 {
    if number.abs() >= 100.0 {
        return number.round();
    }
    format!("{number:.2e}").parse().unwrap_or(number)
}
