//! Running a schedule on a board, a round at a time.

use std::time::{Duration, Instant};

use eupnea_formats::Event;
use serde_json::Value;

use super::lateness::Lateness;
use super::{Board, Switch, Write};
use crate::{Device, Input, Packet, Result};

/// A sleep may overshoot, so the last stretch of a wait is spun.
const SPIN: Duration = Duration::from_micros(300);

/// A schedule that has passed its checks.
pub(super) struct Timetable {
    pub steps: Vec<Timed>,
    pub switch: Option<Switch>,
    pub period: Duration,
    pub tolerance: Duration,
}

pub(super) struct Timed {
    /// Its time in the round.
    pub at: Duration,
    pub action: Action,
}

#[derive(Clone, Copy)]
pub(super) enum Action {
    Write(Write),
    /// Reads the session's channel of this index.
    Read(usize),
}

pub(in crate::drivers) struct Scheduled<B> {
    board: B,
    inputs: Vec<Input>,
    timetable: Timetable,
    started: Option<Instant>,
    next_round: u32,
    lateness: Lateness,
    /// The marker's line, once it has been read.
    was_high: Option<bool>,
}

/// What one round read.
struct Round {
    /// The volts of each channel.
    columns: Vec<Vec<f64>>,
    is_on_time: bool,
}

impl<B: Board> Scheduled<B> {
    pub(super) fn new(board: B, inputs: Vec<Input>, timetable: Timetable) -> Self {
        Self {
            board,
            inputs,
            timetable,
            started: None,
            next_round: 0,
            lateness: Lateness::default(),
            was_high: None,
        }
    }

    /// The number of the next round that can still be on time.
    fn reachable_round(&self, started: Instant) -> u32 {
        let behind = started.elapsed().saturating_sub(self.timetable.tolerance);
        let earliest = behind.div_duration_f64(self.timetable.period).ceil() as u32;
        self.next_round.max(earliest)
    }

    /// A late write puts off the reads after it, so that a lead always has its time to settle.
    fn run_round(&mut self, start: Instant) -> Result<Round> {
        let mut round = Round {
            columns: vec![Vec::new(); self.inputs.len()],
            is_on_time: true,
        };
        let mut write_delay = Duration::ZERO;
        for step in &self.timetable.steps {
            let due = start + step.at;
            match step.action {
                Action::Write(write) => {
                    wait_until(due);
                    self.board.write(write)?;
                    write_delay = due.elapsed();
                }
                Action::Read(channel) => {
                    wait_until(due + write_delay);
                    let late = due.elapsed();
                    round.columns[channel].push(self.board.read(channel)?);
                    round.is_on_time &= late <= self.timetable.tolerance;
                    self.lateness.add(late);
                }
            }
        }
        Ok(round)
    }

    /// A marker, if the switch has moved since the last round.
    fn edge(&mut self, started: Instant) -> Result<Option<Event>> {
        let Some(switch) = self.timetable.switch else {
            return Ok(None);
        };
        let is_high = self.board.is_high(switch)?;
        let has_moved = self.was_high.replace(is_high) == Some(!is_high);
        let label = if is_high { "switch on" } else { "switch off" };
        Ok(has_moved.then(|| Event::new(started.elapsed().as_secs_f64(), None, label)))
    }

    /// One packet for each rate. Channels share a rate if they are read as often.
    fn packets(&self, number: u32, columns: &[Vec<f64>]) -> Vec<Packet> {
        let mut packets = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            let frames = column.len();
            let is_first_of_its_rate = columns[..index].iter().all(|other| other.len() != frames);
            if is_first_of_its_rate {
                packets.push(Packet::Samples {
                    rate_hz: self.inputs[index].channel.rate_hz,
                    first: number as usize * frames,
                    values: interleave(columns, frames),
                });
            }
        }
        packets
    }
}

/// The frames of those columns that have so many.
fn interleave(columns: &[Vec<f64>], frames: usize) -> Vec<f64> {
    let mut values = Vec::new();
    for frame in 0..frames {
        let alike = columns.iter().filter(|column| column.len() == frames);
        values.extend(alike.map(|column| column[frame]));
    }
    values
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

    /// One round. A late one is dropped, and so is a gap.
    fn read(&mut self) -> Result<Vec<Packet>> {
        let started = *self.started.get_or_insert_with(Instant::now);
        let number = self.reachable_round(started);
        let round = self.run_round(started + self.timetable.period * number)?;
        self.next_round = number + 1;
        let mut packets = Vec::new();
        if round.is_on_time {
            packets = self.packets(number, &round.columns);
        }
        packets.extend(self.edge(started)?.map(Packet::Event));
        Ok(packets)
    }

    fn warnings(&self) -> Vec<String> {
        self.board.warnings()
    }

    fn notes(&self) -> Vec<(String, Value)> {
        match self.lateness.summary_ms() {
            Some(summary) => vec![("read_lateness_ms".to_owned(), summary)],
            None => Vec::new(),
        }
    }
}
