//! One recording that was saved as many files.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use chrono::NaiveDateTime;

use crate::decode::{Decoder, Want};
use crate::{
    Channel, Error, ErrorKind, Format, ReadOptions, Recording, Result, Resumption, open_with,
};

/// So many binary files are kept open at once, which is far under any system's limit.
const MOST_OPEN: usize = 16;
/// Rates that come from a column of times may differ by this share through its rounding.
const RATE_TOLERANCE: f64 = 1e-5;
/// Starts that are stated in whole seconds cannot show a shorter hole than this.
const WHOLE_SECONDS_SLACK_S: f64 = 1.0;
/// A computer's clock is no nearer than this to the converter's.
const CLOCK_SLACK_S: f64 = 0.05;

/// Opens consecutive files as one recording. They must have the same channels, units and rates.
///
/// Where the files state their start, a hole between two is a pause, and an overlap is an error.
pub fn open_joined(paths: &[PathBuf], read: &ReadOptions) -> Result<Recording> {
    let [first, later @ ..] = paths else {
        return Err(Error::new(
            ErrorKind::BadRequest,
            "there is no file to join",
            "name one",
        ));
    };
    let first = open_with(first, read)?;
    if later.is_empty() {
        return Ok(first);
    }
    let mut joiner = Joiner::new(&first, read);
    joiner.add(first)?;
    for path in later {
        joiner
            .add(open_with(path, read)?)
            .map_err(|error| error.in_file(path))?;
    }
    Ok(joiner.finish())
}

impl Recording {
    fn start_time(&self) -> Option<NaiveDateTime> {
        self.start()?.trim_end_matches('Z').parse().ok()
    }

    /// How long after `other` it starts, if both state their start.
    pub fn seconds_after(&self, other: &Self) -> Option<f64> {
        Some((self.start_time()? - other.start_time()?).as_seconds_f64())
    }
}

/// The file that was added last.
#[derive(Clone, Copy)]
struct Previous {
    start: Option<NaiveDateTime>,
    duration_s: f64,
}

struct Joiner {
    /// All but its samples.
    joined: Recording,
    parts: Parts,
    /// Seconds of signal so far, and the same with the pauses.
    end: Resumption,
    previous: Option<Previous>,
}

impl Joiner {
    fn new(first: &Recording, read: &ReadOptions) -> Self {
        let mut joined =
            Recording::from_values(first.channels.iter().map(|own| (own.clone(), Vec::new())));
        joined.path = first.path.clone();
        joined.format = first.format;
        joined.start = first.start.clone();
        joined.notes = first.notes.clone();
        Self {
            joined,
            parts: Parts {
                each: Vec::new(),
                rates_hz: first
                    .channels
                    .iter()
                    .map(|channel| channel.rate_hz)
                    .collect(),
                read: read.clone(),
                open: Mutex::default(),
            },
            end: Resumption::new(0.0, 0.0),
            previous: None,
        }
    }

    fn add(&mut self, part: Recording) -> Result<()> {
        check_alike(&self.joined.channels, &part.channels)?;
        let hole_s = self.hole_before(&part)?;
        if hole_s > 0.0 {
            self.end.time_s += hole_s;
            self.joined.resumptions.push(self.end);
        }
        let start = self.end;
        self.add_marks(&part, start);

        let mut stored_s = 0.0_f64;
        for (whole, own) in self.joined.channels.iter_mut().zip(&part.channels) {
            whole.samples = start.sample(whole.rate_hz) + own.samples;
            stored_s = stored_s.max(own.samples as f64 / whole.rate_hz);
        }
        let paused_s = part
            .resumptions
            .last()
            .map_or(0.0, |last| last.time_s - last.stored_s);
        self.end = Resumption::new(
            start.stored_s + stored_s,
            start.time_s + stored_s + paused_s,
        );
        self.previous = Some(Previous {
            start: part.start_time(),
            duration_s: stored_s + paused_s,
        });
        let is_in_memory = matches!(part.format, Format::Text | Format::Trial14);
        self.parts.each.push(Part {
            path: part.path.clone(),
            start,
            held: is_in_memory.then(|| Arc::new(part)),
        });
        Ok(())
    }

    /// Adds the events, pauses and warnings of a part that begins at `start`.
    fn add_marks(&mut self, part: &Recording, start: Resumption) {
        for mut event in part.events.iter().cloned() {
            event.time_s += start.time_s;
            self.joined.events.push(event);
        }
        for own in &part.resumptions {
            let moved = Resumption::new(start.stored_s + own.stored_s, start.time_s + own.time_s);
            self.joined.resumptions.push(moved);
        }
        let name = part.path.file_name().unwrap_or_default().display();
        for warning in &part.warnings {
            self.joined.warnings.push(format!("{name}: {warning}"));
        }
    }

