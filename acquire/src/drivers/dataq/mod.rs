//! DATAQ's USB instruments in CDC mode.
//!
//! This follows DATAQ's example programs, and is not verified on hardware.

mod model;
mod port;
mod setup;

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use serialport::{SerialPortInfo, SerialPortType};

use self::model::Model;
use self::port::Port;
use self::setup::Setup;
use super::{Found, frame_after_loss, samples_packets};
use crate::device::USUAL_PATIENCE;
use crate::session::Converter;
use crate::{Device, Error, Input, Packet, Result, Session};

/// DATAQ's number as a maker of USB devices.
const VENDOR_ID: u16 = 0x0683;
/// The text that ends the data when the instrument's buffer overflows.
const OVERFLOW: &[u8] = b"stop 01";
/// A sample is a little-endian i16.
const WORD_BYTES: usize = 2;
/// The count that stands for a range's volts.
const FULL_SCALE_COUNT: f64 = 32_768.0;
/// Twelve bits are left-aligned, so the highest count of any model is at least this.
const HIGHEST_COUNT: f64 = 32_752.0;

/// At this rate or more, the mains does not fold.
const UNFILTERED_HZ: f64 = 125.0;

struct Instrument {
    port: Port,
    model: &'static Model,
    inputs: Vec<Input>,
    rate_hz: f64,
    packet_s: f64,
    /// Bytes that have come, and are not yet whole frames.
    pending: Vec<u8>,
    started: Option<Instant>,
    next: usize,
}

pub(super) fn attached() -> Result<Vec<Found>> {
    // Without this folder, as in some containers, the library would panic.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let ports = serialport::available_ports()
        .map_err(|error| Error::new(format!("serial ports cannot be listed: {error}")))?;
    Ok(ports.into_iter().filter_map(instrument_at).collect())
}

fn instrument_at(port: SerialPortInfo) -> Option<Found> {
    match port.port_type {
        SerialPortType::UsbPort(usb) if usb.vid == VENDOR_ID => {
            let product = usb.product.unwrap_or_default();
            Some(Found {
                name: port.port_name,
                about: format!("{product} (not verified on hardware)"),
            })
        }
        _ => None,
    }
}

pub(super) fn open(name: &str, session: &Session) -> Result<Box<dyn Device>> {
    let asked_hz = session.needed_rate_hz()?;
    let mut port = Port::open(name)?;
    // It may still be scanning for another program.
    port.stop()?;
    let model = Model::numbered(&port.ask("info 1")?, name)?;
    session.chosen(model.inputs)?;
    let mut setup = Setup {
        port: &mut port,
        model,
        channels: &session.channels,
        asked_hz,
    };
    let packet_s = setup.set_packets()?;
    let ranges_v = setup.set_scan_list()?;
    let rate_hz = setup.settle_rate(packet_s)?;
    let inputs = session
        .channels
        .iter()
        .zip(ranges_v)
        .map(|(wiring, range_v)| wiring.in_volts(rate_hz, &converter(range_v)))
        .collect();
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

fn converter(range_v: f64) -> Converter {
    Converter {
        volts_a_count: range_v / FULL_SCALE_COUNT,
        volts_at_zero: 0.0,
        lowest_count: -FULL_SCALE_COUNT,
        highest_count: HIGHEST_COUNT,
    }
}

impl Instrument {
    /// Where the text of an overflow starts among the pending bytes.
    fn overflow_offset(&self) -> Option<usize> {
        let mut windows = self.pending.windows(OVERFLOW.len());
        windows.position(|window| window == OVERFLOW)
    }

    /// That text may straddle two reads, so an end that could be its start waits for the next.
    fn certain_bytes(&self) -> usize {
        let held = (1..OVERFLOW.len())
            .rfind(|&length| self.pending.ends_with(&OVERFLOW[..length]))
            .unwrap_or(0);
        self.pending.len() - held
    }

    /// Removes so many frames from the pending bytes, and returns their volts.
    fn take_frames(&mut self, frames: usize) -> Vec<f64> {
        let length = frames * self.inputs.len() * WORD_BYTES;
        let bytes: Vec<u8> = self.pending.drain(..length).collect();
        let (words, _) = bytes.as_chunks::<WORD_BYTES>();
        let mask = self.model.count_mask();
        words
            .iter()
            .zip(self.inputs.iter().cycle())
            .map(|(&word, input)| f64::from(i16::from_le_bytes(word) & mask) * input.channel.gain)
            .collect()
    }

    fn restart(&mut self, started: Instant) {
        self.pending.clear();
        // If it has gone, the next read says so, after the samples so far are safe.
        drop(self.port.stop().and_then(|()| self.port.send("start")));
        self.next = frame_after_loss(started, self.rate_hz, self.next);
    }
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
        let overflow = self.overflow_offset();
        let data_bytes = overflow.unwrap_or_else(|| self.certain_bytes());
        let frames = data_bytes / (WORD_BYTES * self.inputs.len());
        let values = self.take_frames(frames);
        let packets = samples_packets(self.rate_hz, self.next, values);
        self.next += frames;
        if overflow.is_some() {
            self.restart(started);
        }
        Ok(packets)
    }

    fn notes(&self) -> Vec<(String, Value)> {
        let instrument = format!(
            "DI-{}, with a driver that is not verified on hardware",
            self.model.number
        );
        vec![("instrument".to_owned(), json!(instrument))]
    }

    fn warnings(&self) -> Vec<String> {
        let unfiltered = format!(
            "the DI-{} does not average between samples, so hum and noise above {} Hz fold into the signal \
             unless the amplifier filters them; to filter them in the analysis, record faster",
            self.model.number,
            self.rate_hz as f32 / 2.0
        );
        Vec::from_iter(
            (!self.model.decimates() && self.rate_hz < UNFILTERED_HZ).then_some(unfiltered),
        )
    }

    fn patience(&self) -> Duration {
        USUAL_PATIENCE + Duration::from_secs_f64(self.packet_s)
    }
}

impl Drop for Instrument {
    fn drop(&mut self) {
        drop(self.port.send("stop"));
    }
}
