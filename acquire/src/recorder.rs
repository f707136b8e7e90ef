//! A recording, from its checks to its start.

use std::path::{Path, PathBuf};
use std::time::Duration;

use eupnea_formats::store::{Journal, WARNINGS_NOTE};
use serde_json::Value;

use crate::group::Group;
use crate::pace::Pace;
use crate::reader::{MOST_WAITING_VALUES, Reader};
use crate::watch::Watch;
use crate::wired::Wired;
use crate::writer::Writer;
use crate::{Device, Error, Input, Level, Live, Result, Session, Status};

/// The journal takes 8 bytes a sample, and the Parquet that replaces it may take as much.
const BYTES_A_SAMPLE: f64 = 16.0;
/// A recording with no `duration_s` needs room for this long.
const LEAST_DURATION_S: f64 = 600.0;
/// Keeps the start a date, whatever a library's caller gives as `settle_s`.
const LONGEST_WAIT: Duration = Duration::from_secs(86_400);
const BYTES_A_MEGABYTE: f64 = 1e6;

/// A recording that has passed its checks, and has not begun.
pub struct Recorder {
    pub(crate) session: Session,
    pub(crate) reader: Reader,
    pub(crate) inputs: Vec<Wired>,
    pub(crate) calibrations: Vec<Value>,
    pub(crate) patience: Duration,
    /// How far the device has come while its samples were not kept.
    pub(crate) reached_s: f64,
    folder: PathBuf,
    watch: Option<Watch>,
    notes: Vec<(String, Value)>,
    warnings: Vec<String>,
    speed: f64,
}

impl Recorder {
    /// Checks that the name is free and that the disk has room.
    pub fn new(session: &Session, device: Box<dyn Device>, store: &Path) -> Result<Self> {
        session.check()?;
        let folder = store.join(&session.name);
        if folder.symlink_metadata().is_ok() {
            return Err(Error::new(format!(
                "{}: a recording of this name exists; choose another name",
                folder.display()
            )));
        }
        let inputs: Vec<_> = device
            .inputs()
            .into_iter()
            .enumerate()
            .map(|(index, input)| Wired::new(input, session.channels.get(index)))
            .collect();
        let watch = match &session.alarm {
            Some(spec) => Some(Watch::new(spec, &session.device, &inputs)?),
            None => None,
        };
        check_space(store, &inputs, session.duration_s)?;
        Ok(Self {
            session: session.clone(),
            inputs,
            calibrations: Vec::new(),
            reached_s: 0.0,
            folder,
            watch,
            patience: device.patience(),
            notes: device.notes(),
            warnings: device.warnings(),
            speed: device.speed(),
            reader: Reader::new(device, MOST_WAITING_VALUES),
        })
    }

    /// Claims the folder, and begins. It fails if a channel's [calibration](Self::calibrate) is still to do.
    pub fn start(mut self) -> Result<Live> {
        self.check_calibrated()?;
        self.discard_backlog()?;
        let inputs: Vec<_> = self.inputs.iter().map(Wired::scaled).collect();
        let first = self
            .inputs
            .first()
            .ok_or_else(|| Error::new("the device has no channels"))?;
        let stated_hz = first.rate_hz();
        let origin_s = self.reached_s.ceil() + self.session.settle_s.unwrap_or(0.0);
        let settling_s = origin_s - self.reached_s;
        let journal = self.begin_journal(&inputs, settling_s / self.speed)?;
        let status = Status {
            asked_rate_hz: self.session.rate_hz.unwrap_or(stated_hz),
            settling_s,
            warnings: self.warnings.clone(),
            free_bytes: fs4::available_space(&self.folder).ok(),
            notes: self.notes,
            levels: inputs.iter().map(Level::new).collect(),
            ..Status::default()
        };
        let writer = Writer {
            journal,
            folder: self.folder,
            groups: Group::all_of(&self.inputs, origin_s, self.session.duration_s),
            origin_s,
            pace: Pace::new(stated_hz, self.speed),
            patience: self.patience,
            watch: self.watch,
            status,
            device_warnings: self.warnings,
        };
        Ok(Live::start(writer, self.reader))
    }

    fn check_calibrated(&self) -> Result<()> {
        let channels = self.session.channels.iter();
        let needed = channels.filter(|wiring| wiring.calibration.is_some());
        if self.calibrations.len() < needed.count() {
            return Err(Error::new(
                "a channel has not been calibrated; calibrate it first",
            ));
        }
        Ok(())
    }

    /// Its first sample is to come in `wait_s`. If it fails, the name is free for another try.
    fn begin_journal(&self, inputs: &[Input], wait_s: f64) -> Result<Journal> {
        let channels = inputs.iter().map(|input| input.channel.clone()).collect();
        let start = chrono::Utc::now()
            + Duration::try_from_secs_f64(wait_s)
                .unwrap_or_default()
                .min(LONGEST_WAIT);
        let start = start.to_rfc3339_opts(chrono::SecondsFormat::Millis, true);
        let mut journal = Journal::create(&self.folder, channels, Some(start))?;
        let noted = journal
            .note("session", &self.session)
            .and_then(|()| journal.note("calibrations", &self.calibrations))
            .and_then(|()| journal.note(WARNINGS_NOTE, &self.warnings));
        if let Err(error) = noted {
            journal.discard_if_empty();
            return Err(error.into());
        }
        Ok(journal)
    }
}

fn check_space(store: &Path, inputs: &[Wired], duration_s: Option<f64>) -> Result<()> {
    let duration_s = duration_s.unwrap_or(LEAST_DURATION_S);
    let samples_a_second: f64 = inputs.iter().map(Wired::rate_hz).sum();
    let needed_bytes = BYTES_A_SAMPLE * duration_s * samples_a_second;
    let existing = store
        .ancestors()
        .find(|folder| folder.is_dir())
        .unwrap_or(Path::new("."));
    let free_bytes = fs4::available_space(existing)
        .map_err(|error| eupnea_formats::Error::io(existing, &error))?;
    if (free_bytes as f64) < needed_bytes {
        return Err(Error::new(format!(
            "{}: {duration_s} s need {:.0} MB, and {:.0} MB are free; \
             free some space, or choose another --out",
            store.display(),
            needed_bytes / BYTES_A_MEGABYTE,
            free_bytes as f64 / BYTES_A_MEGABYTE
        )));
    }
    Ok(())
}
