//! Which breaths and beats are included, and which segments they belong to.

use std::collections::BTreeMap;

use eupnea_analysis::variation::Spread;
use eupnea_analysis::{Flag, Flags};

use super::keys::{Relative, relative_columns};
use crate::engine::{RowSet, Varying};
use crate::segments::{BreathOrder, Segment};
use crate::table::cells::Count;
use crate::table::variation::{self, Succession};
use crate::table::{Column, Pool, Table, Values, columns};

/// With one of these flags it is no breath, or not one whose length is known.
const UNCOUNTED: [Flag; 4] = [Flag::Excluded, Flag::Gap, Flag::Artefact, Flag::Movement];
/// Two rows are neighbours if one starts within this of the other's end, which allows for rounding.
const NEIGHBOURS_S: f64 = 1e-6;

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

/// Breaths or beats, judged and sorted into segments.
pub(super) struct Split<'a> {
    set: &'a RowSet,
    pub verdicts: Vec<Verdict<'a>>,
    /// The rows that start in each segment.
    members: Vec<Vec<usize>>,
}

impl<'a> Split<'a> {
    pub(super) fn new(
        set: &'a RowSet,
        segments: &[Segment],
        includes: impl Fn(&Flags) -> bool,
    ) -> Self {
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
    pub(super) fn placed(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let segments = self.members.iter().enumerate();
        segments.flat_map(|(segment, rows)| rows.iter().map(move |&row| (segment, row)))
    }

    /// A row for each segment that holds a breath or a beat.
    pub(super) fn table(&self) -> Table {
        let rows = self.placed().map(|(_, row)| Some(row));
        let mut table = self.set.columns.take_or_null(rows.clone());
        table.join(verdict_columns(&self.verdicts).take_or_null(rows));
        table
    }

    /// For each row of the table, where it lies from its segment's marker.
    pub(super) fn relative(&self, segments: &[Segment]) -> Table {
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

    pub(super) fn included(&self) -> Included {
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
    pub(super) fn figures(&self) -> Table {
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
        let mut last_end_s: Option<f64> = None;
        for &row in rows {
            let span = self.set.spans[row];
            if last_end_s.is_some_and(|end_s| span.start_s - end_s > NEIGHBOURS_S) {
                series.push(f64::NAN);
            }
            last_end_s = Some(span.end_s);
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

    pub(super) fn exclusions(&self, exclude_flags: &[Flag]) -> BTreeMap<String, usize> {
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
