//! EDF, EDF+ and BDF.

mod annotations;
mod header;

use std::path::Path;

use self::header::Header;
use crate::decode::{Frames, Scale, Word};
use crate::input::Input;
use crate::recording::cut_short;
use crate::{
    Channel, Error, Event, Format, ReadOptions, Recording, Result, Resumption, Sample, limits,
};

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    // Padded text may start with `0` too, but it soon has a line end.
    let one_line = !head[..head.len().min(256)].contains(&b'\n');
    head.starts_with(b"\xFFBIOSEMI") || (head.starts_with(b"0       ") && one_line)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = header::parse(&input)?;
    let word = Word::Plain(if header.bdf {
        Sample::I24le
    } else {
        Sample::I16le
    });
    let runs = header
        .signals
        .iter()
        .map(|signal| (signal.samples, signal.scale.unwrap_or(Scale::COUNTS)));
    let mut frames = Frames::of_runs(input, header.bytes as u64, word, runs);
    let records = header
        .records
        .map_or(frames.held(), |claimed| claimed.min(frames.held()));
    let mut notes = read_annotations(&header, &frames, records)?;
    match header.records {
        Some(claimed) if claimed > records => {
            notes.warnings.push(cut_short(records, claimed, "records"))
        }
        Some(claimed) if claimed < frames.held() => {
            notes.warnings.push(format!(
                "the header claims {claimed} records, so the {} after them were not read",
                frames.held() - claimed
            ));
        }
        None if frames.frame_offset(records) < frames.input.len => {
            notes
                .warnings
                .push(cut_short(records, records + 1, "records"))
        }
        _ => {}
    }

    let (mut channels, mut lanes) = (Vec::new(), Vec::new());
    for (index, (signal, lane)) in header.signals.iter().zip(&frames.lanes).enumerate() {
        if signal.is_annotations() || signal.samples == 0 {
            continue;
        }
        let rate_hz = limits::rate_hz(signal.samples as f64 / header.record_s)
            .map_err(|error| error.at("signal", index + 1))?;
        if signal.scale.is_none() {
            notes.warnings.push(format!(
                "signal {} (`{}`) has an empty range, so it is given as counts",
                index + 1,
                signal.label
            ));
        }
        let unit = signal.scale.map_or("", |_| &signal.unit);
        let Scale { gain, offset } = lane.scale;
        channels.push(Channel {
            gain,
            offset,
            ..Channel::new(&signal.label, unit, rate_hz, records * signal.samples)
        });
        lanes.push(*lane);
    }
    frames.lanes = lanes;

    let mut recording = Recording::new(Format::Edf, channels, frames);
    let first_s = notes.first_record_s;
    let start = header.start.and_then(|start| {
        start.checked_add_signed(chrono::Duration::microseconds(
            (first_s * 1e6).round() as i64
        ))
    });
    recording.start = start.map(|start| start.format("%Y-%m-%dT%H:%M:%S%.f").to_string());
    recording.events = notes
        .events
        .into_iter()
        .map(|event| Event {
            time_s: event.time_s - first_s,
            ..event
        })
        .collect();
    recording.resumptions = notes.resumptions;
    recording.warnings = notes.warnings;
    Ok(recording)
}

#[derive(Default)]
struct Notes {
    first_record_s: f64,
    events: Vec<Event>,
    resumptions: Vec<Resumption>,
    warnings: Vec<String>,
}

impl Notes {
    /// Takes in a record's own time. One that starts late follows a pause.
    fn keep_time(&mut self, header: &Header, record: usize, onset_s: f64) -> Result<()> {
        if record == 0 {
            self.first_record_s = onset_s;
        }
        let fastest = header
            .signals
            .iter()
            .filter(|signal| !signal.is_annotations())
            .map(|signal| signal.samples)
            .max();
        let Some(fastest) = fastest else {
            return Ok(());
        };
        let here = Resumption::new(
            record as f64 * header.record_s,
            onset_s - self.first_record_s,
        );
        let late_s = here.time_s
            - here.stored_s
            - self
                .resumptions
                .last()
                .map_or(0.0, |last| last.time_s - last.stored_s);
        if late_s < -0.5 * header.record_s {
            return Err(
                Error::damaged("it starts before the record ahead of it ends")
                    .at("record", record + 1),
            );
        }
        if late_s > 0.5 * header.record_s / fastest as f64 {
            self.resumptions.push(here);
        }
        Ok(())
    }
}

fn read_annotations(header: &Header, frames: &Frames, records: usize) -> Result<Notes> {
    let lanes: Vec<_> = header
        .signals
        .iter()
        .zip(&frames.lanes)
        .filter(|(signal, _)| signal.is_annotations())
        .collect();
    let (mut notes, mut unreadable) = (Notes::default(), 0);
    for record in 0..if lanes.is_empty() { 0 } else { records } {
        for (signal, (_, lane)) in lanes.iter().enumerate() {
            let bytes = frames.input.bytes(
                frames.frame_offset(record) + lane.first_byte as u64,
                lane.samples * frames.word.bytes(),
            )?;
            for (position, list) in annotations::lists(&bytes).enumerate() {
                let Some(list) = list else {
                    unreadable += 1;
                    continue;
                };
                if (signal, position) == (0, 0) && list.texts.first().is_none_or(String::is_empty) {
                    notes.keep_time(header, record, list.onset_s)?;
                }
                let texts = list.texts.into_iter().filter(|text| !text.is_empty());
                notes
                    .events
                    .extend(texts.map(|text| Event::new(list.onset_s, list.duration_s, text)));
            }
        }
    }
    if unreadable > 0 {
        notes.warnings.push(format!(
            "{unreadable} annotations are damaged and were left out"
        ));
    }
    Ok(notes)
}
