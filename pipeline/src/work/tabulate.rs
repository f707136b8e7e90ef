//! The last step of a recording: from its outcome to its tables.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::iter::repeat_n;

use eupnea_analysis::{Flag, Flags};

use super::corrections::Corrected;
use super::keys::{segment_keys, with_keys};
use super::outcome::Outcome;
use super::split::Split;
use super::split::{Included, Tally, is_included, verdict_columns};
use crate::engine::{Curve, EventRow, RowSet, Rows, Warnings};
use crate::figure::Figure;
use crate::plan::SegmentColumns;
use crate::segments::Segment;
use crate::table::cells::Sum;
use crate::table::{Role, SEGMENTS, Table, columns};

columns! {
    pub(crate) fn segment_times(segment => Segment) -> "segments" {
        "start_s", "s", No, "When the segment starts" => segment.span.start_s;
        "end_s", "s", No, "When the segment ends" => segment.span.end_s;
        "duration_s", "s", Terms, "The segment's length, without any time between its spans" => Sum(Some(segment.duration_s()));
    }
}

columns! {
    pub(crate) fn event_columns(event => EventRow) -> "events" {
        "kind", "", No,
            "What happened: apnoea, hypopnoea, desaturation, double_trigger, ineffective_effort, periodic_breathing, faint_signal, alarm, sigh, movement, speech, swallow, snore, gap, dead, marker or excluded"
            => event.kind.as_str();
        "type", "", No, "For an apnoea: central, obstructive, mixed or unknown" => event.variety.as_deref();
        "start_s", "s", No, "When it starts" => event.span.start_s;
        "end_s", "s", No, "When it ends" => event.span.end_s;
        "channel", "", No, "The channel that has the gap, or is dead" => event.channel.as_deref();
        "label", "", No, "A marker's text" => event.label.as_deref();
    }
}

columns! {
    pub(crate) fn curve_keys(curve => &Curve) -> "curves" {
        "segment", "", No + Window, "The segment, or null for a curve over the whole recording" => curve.window;
        "kind", "", No,
            "Which curve it is: spectrum, spectrogram, centroid, high_low, rr_spectrum, lf_power, hf_power, beat_average, beat_average_error or autocorrelation"
            => curve.kind.as_str();
        "channel", "", No, "The channel that the curve is of" => curve.channel.as_str();
        "time_s", "s", No, "For a spectrogram: the middle of the slice" => curve.time_s;
        "unit", "", No, "The unit of y, or null if it has none"
            => (!curve.unit.is_empty()).then_some(curve.unit.as_str());
    }
}

columns! {
    pub(crate) fn curve_points((x, y) => (f64, f64)) -> "curves" {
        "x", "", No, "Hz for a spectrum or a spectrogram, and seconds for the others" => *x;
        "y", "", No, "The curve's value at x, in the row's unit" => *y;
    }
}

/// A recording's tables, without the keys that say whose it is.
#[derive(Default)]
pub(crate) struct Tabulated {
    pub tables: BTreeMap<String, Table>,
    /// For `breaths` and `beats`, by the table's name.
    pub included: BTreeMap<String, Included>,
    /// Each flag that leaves some rows of `breaths` out, with how many have it.
    pub exclusions: BTreeMap<String, usize>,
    pub beats_excluded: usize,
    pub duration_s: f64,
    pub corrected: Corrected,
    pub warnings: Vec<String>,
    pub plots: Vec<Figure>,
}

