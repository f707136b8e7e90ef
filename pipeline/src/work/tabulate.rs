//! The last step of a recording: which rows are included, and which segments they belong to.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::iter::repeat_n;

use eupnea_analysis::variation::Spread;
use eupnea_analysis::{Flag, Flags};

use super::corrections::Corrected;
use super::keys::{Relative, relative_columns, segment_keys, with_keys};
use super::outcome::Outcome;
use crate::engine::{Curve, EventRow, RowSet, Rows, Varying, Warnings};
use crate::figure::Figure;
use crate::plan::SegmentColumns;
use crate::segments::{BreathOrder, Segment};
use crate::table::terms::{Count, Sum};
use crate::table::variation::{self, Succession};
use crate::table::{Column, Pool, Role, SEGMENTS, Table, Values, columns};

/// With one of these flags it is no breath, or not one whose length is known.
const UNCOUNTED: [Flag; 4] = [Flag::Excluded, Flag::Gap, Flag::Artefact, Flag::Movement];
/// Two rows are neighbours if one starts within this of the other's end, which allows for rounding.
const NEIGHBOURS_S: f64 = 1e-6;

columns! {
    pub(crate) fn segment_times(segment => Segment) -> "segments" {
        "start_s", "s", No, "When the segment starts" => segment.span.start_s;
        "end_s", "s", No, "When the segment ends" => segment.span.end_s;
        "duration_s", "s", Terms, "The segment's length, without any time between its spans" => Sum(Some(segment.duration_s()));
    }
}

/// Whether a row counts, and why not.
pub(crate) struct Verdict<'a> {
    included: bool,
    flags: &'a Flags,
}

columns! {
    pub(crate) fn verdict_columns(verdict => Verdict) -> "verdicts" {
        "included", "", No, "Whether the row counts in the means, deviations and medians" => verdict.included;
        "flags", "", No, "Reasons for doubt or for a null, joined by `;`" => verdict.flags.to_string();
    }
}

/// How many rows there are, and how many of them are included.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub all: usize,
    pub included: usize,
}

