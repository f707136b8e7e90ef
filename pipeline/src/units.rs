//! Units as laboratories write them.

use std::fmt;

/// What a unit measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Flow,
    Volume,
    Pressure,
    Voltage,
}

const CMH2O_PER_PA: f64 = 1.0 / 98.0665;

const VOLUMES_ML: [(&[&str], f64); 3] = [
    (&["ml", "cc", "cm3", "ccm"], 1.0),
    (
        &["l", "sl", "lt", "liter", "liters", "litre", "litres"],
        1e3,
    ),
    (&["ul"], 1e-3),
];
const TIMES_S: [(&[&str], f64); 3] = [
    (&["s", "se", "sec", "second"], 1.0),
    (&["m", "mi", "mn", "min", "minute"], 60.0),
    (&["h", "hr"], 3600.0),
];
const PRESSURES_CMH2O: [(&[&str], f64); 9] = [
    (&["cmh2o", "cmh20", "cmh2", "cmh", "cmwater", "cmwc"], 1.0),
    (&["mmh2o", "mmh2"], 0.1),
    (&["inh2o", "inh2"], 2.54),
    (&["pa"], CMH2O_PER_PA),
    (&["mbar", "hpa"], 100.0 * CMH2O_PER_PA),
    (&["kpa"], 1e3 * CMH2O_PER_PA),
    (&["bar"], 1e5 * CMH2O_PER_PA),
    (&["mmhg", "torr"], 133.322_387 * CMH2O_PER_PA),
    (&["psi", "psig"], 6_894.757 * CMH2O_PER_PA),
];
const VOLTAGES_V: [(&[&str], f64); 3] = [
    (&["v", "volt", "volts"], 1.0),
    (&["mv"], 1e-3),
    (&["uv"], 1e-6),
];

impl Quantity {
    /// The unit that analyses work in.
    pub(crate) fn unit(self) -> &'static str {
        match self {
            Self::Flow => "mL/s",
            Self::Volume => "mL",
            Self::Pressure => "cmH2O",
            Self::Voltage => "V",
        }
    }

    pub(crate) fn examples(self) -> &'static str {
        match self {
            Self::Flow => "L/min, L/s or mL/s",
            Self::Volume => "L or mL",
            Self::Pressure => "cmH2O, mbar, kPa or mmHg",
            Self::Voltage => "V, mV or uV",
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// What a unit measures, and how many of the [working unit](Quantity::unit) it is.
pub(crate) fn parse(unit: &str) -> Option<(Quantity, f64)> {
    let plain = unit
        .to_lowercase()
        .replace(['µ', 'μ'], "u")
        .replace('₂', "2")
        .replace('³', "3")
        .replace("⁻¹", "-1");
    let plain = plain.replace(['^', '[', ']', '(', ')', '_'], "");
    let plain = match plain.strip_suffix("-1") {
        Some(product) => product.trim().replacen(['.', '·', '*', ' '], "/", 1),
        None => plain,
    };
    let plain = plain.replace(char::is_whitespace, "");
    let find = |table: &[(&[&str], f64)], name: &str| {
        table
            .iter()
            .find(|row| row.0.contains(&name))
            .map(|row| row.1)
    };
    if let Some((volume, time)) = plain.split_once('/').or(plain.split_once('p'))
        && let Some((ml, s)) = find(&VOLUMES_ML, volume).zip(find(&TIMES_S, time))
    {
        return Some((Quantity::Flow, ml / s));
    }
    let tables = [
        (Quantity::Volume, &VOLUMES_ML[..]),
        (Quantity::Pressure, &PRESSURES_CMH2O),
        (Quantity::Voltage, &VOLTAGES_V),
    ];
    tables
        .into_iter()
        .find_map(|(quantity, table)| Some((quantity, find(table, &plain)?)))
}

/// The factor that takes `unit` to the working unit of `quantity`, if it is one of its units.
pub(crate) fn factor(unit: &str, quantity: Quantity) -> Option<f64> {
    parse(unit)
        .filter(|found| found.0 == quantity)
        .map(|found| found.1)
}

#[cfg(test)]
mod tests {
    use super::Quantity::*;
    use super::*;

    #[test]
    fn knows_the_spellings_of_laboratories() {
        let per_minute = 1000.0 / 60.0;
        for (unit, quantity, expected) in [
            ("l/m", Flow, per_minute),
            ("LPM", Flow, per_minute),
            ("L·min⁻¹", Flow, per_minute),
            ("l s^-1", Flow, 1000.0),
            ("mL / sec", Flow, 1.0),
            ("cmH2", Pressure, 1.0),
            ("cm H₂O", Pressure, 1.0),
            ("mbar", Pressure, 1.019_716),
            ("kPa", Pressure, 10.197_162),
            ("mmHg", Pressure, 1.359_51),
            ("µV", Voltage, 1e-6),
            ("L", Volume, 1000.0),
        ] {
            assert!(
                (factor(unit, quantity).unwrap() / expected - 1.0).abs() < 1e-6,
                "{unit}"
            );
        }
        assert_eq!(
            [parse(""), parse("Ohm"), parse("m/s"), parse("bpm")],
            [None; 4]
        );
    }
}
