//! Units as laboratories write them.

use std::fmt;

pub(crate) const S_PER_MIN: f64 = 60.0;
pub(crate) const S_PER_HOUR: f64 = 3600.0;
pub(crate) const MS_PER_S: f64 = 1000.0;
pub(crate) const MS_PER_MIN: f64 = MS_PER_S * S_PER_MIN;

/// What a unit measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    Flow,
    Volume,
    Pressure,
    Voltage,
}

/// A unit that is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Unit {
    pub quantity: Quantity,
    /// How many of the quantity's [working unit](Quantity::unit) it is.
    pub size: f64,
}

/// The spellings of a unit, in lower case and with no spaces, and its size.
struct Spellings(&'static [&'static str], f64);

pub(crate) const CMH2O_PER_PA: f64 = 1.0 / 98.0665;

const VOLUMES_ML: [Spellings; 3] = [
    Spellings(&["ml", "cc", "cm3", "ccm"], 1.0),
    Spellings(
        &["l", "sl", "lt", "liter", "liters", "litre", "litres"],
        1e3,
    ),
    Spellings(&["ul"], 1e-3),
];
/// Some formats keep only four letters of a unit, so `mL/se` and `cmH2` occur.
const TIMES_S: [Spellings; 3] = [
    Spellings(&["s", "se", "sec", "second"], 1.0),
    Spellings(&["m", "mi", "mn", "min", "minute"], 60.0),
    Spellings(&["h", "hr"], 3600.0),
];
const PRESSURES_CMH2O: [Spellings; 9] = [
    Spellings(&["cmh2o", "cmh20", "cmh2", "cmh", "cmwater", "cmwc"], 1.0),
    Spellings(&["mmh2o", "mmh2"], 0.1),
    Spellings(&["inh2o", "inh2"], 2.54),
    Spellings(&["pa"], CMH2O_PER_PA),
    Spellings(&["mbar", "hpa"], 100.0 * CMH2O_PER_PA),
    Spellings(&["kpa"], 1e3 * CMH2O_PER_PA),
    Spellings(&["bar"], 1e5 * CMH2O_PER_PA),
    Spellings(&["mmhg", "torr"], 133.322_387 * CMH2O_PER_PA),
    Spellings(&["psi", "psig"], 6_894.757 * CMH2O_PER_PA),
];
const VOLTAGES_V: [Spellings; 3] = [
    Spellings(&["v", "volt", "volts"], 1.0),
    Spellings(&["mv"], 1e-3),
    Spellings(&["uv"], 1e-6),
];

/// What the unit of a result adds after a channel's, and the power to which it raises the channel's.
const DERIVED_FORMS: [(&str, i32); 4] = [("", 1), ("·s", 1), ("²", 2), ("²/Hz", 2)];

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

/// In lower case, with no spaces, brackets or special signs, and with `/` for a negative power.
fn plain(unit: &str) -> String {
    let plain = unit
        .to_lowercase()
        .replace(['µ', 'μ'], "u")
        .replace('₂', "2")
        .replace('³', "3")
        .replace("⁻¹", "-1")
        .replace(['^', '[', ']', '(', ')', '_'], "");
    let plain = match plain.strip_suffix("-1") {
        Some(product) => product.trim().replacen(['.', '·', '*', ' '], "/", 1),
        None => plain,
    };
    plain.replace(char::is_whitespace, "")
}

fn size_in(table: &[Spellings], name: &str) -> Option<f64> {
    let mut units = table.iter();
    units.find_map(|Spellings(names, size)| names.contains(&name).then_some(*size))
}

/// The size of a unit such as `l/min` or `lpm`.
fn flow_size(plain: &str) -> Option<f64> {
    let (volume, time) = plain.split_once('/').or(plain.split_once('p'))?;
    Some(size_in(&VOLUMES_ML, volume)? / size_in(&TIMES_S, time)?)
}

pub(crate) fn parse(unit: &str) -> Option<Unit> {
    let plain = plain(unit);
    let of = |quantity, size: Option<f64>| size.map(|size| Unit { quantity, size });
    of(Quantity::Flow, flow_size(&plain))
        .or(of(Quantity::Volume, size_in(&VOLUMES_ML, &plain)))
        .or(of(Quantity::Pressure, size_in(&PRESSURES_CMH2O, &plain)))
        .or(of(Quantity::Voltage, size_in(&VOLTAGES_V, &plain)))
}

/// Whether it is a gas's share in per cent.
pub(crate) fn is_per_cent(unit: &str) -> bool {
    ["%", "vol%", "%vol", "%co2", "percent"].contains(&plain(unit).as_str())
}

/// The factor that takes `unit` to the working unit of `quantity`, if it is one of its units.
pub(crate) fn factor(unit: &str, quantity: Quantity) -> Option<f64> {
    let unit = parse(unit)?;
    (unit.quantity == quantity).then_some(unit.size)
}

/// The factor from one unit to another of the same kind, such as from `mV²` to `uV²`.
pub(crate) fn conversion(from: &str, to: &str) -> Option<f64> {
    if from.eq_ignore_ascii_case(to) {
        return Some(1.0);
    }
    // An efficiency, such as mL for each uV.
    if let Some(((made, per), (same, other))) = from.split_once('/').zip(to.split_once('/'))
        && made == same
        && let Some((per_v, other_v)) =
            factor(per, Quantity::Voltage).zip(factor(other, Quantity::Voltage))
    {
        return Some(other_v / per_v);
    }
    DERIVED_FORMS.into_iter().find_map(|(ending, power)| {
        let target = parse(to.strip_suffix(ending)?)?;
        let size = factor(from.strip_suffix(ending)?, target.quantity)?;
        Some((size / target.size).powi(power))
    })
}

#[cfg(test)]
mod tests {
    use super::Quantity::*;
    use super::*;

    fn is_near(found: Option<f64>, expected: f64) -> bool {
        (found.unwrap() / expected - 1.0).abs() < 1e-6
    }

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
            assert!(is_near(factor(unit, quantity), expected), "{unit}");
        }
        assert_eq!(["", "Ohm", "m/s", "bpm"].map(parse), [None; 4]);
    }

    #[test]
    fn converts_the_units_of_results() {
        for (from, to, expected) in [
            ("mV", "uV", 1e3),
            ("µV·s", "uV·s", 1.0),
            ("mV²", "uV²", 1e6),
            ("uV²/Hz", "mV²/Hz", 1e-6),
            ("mL/mV", "mL/uV", 1e-3),
            ("Ohm", "ohm", 1.0),
        ] {
            assert!(is_near(conversion(from, to), expected), "{from} to {to}");
        }
        for (from, to) in [("mV", "mL"), ("mV²", "uV"), ("", "uV")] {
            assert_eq!(conversion(from, to), None, "{from} to {to}");
        }
    }
}
