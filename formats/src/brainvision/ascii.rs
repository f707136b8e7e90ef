//! Samples as text. A line is a scan or a whole channel, so the file is read a value at a time.

use std::io::BufRead;
use std::sync::Arc;

use super::header::{AsciiLayout, Header};
use crate::decode::{Piece, Splice, Spool};
use crate::error::{InFile, excerpt};
use crate::input::Input;
use crate::recording::CUT_SHORT;
use crate::text::number;
use crate::{Error, Format, Recording, Result, limits};

const LONGEST_WORD_BYTES: usize = 256;

pub(super) fn open(data: &Input, header: &Header, layout: AsciiLayout) -> Result<Recording> {
    let count = header.channels.len();
    let mut values = Values {
        spool: Spool::new(data, if header.is_multiplexed { count } else { 1 }),
        header,
        scan: Vec::new(),
        channel_ends: vec![0],
    };
    let ends_well = visit(data, layout, |found| values.take(found))?;
    let is_cut = !ends_well && values.take(Found::LineEnd).is_err();
    let Values {
        spool,
        channel_ends,
        ..
    } = values;
    let stored = |channel: usize| match header.is_multiplexed {
        true => 0..spool.rows(),
        false => channel_ends
            .get(channel..channel + 2)
            .map_or(0..0, |ends| ends[0]..ends[1]),
    };
    let ranges: Vec<_> = (0..count).map(stored).collect();
    let decoder = Arc::new(spool.finish()?);
    let mut pieces = Vec::new();
    for (index, (channel, stored)) in header.channels.iter().zip(&ranges).enumerate() {
        pieces.push(vec![Piece {
            start: 0,
            decoder: decoder.clone(),
            channel: if header.is_multiplexed { index } else { 0 },
            stored: stored.clone(),
            scale: channel.scale(),
            missing: None,
        }]);
    }
    let channels = header.channels_with(|channel| ranges[channel].len());
    let mut recording = Recording::new(Format::Brainvision, channels, Splice(pieces));
    let is_ragged = ranges.iter().any(|own| own.len() != ranges[0].len());
    recording
        .warnings
        .extend((is_cut || is_ragged).then(|| CUT_SHORT.to_owned()));
    Ok(recording)
}

enum Found {
    Value(f64),
    LineEnd,
}

struct Values<'a> {
    header: &'a Header,
    spool: Spool,
    /// The values of the present line, where that is a scan.
    scan: Vec<f64>,
    /// Where each line ended, where that is a channel.
    channel_ends: Vec<usize>,
}

impl Values<'_> {
    fn take(&mut self, found: Found) -> Result<()> {
        let count = self.header.channels.len();
        let misfit = || Error::damaged(format!("it does not fit the header's {count} channels"));
        match (found, self.header.is_multiplexed) {
            (Found::Value(value), true) if self.scan.len() < count => self.scan.push(value),
            (Found::Value(value), false) if self.channel_ends.len() <= count => {
                self.spool.push(&[value])?
            }
            (Found::LineEnd, true) if self.scan.is_empty() => {}
            (Found::LineEnd, true) if self.scan.len() == count => {
                self.spool.push(&self.scan)?;
                self.scan.clear();
            }
            (Found::LineEnd, false) if self.channel_ends.last() == Some(&self.spool.rows()) => {}
            (Found::LineEnd, false) => self.channel_ends.push(self.spool.rows()),
            _ => return Err(misfit()),
        }
        Ok(())
    }
}

/// Each value and each line end in turn. Tells whether the last line had its end.
fn visit(
    data: &Input,
    layout: AsciiLayout,
    mut take: impl FnMut(Found) -> Result<()>,
) -> Result<bool> {
    let mut stream = data.stream(0..data.len);
    let mut line = 1;
    let mut column = 0;
    let mut word = Vec::new();
    loop {
        let bytes = stream.fill_buf().in_file(&data.path)?;
        let is_over = bytes.is_empty();
        // A last space ends the last word.
        for &byte in if is_over { b" " } else { bytes } {
            let at_line = |error: Error| error.at("line", line);
            if !byte.is_ascii_whitespace() {
                if line > layout.skipped_lines {
                    limits::within("bytes in a value", word.len(), LONGEST_WORD_BYTES)
                        .map_err(at_line)?;
                    word.push(byte);
                }
                continue;
            }
            if !word.is_empty() {
                column += 1;
                if column > layout.skipped_columns {
                    value(&word, layout).and_then(&mut take).map_err(at_line)?;
                }
                word.clear();
            }
            if byte == b'\n' {
                take(Found::LineEnd).map_err(at_line)?;
                line += 1;
                column = 0;
            }
        }
        if is_over {
            return Ok(column == 0);
        }
        let len = bytes.len();
        stream.consume(len);
    }
}

fn value(word: &[u8], layout: AsciiLayout) -> Result<Found> {
    let parsed = str::from_utf8(word)
        .ok()
        .and_then(|text| number::parse(text, layout.decimal));
    let invalid = || Error::damaged(format!("`{}` is not a number", excerpt(word)));
    parsed.map(Found::Value).ok_or_else(invalid)
}
