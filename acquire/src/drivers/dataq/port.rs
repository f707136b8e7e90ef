//! The serial port of an instrument: commands out, and echoes or data back.

use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use serialport::SerialPort;

use crate::{Error, Result};

/// Any rate will do, since the port is USB.
const BAUD: u32 = 115_200;
/// How long a read waits for bytes.
const READ_WAIT: Duration = Duration::from_millis(50);
/// The most bytes that one read takes.
const READ_BYTES: usize = 1 << 14;
/// How long an instrument has to answer, or to stop.
const ANSWER: Duration = Duration::from_secs(2);
/// After `stop`, input is discarded for at least this long.
const LEAST_DRAINING: Duration = Duration::from_millis(200);

pub(super) struct Port {
    pub name: String,
    serial: Box<dyn SerialPort>,
}

impl Port {
    pub(super) fn open(name: &str) -> Result<Self> {
        match serialport::new(name, BAUD).timeout(READ_WAIT).open() {
            Ok(serial) => Ok(Self {
                name: name.to_owned(),
                serial,
            }),
            Err(error) => Err(Error::new(format!(
                "{name}: {error}; `eupnea devices` lists the ports"
            ))),
        }
    }

    pub(super) fn failed(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!(
            "{}: {cause}; check the cable, and that the instrument's light blinks yellow",
            self.name
        ))
    }

    pub(super) fn send(&mut self, command: &str) -> Result<()> {
        self.serial
            .write_all(format!("{command}\r").as_bytes())
            .map_err(|error| self.failed(error))
    }

    /// Adds what comes within a moment to `bytes`, and says how much that is.
    pub(super) fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<usize> {
        let mut buffer = [0; READ_BYTES];
        let count = match self.serial.read(&mut buffer) {
            Ok(0) => return Err(self.failed("the instrument has gone")),
            Ok(count) => count,
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => 0,
            Err(error) => return Err(self.failed(error)),
        };
        bytes.extend(&buffer[..count]);
        Ok(count)
    }

    /// An idle instrument echoes a command, with any answer after it.
    pub(super) fn ask(&mut self, command: &str) -> Result<String> {
        let asked = Instant::now();
        self.send(command)?;
        let mut bytes = Vec::new();
        while !bytes.contains(&b'\r') && asked.elapsed() < ANSWER {
            self.receive(&mut bytes)?;
        }
        let echo = String::from_utf8_lossy(&bytes).replace('\0', "");
        match echo.trim().strip_prefix(command) {
            Some(answer) => Ok(answer.trim().to_owned()),
            None => Err(self.failed(format!("`{command}` got no echo"))),
        }
    }

    /// Stops a run, and discards what was still on its way.
    pub(super) fn stop(&mut self) -> Result<()> {
        let asked = Instant::now();
        self.send("stop")?;
        loop {
            let is_quiet = self.receive(&mut Vec::new())? == 0;
            let waited = asked.elapsed();
            if (is_quiet && waited >= LEAST_DRAINING) || waited >= ANSWER {
                return Ok(());
            }
        }
    }
}
