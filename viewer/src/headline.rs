//! The few figures of a study that a reader wants first.

use eupnea_pipeline::{Column, Table};

/// Stands for a value that is not known.
pub(crate) const NO_VALUE: &str = "–";
/// Lifts 9.996 to 10 before its digits are counted, so that it shows as 10.0 and not 10.00.
const ROUNDING_LIFT: f64 = 1.0005;
/// Decimals of a number from 1 to 10, which give it three significant digits.
const DECIMALS_OF_UNITS: f64 = 2.0;
const MOST_DECIMALS: f64 = 9.0;

/// How a measure's column is found.
#[derive(Clone, Copy)]
enum Lookup {
    /// By its whole name.
    Named(&'static str),
    /// By the end of its name, which starts with a channel's.
    OfChannel(&'static str),
    /// As a figure of the whole. It gains `_measured` where a covariate has its name, and results
    /// of 0.1.0 have only the mean of the breaths.
    OfWhole(&'static str),
}

/// A measure that is shown if the study has it.
struct Wanted {
    title: &'static str,
    lookup: Lookup,
}

const fn wanted(title: &'static str, lookup: Lookup) -> Wanted {
    Wanted { title, lookup }
}

/// In order of interest.
const WANTED: [Wanted; 28] = [
    wanted("Breathing rate", Lookup::OfWhole("rate_per_min")),
    wanted("Tidal volume", Lookup::Named("vt_ml_mean")),
    wanted("Compliance", Lookup::OfWhole("compliance_ml_per_cmh2o")),
    wanted("FEV1", Lookup::Named("fev1_ml")),
    wanted("FVC", Lookup::Named("fvc_ml")),
    wanted("Maximal inspiratory pressure", Lookup::Named("mip_cmh2o")),
    wanted("Maximal expiratory pressure", Lookup::Named("mep_cmh2o")),
    wanted("Passive compliance", Lookup::Named("crs_ml_per_cmh2o")),
    wanted(
        "Pressure–time product",
        Lookup::Named("ptp_es_cmh2o_s_per_min"),
    ),
    wanted("PEEP", Lookup::Named("peep_cmh2o_mean")),
    wanted("Asynchrony", Lookup::Named("asynchrony_percent")),
    wanted("AHI", Lookup::Named("ahi_per_hour")),
    wanted("Apnoeas and hypopnoeas", Lookup::Named("rei_per_hour")),
    wanted("Apnoeas", Lookup::Named("apnoeas_per_hour")),
    wanted("Desaturations of 3%", Lookup::Named("odi3_per_hour")),
    wanted("End-tidal CO2", Lookup::Named("etco2_mmhg_mean")),
    wanted("Heart rate", Lookup::Named("heart_rate_per_min")),
    wanted("Resistance", Lookup::OfWhole("resistance_cmh2o_s_per_l")),
    wanted("Minute ventilation", Lookup::OfWhole("ve_ml_per_min")),
    wanted("Rib cage lag", Lookup::Named("phase_deg_mean")),
    wanted("EMG rise", Lookup::OfChannel("_delta_mean")),
    wanted("EMG centroid", Lookup::OfChannel("_centroid_hz")),
    wanted("RMSSD", Lookup::Named("rmssd_ms")),
    wanted("Troughs", Lookup::Named("troughs")),
    wanted(
        "Heart rate by autocorrelation",
        Lookup::OfChannel("_heart_rate_per_min"),
    ),
    wanted("Systolic pressure", Lookup::OfChannel("_systolic_mean")),
    wanted("Pressure slope", Lookup::Named("pair_slope_mean")),
    wanted("Level", Lookup::OfChannel("_average")),
];

impl Lookup {
    fn find(self, subjects: &Table) -> Option<&Column> {
        match self {
            Self::Named(name) => result_column(subjects, name),
            Self::OfChannel(end) => subjects
                .columns()
                .iter()
                .find(|column| column.name().ends_with(end) && !column.is_covariate()),
            Self::OfWhole(name) => result_column(subjects, &format!("{name}_measured"))
                .or_else(|| result_column(subjects, name))
                .or_else(|| result_column(subjects, &format!("{name}_mean"))),
        }
    }
}

/// The column of this name, unless it is a covariate.
pub(crate) fn result_column<'a>(subjects: &'a Table, name: &str) -> Option<&'a Column> {
    subjects
        .column(name)
        .filter(|column| !column.is_covariate())
}

/// A column of `subjects`, with a short title.
pub(crate) struct Measure<'a> {
    pub title: String,
    pub column: &'a Column,
}

