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
    let (name, quantity) = (
        plain(&channel.name),
        units::parse(&channel.unit).map(|found| found.0),
    );
    let has = |known: &&str| match known.strip_suffix('*') {
        Some(prefix) => name.split('_').any(|word| word.starts_with(prefix)),
        None if known.len() < 3 && !["ab", "rc", "bp"].contains(known) => name == *known,
        None => name.split('_').any(|word| word == *known),
    };
    let named = WORDS
        .iter()
        .find(|(_, words)| words.iter().any(has))
        .map(|(role, _)| *role);
    let role = named
        .or((quantity == Some(Quantity::Flow) && !name.contains("leak")).then_some(Role::Flow))?;
    let suits = match role {
        Role::Flow => matches!(quantity, None | Some(Quantity::Flow | Quantity::Voltage)),
        Role::Volume | Role::Ribcage | Role::Abdomen => {
            !name.contains("rate") && channel.rate_hz >= 5.0
        }
        Role::Emg => channel.rate_hz >= 200.0,
        Role::Ecg => channel.rate_hz >= 60.0,
        _ => true,
    };
    suits.then_some(role)
}
