//! Setting an idle instrument up for a session.

use std::time::Instant;

use super::WORD_BYTES;
use super::model::Model;
use super::port::Port;
use crate::session::Wiring;
use crate::{Error, Result};

/// A packet of size code 0 has this many words, and each further code doubles it.
const SMALLEST_PACKET_WORDS: f64 = 8.0;
const LARGEST_SIZE_CODE: f64 = 7.0;
/// About how often a packet should fill.
const PACKETS_A_SECOND: f64 = 20.0;
/// A word of the scan list is its input, plus its range code times this.
const RANGE_CODE_STEP: usize = 256;
/// The `filter` mode that averages the readings of a sample.
const AVERAGE_MODE: u8 = 1;
/// A trial lasts this long, plus [`TRIAL_PACKETS`].
const TRIAL_S: f64 = 1.0;
/// At a low rate, packets are rare, and a trial needs several.
const TRIAL_PACKETS: f64 = 4.0;
/// A trial's rate may be off by this share. A rate that is shared is off by a half or more.
const RATE_TOLERANCE: f64 = 0.2;

pub(super) struct Setup<'a> {
    pub port: &'a mut Port,
    pub model: &'static Model,
    pub channels: &'a [Wiring],
    pub asked_hz: f64,
}

/// Bytes that came together in a trial.
struct Arrival {
    time_s: f64,
    bytes: usize,
}

impl Setup<'_> {
    /// Asks for binary packets. Returns the longest that one may take to fill, in seconds.
    pub(super) fn set_packets(&mut self) -> Result<f64> {
        let words_a_second = self.asked_hz * self.channels.len() as f64;
        let size_code = (words_a_second / (SMALLEST_PACKET_WORDS * PACKETS_A_SECOND))
            .log2()
            .floor()
            .clamp(0.0, LARGEST_SIZE_CODE);
        self.port.ask("encode 0")?;
        self.port.ask(&format!("ps {size_code}"))?;
        Ok(SMALLEST_PACKET_WORDS * size_code.exp2() / self.asked_hz)
    }

    /// Lists the channels. Returns the ± volts of each.
    pub(super) fn set_scan_list(&mut self) -> Result<Vec<f64>> {
        let mut ranges_v = Vec::new();
        for (place, wiring) in self.channels.iter().enumerate() {
            let code = self.model.range_code(wiring)?;
            let word = code * RANGE_CODE_STEP + wiring.input;
            self.port.ask(&format!("slist {place} {word}"))?;
            if self.model.decimates() {
                self.port
                    .ask(&format!("filter {} {AVERAGE_MODE}", wiring.input))?;
            }
            ranges_v.push(self.model.ranges_v[code]);
        }
        Ok(ranges_v)
    }

    /// Returns each channel's rate.
    ///
    /// Sources differ on whether the rate is each channel's or is shared, so it is measured.
    pub(super) fn settle_rate(&mut self, packet_s: f64) -> Result<f64> {
        let mut measured_hz = 0.0;
        for sharers in [1.0, self.channels.len() as f64] {
            let rate_hz = self.set_rate(self.asked_hz * sharers)? / sharers;
            measured_hz = self.trial_rate_hz(packet_s)?;
            if (measured_hz / rate_hz - 1.0).abs() < RATE_TOLERANCE {
                return Ok(rate_hz);
            }
        }
        Err(Error::new(format!(
            "{}: it was asked for {} Hz and gives {measured_hz:.1} Hz; \
             try another rate, or update its firmware",
            self.port.name, self.asked_hz
        )))
    }

    /// Sets the divisors for about `wanted_hz`, and returns the rate that they give.
    fn set_rate(&mut self, wanted_hz: f64) -> Result<f64> {
        let divisors = self.model.divisors(wanted_hz, self.channels.len())?;
        if self.model.decimates() {
            self.port.ask(&format!("dec {}", divisors.dec))?;
        }
        // Also when it is 1, since another program may have left it higher.
        self.port.ask(&format!("deca {}", divisors.deca))?;
        self.port.ask(&format!("srate {}", divisors.srate))?;
        Ok(divisors.rate_hz())
    }

    /// Frames a second in a short run, from the first bytes to the last.
    fn trial_rate_hz(&mut self, packet_s: f64) -> Result<f64> {
        let began = Instant::now();
        let mut arrivals = Vec::new();
        self.port.send("start")?;
        while began.elapsed().as_secs_f64() < TRIAL_S + TRIAL_PACKETS * packet_s {
            let bytes = self.port.receive(&mut Vec::new())?;
            if bytes > 0 {
                let time_s = began.elapsed().as_secs_f64();
                arrivals.push(Arrival { time_s, bytes });
            }
        }
        self.port.stop()?;
        let [first, .., last] = arrivals.as_slice() else {
            return Err(self.port.failed("no samples came"));
        };
        let later_bytes: usize = arrivals[1..].iter().map(|arrival| arrival.bytes).sum();
        let frames = later_bytes as f64 / (WORD_BYTES * self.channels.len()) as f64;
        Ok(frames / (last.time_s - first.time_s))
    }
}
