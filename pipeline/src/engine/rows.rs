//! What the analyses write: columns for breaths, beats and windows, and events, curves and warnings.

use std::fmt::Display;

use eupnea_analysis::breaths::Breath;
use eupnea_analysis::heart::Beat;
use eupnea_analysis::{Event, Flag, Flags, Span};
use serde::{Deserialize, Serialize};

use super::curve::Curve;
use crate::error::listed;
use crate::table::{BEATS, BREATHS, SEGMENTS, Table};

/// A warning about many windows names this many.
const MOST_NAMED_WINDOWS: usize = 3;

/// A recording's breaths or its beats, each once, before it is known which are included.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RowSet {
    /// The time of each. It belongs to every window that holds its start.
    pub spans: Vec<Span>,
    pub flags: Vec<Flags>,
    pub columns: Table,
    /// Each row's share of the figures of its windows.
    pub shares: Table,
    /// The columns whose variation from row to row is a figure too.
    pub varying: Vec<Varying>,
}

/// A column that has a coefficient of variation.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Varying {
    pub column: String,
    /// Whether it also has a Poincaré plot's figures, and a sample entropy.
    pub as_series: bool,
}

impl RowSet {
    fn new(name: &str, rows: impl Iterator<Item = (Span, Flags)>) -> Self {
        let (spans, flags) = rows.unzip();
        Self {
            spans,
            flags,
            columns: Table::new(name, Vec::new()),
            shares: Table::new(SEGMENTS, Vec::new()),
            varying: Vec::new(),
        }
    }

    fn layout(&self) -> Self {
        Self {
            spans: Vec::new(),
            flags: Vec::new(),
            columns: self.columns.take(&[]),
            shares: self.shares.take(&[]),
            varying: self.varying.clone(),
        }
    }
}

/// A row of `events`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct EventRow {
    pub kind: String,
    pub variety: Option<String>,
    pub span: Span,
    pub channel: Option<String>,
    pub label: Option<String>,
    /// Its row of [`Rows::event_measures`], if it has one.
    pub measured: Option<usize>,
}

impl EventRow {
    pub(crate) fn new(kind: &str, span: Span) -> Self {
        Self {
            kind: kind.to_owned(),
            variety: None,
            span,
            channel: None,
            label: None,
            measured: None,
        }
    }
}

/// What is odd about a recording, each thing once.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Warnings(Vec<String>);

impl Warnings {
    pub(crate) fn add(&mut self, warning: impl Display) {
        let warning = warning.to_string();
        if !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }

    /// A warning about a channel, or an analysis.
    pub(crate) fn about(&mut self, name: &str, warning: impl Display) {
        self.add(format!("`{name}`: {warning}"));
    }

    /// The same, if there is one.
    pub(crate) fn about_any(&mut self, name: &str, warning: Option<String>) {
        if let Some(warning) = warning {
            self.about(name, warning);
        }
    }

    /// One warning for all the windows that have the same trouble, however many they are.
    pub(crate) fn about_windows(&mut self, names: &[impl Display], warning: impl Display) {
        let shown = listed(names.iter().take(MOST_NAMED_WINDOWS));
        match names.len() {
            0 => {}
            1 => self.add(format!("segment {shown}: {warning}")),
            2..=MOST_NAMED_WINDOWS => self.add(format!("segments {shown}: {warning}")),
            all => {
                let more = all - MOST_NAMED_WINDOWS;
                self.add(format!("segments {shown} and {more} more: {warning}"));
            }
        }
    }

