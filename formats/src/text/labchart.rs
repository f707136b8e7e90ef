//! LabChart's text export: blocks of tab-separated rows, each under its own `Key=` lines.

use super::dialect::Dialect;
use super::rows::{self, Kind};
use crate::decode::Columns;
use crate::{Channel, Error, Event, Format, Recording, Result, Resumption, limits};

/// Excel's day number of 1970-01-01.
const EPOCH_DAY: f64 = 25569.0;

pub(super) fn recognise(text: &str) -> bool {
    text.trim_start().starts_with("Interval=")
}

/// The `Key=` lines of a block.
struct Keys<'a>(Vec<(&'a str, Vec<&'a str>)>);

impl Keys<'_> {
    fn get(&self, key: &str, index: usize) -> Option<&str> {
        self.0
            .iter()
            .find(|(name, _)| *name == key)?
            .1
            .get(index)
            .copied()
    }

    fn rate_hz(&self) -> Result<f64> {
        let (number, unit) = self
            .get("Interval", 0)
            .and_then(|text| text.split_once(' '))
            .unwrap_or(("", ""));
        let unit_s = [("s", 1.0), ("ms", 1e-3)]
            .into_iter()
            .find(|(name, _)| *name == unit.trim());
        let interval_s = number
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .zip(unit_s)
            .map(|(number, (_, unit_s))| number * unit_s);
        let rate_hz = 1.0
            / interval_s.ok_or_else(|| Error::damaged("`Interval=` is not a time in s or ms"))?;
        limits::rate_hz(format!("{rate_hz:.11e}").parse().unwrap_or(rate_hz))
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
        let titles = self
            .0
            .iter()
            .find(|(name, _)| *name == "ChannelTitle")
            .map(|(_, titles)| titles);
        let titles =
            titles.ok_or_else(|| Error::damaged("the block has no `ChannelTitle=` line"))?;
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
        (0.0..1e6)
            .contains(&day)
            .then_some((day - EPOCH_DAY) * super::clock::DAY_S)
    }
}

fn key_line(line: &str) -> Option<(&str, Vec<&str>)> {
    let (key, values) = line
        .split_once('=')
        .filter(|(key, _)| key.bytes().all(|byte| byte.is_ascii_alphabetic()))?;
    Some((
        key,
        values
            .strip_prefix('\t')
            .unwrap_or(values)
            .split('\t')
            .map(str::trim)
            .collect(),
    ))
}

pub(super) fn open(text: &str) -> Result<Recording> {
    let mut lines = text
        .lines()
        .zip(1u32..)
        .filter(|(line, _)| !line.trim_ascii().is_empty())
        .peekable();
    let (mut channels, mut columns) = (Vec::<Channel>::new(), Vec::<Vec<f64>>::new());
    let (mut events, mut resumptions, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
    let (mut first_s, mut end_s) = (None, 0.0);
    while let Some(&(_, block_line)) = lines.peek() {
        let mut keys = Keys(Vec::new());
        while let Some(key) = lines
            .peek()
            .and_then(|(line, _)| key_line(line))
            .filter(|key| keys.0.is_empty() || key.0 != "Interval")
        {
            keys.0.push(key);
            lines.next();
        }
        let Some(&(first_row, _)) = lines.peek().filter(|(line, _)| !recognise(line)) else {
            continue;
        };
        let described = keys
            .channels()
            .map_err(|error| error.at("line", block_line))?;
        if channels.is_empty() {
            columns = vec![Vec::new(); described.len()];
            channels = described;
        } else if channels != described {
            let cause = "this block's channels, units or rate differ from the first block's";
            return Err(
                Error::unsupported(cause, "export the blocks as separate files")
                    .at("line", block_line),
            );
        }
        let (rate_hz, stored) = (channels[0].rate_hz, columns[0].len());

        // Time and date columns come first, and have no titles.
        let numbers = first_row
            .split("\t#")
            .next()
            .unwrap_or("")
            .trim_end_matches(' ');
        let dialect = Dialect {
            separator: b'\t',
            decimal: if numbers.contains(',') { b',' } else { b'.' },
        };
        let untitled = dialect
            .cells(numbers.trim_end())
            .len()
            .saturating_sub(channels.len());
        let kinds = [
            vec![Kind::Text; untitled],
            vec![Kind::Numbers; channels.len()],
        ]
        .concat();
        let body = std::iter::from_fn(|| lines.next_if(|(line, _)| !line.starts_with("Interval=")));
        let rows = rows::read(body, dialect, kinds, untitled)?;

        let from_block_start = untitled > 0 && keys.get("TimeFormat", 0) == Some("StartOfBlock");
        let lead_s = dialect
            .number(dialect.cells(first_row)[0])
            .filter(|lead_s| from_block_start && lead_s.abs() < 1e9);
        let start_s = keys
            .block_start_s()
            .map(|start_s| start_s + lead_s.unwrap_or(0.0));
        let mut time_s = 0.0;
        if stored == 0 {
            first_s = start_s;
        } else {
            let known_s = start_s
                .zip(first_s)
                .map(|(start_s, first_s)| ((start_s - first_s) * 1e6).round() / 1e6);
            if known_s.is_none_or(|known_s| known_s < end_s) {
                warnings.push(format!(
                    "line {block_line}: the block's start is not known, so it follows the last after one sample"
                ));
            }
            time_s = known_s.unwrap_or(0.0).max(end_s + 1.0 / rate_hz);
            resumptions.push(Resumption::new(stored as f64 / rate_hz, time_s));
        }
        end_s = time_s + rows.lines.len() as f64 / rate_hz;
        events.extend(
            rows.labels
                .into_iter()
                .map(|(row, label)| Event::new(time_s + row as f64 / rate_hz, None, label)),
        );
        warnings.extend(rows.warnings);
        columns
            .iter_mut()
            .zip(&rows.columns[untitled..])
            .for_each(|(column, block)| column.extend(block));
    }
    if columns.is_empty() {
        return Err(Error::damaged(
            "there are no rows under the LabChart header",
        ));
    }
    channels
        .iter_mut()
        .for_each(|channel| channel.samples = columns[0].len());
    let mut recording = Recording::new(Format::Text, channels, Columns(columns));
    let start = first_s.and_then(|first_s| {
        chrono::DateTime::from_timestamp_millis((1e3 * first_s).round() as i64)
    });
    recording.start = start.map(|start| start.format("%Y-%m-%dT%H:%M:%S%.f").to_string());
    (recording.events, recording.resumptions, recording.warnings) = (events, resumptions, warnings);
    Ok(recording)
}
