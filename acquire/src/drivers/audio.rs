//! A sound card, through cpal.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{FromSample, Sample, SampleFormat, SizedSample};
use eupnea_formats::Channel;

use super::{Found, frame_after_loss};
use crate::{Device, Error, Input, Packet, Result, Session};

/// How many of the card's buffers may wait to be read.
const WAITING_BUFFERS: usize = 4096;
/// How long a read waits for a buffer.
const READ_WAIT: Duration = Duration::from_millis(100);
/// A card's converter may have no more bits than this, whatever its format has.
const SURE_BITS: usize = 16;

struct Card {
    stream: cpal::Stream,
    packets: Receiver<Result<Packet>>,
    inputs: Vec<Input>,
    flags: Arc<Flags>,
}

/// What the reader's thread and the card's callbacks tell each other.
#[derive(Default)]
struct Flags {
    /// Until the first read, what the card delivers is not kept.
    wanted: AtomicBool,
    overran: AtomicBool,
}

/// Turns the card's buffers into packets, on the card's own thread.
struct Capture {
    sender: SyncSender<Result<Packet>>,
    flags: Arc<Flags>,
    rate_hz: f64,
    /// How many values each of the card's frames has.
    width: usize,
    chosen: Vec<usize>,
    started: Option<Instant>,
    next: usize,
}

impl Capture {
    /// Values are shares of full scale.
    fn deliver<T: Sample>(&mut self, buffer: &[T])
    where
        f64: FromSample<T>,
    {
        if !self.flags.wanted.load(Ordering::Relaxed) {
            return;
        }
        // Every buffer comes at its own end, so the first one's arrival stands for frame 0, and
        // any other's for its first frame.
        let started = *self.started.get_or_insert_with(Instant::now);
        if self.flags.overran.swap(false, Ordering::Relaxed) && self.next > 0 {
            self.next = frame_after_loss(started, self.rate_hz, self.next);
        }
        let mut values = Vec::new();
        for frame in buffer.chunks_exact(self.width) {
            values.extend(
                self.chosen
                    .iter()
                    .map(|&index| f64::from_sample(frame[index])),
            );
        }
        let packet = Packet::Samples {
            rate_hz: self.rate_hz,
            first: self.next,
            values,
        };
        // A buffer that finds no room is skipped over, and so is a gap.
        drop(self.sender.try_send(Ok(packet)));
        self.next += buffer.len() / self.width;
    }

    /// Gives itself to a stream of `card`, which has yet to be played.
    fn attach(self, card: &cpal::Device, format: SampleFormat) -> Result<cpal::Stream> {
        match format {
            SampleFormat::I8 => self.attach_as::<i8>(card),
            SampleFormat::U8 => self.attach_as::<u8>(card),
            SampleFormat::I16 => self.attach_as::<i16>(card),
            SampleFormat::U16 => self.attach_as::<u16>(card),
            SampleFormat::I24 => self.attach_as::<cpal::I24>(card),
            SampleFormat::U24 => self.attach_as::<cpal::U24>(card),
            SampleFormat::I32 => self.attach_as::<i32>(card),
            SampleFormat::U32 => self.attach_as::<u32>(card),
            SampleFormat::F32 => self.attach_as::<f32>(card),
            SampleFormat::F64 => self.attach_as::<f64>(card),
            other => Err(Error::new(format!(
                "sound card: its samples are {other}, which cannot be read; set it to 16, 24 or 32 bits"
            ))),
        }
    }

    fn attach_as<T: SizedSample>(mut self, card: &cpal::Device) -> Result<cpal::Stream>
    where
        f64: FromSample<T>,
    {
        let config = cpal::StreamConfig {
            channels: self.width as u16,
            sample_rate: self.rate_hz as u32,
            buffer_size: cpal::BufferSize::Default,
        };
        let flags = self.flags.clone();
        let faults = self.sender.clone();
        let complain = move |error: cpal::Error| match error.kind() {
            cpal::ErrorKind::Xrun => flags.overran.store(true, Ordering::Relaxed),
            _ => drop(faults.try_send(Err(failed(error)))),
        };
        let deliver = move |buffer: &[T], _: &cpal::InputCallbackInfo| self.deliver(buffer);
        card.build_input_stream(config, deliver, complain, None)
            .map_err(failed)
    }
}

