//! The impedance rig's trials: text in 14 columns, with a row every 40 ms.

use std::ops::Range;
use std::path::Path;

use nom::Parser;
use nom::character::complete::{i32 as integer, multispace0};
use nom::combinator::all_consuming;
use nom::multi::fill;
use nom::sequence::{preceded, terminated};

use crate::decode::{Columns, Scale};
use crate::error::excerpt;
use crate::input::Input;
use crate::recording::cut_short;
use crate::text::encoding::DOS_END_MARK;
use crate::{Channel, Error, Format, ReadOptions, Recording, Result};

const COLUMNS: usize = 14;
const ROWS_HZ: f64 = 25.0;
/// 4096 counts span −5 V to 5 V.
const VOLTS: Scale = Scale {
    gain: 1.0 / 409.6,
    offset: -5.0,
};
/// The counts that mark a failed conversion: a word of all ones, unsigned or signed.
const FAILED_COUNTS: [i32; 2] = [65535, -1];

/// A channel's place in a row.
struct Signal {
    name: &'static str,
    /// Its successive samples.
    columns: Range<usize>,
    /// How long into the row it is sampled.
    time_offset_s: f64,
}

static SIGNALS: [Signal; 6] = [
    Signal {
        name: "spirometer",
        columns: 0..2,
        time_offset_s: 0.0,
    },
    Signal {
        name: "lead1",
        columns: 2..3,
        time_offset_s: 0.007,
    },
    Signal {
        name: "lead2",
        columns: 3..4,
        time_offset_s: 0.017,
    },
    Signal {
        name: "lead3",
        columns: 4..5,
        time_offset_s: 0.027,
    },
    Signal {
        name: "lead4",
        columns: 5..6,
        time_offset_s: 0.037,
    },
    Signal {
        name: "ecg",
        columns: 6..COLUMNS,
        time_offset_s: 0.0,
    },
];

type Row = [i32; COLUMNS];

/// The rows of samples, and how many the first line says that there are.
struct Trial {
    rows: Vec<Row>,
    claimed_rows: usize,
    /// Nothing follows the last count, so it may have lost digits.
    ends_in_a_count: bool,
}

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    head.split(|&byte| byte == b'\n')
        .next()
        .and_then(claimed_rows)
        .is_some()
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let trial = parse(&input.text_bytes()?)?;
    let rows = trial.rows.len();
    let claimed = trial.claimed_rows;
    let channels = SIGNALS.iter().map(|signal| signal.channel(rows)).collect();
    let columns = SIGNALS
        .iter()
        .map(|signal| signal.volts(&trial.rows))
        .collect();
    let mut recording = Recording::new(Format::Trial14, channels, Columns(columns));
    if rows < claimed {
        recording.warnings.push(cut_short(rows, claimed, "rows"));
    } else if rows > claimed {
        recording.warnings.push(format!(
            "the first row claims {claimed} rows, but there are {rows}, and all were read"
        ));
    }
    if trial.ends_in_a_count {
        let warning = "the last row has no line end, so it may be cut short, \
                       and its last sample was taken as missing; copy it again from its source";
        recording.warnings.push(warning.to_owned());
    }
    Ok(recording)
}

fn parse(bytes: &[u8]) -> Result<Trial> {
    let end_mark = memchr::memchr(DOS_END_MARK, bytes);
    let mut lines = bytes[..end_mark.unwrap_or(bytes.len())]
        .split_inclusive(|&byte| byte == b'\n')
        .zip(1..)
        .filter(|(line, _)| !line.trim_ascii().is_empty());
    let Some(claimed_rows) = lines.next().and_then(|(line, _)| claimed_rows(line)) else {
        let cause = "a trial starts with its row count and 13 zeros";
        return Err(Error::damaged(cause).at("line", 1));
    };
    let mut trial = Trial {
        rows: Vec::new(),
        claimed_rows,
        ends_in_a_count: false,
    };
    for (line, number) in lines {
        let ended = line.last().is_some_and(u8::is_ascii_whitespace);
        let is_last_claimed = trial.rows.len() + 1 == claimed_rows;
        match row(line) {
            Some(counts) if ended => trial.rows.push(counts),
            Some(mut counts) if is_last_claimed => {
                if end_mark.is_none() {
                    trial.ends_in_a_count = true;
                    counts[COLUMNS - 1] = FAILED_COUNTS[0];
                }
                trial.rows.push(counts);
            }
            _ if !line.ends_with(b"\n") => break,
            _ => {
                let cause = format!("`{}` is not {COLUMNS} whole numbers", excerpt(line));
                return Err(Error::damaged(cause).at("line", number));
            }
        }
    }
    Ok(trial)
}

fn row(line: &[u8]) -> Option<Row> {
    let mut counts = [0; COLUMNS];
    let cell = |input| preceded(multispace0::<_, ()>, integer).parse(input);
    all_consuming(terminated(fill(cell, &mut counts), multispace0))
        .parse(line)
        .ok()?;
    Some(counts)
}

/// The first row is the number of rows, and 13 zeros.
fn claimed_rows(line: &[u8]) -> Option<usize> {
    let [rows, others @ ..] = row(line)?;
    (rows > 0 && others.iter().all(|&count| count == 0)).then_some(rows as usize)
}

impl Signal {
    fn channel(&self, rows: usize) -> Channel {
        let per_row = self.columns.len();
        Channel {
            time_offset_s: self.time_offset_s,
            gain: VOLTS.gain,
            offset: VOLTS.offset,
            ..Channel::new(self.name, "V", ROWS_HZ * per_row as f64, rows * per_row)
        }
    }

    fn volts(&self, rows: &[Row]) -> Vec<f64> {
        let counts = rows.iter().flat_map(|row| &row[self.columns.clone()]);
        counts.map(|&count| to_volts(count)).collect()
    }
}

fn to_volts(count: i32) -> f64 {
    if FAILED_COUNTS.contains(&count) {
        f64::NAN
    } else {
        VOLTS.apply(count.into())
    }
}
