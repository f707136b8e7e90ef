//! The page of the tables' columns.

use eupnea_analysis::Flag;
use serde_json::json;

use super::{MADE, one_line};
use crate::analyses::Analyses;
use crate::manifest::doubtful_flags;
use crate::table::{BEATS, BREATHS, Column, Pool, Role, TABLES, Table};
use crate::work::{agreement, keys, split, tabulate};
use crate::yaml::schema::{alternatives, schema_of};

const INTRODUCTION: &str = "\
Rows start with `subject`, `condition`, any factors, `recording`, `segment`, `part` and `label`, as far as they apply. A column marked Σ has a `_mean`, `_sd` \
and `_median` in `segments` and `subjects`. With `weight_kg`, a column marked kg also comes as `_per_kg`.

`subjects` has the columns of `segments` too. [Summaries](summaries.md) says how they are pooled over several recordings.
With `baseline`, each of its figures also comes as `_change` and `_change_percent`.
";

/// The columns that no one analysis adds.
fn common() -> Vec<Table> {
    let mut tables = vec![
        keys::all_keys(&[]),
        keys::relative_columns(&[]),
        tabulate::segment_times(&[]),
        split::counts(&[]).of_channel(BREATHS, ""),
        split::counts(&[]).of_channel(BEATS, ""),
        split::verdict_columns(&[]).named(BREATHS),
        split::verdict_columns(&[]).named(BEATS),
        tabulate::event_columns(&[]),
        crate::analyses::identities(&[]),
        tabulate::curve_keys(&[]),
        tabulate::curve_points(&[]),
        agreement::agreement_columns(&[]),
    ];
    tables.extend(crate::run::columns());
    tables
}

pub(super) fn page() -> String {
    let mut declared = Analyses::columns();
    declared.push(("", common()));
    let mut page = format!("# Columns\n\n{MADE}\n\n{INTRODUCTION}");
    for name in TABLES {
        page +=
            &format!("\n## `{name}`\n\n| Column | Unit | From | Meaning |\n|---|---|---|---|\n");
        for (analysis, tables) in &declared {
            let own = tables.iter().filter(|table| table.name == name);
            page.extend(
                own.flat_map(|table| &table.columns)
                    .map(|column| row(column, analysis)),
            );
        }
    }
    page + &flags()
}

fn row(column: &Column, analysis: &str) -> String {
    let pooled = if matches!(column.pool, Pool::Stats | Pool::Angle) {
        " Σ"
    } else {
        ""
    };
    let per_kg = if column.role == Some(Role::PerKg) {
        " kg"
    } else {
        ""
    };
    let unit = column.unit.replace("<unit>", "its unit");
    let meaning = column.description.replace("<channel>", "the channel");
    format!(
        "| `{}`{pooled}{per_kg} | {unit} | {analysis} | {meaning} |\n",
        column.name
    )
}

fn flags() -> String {
    let mut section =
        "\n## Flags\n\n| Flag | Leaves a breath out | Meaning |\n|---|---|---|\n".to_owned();
    for flag in alternatives(&schema_of::<Flag>()) {
        let excludes = doubtful_flags()
            .iter()
            .any(|own| json!(own) == flag["const"]);
        section += &format!(
            "| `{}` | {} | {} |\n",
            one_line(&flag["const"]),
            if excludes { "yes" } else { "" },
            one_line(&flag["description"])
        );
    }
    section + "\nA beat with any flag is left out.\n"
}
