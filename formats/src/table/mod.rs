//! Tables of numbers, from text, a workbook or Parquet, as the channels, pauses and events of a recording.

mod labels;
mod lines;
mod schedule;
mod slower;
mod time_column;
mod timing;
pub(crate) mod title;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use self::labels::Labels;
pub(crate) use self::lines::LineNumbers;
use self::schedule::Schedule;
use self::slower::Sampling;
use self::time_column::TimeColumn;
pub(crate) use self::title::{Role, TimeSign, Title};
use crate::decode::{Decoder, Scale};
use crate::stamps::Stamps;
use crate::timeline::{self, Part, Placed, Track};
use crate::{Channel, Event, Finding, Format, ReadOptions, Recording, Result, calendar};

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Numbers,
    /// Seconds, from a clock's hours and minutes.
    Clock,
    Text,
    /// Empty so far: its first entry decides.
    Unknown,
}

impl Kind {
    pub(crate) fn has_values(&self) -> bool {
        matches!(self, Self::Numbers | Self::Clock)
    }
}

pub(crate) struct Column {
    pub title: Title,
    pub kind: Kind,
    /// For a clock whose values are seconds since 1970: whether they are in UTC.
    pub is_utc: Option<bool>,
}

impl Column {
    pub(crate) fn new(title: Title, kind: Kind) -> Self {
        Self {
            title,
            kind,
            is_utc: None,
        }
    }

    /// An empty column counts if it has a name, so that the others keep their numbers.
    fn is_signal(&self) -> bool {
        match (self.title.role, self.kind) {
            (Role::Time | Role::Aside, _) | (_, Kind::Clock | Kind::Text) => false,
            (Role::Signal, _) | (_, Kind::Numbers) => true,
            (Role::Open, Kind::Unknown) => !self.title.name.is_empty() && !self.title.names_time(),
        }
    }
}

/// The rows under one heading.
#[derive(Default)]
pub(crate) struct Block {
    pub first_row: usize,
    /// The time that its heading states, in seconds since 1970 on the recorder's clock.
    pub start_s: Option<f64>,
    /// Whether its stamps count from that time. Otherwise its first row was taken then.
    pub stamps_count_from_start: bool,
    /// Whether the recorder is known to have stopped before it.
    pub follows_a_stop: bool,
    /// What each column is multiplied by, to be in the first block's unit. It is empty where none is.
    pub gains: Vec<f64>,
}

/// A rate that a file states apart from its time column.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum StatedRate {
    /// The recording program's own, which wins over the time column.
    Exact(f64),
    /// One that may be nominal or rounded, and gives way to it.
    Nominal(f64),
}

impl StatedRate {
    pub(crate) fn hz(self) -> f64 {
        let (Self::Exact(hz) | Self::Nominal(hz)) = self;
        hz
    }
}

pub(crate) struct Table {
    pub format: Format,
    pub columns: Vec<Column>,
    /// It has a channel for each column.
    pub values: Arc<dyn Decoder>,
    pub rows: usize,
    /// There is at least one, and the first starts at row 0.
    pub blocks: Vec<Block>,
    pub labels: Labels,
    pub lines: LineNumbers,
    pub stated_rate: Option<StatedRate>,
    pub warnings: Vec<String>,
    pub findings: Vec<Finding>,
}

impl Table {
    /// One block, with nothing stated.
    pub(crate) fn new(
        format: Format,
        columns: Vec<Column>,
        values: impl Decoder + 'static,
        rows: usize,
    ) -> Self {
        Self {
            format,
            columns,
            values: Arc::new(values),
            rows,
            blocks: vec![Block::default()],
            labels: Labels::default(),
            lines: LineNumbers::default(),
            stated_rate: None,
            warnings: Vec::new(),
            findings: Vec::new(),
        }
    }

    pub(crate) fn into_recording(mut self, options: &ReadOptions) -> Result<Recording> {
        // The file's own statement wins.
        let known_hz = self.stated_rate.map(StatedRate::hz).or(options.rate_hz);
        let times = time_column::find(&self, known_hz)?;
        let main = timing::of_main(&mut self, times.first(), known_hz)?;
        let mut schedules = vec![main];
        for time in times.iter().skip(1) {
            let own = timing::of_other(&mut self, time, &schedules[0])?;
            schedules.extend(own);
        }
        if let [only] = &schedules[..] {
            self.warn_of_untimed_rows(only)?;
        }
        self.warnings.extend(self.labels.warnings(self.rows));
        let tracks = self.tracks(&schedules, options)?;
        let Placed {
            mut recording,
            origin_s,
        } = timeline::place(self.format, tracks)?;

        let rows_a_frame = self
            .interleaved_channels(&schedules[0], options)
            .unwrap_or(1);
        for label in self.labels.take(self.rows) {
            let time_s = schedules[0].time_s(label.row / rows_a_frame) - origin_s;
            recording.events.push(Event::new(time_s, None, label.text));
        }
        recording.start = self.start(&schedules[0], origin_s)?;
        self.note_columns_left_out(&schedules);
        recording.warnings = self.warnings;
        recording.findings = self.findings;
        Ok(recording)
    }