fn failed(error: cpal::Error) -> Error {
    Error::new(format!(
        "sound card: {error}; check that it is attached, \
         and that it has this rate and these channels"
    ))
}

fn name(card: &cpal::Device) -> String {
    card.id().map(|id| id.to_string()).unwrap_or_default()
}

pub(super) fn attached() -> Result<Vec<Found>> {
    let cards = cpal::default_host().input_devices().map_err(failed)?;
    Ok(cards.map(|card| describe(&card)).collect())
}

fn describe(card: &cpal::Device) -> Found {
    Found {
        name: name(card),
        about: card
            .description()
            .map(|description| description.name().to_owned())
            .unwrap_or_default(),
    }
}

fn find(host: &cpal::Host, wanted: Option<&str>) -> Result<cpal::Device> {
    let card = match wanted {
        Some(wanted) => host
            .input_devices()
            .map_err(failed)?
            .find(|card| name(card) == wanted),
        None => host.default_input_device(),
    };
    card.ok_or_else(|| Error::new("there is no such sound card; `eupnea devices` lists them"))
}

/// A card that lacks the rate might run at its nearest without a word.
fn check_rate(card: &cpal::Device, rate_hz: f64) -> Result<()> {
    let mut configs = card.supported_input_configs().map_err(failed)?;
    if configs.any(|config| config.contains_rate(rate_hz as u32)) {
        return Ok(());
    }
    Err(Error::new(format!(
        "sound card: it cannot record at {rate_hz} Hz"
    )))
}

/// The lowest and highest sample, as shares of full scale.
fn limits(format: SampleFormat) -> [f64; 2] {
    let bits = SURE_BITS.min(format.sample_size() * u8::BITS as usize);
    [-1.0, 1.0 - 2.0 / f64::from(1 << bits)]
}

pub(super) fn open(wanted_card: Option<&str>, session: &Session) -> Result<Box<dyn Device>> {
    let rate_hz = session.needed_rate_hz()?.round();
    let host = cpal::default_host();
    let card = find(&host, wanted_card)?;
    let own = card.default_input_config().map_err(failed)?;
    let with_own_rate = |error: Error| {
        let own_hz = own.sample_rate();
        if f64::from(own_hz) == rate_hz {
            return error;
        }
        Error::new(format!(
            "{error}. Its own rate is {own_hz} Hz, so try `rate_hz: {own_hz}`"
        ))
    };
    check_rate(&card, rate_hz).map_err(with_own_rate)?;
    let width = session
        .channels
        .iter()
        .map(|wiring| wiring.input + 1)
        .fold(usize::from(own.channels()), usize::max);
    let (sender, packets) = sync_channel(WAITING_BUFFERS);
    let flags = Arc::new(Flags::default());
    let capture = Capture {
        sender,
        flags: flags.clone(),
        rate_hz,
        width,
        chosen: session.chosen(width)?,
        started: None,
        next: 0,
    };
    let inputs = session
        .channels
        .iter()
        .map(|wiring| {
            Input::new(
                Channel::new(&wiring.name, "", rate_hz, 0),
                Some(limits(own.sample_format())),
            )
        })
        .collect();
    Ok(Box::new(Card {
        stream: capture
            .attach(&card, own.sample_format())
            .map_err(with_own_rate)?,
        packets,
        inputs,
        flags,
    }))
}

impl Device for Card {
    fn inputs(&self) -> Vec<Input> {
        self.inputs.clone()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        if !self.flags.wanted.swap(true, Ordering::Relaxed) {
            self.stream.play().map_err(failed)?;
        }
        match self.packets.recv_timeout(READ_WAIT) {
            Ok(packet) => Ok(vec![packet?]),
            Err(_) => Ok(Vec::new()),
        }
    }
}
