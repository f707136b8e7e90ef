//! The lines that a text's layout is judged from: its start, and some from all over the rest.

use std::ops::ControlFlow;

use super::lines::Text;
use crate::Result;

/// The start is so many lines that are not empty, of which titles may fill half, within so many bytes.
const HEAD_LINES: usize = 600;
const HEAD_BYTES: u64 = 4 << 20;
/// The rest is looked at in so many places, for so many lines or bytes at each.
const PLACES: u64 = 24;
const PLACE_LINES: usize = 40;
const PLACE_BYTES: u64 = 1 << 16;

/// A line that is not empty.
#[derive(Clone)]
pub(super) struct Line {
    pub text: String,
    pub number: usize,
}

pub(super) struct Sample {
    pub head: Vec<Line>,
    /// The numbers of these lines are not known.
    pub rest: Vec<String>,
}

impl Sample {
    pub(super) fn of(text: &Text) -> Result<Self> {
        let mut head = Vec::new();
        let mut rest_at = text.bytes.end;
        text.visit(text.bytes.start, |line| {
            let decoded = text.decode(line.bytes)?.0;
            if head.len() == HEAD_LINES || line.first_byte > HEAD_BYTES {
                rest_at = line.first_byte;
                return Ok(ControlFlow::Break(()));
            }
            if !decoded.trim().is_empty() {
                head.push(Line {
                    text: decoded.into_owned(),
                    number: line.number,
                });
            }
            Ok(ControlFlow::Continue(()))
        })?;

        let mut rest = Vec::new();
        let rest_bytes = text.bytes.end - rest_at;
        for place in 0..PLACES {
            let from = rest_at + rest_bytes * place / PLACES;
            let next = rest_at + rest_bytes * (place + 1) / PLACES;
            // A line that cannot be read is reported, with its number, when its turn comes.
            let _ = add_lines(text, from..next.min(from + PLACE_BYTES), &mut rest);
        }
        Ok(Self { head, rest })
    }

    /// The lines of the head from `first`, and those of the rest.
    pub(super) fn lines_from(&self, first: usize) -> Vec<&str> {
        let head = self.head[first..].iter().map(|line| line.text.as_str());
        head.chain(self.rest.iter().map(String::as_str)).collect()
    }
}

/// Adds whole lines that start in `bytes`. The first is passed over, since it may be part of one.
fn add_lines(text: &Text, bytes: std::ops::Range<u64>, lines: &mut Vec<String>) -> Result<()> {
    text.visit(bytes.start, |line| {
        if line.number > PLACE_LINES || line.first_byte >= bytes.end || !line.is_ended {
            return Ok(ControlFlow::Break(()));
        }
        let decoded = text.decode(line.bytes)?.0;
        if line.number > 1 && !decoded.trim().is_empty() {
            lines.push(decoded.into_owned());
        }
        Ok(ControlFlow::Continue(()))
    })
}
