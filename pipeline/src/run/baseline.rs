//! Each figure of `subjects` as a change from the subject's baseline.

use std::collections::{BTreeSet, HashMap};

use crate::error::{first_listed, listed};
use crate::plan::{Baseline, SEGMENT_KEYS};
use crate::table::{Cell, Column, Pool, Table, Values, columns};
use crate::text::same_name;

const PERCENT: f64 = 100.0;
const TURN_DEG: f64 = 360.0;
/// A warning names this many subjects.
const MOST_NAMED: usize = 10;

/// What is known of one row's baseline.
#[derive(Clone, Copy)]
pub(crate) enum Match {
    Row(usize),
    Missing,
    Several,
}

columns! {
    pub(crate) fn note(found => Match) -> "subjects" {
        "baseline_note", "", No, "With `baseline`: why the changes are null" => match found {
            Match::Row(_) => None,
            Match::Missing => Some("the subject has no baseline with these levels and this label"),
            Match::Several => Some("several rows fit the baseline; give it a `part` or a `label`"),
        };
    }
}

/// Adds the changes to `subjects`, whose first `keys` columns tell its rows apart. It returns warnings.
pub(super) fn add(baseline: &Baseline, subjects: &mut Table, keys: usize) -> Vec<String> {
    let (keys, figures) = subjects.columns.split_at(keys);
    let matches = matches(baseline, keys, subjects.rows());
    let is_wanted = |column: &&Column| {
        let is_number = !column.values.is_text() && column.name != "recordings";
        is_number && (baseline.columns.is_empty() || baseline.columns.contains(&column.name))
    };
    let compared: Vec<_> = figures.iter().filter(is_wanted).collect();
    let mut warnings = Vec::from_iter(missing_warning(&keys[0], &matches));
    let is_unknown = |name: &&String| compared.iter().all(|column| column.name != **name);
    let unknown: Vec<_> = baseline.columns.iter().filter(is_unknown).collect();
    if !unknown.is_empty() {
        warnings.push(format!(
            "`baseline` lists {}, but `subjects` has no such figure; check the spelling",
            listed(unknown)
        ));
    }

    let mechanics_of = subjects.column("mechanics_of");
    let mut changes: Vec<_> = compared
        .into_iter()
        .flat_map(|column| changes(column, &matches, mechanics_of))
        .collect();
    changes.extend(note(&matches).columns);
    subjects.columns.extend(changes);
    warnings
}

/// For each row, the baseline row that agrees with it in every key that the baseline does not name.
///
/// A missed marker, or another order, moves a stage to another part. So where no row has both its
/// part and its label, the one with its label is taken.
fn matches(baseline: &Baseline, keys: &[Column], rows: usize) -> Vec<Match> {
    let names = |key: &str| baseline.values.contains_key(key);
    let names_a_stage = SEGMENT_KEYS.into_iter().any(names);
    let is_free = |key: &str| names(key) || (names_a_stage && ["part", "label"].contains(&key));
    let compared = || keys.iter().filter(|key| !is_free(key.name()));
    let is_not_part = |key: &&Column| key.name != "part";

    let has_values = |row: usize, is_same_label: fn(&str, &str) -> bool| {
        baseline.values.iter().all(|(name, value)| {
            let key = keys.iter().find(|key| key.name == *name);
            let is_same = if name == "label" {
                is_same_label
            } else {
                str::eq
            };
            key.and_then(|key| key.key_text(row))
                .is_some_and(|own| is_same(&own, value))
        })
    };
    let is_spelt_so = |&row: &usize| has_values(row, str::eq);
    let spelt_so = Index::new(compared(), (0..rows).filter(is_spelt_so));
    // A label in another letter case will do, where none is spelt as the manifest has it.
    let is_baseline = |&row: &usize| {
        is_spelt_so(&row)
            || (has_values(row, same_name) && matches!(spelt_so.find(row), Match::Missing))
    };
    let exact = Index::new(compared(), (0..rows).filter(is_baseline));
    let by_label = Index::new(
        compared().filter(is_not_part),
        (0..rows).filter(is_baseline),
    );
    let all_by_label = Index::new(keys.iter().filter(is_not_part), 0..rows);
    let label = keys.iter().find(|key| key.name == "label");
    let find = |row: usize| {
        let has_own_label = label.is_some_and(|label| label.text(row).is_some())
            && matches!(all_by_label.find(row), Match::Row(_));
        match (exact.find(row), by_label.find(row)) {
            (Match::Missing, moved @ Match::Row(_)) if has_own_label => moved,
            (found, _) => found,
        }
    };
    (0..rows).map(find).collect()
}

