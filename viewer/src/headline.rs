//! The few figures of a study that a reader wants first.

use eupnea_pipeline::{Column, Table};

/// In order of interest. A name that starts with `_` is the end of a muscle's or a pressure's column.
const MEASURES: [(&str, &str); 13] = [
    ("rate_per_min_mean", "Breathing rate"),
    ("vt_ml_mean", "Tidal volume"),
    ("compliance_ml_per_cmh2o_mean", "Compliance"),
    ("apnoeas_per_hour", "Apnoeas"),
    ("heart_rate_per_min", "Heart rate"),
    ("resistance_cmh2o_s_per_l_mean", "Resistance"),
    ("phase_deg_mean", "Rib cage lag"),
    ("_delta_mean", "EMG rise"),
    ("_centroid_hz", "EMG centroid"),
    ("rmssd_ms", "RMSSD"),
    ("troughs", "Troughs"),
    ("_systolic_mean", "Systolic pressure"),
    ("pair_slope_mean", "Pressure slope"),
];

/// The measures that have a value, each with a short title.
pub(crate) fn measures(subjects: &Table) -> Vec<(&Column, &'static str)> {
    let find = |(name, title): (&str, &'static str)| {
        let named = subjects.columns().iter().find(|column| {
            column.name() == name || (name.starts_with('_') && column.name().ends_with(name))
        });
        named
            .filter(|column| (0..subjects.rows()).any(|row| column.number(row).is_some()))
            .map(|column| (column, title))
    };
    MEASURES.into_iter().filter_map(find).collect()
}

/// The keys that tell rows apart.
pub(crate) fn keys(subjects: &Table) -> Vec<&Column> {
    let says_something = |column: &&Column| {
        (0..subjects.rows()).any(|row| column.text(row).is_some_and(|text| text != "all"))
    };
    ["subject", "condition", "segment"]
        .iter()
        .filter_map(|key| subjects.column(key))
        .filter(says_something)
        .collect()
}

/// A number to three significant digits, or whole.
pub(crate) fn rounded(number: f64) -> String {
    let decimals = if number == 0.0 {
        0.0
    } else {
        2.0 - (number.abs() * 1.0005).log10().floor()
    };
    format!("{number:.0$}", decimals.clamp(0.0, 9.0) as usize)
}

pub(crate) fn cell(column: &Column, row: usize) -> String {
    column
        .number(row)
        .map(rounded)
        .or(column.text(row).map(str::to_owned))
        .unwrap_or_else(|| "–".to_owned())
}

/// The `subjects` table as text, header first: its keys, and at most `measures` of its main measures, rounded.
pub fn headline(subjects: &Table, measures: usize) -> Vec<Vec<String>> {
    let columns: Vec<_> = keys(subjects)
        .into_iter()
        .chain(
            self::measures(subjects)
                .into_iter()
                .map(|found| found.0)
                .take(measures),
        )
        .collect();
    let rows =
        (0..subjects.rows()).map(|row| columns.iter().map(|column| cell(column, row)).collect());
    std::iter::once(
        columns
            .iter()
            .map(|column| column.name().to_owned())
            .collect(),
    )
    .chain(rows)
    .collect()
}
