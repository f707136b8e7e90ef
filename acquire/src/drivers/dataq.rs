//! DATAQ's USB instruments in CDC mode. This follows DATAQ's example programs, and is not verified on hardware.

use std::io::{ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use serialport::{SerialPort, SerialPortType};

use crate::{Device, Error, Input, Packet, Result, Session};

const VENDOR_ID: u16 = 0x0683;
const CLOCK_HZ: f64 = 60e6;
/// The text that ends the data when the instrument's buffer overflows.
const OVERFLOW: &[u8] = b"stop 01";
const TRIAL_S: f64 = 1.0;
const ANSWER: Duration = Duration::from_secs(2);

struct Model {
    number: &'static str,
    /// The ± volts of range code 0, 1 and so on.
    ranges_v: &'static [f64],
    inputs: usize,
    least_srate: f64,
    most_dec: f64,
}

const WIDE_V: &[f64] = &[100.0, 50.0, 20.0, 10.0, 5.0, 2.0];
const MODELS: [Model; 6] = [
    Model {
        number: "1100",
        ranges_v: &[10.0],
        inputs: 4,
        least_srate: 1500.0,
        most_dec: 1.0,
    },
    Model {
        number: "1110",
        ranges_v: &[10.0],
        inputs: 8,
        least_srate: 375.0,
        most_dec: 1.0,
    },
    Model {
        number: "1120",
        ranges_v: WIDE_V,
        inputs: 4,
        least_srate: 375.0,
        most_dec: 512.0,
    },
    Model {
        number: "2108",
        ranges_v: &[10.0],
        inputs: 8,
        least_srate: 375.0,
        most_dec: 512.0,
    },
    Model {
        number: "4108",
        ranges_v: &[10.0, 5.0, 2.0, 1.0, 0.5, 0.2],
        inputs: 8,
        least_srate: 375.0,
        most_dec: 512.0,
    },
    Model {
        number: "4208",
        ranges_v: WIDE_V,
        inputs: 8,
        least_srate: 375.0,
        most_dec: 512.0,
    },
];

struct Port {
    name: String,
    serial: Box<dyn SerialPort>,
}

impl Port {
    fn failed(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!(
            "{}: {cause}; check the cable, and that the instrument's light blinks yellow",
            self.name
        ))
    }

    fn send(&mut self, command: &str) -> Result<()> {
        self.serial
            .write_all(format!("{command}\r").as_bytes())
            .map_err(|error| self.failed(error))
    }

    /// Adds what comes within a moment to `bytes`, and says how much that is.
    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<usize> {
        let mut buffer = [0; 1 << 14];
        let count = match self.serial.read(&mut buffer) {
            Err(error) if [ErrorKind::TimedOut, ErrorKind::Interrupted].contains(&error.kind()) => {
                0
            }
            Ok(0) => return Err(self.failed("the instrument has gone")),
            other => other.map_err(|error| self.failed(error))?,
        };
        bytes.extend(&buffer[..count]);
        Ok(count)
    }

    /// An idle instrument echoes a command, with any answer after it.
    fn ask(&mut self, command: &str) -> Result<String> {
        let (mut bytes, asked) = (Vec::new(), Instant::now());
        self.send(command)?;
        while !bytes.contains(&b'\r') && asked.elapsed() < ANSWER {
            self.receive(&mut bytes)?;
        }
        let echo = String::from_utf8_lossy(&bytes).replace('\0', "");
        echo.trim()
            .strip_prefix(command)
            .map(|answer| answer.trim().to_owned())
            .ok_or_else(|| self.failed(format!("`{command}` got no echo")))
    }

    fn stop(&mut self) -> Result<()> {
        let asked = Instant::now();
        self.send("stop")?;
        while (self.receive(&mut Vec::new())? > 0 || asked.elapsed() < ANSWER / 10)
            && asked.elapsed() < ANSWER
        {}
        Ok(())
    }

    /// Sets the divisors for about `wanted_hz`, and returns the rate that they give.
    fn set_rate(&mut self, model: &Model, wanted_hz: f64) -> Result<f64> {
        let divisor = CLOCK_HZ / wanted_hz;
        let choices = (1..=model.most_dec as u32)
            .map(|dec| (f64::from(dec), (divisor / f64::from(dec)).round()));
        let choices = choices.filter(|(_, srate)| (model.least_srate..=65_535.0).contains(srate));
        let Some((dec, srate)) = choices.min_by(|a, b| {
            (a.0 * a.1 - divisor)
                .abs()
                .total_cmp(&(b.0 * b.1 - divisor).abs())
        }) else {
            let (slowest, fastest) = (
                CLOCK_HZ / 65_535.0 / model.most_dec,
                CLOCK_HZ / model.least_srate,
            );
            return Err(Error::new(format!(
                "the DI-{} samples at {slowest:.1} to {fastest} Hz; change `rate_hz`",
                model.number
            )));
        };
        if model.most_dec > 1.0 {
            self.ask(&format!("dec {dec}"))?;
        }
        self.ask(&format!("srate {srate}"))
            .map(|_| CLOCK_HZ / srate / dec)
    }

    /// Frames a second in a short run, from the first bytes to the last.
    fn trial_rate_hz(&mut self, frame_bytes: usize, packet_s: f64) -> Result<f64> {
        let (began, mut arrivals) = (Instant::now(), Vec::new());
        self.send("start")?;
        while began.elapsed().as_secs_f64() < TRIAL_S + 4.0 * packet_s {
            let count = self.receive(&mut Vec::new())?;
            arrivals.extend((count > 0).then(|| (began.elapsed().as_secs_f64(), count)));
        }
        self.stop()?;
        let [(first_s, _), .., (last_s, _)] = arrivals[..] else {
            return Err(self.failed("no samples came"));
        };
        Ok(
            arrivals[1..].iter().map(|arrival| arrival.1).sum::<usize>() as f64
                / frame_bytes as f64
                / (last_s - first_s),
        )
    }
}

