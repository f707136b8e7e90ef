//! The manual's recipes, each run as it is printed.

use std::fs;

use crate::{Lab, repository};

/// What a recipe's results hold.
struct Expected {
    heading: &'static str,
    table: &'static str,
    columns: &'static str,
    rows: usize,
    /// Its first rows.
    first: &'static [&'static str],
}

const fn subjects(
    heading: &'static str,
    columns: &'static str,
    rows: usize,
    first: &'static [&'static str],
) -> Expected {
    Expected {
        heading,
        table: "subjects",
        columns,
        rows,
        first,
    }
}

const EXPECTED: [Expected; 12] = [
    subjects(
        "A crossover",
        "subject condition visit",
        6,
        &["p01 placebo 1", "p01 drug 2", "p02 placebo 2"],
    ),
    Expected {
        table: "recordings",
        ..subjects(
            "A log sheet",
            "recording visit",
            6,
            &["p01-drug-2 2", "p01-placebo-1 1"],
        )
    },
    subjects(
        "One miswired recording, and one that is skipped",
        "subject condition",
        5,
        &["p01 drug"],
    ),
    subjects(
        "Only chosen stretches",
        "duration_s analysed_s",
        1,
        &["300 28"],
    ),
    subjects(
        "A segment of many spans",
        "segment duration_s",
        1,
        &["seated 120"],
    ),
    subjects(
        "The end of each stage",
        "part label duration_s",
        18,
        &["1 50 W 30", "2 100 W 30", "3 150 W 30"],
    ),
    subjects(
        "Bins, as change from a baseline",
        "segment part duration_s_change",
        60,
        &["bin 1 -40", "bin 2 -40"],
    ),
    subjects(
        "One condition against another",
        "condition baseline_note",
        6,
        &["drug null"],
    ),
    subjects(
        "Around each stimulus",
        "segment part label",
        4,
        &["by_breath 1 tone", "by_breath 2 tone", "by_time 1 tone"],
    ),
    subjects(
        "Scored stages",
        "label duration_s",
        2,
        &["cycling 180", "seated 120"],
    ),
    subjects(
        "One recording in many files",
        "subject duration_s analysed_s",
        1,
        &["p04 90 60"],
    ),
    subjects(
        "A derived channel, and the level of any",
        "spo2_average",
        1,
        &["96.6"],
    ),
];

fn yaml_in(section: &str) -> &str {
    let (_, after) = section.split_once("```yaml\n").unwrap();
    after.split_once("```").unwrap().0
}

#[test]
fn every_recipe_gives_its_rows() {
    let page = fs::read_to_string(repository().join("docs/recipes.md"))
        .unwrap()
        .replace('\r', "");
    let sections: Vec<_> = page.split("\n## ").collect();
    assert_eq!(sections.len(), 1 + EXPECTED.len());
    let lab = Lab::crossover();
    for (section, expected) in sections[1..].iter().zip(EXPECTED) {
        assert!(section.starts_with(expected.heading), "{section}");
        lab.write(
            "study.yaml",
            [yaml_in(sections[0]), yaml_in(section)].concat(),
        );
        lab.eupnea("run study.yaml", 0);
        let rows = lab.shown(expected.table, expected.columns);
        assert_eq!(rows.len(), expected.rows, "{}", expected.heading);
        assert_eq!(&rows[..expected.first.len()], expected.first);
    }
}
