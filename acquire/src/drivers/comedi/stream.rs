//! A Comedi board that paces its own conversions.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::Board;
use super::library::{Command, Trigger};
use crate::device::USUAL_PATIENCE;
use crate::drivers::{frame_after_loss, samples_packets};
use crate::{Device, Error, Input, Packet, Result};

/// Flags of a subdevice, as Comedi numbers them.
const CAN_STREAM: u32 = 0x8000;
const WIDE_SAMPLES: u32 = 0x1000_0000;
/// Sources of a trigger, likewise.
const TRIGGER_NONE: u32 = 0x01;
const TRIGGER_TIMER: u32 = 0x10;
const TRIGGER_COUNT: u32 = 0x20;
/// The DT2821 delivers this many samples at a time.
const LARGEST_BLOCK: f64 = 2048.0;
/// Its driver, dt282x, sizes its DMA from a run's count, which must stay under 2^30 samples.
const DT282X_MOST_SAMPLES: u32 = (1 << 30) - 1;
/// Each test lets the driver adjust the command. One that still changes after so many is refused.
const MOST_TESTS: usize = 4;
/// The board's nearest rate may differ from the asked one by this share.
const RATE_TOLERANCE: f64 = 0.05;
/// The most bytes that one read takes.
const READ_BYTES: usize = 1 << 16;
const NS_A_SECOND: f64 = 1e9;

struct Stream {
    file: File,
    board: Board,
    command: Command,
    rate_hz: f64,
    has_wide_samples: bool,
    /// Bytes that have come, and are not yet whole frames.
    pending: Vec<u8>,
    started: Option<Instant>,
    next: usize,
}

pub(super) fn open(
    mut board: Board,
    asked_hz: f64,
    buffer_bytes: Option<u32>,
) -> Result<Box<dyn Device>> {
    let flags = board.checked(board.handle.flags(board.subdevice))?;
    if flags & CAN_STREAM == 0 {
        return Err(Error::new(format!(
            "{}: this board cannot stream; \
             give the session a `schedule`, or configure its IRQ and DMA",
            board.path
        )));
    }
    if let Some(bytes) = buffer_bytes {
        board.checked(board.handle.set_buffer_bytes(board.subdevice, bytes))?;
    }
    let command = agree_on_command(&board, asked_hz)?;
    let rate_hz = checked_rate_hz(&board, &command, asked_hz)?;
    // Inputs are converted in turn, so each lags the one before it.
    let convert_ns = timer_ns(command.convert).unwrap_or(0.0);
    for (place, input) in board.inputs.iter_mut().enumerate() {
        input.channel.rate_hz = rate_hz;
        input.channel.time_offset_s = place as f64 * convert_ns / NS_A_SECOND;
    }
    let file = board.checked(board.handle.file())?;
    Ok(Box::new(Stream {
        file,
        board,
        command,
        rate_hz,
        has_wide_samples: flags & WIDE_SAMPLES != 0,
        pending: Vec::new(),
        started: None,
        next: 0,
    }))
}

/// A command for about `asked_hz` that the driver takes as it is.
fn agree_on_command(board: &Board, asked_hz: f64) -> Result<Command> {
    let handle = &board.handle;
    let width = board.addresses.len() as u32;
    let scan_ns = (NS_A_SECOND / asked_hz).round() as u32;
    let mut command = board.checked(handle.timed_command(board.subdevice, width, scan_ns))?;
    command.scan_end = Trigger::new(TRIGGER_COUNT, width);
    command.stop = if handle.driver_name() == "dt282x" {
        Trigger::new(TRIGGER_COUNT, DT282X_MOST_SAMPLES / width)
    } else {
        Trigger::new(TRIGGER_NONE, 0)
    };
    for _ in 0..MOST_TESTS {
        if board.checked(handle.test(&mut command, &board.addresses))? == 0 {
            return Ok(command);
        }
    }
    Err(Error::new(format!(
        "{}: the board refuses these channels at this rate; \
         some need consecutive inputs on one range",
        board.path
    )))
}

