//! The sources of breaths, each handed to its detector.

use eupnea_analysis::breaths::{self, BreathMethod, BreathSettings, Breathing};
use eupnea_analysis::muscle::EcgRemoval;
use eupnea_analysis::{Signal, Source as _, Span};

use super::found::{Flow, Found, Lead};
use super::sound::Sounds;
use crate::channels::{Feed, Slow};
use crate::engine::{Inputs, Needs};
use crate::error::{Error, Result};
use crate::units::Quantity;

/// What breaths are found in, with the names of its channels.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Source<'a> {
    Flow(&'a str),
    Volume(&'a [String]),
    Impedance(&'a [String]),
    Co2(&'a str),
    Emg(&'a str),
    Sound {
        throat: &'a str,
        room: Option<&'a str>,
    },
}

impl Source<'_> {
    /// Its key in the manifest.
    pub(super) fn key(self) -> &'static str {
        match self {
            Self::Flow(_) => "flow",
            Self::Volume(_) => "volume",
            Self::Impedance(_) => "impedance",
            Self::Co2(_) => "co2",
            Self::Emg(_) => "emg",
            Self::Sound { .. } => "sound",
        }
    }

    pub(super) fn declare(self, needs: &mut Needs) {
        let key = self.key();
        match self {
            Self::Flow(flow) => {
                needs
                    .channel(key, flow)
                    .calibrated_or_raw(Quantity::Flow)
                    .slow();
            }
            Self::Volume(bands) => {
                for band in bands {
                    let request = needs.channel(key, band);
                    request.preferably(Quantity::Volume).like(&bands[0]).slow();
                }
            }
            Self::Impedance(leads) => {
                for lead in leads {
                    needs.channel(key, lead).like(&leads[0]).slow();
                }
            }
            Self::Co2(channel) | Self::Emg(channel) => {
                needs.channel(key, channel);
            }
            Self::Sound { throat, room } => {
                needs.channel(key, throat);
                if let Some(room) = room {
                    needs.channel("ambient", room);
                }
            }
        }
    }

    pub(super) fn find(self, inputs: &Inputs, settings: &BreathSettings) -> Result<Found> {
        let detector = Detector {
            source: self.key(),
            inputs,
            settings,
        };
        match self {
            Self::Flow(flow) => detector.in_flow(flow),
            Self::Volume(bands) => detector.in_volume(bands),
            Self::Impedance(leads) => detector.in_impedance(leads),
            Self::Co2(co2) => detector.in_co2(co2),
            Self::Emg(muscle) => detector.in_emg(muscle),
            Self::Sound { throat, room } => detector.in_sound(throat, room),
        }
    }
}

struct Detector<'a> {
    source: &'static str,
    inputs: &'a Inputs<'a>,
    settings: &'a BreathSettings,
}

impl Detector<'_> {
    /// Breaths whose sizes are in the unit of their channels, and are no volumes.
    fn found(&self, breathing: Breathing, feeds: &[Feed]) -> Found {
        let names: Vec<_> = feeds.iter().map(|feed| feed.name.as_str()).collect();
        let name = match names.len() {
            ..=2 => names.join(" + "),
            count => format!("sum of {count}"),
        };
        let unit = feeds
            .first()
            .map(|feed| feed.unit.clone())
            .unwrap_or_default();
        let end_s = feeds
            .iter()
            .map(|feed| feed.extent().end_s)
            .fold(0.0, f64::max);
        Found {
            valid: breathing
                .signal
                .valid()
                .within(Span::new(0.0, end_s))
                .collect(),
            breathing,
            settings: self.settings.clone(),
            name,
            signal_unit: unit.clone(),
            amplitude_unit: unit,
            source: self.source,
            flow: Flow::Unknown,
            leads: Vec::new(),
            inverted: None,
            muscle: None,
            sounds: None,
        }
    }

    fn in_flow(&self, channel: &str) -> Result<Found> {
        let feed = self.inputs.channel(channel)?;
        let breathing = breaths::from_flow(&self.inputs.slow(channel)?.signal, self.settings);
        let is_calibrated = feed.is_calibrated_as(Quantity::Flow);
        let mut found = self.found(breathing, &[feed]);
        if is_calibrated {
            found.amplitude_unit = Quantity::Volume.unit().to_owned();
            found.flow = Flow::Measured;
            return Ok(found);
        }
        if !found.amplitude_unit.is_empty() {
            found.amplitude_unit += "·s";
        }
        found.breathing.warnings.push(format!(
            "it has no unit of flow, so volumes are null; give it a `unit` such as {}",
            Quantity::Flow.examples()
        ));
        Ok(found)
    }

    fn leads(&self, names: &[String]) -> Result<(Vec<Feed>, Vec<Slow>)> {
        let both = |name: &String| Ok((self.inputs.channel(name)?, self.inputs.slow(name)?));
        names.iter().map(both).collect()
    }

    fn in_volume(&self, names: &[String]) -> Result<Found> {
        let (feeds, bands) = self.leads(names)?;
        let sum = Signal::sum(bands.iter().map(|band| &*band.signal)).ok_or_else(no_channel)?;
        let mut found = self.found(breaths::from_volume(&sum, self.settings), &feeds);
        for band in &bands {
            let amplitudes = breaths::lead_amplitudes(&band.signal, found.breaths(), self.settings);
            found.leads.push(lead(band, amplitudes, &found));
        }
        if feeds
            .iter()
            .all(|feed| feed.is_calibrated_as(Quantity::Volume))
        {
            found.flow = Flow::Derived(found.breathing.signal.derivative());
        }
        Ok(found)
    }

    fn in_impedance(&self, names: &[String]) -> Result<Found> {
        let (feeds, leads) = self.leads(names)?;
        let signals: Vec<_> = leads.iter().map(|lead| &*lead.signal).collect();
        let detected = breaths::from_impedance(&signals, self.settings).ok_or_else(no_channel)?;
        let mut found = self.found(detected.breathing, &feeds);
        for (slow, amplitudes) in leads.iter().zip(detected.amplitudes) {
            found.leads.push(lead(slow, amplitudes, &found));
        }
        let inverted = leads
            .iter()
            .zip(detected.inverted)
            .filter(|(_, inverted)| *inverted);
        found.inverted = Some(inverted.map(|(lead, _)| lead.name.clone()).collect());
        Ok(found)
    }

    /// A capnograph may read exactly 0 through an apnoea, as it does in each inspiration.
    fn in_co2(&self, channel: &str) -> Result<Found> {
        let breathing = breaths::from_co2(&self.inputs.level(channel)?.signal, self.settings);
        Ok(self.found(breathing, &[self.inputs.channel(channel)?]))
    }

    fn in_emg(&self, channel: &str) -> Result<Found> {
        let feed = self.inputs.channel(channel)?;
        let removal = match self.settings.method {
            BreathMethod::Threshold => EcgRemoval::Gate,
            _ => self.inputs.ecg_removal(),
        };
        let muscle = self
            .inputs
            .muscle(&feed, removal)
            .ok_or_else(|| too_slow(&feed, "EMG"))?;
        let mut found = self.found(breaths::from_emg(&muscle.activity, self.settings), &[feed]);
        found.muscle = Some(muscle);
        Ok(found)
    }

    fn in_sound(&self, throat: &str, room: Option<&str>) -> Result<Found> {
        let throat = self.inputs.channel(throat)?;
        let room = room.map(|room| self.inputs.channel(room)).transpose()?;
        let ambient = room
            .as_ref()
            .map(|room| room as &dyn eupnea_analysis::Source);
        let reduce = self.inputs.reduce_settings();
        let mut breathing = breaths::from_sound(&throat, ambient, reduce, self.settings)
            .ok_or_else(|| too_slow(&throat, "breath sound"))?;
        self.inputs.note_faults(&throat, &breathing.signal.faults);
        let has_room = room.is_some();
        if let Some(room) = room.filter(|room| room.rate_hz() != throat.rate_hz()) {
            breathing.warnings.push(format!(
                "`{}` has another rate, so the room is not cancelled; record both at one rate",
                room.name
            ));
        }
        let mut found = self.found(breathing, std::slice::from_ref(&throat));
        found.sounds = Some(Sounds::of(
            throat,
            has_room,
            &found.breathing,
            self.settings,
            self.inputs.windows,
        ));
        Ok(found)
    }
}

/// A lead has no amplitude in a breath in which it is clipped.
fn lead(slow: &Slow, mut amplitudes: Vec<Option<f64>>, found: &Found) -> Lead {
    for (amplitude, breath) in amplitudes.iter_mut().zip(found.breaths()) {
        if breath.span().touches(&slow.signal.faults.clipped) {
            *amplitude = None;
        }
    }
    Lead {
        name: slow.name.clone(),
        unit: slow.unit.clone(),
        amplitudes,
    }
}

pub(super) fn no_channel() -> Error {
    Error::manifest("", "`breaths` has no source", "name one")
}

fn too_slow(feed: &Feed, band: &str) -> Error {
    let cause = format!(
        "`{}` has {} Hz, which is too slow for {band}",
        feed.name,
        feed.rate_hz()
    );
    Error::input("", cause, "check `rate_hz` and `from`")
}