impl Tabulated {
    pub(crate) fn new(outcome: Outcome, exclude_flags: &[Flag], wanted: SegmentColumns) -> Self {
        let Outcome {
            segments, mut rows, ..
        } = outcome;
        let mut tabulated = Self {
            duration_s: outcome.duration_s,
            corrected: outcome.corrected,
            plots: outcome.plots.unwrap_or_default(),
            ..Self::default()
        };
        let keys = segment_keys(&segments, wanted);
        let mut figures = segment_times(&segments).after(keys.clone());

        if let Some(breaths) = &rows.breaths {
            let split = Split::new(breaths, &segments, |flags| {
                is_included(flags, exclude_flags)
            });
            tabulated.exclusions = split.exclusions(exclude_flags);
            warn_if_most_are_left_out(breaths, exclude_flags, &mut rows.warnings);
            figures.join(split.figures());
            let relative = if wanted.relative {
                split.relative(&segments)
            } else {
                Table::default()
            };
            tabulated.add_rows(&split, &keys, relative);
        }
        if let Some(beats) = &rows.beats {
            let split = Split::new(beats, &segments, Flags::is_sound);
            tabulated.beats_excluded = split.exclusions(&[]).into_values().sum();
            figures.join(split.figures());
            tabulated.add_rows(&split, &keys, Table::default());
        }
        figures.join(rows.figures);

        tabulated.add(figures.named(SEGMENTS));
        let mut events = event_columns(&rows.events);
        events.join(
            rows.event_measures
                .take_or_null(rows.events.iter().map(|event| event.measured)),
        );
        tabulated.add(events);
        if !rows.curves.is_empty() {
            tabulated.add(curves(&rows.curves, &keys));
        }
        for table in rows.others {
            tabulated.add(with_keys(in_order_of_time(table), &keys));
        }
        tabulated.warnings = rows.warnings.into_vec();
        tabulated
    }

    fn add(&mut self, table: Table) {
        self.tables.insert(table.name.clone(), table);
    }

    /// `keys` has a row for each segment, and `relative` one for each row that is added.
    fn add_rows(&mut self, split: &Split, keys: &Table, relative: Table) {
        let segments = split.placed().map(|(segment, _)| Some(segment));
        let table = split
            .table()
            .after(relative)
            .after(keys.take_or_null(segments));
        self.included.insert(table.name.clone(), split.included());
        self.add(table);
    }

    /// The rows of the table with this name.
    pub(crate) fn tally(&self, table: &str) -> Tally {
        Tally {
            all: self.tables.get(table).map_or(0, Table::rows),
            included: self
                .included
                .get(table)
                .map_or(0, |included| included.rows.len()),
        }
    }
}

/// `breaths` and `beats` with each row once, whether or not a segment holds it.
pub(super) fn every_row(rows: &Rows, exclude_flags: &[Flag]) -> Vec<Table> {
    let table = |set: &RowSet, includes: &dyn Fn(&Flags) -> bool| {
        let mut table = set.columns.clone();
        table.join(verdict_columns(&Split::new(set, &[], includes).verdicts));
        table
    };
    let includes = |flags: &Flags| is_included(flags, exclude_flags);
    let breaths = rows.breaths.iter().map(|set| table(set, &includes));
    let beats = rows.beats.iter().map(|set| table(set, &Flags::is_sound));
    breaths.chain(beats).collect()
}

/// Breaths that the user excluded are no surprise, and are not counted against the recording.
fn warn_if_most_are_left_out(breaths: &RowSet, exclude_flags: &[Flag], warnings: &mut Warnings) {
    let all = breaths.flags.len();
    let doubted: Vec<_> = breaths
        .flags
        .iter()
        .filter(|flags| !flags.has(Flag::Excluded) && !is_included(flags, exclude_flags))
        .collect();
    let count = |flag: &&Flag| doubted.iter().filter(|flags| flags.has(**flag)).count();
    if let Some(commonest) = exclude_flags.iter().max_by_key(count)
        && 2 * doubted.len() > all
    {
        warnings.add(format!(
            "{} of {all} breaths are left out, most as `{commonest}`; look at them in \
             `eupnea view`, and to keep them set `exclude_flags`",
            doubted.len()
        ));
    }
}

/// A table to which several analyses add, in the order of its windows and then of its moments, if it has those.
fn in_order_of_time(table: Table) -> Table {
    let first = |role| table.in_role(role).next();
    let Some((windows, moments)) = first(Role::Window).zip(first(Role::Moment)) else {
        return table;
    };
    let key = |row: usize| [windows, moments].map(|column| column.number(row).unwrap_or(0.0));
    let mut order: Vec<usize> = (0..table.rows()).collect();
    order.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
    table.take(&order)
}

/// A row for each point.
fn curves(curves: &[Curve], segment_keys: &Table) -> Table {
    let keys = with_keys(curve_keys(&Vec::from_iter(curves)), segment_keys);
    let numbered = curves.iter().enumerate();
    let of_point: Vec<_> = numbered
        .flat_map(|(index, curve)| repeat_n(index, curve.points.len()))
        .collect();
    let points: Vec<_> = curves
        .iter()
        .flat_map(|curve| curve.points.iter().copied())
        .collect();
    curve_points(&points).after(keys.take(&of_point))
}
