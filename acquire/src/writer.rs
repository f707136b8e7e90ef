//! The thread that writes the journal.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use eupnea_formats::Event;
use eupnea_formats::store::{Journal, MEASURED_RATE_NOTE, RATE_WARNING_NOTE};
use serde_json::json;

use crate::group::Group;
use crate::pace::Pace;
use crate::reader::{Message, Reader};
use crate::watch::Watch;
use crate::{Error, Packet, Result, Status, Summary};

/// A power cut loses what came after the last sync, which should be well under a second.
const SYNC_EVERY: Duration = Duration::from_millis(400);
/// How often the operator's status is renewed.
const SHOW_EVERY: Duration = Duration::from_millis(50);
/// How long a device has to hand over its last samples.
const CLOSING: Duration = Duration::from_secs(2);
/// A device that skips more than this has lost count.
const LONGEST_GAP_S: f64 = 86_400.0;
/// How often the measured rate is put in the journal.
const NOTE_EVERY: Duration = Duration::from_secs(10);
/// The group whose rate is measured and whose gaps are counted, since one loss shows at every rate.
const LEADING_GROUP: usize = 0;

pub(crate) struct Writer {
    pub journal: Journal,
    pub folder: PathBuf,
    pub groups: Vec<Group>,
    /// The device's time at the recording's start.
    pub origin_s: f64,
    pub pace: Pace,
    pub patience: Duration,
    pub watch: Option<Watch>,
    pub status: Status,
    pub device_warnings: Vec<String>,
}

impl Writer {
    pub(crate) fn run(mut self, mut reader: Reader, shown: &Mutex<Status>) -> Summary {
        reader.start();
        let fault = self.follow(&reader, shown).err();
        reader.stop.store(true, Ordering::Relaxed);
        self.renew_warnings();
        // After a failure the journal holds everything that came before it, and opens as it is.
        let finished = match self.close(fault.as_ref()) {
            Ok(()) => self.journal.finish().map_err(Error::from),
            Err(error) => Err(error),
        };
        let damage = match finished {
            Ok(()) => damage_in(&self.folder, &self.status.warnings),
            Err(_) => Vec::new(),
        };
        Summary {
            folder: self.folder,
            status: self.status,
            finished: finished.is_ok(),
            fault: fault.or(finished.err()),
            damage,
        }
    }

    /// Writes what the reader sends, until the recording ends.
    fn follow(&mut self, reader: &Reader, shown: &Mutex<Status>) -> Result<()> {
        let mut synced = Instant::now();
        let mut showed = Instant::now();
        let mut noted = Instant::now();
        let mut heard = Instant::now();
        let mut stopped: Option<Instant> = None;
        loop {
            match reader.next(SHOW_EVERY) {
                Some(Message::Closed { notes, fault }) => {
                    self.status.notes = notes;
                    return match fault {
                        Some(fault) if !self.is_complete() => Err(fault),
                        _ => Ok(()),
                    };
                }
                Some(Message::Marker(label)) => self.mark(label)?,
                Some(message) => {
                    self.take(message)?;
                    heard = Instant::now();
                }
                None if stopped.is_some_and(|stopped| stopped.elapsed() > CLOSING) => return Ok(()),
                None if heard.elapsed() > self.patience => return Err(self.silence()),
                None => {}
            }
            if reader.stop.fetch_or(self.is_complete(), Ordering::Relaxed) {
                stopped.get_or_insert_with(Instant::now);
            }
            if noted.elapsed() >= NOTE_EVERY {
                self.note_rate()?;
                noted = Instant::now();
            }
            if synced.elapsed() >= SYNC_EVERY {
                self.journal.sync()?;
                synced = Instant::now();
                self.status.free_bytes = fs4::available_space(&self.folder).ok();
            }
            // A screen that holds the lock misses an update, and does not hold up the disk.
            if showed.elapsed() >= SHOW_EVERY
                && let Ok(mut shown) = shown.try_lock()
            {
                showed = Instant::now();
                self.renew_warnings();
                *shown = self.status.clone();
            }
        }
    }

    fn silence(&self) -> Error {
        Error::new(format!(
            "the device has been silent for {:.0} s; check its cable and its power",
            self.patience.as_secs_f64()
        ))
    }

    fn is_complete(&self) -> bool {
        self.groups.iter().all(Group::is_complete)
    }

    fn mark(&mut self, label: String) -> Result<()> {
        self.status.markers += 1;
        let marker = Event::new(self.status.elapsed_s, None, label);
        Ok(self.journal.append_event(&marker)?)
    }

    fn take(&mut self, message: Message) -> Result<()> {
        match message {
            Message::Packet { packet, arrived } => self.take_packet(packet, arrived),
            Message::Dropped(dropped) => {
                let index = self.group_at(dropped.rate_hz)?;
                let group = &mut self.groups[index];
                group.reach(dropped.first + dropped.value_count / group.width());
                Ok(())
            }
            Message::Marker(_) | Message::Closed { .. } => Ok(()),
        }
    }

    fn take_packet(&mut self, packet: Packet, arrived: Instant) -> Result<()> {
        match packet {
            Packet::Samples {
                rate_hz,
                first,
                mut values,
            } => {
                let index = self.group_at(rate_hz)?;
                if index == LEADING_GROUP {
                    self.follow_pace(arrived, first + values.len() / self.groups[index].width());
                }
                self.take_samples(index, first, &mut values)
            }
            Packet::Event(mut event) => {
                event.time_s -= self.origin_s;
                if self.groups.iter().any(|group| group.holds(event.time_s)) {
                    self.journal.append_event(&event)?;
                }
                Ok(())
            }
            Packet::End => Ok(()),
        }
    }

