//! The thread that reads the device. It never waits on the disk or the screen.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::{Device, Error, Packet};

/// Samples that may wait for the disk: 256 MiB of them. More are dropped, and show as a gap.
pub(crate) const MOST_WAITING: usize = 32 << 20;

pub(crate) enum Message {
    Packet(Packet, Instant),
    /// Values from frame `first` on that found no room.
    Dropped {
        rate_hz: f64,
        first: usize,
        values: usize,
    },
    Marker(String),
    /// The last message: the device's notes, and its fault if it had one.
    Closed(Vec<(String, Value)>, Option<Error>),
}

pub(crate) struct Reader {
    pub sender: Sender<Message>,
    pub stop: Arc<AtomicBool>,
    receiver: Receiver<Message>,
    waiting: Arc<AtomicUsize>,
    /// Until it is started.
    device: Option<Box<dyn Device>>,
    most_waiting: usize,
}

impl Reader {
    pub(crate) fn new(device: Box<dyn Device>, most_waiting: usize) -> Self {
        let (sender, receiver) = channel();
        Self {
            sender,
            receiver,
            stop: Arc::default(),
            waiting: Arc::default(),
            device: Some(device),
            most_waiting,
        }
    }

    pub(crate) fn is_started(&self) -> bool {
        self.device.is_none()
    }

    /// The thread is never joined, so a driver that hangs cannot keep the recording from being closed.
    pub(crate) fn start(&mut self) {
        let Some(mut device) = self.device.take() else {
            return;
        };
        let (sender, stop, waiting, most_waiting) = (
            self.sender.clone(),
            self.stop.clone(),
            self.waiting.clone(),
            self.most_waiting,
        );
        std::thread::spawn(move || {
            let mut fault = None;
            while !stop.load(Ordering::Relaxed) && fault.is_none() {
                for packet in device
                    .read()
                    .map_err(|error| fault = Some(error))
                    .unwrap_or_default()
                {
                    stop.fetch_or(packet == Packet::End, Ordering::Relaxed);
                    let message = match &packet {
                        &Packet::Samples {
                            rate_hz,
                            first,
                            ref values,
                        } if waiting.load(Ordering::Relaxed) > most_waiting => Message::Dropped {
                            rate_hz,
                            first,
                            values: values.len(),
                        },
                        _ => {
                            waiting.fetch_add(size(&packet), Ordering::Relaxed);
                            Message::Packet(packet, Instant::now())
                        }
                    };
                    stop.fetch_or(sender.send(message).is_err(), Ordering::Relaxed);
                }
            }
            let notes = device.notes();
            drop(device);
            drop(sender.send(Message::Closed(notes, fault)));
        });
    }

    pub(crate) fn next(&self, wait: Duration) -> Option<Message> {
        let message = self.receiver.recv_timeout(wait).ok()?;
        if let Message::Packet(packet, _) = &message {
            self.waiting.fetch_sub(size(packet), Ordering::Relaxed);
        }
        Some(message)
    }
}

fn size(packet: &Packet) -> usize {
    if let Packet::Samples { values, .. } = packet {
        values.len()
    } else {
        0
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Flood(usize);

    impl Device for Flood {
        fn inputs(&self) -> Vec<crate::Input> {
            Vec::new()
        }

        fn read(&mut self) -> crate::Result<Vec<Packet>> {
            self.0 += 100;
            Ok(vec![if self.0 > 1000 {
                Packet::End
            } else {
                Packet::Samples {
                    rate_hz: 1.0,
                    first: self.0 - 100,
                    values: vec![0.0; 100],
                }
            }])
        }
    }

    #[test]
    fn a_stalled_disk_does_not_stall_the_device_and_every_loss_is_told() {
        let mut reader = Reader::new(Box::new(Flood(0)), 250);
        reader.start();
        while !reader.stop.load(Ordering::Relaxed) {
            std::thread::yield_now();
        }
        let messages: Vec<_> = (0..10)
            .filter_map(|_| reader.next(Duration::from_secs(60)))
            .collect();
        let dropped = messages.iter().filter_map(|message| {
            if let Message::Dropped { first, .. } = message {
                Some(*first)
            } else {
                None
            }
        });
        assert_eq!(
            dropped.collect::<Vec<_>>(),
            [300, 400, 500, 600, 700, 800, 900]
        );
    }
}