    fn stamps(&self, column: usize) -> Stamps<'_> {
        Stamps {
            decoder: &*self.values,
            channel: column,
        }
    }

    fn block_rows(&self, index: usize) -> Range<usize> {
        let next = self.blocks.get(index + 1);
        self.blocks[index].first_row..next.map_or(self.rows, |next| next.first_row)
    }

    /// The columns that become channels.
    fn signals(&self, main: &Schedule) -> Vec<usize> {
        let is_signal =
            |&index: &usize| self.columns[index].is_signal() && Some(index) != main.time_column;
        (0..self.columns.len()).filter(is_signal).collect()
    }

    /// One column with no times holds this many channels in turn, if `channel_count` says so.
    fn interleaved_channels(&self, main: &Schedule, options: &ReadOptions) -> Option<usize> {
        let is_bare = main.time_column.is_none() && self.signals(main).len() == 1;
        options.channel_count.filter(|&count| count > 1 && is_bare)
    }

    fn tracks(&mut self, schedules: &[Schedule], options: &ReadOptions) -> Result<Vec<Track>> {
        let signals = self.signals(&schedules[0]);
        if self.interleaved_channels(&schedules[0], options).is_some() {
            let count = options.needed_channel_count()?;
            return Ok(self.dealt_out(signals[0], count, schedules[0].rate_hz));
        }
        let mut tracks = Vec::new();
        for column in signals {
            // A time column governs those to its right, as far as the next.
            let is_left = |own: &&Schedule| own.time_column.is_some_and(|time| time <= column);
            let schedule = schedules.iter().rfind(is_left).unwrap_or(&schedules[0]);
            let sampling = Sampling::of(&self.values, column, schedule.rows())?;
            let Title { name, unit, .. } = &self.columns[column].title;
            let rate_hz = schedule.rate_hz / sampling.every as f64;
            tracks.push(Track {
                channel: Channel::new(name, unit, rate_hz, 0),
                parts: schedule.parts(self, column, sampling),
            });
        }
        Ok(tracks)
    }

    /// Deals one column out to `count` channels.
    fn dealt_out(&mut self, column: usize, count: usize, rate_hz: f64) -> Vec<Track> {
        if !self.rows.is_multiple_of(count) {
            self.warnings.push(format!(
                "{} values are not whole frames of {count}: \
                 the file is cut short, or `channel_count` is wrong",
                self.rows
            ));
        }
        let track = |first_row: usize| {
            let sampling = Sampling {
                first_row,
                every: count,
            };
            let part = Part {
                start_s: 0.0,
                decoder: sampling.decoder(&self.values),
                channel: column,
                stored: 0..self.rows / count,
                scale: Scale::COUNTS,
            };
            Track {
                channel: Channel::new("", "", rate_hz, 0),
                parts: vec![part],
            }
        };
        (0..count).map(track).collect()
    }

    /// When the first sample was taken, by the first heading or else by a clock with dates.
    fn start(&self, main: &Schedule, origin_s: f64) -> Result<Option<String>> {
        if let Some(start_s) = self.blocks[0].start_s {
            return Ok(calendar::local(start_s + origin_s));
        }
        for (index, column) in self.columns.iter().enumerate() {
            let Some(is_utc) = column.is_utc else {
                continue;
            };
            let write = if is_utc {
                calendar::utc
            } else {
                calendar::local
            };
            return Ok(self.stamps(index).first(0..self.rows)?.and_then(write));
        }
        Ok(main.start.clone())
    }

    /// Rows at the end with no time, under rows that each have one, may be sums or means.
    fn warn_of_untimed_rows(&mut self, schedule: &Schedule) -> Result<()> {
        let Some(stamps) = schedule.time_column.map(|column| self.stamps(column)) else {
            return Ok(());
        };
        if let Some((last, _)) = stamps.last(0..self.rows)?
            && last + 1 < self.rows
            && stamps.first(last.saturating_sub(1)..last)?.is_some()
        {
            self.warnings.push(format!(
                "the rows from {} have no time, and were taken as further samples; remove them if they are not",
                self.lines.name(last + 1)
            ));
        }
        Ok(())
    }

    fn note_columns_left_out(&mut self, schedules: &[Schedule]) {
        for (index, column) in self.columns.iter().enumerate() {
            let gives_times = schedules.iter().any(|own| own.time_column == Some(index));
            let why = match (column.kind, column.title.role) {
                _ if gives_times || column.is_signal() => continue,
                (Kind::Unknown, _) if column.title.name.is_empty() => continue,
                (Kind::Unknown, _) => "is empty",
                (Kind::Text, Role::Open) => "holds text, whose changes are events",
                _ => "is no signal",
            };
            let finding = format!("{}, which {why}", TimeColumn::describe(index, column));
            self.findings.push(Finding::new("left out", finding));
        }
    }
}
