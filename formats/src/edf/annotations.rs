//! EDF+ time-stamped annotation lists: `+onset␕duration␔text␔text␔␀`.

use nom::bytes::complete::{tag, take_till};
use nom::combinator::{opt, verify};
use nom::multi::many0;
use nom::number::complete::double;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::text::encoding::field_text;

pub(super) struct List {
    /// Seconds from the header's start time.
    pub onset_s: f64,
    pub duration_s: Option<f64>,
    /// An empty first text marks the time of the record itself.
    pub texts: Vec<String>,
}

fn list(input: &[u8]) -> IResult<&[u8], List, ()> {
    let seconds = || verify(double, |seconds: &f64| seconds.abs() < 1e10);
    let end = || tag(&[0x14u8][..]);
    let text = terminated(take_till(|byte| byte == 0x14), end()).map(field_text);
    (
        seconds(),
        opt(preceded(tag(&[0x15u8][..]), seconds())),
        end(),
        many0(text),
    )
        .map(|(onset_s, duration_s, _, texts)| List {
            onset_s,
            duration_s,
            texts,
        })
        .parse(input)
}

/// The lists in one record's annotation signal, with `None` for one that cannot be read.
pub(super) fn lists(bytes: &[u8]) -> impl Iterator<Item = Option<List>> {
    bytes
        .split(|&byte| byte == 0)
        .filter(|piece| !piece.is_empty())
        .map(|piece| list(piece).ok().map(|(_, list)| list))
}
