//! From the gas that passes a flow sensor to the same gas in the lungs.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Signal;

const KELVIN_AT_ZERO_CELSIUS: f64 = 273.15;
const BODY_CELSIUS: f64 = 37.0;
/// The pressure of water vapour in the lungs.
#[expect(clippy::approx_constant, reason = "it is a pressure, and not 2π")]
const BODY_WATER_KPA: f64 = 6.28;

/// The gas at the sensor, from which flow is corrected to body temperature and pressure, saturated.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Btps {
    /// The temperature of the inspired gas.
    #[schemars(range(min = -30, max = 45))]
    pub celsius: f64,
    /// Its relative humidity, from 0 to 1.
    #[schemars(range(min = 0, max = 1))]
    pub humidity: f64,
    /// The barometric pressure.
    #[schemars(range(min = 30, max = 400))]
    pub kpa: f64,
    /// The temperature of the expired gas at the sensor, which is saturated. Without it, expired flow is not corrected.
    #[schemars(range(min = 0, max = 45))]
    pub expired_celsius: Option<f64>,
}

impl Btps {
    /// For inspired gas of this temperature, humidity and pressure, and expired gas that is still at 37 °C.
    pub fn new(celsius: f64, humidity: f64, kpa: f64) -> Self {
        Self {
            celsius,
            humidity,
            kpa,
            expired_celsius: None,
        }
    }

    /// What inspired flow is multiplied by.
    pub fn inspired_factor(&self) -> f64 {
        self.factor(self.celsius, self.humidity)
    }

    /// What expired flow is multiplied by.
    pub fn expired_factor(&self) -> f64 {
        self.expired_celsius
            .map_or(1.0, |celsius| self.factor(celsius, 1.0))
    }

    /// Corrects flow that is positive in inspiration, and has no offset.
    pub fn corrected(&self, mut flow: Signal) -> Signal {
        let inspired = self.inspired_factor() as f32;
        let expired = self.expired_factor() as f32;
        for value in &mut flow.values {
            *value *= if *value > 0.0 { inspired } else { expired };
        }
        flow
    }

    fn factor(&self, celsius: f64, humidity: f64) -> f64 {
        let warming = (KELVIN_AT_ZERO_CELSIUS + BODY_CELSIUS) / (KELVIN_AT_ZERO_CELSIUS + celsius);
        let wetting = (self.kpa - humidity * saturated_kpa(celsius)) / (self.kpa - BODY_WATER_KPA);
        warming * wetting
    }
}

/// The pressure of saturated water vapour, by Buck's equation.
fn saturated_kpa(celsius: f64) -> f64 {
    0.611_21 * ((18.678 - celsius / 234.5) * celsius / (257.14 + celsius)).exp()
}