    /// The time between the end of the last file and the start of this one, or 0 if that cannot be told.
    fn hole_before(&mut self, part: &Recording) -> Result<f64> {
        let Some(Previous {
            start: Some(before),
            duration_s,
        }) = self.previous
        else {
            return Ok(0.0);
        };
        let Some(start) = part.start_time() else {
            return Ok(0.0);
        };
        if start == before && duration_s > WHOLE_SECONDS_SLACK_S {
            let warning =
                "its files state the same start, so they were joined end to end".to_owned();
            if !self.joined.warnings.contains(&warning) {
                self.joined.warnings.push(warning);
            }
            return Ok(0.0);
        }
        let apart_s = (start - before).as_seconds_f64();
        let slack_s = if apart_s.fract() == 0.0 {
            WHOLE_SECONDS_SLACK_S
        } else {
            CLOCK_SLACK_S
        };
        let hole_s = apart_s - duration_s;
        if hole_s <= -slack_s {
            let cause = format!("it starts {:.3} s before the file before it ends", -hole_s);
            let remedy = "check the order of the names, and that the files are of one recording";
            return Err(Error::new(ErrorKind::BadRequest, cause, remedy));
        }
        Ok(if hole_s >= slack_s { hole_s } else { 0.0 })
    }

    fn finish(mut self) -> Recording {
        self.joined.decoder = Box::new(self.parts);
        self.joined
    }
}

fn check_alike(first: &[Channel], later: &[Channel]) -> Result<()> {
    let is_alike = |a: &Channel, b: &Channel| {
        a.name == b.name
            && a.unit == b.unit
            && (a.rate_hz / b.rate_hz - 1.0).abs() <= RATE_TOLERANCE
    };
    let described = |own: &Channel| match own.unit.as_str() {
        "" => format!("`{}` at {} Hz", own.name, own.rate_hz),
        unit => format!("`{}` in {unit} at {} Hz", own.name, own.rate_hz),
    };
    let cause = match first.iter().zip(later).find(|(a, b)| !is_alike(a, b)) {
        Some((a, b)) => format!(
            "it has {}, where the first file has {}",
            described(b),
            described(a)
        ),
        None if first.len() == later.len() => return Ok(()),
        None => format!(
            "it has {} channels, and the first file has {}",
            later.len(),
            first.len()
        ),
    };
    let remedy = "join only files with the same channels and rates";
    Err(Error::new(ErrorKind::BadRequest, cause, remedy))
}

struct Part {
    path: PathBuf,
    start: Resumption,
    /// Text is parsed whole, so it is kept. A binary file is opened when it is read.
    held: Option<Arc<Recording>>,
}

struct Parts {
    each: Vec<Part>,
    /// Of each channel.
    rates_hz: Vec<f64>,
    read: ReadOptions,
    /// The files that were opened last, newest first.
    open: Mutex<VecDeque<Arc<Recording>>>,
}

impl Parts {
    fn opened(&self, part: &Part) -> Result<Arc<Recording>> {
        if let Some(held) = &part.held {
            return Ok(held.clone());
        }
        let mut open = self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = open.iter().find(|own| own.path == part.path) {
            return Ok(known.clone());
        }
        let recording = Arc::new(open_with(&part.path, &self.read)?);
        open.push_front(recording.clone());
        open.truncate(MOST_OPEN);
        Ok(recording)
    }

    /// A channel that ends before the others of its file is missing up to the next file.
    fn read_channel(&self, channel: usize, start: usize, out: &mut [f64]) -> Result<()> {
        out.fill(f64::NAN);
        let end = start + out.len();
        let first_sample = |part: &Part| part.start.sample(self.rates_hz[channel]);
        let begun = self
            .each
            .partition_point(|part| first_sample(part) <= start);
        for part in self.each[begun.saturating_sub(1)..]
            .iter()
            .take_while(|part| first_sample(part) < end)
        {
            let recording = self.opened(part)?;
            let first = first_sample(part);
            let from = start.max(first);
            let to = end.min(first + recording.channel(channel)?.samples);
            if from < to {
                recording.read_into(channel, from - first, &mut out[from - start..to - start])?;
            }
        }
        Ok(())
    }
}

impl Decoder for Parts {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for want in wants {
            self.read_channel(want.channel, start, want.out)?;
        }
        Ok(())
    }
}