    fn group_at(&self, rate_hz: f64) -> Result<usize> {
        let mut groups = self.groups.iter();
        let found = groups.position(|group| group.rate_hz == rate_hz);
        found.ok_or_else(|| {
            Error::new(format!(
                "the driver sent samples at {rate_hz} Hz, which no channel has"
            ))
        })
    }

    /// Notes how far the leading group has come.
    fn follow_pace(&mut self, arrived: Instant, device_end: usize) {
        self.pace.add(arrived, device_end);
        self.status.measured_rate_hz = self.pace.rate_hz();
        let reached_s = self.groups[LEADING_GROUP].seconds(device_end);
        self.status.settling_s = (self.origin_s - reached_s).max(0.0);
    }

    fn renew_warnings(&mut self) {
        self.status.warnings.clone_from(&self.device_warnings);
        self.status.warnings.extend(self.pace.warning());
        self.status
            .warnings
            .extend(self.watch.as_ref().and_then(Watch::warning));
    }

    /// They are noted while it records, so that a recording that is killed has them too.
    fn note_rate(&mut self) -> Result<()> {
        self.journal
            .note(MEASURED_RATE_NOTE, &self.status.measured_rate_hz)?;
        Ok(self.journal.note(RATE_WARNING_NOTE, &self.pace.warning())?)
    }

    /// Keeps the frames that are new and wanted.
    fn take_samples(
        &mut self,
        index: usize,
        device_first: usize,
        values: &mut [f64],
    ) -> Result<()> {
        let group = &mut self.groups[index];
        let width = group.width();
        let first = group.own_frame(device_first).max(group.written);
        if group.seconds(first - group.written) > LONGEST_GAP_S {
            return Err(Error::new("the device skipped over a day; check its clock"));
        }
        group.reach(device_first + values.len() / width);
        if first >= group.reached {
            return Ok(());
        }
        let skipped_frames = group.device_frame(first) - device_first;
        let kept_frames = group.reached - first;
        let kept = &mut values[skipped_frames * width..][..kept_frames * width];
        self.mark_gap(index, first)?;
        self.scale_and_show(index, first, kept);
        self.store(index, first, kept)?;
        self.listen(index, first, kept)
    }

    /// Marks the frames before `until` that never came.
    fn mark_gap(&mut self, index: usize, until: usize) -> Result<()> {
        let group = &self.groups[index];
        if until <= group.written {
            return Ok(());
        }
        let lost_s = group.seconds(until - group.written);
        if index == LEADING_GROUP {
            self.status.gaps += 1;
            self.status.lost_s += lost_s;
        }
        let gap = Event::new(group.seconds(group.written), Some(lost_s), "gap");
        Ok(self.journal.append_event(&gap)?)
    }

    fn scale_and_show(&mut self, index: usize, first: usize, values: &mut [f64]) {
        let group = &self.groups[index];
        for (frame, values) in (first..).zip(values.chunks_exact_mut(group.width())) {
            for (value, member) in values.iter_mut().zip(&group.members) {
                *value = member.scaling.apply(*value);
                self.status.levels[member.channel].add(group.seconds(frame), *value);
            }
        }
    }

    fn store(&mut self, index: usize, first: usize, values: &[f64]) -> Result<()> {
        let group = &mut self.groups[index];
        self.journal.append_samples(group.rate_hz, first, values)?;
        group.written = first + values.len() / group.width();
        self.status.elapsed_s = self.status.elapsed_s.max(group.seconds(group.written));
        Ok(())
    }

    fn listen(&mut self, index: usize, first: usize, values: &[f64]) -> Result<()> {
        let Some(watch) = &mut self.watch else {
            return Ok(());
        };
        let ended = watch.listen(&self.groups[index], first, values);
        watch.show(&mut self.status);
        for alarm in &ended {
            self.journal.append_event(alarm)?;
        }
        Ok(())
    }

    fn close(&mut self, fault: Option<&Error>) -> Result<()> {
        for index in 0..self.groups.len() {
            self.close_last_gap(index)?;
        }
        if let Some(watch) = &mut self.watch
            && let Some(alarm) = watch.end(self.status.elapsed_s)
        {
            self.journal.append_event(&alarm)?;
        }
        for (name, value) in &self.status.notes {
            self.journal.note(name, value)?;
        }
        let ending = [
            ("asked_rate_hz", json!(self.status.asked_rate_hz)),
            (
                "alarm_warning",
                json!(self.watch.as_ref().and_then(Watch::warning)),
            ),
            ("fault", json!(fault.map(Error::to_string))),
        ];
        for (name, value) in ending {
            self.journal.note(name, &value)?;
        }
        self.note_rate()
    }

    /// A loss at the very end gets one missing frame, so that the recording has its full length.
    fn close_last_gap(&mut self, index: usize) -> Result<()> {
        let reached = self.groups[index].reached;
        if reached <= self.groups[index].written {
            return Ok(());
        }
        self.mark_gap(index, reached)?;
        let group = &self.groups[index];
        let missing = vec![f64::NAN; group.width()];
        self.journal
            .append_samples(group.rate_hz, reached - 1, &missing)?;
        Ok(())
    }
}

/// A finished recording has warnings beyond the recorder's `own` only if its journal was damaged.
fn damage_in(folder: &Path, own: &[String]) -> Vec<String> {
    match eupnea_formats::open(folder) {
        Ok(recording) => recording
            .warnings()
            .iter()
            .filter(|warning| !own.contains(warning))
            .cloned()
            .collect(),
        Err(error) => vec![error.to_string()],
    }
}
