//! Plays a recording as if it came from a device.

use std::path::Path;
use std::time::{Duration, Instant};

use eupnea_formats::{ReadOptions, Recording};

use crate::{Device, Input, Packet, Result, Session};

const TICK: Duration = Duration::from_millis(20);
const MOST_VALUES: f64 = 1e6;

struct Replay {
    recording: Recording,
    chosen: Vec<usize>,
    /// Each rate, its channels, and its next sample in the file.
    groups: Vec<(f64, Vec<usize>, usize)>,
    speed: f64,
    started: Option<Instant>,
    reached_s: f64,
}

pub(super) fn open(
    file: &Path,
    read: &ReadOptions,
    speed: f64,
    session: &Session,
) -> Result<Box<dyn Device>> {
    let recording = eupnea_formats::open_with(file, read)?;
    let chosen = session.chosen(recording.channels().len())?;
    let group = |rate_hz| {
        (
            rate_hz,
            chosen
                .iter()
                .copied()
                .filter(|&index| recording.channels()[index].rate_hz == rate_hz)
                .collect::<Vec<_>>(),
            0,
        )
    };
    let groups = recording
        .rates_hz()
        .into_iter()
        .map(group)
        .filter(|group| !group.1.is_empty())
        .collect();
    Ok(Box::new(Replay {
        recording,
        chosen,
        groups,
        speed,
        started: None,
        reached_s: 0.0,
    }))
}

impl Device for Replay {
    fn inputs(&self) -> Vec<Input> {
        self.chosen
            .iter()
            .map(|&index| Input::new(self.recording.channels()[index].clone(), None))
            .collect()
    }

    fn read(&mut self) -> Result<Vec<Packet>> {
        let (recording, started) = (
            &self.recording,
            *self.started.get_or_insert_with(Instant::now),
        );
        std::thread::sleep(TICK);
        let values_a_second: f64 = self
            .groups
            .iter()
            .map(|(rate_hz, channels, _)| rate_hz * channels.len() as f64)
            .sum();
        let until_s = (started.elapsed().as_secs_f64() * self.speed)
            .min(self.reached_s + MOST_VALUES / values_a_second);
        let events = recording
            .events()
            .iter()
            .filter(|event| (self.reached_s..until_s).contains(&event.time_s));
        let mut packets: Vec<_> = events.cloned().map(Packet::Event).collect();
        for (rate_hz, channels, next) in &mut self.groups {
            let samples = channels
                .iter()
                .map(|&index| recording.channels()[index].samples)
                .max()
                .unwrap_or(0);
            let due = (*next..samples)
                .take_while(|&sample| recording.time_s(*rate_hz, sample) < until_s)
                .count();
            // A pause in the file is skipped over, and so becomes a gap.
            let resumed = recording
                .resumptions()
                .iter()
                .map(|resumption| resumption.sample(*rate_hz))
                .filter(|sample| (*next + 1..*next + due).contains(sample));
            for end in resumed.chain([*next + due]).collect::<Vec<_>>() {
                let mut values = vec![f64::NAN; (end - *next) * channels.len()];
                for (place, &index) in channels.iter().enumerate() {
                    let own = recording.channels()[index].samples;
                    let column = recording.read(index, own.min(*next)..own.min(end))?;
                    values
                        .iter_mut()
                        .skip(place)
                        .step_by(channels.len())
                        .zip(column)
                        .for_each(|(value, own)| *value = own);
                }
                packets.push(Packet::Samples {
                    rate_hz: *rate_hz,
                    first: (recording.time_s(*rate_hz, *next) * *rate_hz).round() as usize,
                    values,
                });
                *next = end;
            }
        }
        self.reached_s = until_s;
        packets.retain(
            |packet| !matches!(packet, Packet::Samples { values, .. } if values.is_empty()),
        );
        packets.extend((until_s >= recording.duration_s()).then_some(Packet::End));
        Ok(packets)
    }

    fn patience(&self) -> Duration {
        Duration::from_secs(86_400)
    }

    fn speed(&self) -> f64 {
        self.speed
    }
}
