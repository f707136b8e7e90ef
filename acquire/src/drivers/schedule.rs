//! A software-timed loop of digital writes and single reads, for a board that cannot stream.

use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{Device, Error, Input, Packet, Result, Session};

/// A sleep may overshoot, so the last stretch of a wait is spun.
const SPIN: Duration = Duration::from_micros(300);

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
}

enum Action {
    Write(Write),
    Read(usize),
}

pub(super) struct Scheduled<B> {
    board: B,
    inputs: Vec<Input>,
    steps: Vec<(Duration, Action)>,
    period: Duration,
    tolerance: Duration,
    started: Option<Instant>,
    round: u32,
    /// Of the reads: their number, and the sum, the sum of squares and the most of their lateness in ms.
    lateness: [f64; 4],
}

fn from_ms(ms: f64) -> Duration {
    Duration::from_nanos((ms * 1e6).round() as u64)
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
        let wrong = |cause: String| Err(Error::new(format!("schedule: {cause}")));
        if session.rate_hz.is_some()
            || !self.steps.is_sorted_by(|a, b| a.at_ms <= b.at_ms)
            || self.steps.iter().any(|step| step.at_ms > self.period_ms)
        {
            return wrong(
                "its steps set the rates; put them in order within `period_ms`, and leave `rate_hz` out".to_owned(),
            );
        }
        let mut steps = Vec::new();
        for step in &self.steps {
            let channel = step.read.as_ref().and_then(|name| {
                session
                    .channels
                    .iter()
                    .position(|wiring| wiring.name.eq_ignore_ascii_case(name))
            });
            steps.push(match (channel, step.write) {
                (Some(channel), None) => (from_ms(step.at_ms), Action::Read(channel)),
                (None, Some(write)) if step.read.is_none() => {
                    (from_ms(step.at_ms), Action::Write(write))
                }
                _ => {
                    return wrong(format!(
                        "the step at {} ms needs either `write`, or `read` with a channel's name",
                        step.at_ms
                    ));
                }
            });
        }
        for (index, Input { channel, .. }) in inputs.iter_mut().enumerate() {
            let reads = self
                .steps
                .iter()
                .zip(&steps)
                .filter(|(_, step)| matches!(step.1, Action::Read(own) if own == index));
            let times_ms: Vec<_> = reads.map(|(step, _)| step.at_ms).collect();
            let spacing_ms = self.period_ms / times_ms.len() as f64;
            if times_ms.is_empty()
                || times_ms
                    .windows(2)
                    .any(|pair| (pair[1] - pair[0] - spacing_ms).abs() > 1e-3)
            {
                return wrong(format!(
                    "`{}` must be read at even steps through the round; correct its reads",
                    channel.name
                ));
            }
            (channel.rate_hz, channel.time_offset_s) = (1000.0 / spacing_ms, times_ms[0] / 1000.0);
        }
        let (period, tolerance) = (
            from_ms(self.period_ms),
            from_ms(self.tolerance_ms.unwrap_or(self.period_ms / 4.0)),
        );
        Ok(Scheduled {
            board,
            inputs,
            steps,
            period,
            tolerance,
            started: None,
            round: 0,
            lateness: [0.0; 4],
        })
    }
}

fn wait_until(due: Instant) {
    std::thread::sleep(due.saturating_duration_since(Instant::now() + SPIN));
    while Instant::now() < due {
        std::hint::spin_loop();
    }
}

impl<B: Board> Device for Scheduled<B> {
    fn inputs(&self) -> Vec<Input> {
        self.inputs.clone()
    }

