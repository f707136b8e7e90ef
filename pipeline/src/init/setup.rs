//! One drafted setup: its channels, and the analyses that they allow.

use eupnea_formats::ReadOptions;
use serde_json::json;

use super::roles::{self, Role};
use super::text::{comment, scalar};
use super::wiring::{Source, Wire, Wiring};
use crate::sheet::plain;
use crate::units::{self, Quantity};

/// Of the channels that are not used, so many are listed.
const MOST_UNUSED_LISTED: usize = 24;

pub(super) struct Draft<'a> {
    wiring: &'a Wiring,
    /// One for each wire.
    channels: Vec<DraftChannel>,
}

struct DraftChannel {
    /// Its name in the setup.
    name: String,
    role: Option<Role>,
}

impl<'a> Draft<'a> {
    pub(super) fn of(wiring: &'a Wiring) -> Self {
        let mut draft = Self {
            wiring,
            channels: Vec::new(),
        };
        let role_name = |wire: &Wire| {
            let role = wire.role.filter(|role| !role.is_plural())?;
            Some(format!("{role:?}").to_lowercase())
        };
        let role_names: Vec<String> = wiring.wires.iter().filter_map(role_name).collect();
        for (index, wire) in wiring.wires.iter().enumerate() {
            let own = plain(&wire.channel.name);
            let is_taken = role_names.contains(&own)
                || draft.channels.iter().any(|earlier| earlier.name == own);
            let name = match role_name(wire) {
                Some(name) => name,
                None if is_taken || !own.starts_with(char::is_alphabetic) => {
                    format!("channel_{}", index + 1)
                }
                None => own,
            };
            draft.channels.push(DraftChannel {
                name,
                role: wire.role,
            });
        }
        draft
    }

    pub(super) fn has_analyses(&self) -> bool {
        !self.analyses().is_empty()
    }

    fn index(&self, role: Role) -> Option<usize> {
        self.wiring.index(role)
    }

    /// The names of the channels in this role, joined by commas.
    fn names(&self, role: Role) -> Option<String> {
        let names: Vec<_> = self
            .channels
            .iter()
            .filter(|channel| channel.role == Some(role))
            .map(|channel| scalar(&channel.name))
            .collect();
        (!names.is_empty()).then(|| names.join(", "))
    }

    fn unit(&self, role: Role) -> Option<&str> {
        Some(self.wiring.wires[self.index(role)?].channel.unit.as_str())
    }

    /// The names in this role, if its unit measures `quantity`.
    fn calibrated(&self, role: Role, quantity: Quantity) -> Option<String> {
        units::factor(self.unit(role)?, quantity).and(self.names(role))
    }

    /// A line for each analysis that the channels allow.
    fn analyses(&self) -> Vec<String> {
        let all = [
            self.breaths(),
            self.mechanics(),
            self.ventilator(),
            self.effort(),
            self.chest_wall(),
            self.beats(),
            self.blood_pressure(),
            self.emg(),
            self.calibration(),
            self.apnoea(),
            self.oximetry(),
            self.capnography(),
        ];
        all.into_iter().flatten().collect()
    }

    /// Both bands, as a list.
    fn bands(&self) -> Option<String> {
        let ribcage = self.names(Role::Ribcage)?;
        let abdomen = self.names(Role::Abdomen)?;
        Some(format!("[{ribcage}, {abdomen}]"))
    }

    fn bands_are_alike(&self) -> bool {
        self.unit(Role::Ribcage) == self.unit(Role::Abdomen)
    }

    /// The key and the value of the best source of breaths.
    fn breath_source(&self) -> Option<String> {
        if let Some(flow) = self.names(Role::Flow) {
            return Some(format!("flow: {flow}"));
        }
        if let Some(leads) = self.names(Role::Lead) {
            return Some(format!("impedance: [{leads}]"));
        }
        let volume = self
            .bands()
            .filter(|_| self.bands_are_alike())
            .or_else(|| self.names(Role::Volume))
            .or_else(|| self.names(Role::Abdomen))
            .or_else(|| self.names(Role::Ribcage))
            .or_else(|| self.names(Role::Thermistor));
        if let Some(volume) = volume {
            return Some(format!("volume: {volume}"));
        }
        if let Some(co2) = self.names(Role::Co2) {
            return Some(format!("co2: {co2}"));
        }
        // Beside an ECG, a muscle with no name could be any in the body.
        let breathes = |channel: &&DraftChannel| {
            let is_likely =
                roles::is_breathing_muscle(&channel.name) || self.index(Role::Ecg).is_none();
            channel.role == Some(Role::Emg) && is_likely
        };
        if let Some(muscle) = self.channels.iter().find(breathes) {
            return Some(format!("emg: {}", scalar(&muscle.name)));
        }
        Some(format!("sound: {}", self.names(Role::Sound)?))
    }

