//! LabChart's text export: blocks of tab-separated rows, each under its own `Key=` lines.

use super::{Body, Dialect};
use crate::calendar::{DAY_S, EXCEL_DAY_OF_1970};
use crate::table::{Kind, Role, StatedRate, Title};
use crate::text::heading::Heading;
use crate::text::notation::Marks;
use crate::text::sample::Line;
use crate::{Error, Result, limits};

pub(super) const DIALECT: Dialect = Dialect {
    name: "LabChart",
    recognise: |head| opens_a_block(&head[0].text),
    heading_lines: |head| head.iter().take_while(|line| is_key(&line.text)).count(),
    marks,
    is_own_line: is_key,
    opens_a_block,
    heading,
};

/// A day number this large, in the year 4637, is no date.
const LAST_DAY: f64 = 1e6;
/// A column of times has steps that are this close to the interval, as a share of it.
const STEP_TOLERANCE: f64 = 0.5;
/// The rows that show that.
const STEP_ROWS: usize = 20;

fn opens_a_block(line: &str) -> bool {
    line.trim_start().starts_with("Interval=")
}

fn is_key(line: &str) -> bool {
    let name = line.trim_start().split_once('=').map(|(name, _)| name);
    name.is_some_and(|name| name.bytes().all(|byte| byte.is_ascii_alphabetic()))
}

/// LabChart never marks thousands, so any comma outside a comment is a decimal mark.
fn marks(_: &[Line], rows: &[&str]) -> Marks {
    let has_comma = |row: &&str| row.split("\t#").next().unwrap_or("").contains(',');
    Marks {
        separator: Some(b'\t'),
        decimal: Some(if rows.iter().any(has_comma) {
            b','
        } else {
            b'.'
        }),
    }
}

fn heading(lines: &[Line], body: &Body) -> Result<Heading> {
    // A block with no rows leaves its keys before those of the next.
    let last_opening = lines.iter().rposition(|line| opens_a_block(&line.text));
    let keys = Keys(&lines[last_opening.unwrap_or(0)..]);
    let Some(interval_s) = keys.interval_s() else {
        return Err(Error::damaged("`Interval=` is not a time in s or ms"));
    };
    let Some(names_line) = keys.line("ChannelTitle") else {
        return Err(Error::damaged("the block has no `ChannelTitle=` line"));
    };
    let names = keys.values("ChannelTitle");
    limits::within("channels", names.len(), limits::CHANNELS)?;
    let mut titles = match body.first_titles {
        Some(first) => first
            .iter()
            .take_while(|title| title.role != Role::Signal)
            .cloned()
            .collect(),
        None => untitled(body, names.len(), interval_s),
    };
    let has_times = titles.first().is_some_and(|title| title.role == Role::Time);
    for (name, unit) in names.iter().zip(keys.units(names.len())) {
        titles.push(Title::new(name, unit, Role::Signal));
    }
    Ok(Heading {
        titles: Some(titles),
        title_lines: vec![names_line.number],
        rate: Some(StatedRate::Exact(limits::rate_of_interval(interval_s)?)),
        start_s: keys.start_s(),
        stamps_count_from_start: has_times && keys.first("TimeFormat") == "StartOfBlock",
        follows_a_stop: true,
        ..Heading::default()
    })
}

/// The columns of times and dates, which come first and have no titles.
fn untitled(body: &Body, channels: usize, interval_s: f64) -> Vec<Title> {
    let cells = |row: &&str| {
        body.notation
            .cells(row.split("\t#").next().unwrap_or(""))
            .len()
    };
    let spare = body
        .rows
        .iter()
        .map(cells)
        .max()
        .unwrap_or(0)
        .saturating_sub(channels);
    let has_times = spare > 0 && (body.kinds[0] == Kind::Clock || steps_by(body, interval_s));
    // An empty last channel cannot be told from a last tab, so the first columns show what they are.
    let is_not_signal = |kind: &&Kind| matches!(kind, Kind::Clock | Kind::Text);
    let after_times = body.kinds.iter().skip(usize::from(has_times));
    let shown = usize::from(has_times) + after_times.take_while(is_not_signal).count();
    let count = shown
        .min(spare)
        .max(body.kinds.len().saturating_sub(channels));
    let title = |index: usize| match index {
        0 if has_times => Title::new("", "s", Role::Time),
        _ => Title::new("", "", Role::Aside),
    };
    (0..count).map(title).collect()
}

/// Whether the first column rises by the interval, on average over most short runs of rows.
fn steps_by(body: &Body, interval_s: f64) -> bool {
    let first = |row: &&str| body.notation.number(row.split('\t').next()?.trim());
    let times: Vec<f64> = body.rows.iter().filter_map(first).collect();
    let runs = times.chunks(STEP_ROWS).filter(|run| run.len() > 1);
    let fits = |run: &&[f64]| {
        let step_s = (run[run.len() - 1] - run[0]) / (run.len() - 1) as f64;
        (step_s / interval_s - 1.0).abs() < STEP_TOLERANCE
    };
    2 * runs.clone().filter(fits).count() >= runs.count()
}

/// The `Key=` lines of a block.
struct Keys<'a>(&'a [Line]);

impl<'a> Keys<'a> {
    fn line(&self, name: &str) -> Option<&'a Line> {
        let has_name = |line: &&Line| line.text.trim_start().split('=').next() == Some(name);
        self.0.iter().find(has_name)
    }

    fn values(&self, name: &str) -> Vec<&'a str> {
        let Some((_, values)) = self.line(name).and_then(|line| line.text.split_once('=')) else {
            return Vec::new();
        };
        let values = values.strip_prefix('\t').unwrap_or(values);
        values.split('\t').map(str::trim).collect()
    }

    fn first(&self, name: &str) -> &'a str {
        self.values(name).first().copied().unwrap_or("")
    }

    fn interval_s(&self) -> Option<f64> {
        let (number, unit) = self.first("Interval").split_once(' ')?;
        let number: f64 = number.replace(',', ".").parse().ok()?;
        match unit.trim() {
            "s" => Some(number),
            "ms" => Some(number * 1e-3),
            _ => None,
        }
    }

    /// `UnitName=` is the unit after conversion, and `*` where there is none. Only then does `Range=` apply.
    fn units(&self, channels: usize) -> Vec<&'a str> {
        let names = self.values("UnitName");
        let ranges = self.values("Range");
        let unit = |channel: usize| {
            let of_range = || Some(ranges.get(channel)?.split_once(' ')?.1);
            let named = names.get(channel).copied().filter(|unit| *unit != "*");
            named.or_else(of_range).unwrap_or("")
        };
        (0..channels).map(unit).collect()
    }

    /// Seconds since 1970 by the recording computer's clock.
    fn start_s(&self) -> Option<f64> {
        let day: f64 = self.first("ExcelDateTime").replace(',', ".").parse().ok()?;
        (0.0..LAST_DAY)
            .contains(&day)
            .then_some((day - EXCEL_DAY_OF_1970) * DAY_S)
    }
}