struct Instrument {
    port: Port,
    model: &'static Model,
    inputs: Vec<Input>,
    rate_hz: f64,
    packet_s: f64,
    pending: Vec<u8>,
    started: Option<Instant>,
    next: usize,
}

pub(super) fn attached() -> Result<Vec<(String, String)>> {
    // Without this folder, as in some containers, the library would panic.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let ports = serialport::available_ports()
        .map_err(|error| Error::new(format!("serial ports cannot be listed: {error}")))?;
    let own = |port: serialport::SerialPortInfo| match port.port_type {
        SerialPortType::UsbPort(usb) if usb.vid == VENDOR_ID => Some((
            port.port_name,
            format!(
                "{} (not verified on hardware)",
                usb.product.unwrap_or_default()
            ),
        )),
        _ => None,
    };
    Ok(ports.into_iter().filter_map(own).collect())
}

pub(super) fn open(name: &str, session: &Session) -> Result<Box<dyn Device>> {
    let (asked_hz, width) = (session.needed_rate_hz()?, session.channels.len());
    let serial = serialport::new(name, 115_200)
        .timeout(Duration::from_millis(50))
        .open();
    let mut port = Port {
        name: name.to_owned(),
        serial: serial.map_err(|error| {
            Error::new(format!("{name}: {error}; `eupnea devices` lists the ports"))
        })?,
    };
    port.stop()?;
    let number = port.ask("info 1")?;
    let unknown = || {
        Error::new(format!(
            "{name}: model `{number}` is not known; the known ones are DI-{}",
            MODELS.map(|model| model.number).join(", DI-")
        ))
    };
    let model = MODELS
        .iter()
        .find(|model| number == model.number)
        .ok_or_else(unknown)?;
    session.chosen(model.inputs)?;
    // A packet should fill about twenty times a second.
    let size_code = (asked_hz * width as f64 / 160.0)
        .log2()
        .floor()
        .clamp(0.0, 7.0);
    let packet_s = 8.0 * size_code.exp2() / asked_hz;
    port.ask("encode 0")
        .and_then(|_| port.ask(&format!("ps {size_code}")))?;
    let mut ranges_v = Vec::new();
    for (place, wiring) in session.channels.iter().enumerate() {
        let code = model
            .ranges_v
            .iter()
            .position(|&volts| wiring.range.is_none_or(|range| range == [-volts, volts]));
        let code = code.ok_or_else(|| {
            Error::new(format!(
                "channel `{}`: the DI-{number} has the ranges ±{:?} V; choose one",
                wiring.name, model.ranges_v
            ))
        })?;
        port.ask(&format!("slist {place} {}", code * 256 + wiring.input))?;
        if model.most_dec > 1.0 {
            port.ask(&format!("filter {} 1", wiring.input))?;
        }
        ranges_v.push(model.ranges_v[code]);
    }
    let rate_hz = settle_rate(&mut port, model, asked_hz, width, packet_s)?;
    // Twelve bits are left-aligned, so the highest count of any model is at least this.
    let input = |(wiring, volts): (&crate::session::Wiring, f64)| {
        wiring.in_volts(rate_hz, volts / 32_768.0, 0.0, [-32_768.0, 32_752.0])
    };
    let inputs = session.channels.iter().zip(ranges_v).map(input).collect();
    Ok(Box::new(Instrument {
        port,
        model,
        inputs,
        rate_hz,
        packet_s,
        pending: Vec::new(),
        started: None,
        next: 0,
    }))
}

