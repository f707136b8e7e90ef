//! LabChart's text export: blocks of tab-separated rows, each under its own `Key=` lines.

use super::dialect::Dialect;
use super::numbered_lines;
use super::rows::{self, Kind, Rows};
use crate::decode::Columns;
use crate::{Channel, Error, Event, Format, Recording, Result, Resumption, limits};

/// Excel's day number of 1970-01-01.
const EPOCH_DAY: f64 = 25569.0;
/// A day number this large, in the year 4637, is no date.
const LAST_DAY: f64 = 1e6;
/// A first time this large, some thirty years, does not count from the start of its block.
const LONGEST_LEAD_S: f64 = 1e9;
/// Decimals kept of a rate in scientific notation, which hides the error of inverting an interval.
const RATE_DECIMALS: usize = 11;
/// A block's start is rounded to microseconds.
const MICROSECONDS_A_SECOND: f64 = 1e6;
const MILLISECONDS_A_SECOND: f64 = 1e3;

pub(super) fn recognise(text: &str) -> bool {
    text.trim_start().starts_with("Interval=")
}

/// One `Key=` line.
struct Key<'a> {
    name: &'a str,
    values: Vec<&'a str>,
}

/// The `Key=` lines of a block.
struct Keys<'a>(Vec<Key<'a>>);

impl Keys<'_> {
    fn values(&self, name: &str) -> Option<&[&str]> {
        let key = self.0.iter().find(|key| key.name == name)?;
        Some(key.values.as_slice())
    }

    fn get(&self, name: &str, index: usize) -> Option<&str> {
        self.values(name)?.get(index).copied()
    }

    fn interval_s(&self) -> Option<f64> {
        let (number, unit) = self.get("Interval", 0)?.split_once(' ')?;
        let number: f64 = number.replace(',', ".").parse().ok()?;
        match unit.trim() {
            "s" => Some(number),
            "ms" => Some(number * 1e-3),
            _ => None,
        }
    }

    fn rate_hz(&self) -> Result<f64> {
        let Some(interval_s) = self.interval_s() else {
            return Err(Error::damaged("`Interval=` is not a time in s or ms"));
        };
        let rate_hz = 1.0 / interval_s;
        limits::rate_hz(
            format!("{rate_hz:.RATE_DECIMALS$e}")
                .parse()
                .unwrap_or(rate_hz),
        )
    }

    /// `UnitName=` is the unit after conversion, and `*` where there is none. Only then does `Range=` apply.
    fn unit(&self, channel: usize) -> &str {
        let of_range = || {
            self.get("Range", channel)?
                .split_once(' ')
                .map(|(_, unit)| unit.trim())
        };
        self.get("UnitName", channel)
            .filter(|unit| *unit != "*")
            .or_else(of_range)
            .unwrap_or("")
    }

    fn channels(&self) -> Result<Vec<Channel>> {
        let Some(titles) = self.values("ChannelTitle") else {
            return Err(Error::damaged("the block has no `ChannelTitle=` line"));
        };
        limits::within("channels", titles.len(), limits::CHANNELS)?;
        let rate_hz = self.rate_hz()?;
        Ok(titles
            .iter()
            .enumerate()
            .map(|(index, title)| Channel::new(*title, self.unit(index), rate_hz, 0))
            .collect())
    }

    /// Seconds since 1970 by the recording computer's clock.
    fn block_start_s(&self) -> Option<f64> {
        let day: f64 = self
            .get("ExcelDateTime", 0)?
            .replace(',', ".")
            .parse()
            .ok()?;
        (0.0..LAST_DAY)
            .contains(&day)
            .then_some((day - EPOCH_DAY) * super::clock::DAY_S)
    }
}

fn key_line(line: &str) -> Option<Key<'_>> {
    let (name, values) = line.trim_start().split_once('=')?;
    if !name.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return None;
    }
    let values = values.strip_prefix('\t').unwrap_or(values);
    Some(Key {
        name,
        values: values.split('\t').map(str::trim).collect(),
    })
}

pub(super) fn open(text: &str) -> Result<Recording> {
    let mut lines = numbered_lines(text)
        .filter(|(line, _)| !line.trim_ascii().is_empty())
        .peekable();
    let mut joined = Joined::default();
    while let Some(&(_, block_line)) = lines.peek() {
        let mut keys = Keys(Vec::new());
        while let Some(key) = lines.peek().and_then(|&(line, _)| key_line(line))
            && (keys.0.is_empty() || key.name != "Interval")
        {
            keys.0.push(key);
            lines.next();
        }
        let Some(&(first_row, _)) = lines.peek().filter(|(line, _)| !recognise(line)) else {
            continue;
        };
        joined
            .describe(&keys)
            .map_err(|error| error.at("line", block_line))?;
        let body = std::iter::from_fn(|| lines.next_if(|(line, _)| !line.starts_with("Interval=")));
        let block = Block::read(&keys, joined.channels.len(), first_row, body)?;
        joined.append(block, block_line);
    }
    joined.finish()
}