columns! {
    pub(crate) fn counts(tally => Tally) -> "segments" {
        "<channel>", "", Terms, "How many <channel> were found" => Count::Of(tally.all);
        "<channel>_included", "", Terms, "How many <channel> are included" => Count::Of(tally.included);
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

/// Whether a breath counts in the means. It is decided here, and nowhere else.
pub(crate) fn is_included(flags: &Flags, exclude_flags: &[Flag]) -> bool {
    let is_left_out =
        flags.has(Flag::Excluded) || exclude_flags.iter().any(|&flag| flags.has(flag));
    !is_left_out || flags.has(Flag::Kept)
}

/// The included rows of a table, and the segment of each.
#[derive(Debug, Default)]
pub(crate) struct Included {
    pub rows: Vec<usize>,
    pub segments: Vec<u32>,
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

/// Breaths or beats, judged and sorted into segments.
struct Split<'a> {
    set: &'a RowSet,
    verdicts: Vec<Verdict<'a>>,
    /// The rows that start in each segment.
    members: Vec<Vec<usize>>,
}

impl<'a> Split<'a> {
    fn new(set: &'a RowSet, segments: &[Segment], includes: impl Fn(&Flags) -> bool) -> Self {
        let verdict = |flags| Verdict {
            included: includes(flags),
            flags,
        };
        let numbers: Vec<_> = (0..set.spans.len()).collect();
        let members = |segment: &Segment| {
            let time = segment.time();
            time.select(&numbers, |&row| set.spans[row].start_s)
                .flatten()
                .copied()
                .collect()
        };
        Self {
            set,
            verdicts: set.flags.iter().map(verdict).collect(),
            members: segments.iter().map(members).collect(),
        }
    }

    /// For each row of the table, its segment and its place in the set.
    fn placed(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let segments = self.members.iter().enumerate();
        segments.flat_map(|(segment, rows)| rows.iter().map(move |&row| (segment, row)))
    }

    /// A row for each segment that holds a breath or a beat.
    fn table(&self) -> Table {
        let rows = self.placed().map(|(_, row)| Some(row));
        let mut table = self.set.columns.take_or_null(rows.clone());
        table.join(verdict_columns(&self.verdicts).take_or_null(rows));
        table
    }

    /// For each row of the table, where it lies from its segment's marker.
    fn relative(&self, segments: &[Segment]) -> Table {
        let order = BreathOrder::new(&self.set.spans);
        let relative = |(segment, row): (usize, usize)| match segments[segment].anchor {
            Some(anchor) => Relative {
                time_s: Some(self.set.spans[row].start_s - anchor.marker_s),
                breaths: order.relative(row, anchor),
            },
            None => Relative::default(),
        };
        relative_columns(&Vec::from_iter(self.placed().map(relative)))
    }

    fn included(&self) -> Included {
        let mut included = Included::default();
        for (table_row, (segment, row)) in self.placed().enumerate() {
            if self.verdicts[row].included {
                included.rows.push(table_row);
                included.segments.push(segment as u32);
            }
        }
        included
    }

    /// Each segment's counts, and the sums of its rows' shares.
    fn figures(&self) -> Table {
        let tally = |rows: &Vec<usize>| Tally {
            all: rows.len(),
            included: rows
                .iter()
                .filter(|&&row| self.verdicts[row].included)
                .count(),
        };
        let tallies: Vec<_> = self.members.iter().map(tally).collect();
        let mut figures = counts(&tallies).of_channel(&self.set.columns.name, "");
        for column in &self.set.shares.columns {
            let Values::Terms(terms) = &column.values else {
                continue;
            };
            let takes_part = |row: &usize| self.takes_part(*row, column.pool);
            let groups = self
                .members
                .iter()
                .map(|rows| rows.iter().copied().filter(takes_part));
            figures
                .columns
                .push(column.with_values(Values::Terms(terms.totals(groups))));
        }
        for varying in &self.set.varying {
            figures.join(self.variation(varying));
        }
        figures
    }

    fn variation(&self, varying: &Varying) -> Table {
        let Some(column) = self.set.columns.column(&varying.column) else {
            return Table::default();
        };
        let series: Vec<_> = self
            .members
            .iter()
            .map(|rows| self.series(column, rows))
            .collect();
        let spreads: Vec<_> = series
            .iter()
            .map(|own| Spread::of(own.iter().copied()))
            .collect();
        let mut figures = variation::sizes(&spreads);
        if varying.as_series {
            let successions: Vec<_> = series.iter().map(|own| Succession::of(own)).collect();
            figures.join(variation::successions(&successions));
        }
        variation::of_column(figures, column.name(), column.unit())
    }

    /// A column's values in some rows, with NaN for each that is not included, and for each break in time.
    fn series(&self, column: &Column, rows: &[usize]) -> Vec<f64> {
        let mut series = Vec::with_capacity(rows.len());
        let mut last_end_s = None;
        for &row in rows {
            let span = self.set.spans[row];
            if last_end_s
                .replace(span.end_s)
                .is_some_and(|end_s| span.start_s - end_s > NEIGHBOURS_S)
            {
                series.push(f64::NAN);
            }
            let value = column.number(row).filter(|_| self.verdicts[row].included);
            series.push(value.unwrap_or(f64::NAN));
        }
        series
    }

    fn takes_part(&self, row: usize, pool: Pool) -> bool {
        let Verdict { included, flags } = self.verdicts[row];
        match pool {
            Pool::OverCounted => is_included(flags, &UNCOUNTED),
            _ => included,
        }
    }

    fn exclusions(&self, exclude_flags: &[Flag]) -> BTreeMap<String, usize> {
        let mut exclusions = BTreeMap::new();
        for &flag in exclude_flags.iter().chain([&Flag::Excluded]) {
            let count = self
                .placed()
                .filter(|&(_, row)| self.set.flags[row].has(flag) && !self.verdicts[row].included)
                .count();
            if count > 0 {
                exclusions.insert(flag.to_string(), count);
            }
        }
        exclusions
    }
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
