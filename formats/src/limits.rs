//! Limits, far above real use, past which a file is refused at once.

use std::ops::RangeInclusive;

use crate::{Error, Result};

/// Channels in a recording.
pub(crate) const CHANNELS: usize = 4096;
/// One line of text.
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// A header or a trailer, which is read whole.
pub(crate) const HEADER_BYTES: usize = 16 << 20;
/// A text file, whose lines are numbered in 32 bits.
pub(crate) const TEXT_BYTES: usize = u32::MAX as usize;
/// Samples in a channel.
pub(crate) const SAMPLES: usize = (1u64 << 40) as usize;
const RATES_HZ: RangeInclusive<f64> = 1e-6..=1e9;

pub(crate) fn within(what: &str, found: usize, limit: usize) -> Result<usize> {
    if found <= limit {
        return Ok(found);
    }
    let cause = format!("{found} {what} is past the limit of {limit}");
    Err(Error::unsupported(
        cause,
        "check the file and its `format`, or split it",
    ))
}

pub(crate) fn rate_hz(rate_hz: f64) -> Result<f64> {
    if RATES_HZ.contains(&rate_hz) {
        return Ok(rate_hz);
    }
    let cause = format!("a rate of {rate_hz} Hz is not between 1 µHz and 1 GHz");
    Err(Error::unsupported(
        cause,
        "check the file's header and `rate_hz`",
    ))
}
