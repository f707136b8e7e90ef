//! What a channel is for, guessed from its name and its unit.

use eupnea_formats::Channel;

use crate::sheet::plain;
use crate::units::{self, Quantity};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Flow,
    Pes,
    Pao,
    Ribcage,
    Abdomen,
    Volume,
    Lead,
    Spirometer,
    Emg,
    Ecg,
    BloodPressure,
    Sound,
}

/// A slower channel is not taken for a band or a volume, for EMG, or for ECG.
const SLOWEST_VOLUME_HZ: f64 = 5.0;
const SLOWEST_EMG_HZ: f64 = 200.0;
const SLOWEST_ECG_HZ: f64 = 60.0;
/// A shorter word, such as the lead `ii`, counts only if it is a channel's whole name.
const SHORTEST_INNER_WORD: usize = 3;
/// These count inside a longer name all the same.
const SHORT_INNER_WORDS: [&str; 3] = ["ab", "rc", "bp"];

/// The first role with a match wins. A word that ends in `*` is a prefix.
const WORDS: [(Role, &[&str]); 12] = [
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
            "ecg*", "ekg*", "mlii", "ii", "i", "iii", "v", "v1", "v2", "v5", "mcl1",
        ],
    ),
    (
        Role::Flow,
        &["flow*", "airflow", "pneumotach*", "fluss", "debit"],
    ),
    (Role::Pes, &["pes", "poes", "peso", "oesoph*", "esoph*"]),
    (
        Role::BloodPressure,
        &["abp", "art", "bp", "pap", "arterial"],
    ),
    (
        Role::Pao,
        &["pao", "paw", "airway", "pmouth", "pressure", "press"],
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
    (Role::Volume, &["resp*", "vol", "volume", "breath*"]),
    (Role::Sound, &["mic*", "sound", "trache*", "throat"]),
];

impl Role {
    /// Whether a setup can use several channels in this role.
    pub(super) fn is_plural(self) -> bool {
        matches!(self, Self::Lead | Self::Emg | Self::BloodPressure)
    }
}

pub(super) fn guess(channel: &Channel) -> Option<Role> {
    let name = plain(&channel.name);
    let quantity = units::parse(&channel.unit).map(|found| found.quantity);
    let named = WORDS
        .iter()
        .find(|(_, words)| words.iter().any(|word| has_word(&name, word)))
        .map(|(role, _)| *role);
    let is_flow_by_unit = quantity == Some(Quantity::Flow) && !name.contains("leak");
    let role = named.or(is_flow_by_unit.then_some(Role::Flow))?;
    let suits = match role {
        Role::Flow => matches!(quantity, None | Some(Quantity::Flow | Quantity::Voltage)),
        Role::Volume | Role::Ribcage | Role::Abdomen => {
            !name.contains("rate") && channel.rate_hz >= SLOWEST_VOLUME_HZ
        }
        Role::Emg => channel.rate_hz >= SLOWEST_EMG_HZ,
        Role::Ecg => channel.rate_hz >= SLOWEST_ECG_HZ,
        _ => true,
    };
    suits.then_some(role)
}

/// Whether a name, with `_` between its words, has one of [`WORDS`].
fn has_word(name: &str, known: &str) -> bool {
    let mut words = name.split('_');
    if let Some(prefix) = known.strip_suffix('*') {
        words.any(|word| word.starts_with(prefix))
    } else if known.len() < SHORTEST_INNER_WORD && !SHORT_INNER_WORDS.contains(&known) {
        name == known
    } else {
        words.any(|word| word == known)
    }
}