/// The rows under one set of keys.
struct Block {
    rows: Rows,
    /// Time and date columns come first, and have no titles.
    untitled: usize,
    /// The time of its first row, in seconds since 1970.
    start_s: Option<f64>,
}

impl Block {
    /// `body` starts with `first_row`, which decides the columns and the decimal mark.
    fn read<'a>(
        keys: &Keys,
        channels: usize,
        first_row: &str,
        body: impl Iterator<Item = (&'a str, u32)>,
    ) -> Result<Self> {
        let numbers = first_row.split("\t#").next().unwrap_or("").trim_end();
        let dialect = Dialect {
            separator: b'\t',
            decimal: if numbers.contains(',') { b',' } else { b'.' },
        };
        let untitled = dialect.cells(numbers).len().saturating_sub(channels);
        let mut kinds = vec![Kind::Text; untitled];
        kinds.resize(untitled + channels, Kind::Numbers);
        let rows = rows::read(body, dialect, kinds, untitled)?;

        let from_block_start = untitled > 0 && keys.get("TimeFormat", 0) == Some("StartOfBlock");
        let lead_s = dialect
            .number(dialect.cells(first_row)[0])
            .filter(|lead_s| from_block_start && lead_s.abs() < LONGEST_LEAD_S)
            .unwrap_or(0.0);
        Ok(Self {
            rows,
            untitled,
            start_s: keys.block_start_s().map(|start_s| start_s + lead_s),
        })
    }
}

/// The blocks so far, end to end.
#[derive(Default)]
struct Joined {
    channels: Vec<Channel>,
    columns: Vec<Vec<f64>>,
    events: Vec<Event>,
    resumptions: Vec<Resumption>,
    warnings: Vec<String>,
    /// The time of the first row, in seconds since 1970.
    start_s: Option<f64>,
    /// Seconds from the first row to the end of the last.
    end_s: f64,
}

impl Joined {
    /// Takes the channels of the first block, and checks that a later one has the same.
    fn describe(&mut self, keys: &Keys) -> Result<()> {
        let channels = keys.channels()?;
        if self.channels.is_empty() {
            self.columns = vec![Vec::new(); channels.len()];
            self.channels = channels;
        } else if self.channels != channels {
            let cause = "this block's channels, units or rate differ from the first block's";
            return Err(Error::unsupported(
                cause,
                "export the blocks as separate files",
            ));
        }
        Ok(())
    }

    fn append(&mut self, block: Block, block_line: u32) {
        let rate_hz = self.channels[0].rate_hz;
        let time_s = if self.columns[0].is_empty() {
            self.start_s = block.start_s;
            0.0
        } else {
            self.resume(block.start_s, block_line)
        };
        let rows = block.rows;
        self.end_s = time_s + rows.lines.len() as f64 / rate_hz;
        for label in rows.labels {
            let label_s = time_s + label.row as f64 / rate_hz;
            self.events.push(Event::new(label_s, None, label.text));
        }
        self.warnings.extend(rows.warnings);
        for (column, values) in self.columns.iter_mut().zip(&rows.columns[block.untitled..]) {
            column.extend(values);
        }
    }

    /// Adds the pause before a later block, and returns the seconds from the first row to that block.
    fn resume(&mut self, block_start_s: Option<f64>, block_line: u32) -> f64 {
        let rate_hz = self.channels[0].rate_hz;
        let known_s = block_start_s.zip(self.start_s).map(|(block_s, first_s)| {
            ((block_s - first_s) * MICROSECONDS_A_SECOND).round() / MICROSECONDS_A_SECOND
        });
        if known_s.is_none_or(|known_s| known_s < self.end_s) {
            self.warnings.push(format!(
                "line {block_line}: the block's start is not known, \
                 so it follows the last after one sample"
            ));
        }
        let time_s = known_s.unwrap_or(0.0).max(self.end_s + 1.0 / rate_hz);
        let stored_s = self.columns[0].len() as f64 / rate_hz;
        self.resumptions.push(Resumption::new(stored_s, time_s));
        time_s
    }

    fn finish(mut self) -> Result<Recording> {
        let Some(samples) = self.columns.first().map(Vec::len) else {
            return Err(Error::damaged(
                "there are no rows under the LabChart header",
            ));
        };
        for channel in &mut self.channels {
            channel.samples = samples;
        }
        let start =
            self.start_s.and_then(|start_s| {
                chrono::DateTime::from_timestamp_millis(
                    (MILLISECONDS_A_SECOND * start_s).round() as i64
                )
            });
        let mut recording = Recording::new(Format::Text, self.channels, Columns(self.columns));
        recording.start = start.map(|start| start.format("%Y-%m-%dT%H:%M:%S%.f").to_string());
        recording.events = self.events;
        recording.resumptions = self.resumptions;
        recording.warnings = self.warnings;
        Ok(recording)
    }
}
