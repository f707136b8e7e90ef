//! A table's columns, as the channels, pauses and events of a recording.

use super::clock;
use super::heading::Title;
use super::rows::{Kind, Rows};
use super::timing::{self, Stated, Timing};
use crate::decode::Columns;
use crate::{Channel, Error, Event, Format, ReadOptions, Recording, Result, limits};

#[derive(Clone, Copy)]
struct TimeColumn {
    index: usize,
    /// The seconds in its unit, where that is known.
    unit_s: Option<f64>,
}

/// A column that becomes a channel.
struct Signal {
    title: Title,
    values: Vec<f64>,
}

pub(super) fn assemble(
    mut rows: Rows,
    titles: Option<Vec<Title>>,
    stated: Stated,
    options: &ReadOptions,
) -> Result<Recording> {
    let time = time_column(titles.as_deref(), &rows);
    let timing = match time {
        Some(time) => timing_of_column(&mut rows, time, stated)?,
        None => timing_without_column(&rows, stated.hz())?,
    };
    rows.warnings.extend(timing.warnings);
    let titles = titles.unwrap_or_else(|| vec![Title::default(); rows.kinds.len()]);
    let mut signals = take_signals(&mut rows, titles, time);
    let several_channels = options.channel_count.is_some_and(|count| count > 1);
    if signals.len() == 1 && time.is_none() && several_channels {
        signals = deinterleave(
            &signals[0].values,
            options.needed_channel_count()?,
            &mut rows,
        );
    }

    let mut channels = Vec::new();
    let mut columns = Vec::new();
    for Signal { title, values } in signals {
        channels.push(Channel::new(
            title.name,
            title.unit,
            timing.rate_hz,
            values.len(),
        ));
        columns.push(values);
    }
    let mut recording = Recording::new(Format::Text, channels, Columns(columns));
    recording.resumptions = timing.resumptions;
    for label in rows.labels {
        let time_s = recording.time_s(timing.rate_hz, label.row);
        recording.events.push(Event::new(time_s, None, label.text));
    }
    recording.warnings = rows.warnings;
    Ok(recording)
}

fn time_column(titles: Option<&[Title]>, rows: &Rows) -> Option<TimeColumn> {
    let numeric = |index: &usize| rows.kinds[*index] == Kind::Numbers;
    let several_numeric = (0..rows.kinds.len()).filter(numeric).count() > 1;
    let clock = rows
        .kinds
        .iter()
        .position(|kind| *kind == Kind::Clock)
        .map(|index| TimeColumn {
            index,
            unit_s: Some(1.0),
        });
    match titles {
        Some(titles) => {
            let named = (0..titles.len()).filter(numeric).find_map(|index| {
                let unit_s = titles[index].time_unit_s()?;
                Some(TimeColumn { index, unit_s })
            });
            named.filter(|_| several_numeric).or(clock)
        }
        None => clock.or_else(|| {
            let is_time = several_numeric && numeric(&0) && timing::is_ramp(&rows.columns[0]);
            is_time.then_some(TimeColumn {
                index: 0,
                unit_s: None,
            })
        }),
    }
}

/// Drops the empty rows, which have no time, and reads the times of the others.
fn timing_of_column(rows: &mut Rows, time: TimeColumn, stated: Stated) -> Result<Timing> {
    let filled: Vec<bool> = (0..rows.lines.len())
        .map(|row| !rows.is_empty_row(row))
        .collect();
    if filled.contains(&false) {
        rows.retain(&filled);
    }
    if rows.kinds[time.index] == Kind::Clock {
        clock::unwrap_days(&mut rows.columns[time.index]);
    }
    timing::find(&rows.columns[time.index], &rows.lines, time.unit_s, stated)
}

fn timing_without_column(rows: &Rows, known_hz: Option<f64>) -> Result<Timing> {
    let Some(rate_hz) = known_hz else {
        let cause = "the file has no time column and states no rate";
        return Err(Error::needs("rate_hz", cause));
    };
    let mut warnings = Vec::new();
    if let Some(row) = (0..rows.lines.len()).find(|&row| rows.is_empty_row(row)) {
        let line = rows.lines[row];
        warnings.push(format!(
            "empty rows, from line {line}, were taken as missing samples"
        ));
    }
    Ok(Timing {
        rate_hz: limits::rate_hz(rate_hz)?,
        resumptions: Vec::new(),
        warnings,
        is_measured: false,
    })
}

/// Moves the columns of numbers out of `rows`. An empty column counts if it has a name.
fn take_signals(rows: &mut Rows, titles: Vec<Title>, time: Option<TimeColumn>) -> Vec<Signal> {
    let columns = std::mem::take(&mut rows.columns);
    let mut signals = Vec::new();
    for (index, (title, values)) in titles.into_iter().zip(columns).enumerate() {
        let is_signal = match rows.kinds[index] {
            Kind::Numbers => time.is_none_or(|time| time.index != index),
            Kind::Unknown => !title.name.is_empty(),
            Kind::Clock | Kind::Text => false,
        };
        if is_signal {
            signals.push(Signal { title, values });
        }
    }
    signals
}

/// Deals one column out to `count` channels, and moves each label of `rows` to its frame.
fn deinterleave(values: &[f64], count: usize, rows: &mut Rows) -> Vec<Signal> {
    if !values.len().is_multiple_of(count) {
        rows.warnings.push(format!(
            "{} values are not whole frames of {count}: \
             the file is cut short, or `channel_count` is wrong",
            values.len()
        ));
    }
    for label in &mut rows.labels {
        label.row /= count;
    }
    let signal = |channel: usize| Signal {
        title: Title::default(),
        values: values
            .chunks_exact(count)
            .map(|frame| frame[channel])
            .collect(),
    };
    (0..count).map(signal).collect()
}
