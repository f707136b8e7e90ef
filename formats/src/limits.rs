//! Limits, far above real use, past which a file is refused at once.

use crate::{Error, Result};

pub(crate) const CHANNELS: usize = 4096;
pub(crate) const LINE_BYTES: usize = 1 << 20;
pub(crate) const HEADER_BYTES: usize = 16 << 20;
pub(crate) const TEXT_BYTES: usize = u32::MAX as usize;
pub(crate) const SAMPLES: usize = (1u64 << 40) as usize;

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
    if (1e-6..=1e9).contains(&rate_hz) {
        return Ok(rate_hz);
    }
    let cause = format!("a rate of {rate_hz} Hz is not between 1 µHz and 1 GHz");
    Err(Error::unsupported(
        cause,
        "check the file's header and `rate_hz`",
    ))
}
