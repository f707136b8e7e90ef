//! The impedance rig's trials: text in 14 columns, with a row every 40 ms.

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
use crate::{Channel, Error, Format, ReadOptions, Recording, Result};

const ROWS_HZ: f64 = 25.0;
const VOLTS: Scale = Scale {
    gain: 1.0 / 409.6,
    offset: -5.0,
};
/// Name, first column, columns, and how long into the row it is sampled.
const CHANNELS: [(&str, usize, usize, f64); 6] = [
    ("spirometer", 0, 2, 0.0),
    ("lead1", 2, 1, 0.007),
    ("lead2", 3, 1, 0.017),
    ("lead3", 4, 1, 0.027),
    ("lead4", 5, 1, 0.037),
    ("ecg", 6, 8, 0.0),
];

fn row(line: &[u8]) -> Option<[i32; 14]> {
    let mut counts = [0; 14];
    let cell = |input| preceded(multispace0::<_, ()>, integer).parse(input);
    all_consuming(terminated(fill(cell, &mut counts), multispace0))
        .parse(line)
        .ok()?;
    Some(counts)
}

/// The first row is the number of rows, and 13 zeros.
fn claimed_rows(line: &[u8]) -> Option<usize> {
    row(line)
        .filter(|counts| counts[0] > 0 && counts[1..] == [0; 13])
        .map(|counts| counts[0] as usize)
}

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    head.split(|&byte| byte == b'\n')
        .next()
        .and_then(claimed_rows)
        .is_some()
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let bytes = input.text_bytes()?;
    let text = &bytes[..memchr::memchr(0x1A, &bytes).unwrap_or(bytes.len())];
    let mut lines = text
        .split_inclusive(|&byte| byte == b'\n')
        .zip(1..)
        .filter(|(line, _)| !line.trim_ascii().is_empty());
    let claimed = lines.next().and_then(|(line, _)| claimed_rows(line));
    let claimed = claimed.ok_or_else(|| {
        Error::damaged("a trial starts with its row count and 13 zeros").at("line", 1)
    })?;
    let (mut columns, mut rows) = (vec![Vec::new(); CHANNELS.len()], 0);
    for (line, number) in lines {
        let ended = line.last().is_some_and(u8::is_ascii_whitespace);
        let counts = match row(line) {
            Some(counts) if ended || rows + 1 == claimed => counts,
            _ if !line.ends_with(b"\n") => break,
            _ => {
                return Err(
                    Error::damaged(format!("`{}` is not 14 whole numbers", excerpt(line)))
                        .at("line", number),
                );
            }
        };
        // 65535 and −1 mark a failed conversion.
        let volts = |&count: &i32| {
            if count == 65535 || count == -1 {
                f64::NAN
            } else {
                VOLTS.apply(count.into())
            }
        };
        for (column, (_, first, width, _)) in columns.iter_mut().zip(CHANNELS) {
            column.extend(counts[first..first + width].iter().map(volts));
        }
        rows += 1;
    }
    let channels = CHANNELS.map(|(name, _, width, time_offset_s)| Channel {
        time_offset_s,
        gain: VOLTS.gain,
        offset: VOLTS.offset,
        ..Channel::new(name, "V", ROWS_HZ * width as f64, rows * width)
    });
    let mut recording = Recording::new(Format::Trial14, channels.into(), Columns(columns));
    if rows < claimed {
        recording.warnings.push(cut_short(rows, claimed, "rows"));
    } else if rows > claimed {
        recording.warnings.push(format!(
            "the first row claims {claimed} rows, but there are {rows}, and all were read"
        ));
    }
    Ok(recording)
}
