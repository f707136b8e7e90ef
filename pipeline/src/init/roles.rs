//! What a channel is for, guessed from its name and its unit.

use eupnea_formats::Channel;

use crate::sheet::plain;
use crate::units::{self, Quantity};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Flow,
    Pes,
    Pga,
    Pao,
    Ribcage,
    Abdomen,
    Volume,
    Lead,
    Thermistor,
    Spirometer,
    Emg,
    Ecg,
    BloodPressure,
    Sound,
    Co2,
    Spo2,
}

/// A slower channel is not taken for a band or a volume, for EMG, or for ECG.
const SLOWEST_VOLUME_HZ: f64 = 3.0;
const SLOWEST_EMG_HZ: f64 = 200.0;
const SLOWEST_ECG_HZ: f64 = 60.0;
/// A shorter word, such as the lead `ii`, counts only if it is a channel's whole name.
const SHORTEST_INNER_WORD: usize = 3;
/// These count inside a longer name all the same.
const SHORT_INNER_WORDS: [&str; 4] = ["ab", "rc", "bp", "o2"];

/// A flow or a volume with one of these in its name is not of air, or is no waveform.
const NOT_AIR_WORDS: [&str; 9] = [
    "blood", "pulse", "leak*", "rate", "stroke", "o2", "oxygen", "set", "bias",
];
/// CO2 with one of these in its name is a monitor's figure, or is measured through the skin.
const NOT_CAPNOGRAM_WORDS: [&str; 4] = ["end", "tidal", "transcut*", "insp*"];
const INPUT_WORDS: [&str; 14] = [
    "", "ch", "chan", "channel", "kanal", "analog", "input", "untitled", "col", "val", "data",
    "signal", "bip", "a",
];
const BREATHING_MUSCLES: [&str; 8] = [
    "dia",
    "diaphragm*",
    "emgdi",
    "edi",
    "eadi",
    "intercost*",
    "parastern*",
    "scalene*",
];

/// The first role with a match wins. A word that ends in `*` is a prefix.
const WORDS: [(Role, &[&str]); 16] = [
    (Role::Spo2, &["spo2", "sao2", "osat", "saturation"]),
    (Role::Co2, &["co2", "pco2", "fco2", "capno*"]),
    (
        Role::Emg,
        &[
            "emg*",
            "semg*",
            "diaphragm*",
            "dia",
            "edi",
            "eadi",
            "intercost*",
            "parastern*",
            "scalene*",
            "genioglossus",
        ],
    ),
    (
        Role::Ecg,
        &[
            "ecg*", "ekg*", "mlii", "ii", "i", "iii", "v", "v1", "v2", "v3", "v4", "v5", "v6",
            "mcl1",
        ],
    ),
    (
        Role::Flow,
        &[
            "flow*",
            "airflow",
            "pneumotach*",
            "fluss",
            "debit",
            "débit",
            "flujo",
            "flusso",
        ],
    ),
    (Role::Pga, &["pga", "pgas*", "gastric"]),
    (Role::Pes, &["pes", "poes*", "peso", "oesoph*", "esoph*"]),
    (
        Role::BloodPressure,
        &["abp", "art", "bp", "pap", "arterial", "blood_pressure"],
    ),
    (
        Role::Pao,
        &["pao", "paw", "airway", "pmouth", "pva", "pressure", "press"],
    ),
    (
        Role::Ribcage,
        &["ribcage", "rib", "rc", "rcg", "thor*", "chest"],
    ),
    (Role::Abdomen, &["abd*", "ab"]),
    (Role::Spirometer, &["spirometer"]),
    (
        Role::Lead,
        &["lead1", "lead2", "lead3", "lead4", "impedance*"],
    ),
    (Role::Thermistor, &["therm*"]),
    (
        Role::Volume,
        &["resp*", "rsp*", "vol", "volume*", "breath*"],
    ),
    (Role::Sound, &["mic*", "sound", "trache*", "throat"]),
];

impl Role {
    /// Whether a setup can use several channels in this role.
    pub(super) fn is_plural(self) -> bool {
        matches!(self, Self::Lead | Self::Emg | Self::BloodPressure)
    }
}