/// Some rows, by what they have in some keys.
struct Index<'a> {
    keys: Vec<&'a Column>,
    rows: HashMap<Vec<Option<String>>, Match>,
}

impl<'a> Index<'a> {
    fn new(keys: impl Iterator<Item = &'a Column>, rows: impl Iterator<Item = usize>) -> Self {
        let mut index = Self {
            keys: keys.collect(),
            rows: HashMap::new(),
        };
        for row in rows {
            let known = index.rows.entry(index.levels(row));
            known
                .and_modify(|known| *known = Match::Several)
                .or_insert(Match::Row(row));
        }
        index
    }

    /// Markers' labels match in any letter case.
    fn levels(&self, row: usize) -> Vec<Option<String>> {
        let level = |key: &&Column| match key.name() {
            "label" => key.text(row).map(str::to_lowercase),
            _ => key.key_text(row),
        };
        self.keys.iter().map(level).collect()
    }

    fn find(&self, row: usize) -> Match {
        self.rows
            .get(&self.levels(row))
            .copied()
            .unwrap_or(Match::Missing)
    }
}

fn missing_warning(subject: &Column, matches: &[Match]) -> Option<String> {
    let lacking = (0..matches.len()).filter(|&row| !matches!(matches[row], Match::Row(_)));
    let subjects: BTreeSet<_> = lacking.filter_map(|row| subject.text(row)).collect();
    (!subjects.is_empty()).then(|| {
        format!(
            "some rows of {} have no one baseline, so their changes are null; see `baseline_note`",
            first_listed(subjects.iter(), MOST_NAMED)
        )
    })
}

/// A row's value, and its baseline's.
struct Pair {
    value: f64,
    baseline: f64,
}

/// The change of one column, and that change in per cent.
fn changes(column: &Column, matches: &[Match], mechanics_of: Option<&Column>) -> [Column; 2] {
    let is_angle = column.unit == "deg";
    let is_mechanics =
        |kinds: &&Column| (0..matches.len()).any(|row| kinds.text(row) == Some(&column.basis));
    let kinds = mechanics_of.filter(is_mechanics);
    let pair = |row: usize| {
        let Match::Row(first) = matches[row] else {
            return None;
        };
        let is_alike = !column.has_several_units()
            && kinds.is_none_or(|kinds| kinds.text(row) == kinds.text(first));
        let pair = Pair {
            value: column.number(row)?,
            baseline: column.number(first)?,
        };
        is_alike.then_some(pair)
    };
    let change = |Pair { value, baseline }| match value - baseline {
        turn if is_angle => (turn + TURN_DEG / 2.0).rem_euclid(TURN_DEG) - TURN_DEG / 2.0,
        change => change,
    };
    // Over the baseline's size, so that a rise is positive from a negative baseline too.
    let percent = |Pair { value, baseline }| {
        (!is_angle).then_some(PERCENT * (value - baseline) / baseline.abs())
    };
    let rows = 0..matches.len();
    let mut percents = derived(
        column,
        "_change_percent",
        "per cent change",
        Cell::gather(rows.clone().map(|row| percent(pair(row)?))),
    );
    percents.unit = "%".to_owned();
    [
        derived(
            column,
            "_change",
            "change",
            Cell::gather(rows.map(|row| pair(row).map(change))),
        ),
        percents,
    ]
}

fn derived(source: &Column, suffix: &str, what: &str, values: Values) -> Column {
    let mut column = source.with_values(values);
    column.name += suffix;
    column.description = format!(
        "{}: {what} from the baseline",
        source.description.replace(": ", ", ")
    );
    column.pool = Pool::No;
    column
}
