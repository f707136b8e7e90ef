//! Results that are impossible for the population, and their likely cause.

use crate::units::CMH2O_PER_PA;

use eupnea_analysis::Preset;

/// Fewer values may all be artefacts.
const LEAST_VALUES: usize = 3;

/// A usual mistake in a unit, and the factor by which it multiplies the result.
struct Mixup(f64, &'static str);

const VOLUME_MIXUPS: [Mixup; 6] = [
    Mixup(60.0, "flow in L/min is stated as L/s"),
    Mixup(1.0 / 60.0, "flow in L/s is stated as L/min"),
    Mixup(1000.0, "millilitres are stated as litres"),
    Mixup(0.001, "litres are stated as millilitres"),
    Mixup(1000.0 / 60.0, "flow in mL/s is stated as L/min"),
    Mixup(60.0 / 1000.0, "flow in L/min is stated as mL/s"),
];
const PRESSURE_MIXUPS: [Mixup; 4] = [
    Mixup(1.0 / CMH2O_PER_PA, "Pa are stated as cmH2O"),
    Mixup(CMH2O_PER_PA, "cmH2O are stated as Pa"),
    Mixup(10.2, "cmH2O are stated as kPa"),
    Mixup(1.0 / 10.2, "kPa are stated as cmH2O"),
];
const BLOOD_PRESSURE_MIXUPS: [Mixup; 2] = [
    Mixup(7.5, "mmHg are stated as kPa"),
    Mixup(1.0 / 7.5, "kPa are stated as mmHg"),
];
const CO2_MIXUPS: [Mixup; 2] = [
    Mixup(7.5, "mmHg are stated as kPa or %"),
    Mixup(1.0 / 7.5, "kPa or % are stated as mmHg"),
];

/// A measure whose typical value is known.
pub(crate) struct Expected {
    what: &'static str,
    unit: &'static str,
    range: [f64; 2],
    mixups: &'static [Mixup],
    remedy: &'static str,
}

impl Expected {
    pub(crate) fn tidal_volume(preset: &Preset) -> Self {
        Self {
            what: "a tidal volume",
            unit: "mL",
            range: preset.tidal_ml,
            mixups: &VOLUME_MIXUPS,
            remedy: "check the channel's `unit` and `scale`, and `population`",
        }
    }

    pub(crate) fn end_tidal_co2() -> Self {
        Self {
            what: "an end-tidal CO2",
            unit: "mmHg",
            range: [10.0, 120.0],
            mixups: &CO2_MIXUPS,
            remedy: "check the channel's `unit` and `scale`",
        }
    }

    pub(crate) fn pressure_swing(preset: &Preset) -> Self {
        Self {
            what: "a pressure swing",
            unit: "cmH2O",
            range: preset.pressure_swing_cmh2o,
            mixups: &PRESSURE_MIXUPS,
            remedy: "check the channel's `unit` and `scale`",
        }
    }

    pub(crate) fn compliance(preset: &Preset) -> Self {
        Self {
            what: "a compliance",
            unit: "mL/cmH2O",
            range: preset.compliance_ml_per_cmh2o,
            mixups: &[],
            remedy: "check the `unit` of flow and of each pressure, and `population`",
        }
    }

    /// The range holds every vessel from a central vein to an artery in exercise.
    pub(crate) fn systolic_pressure() -> Self {
        Self {
            what: "a systolic pressure",
            unit: "mmHg",
            range: [1.0, 400.0],
            mixups: &BLOOD_PRESSURE_MIXUPS,
            remedy: "check the channel's `unit` and `scale`",
        }
    }

    /// For a signal that may rightly be flat, such as the pressure in an open mask.
    pub(crate) fn or_none(mut self) -> Self {
        self.range[0] = 0.0;
        self
    }

    /// A warning, if the median of `values` is out of range.
    pub(crate) fn doubt(&self, values: impl IntoIterator<Item = f64>) -> Option<String> {
        let mut values: Vec<_> = values.into_iter().collect();
        if values.len() < LEAST_VALUES {
            return None;
        }
        let middle = values.len() / 2;
        let median = *values.select_nth_unstable_by(middle, f64::total_cmp).1;
        if self.holds(median) {
            return None;
        }
        let Self {
            what,
            unit,
            remedy,
            range: [least, most],
            ..
        } = self;
        let cause = self
            .likeliest_mixup(median)
            .map(|text| format!(", as when {text}"));
        Some(format!(
            "{what} of {} {unit} is outside the possible {least} to {most}{}; {remedy}",
            to_three_digits(median),
            cause.unwrap_or_default()
        ))
    }

    fn holds(&self, value: f64) -> bool {
        (self.range[0]..=self.range[1]).contains(&value)
    }

    /// The one without which the value would lie nearest to the middle of the range.
    fn likeliest_mixup(&self, value: f64) -> Option<&'static str> {
        /// A range that starts at 0 has no geometric middle, so it is taken to span this.
        const WIDEST_RATIO: f64 = 1000.0;

        let [least, most] = self.range;
        let usual = (least.max(most / WIDEST_RATIO) * most).sqrt();
        let distance = |factor: f64| (value / factor / usual).ln().abs();
        let possible = self
            .mixups
            .iter()
            .filter(|Mixup(factor, _)| self.holds(value / factor));
        let Mixup(_, text) =
            possible.min_by(|Mixup(a, _), Mixup(b, _)| distance(*a).total_cmp(&distance(*b)))?;
        Some(text)
    }
}

fn to_three_digits(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use eupnea_analysis::Population;

    use super::*;

    #[test]
    fn the_likely_mixup_is_named() {
        let doubt =
            |population: Population, ml| Expected::tidal_volume(population.preset()).doubt([ml; 5]);
        assert!(
            doubt(Population::Neonate, 535.0)
                .unwrap()
                .contains("L/min is stated as L/s")
        );
        assert!(
            doubt(Population::Adult, 0.5)
                .unwrap()
                .contains("litres are stated as millilitres")
        );
        assert_eq!(doubt(Population::Adult, 535.0), None);
    }
}
