//! Delimited text, as people and instruments save it. Unlike binary files, it is held in memory.

mod clock;
mod dialect;
pub(crate) mod encoding;
mod heading;
mod labchart;
mod rows;
mod timing;

use std::path::Path;

use self::dialect::Dialect;
use self::heading::Title;
use self::rows::{Kind, Rows};
use crate::decode::Columns;
use crate::input::Input;
use crate::{Channel, Error, ErrorKind, Event, Format, ReadOptions, Recording, Result, limits};

/// Lines that decide the dialect and the columns. Titles may fill half of them.
const PROBE_LINES: usize = 600;

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    encoding::looks_like_text(head)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let bytes = input.text_bytes()?;
    let (text, warning) = encoding::decode_text(bytes, options.encoding.as_deref())?;
    let mut recording = if labchart::recognise(&text) {
        labchart::open(&text)
    } else {
        open_table(&text, options)
    }?;
    recording.warnings.extend(warning);
    Ok(recording)
}

fn open_table(text: &str, options: &ReadOptions) -> Result<Recording> {
    let numbered = || text.lines().zip(1u32..);
    let (probe, numbers): (Vec<_>, Vec<_>) = numbered()
        .filter(|(line, _)| !line.trim().is_empty())
        .take(PROBE_LINES)
        .unzip();
    for (line, number) in probe.iter().zip(&numbers) {
        limits::within("bytes in a line", line.len(), limits::LINE_BYTES)
            .map_err(|error| error.at("line", number))?;
    }
    let dialect = Dialect::find(&probe, options)?;
    let (first, mut kinds) = find_rows(&probe, dialect)?;
    let above = &probe[..first];
    let titles = heading::titles(above, dialect, kinds.len());
    kinds.resize(
        limits::within(
            "columns",
            titles.as_ref().map_or(kinds.len(), Vec::len),
            limits::CHANNELS,
        )?,
        Kind::Unknown,
    );

    // With one column, an empty line under the header is a missing sample. Spacing it out is not.
    let spaced = numbers.len() > first + 2
        && numbers[first..]
            .windows(2)
            .all(|pair| pair[1] > pair[0] + 1);
    let body = numbered()
        .skip(numbers[first] as usize - 1)
        .filter(|(line, _)| !(spaced && line.trim().is_empty()));
    let mut rows = rows::read(body, dialect, kinds, 0)?;
    if rows.lines.is_empty() {
        return Err(no_numbers());
    }
    if titles.is_none() && !above.is_empty() {
        rows.warnings.push(format!(
            "no line above line {} has a name for each column, so they are numbered",
            numbers[first]
        ));
    }
    let time = time_column(titles.as_deref(), &rows);
    let titles = titles.unwrap_or_else(|| vec![Title::default(); rows.kinds.len()]);
    assemble(
        rows,
        &titles,
        time,
        heading::stated_rate_hz(above).or(options.rate_hz),
        options,
    )
}

fn no_numbers() -> Error {
    Error::new(
        ErrorKind::UnknownFormat,
        "the text has no columns of numbers",
        "if it is a recording, set `separator` and `decimal`",
    )
}

/// The first line of data, and what each of its columns holds.
fn find_rows(probe: &[&str], dialect: Dialect) -> Result<(usize, Vec<Kind>)> {
    let kind = |cell: &str| match dialect.number(cell) {
        Some(value) if value.is_nan() => Kind::Unknown,
        Some(_) => Kind::Numbers,
        None if clock::seconds(cell).is_some() => Kind::Clock,
        None => Kind::Text,
    };
    let has_values = |kind: &Kind| matches!(kind, Kind::Numbers | Kind::Clock);
    let lines: Vec<Vec<Kind>> = probe
        .iter()
        .map(|line| {
            dialect
                .cells(line)
                .into_iter()
                .take(limits::CHANNELS + 1)
                .map(kind)
                .collect()
        })
        .collect();
    let sample: Vec<_> = lines[lines.len() / 2..]
        .iter()
        .filter(|line| line.iter().any(has_values))
        .collect();
    let commonest = |column: usize| {
        let count = |kind: &Kind| {
            sample
                .iter()
                .filter(|line| line.get(column) == Some(kind))
                .count()
        };
        let present = sample.iter().filter(|line| line.len() > column).count();
        let kinds = [Kind::Text, Kind::Clock, Kind::Numbers]
            .into_iter()
            .filter(|kind| count(kind) > 0 && 2 * present >= sample.len());
        kinds.max_by_key(count).unwrap_or(Kind::Unknown)
    };
    let mut kinds: Vec<_> = (0..sample.iter().map(|line| line.len()).max().unwrap_or(0))
        .map(commonest)
        .collect();
    kinds.truncate(kinds.iter().rposition(has_values).ok_or_else(no_numbers)? + 1);
    let lead = kinds.iter().position(has_values).unwrap_or(0);
    let is_row = |line: &Vec<Kind>| {
        let fits = line
            .iter()
            .zip(&kinds)
            .all(|(cell, column)| cell == column || *cell == Kind::Unknown || !has_values(column));
        // A row with one bad cell is a fault to report, not a header.
        let mostly = line.get(lead) == Some(&kinds[lead])
            && 2 * line.iter().filter(|cell| has_values(cell)).count() >= kinds.len();
        line.len() >= kinds.len() && line.iter().any(has_values) && (fits || mostly)
    };
    let mut first = lines.iter().position(is_row).ok_or_else(no_numbers)?;
    // Missing samples at the start are rows too.
    let all_missing = |index: usize| {
        lines[index].len() >= kinds.len() && lines[index].iter().all(|cell| *cell == Kind::Unknown)
    };
    let leading = (0..first)
        .rev()
        .take_while(|&index| all_missing(index) && !probe[index].contains('-'))
        .count();
    first -= leading;
    // So is a line of mostly numbers under the names, even if its first cell is bad.
    if let [.., names, line] = &lines[..first]
        && names.len() >= kinds.len()
        && names.iter().all(|cell| *cell == Kind::Text)
        && 2 * line.iter().filter(|cell| has_values(cell)).count() >= kinds.len()
    {
        first -= 1;
    }
    Ok((first, kinds))
}

