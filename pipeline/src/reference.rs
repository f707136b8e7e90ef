//! The reference pages, made from the same declarations as the schema and the tables.

use eupnea_analysis::{Population, ReduceSettings};
use serde_json::{Value, json};

use crate::analyses::Analyses;
use crate::manifest::{Manifest, doubtful_flags};
use crate::run::{self, summaries};
use crate::table::{Pool, TABLES, Table};
use crate::work::{agreement, events, rows};
use crate::yaml::schema::{alternatives, expected, schema_of, words};

const POPULATIONS: [Population; 5] = [
    Population::Adult,
    Population::Child,
    Population::Infant,
    Population::Neonate,
    Population::SmallAnimal,
];
const MADE: &str = "<!-- Made from the code. To refresh it, run the tests with UPDATE_DOCS=1. -->";

fn one_line(text: &Value) -> String {
    text.as_str()
        .unwrap_or_default()
        .replace('\n', " ")
        .replace('|', "\\|")
}

/// A setting's default, or its default for each population where they differ.
fn default_text(defaults: &[Value]) -> String {
    fn plain(value: &Value) -> String {
        match value {
            Value::Number(number) => (number.as_f64().unwrap_or_default() as f32).to_string(),
            Value::Array(items) => format!(
                "[{}]",
                items.iter().map(plain).collect::<Vec<_>>().join(", ")
            ),
            Value::String(word) => format!("`{word}`"),
            _ => String::new(),
        }
    }
    let mut texts: Vec<_> = defaults.iter().map(plain).collect();
    if texts.iter().all(|text| *text == texts[0]) {
        texts.truncate(1);
    }
    texts.join(" / ")
}

fn section(page: &mut String, path: &str, schema: &Value, defaults: &[Value]) {
    let keys = || schema["properties"].as_object().into_iter().flatten();
    *page += "| Key | Value | Default | Meaning |\n|---|---|---|---|\n";
    for (key, inner) in keys() {
        let own: Vec<_> = defaults
            .iter()
            .map(|defaults| defaults[key].clone())
            .collect();
        let required = !own[0].is_array()
            && schema["required"]
                .as_array()
                .is_some_and(|required| required.contains(&json!(key)));
        let choices = alternatives(inner.get("items").unwrap_or(inner));
        let choices = choices.iter().filter_map(|choice| {
            Some(format!(
                " `{}`: {}",
                choice["const"].as_str()?,
                one_line(choice.get("description")?)
            ))
        });
        let choices: String = choices.filter(|_| key != "exclude_flags").collect();
        let kind = if words(inner).is_empty() || choices.is_empty() {
            expected(inner)
        } else {
            "a word".to_owned()
        };
        *page += &format!(
            "| `{key}` | {kind} | {} | {}{choices} |\n",
            if required {
                "required".into()
            } else {
                default_text(&own)
            },
            one_line(&inner["description"])
        );
    }
    for (key, inner) in keys().filter(|(key, _)| *key != "read" || path == "setups.*.") {
        let nested = alternatives(inner).into_iter().flat_map(|inner| {
            [
                ("", inner),
                (".*", &inner["additionalProperties"]),
                ("[]", &inner["items"]),
            ]
        });
        if let Some((mark, nested)) = nested
            .into_iter()
            .find(|(_, nested)| nested.get("properties").is_some())
        {
            *page += &format!("\n## `{path}{key}{mark}`\n\n");
            section(
                page,
                &format!("{path}{key}{mark}."),
                nested,
                &defaults
                    .iter()
                    .map(|defaults| defaults[key].clone())
                    .collect::<Vec<_>>(),
            );
        }
    }
}

fn manifest_page() -> String {
    let defaults = POPULATIONS.map(|population| {
        let analyses: serde_json::Map<_, _> = Analyses::defaults(population).into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        json!({"setups": {"reduce": ReduceSettings::new(population), "exclude_flags": doubtful_flags(), "analyses": analyses}})
    });
    let mut page = format!(
        "# Manifest keys\n\n{MADE}\n\nWhere a default follows the population, it is given as adult / child / infant / neonate / small animal.\n\n"
    );
    section(&mut page, "", &schema_of::<Manifest>(), &defaults);
    page
}

fn columns_page() -> String {
    let named = |name: &str, table: Table| Table::new(name, table.columns);
    let always = [
        named("segments", rows::segment_times(&[])),
        rows::counts(&[]).of_channel("breaths", ""),
        rows::counts(&[]).of_channel("beats", ""),
        summaries::pooled_columns(&[]),
        named("breaths", rows::verdicts(&[])),
        named("beats", rows::verdicts(&[])),
        events::event_columns(&[]),
        events::curve_keys(&[]),
        events::curve_points(&[]),
        agreement::agreement_columns(&[]),
        run::recordings::recording_columns(&[]),
        run::dictionary(&[]),
    ];
    let all: Vec<_> = Analyses::declared()
        .into_iter()
        .chain([("", always.to_vec())])
        .collect();
    let per_kg = crate::error::listed(run::PER_KG);
    let mut page = format!(
        "# Columns\n\n{MADE}\n\nRows start with `subject`, `condition`, `recording` and `segment`, as far as they apply. \
         A column marked Σ has a `_mean`, `_sd` and `_median` in `segments` and `subjects`. With `weight_kg`, {per_kg} also come as `_per_kg`.\n\n\
         `subjects` has the columns of `segments` too. Over several recordings, counts and times are added up, and other figures are means weighted by time.\n"
    );
    for name in TABLES {
        page +=
            &format!("\n## `{name}`\n\n| Column | Unit | From | Meaning |\n|---|---|---|---|\n");
        for (analysis, tables) in &all {
            for column in tables
                .iter()
                .filter(|table| table.name == name)
                .flat_map(|table| &table.columns)
            {
                let mark = if matches!(column.pool, Pool::Stats | Pool::Angle) {
                    " Σ"
                } else {
                    ""
                };
                let (unit, meaning) = (
                    column.unit.replace("<unit>", "its unit"),
                    column.description.replace("<channel>", "the channel"),
                );
                page += &format!(
                    "| `{}`{mark} | {unit} | {analysis} | {meaning} |\n",
                    column.name
                );
            }
        }
    }
    page += "\n## Flags\n\n| Flag | Leaves a breath out | Meaning |\n|---|---|---|\n";
    for flag in alternatives(&schema_of::<eupnea_analysis::Flag>()) {
        let excludes = if doubtful_flags()
            .iter()
            .any(|own| json!(own) == flag["const"])
        {
            "yes"
        } else {
            ""
        };
        page += &format!(
            "| `{}` | {excludes} | {} |\n",
            one_line(&flag["const"]),
            one_line(&flag["description"])
        );
    }
    page + "\nA beat with any flag is left out.\n"
}

#[test]
fn the_reference_pages_are_current() {
    for (name, page) in [
        ("manifest-keys.md", manifest_page()),
        ("columns.md", columns_page()),
    ] {
        let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../docs")
            .join(name);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &page).unwrap();
        }
        assert!(
            std::fs::read_to_string(&path).unwrap().replace('\r', "") == page,
            "docs/{name} is stale; run the tests with UPDATE_DOCS=1"
        );
    }
}