/// The main measures that have a value, in order of interest.
pub(crate) fn main_measures(subjects: &Table) -> Vec<Measure<'_>> {
    let mut measures = Vec::new();
    for Wanted { title, lookup } in WANTED {
        if let Some(column) = lookup.find(subjects)
            && (0..subjects.rows()).any(|row| column.number(row).is_some())
        {
            let title = match lookup {
                Lookup::OfChannel(end) => {
                    format!("{title}, {}", column.name().trim_end_matches(end))
                }
                _ => title.to_owned(),
            };
            measures.push(Measure { title, column });
        }
    }
    measures
}

/// Those of the main measures that differ between rows, and so are worth a plot.
pub(crate) fn varying_measures(subjects: &Table) -> Vec<Measure<'_>> {
    let mut measures = main_measures(subjects);
    measures.retain(|Measure { column, .. }| {
        (0..subjects.rows()).any(|row| column.number(row) != column.number(0))
    });
    measures
}

/// The keys that tell rows apart.
pub(crate) fn keys(subjects: &Table) -> Vec<&Column> {
    let says_something = |column: &&Column| {
        (0..subjects.rows()).any(|row| key_cell(column, row).is_some_and(|text| text != "all"))
    };
    subjects.keys().iter().filter(says_something).collect()
}

/// A key's cell. `part` is a whole number.
pub(crate) fn key_cell(key: &Column, row: usize) -> Option<String> {
    let part = key.number(row).map(|number| number.to_string());
    part.or(key.text(row).map(str::to_owned))
}

/// How many decimals show a number to three significant digits, or whole.
pub(crate) fn decimals(number: f64) -> usize {
    if number == 0.0 {
        return 0;
    }
    let power_of_ten = (number.abs() * ROUNDING_LIFT).log10().floor();
    (DECIMALS_OF_UNITS - power_of_ten).clamp(0.0, MOST_DECIMALS) as usize
}

/// A number to three significant digits, or whole.
pub(crate) fn rounded(number: f64) -> String {
    let decimals = decimals(number);
    format!("{number:.decimals$}")
}

pub(crate) fn cell(column: &Column, row: usize) -> String {
    match column.number(row) {
        Some(number) => rounded(number),
        None => column.text(row).unwrap_or(NO_VALUE).to_owned(),
    }
}

/// The `subjects` table as text, header first: its keys, and at most `measures` of its main
/// measures, rounded.
///
/// Rate, compliance, resistance and minute ventilation are figures of the whole. A table of 0.1.0
/// lacks those, and shows the means of its breaths. A covariate is never shown.
pub fn headline(subjects: &Table, measures: usize) -> Vec<Vec<String>> {
    let keys = keys(subjects);
    let measures = main_measures(subjects).into_iter().take(measures);
    let figures: Vec<_> = measures.map(|measure| measure.column).collect();
    let header = keys
        .iter()
        .chain(&figures)
        .map(|column| column.name().to_owned());
    let mut lines = vec![header.collect()];
    for row in 0..subjects.rows() {
        let levels = keys
            .iter()
            .map(|key| key_cell(key, row).unwrap_or_else(|| NO_VALUE.to_owned()));
        lines.push(
            levels
                .chain(figures.iter().map(|column| cell(column, row)))
                .collect(),
        );
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_keeps_three_significant_digits_or_stays_whole() {
        assert_eq!(rounded(0.0), "0");
        assert_eq!(rounded(0.012_34), "0.0123");
        assert_eq!(rounded(-1.234), "-1.23");
        assert_eq!(rounded(9.996), "10.0");
        assert_eq!(rounded(12_345.6), "12346");
    }
}
