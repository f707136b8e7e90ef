//! One table against its golden CSV.
//!
//! Rows are matched in order within a group, which is one recording, subject or curve. So one more breath does not
//! shift all the others, and a small curve is judged by its own size.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use csv::StringRecord;

use super::tolerance::{GOLDEN_CSV, is_same, typical_size};
use crate::error::{InFile, Result};
use crate::export::csv::safe_text;
use crate::table::{Column, Table};

/// So that a change to everything still gives a report that can be read.
const MOST_EXAMPLES: usize = 8;
const MOST_LISTED: usize = 16;
/// Lines count from 1, and the header is the first.
const FIRST_ROW_LINE: usize = 2;

/// Inputs are compared by themselves, and wording is no result.
fn is_compared(table: &str, column: &str) -> bool {
    !matches!(
        (table, column),
        ("recordings", "hash" | "message")
            | ("calibrations", "message")
            | ("subjects", "pooling_note")
    )
}

/// The columns whose values make a group.
fn group_keys(table: &Table) -> &'static [&'static str] {
    match table.name() {
        "curves" | "landmarks" => &["recording", "segment", "part", "label", "kind", "channel"],
        _ if table.column("recording").is_some() => &["recording"],
        _ => &["subject"],
    }
}

/// A golden table, as text.
pub(super) struct Golden {
    header: StringRecord,
    places: HashMap<String, usize>,
    rows: Vec<StringRecord>,
}

impl Golden {
    /// Any line ends will do, with or without a byte-order mark.
    pub(super) fn read(path: &Path) -> Result<Self> {
        let file = std::fs::File::open(path).in_file(path)?;
        Self::parse(file).in_file(path)
    }

    fn parse(text: impl std::io::Read) -> csv::Result<Self> {
        let mut reader = csv::Reader::from_reader(text);
        let header = reader.headers()?.clone();
        let mut places = HashMap::new();
        for (place, heading) in header.iter().enumerate() {
            places.entry(heading.to_owned()).or_insert(place);
        }
        Ok(Self {
            header,
            places,
            rows: reader.into_records().collect::<csv::Result<_>>()?,
        })
    }

    fn pair<'a>(&self, column: &'a Column) -> Option<Pair<'a>> {
        let golden_place = *self.places.get(&safe_text(&column.name))?;
        Some(Pair {
            column,
            golden_place,
        })
    }

    fn cell(&self, row: usize, pair: Pair) -> &str {
        self.rows[row].get(pair.golden_place).unwrap_or_default()
    }
}

/// A column that both tables have.
#[derive(Clone, Copy)]
struct Pair<'a> {
    column: &'a Column,
    golden_place: usize,
}

/// A column whose values are compared.
struct Checked<'a> {
    pair: Pair<'a>,
    /// The column whose size sets the tolerance.
    sized_by: &'a Column,
    moved: usize,
}

struct Group {
    /// Such as `recording 007-rest`.
    name: String,
    golden_rows: Vec<usize>,
    new_rows: Vec<usize>,
}

/// How a table differs from its golden one.
#[derive(Default)]
pub(super) struct Comparison {
    /// How many values were compared.
    pub values: usize,
    /// The columns that the golden table lacks, each as `table.column`.
    pub unchecked: Vec<String>,
    /// Columns that are gone, and groups that have more or fewer rows.
    shape: Vec<String>,
    /// The first value that moved in a column and group, for the first few of those.
    examples: Vec<String>,
    /// Each column in which values moved, with how many did.
    moved: Vec<String>,
}

pub(super) fn compare(golden: &Golden, new: &Table) -> Comparison {
    let mut comparison = Comparison::default();
    comparison.note_gone_columns(golden, new);
    let mut columns = comparison.pair_columns(golden, new);
    for group in groups(golden, new) {
        comparison.note_row_counts(&group);
        for checked in &mut columns {
            comparison.compare_values(golden, &group, checked);
        }
    }
    for checked in columns.iter().filter(|checked| checked.moved > 0) {
        let name = checked.pair.column.name();
        comparison.moved.push(format!("{name} ({})", checked.moved));
    }
    comparison
}

fn groups(golden: &Golden, new: &Table) -> Vec<Group> {
    let keys: Vec<Pair> = group_keys(new)
        .iter()
        .filter_map(|key| golden.pair(new.column(key)?))
        .collect();
    let mut groups = BTreeMap::<Vec<String>, Group>::new();
    let start_group = |values: &Vec<String>| Group {
        name: group_name(&keys, values),
        golden_rows: Vec::new(),
        new_rows: Vec::new(),
    };
    for row in 0..golden.rows.len() {
        let values = keys.iter().map(|&key| golden.cell(row, key).to_owned());
        let group = groups
            .entry(values.collect())
            .or_insert_with_key(start_group);
        group.golden_rows.push(row);
    }
    for row in 0..new.rows() {
        let values = keys.iter().map(|key| GOLDEN_CSV.cell(key.column, row));
        let group = groups
            .entry(values.collect())
            .or_insert_with_key(start_group);
        group.new_rows.push(row);
    }
    groups.into_values().collect()
}