/// The role that a name suggests.
pub(super) fn named(name: &str) -> Option<Role> {
    let name = plain(name);
    let matches = |words: &[&str]| words.iter().any(|word| has_word(&name, word));
    let found = WORDS.iter().find(|(_, words)| matches(words));
    found.map(|(role, _)| *role)
}

/// The role that a `name` suggests for a channel, or else its unit.
pub(super) fn guess(name: &str, channel: &Channel) -> Option<Role> {
    let name = plain(name);
    let by_unit = match (quantity(channel), name.as_str()) {
        (Some(Quantity::Flow), _) => Some(Role::Flow),
        (Some(Quantity::Pressure), "p") => Some(Role::Pao),
        (Some(Quantity::Volume), "v") => Some(Role::Volume),
        _ => None,
    };
    named(&name)
        .into_iter()
        .chain(by_unit)
        .find(|&role| suits(role, &name, channel))
}

/// Whether the rest of a channel's plain name, its unit and its rate allow a role.
pub(super) fn suits(role: Role, name: &str, channel: &Channel) -> bool {
    let is_air = !NOT_AIR_WORDS.iter().any(|word| has_word(name, word));
    let is_fast = |least_hz: f64| channel.rate_hz >= least_hz;
    let may_be = |own| quantity(channel).is_none_or(|it| it == own || it == Quantity::Voltage);
    match role {
        Role::Flow => is_air && may_be(Quantity::Flow) && is_fast(SLOWEST_VOLUME_HZ),
        Role::Volume | Role::Ribcage | Role::Abdomen | Role::Thermistor => {
            is_air && is_fast(SLOWEST_VOLUME_HZ)
        }
        Role::Pao => is_air,
        Role::Co2 => {
            is_fast(SLOWEST_VOLUME_HZ)
                && !NOT_CAPNOGRAM_WORDS.iter().any(|word| has_word(name, word))
        }
        Role::Spo2 => channel.unit.is_empty() || units::is_per_cent(&channel.unit),
        Role::Emg => is_fast(SLOWEST_EMG_HZ),
        Role::Ecg => may_be(Quantity::Voltage) && is_fast(SLOWEST_ECG_HZ),
        _ => true,
    }
}

/// What a role is measured in, where its analyses need that.
pub(super) fn wanted_quantity(role: Role) -> Option<Quantity> {
    match role {
        Role::Flow => Some(Quantity::Flow),
        Role::Pes | Role::Pga | Role::Pao => Some(Quantity::Pressure),
        _ => None,
    }
}

/// How good a channel is for a role: best with the unit that it needs, or as lead II, and worst with no unit.
pub(super) fn merit(role: Role, channel: &Channel) -> u8 {
    let is_lead_two = role == Role::Ecg && ["ii", "mlii"].contains(&plain(&channel.name).as_str());
    let has_wanted_unit = wanted_quantity(role).is_some_and(|own| quantity(channel) == Some(own));
    2 * u8::from(is_lead_two || has_wanted_unit) + u8::from(!channel.unit.is_empty())
}

/// Whether a name is only that of an input, such as `ch2` or `Analog input`.
pub(super) fn is_unnamed(name: &str) -> bool {
    let name = plain(name);
    let mut words = name
        .split('_')
        .map(|word| word.trim_end_matches(char::is_numeric));
    words.all(|word| INPUT_WORDS.contains(&word))
}

/// Whether a name is that of a muscle which works with each breath.
pub(super) fn is_breathing_muscle(name: &str) -> bool {
    let name = plain(name);
    BREATHING_MUSCLES.iter().any(|word| has_word(&name, word))
}

fn quantity(channel: &Channel) -> Option<Quantity> {
    units::parse(&channel.unit).map(|found| found.quantity)
}

/// Whether a name, with `_` between its words, has one of [`WORDS`].
fn has_word(name: &str, known: &str) -> bool {
    let mut words = name.split('_');
    if known.contains('_') {
        name.contains(known)
    } else if let Some(prefix) = known.strip_suffix('*') {
        words.any(|word| word.starts_with(prefix))
    } else if known.len() < SHORTEST_INNER_WORD && !SHORT_INNER_WORDS.contains(&known) {
        name == known
    } else {
        words.any(|word| word == known)
    }
}