/// The time column, and the seconds in its unit where that is known.
fn time_column(titles: Option<&[Title]>, rows: &Rows) -> Option<(usize, Option<f64>)> {
    let numeric = |column: &usize| rows.kinds[*column] == Kind::Numbers;
    let values = (0..rows.kinds.len()).filter(numeric).count();
    let clock = rows
        .kinds
        .iter()
        .position(|kind| *kind == Kind::Clock)
        .map(|column| (column, Some(1.0)));
    match titles {
        Some(titles) => {
            let named = (0..titles.len())
                .filter(numeric)
                .find_map(|column| Some((column, titles[column].time_unit_s()?)));
            named.filter(|_| values > 1).or(clock)
        }
        None => clock.or_else(|| {
            (values > 1 && numeric(&0) && timing::is_ramp(&rows.columns[0])).then_some((0, None))
        }),
    }
}

fn assemble(
    mut rows: Rows,
    titles: &[Title],
    time: Option<(usize, Option<f64>)>,
    known_hz: Option<f64>,
    options: &ReadOptions,
) -> Result<Recording> {
    let filled: Vec<_> = (0..rows.lines.len())
        .map(|row| !rows.is_empty_row(row))
        .collect();
    let first_empty = filled.iter().position(|filled| !filled);
    let mut resumptions = Vec::new();
    let rate_hz = if let Some((column, unit_s)) = time {
        if first_empty.is_some() {
            rows.retain(&filled);
        }
        if rows.kinds[column] == Kind::Clock {
            clock::unwrap_days(&mut rows.columns[column]);
        }
        let timing = timing::find(&rows.columns[column], &rows.lines, unit_s, known_hz)?;
        rows.warnings.extend(timing.warning);
        resumptions = timing.resumptions;
        timing.rate_hz
    } else {
        let taken = |row: usize| {
            format!(
                "empty rows, from line {}, were taken as missing samples",
                rows.lines[row]
            )
        };
        rows.warnings.extend(first_empty.map(taken));
        limits::rate_hz(known_hz.ok_or_else(|| {
            Error::needs("rate_hz", "the file has no time column and states no rate")
        })?)?
    };

    let is_channel = |column: usize| match rows.kinds[column] {
        Kind::Numbers => time.is_none_or(|(time, _)| time != column),
        Kind::Unknown => !titles[column].name.is_empty(),
        Kind::Clock | Kind::Text => false,
    };
    let kept = std::mem::take(&mut rows.columns)
        .into_iter()
        .enumerate()
        .filter(|(column, _)| is_channel(*column));
    let (mut titles, mut columns): (Vec<_>, Vec<_>) = kept
        .map(|(column, values)| (titles[column].clone(), values))
        .unzip();
    if let ([values], None, Some(2..)) = (&columns[..], time, options.channel_count) {
        let count = options.needed_channel_count()?;
        if !values.len().is_multiple_of(count) {
            rows.warnings.push(format!(
                "{} values are not whole frames of {count}: the file is cut short, or `channel_count` is wrong",
                values.len()
            ));
        }
        columns = (0..count)
            .map(|channel| {
                values
                    .chunks_exact(count)
                    .map(|frame| frame[channel])
                    .collect()
            })
            .collect();
        titles = vec![Title::default(); count];
        rows.labels.iter_mut().for_each(|(row, _)| *row /= count);
    }
    let channels = titles
        .into_iter()
        .zip(&columns)
        .map(|(title, values)| Channel::new(title.name, title.unit, rate_hz, values.len()));
    let mut recording = Recording::new(Format::Text, channels.collect(), Columns(columns));
    recording.resumptions = resumptions;
    recording.events = rows
        .labels
        .into_iter()
        .map(|(row, label)| Event::new(recording.time_s(rate_hz, row), None, label))
        .collect();
    recording.warnings = rows.warnings;
    Ok(recording)
}
