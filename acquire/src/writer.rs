//! The thread that writes the journal.

use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use eupnea_analysis::alarm::Alarm;
use eupnea_formats::Event;
use eupnea_formats::store::Journal;
use serde_json::json;

use crate::reader::{Message, Reader};
use crate::{Error, Packet, Result, Status, Summary};

const SYNC_EVERY: Duration = Duration::from_millis(400);
const SHOW_EVERY: Duration = Duration::from_millis(50);
/// How long a device has to hand over its last samples.
const CLOSING: Duration = Duration::from_secs(2);
/// A device that skips more than this has lost count.
const LONGEST_GAP_S: f64 = 86_400.0;

/// The channels that share a rate.
pub(crate) struct Group {
    pub rate_hz: f64,
    /// Each one's index, and the gain and offset that are applied to the device's values.
    pub channels: Vec<(usize, f64, f64)>,
    /// The device's number for the recording's first frame.
    pub origin: usize,
    /// How many frames are wanted, how many are in the journal, and how many the device has reached.
    pub wanted: usize,
    pub written: usize,
    pub reached: usize,
}

pub(crate) struct Writer {
    pub journal: Journal,
    pub folder: PathBuf,
    pub groups: Vec<Group>,
    pub origin_s: f64,
    pub speed: f64,
    pub patience: Duration,
    /// The channel that it watches, and when it began to sound.
    pub alarm: Option<(usize, Alarm, Option<f64>)>,
    pub status: Status,
    /// When the first samples came, and how many frames they reached.
    pub first_arrival: Option<(Instant, usize)>,
}

impl Writer {
    pub(crate) fn run(mut self, mut reader: Reader, shown: &Mutex<Status>) -> Summary {
        reader.start();
        let fault = self.follow(&reader, shown).err();
        reader.stop.store(true, Ordering::Relaxed);
        let (
            closed,
            Self {
                journal,
                folder,
                status,
                ..
            },
        ) = (self.close(fault.as_ref()), self);
        // The journal holds everything that came before a failure, and opens as it is.
        let unfinished = closed.and_then(|()| Ok(journal.finish()?)).err();
        Summary {
            folder,
            status,
            finished: unfinished.is_none(),
            fault: fault.or(unfinished),
        }
    }

    fn follow(&mut self, reader: &Reader, shown: &Mutex<Status>) -> Result<()> {
        let (mut synced, mut showed, mut heard, mut stopped) =
            (Instant::now(), Instant::now(), Instant::now(), None);
        loop {
            match reader.next(SHOW_EVERY) {
                Some(Message::Closed(notes, fault)) => {
                    self.status.notes = notes;
                    return fault.filter(|_| !self.is_complete()).map_or(Ok(()), Err);
                }
                Some(Message::Marker(label)) => {
                    self.status.markers += 1;
                    self.journal
                        .append_event(&Event::new(self.status.elapsed_s, None, label))?;
                }
                Some(message) => {
                    self.take(message)?;
                    heard = Instant::now();
                }
                None if stopped.is_some_and(|stopped: Instant| stopped.elapsed() > CLOSING) => {
                    return Ok(());
                }
                None if heard.elapsed() > self.patience => {
                    return Err(Error::new(format!(
                        "the device has been silent for {:.0} s; check its cable and its power",
                        self.patience.as_secs_f64()
                    )));
                }
                None => {}
            }
            if reader.stop.fetch_or(self.is_complete(), Ordering::Relaxed) {
                stopped.get_or_insert_with(Instant::now);
            }
            if synced.elapsed() >= SYNC_EVERY {
                self.journal.sync()?;
                (synced, self.status.free_bytes) =
                    (Instant::now(), fs4::available_space(&self.folder).ok());
            }
            // A screen that holds the lock misses an update, and does not hold up the disk.
            if let Some(mut shown) = (showed.elapsed() >= SHOW_EVERY)
                .then(|| shown.try_lock().ok())
                .flatten()
            {
                (showed, *shown) = (Instant::now(), self.status.clone());
            }
        }
    }

    fn is_complete(&self) -> bool {
        self.groups
            .iter()
            .all(|group| group.reached >= group.wanted)
    }

    fn group(&self, rate_hz: f64) -> Result<usize> {
        self.groups
            .iter()
            .position(|group| group.rate_hz == rate_hz)
            .ok_or_else(|| {
                Error::new(format!(
                    "the driver sent samples at {rate_hz} Hz, which no channel has"
                ))
            })
    }

