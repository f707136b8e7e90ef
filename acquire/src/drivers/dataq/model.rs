//! The instruments that are known, and the settings that each allows.

use crate::session::Wiring;
use crate::{Error, Result};

/// The rate is this, divided by `srate` and `dec`.
const CLOCK_HZ: f64 = 60e6;
const MOST_SRATE: f64 = 65_535.0;

pub(super) struct Model {
    pub number: &'static str,
    /// The ± volts of range code 0, 1 and so on.
    pub ranges_v: &'static [f64],
    pub inputs: usize,
    least_srate: f64,
    most_dec: u32,
}

const WIDE_V: &[f64] = &[100.0, 50.0, 20.0, 10.0, 5.0, 2.0];
static MODELS: [Model; 6] = [
    Model {
        number: "1100",
        ranges_v: &[10.0],
        inputs: 4,
        least_srate: 1500.0,
        most_dec: 1,
    },
    Model {
        number: "1110",
        ranges_v: &[10.0],
        inputs: 8,
        least_srate: 375.0,
        most_dec: 1,
    },
    Model {
        number: "1120",
        ranges_v: WIDE_V,
        inputs: 4,
        least_srate: 375.0,
        most_dec: 512,
    },
    Model {
        number: "2108",
        ranges_v: &[10.0],
        inputs: 8,
        least_srate: 375.0,
        most_dec: 512,
    },
    Model {
        number: "4108",
        ranges_v: &[10.0, 5.0, 2.0, 1.0, 0.5, 0.2],
        inputs: 8,
        least_srate: 375.0,
        most_dec: 512,
    },
    Model {
        number: "4208",
        ranges_v: WIDE_V,
        inputs: 8,
        least_srate: 375.0,
        most_dec: 512,
    },
];

/// What the instrument divides its clock by, under the names of its commands.
pub(super) struct Divisors {
    pub srate: f64,
    pub dec: f64,
}

impl Divisors {
    pub(super) fn rate_hz(&self) -> f64 {
        CLOCK_HZ / self.srate / self.dec
    }
}

impl Model {
    /// The model that the instrument at `port` says that it is.
    pub(super) fn numbered(number: &str, port: &str) -> Result<&'static Self> {
        if let Some(model) = MODELS.iter().find(|model| model.number == number) {
            return Ok(model);
        }
        let known: Vec<_> = MODELS.iter().map(|model| model.number).collect();
        Err(Error::new(format!(
            "{port}: model `{number}` is not known; the known ones are DI-{}",
            known.join(", DI-")
        )))
    }

    /// Whether it can make one sample of several readings.
    pub(super) fn decimates(&self) -> bool {
        self.most_dec > 1
    }

    /// The bits of a word that are its count. The DI-1100 puts its digital inputs in the lowest two.
    pub(super) fn count_mask(&self) -> i16 {
        if self.number == "1100" { !0b11 } else { !0 }
    }

    /// The code of a channel's range. One that states none gets the first, which is the widest.
    pub(super) fn range_code(&self, wiring: &Wiring) -> Result<usize> {
        let fits = |&volts: &f64| wiring.range.is_none_or(|range| range == [-volts, volts]);
        self.ranges_v.iter().position(fits).ok_or_else(|| {
            Error::new(format!(
                "channel `{}`: the DI-{} has the ranges ±{:?} V; choose one",
                wiring.name, self.number, self.ranges_v
            ))
        })
    }

    /// The divisors that come nearest to a rate. Of those that come as near, the lowest `dec` wins.
    pub(super) fn divisors(&self, wanted_hz: f64) -> Result<Divisors> {
        let wanted = CLOCK_HZ / wanted_hz;
        let miss = |divisors: &Divisors| (divisors.dec * divisors.srate - wanted).abs();
        (1..=self.most_dec)
            .map(f64::from)
            .map(|dec| Divisors {
                srate: (wanted / dec).round(),
                dec,
            })
            .filter(|divisors| (self.least_srate..=MOST_SRATE).contains(&divisors.srate))
            .min_by(|a, b| miss(a).total_cmp(&miss(b)))
            .ok_or_else(|| self.rate_is_out_of_reach())
    }

    fn rate_is_out_of_reach(&self) -> Error {
        let slowest_hz = CLOCK_HZ / MOST_SRATE / f64::from(self.most_dec);
        let fastest_hz = CLOCK_HZ / self.least_srate;
        Error::new(format!(
            "the DI-{} samples at {slowest_hz:.1} to {fastest_hz} Hz; change `rate_hz`",
            self.number
        ))
    }
}
