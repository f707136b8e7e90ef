//! A Comedi board that paces its own conversions.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::library::Command;
use super::{Board, failed};
use crate::{Device, Error, Input, Packet, Result};

const CAN_STREAM: u32 = 0x8000;
const WIDE_SAMPLES: u32 = 0x1000_0000;
const TRIGGER_NONE: u32 = 0x01;
const TRIGGER_TIMER: u32 = 0x10;
const TRIGGER_COUNT: u32 = 0x20;
/// The DT2821 delivers this many samples at a time.
const LARGEST_BLOCK: f64 = 2048.0;

struct Stream {
    file: File,
    board: Board,
    command: Command,
    channels: Vec<u32>,
    rate_hz: f64,
    sample_bytes: usize,
    pending: Vec<u8>,
    started: Option<Instant>,
    next: usize,
}

pub(super) fn open(
    mut board: Board,
    asked_hz: f64,
    buffer_bytes: Option<u32>,
) -> Result<Box<dyn Device>> {
    let (path, subdevice, width) = (
        board.path.clone(),
        board.subdevice,
        board.addresses.len() as u32,
    );
    let (handle, failed) = (&board.handle, |error| failed(&path, &error));
    let flags = handle.flags(subdevice).map_err(failed)?;
    if flags & CAN_STREAM == 0 {
        return Err(Error::new(format!(
            "{path}: this board cannot stream; give the session a `schedule`, or configure its IRQ and DMA"
        )));
    }
    buffer_bytes
        .map(|bytes| handle.set_buffer_bytes(subdevice, bytes))
        .transpose()
        .map_err(failed)?;
    let channels: Vec<_> = board
        .addresses
        .iter()
        .map(|[input, range, reference]| reference << 24 | range << 16 | input)
        .collect();
    let mut command = handle
        .timed_command(subdevice, width, (1e9 / asked_hz).round() as u32)
        .map_err(failed)?;
    command.scan_end = [TRIGGER_COUNT, width];
    // That driver sizes its DMA from the count, which must stay under 2^30 samples.
    command.stop = if handle.names()[0] == "dt282x" {
        [TRIGGER_COUNT, ((1 << 30) - 1) / width]
    } else {
        [TRIGGER_NONE, 0]
    };
    let mut verdicts = (0..4).map(|_| handle.submit(&mut command, &channels, false));
    if verdicts
        .find(|verdict| !matches!(verdict, Ok(1..)))
        .transpose()
        .map_err(failed)?
        .is_none()
    {
        return Err(Error::new(format!(
            "{path}: the board refuses these channels at this rate; some need consecutive inputs on one range"
        )));
    }
    let convert_ns = if command.convert[0] == TRIGGER_TIMER {
        f64::from(command.convert[1])
    } else {
        0.0
    };
    let rate_hz = 1e9
        / if command.scan_begin[0] == TRIGGER_TIMER {
            f64::from(command.scan_begin[1])
        } else {
            convert_ns * f64::from(width)
        };
    if (rate_hz / asked_hz - 1.0).abs() > 0.05 {
        return Err(Error::new(format!(
            "{path}: the nearest that the board has to {asked_hz} Hz is {rate_hz:.1} Hz; change `rate_hz`"
        )));
    }
    let file = handle.file().map_err(failed)?;
    for (place, input) in board.inputs.iter_mut().enumerate() {
        (input.channel.rate_hz, input.channel.time_offset_s) =
            (rate_hz, place as f64 * convert_ns / 1e9);
    }
    let sample_bytes = if flags & WIDE_SAMPLES == 0 { 2 } else { 4 };
    Ok(Box::new(Stream {
        file,
        board,
        command,
        channels,
        rate_hz,
        sample_bytes,
        pending: Vec::new(),
        started: None,
        next: 0,
    }))
}

impl Stream {
    fn start(&mut self) -> std::io::Result<()> {
        self.board
            .handle
            .submit(&mut self.command, &self.channels, true)?;
        self.pending.clear();
        match self.started {
            Some(started) => {
                self.next = crate::drivers::frame_after_loss(started, self.rate_hz, self.next)
            }
            None => self.started = Some(Instant::now()),
        }
        Ok(())
    }

    fn receive(&mut self) -> std::io::Result<()> {
        if self.started.is_none() {
            self.start()?;
        }
        let mut buffer = [0; 1 << 16];
        match self.file.read(&mut buffer) {
            Ok(count @ 1..) => self.pending.extend(&buffer[..count]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() != ErrorKind::BrokenPipe => return Err(error),
            // An overrun, or the end of a counted run.
            _ => self
                .board
                .handle
                .cancel(self.board.subdevice)
                .and_then(|_| self.start())?,
        }
        Ok(())
    }
}

impl Device for Stream {
    fn inputs(&self) -> Vec<Input> {
        self.board.inputs.clone()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        self.receive()
            .map_err(|error| failed(&self.board.path, &error))?;
        let (width, first) = (self.channels.len(), self.next);
        let frames = self.pending.len() / (width * self.sample_bytes);
        let bytes: Vec<_> = self
            .pending
            .drain(..frames * width * self.sample_bytes)
            .collect();
        let counts: Vec<u32> = match self.sample_bytes {
            2 => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&word| u16::from_ne_bytes(word).into())
                .collect(),
            _ => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&word| u32::from_ne_bytes(word))
                .collect(),
        };
        let values = counts
            .into_iter()
            .enumerate()
            .map(|(index, count)| self.board.volts(index % width, count))
            .collect();
        self.next += frames;
        Ok(Vec::from_iter((frames > 0).then_some(Packet::Samples {
            rate_hz: self.rate_hz,
            first,
            values,
        })))
    }

    fn notes(&self) -> Vec<(String, Value)> {
        vec![("board".to_owned(), json!(self.board.handle.names()[1]))]
    }

    fn patience(&self) -> Duration {
        Duration::from_secs_f64(3.0 + LARGEST_BLOCK / (self.rate_hz * self.channels.len() as f64))
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        drop(self.board.handle.cancel(self.board.subdevice));
    }
}