    fn breaths(&self) -> Option<String> {
        Some(format!("breaths: {{{}}}", self.breath_source()?))
    }

    fn mechanics(&self) -> Option<String> {
        let mut pressures = Vec::new();
        if let Some(pes) = self.calibrated(Role::Pes, Quantity::Pressure) {
            pressures.push(format!("pes: {pes}"));
        }
        if let Some(pao) = self.calibrated(Role::Pao, Quantity::Pressure) {
            pressures.push(format!("pao: {pao}"));
        }
        let has_flow = self.calibrated(Role::Flow, Quantity::Flow).is_some();
        (has_flow && !pressures.is_empty())
            .then(|| format!("mechanics: {{{}}}", pressures.join(", ")))
    }

    /// With no Pes beside it, an airway pressure is kept only if it drives the breath.
    fn ventilator(&self) -> Option<String> {
        self.calibrated(Role::Flow, Quantity::Flow)?;
        let pao = self.calibrated(Role::Pao, Quantity::Pressure)?;
        self.index(Role::Pes)
            .is_none()
            .then(|| format!("ventilator: {{pao: {pao}}}"))
    }

    fn effort(&self) -> Option<String> {
        self.calibrated(Role::Flow, Quantity::Flow)?;
        let mut keys = vec![format!(
            "pes: {}",
            self.calibrated(Role::Pes, Quantity::Pressure)?
        )];
        for (key, role) in [("pga", Role::Pga), ("pao", Role::Pao)] {
            keys.extend(
                self.calibrated(role, Quantity::Pressure)
                    .map(|name| format!("{key}: {name}")),
            );
        }
        Some(format!(
            "effort: {{{}}}  # add `chest_wall_ml_per_cmh2o` for Pmus and the total work",
            keys.join(", ")
        ))
    }

    /// The analyses that the channels allow, but that suit only some protocols, each with what it is for.
    fn offers(&self) -> Vec<String> {
        let flow = self.calibrated(Role::Flow, Quantity::Flow);
        let mut offers = Vec::new();
        if let Some(flow) = &flow {
            offers.push(format!(
                "spirometry: {{flow: {flow}}}  # for forced expirations"
            ));
        }
        if let Some(pao) = self.calibrated(Role::Pao, Quantity::Pressure) {
            if flow.is_some() && self.ventilator().is_none() {
                offers.push(format!(
                    "ventilator: {{pao: {pao}}}  # for a ventilated subject"
                ));
            }
            offers.push(format!(
                "max_pressure: {{pao: {pao}}}  # for maximal efforts"
            ));
            if flow.is_some() {
                offers.push(format!(
                    "passive_mechanics: {{pao: {pao}}}  # for an infant's single occlusions"
                ));
            }
        }
        offers
    }

    fn chest_wall(&self) -> Option<String> {
        let ribcage = self.names(Role::Ribcage)?;
        let abdomen = self.names(Role::Abdomen)?;
        self.bands_are_alike()
            .then(|| format!("chest_wall: {{ribcage: {ribcage}, abdomen: {abdomen}}}"))
    }

    fn beats(&self) -> Option<String> {
        Some(format!("beats: {{ecg: {}}}", self.names(Role::Ecg)?))
    }

    fn blood_pressure(&self) -> Option<String> {
        let channels = self.names(Role::BloodPressure)?;
        let has_beats = self.index(Role::Ecg).is_some();
        has_beats.then(|| format!("blood_pressure: {{channels: [{channels}]}}"))
    }

    fn emg(&self) -> Option<String> {
        let channels = self.names(Role::Emg)?;
        Some(match self.names(Role::Ecg) {
            Some(ecg) => format!("emg: {{channels: [{channels}], ecg: {ecg}}}"),
            None => format!("emg: {{channels: [{channels}]}}"),
        })
    }

    fn calibration(&self) -> Option<String> {
        let spirometer = self.calibrated(Role::Spirometer, Quantity::Voltage)?;
        let is_from_leads = self.breath_source()?.starts_with("impedance");
        is_from_leads.then(|| format!("calibration: {{spirometer: {spirometer}, type: ticks}}"))
    }