    /// One round. A late write puts off the reads after it, so that a lead always has its time to settle.
    fn read(&mut self) -> Result<Vec<Packet>> {
        let started = *self.started.get_or_insert_with(Instant::now);
        let round = self.round.max(
            started
                .elapsed()
                .saturating_sub(self.tolerance)
                .div_duration_f64(self.period)
                .ceil() as u32,
        );
        let (mut columns, mut delay, mut on_time) =
            (vec![Vec::new(); self.inputs.len()], Duration::ZERO, true);
        for (at, action) in &self.steps {
            let due = started + self.period * round + *at;
            wait_until(
                due + if matches!(action, Action::Read(_)) {
                    delay
                } else {
                    Duration::ZERO
                },
            );
            match *action {
                Action::Write(write) => {
                    self.board.write(write)?;
                    delay = due.elapsed();
                }
                Action::Read(channel) => {
                    let (late_ms, [count, sum, squares, most]) =
                        (1000.0 * due.elapsed().as_secs_f64(), self.lateness);
                    on_time &= due.elapsed() <= self.tolerance;
                    columns[channel].push(self.board.read(channel)?);
                    self.lateness = [
                        count + 1.0,
                        sum + late_ms,
                        squares + late_ms * late_ms,
                        most.max(late_ms),
                    ];
                }
            }
        }
        self.round = round + 1;
        let firsts = (0..columns.len()).filter(|&index| {
            on_time
                && columns[..index]
                    .iter()
                    .all(|earlier| earlier.len() != columns[index].len())
        });
        let packet = |index: usize| {
            let (frames, columns) = (columns[index].len(), &columns);
            let values = (0..frames).flat_map(|frame| {
                columns
                    .iter()
                    .filter(move |column| column.len() == frames)
                    .map(move |column| column[frame])
            });
            Packet::Samples {
                rate_hz: self.inputs[index].channel.rate_hz,
                first: round as usize * frames,
                values: values.collect(),
            }
        };
        Ok(firsts.map(packet).collect())
    }

    fn notes(&self) -> Vec<(String, Value)> {
        let [count, sum, squares, most] = self.lateness;
        let rounded = |ms: f64| (ms * 1000.0).round() / 1000.0;
        let jitter = json!({"mean": rounded(sum / count), "sd": rounded((squares / count - (sum / count).powi(2)).max(0.0).sqrt()), "most": rounded(most)});
        Vec::from_iter((count > 0.0).then(|| ("read_lateness_ms".to_owned(), jitter)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads back the last code that was written, and stalls once.
    struct Switch {
        code: u32,
        reads: usize,
    }

    impl Board for Switch {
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
    }

    fn scheduled(second_ecg_ms: f64) -> Result<Scheduled<Switch>> {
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
        let session = json!({"version": 1, "name": "x", "device": {"driver": "comedi"}, "channels": channels, "schedule": {"period_ms": 20, "tolerance_ms": 400, "steps": steps}});
        let session: Session = serde_json::from_value(session).unwrap();
        let inputs = session
            .channels
            .iter()
            .map(|wiring| wiring.in_volts(0.0, 1.0, 0.0, [0.0, 4095.0]))
            .collect();
        session
            .schedule
            .as_ref()
            .unwrap()
            .on(Switch { code: 0, reads: 0 }, inputs, &session)
    }

    #[test]
    fn each_lead_is_read_under_its_own_code_and_a_late_round_is_a_gap() {
        let mut device = scheduled(20.0).unwrap();
        let timing: Vec<_> = device
            .inputs()
            .iter()
            .map(|input| (input.channel.rate_hz, input.channel.time_offset_s))
            .collect();
        assert_eq!(timing, [(50.0, 0.007), (50.0, 0.017), (100.0, 0.01)]);
        let samples = |rate_hz, first, values: &[f64]| Packet::Samples {
            rate_hz,
            first,
            values: values.to_vec(),
        };
        assert_eq!(
            device.read().unwrap(),
            [
                samples(50.0, 0, &[223.0, 157.0]),
                samples(100.0, 0, &[-1.0, -1.0])
            ]
        );
        assert_eq!(device.read().unwrap(), []);
        assert!(device.notes()[0].1["most"].as_f64().unwrap() >= 890.0 && device.round == 2);
        device.read().unwrap();
        assert!(device.round > 20);
    }

    #[test]
    fn uneven_reads_are_refused() {
        assert!(
            scheduled(19.0)
                .err()
                .unwrap()
                .to_string()
                .contains("`ecg` must be read at even steps")
        );
    }
}