/// Sources differ on whether the rate is each channel's or is shared among them, so it is measured.
fn settle_rate(
    port: &mut Port,
    model: &Model,
    asked_hz: f64,
    width: usize,
    packet_s: f64,
) -> Result<f64> {
    let mut measured_hz = 0.0;
    for sharers in [1.0, width as f64] {
        let rate_hz = port.set_rate(model, asked_hz * sharers)? / sharers;
        measured_hz = port.trial_rate_hz(2 * width, packet_s)?;
        if (measured_hz / rate_hz - 1.0).abs() < 0.2 {
            return Ok(rate_hz);
        }
    }
    Err(Error::new(format!(
        "{}: it was asked for {asked_hz} Hz and gives {measured_hz:.1} Hz; try another rate, or update its firmware",
        port.name
    )))
}

impl Device for Instrument {
    fn inputs(&self) -> Vec<Input> {
        self.inputs.clone()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        if self.started.is_none() {
            self.port.send("start")?;
        }
        let started = *self.started.get_or_insert_with(Instant::now);
        self.port.receive(&mut self.pending)?;
        // The text may straddle two reads, so an end that could be its start waits for the next.
        let overflow = self
            .pending
            .windows(OVERFLOW.len())
            .position(|window| window == OVERFLOW);
        let held = (1..OVERFLOW.len())
            .rfind(|&length| self.pending.ends_with(&OVERFLOW[..length]))
            .unwrap_or(0);
        let frames = overflow.unwrap_or(self.pending.len() - held) / (2 * self.inputs.len());
        let bytes: Vec<_> = self
            .pending
            .drain(..2 * frames * self.inputs.len())
            .collect();
        // The DI-1100 puts its digital inputs in the lowest two bits.
        let mask = if self.model.number == "1100" { !3 } else { !0 };
        let volts = |(word, input): (&[u8; 2], &Input)| {
            f64::from(i16::from_le_bytes(*word) & mask) * input.channel.gain
        };
        let packet = Packet::Samples {
            rate_hz: self.rate_hz,
            first: self.next,
            values: bytes
                .as_chunks()
                .0
                .iter()
                .zip(self.inputs.iter().cycle())
                .map(volts)
                .collect(),
        };
        self.next += frames;
        if overflow.is_some() {
            self.pending.clear();
            // If it has gone, the next read says so, after these samples are safe.
            drop(self.port.stop().and_then(|()| self.port.send("start")));
            self.next = super::frame_after_loss(started, self.rate_hz, self.next);
        }
        Ok(Vec::from_iter((frames > 0).then_some(packet)))
    }

    fn notes(&self) -> Vec<(String, Value)> {
        vec![(
            "instrument".to_owned(),
            json!(format!(
                "DI-{}, with a driver that is not verified on hardware",
                self.model.number
            )),
        )]
    }

    fn patience(&self) -> Duration {
        Duration::from_secs_f64(3.0 + self.packet_s)
    }
}

impl Drop for Instrument {
    fn drop(&mut self) {
        drop(self.port.send("stop"));
    }
}
