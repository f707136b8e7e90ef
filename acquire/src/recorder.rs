//! A recording, from its checks to its end.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use eupnea_analysis::alarm::{Alarm, AlarmSettings};
use eupnea_formats::store::Journal;
use serde_json::Value;

use crate::reader::{MOST_WAITING, Message, Reader};
use crate::writer::{Group, Writer};
use crate::{Device, Error, Input, Level, Result, Session, Status};

/// The journal takes 8 bytes a sample, and the Parquet that replaces it may take as much.
const BYTES_A_SAMPLE: f64 = 16.0;
/// A recording with no `duration_s` needs room for this long.
const LEAST_DURATION_S: f64 = 600.0;

/// A recording that has passed its checks, and has not begun.
pub struct Recorder {
    pub(crate) session: Session,
    pub(crate) reader: Reader,
    /// The device's channels, and for each the gain and offset that are applied to its values.
    pub(crate) inputs: Vec<(Input, [f64; 2])>,
    pub(crate) calibrations: Vec<Value>,
    pub(crate) patience: Duration,
    /// How far the device has come while its samples were not kept.
    pub(crate) reached_s: f64,
    folder: PathBuf,
    notes: Vec<(String, Value)>,
    speed: f64,
}

/// A recording that is under way.
pub struct Live {
    writer: JoinHandle<Summary>,
    status: Arc<Mutex<Status>>,
    stop: Arc<AtomicBool>,
    markers: Sender<Message>,
}

/// How a recording ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// Its folder in the store.
    pub folder: PathBuf,
    /// Its last status.
    pub status: Status,
    /// What ended it early, or kept it from becoming Parquet. All earlier samples are kept.
    pub fault: Option<Error>,
    /// Whether it became Parquet. If not, it is a journal, which every command reads.
    pub finished: bool,
}

impl Recorder {
    /// Checks that the name is free and that the disk has room.
    pub fn new(session: &Session, device: Box<dyn Device>, store: &Path) -> Result<Self> {
        session.check()?;
        let mut inputs: Vec<_> = device
            .inputs()
            .into_iter()
            .map(|input| (input, [1.0, 0.0]))
            .collect();
        for ((Input { channel, .. }, scaling), wiring) in inputs.iter_mut().zip(&session.channels) {
            channel.name.clone_from(&wiring.name);
            channel.unit = wiring.unit.clone().unwrap_or(channel.unit.clone());
            *scaling = [wiring.scale.unwrap_or(1.0), wiring.offset.unwrap_or(0.0)];
        }
        let (folder, notes, speed, patience) = (
            store.join(&session.name),
            device.notes(),
            device.speed(),
            device.patience(),
        );
        let reader = Reader::new(device, MOST_WAITING);
        let recorder = Self {
            session: session.clone(),
            reader,
            inputs,
            calibrations: Vec::new(),
            patience,
            reached_s: 0.0,
            folder,
            notes,
            speed,
        };
        if recorder.folder.symlink_metadata().is_ok() {
            return Err(Error::new(format!(
                "{}: a recording of this name exists; choose another name",
                recorder.folder.display()
            )));
        }
        recorder.alarm()?;
        recorder.check_space(store).map(|()| recorder)
    }

    fn check_space(&self, store: &Path) -> Result<()> {
        let duration_s = self.session.duration_s.unwrap_or(LEAST_DURATION_S);
        let needed = BYTES_A_SAMPLE
            * duration_s
            * self
                .inputs
                .iter()
                .map(|(input, _)| input.channel.rate_hz)
                .sum::<f64>();
        let existing = store
            .ancestors()
            .find(|folder| folder.is_dir())
            .unwrap_or(Path::new("."));
        let free = fs4::available_space(existing)
            .map_err(|error| eupnea_formats::Error::io(existing, &error))?
            as f64;
        match free < needed {
            true => Err(Error::new(format!(
                "{}: {duration_s} s need {:.0} MB, and {:.0} MB are free; free some space, or choose another --out",
                store.display(),
                needed / 1e6,
                free / 1e6
            ))),
            false => Ok(()),
        }
    }

