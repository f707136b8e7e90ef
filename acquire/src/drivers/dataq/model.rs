//! The instruments that are known, and the settings that each allows.

use crate::session::Wiring;
use crate::{Error, Result};

/// The rate is this, divided by `srate`, `dec` and `deca`.
const CLOCK_HZ: f64 = 60e6;
const MOST_SRATE: f64 = 65_535.0;
const MOST_DECA: f64 = 40_000.0;
/// `dec` may fall to this share of the most that it could be, and `deca` rise to the inverse, to come nearer to a rate.
const LEEWAY: f64 = 0.25;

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
    /// So many readings are averaged into a sample.
    pub dec: f64,
    pub deca: f64,
}

impl Divisors {
    pub(super) fn rate_hz(&self) -> f64 {
        CLOCK_HZ / (self.srate * self.dec * self.deca)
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

    /// The divisors that come nearest to a rate, among those that average many readings. Of those that come as near,
    /// the one that drops the fewest readings wins.
    pub(super) fn divisors(&self, wanted_hz: f64, channels: usize) -> Result<Divisors> {
        let wanted = CLOCK_HZ / wanted_hz;
        let most_dec = f64::from(self.most_dec);
        let least_deca = (wanted / MOST_SRATE / most_dec).ceil();
        let most_deca = (least_deca / LEEWAY).min(MOST_DECA);
        let mut candidates = Vec::new();
        for deca in (least_deca as u32..=most_deca as u32).map(f64::from) {
            // The channels may share the converter, so averaging must not ask more of it than one channel could.
            let fitting_dec = wanted / deca / (self.least_srate * channels as f64);
            let highest_dec = fitting_dec.floor().clamp(1.0, most_dec);
            let lowest_dec = (LEEWAY * highest_dec).ceil();
            for dec in (lowest_dec as u32..=highest_dec as u32)
                .rev()
                .map(f64::from)
            {
                let srate = (wanted / deca / dec).round();
                candidates.push(Divisors { srate, dec, deca });
            }
            // Only a model that cannot average gains by dropping more.
            if self.decimates() {
                break;
            }
        }
        candidates.retain(|divisors| (self.least_srate..=MOST_SRATE).contains(&divisors.srate));
        let miss = |divisors: &Divisors| (divisors.rate_hz() - wanted_hz).abs();
        let nearest = candidates
            .into_iter()
            .min_by(|a, b| miss(a).total_cmp(&miss(b)));
        nearest.ok_or_else(|| self.rate_is_out_of_reach())
    }

    fn rate_is_out_of_reach(&self) -> Error {
        Error::new(format!(
            "the DI-{} samples at up to {} Hz; lower `rate_hz`",
            self.number,
            CLOCK_HZ / self.least_srate
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_model_reaches_the_rates_of_breathing_and_averages_if_it_can() {
        for model in &MODELS {
            for rate_hz in [0.1, 1.0, 25.0, 200.0, 256.0, 1000.0, 2000.0] {
                for channels in [1, 4] {
                    let divisors = model.divisors(rate_hz, channels).unwrap();
                    assert!((divisors.rate_hz() / rate_hz - 1.0).abs() < 1e-4);
                    if model.decimates() && rate_hz > 2.0 {
                        assert!(divisors.dec >= 5.0 && divisors.deca == 1.0);
                    }
                }
            }
        }
        assert!(MODELS[0].divisors(50_000.0, 1).is_err());
    }
}
