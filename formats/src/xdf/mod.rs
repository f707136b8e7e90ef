//! XDF, which Lab Streaming Layer's recorder writes: streams in chunks, each on a clock of its own.

mod chunks;
mod info;
mod samples;

use std::path::Path;
use std::sync::Arc;

use self::chunks::Stream;
use self::info::Content;
use self::samples::Numbers;
use crate::decode::{Runs, Scale, Word};
use crate::input::Input;
use crate::options::rates_agree;
use crate::recording::CUT_SHORT;
use crate::stamps::{self, Leniency, Pace, Stamps, rounded};
use crate::timeline::{self, Part, Placed, Track};
use crate::{Channel, Event, Finding, Format, ReadOptions, Recording, Result, limits};

/// Stamps that are corrected for their clock's offset jump by a few milliseconds, with nothing lost.
const LENIENCY: Leniency = Leniency {
    least_pause: 0.05,
    skips_are_losses: true,
};
/// A stated rate is in doubt if it puts a sample this much further from its stamp than jitter does.
const MOST_DRIFT_S: f64 = 0.1;
/// Markers that all lie further than this from the signals are on another clock.
const FARTHEST_MARKERS_S: f64 = 3600.0;
const RATE_DIGITS: usize = 6;

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    head.starts_with(chunks::MAGIC)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let index = chunks::index(&input)?;
    let mut reader = Reader {
        input: Arc::new(input),
        option_hz: options.rate_hz,
        tracks: Vec::new(),
        markers: Vec::new(),
        warnings: Vec::from_iter(index.is_cut_short.then(|| CUT_SHORT.to_owned())),
        findings: Vec::new(),
    };
    for stream in &index.streams {
        let added = reader.add(stream);
        added.map_err(|error| error.at("stream", format!("`{}`", stream.info.name)))?;
    }
    reader.finish()
}

/// The events of one stream, on the common clock.
struct Markers {
    stream: String,
    events: Vec<Event>,
}

struct Reader {
    input: Arc<Input>,
    option_hz: Option<f64>,
    tracks: Vec<Track>,
    markers: Vec<Markers>,
    warnings: Vec<String>,
    findings: Vec<Finding>,
}

impl Reader {
    fn add(&mut self, stream: &Stream) -> Result<()> {
        let info = &stream.info;
        match info.content {
            Content::Numbers(word) if info.rate_hz > 0.0 => return self.add_signals(stream, word),
            Content::Numbers(_) if info.channels.len() > 1 => {
                let finding = format!("stream `{}`, which has no regular rate", info.name);
                self.findings.push(Finding::new("left out", finding));
            }
            _ => {
                let known: usize = self.markers.iter().map(|own| own.events.len()).sum();
                let events = samples::markers(&self.input, stream, limits::EVENTS - known)?;
                let stream = info.name.clone();
                self.markers.push(Markers { stream, events });
            }
        }
        Ok(())
    }

    fn add_signals(&mut self, stream: &Stream, word: Word) -> Result<()> {
        let Numbers { places, times } = samples::numbers(&self.input, stream, word)?;
        let samples = 0..places.samples();
        if samples.is_empty() {
            return Ok(());
        }
        let channels = &stream.info.channels;
        limits::within(
            "channels",
            self.tracks.len() + channels.len(),
            limits::CHANNELS,
        )?;
        let stamps = Stamps {
            decoder: &times,
            channel: 0,
        };
        let pace = stamps::measure(stamps, std::slice::from_ref(&samples), LENIENCY)?;
        let (rate_hz, stretches) = match pace {
            Ok(pace) => {
                let rate_hz = self.rate_hz(stream, &pace);
                (
                    rate_hz,
                    pace.stretches.into_iter().map(|own| own.rows).collect(),
                )
            }
            Err(_) => {
                self.warnings
                    .extend((samples.len() > 1).then(|| disordered(stream)));
                (stream.info.rate_hz, vec![samples])
            }
        };
        limits::within(
            "stretches",
            stretches.len() * channels.len(),
            limits::PIECES,
        )?;

        let decoder = Arc::new(Runs::of_scans(&self.input, places, channels.len(), word));
        let mut parts = Vec::new();
        for stored in stretches {
            parts.push(Part {
                start_s: stamps.first(stored.clone())?.unwrap_or(0.0),
                decoder: decoder.clone(),
                channel: 0,
                stored,
                scale: Scale::COUNTS,
            });
        }
        for (channel, title) in channels.iter().enumerate() {
            let own = |part: &Part| Part {
                channel,
                ..part.clone()
            };
            self.tracks.push(Track {
                channel: Channel::new(&title.name, &title.unit, rate_hz, 0),
                parts: parts.iter().map(own).collect(),
            });
        }
        Ok(())
    }

    /// The stated rate, with a warning if the stamps contradict it. `rate_hz` may choose theirs.
    fn rate_hz(&mut self, stream: &Stream, pace: &Pace) -> f64 {
        let stated_hz = stream.info.rate_hz;
        let stamped_hz = 1.0 / pace.step;
        let is_nearer = |hz: &f64| (hz - stamped_hz).abs() < (stated_hz - stamped_hz).abs();
        let chosen_hz = self
            .option_hz
            .filter(|hz| is_nearer(hz) && rates_agree(stamped_hz, *hz));
        let rate_hz = chosen_hz.unwrap_or(stated_hz);
        let longest = pace.stretches.iter().map(|own| own.rows.len()).max();
        let drift_s = longest.unwrap_or(0) as f64 * (pace.step - 1.0 / rate_hz).abs();
        if drift_s > MOST_DRIFT_S + pace.jitter {
            let stamped_hz = rounded(stamped_hz, RATE_DIGITS);
            self.warnings.push(format!(
                "stream `{}` is read at {rate_hz} Hz but its stamps give {stamped_hz} Hz, so it \
                 drifts by up to {drift_s:.1} s from markers and other streams; \
                 to follow its stamps, set `rate_hz` (--rate-hz) to {stamped_hz}",
                stream.info.name
            ));
        }
        rate_hz
    }

    fn finish(mut self) -> Result<Recording> {
        let has_signals = !self.tracks.is_empty();
        let Placed {
            mut recording,
            mut origin_s,
        } = timeline::place(Format::Xdf, self.tracks)?;
        if !has_signals {
            let events = self.markers.iter().flat_map(|own| &own.events);
            origin_s = events
                .map(|event| event.time_s)
                .fold(f64::INFINITY, f64::min);
        }
        let near_s = -FARTHEST_MARKERS_S..recording.duration_s() + FARTHEST_MARKERS_S;
        for Markers { stream, mut events } in self.markers {
            for event in &mut events {
                event.time_s -= origin_s;
            }
            let any_is_near = events.iter().any(|event| near_s.contains(&event.time_s));
            if has_signals && !events.is_empty() && !any_is_near {
                self.warnings.push(format!(
                    "the markers of stream `{stream}` lie hours from the signals, so its clock was wrong"
                ));
            }
            recording.events.extend(events);
        }
        recording
            .events
            .sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        recording.warnings = self.warnings;
        recording.findings = self.findings;
        Ok(recording)
    }
}

fn disordered(stream: &Stream) -> String {
    format!(
        "the stamps of stream `{}` do not rise evenly, so its samples were taken as evenly spaced, \
         with no pause",
        stream.info.name
    )
}