    pub(crate) fn into_vec(self) -> Vec<String> {
        self.0
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Rows {
    pub breaths: Option<RowSet>,
    pub beats: Option<RowSet>,
    /// A row for each window.
    pub figures: Table,
    /// Tables with rows of their own, such as `landmarks`.
    pub others: Vec<Table>,
    pub events: Vec<EventRow>,
    /// Further columns of `events`, for those that have them.
    pub event_measures: Table,
    pub curves: Vec<Curve>,
    pub warnings: Warnings,
}

impl Rows {
    /// Gives `breaths` its rows.
    pub(crate) fn start_breaths(&mut self, breaths: &[Breath]) -> &mut RowSet {
        let rows = breaths
            .iter()
            .map(|breath| (breath.span(), breath.flags.clone()));
        self.breaths.insert(RowSet::new(BREATHS, rows))
    }

    /// Gives `beats` its rows.
    pub(crate) fn start_beats(&mut self, beats: &[Beat]) {
        let row = |beat: &Beat| (Span::new(beat.time_s, beat.time_s), beat.flags.clone());
        self.beats = Some(RowSet::new(BEATS, beats.iter().map(row)));
    }

    /// Adds to the table that the columns were declared for.
    ///
    /// Columns of `breaths`, `beats` or `segments` have a row for each of those. For any other
    /// table, the rows are added.
    pub(crate) fn add(&mut self, table: Table) {
        let mut sets = self.breaths.iter_mut().chain(&mut self.beats);
        if table.name == SEGMENTS {
            self.figures.join(table);
        } else if let Some(set) = sets.find(|set| set.columns.name == table.name) {
            set.columns.join(table);
        } else if let Some(own) = self.others.iter_mut().find(|own| own.name == table.name) {
            own.append(&table);
        } else {
            self.others.push(table);
        }
    }

    /// Adds each breath's share of figures of `segments`. They are pooled once `included` is known.
    pub(crate) fn add_breath_shares(&mut self, shares: Table) {
        if let Some(breaths) = &mut self.breaths {
            breaths.shares.join(shares);
        }
    }

    /// Gives each breath its flag, if it has one.
    pub(crate) fn flag_breaths(&mut self, flags: impl IntoIterator<Item = Option<Flag>>) {
        let own = self
            .breaths
            .iter_mut()
            .flat_map(|breaths| &mut breaths.flags);
        for (own, flag) in own.zip(flags) {
            if let Some(flag) = flag {
                own.set(flag, true);
            }
        }
    }

    pub(crate) fn add_events(&mut self, events: &[Event]) {
        self.add_measured_events(events, &Table::default());
    }

    /// `measures` has a row for each event, or no columns.
    pub(crate) fn add_measured_events(&mut self, events: &[Event], measures: &Table) {
        let first = self.event_measures.rows();
        self.events
            .extend(events.iter().enumerate().map(|(row, event)| EventRow {
                variety: event.variety.map(str::to_owned),
                measured: (row < measures.rows()).then_some(first + row),
                ..EventRow::new(event.kind, event.span)
            }));
        self.event_measures.append(measures);
    }

    pub(crate) fn add_curve(&mut self, curve: Curve) {
        self.curves.push(curve);
    }

    /// Its columns and its kinds of curve, with no rows.
    pub(crate) fn layout(&self) -> Self {
        let mut curves = Vec::<Curve>::new();
        for curve in &self.curves {
            let is_alike = |own: &Curve| own.kind == curve.kind && own.channel == curve.channel;
            if !curves.iter().any(is_alike) {
                let bare = Curve::new(&curve.kind, &curve.channel, curve.along, Vec::new());
                curves.push(bare.in_unit(&curve.unit));
            }
        }
        Self {
            breaths: self.breaths.as_ref().map(RowSet::layout),
            beats: self.beats.as_ref().map(RowSet::layout),
            figures: self.figures.take(&[]),
            others: self.others.iter().map(|table| table.take(&[])).collect(),
            event_measures: self.event_measures.take(&[]),
            curves,
            ..Self::default()
        }
    }

    pub(crate) fn sets(&self) -> impl Iterator<Item = &RowSet> {
        self.breaths.iter().chain(&self.beats)
    }

    pub(crate) fn sets_mut(&mut self) -> impl Iterator<Item = &mut RowSet> {
        self.breaths.iter_mut().chain(&mut self.beats)
    }

    /// Every table that it holds.
    pub(crate) fn tables(&self) -> impl Iterator<Item = &Table> {
        self.sets()
            .flat_map(|set| [&set.columns, &set.shares])
            .chain([&self.figures, &self.event_measures])
            .chain(&self.others)
    }

    pub(crate) fn tables_mut(&mut self) -> impl Iterator<Item = &mut Table> {
        let sets = self.breaths.iter_mut().chain(&mut self.beats);
        sets.flat_map(|set| [&mut set.columns, &mut set.shares])
            .chain([&mut self.figures, &mut self.event_measures])
            .chain(&mut self.others)
    }
}
