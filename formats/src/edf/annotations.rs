//! EDF+ time-stamped annotation lists: `+onset␕duration␔text␔text␔␀`.

use nom::bytes::complete::{tag, take_till};
use nom::combinator::{opt, verify};
use nom::multi::many0;
use nom::number::complete::double;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::text::encoding::field_text;

/// Ends the times, and each text.
const FIELD_END: u8 = 0x14;
/// Stands between an onset and its duration.
const DURATION_MARK: u8 = 0x15;
/// A time of three centuries or more is taken for damage.
const LONGEST_S: f64 = 1e10;

pub(super) struct List {
    /// Seconds from the header's start time.
    pub onset_s: f64,
    pub duration_s: Option<f64>,
    /// An empty first text marks the time of the record itself.
    pub texts: Vec<String>,
}

fn list(input: &[u8]) -> IResult<&[u8], List, ()> {
    let (rest, onset_s) = seconds(input)?;
    let (rest, duration_s) = opt(preceded(tag(&[DURATION_MARK][..]), seconds)).parse(rest)?;
    let (rest, _) = field_end(rest)?;
    let (rest, texts) = many0(text).parse(rest)?;
    let list = List {
        onset_s,
        duration_s,
        texts,
    };
    Ok((rest, list))
}

fn seconds(input: &[u8]) -> IResult<&[u8], f64, ()> {
    verify(double, |seconds: &f64| seconds.abs() < LONGEST_S).parse(input)
}

fn text(input: &[u8]) -> IResult<&[u8], String, ()> {
    terminated(take_till(|byte: u8| byte == FIELD_END), field_end)
        .map(field_text)
        .parse(input)
}

fn field_end(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    tag(&[FIELD_END][..]).parse(input)
}

/// The lists in one record's annotation signal, with `None` for one that cannot be read.
pub(super) fn lists(bytes: &[u8]) -> impl Iterator<Item = Option<List>> {
    bytes
        .split(|&byte| byte == 0)
        .filter(|piece| !piece.is_empty())
        .map(|piece| list(piece).ok().map(|(_, list)| list))
}
