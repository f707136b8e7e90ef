//! One drafted setup: its channels, and the analyses that they allow.

use eupnea_formats::{Channel, Format, ReadOptions, Recording};
use serde_json::json;

use super::roles::{self, Role};
use super::{comment, scalar};
use crate::sheet::plain;
use crate::units::{self, Quantity};

pub(super) struct Draft<'a> {
    pub recording: &'a Recording,
    /// Each channel's name in the setup, and its role.
    channels: Vec<(String, Option<Role>)>,
}

impl<'a> Draft<'a> {
    pub(super) fn of(recording: &'a Recording) -> Self {
        let mut channels = Vec::<(String, Option<Role>)>::new();
        for (index, channel) in recording.channels().iter().enumerate() {
            let sound = (recording.format() == Format::Wav).then_some(Role::Sound);
            let role = roles::guess(channel).or(sound).filter(|role| {
                role.is_plural() || channels.iter().all(|earlier| earlier.1 != Some(*role))
            });
            let name = role.filter(|role| !role.is_plural()).map_or_else(
                || plain(&channel.name),
                |role| format!("{role:?}").to_lowercase(),
            );
            let usable = name.starts_with(char::is_alphabetic)
                && channels.iter().all(|earlier| earlier.0 != name);
            channels.push((
                if usable {
                    name
                } else {
                    format!("channel_{}", index + 1)
                },
                role,
            ));
        }
        Self {
            recording,
            channels,
        }
    }

    pub(super) fn index(&self, role: Role) -> Option<usize> {
        self.channels
            .iter()
            .position(|channel| channel.1 == Some(role))
    }

    fn names(&self, role: Role) -> Option<String> {
        let names: Vec<_> = self
            .channels
            .iter()
            .filter(|channel| channel.1 == Some(role))
            .map(|channel| scalar(&channel.0))
            .collect();
        (!names.is_empty()).then(|| names.join(", "))
    }

    fn calibrated(&self, role: Role, quantity: Quantity) -> Option<String> {
        units::factor(&self.recording.channels()[self.index(role)?].unit, quantity)
            .and(self.names(role))
    }

    fn analyses(&self) -> Vec<String> {
        let both = self.names(Role::Ribcage).zip(self.names(Role::Abdomen));
        let alike = both.clone().filter(|_| {
            let unit = |role| {
                self.index(role)
                    .map(|index| &self.recording.channels()[index].unit)
            };
            unit(Role::Ribcage) == unit(Role::Abdomen)
        });
        let band = self
            .names(Role::Volume)
            .or(self.names(Role::Abdomen))
            .or(self.names(Role::Ribcage));
        let source = (self.names(Role::Flow).map(|flow| format!("flow: {flow}")))
            .or(self
                .names(Role::Lead)
                .map(|leads| format!("impedance: [{leads}]")))
            .or(alike
                .as_ref()
                .map(|(ribcage, abdomen)| format!("volume: [{ribcage}, {abdomen}]")))
            .or(band.map(|band| format!("volume: {band}")))
            .or(self
                .index(Role::Emg)
                .map(|index| format!("emg: {}", scalar(&self.channels[index].0))))
            .or(self
                .names(Role::Sound)
                .map(|sound| format!("sound: {sound}")));
        let pressures = [("pes", Role::Pes), ("pao", Role::Pao)].into_iter();
        let pressures: Vec<_> = pressures
            .filter_map(|(key, role)| {
                Some(format!(
                    "{key}: {}",
                    self.calibrated(role, Quantity::Pressure)?
                ))
            })
            .collect();
        let (has_flow, ecg) = (
            self.calibrated(Role::Flow, Quantity::Flow).is_some(),
            self.names(Role::Ecg),
        );
        let effort = both
            .filter(|_| self.index(Role::Flow).is_some())
            .map(|(ribcage, abdomen)| format!("effort: [{ribcage}, {abdomen}]"));
        let spirometer = self
            .calibrated(Role::Spirometer, Quantity::Voltage)
            .filter(|_| {
                source
                    .as_ref()
                    .is_some_and(|source| source.starts_with("impedance"))
            });
        let lead = ecg
            .as_ref()
            .map(|ecg| format!(", ecg: {ecg}"))
            .unwrap_or_default();
        let all = [
            source
                .as_ref()
                .map(|source| format!("breaths: {{{source}}}")),
            (has_flow && !pressures.is_empty())
                .then(|| format!("mechanics: {{{}}}", pressures.join(", "))),
            alike.map(|(ribcage, abdomen)| {
                format!("chest_wall: {{ribcage: {ribcage}, abdomen: {abdomen}}}")
            }),
            ecg.as_ref().map(|ecg| format!("beats: {{ecg: {ecg}}}")),
            ecg.as_ref()
                .and(self.names(Role::BloodPressure))
                .map(|channels| format!("blood_pressure: {{channels: [{channels}]}}")),
            self.names(Role::Emg)
                .map(|channels| format!("emg: {{channels: [{channels}]{lead}}}")),
            spirometer.map(|spirometer| {
                format!("calibration: {{spirometer: {spirometer}, type: ticks}}")
            }),
            source.map(|_| format!("apnoea: {{{}}}", effort.unwrap_or_default())),
        ];
        all.into_iter().flatten().collect()
    }

    pub(super) fn yaml(&self, name: &str, read: &ReadOptions) -> String {
        let mut text = format!("  {name}:\n");
        let stated = json!(read)
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| format!("{key}: {value}"))
            .collect::<Vec<_>>();
        if !stated.is_empty() {
            text += &format!("    read: {{{}}}\n", stated.join(", "));
        }
        let mut analyses = self.analyses();
        let unknown = analyses.is_empty();
        text += "    channels:\n";
        for (index, ((name, role), channel)) in self
            .channels
            .iter()
            .zip(self.recording.channels())
            .enumerate()
        {
            let by_name = self
                .recording
                .find(&channel.name)
                .is_ok_and(|found| found == index)
                && channel.name.parse::<f64>().is_err();
            let from = if by_name {
                scalar(&channel.name)
            } else {
                (index + 1).to_string()
            };
            let off = if role.is_none() && !(unknown && index == 0) {
                "# "
            } else {
                ""
            };
            let remark = remark(channel, *role) + if off.is_empty() { "" } else { "; not used" };
            text += &format!(
                "      {off}{}: {{from: {from}}}  # {}\n",
                scalar(name),
                comment(&remark)
            );
        }
        if let Some((first, _)) = self.channels.first().filter(|_| unknown) {
            analyses.push(format!(
                "spectrum: {{channels: [{}]}}  # no role could be guessed; try `breaths: {{flow: {first}}}`",
                scalar(first)
            ));
        }
        text += "    analyses:  # guess, from the channels' roles\n";
        text + &analyses
            .iter()
            .map(|analysis| format!("      {analysis}\n"))
            .collect::<String>()
    }
}

fn remark(channel: &Channel, role: Option<Role>) -> String {
    let about = format!(
        "{}, {} Hz",
        if channel.unit.is_empty() {
            "no unit"
        } else {
            &channel.unit
        },
        channel.rate_hz as f32
    );
    let wanted = match role {
        None => return about,
        Some(Role::Flow) => Some(Quantity::Flow),
        Some(Role::Pes | Role::Pao) => Some(Quantity::Pressure),
        Some(_) => None,
    };
    match wanted.filter(|&quantity| units::factor(&channel.unit, quantity).is_none()) {
        Some(quantity) => format!(
            "guess; {about}: add `unit` ({}) for volumes and mechanics",
            quantity.examples()
        ),
        None => format!("guess; {about}"),
    }
}