    fn alarm(&self) -> Result<Option<(usize, Alarm, Option<f64>)>> {
        let Some(spec) = &self.session.alarm else {
            return Ok(None);
        };
        let names: Vec<_> = self
            .inputs
            .iter()
            .map(|(input, _)| input.channel.name.as_str())
            .collect();
        let missing = || {
            Error::new(format!(
                "the alarm's channel `{}` is not recorded; the channels are {}",
                spec.channel,
                names.join(", ")
            ))
        };
        let index = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(&spec.channel))
            .ok_or_else(missing)?;
        Ok(Some((
            index,
            Alarm::new(
                self.inputs[index].0.channel.rate_hz,
                &AlarmSettings::new(spec.population),
            ),
            None,
        )))
    }

    fn groups(&self, origin_s: f64) -> Vec<Group> {
        let mut groups = Vec::<Group>::new();
        for (index, (input, [gain, offset])) in self.inputs.iter().enumerate() {
            let rate_hz = input.channel.rate_hz;
            let place = groups
                .iter()
                .position(|group| group.rate_hz == rate_hz)
                .unwrap_or(groups.len());
            if place == groups.len() {
                let (origin, wanted) = (
                    (origin_s * rate_hz).round() as usize,
                    self.session
                        .duration_s
                        .map_or(usize::MAX / 2, |s| (s * rate_hz).round() as usize),
                );
                groups.push(Group {
                    rate_hz,
                    channels: Vec::new(),
                    origin,
                    wanted,
                    written: 0,
                    reached: 0,
                });
            }
            groups[place].channels.push((index, *gain, *offset));
        }
        groups
    }

    /// Claims the folder, and begins. It fails if a channel's [calibration](Self::calibrate) is still to do.
    pub fn start(mut self) -> Result<Live> {
        if self.calibrations.len()
            < self
                .session
                .channels
                .iter()
                .filter(|wiring| wiring.calibration.is_some())
                .count()
        {
            return Err(Error::new(
                "a channel has not been calibrated; calibrate it first",
            ));
        }
        self.discard_backlog()?;
        let scaled = |(input, [gain, offset]): &(Input, [f64; 2])| {
            let (mut input, scale) = (input.clone(), |value: f64| value * gain + offset);
            (input.channel.gain, input.channel.offset) =
                (input.channel.gain * gain, scale(input.channel.offset));
            input.limits = input
                .limits
                .map(|limits| limits.map(scale))
                .map(|[a, b]| [a.min(b), a.max(b)]);
            input
        };
        let inputs: Vec<_> = self.inputs.iter().map(scaled).collect();
        let asked_rate_hz = self
            .session
            .rate_hz
            .or(inputs.first().map(|input| input.channel.rate_hz))
            .ok_or_else(|| Error::new("the device has no channels"))?;
        let start = chrono::Utc::now().to_rfc3339_opts(chrono::SecondsFormat::Millis, true);
        let mut journal = Journal::create(
            &self.folder,
            inputs.iter().map(|input| input.channel.clone()).collect(),
            Some(start),
        )?;
        journal
            .note("session", &self.session)
            .and_then(|()| journal.note("calibrations", &self.calibrations))?;

        let (levels, free_bytes) = (
            inputs.iter().map(Level::new).collect(),
            fs4::available_space(&self.folder).ok(),
        );
        let status = Status {
            asked_rate_hz,
            free_bytes,
            notes: self.notes.clone(),
            levels,
            ..Status::default()
        };
        let (shown, origin_s) = (Arc::new(Mutex::new(status.clone())), self.reached_s.ceil());
        let (groups, alarm) = (self.groups(origin_s), self.alarm()?);
        let Self {
            reader,
            folder,
            speed,
            patience,
            ..
        } = self;
        let writer = Writer {
            journal,
            folder,
            groups,
            origin_s,
            speed,
            patience,
            alarm,
            status,
            first_arrival: None,
        };
        let (stop, markers, status) = (reader.stop.clone(), reader.sender.clone(), shown.clone());
        Ok(Live {
            writer: std::thread::spawn(move || writer.run(reader, &shown)),
            status,
            stop,
            markers,
        })
    }
}

impl Live {
    /// How it is going.
    pub fn status(&self) -> Status {
        self.status
            .lock()
            .map(|status| status.clone())
            .unwrap_or_default()
    }

    /// Adds a marker at the latest sample.
    pub fn mark(&self, label: &str) {
        // After the end there is nothing to mark.
        drop(self.markers.send(Message::Marker(label.to_owned())));
    }

    /// Asks it to end.
    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Whether it is ending: by [`stop`](Self::stop), by its duration, or by a fault.
    pub fn is_ending(&self) -> bool {
        self.stop.load(Ordering::Relaxed) || self.writer.is_finished()
    }

    /// Waits until it has ended, and has become Parquet.
    pub fn finish(self) -> Result<Summary> {
        self.writer.join().map_err(|_| {
            Error::new("a fault in eupnea ended the recording; its journal holds the samples, and opens as it is")
        })
    }
}
