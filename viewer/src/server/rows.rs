//! A recording's breaths or its beats, found by their time.

use std::ops::Range;

use eupnea_pipeline::{Column, Inspection, Table};

use super::window::Window;

/// A time that has been to the page and back, or is rounded in the edits, is off by no more than this.
pub(super) const SAME_TIME_S: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Kind {
    Breaths,
    Beats,
}

impl Kind {
    /// What one is called, which is also the column of its number.
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Breaths => "breath",
            Self::Beats => "beat",
        }
    }

    /// What its time is that of.
    pub(super) fn moment(self) -> &'static str {
        match self {
            Self::Breaths => "onset",
            Self::Beats => "R peak",
        }
    }
}

/// One breath or beat.
#[derive(Debug, Clone, Copy)]
pub(super) struct Row<'a> {
    pub index: usize,
    /// Its onset, or its R peak.
    pub time_s: f64,
    /// A beat ends where it starts.
    pub end_s: f64,
    pub is_included: bool,
    flags: &'a str,
}

impl<'a> Row<'a> {
    /// As in the tables, from 1.
    pub(super) fn number(&self) -> usize {
        self.index + 1
    }

    pub(super) fn flags(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.flags.split(';').filter(|flag| !flag.is_empty())
    }

    pub(super) fn has(&self, flag: &str) -> bool {
        self.flags().any(|own| own == flag)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    /// `None` if the setup finds none.
    pub table: Option<&'a Table>,
    times: Option<&'a Column>,
    lengths: Option<&'a Column>,
    included: Option<&'a Column>,
    flags: Option<&'a Column>,
}

impl<'a> Rows<'a> {
    pub(super) fn of(inspection: &'a Inspection, kind: Kind) -> Self {
        let (name, times) = match kind {
            Kind::Breaths => ("breaths", "onset_s"),
            Kind::Beats => ("beats", "time_s"),
        };
        let table = inspection.tables.get(name);
        let column = |name: &str| table?.column(name);
        Self {
            table,
            times: column(times),
            lengths: column("ttot_s"),
            included: column("included"),
            flags: column("flags"),
        }
    }

    pub(super) fn len(self) -> usize {
        self.table.map_or(0, Table::rows)
    }

    pub(super) fn get(self, index: usize) -> Option<Row<'a>> {
        let time_s = self.times.filter(|_| index < self.len())?.number(index)?;
        let length_s = self.lengths.and_then(|lengths| lengths.number(index));
        Some(Row {
            index,
            time_s,
            end_s: time_s + length_s.unwrap_or(0.0),
            is_included: self.included?.number(index) == Some(1.0),
            flags: self.flags?.text(index).unwrap_or(""),
        })
    }

    pub(super) fn all(self) -> impl Iterator<Item = Row<'a>> {
        (0..self.len()).filter_map(move |index| self.get(index))
    }

    /// The first row at or after `time_s`, by bisection.
    pub(super) fn first_from(self, time_s: f64) -> usize {
        let mut low = 0;
        let mut high = self.len();
        while low < high {
            let middle = usize::midpoint(low, high);
            if self.get(middle).is_some_and(|row| row.time_s < time_s) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }

    /// The places of those that start in the window, and of the one before.
    pub(super) fn places_in(self, window: Window) -> Range<usize> {
        self.first_from(window.from_s).saturating_sub(1)..self.first_from(window.to_s)
    }

    pub(super) fn last_before(self, time_s: f64) -> Option<Row<'a>> {
        self.get(self.first_from(time_s).checked_sub(1)?)
    }

    /// The breath that holds a time.
    pub(super) fn holding(self, time_s: f64) -> Option<Row<'a>> {
        self.last_before(time_s + SAME_TIME_S)
            .filter(|row| time_s < row.end_s)
    }

    /// The one that starts nearest to a time, if that is within `reach_s`.
    pub(super) fn nearest(self, time_s: f64, reach_s: f64) -> Option<Row<'a>> {
        let after = self.first_from(time_s);
        let distance_s = |row: &Row| (row.time_s - time_s).abs();
        (after.saturating_sub(1)..=after)
            .filter_map(|index| self.get(index))
            .min_by(|a, b| distance_s(a).total_cmp(&distance_s(b)))
            .filter(|row| distance_s(row) <= reach_s)
    }
}
