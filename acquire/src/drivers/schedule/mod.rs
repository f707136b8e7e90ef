//! A software-timed loop of digital writes and single reads, for a board that cannot stream.

mod lateness;
mod rounds;

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::rounds::{Action, Scheduled, Timed, Timetable};
use crate::{Error, Input, Result, Session};

/// The share of the period that a read may be late by, where the session does not say.
const DEFAULT_TOLERANCE_SHARE: f64 = 0.25;
/// The steps between a channel's reads may be uneven by this much, as rounded times are.
const EVENNESS_MS: f64 = 1e-3;
/// A digital write sets one port, of so many lines.
pub(super) const PORT_LINES: u32 = 8;
const MS_A_SECOND: f64 = 1000.0;
const NS_A_MS: f64 = 1e6;

/// Steps that repeat. A channel's rate follows from how often it is read.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Schedule {
    /// The length of one round.
    #[schemars(range(min = 0.1, max = 1000))]
    period_ms: f64,
    /// A round with a read that is later than this is dropped, and is a gap. The default is a quarter of the period.
    #[schemars(range(min = 0, max = 1000))]
    tolerance_ms: Option<f64>,
    /// The steps, in order of time.
    steps: Vec<Step>,
    /// A digital input that is read after each round. Each of its edges is a marker, `switch on` or `switch off`.
    pub(super) marker: Option<Switch>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Switch {
    /// The subdevice. On the CIO-DAS08, the digital inputs are 2.
    pub subdevice: u32,
    /// Its line, counted from 0.
    pub line: u32,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Step {
    /// Its time in the round.
    #[schemars(range(min = 0))]
    at_ms: f64,
    /// The name of a channel to read.
    read: Option<String>,
    /// A value to write.
    write: Option<Write>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Write {
    /// The subdevice. On the CIO-DAS08, the 8255 is 4.
    pub subdevice: u32,
    /// The first of up to eight digital lines: 0 for port A, 8 for port B. For an analog output, its channel.
    #[schemars(range(max = 31))]
    pub line: u32,
    /// The bits, or for an analog output the count.
    pub value: u32,
}

pub(super) trait Board: Send {
    fn write(&mut self, write: Write) -> Result<()>;

    /// The volts at one of the session's channels.
    fn read(&mut self, channel: usize) -> Result<f64>;

    fn is_high(&mut self, switch: Switch) -> Result<bool>;

    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

impl Schedule {
    pub(super) fn writes(&self) -> impl Iterator<Item = Write> {
        self.steps.iter().filter_map(|step| step.write)
    }

    /// `inputs` are the session's channels, whose rates and offsets are set here.
    pub(super) fn on<B: Board>(
        &self,
        board: B,
        mut inputs: Vec<Input>,
        session: &Session,
    ) -> Result<Scheduled<B>> {
        let is_in_order = self.steps.is_sorted_by(|a, b| a.at_ms <= b.at_ms);
        let overruns = self.steps.iter().any(|step| step.at_ms > self.period_ms);
        if session.rate_hz.is_some() || !is_in_order || overruns {
            return Err(mistake(
                "its steps set the rates; \
                 put them in order within `period_ms`, and leave `rate_hz` out",
            ));
        }
        if self
            .writes()
            .any(|write| self.marker.is_some_and(|switch| write.covers(switch)))
        {
            return Err(mistake(
                "the line of its `marker` is in a port that it writes to; choose another",
            ));
        }
        let steps = self
            .steps
            .iter()
            .map(|step| step.timed(session))
            .collect::<Result<Vec<_>>>()?;
        for (index, input) in inputs.iter_mut().enumerate() {
            self.set_timing(input, &self.read_times_ms(index, &steps))?;
        }
        let default_tolerance_ms = DEFAULT_TOLERANCE_SHARE * self.period_ms;
        let timetable = Timetable {
            steps,
            switch: self.marker,
            period: from_ms(self.period_ms),
            tolerance: from_ms(self.tolerance_ms.unwrap_or(default_tolerance_ms)),
        };
        Ok(Scheduled::new(board, inputs, timetable))
    }

    /// When in the round a channel is read. `timed` has one entry for each step.
    fn read_times_ms(&self, channel: usize, timed: &[Timed]) -> Vec<f64> {
        self.steps
            .iter()
            .zip(timed)
            .filter(|(_, timed)| matches!(timed.action, Action::Read(own) if own == channel))
            .map(|(step, _)| step.at_ms)
            .collect()
    }

    /// Gives a channel the rate and the offset of its reads, which must be evenly spaced.
    fn set_timing(&self, input: &mut Input, times_ms: &[f64]) -> Result<()> {
        let spacing_ms = self.period_ms / times_ms.len() as f64;
        let is_uneven = |pair: &[f64]| (pair[1] - pair[0] - spacing_ms).abs() > EVENNESS_MS;
        if times_ms.is_empty() || times_ms.windows(2).any(is_uneven) {
            return Err(mistake(&format!(
                "`{}` must be read at even steps through the round; correct its reads",
                input.channel.name
            )));
        }
        input.channel.rate_hz = MS_A_SECOND / spacing_ms;
        input.channel.time_offset_s = times_ms[0] / MS_A_SECOND;
        Ok(())
    }
}

impl Write {
    fn covers(self, switch: Switch) -> bool {
        self.subdevice == switch.subdevice
            && (self.line..self.line + PORT_LINES).contains(&switch.line)
    }
}

impl Step {
    fn timed(&self, session: &Session) -> Result<Timed> {
        let action = match (&self.read, self.write) {
            (Some(name), None) => {
                let mut channels = session.channels.iter();
                let found = channels.position(|wiring| wiring.is_named(name));
                found.map(Action::Read)
            }
            (None, Some(write)) => Some(Action::Write(write)),
            _ => None,
        };
        let Some(action) = action else {
            return Err(mistake(&format!(
                "the step at {} ms needs either `write`, or `read` with a channel's name",
                self.at_ms
            )));
        };
        Ok(Timed {
            at: from_ms(self.at_ms),
            action,
        })
    }
}

fn mistake(cause: &str) -> Error {
    Error::new(format!("schedule: {cause}"))
}

fn from_ms(ms: f64) -> Duration {
    Duration::from_nanos((ms * NS_A_MS).round() as u64)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{Device, Packet};

    /// Reads back the last code that was written, and stalls once in its second round.
    struct Rig {
        code: u32,
        reads: usize,
    }

    impl Board for Rig {
        fn write(&mut self, write: Write) -> Result<()> {
            self.code = write.value;
            Ok(())
        }

        fn read(&mut self, channel: usize) -> Result<f64> {
            self.reads += 1;
            if self.reads == 6 {
                std::thread::sleep(Duration::from_millis(900));
            }
            Ok(if channel == 2 { -1.0 } else { self.code.into() })
        }

        /// It is pressed in the second round.
        fn is_high(&mut self, _: Switch) -> Result<bool> {
            Ok(self.reads == 8)
        }
    }

    fn session(second_ecg_ms: f64) -> Session {
        let write = |at_ms: u32, value: u32| json!({"at_ms": at_ms, "write": {"subdevice": 4, "line": 8, "value": value}});
        let read = |at_ms: f64, name: &str| json!({"at_ms": at_ms, "read": name});
        let steps = [
            write(0, 222),
            write(3, 223),
            read(7.0, "a"),
            read(10.0, "ecg"),
            write(10, 157),
            read(17.0, "b"),
            read(second_ecg_ms, "ecg"),
        ];
        let channels = ["a", "b", "ecg"].map(|name| json!({"input": 0, "name": name}));
        let session = json!({
            "version": 1,
            "name": "x",
            "device": {"driver": "comedi"},
            "channels": channels,
            "schedule": {"period_ms": 20, "tolerance_ms": 400, "steps": steps, "marker": {"subdevice": 2, "line": 0}},
        });
        serde_json::from_value(session).unwrap()
    }

    fn scheduled(second_ecg_ms: f64) -> Result<Scheduled<Rig>> {
        let session = session(second_ecg_ms);
        let input = |name: &str| Input::new(eupnea_formats::Channel::new(name, "V", 0.0, 0), None);
        let inputs = vec![input("a"), input("b"), input("ecg")];
        let schedule = session.schedule.as_ref().unwrap();
        schedule.on(Rig { code: 0, reads: 0 }, inputs, &session)
    }

    fn samples(rate_hz: f64, first: usize, values: &[f64]) -> Packet {
        Packet::Samples {
            rate_hz,
            first,
            values: values.to_vec(),
        }
    }

    #[test]
    fn a_channels_reads_give_its_rate_and_its_offset() {
        let timing: Vec<_> = scheduled(20.0)
            .unwrap()
            .inputs()
            .iter()
            .map(|input| (input.channel.rate_hz, input.channel.time_offset_s))
            .collect();
        assert_eq!(timing, [(50.0, 0.007), (50.0, 0.017), (100.0, 0.01)]);
    }

    #[test]
    fn each_lead_is_read_under_its_own_code_and_a_late_round_is_a_gap() {
        let mut device = scheduled(20.0).unwrap();
        assert_eq!(
            device.read().unwrap(),
            [
                samples(50.0, 0, &[223.0, 157.0]),
                samples(100.0, 0, &[-1.0, -1.0])
            ]
        );
        let late = device.read().unwrap();
        assert!(
            matches!(&late[..], [Packet::Event(edge)] if edge.label == "switch on" && edge.time_s > 0.9)
        );
        let (_, lateness_ms) = device.notes().remove(0);
        assert!(lateness_ms["most"].as_f64().unwrap() >= 890.0);

        // The rounds that the stall left no time for are skipped, and not run late.
        let packets: Vec<_> = (0..20).flat_map(|_| device.read().unwrap()).collect();
        let (edges, samples): (Vec<_>, Vec<_>) = packets
            .into_iter()
            .partition(|packet| matches!(packet, Packet::Event(_)));
        assert!(matches!(samples[0], Packet::Samples { first, .. } if first > 20));
        assert!(matches!(&edges[..], [Packet::Event(edge)] if edge.label == "switch off"));
    }

    #[test]
    fn uneven_reads_are_refused() {
        let error = scheduled(19.0).err().unwrap().to_string();
        assert!(
            error.contains("`ecg` must be read at even steps"),
            "{error}"
        );
    }
}
