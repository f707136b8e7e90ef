//! A sound card, through cpal.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant};

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use eupnea_formats::Channel;

use crate::{Device, Error, Input, Packet, Result, Session};

const WAITING_BUFFERS: usize = 4096;

struct Card {
    stream: cpal::Stream,
    packets: Receiver<Result<Packet>>,
    inputs: Vec<Input>,
    /// Until the first read, what the card delivers is not kept.
    wanted: Arc<AtomicBool>,
}

fn failed(error: cpal::Error) -> Error {
    Error::new(format!(
        "sound card: {error}; check that it is attached, and that it has this rate and these channels"
    ))
}

fn name(card: &cpal::Device) -> String {
    card.id().map(|id| id.to_string()).unwrap_or_default()
}

pub(super) fn attached() -> Result<Vec<(String, String)>> {
    let about = |card| {
        (
            name(&card),
            card.description()
                .map(|description| description.name().to_owned())
                .unwrap_or_default(),
        )
    };
    Ok(cpal::default_host()
        .input_devices()
        .map_err(failed)?
        .map(about)
        .collect())
}

pub(super) fn open(wanted_card: Option<&str>, session: &Session) -> Result<Box<dyn Device>> {
    let (host, rate_hz) = (cpal::default_host(), session.needed_rate_hz()?.round());
    let card = match wanted_card {
        Some(wanted) => host
            .input_devices()
            .map_err(failed)?
            .find(|card| name(card) == wanted),
        None => host.default_input_device(),
    };
    let card =
        card.ok_or_else(|| Error::new("there is no such sound card; `eupnea devices` lists them"))?;
    let usual = card.default_input_config().map_err(failed)?.channels();
    let width = session
        .channels
        .iter()
        .map(|wiring| wiring.input + 1)
        .fold(usize::from(usual), usize::max);
    let chosen = session.chosen(width)?;

    let (sender, packets) = sync_channel(WAITING_BUFFERS);
    let (wanted, overran) = (
        Arc::new(AtomicBool::new(false)),
        Arc::new(AtomicBool::new(false)),
    );
    let (faults, overruns, keeps, mut started, mut next) =
        (sender.clone(), overran.clone(), wanted.clone(), None, 0);
    let deliver = move |buffer: &[f32], _: &cpal::InputCallbackInfo| {
        if !keeps.load(Ordering::Relaxed) {
            return;
        }
        // Every buffer comes at its own end, so the first one's arrival stands for frame 0 and any other's for its first frame.
        let started = *started.get_or_insert_with(Instant::now);
        if overran.swap(false, Ordering::Relaxed) && next > 0 {
            next = super::frame_after_loss(started, rate_hz, next);
        }
        let values = buffer
            .chunks_exact(width)
            .flat_map(|frame| chosen.iter().map(|&index| f64::from(frame[index])))
            .collect();
        // A buffer that finds no room is skipped over, and so is a gap.
        drop(sender.try_send(Ok(Packet::Samples {
            rate_hz,
            first: next,
            values,
        })));
        next += buffer.len() / width;
    };
    let complain = move |error: cpal::Error| match error.kind() {
        cpal::ErrorKind::Xrun => overruns.store(true, Ordering::Relaxed),
        _ => drop(faults.try_send(Err(failed(error)))),
    };
    let config = cpal::StreamConfig {
        channels: width as u16,
        sample_rate: rate_hz as u32,
        buffer_size: cpal::BufferSize::Default,
    };
    let input = |wiring: &crate::session::Wiring| {
        Input::new(
            Channel::new(&wiring.name, "", rate_hz, 0),
            Some([-1.0, 32_767.0 / 32_768.0]),
        )
    };
    let stream = card
        .build_input_stream(config, deliver, complain, None)
        .map_err(failed)?;
    Ok(Box::new(Card {
        stream,
        packets,
        inputs: session.channels.iter().map(input).collect(),
        wanted,
    }))
}

impl Device for Card {
    fn inputs(&self) -> Vec<Input> {
        self.inputs.clone()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        if !self.wanted.swap(true, Ordering::Relaxed) {
            self.stream.play().map_err(failed)?;
        }
        self.packets
            .recv_timeout(Duration::from_millis(100))
            .into_iter()
            .collect()
    }
}
