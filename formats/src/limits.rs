//! Limits, far above real use, past which a file is refused at once.

use std::ops::RangeInclusive;

use crate::stamps::rounded;
use crate::{Channel, Error, Result};

/// Channels in a recording.
pub(crate) const CHANNELS: usize = 4096;
/// One line of text.
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// A header or a trailer, which is read whole.
pub(crate) const HEADER_BYTES: usize = 16 << 20;
/// A text file that is read whole, as the impedance rig's are.
pub(crate) const TEXT_BYTES: usize = u32::MAX as usize;
/// Samples in a channel.
pub(crate) const SAMPLES: usize = (1u64 << 40) as usize;
/// A name in a MATLAB or an XDF file is cut to this.
pub(crate) const NAME_CHARACTERS: usize = 256;
/// Markers, comments and annotations in a recording.
pub(crate) const EVENTS: usize = 1 << 22;
/// The blocks, segments or runs that a file's samples are broken into.
pub(crate) const PIECES: usize = 1 << 22;
/// Any file may unpack to this much, and to [`UNPACKED_A_BYTE`] more for each of its own bytes.
const FREE_UNPACKED_BYTES: u64 = 256 << 20;
const UNPACKED_A_BYTE: u64 = 200;
/// Three thousand years.
const LONGEST_S: f64 = 1e11;
/// The significant digits of a rate that count.
pub(crate) const RATE_DIGITS: usize = 12;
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

/// The most that a file of this size may unpack to.
pub(crate) fn unpacked_bytes(file_bytes: u64) -> u64 {
    FREE_UNPACKED_BYTES.saturating_add(file_bytes.saturating_mul(UNPACKED_A_BYTE))
}

/// Fields that are each within their limit can still multiply to a channel that is not.
pub(crate) fn check_channels<'a>(
    channels: impl ExactSizeIterator<Item = &'a Channel>,
) -> Result<()> {
    within("channels", channels.len(), CHANNELS)?;
    for (index, channel) in channels.enumerate() {
        let at_channel = |error: Error| error.at("channel", index + 1);
        rate_hz(channel.rate_hz).map_err(at_channel)?;
        within("samples", channel.samples, SAMPLES).map_err(at_channel)?;
        if !(channel.gain.is_finite() && channel.offset.is_finite()) {
            return Err(at_channel(Error::damaged("its scale is not a number")));
        }
    }
    Ok(())
}

pub(crate) fn time_s(time_s: f64) -> Result<f64> {
    if time_s.abs() <= LONGEST_S {
        return Ok(time_s);
    }
    Err(Error::damaged(format!(
        "a time of {time_s:e} s is impossible"
    )))
}

/// The rate of samples that come at this interval.
pub(crate) fn rate_of_interval(interval_s: f64) -> Result<f64> {
    rate_hz(tidy(1.0 / interval_s))
}

/// A rate without the error that inverting its interval leaves in its last digits.
pub(crate) fn tidy(rate_hz: f64) -> f64 {
    rounded(rate_hz, RATE_DIGITS)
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
