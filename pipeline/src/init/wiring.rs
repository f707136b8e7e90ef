//! Which channel of a recording plays each role.

use eupnea_formats::{Channel, Format, Recording};

use super::excerpt::Excerpt;
use super::roles::{self, Role};
use super::setup::Draft;
use crate::sheet::plain;
use crate::units::{self, Quantity};

/// Where no name tells anything, the signals of so many channels are looked at.
const MOST_LOOKED_AT: usize = 8;
/// A ventilator's pressure swings by more than this with each breath. A CPAP machine's relief does not.
const LEAST_DRIVING_CMH2O: f64 = 4.0;

#[derive(Clone)]
pub(super) struct Wire {
    pub channel: Channel,
    /// Its name in the file if that finds it, and otherwise its number.
    pub from: Source,
    pub role: Option<Role>,
    /// Whether its role was guessed from its signal, and not from a name or a unit.
    pub is_by_signal: bool,
    /// Why it is not used in the role that its name suggests.
    pub doubt: Option<&'static str>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Source {
    Name(String),
    Number(usize),
}

/// A wire for each of a recording's channels.
pub(super) struct Wiring {
    format: Format,
    pub wires: Vec<Wire>,
}

impl Wiring {
    /// `file_stem` names the channel of a file that has only one, if that has no name.
    pub(super) fn of(recording: &Recording, file_stem: &str) -> Self {
        let mut wiring = Self {
            format: recording.format(),
            wires: Vec::new(),
        };
        for (index, channel) in recording.channels().iter().enumerate() {
            let name_finds_it = recording
                .find(&channel.name)
                .is_ok_and(|found| found == index);
            let sound = (wiring.format == Format::Wav).then_some(Role::Sound);
            wiring.wires.push(Wire {
                channel: channel.clone(),
                from: if name_finds_it && channel.name.parse::<f64>().is_err() {
                    Source::Name(channel.name.clone())
                } else {
                    Source::Number(index + 1)
                },
                role: roles::guess(&channel.name, channel).or(sound),
                is_by_signal: false,
                doubt: None,
            });
        }
        let mut is_named_by_file = false;
        if let [only] = &mut wiring.wires[..]
            && only.role.is_none()
            && roles::is_unnamed(&only.channel.name)
        {
            only.role = roles::guess(file_stem, &only.channel);
            is_named_by_file = roles::named(file_stem).is_some();
        }
        wiring.keep_the_best_in_each_role();
        if wiring.has_no_role() && !is_named_by_file {
            wiring.guess_from_signals(recording);
        }
        wiring.doubt_a_steady_pressure(recording);
        wiring
    }

    /// The index of the first channel in this role.
    pub(super) fn index(&self, role: Role) -> Option<usize> {
        self.wires.iter().position(|wire| wire.role == Some(role))
    }

    /// Whether one setup serves both. A monitor adds a line for blood pressure only where a patient has one.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let is_within = |some: &Self, all: &Self| {
            let mut needed = some
                .wires
                .iter()
                .filter(|wire| !matches!(wire.role, None | Some(Role::BloodPressure)));
            needed.all(|wire| all.has(wire))
        };
        // With no role to go by, a draft uses the first channel.
        let starts_alike = self.wires.first().is_some_and(|first| other.has(first));
        self.format == other.format
            && is_within(self, other)
            && is_within(other, self)
            && (starts_alike || Draft::of(self).has_analyses())
    }

    fn has_no_role(&self) -> bool {
        self.wires.iter().all(|wire| wire.role.is_none())
    }

    /// Stops using any channel that `other` lacks.
    pub(super) fn share_with(&mut self, other: &Self) {
        for wire in &mut self.wires {
            if wire.role.is_some() && !other.has(wire) {
                wire.role = None;
                wire.doubt = Some("only some files have it");
            }
        }
    }

    fn has(&self, wire: &Wire) -> bool {
        let is_same = |own: &Wire| {
            own.role == wire.role && own.from == wire.from && own.channel.unit == wire.channel.unit
        };
        self.wires.iter().any(is_same)
    }

    /// Of channels that could play one role, the first of those with the best unit keeps it.
    fn keep_the_best_in_each_role(&mut self) {
        for index in 0..self.wires.len() {
            let Some(role) = self.wires[index].role.filter(|role| !role.is_plural()) else {
                continue;
            };
            let merit = |wire: &Wire| roles::merit(role, &wire.channel);
            let own = merit(&self.wires[index]);
            let is_better = |(place, rival): (usize, &Wire)| {
                rival.role == Some(role)
                    && (merit(rival) > own || (merit(rival) == own && place < index))
            };
            if self.wires.iter().enumerate().any(is_better) {
                self.wires[index].role = None;
            }
        }
    }

    fn guess_from_signals(&mut self, recording: &Recording) {
        let mut best_ecg: Option<(usize, f64)> = None;
        let mut breathing = None;
        for (index, wire) in self.wires.iter().enumerate().take(MOST_LOOKED_AT) {
            let excerpt = || Excerpt::of(recording, index, 1.0);
            let Some(excerpt) = roles::is_unnamed(&wire.channel.name)
                .then(excerpt)
                .flatten()
            else {
                continue;
            };
            let suits = |role| roles::suits(role, "", &wire.channel);
            // Electrodes drift with breathing, and are no measure of it.
            let may_breathe = suits(Role::Volume) && !["uV", "µV"].contains(&&*wire.channel.unit);
            match suits(Role::Ecg)
                .then(|| excerpt.likeness_to_ecg())
                .flatten()
            {
                Some(likeness) if best_ecg.is_none_or(|(_, best)| likeness > best) => {
                    best_ecg = Some((index, likeness));
                }
                None if breathing.is_none() && may_breathe && excerpt.is_like_breathing() => {
                    breathing = Some(index);
                }
                _ => {}
            }
        }
        let ecg = best_ecg.map(|(index, _)| index);
        for (index, role) in [(ecg, Role::Ecg), (breathing, Role::Volume)] {
            if let Some(index) = index {
                self.wires[index].role = Some(role);
                self.wires[index].is_by_signal = true;
            }
        }
    }

    /// With no oesophageal pressure, mechanics need an airway pressure that drives the breath.
    fn doubt_a_steady_pressure(&mut self, recording: &Recording) {
        let (Some(index), None) = (self.index(Role::Pao), self.index(Role::Pes)) else {
            return;
        };
        let wire = &mut self.wires[index];
        let to_cmh2o = units::factor(&wire.channel.unit, Quantity::Pressure);
        let swing = to_cmh2o.and_then(|gain| Excerpt::of(recording, index, gain)?.swing());
        let name = plain(&wire.channel.name);
        if name.contains("cpap") || swing.is_some_and(|cmh2o| cmh2o < LEAST_DRIVING_CMH2O) {
            wire.role = None;
            wire.doubt = Some("it is steady, as in CPAP, and gives no mechanics");
        }
    }
}