/// The rate that a command gives, if that is near enough to the asked one.
fn checked_rate_hz(board: &Board, command: &Command, asked_hz: f64) -> Result<f64> {
    let conversions_ns = timer_ns(command.convert).unwrap_or(0.0) * board.addresses.len() as f64;
    let rate_hz = NS_A_SECOND / timer_ns(command.scan_begin).unwrap_or(conversions_ns);
    if (rate_hz / asked_hz - 1.0).abs() > RATE_TOLERANCE {
        return Err(Error::new(format!(
            "{}: the nearest that the board has to {asked_hz} Hz is {rate_hz:.1} Hz; \
             change `rate_hz`",
            board.path
        )));
    }
    Ok(rate_hz)
}

/// A trigger's period, if it is a timer.
fn timer_ns(trigger: Trigger) -> Option<f64> {
    (trigger.source == TRIGGER_TIMER).then_some(f64::from(trigger.argument))
}

impl Stream {
    fn start(&mut self) -> io::Result<()> {
        self.board
            .handle
            .start(&mut self.command, &self.board.addresses)?;
        self.pending.clear();
        match self.started {
            Some(started) => self.next = frame_after_loss(started, self.rate_hz, self.next),
            None => self.started = Some(Instant::now()),
        }
        Ok(())
    }

    fn restart(&mut self) -> io::Result<()> {
        self.board.handle.cancel(self.board.subdevice)?;
        self.start()
    }

    fn receive(&mut self) -> io::Result<()> {
        if self.started.is_none() {
            self.start()?;
        }
        let mut buffer = [0; READ_BYTES];
        match self.file.read(&mut buffer) {
            // The end of a counted run.
            Ok(0) => self.restart()?,
            Ok(count) => self.pending.extend(&buffer[..count]),
            // An overrun.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.restart()?,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn width(&self) -> usize {
        self.board.addresses.len()
    }

    /// Removes the whole frames from the pending bytes, and returns their counts.
    fn take_counts(&mut self) -> Vec<u32> {
        let width = self.width();
        if self.has_wide_samples {
            take_frames(&mut self.pending, width, u32::from_ne_bytes)
        } else {
            let count = |word: [u8; 2]| u32::from(u16::from_ne_bytes(word));
            take_frames(&mut self.pending, width, count)
        }
    }
}

fn take_frames<const WORD_BYTES: usize>(
    pending: &mut Vec<u8>,
    width: usize,
    count: impl Fn([u8; WORD_BYTES]) -> u32,
) -> Vec<u32> {
    let whole_bytes = pending.len() - pending.len() % (width * WORD_BYTES);
    let bytes: Vec<u8> = pending.drain(..whole_bytes).collect();
    let (words, _) = bytes.as_chunks::<WORD_BYTES>();
    words.iter().copied().map(count).collect()
}

impl Device for Stream {
    fn inputs(&self) -> Vec<Input> {
        self.board.inputs.clone()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        let received = self.receive();
        self.board.checked(received)?;
        let width = self.width();
        let counts = self.take_counts();
        let values: Vec<_> = counts
            .into_iter()
            .enumerate()
            .map(|(index, count)| self.board.volts(index % width, count))
            .collect();
        let first = self.next;
        self.next += values.len() / width;
        Ok(samples_packets(self.rate_hz, first, values))
    }

    fn notes(&self) -> Vec<(String, Value)> {
        vec![("board".to_owned(), json!(self.board.handle.board_name()))]
    }

    fn warnings(&self) -> Vec<String> {
        self.board.warnings.clone()
    }

    fn patience(&self) -> Duration {
        let block_s = LARGEST_BLOCK / (self.rate_hz * self.width() as f64);
        USUAL_PATIENCE + Duration::from_secs_f64(block_s)
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        drop(self.board.handle.cancel(self.board.subdevice));
    }
}