    fn apnoea(&self) -> Option<String> {
        let source = self.breath_source()?;
        let is_from = |keys: &[&str]| keys.iter().any(|key| source.starts_with(key));
        let mut keys = Vec::new();
        if let Some(bands) = self.bands().filter(|_| is_from(&["flow"])) {
            keys.push(format!("effort: {bands}"));
        }
        if let Some(spo2) = self
            .names(Role::Spo2)
            .filter(|_| is_from(&["flow", "volume", "impedance"]))
        {
            keys.push(format!("spo2: {spo2}"));
        }
        Some(format!("apnoea: {{{}}}", keys.join(", ")))
    }

    fn oximetry(&self) -> Option<String> {
        Some(format!("oximetry: {{spo2: {}}}", self.names(Role::Spo2)?))
    }

    fn capnography(&self) -> Option<String> {
        let unit = self.unit(Role::Co2)?;
        let is_calibrated =
            units::is_per_cent(unit) || units::factor(unit, Quantity::Pressure).is_some();
        let co2 = self.names(Role::Co2).filter(|_| is_calibrated)?;
        Some(format!("capnography: {{co2: {co2}}}"))
    }

    /// The setup, as lines to go under `setups`.
    pub(super) fn yaml(&self, name: &str, read: &ReadOptions) -> String {
        let mut analyses = self.analyses();
        // A setup must measure something, and any channel has a spectrum.
        let falls_back = analyses.is_empty();
        if falls_back && let Some(first) = self.channels.first() {
            analyses.push(format!(
                "spectrum: {{channels: [{}]}}  \
                 # no role could be guessed; try `breaths: {{flow: {}}}`",
                scalar(&first.name),
                first.name
            ));
        }

        let mut text = format!("  {name}:\n{}    channels:\n", read_line(read));
        let mut unused = 0;
        for (index, channel) in self.channels.iter().enumerate() {
            let is_used = channel.role.is_some() || (falls_back && index == 0);
            unused += usize::from(!is_used);
            if is_used || unused <= MOST_UNUSED_LISTED {
                text += &self.channel_line(index, is_used);
            }
        }
        text += "    analyses:  # guess, from the channels' roles\n";
        for analysis in analyses {
            text += &format!("      {analysis}\n");
        }
        for offer in self.offers() {
            text += &format!("      # {offer}\n");
        }
        if !falls_back && self.breath_source().is_none() && self.channels.len() > 1 {
            text += "      # Does a channel show breathing? Then add `breaths: {flow: its_name}`, or `volume` or `emg`.\n";
        }
        text
    }

    /// A channel's line, which is commented out unless it is used.
    fn channel_line(&self, index: usize, is_used: bool) -> String {
        let drafted = &self.channels[index];
        let wire = &self.wiring.wires[index];
        let from = match &wire.from {
            Source::Name(name) => scalar(name),
            Source::Number(number) => number.to_string(),
        };
        let name = scalar(&drafted.name);
        let remark = comment(&remark(wire));
        if is_used {
            format!("      {name}: {{from: {from}}}  # {remark}\n")
        } else {
            format!("      # {name}: {{from: {from}}}  # {remark}; not used\n")
        }
    }
}

/// The setup's `read` line, or nothing if no option is set.
fn read_line(read: &ReadOptions) -> String {
    let options = json!(read);
    let mut stated = Vec::new();
    for (key, value) in options.as_object().into_iter().flatten() {
        if !value.is_null() {
            stated.push(format!("{key}: {value}"));
        }
    }
    if stated.is_empty() {
        String::new()
    } else {
        format!("    read: {{{}}}\n", stated.join(", "))
    }
}

fn remark(wire: &Wire) -> String {
    let channel = &wire.channel;
    let unit = if channel.unit.is_empty() {
        "no unit"
    } else {
        &channel.unit
    };
    let about = format!("{unit}, {} Hz", channel.rate_hz as f32);
    let Some(role) = wire.role else {
        return wire
            .doubt
            .map_or(about.clone(), |doubt| format!("{about}: {doubt}"));
    };
    let lacking =
        roles::wanted_quantity(role).filter(|&own| units::factor(&channel.unit, own).is_none());
    match lacking {
        Some(quantity) => format!(
            "guess; {about}: add `unit` ({}) for volumes and mechanics",
            quantity.examples()
        ),
        None if wire.is_by_signal && role == Role::Volume => {
            format!(
                "guess, from its signal; {about}: if it is a flow, use `breaths: {{flow: volume}}`"
            )
        }
        None if wire.is_by_signal => format!("guess, from its signal; {about}"),
        None => format!("guess; {about}"),
    }
}
