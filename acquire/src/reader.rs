//! The thread that reads the device. It never waits on the disk or the screen.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::{Device, Error, Packet, Result};

/// Values that may wait for the disk: 256 MiB of them. More are dropped, and show as a gap.
pub(crate) const MOST_WAITING_VALUES: usize = 32 << 20;

pub(crate) enum Message {
    Packet {
        packet: Packet,
        arrived: Instant,
    },
    Dropped(Dropped),
    Marker(String),
    /// The last message from the device.
    Closed {
        notes: Vec<(String, Value)>,
        fault: Option<Error>,
    },
}

/// Samples that found no room.
pub(crate) struct Dropped {
    pub rate_hz: f64,
    /// The device's number for their first frame.
    pub first: usize,
    pub value_count: usize,
}

pub(crate) struct Reader {
    pub sender: Sender<Message>,
    pub stop: Arc<AtomicBool>,
    receiver: Receiver<Message>,
    waiting_values: Arc<AtomicUsize>,
    most_waiting_values: usize,
    /// Until it is started.
    device: Option<Box<dyn Device>>,
}

impl Reader {
    pub(crate) fn new(device: Box<dyn Device>, most_waiting_values: usize) -> Self {
        let (sender, receiver) = channel();
        Self {
            sender,
            receiver,
            stop: Arc::default(),
            waiting_values: Arc::default(),
            most_waiting_values,
            device: Some(device),
        }
    }

    pub(crate) fn is_started(&self) -> bool {
        self.device.is_none()
    }

    /// The thread is never joined, so a driver that hangs cannot keep the recording from being closed.
    pub(crate) fn start(&mut self) {
        let Some(device) = self.device.take() else {
            return;
        };
        let pump = Pump {
            sender: self.sender.clone(),
            stop: self.stop.clone(),
            waiting_values: self.waiting_values.clone(),
            most_waiting_values: self.most_waiting_values,
        };
        std::thread::spawn(move || pump.run(device));
    }

    /// The next message, if one comes within `wait`.
    pub(crate) fn next(&self, wait: Duration) -> Option<Message> {
        let message = self.receiver.recv_timeout(wait).ok()?;
        if let Message::Packet { packet, .. } = &message {
            self.waiting_values
                .fetch_sub(value_count(packet), Ordering::Relaxed);
        }
        Some(message)
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

/// The thread's end of the queue.
struct Pump {
    sender: Sender<Message>,
    stop: Arc<AtomicBool>,
    waiting_values: Arc<AtomicUsize>,
    most_waiting_values: usize,
}

impl Pump {
    fn run(self, mut device: Box<dyn Device>) {
        let fault = self.forward(device.as_mut()).err();
        for packet in device.drain() {
            drop(self.sender.send(self.admit(packet)));
        }
        let notes = device.notes();
        // The device has stopped by the time that its end is told.
        drop(device);
        drop(self.sender.send(Message::Closed { notes, fault }));
    }

    fn forward(&self, device: &mut dyn Device) -> Result<()> {
        while !self.stop.load(Ordering::Relaxed) {
            for packet in device.read()? {
                let is_last = packet == Packet::End;
                let is_unheard = self.sender.send(self.admit(packet)).is_err();
                if is_last || is_unheard {
                    self.stop.store(true, Ordering::Relaxed);
                }
            }
        }
        Ok(())
    }

    /// The message for a packet. Samples are dropped if too many are waiting.
    fn admit(&self, packet: Packet) -> Message {
        let value_count = value_count(&packet);
        let is_full = self.waiting_values.load(Ordering::Relaxed) > self.most_waiting_values;
        if is_full && let Packet::Samples { rate_hz, first, .. } = packet {
            return Message::Dropped(Dropped {
                rate_hz,
                first,
                value_count,
            });
        }
        self.waiting_values
            .fetch_add(value_count, Ordering::Relaxed);
        Message::Packet {
            packet,
            arrived: Instant::now(),
        }
    }
}

fn value_count(packet: &Packet) -> usize {
    match packet {
        Packet::Samples { values, .. } => values.len(),
        Packet::Event(_) | Packet::End => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives ten packets of a hundred values, without a pause.
    struct Flood {
        next: usize,
    }

    impl Device for Flood {
        fn inputs(&self) -> Vec<crate::Input> {
            Vec::new()
        }

        fn read(&mut self) -> Result<Vec<Packet>> {
            let first = self.next;
            if first == 1000 {
                return Ok(vec![Packet::End]);
            }
            self.next += 100;
            Ok(vec![Packet::Samples {
                rate_hz: 1.0,
                first,
                values: vec![0.0; 100],
            }])
        }
    }

    #[test]
    fn a_stalled_disk_does_not_stall_the_device_and_every_loss_is_told() {
        let mut reader = Reader::new(Box::new(Flood { next: 0 }), 250);
        reader.start();
        while !reader.stop.load(Ordering::Relaxed) {
            std::thread::yield_now();
        }
        let mut dropped_firsts = Vec::new();
        for _ in 0..10 {
            if let Some(Message::Dropped(dropped)) = reader.next(Duration::from_secs(60)) {
                dropped_firsts.push(dropped.first);
            }
        }
        assert_eq!(dropped_firsts, [300, 400, 500, 600, 700, 800, 900]);
    }
}
