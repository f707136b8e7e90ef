//! One drafted setup: its channels, and the analyses that they allow.

use eupnea_formats::{Channel, Format, ReadOptions, Recording};
use serde_json::json;

use super::roles::{self, Role};
use super::text::{comment, scalar};
use crate::sheet::plain;
use crate::units::{self, Quantity};

pub(super) struct Draft<'a> {
    pub recording: &'a Recording,
    /// One for each of the recording's channels.
    channels: Vec<DraftChannel>,
}

struct DraftChannel {
    /// Its name in the setup.
    name: String,
    role: Option<Role>,
}

impl<'a> Draft<'a> {
    pub(super) fn of(recording: &'a Recording) -> Self {
        let mut draft = Self {
            recording,
            channels: Vec::new(),
        };
        for channel in recording.channels() {
            draft.add(channel);
        }
        draft
    }

    fn add(&mut self, channel: &Channel) {
        let sound = (self.recording.format() == Format::Wav).then_some(Role::Sound);
        let role = roles::guess(channel)
            .or(sound)
            .filter(|&role| role.is_plural() || self.index(role).is_none());
        let mut name = match role {
            Some(role) if !role.is_plural() => format!("{role:?}").to_lowercase(),
            _ => plain(&channel.name),
        };
        let is_taken = self.channels.iter().any(|earlier| earlier.name == name);
        if is_taken || !name.starts_with(char::is_alphabetic) {
            name = format!("channel_{}", self.channels.len() + 1);
        }
        self.channels.push(DraftChannel { name, role });
    }

    /// The index of the first channel in this role.
    pub(super) fn index(&self, role: Role) -> Option<usize> {
        self.channels
            .iter()
            .position(|channel| channel.role == Some(role))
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
        Some(self.recording.channels()[self.index(role)?].unit.as_str())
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
            self.chest_wall(),
            self.beats(),
            self.blood_pressure(),
            self.emg(),
            self.calibration(),
            self.apnoea(),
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
            .or_else(|| self.names(Role::Ribcage));
        if let Some(volume) = volume {
            return Some(format!("volume: {volume}"));
        }
        if let Some(index) = self.index(Role::Emg) {
            return Some(format!("emg: {}", scalar(&self.channels[index].name)));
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
        let is_from_flow = self.breath_source()?.starts_with("flow");
        Some(match self.bands() {
            Some(bands) if is_from_flow => format!("apnoea: {{effort: {bands}}}"),
            _ => "apnoea: {}".to_owned(),
        })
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
        for (index, channel) in self.channels.iter().enumerate() {
            let is_used = channel.role.is_some() || (falls_back && index == 0);
            text += &self.channel_line(index, is_used);
        }
        text += "    analyses:  # guess, from the channels' roles\n";
        for analysis in analyses {
            text += &format!("      {analysis}\n");
        }
        text
    }

    /// A channel's line, which is commented out unless it is used.
    fn channel_line(&self, index: usize, is_used: bool) -> String {
        let drafted = &self.channels[index];
        let channel = &self.recording.channels()[index];
        let name_finds_it = self
            .recording
            .find(&channel.name)
            .is_ok_and(|found| found == index);
        let from = if name_finds_it && channel.name.parse::<f64>().is_err() {
            scalar(&channel.name)
        } else {
            (index + 1).to_string()
        };
        let name = scalar(&drafted.name);
        let remark = comment(&remark(channel, drafted.role));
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