    fn take(&mut self, message: Message) -> Result<()> {
        match message {
            Message::Packet(
                Packet::Samples {
                    rate_hz,
                    first,
                    values,
                },
                arrived,
            ) => self.samples(self.group(rate_hz)?, first, values, arrived),
            Message::Packet(Packet::Event(mut event), _) => {
                event.time_s -= self.origin_s;
                let inside = event.time_s >= 0.0
                    && self
                        .groups
                        .iter()
                        .any(|group| event.time_s * group.rate_hz < group.wanted as f64);
                if inside {
                    self.journal.append_event(&event)?;
                }
                Ok(())
            }
            Message::Dropped {
                rate_hz,
                first,
                values,
            } => {
                let index = self.group(rate_hz)?;
                let group = &mut self.groups[index];
                group.reached = group
                    .wanted
                    .min((first + values / group.channels.len()).saturating_sub(group.origin));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn samples(
        &mut self,
        index: usize,
        first: usize,
        mut values: Vec<f64>,
        arrived: Instant,
    ) -> Result<()> {
        let Group {
            rate_hz,
            origin,
            wanted,
            written,
            ..
        } = self.groups[index];
        let (width, end) = (
            self.groups[index].channels.len(),
            first + values.len() / self.groups[index].channels.len(),
        );
        if index == 0 {
            let (since, before) = *self.first_arrival.get_or_insert((arrived, end));
            let waited_s = (arrived - since).as_secs_f64();
            self.status.measured_rate_hz = (waited_s >= 1.0)
                .then(|| end.saturating_sub(before) as f64 / waited_s / self.speed);
        }
        let (from, to) = (
            first.saturating_sub(origin).max(written),
            end.saturating_sub(origin).min(wanted),
        );
        if (from - written) as f64 > LONGEST_GAP_S * rate_hz {
            return Err(Error::new("the device skipped over a day; check its clock"));
        }
        self.groups[index].reached = to;
        if from >= to {
            return Ok(());
        }
        self.gap(index, from)?;
        let values = &mut values[(from + origin - first) * width..(to + origin - first) * width];
        for (frame, values) in (from..).zip(values.chunks_exact_mut(width)) {
            for (value, &(channel, gain, offset)) in
                values.iter_mut().zip(&self.groups[index].channels)
            {
                *value = *value * gain + offset;
                self.status.levels[channel].add(frame as f64 / rate_hz, *value);
            }
        }
        self.journal.append_samples(rate_hz, from, values)?;
        (self.groups[index].written, self.status.elapsed_s) =
            (to, self.status.elapsed_s.max(to as f64 / rate_hz));
        self.listen(index, from, values)
    }

    /// Marks the frames before `until` that never came.
    fn gap(&mut self, index: usize, until: usize) -> Result<()> {
        let Group {
            rate_hz, written, ..
        } = self.groups[index];
        if until > written {
            let lost_s = (until - written) as f64 / rate_hz;
            // One loss shows at every rate, and counts once.
            if index == 0 {
                (self.status.gaps, self.status.lost_s) =
                    (self.status.gaps + 1, self.status.lost_s + lost_s);
            }
            self.journal.append_event(&Event::new(
                written as f64 / rate_hz,
                Some(lost_s),
                "gap",
            ))?;
        }
        Ok(())
    }

    fn listen(&mut self, index: usize, first: usize, values: &[f64]) -> Result<()> {
        let (group, Some((channel, alarm, since_s))) = (&self.groups[index], &mut self.alarm)
        else {
            return Ok(());
        };
        let Some(place) = group.channels.iter().position(|own| own.0 == *channel) else {
            return Ok(());
        };
        for (frame, values) in (first..).zip(values.chunks_exact(group.channels.len())) {
            let time_s = frame as f64 / group.rate_hz;
            self.status.alarm = alarm.push(values[place] as f32);
            if self.status.alarm {
                since_s.get_or_insert(time_s);
            } else if let Some(start_s) = since_s.take() {
                self.journal
                    .append_event(&Event::new(start_s, Some(time_s - start_s), "alarm"))?;
            }
        }
        Ok(())
    }

    fn close(&mut self, fault: Option<&Error>) -> Result<()> {
        for index in 0..self.groups.len() {
            let Group {
                rate_hz,
                written,
                reached,
                ..
            } = self.groups[index];
            if reached > written {
                self.gap(index, reached)?;
                self.journal.append_samples(
                    rate_hz,
                    reached - 1,
                    &vec![f64::NAN; self.groups[index].channels.len()],
                )?;
            }
        }
        if let Some((.., Some(start_s))) = self.alarm {
            self.journal.append_event(&Event::new(
                start_s,
                Some(self.status.elapsed_s - start_s),
                "alarm",
            ))?;
        }
        let status = &self.status;
        let ending = [
            ("asked_rate_hz", json!(status.asked_rate_hz)),
            ("measured_rate_hz", json!(status.measured_rate_hz)),
            ("fault", json!(fault.map(Error::to_string))),
        ];
        let notes = status
            .notes
            .iter()
            .map(|(name, value)| (name.as_str(), value.clone()))
            .chain(ending);
        Ok(notes
            .into_iter()
            .try_for_each(|(name, value)| self.journal.note(name, &value))?)
    }
}