fn group_name(keys: &[Pair], values: &[String]) -> String {
    let mut parts = Vec::new();
    for (key, value) in keys.iter().zip(values) {
        if !value.is_empty() {
            parts.push(format!("{} {value}", key.column.name()));
        }
    }
    if parts.is_empty() {
        "the table".to_owned()
    } else {
        parts.join(", ")
    }
}

fn or_null(cell: &str) -> &str {
    if cell.is_empty() { "null" } else { cell }
}

impl Comparison {
    fn note_gone_columns(&mut self, golden: &Golden, new: &Table) {
        let pairs = new.columns.iter().filter_map(|column| golden.pair(column));
        let paired: HashSet<usize> = pairs.map(|pair| pair.golden_place).collect();
        for (place, name) in golden.header.iter().enumerate() {
            if !paired.contains(&place) {
                self.shape.push(format!("column {name} is gone"));
            }
        }
    }

    /// The columns to compare. Those that the golden table lacks are noted as unchecked.
    fn pair_columns<'a>(&mut self, golden: &Golden, new: &'a Table) -> Vec<Checked<'a>> {
        let means: HashMap<&str, &Column> = new
            .columns
            .iter()
            .filter_map(|column| Some((column.name.strip_suffix("_mean")?, column)))
            .collect();
        let mut checked = Vec::new();
        for column in &new.columns {
            if !is_compared(new.name(), column.name()) {
                continue;
            }
            let Some(pair) = golden.pair(column) else {
                self.unchecked.push(format!("{}.{}", new.name, column.name));
                continue;
            };
            // Rounding in a deviation is in step with the values, however small the deviation is.
            let stem = column.name.strip_suffix("_sd");
            let mean = stem.and_then(|stem| means.get(stem).copied());
            checked.push(Checked {
                pair,
                sized_by: mean.unwrap_or(column),
                moved: 0,
            });
        }
        checked
    }

    fn note_row_counts(&mut self, group: &Group) {
        let was = group.golden_rows.len();
        let now = group.new_rows.len();
        if was != now {
            self.shape
                .push(format!("{}: {was} rows, now {now}", group.name));
        }
    }

    fn compare_values(&mut self, golden: &Golden, group: &Group, checked: &mut Checked) {
        let column = checked.pair.column;
        let typical = typical_size(checked.sized_by, &group.new_rows);
        let mut moved = 0;
        for (&golden_row, &row) in group.golden_rows.iter().zip(&group.new_rows) {
            self.values += 1;
            let was = golden.cell(golden_row, checked.pair);
            if is_same(column, row, was, typical) {
                continue;
            }
            if moved == 0 && self.examples.len() < MOST_EXAMPLES {
                self.examples.push(format!(
                    "{}, row {} (line {}), {}: {}, now {}",
                    group.name,
                    row + 1,
                    FIRST_ROW_LINE + golden_row,
                    column.name,
                    or_null(was),
                    or_null(&GOLDEN_CSV.cell(column, row))
                ));
            }
            moved += 1;
        }
        checked.moved += moved;
    }

    /// The report on the table, which is empty if it matches.
    pub(super) fn lines(&self) -> Vec<String> {
        let shape = self.shape.iter().take(MOST_LISTED);
        let mut lines: Vec<String> = shape.chain(&self.examples).cloned().collect();
        if !self.moved.is_empty() {
            let (listed, rest) = self.moved.split_at(self.moved.len().min(MOST_LISTED));
            let mut line = format!("values that moved: {}", listed.join(", "));
            if !rest.is_empty() {
                line += &format!(", and {} more columns", rest.len());
            }
            lines.push(line);
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Pool;

    fn report(golden: &str, new: &Table) -> Vec<String> {
        compare(&Golden::parse(golden.as_bytes()).unwrap(), new).lines()
    }

    #[test]
    fn a_small_curve_is_judged_by_its_own_size() {
        for table in ["curves", "landmarks"] {
            for key in ["segment", "kind", "channel"] {
                let columns = vec![
                    Column::new("recording", "", Pool::No, "", ["a"; 3]),
                    Column::new(key, "", Pool::No, "", ["large", "large", "small"]),
                    Column::new("y", "", Pool::No, "", [500.0_f64, 0.01, 0.002]),
                ];
                let golden =
                    format!("recording,{key},y\na,large,500\na,large,0.02\na,small,0.002001");
                assert_eq!(
                    report(&golden, &Table::new(table, columns)),
                    [
                        format!("recording a, {key} small, row 3 (line 4), y: 0.002001, now 0.002"),
                        "values that moved: y (1)".to_owned()
                    ]
                );
            }
        }
    }

    #[test]
    fn a_row_more_in_one_recording_shifts_no_other() {
        let columns = vec![
            Column::new("recording", "", Pool::No, "", ["a", "a", "b"]),
            Column::new("vt_ml", "mL", Pool::No, "", [400.0_f64, 450.0, 600.0]),
        ];
        let golden = "\u{feff}recording,vt_ml,old\r\na,400,1\r\nb,600,1\r\n";
        assert_eq!(
            report(golden, &Table::new("breaths", columns)),
            ["column old is gone", "recording a: 1 rows, now 2"]
        );
    }
}
