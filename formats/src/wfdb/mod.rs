//! PhysioNet's WFDB records: a text header that names signal files, or other records as segments.

mod format212;
mod format8;
mod header;
mod signal_file;

use std::path::{Path, PathBuf};

use self::header::{Header, Signal};
use crate::decode::{Decoder, Piece, Scale, Splice, Want};
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, limits};

fn is_header(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("hea"))
}

pub(crate) fn recognise(path: &Path, _: &[u8]) -> bool {
    is_header(path)
        || companions(&path.with_extension("hea"))
            .iter()
            .any(|file| file == path)
}

/// The signal files and segment headers that a header names.
pub(crate) fn companions(path: &Path) -> Vec<PathBuf> {
    let Some(header) = is_header(path).then(|| header::read(path).ok()).flatten() else {
        return Vec::new();
    };
    let signal_files = |header: &Header| {
        header
            .signals
            .iter()
            .map(|signal| beside(path, &signal.file))
            .collect::<Vec<_>>()
    };
    let mut files = signal_files(&header);
    for (name, _) in &header.segments {
        let segment = beside(path, &format!("{name}.hea"));
        let named = header::read(&segment)
            .map(|header| signal_files(&header))
            .unwrap_or_default();
        files.extend(std::iter::once(segment).chain(named));
    }
    files.dedup();
    files.retain(|file| file.is_file());
    files
}

fn beside(header: &Path, name: &str) -> PathBuf {
    header.parent().unwrap_or(Path::new("")).join(name)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    if !is_header(&input.path) {
        let remedy = format!(
            "name its header, {}",
            input
                .path
                .with_extension("hea")
                .file_name()
                .unwrap_or_default()
                .display()
        );
        return Err(Error::unsupported(
            "this is one file of a WFDB record",
            remedy,
        ));
    }
    let header = header::read(&input.path)?;
    let mut record = Record::new(&input.path, header.rate_hz);
    if header.segments.is_empty() {
        record.append(&header)?;
    }
    for (name, frames) in &header.segments {
        let end = limits::within("frames", record.frames + frames, limits::SAMPLES)?;
        if name != "~" {
            let mut segment = header::read(&beside(&input.path, &format!("{name}.hea")))?;
            segment.frames = Some(*frames);
            record
                .append(&segment)
                .map_err(|error| error.at("segment", name))?;
        }
        record.frames = end;
    }
    let Record {
        mut channels,
        pieces,
        checksums,
        frames,
        warnings,
        ..
    } = record;
    for channel in &mut channels {
        channel.samples = frames * (channel.rate_hz / header.rate_hz).round() as usize;
    }
    let mut recording = Recording::new(
        Format::Wfdb,
        channels,
        Checked {
            splice: Splice(pieces),
            checksums,
        },
    );
    recording.start = header.start;
    recording.warnings = warnings;
    Ok(recording)
}

/// A record, as its segments are joined.
struct Record<'a> {
    path: &'a Path,
    rate_hz: f64,
    frames: usize,
    channels: Vec<Channel>,
    pieces: Vec<Vec<Piece>>,
    checksums: Vec<(String, Piece, i64)>,
    warnings: Vec<String>,
}

impl<'a> Record<'a> {
    fn new(path: &'a Path, rate_hz: f64) -> Self {
        Self {
            path,
            rate_hz,
            frames: 0,
            channels: vec![],
            pieces: vec![],
            checksums: vec![],
            warnings: vec![],
        }
    }

    fn append(&mut self, segment: &Header) -> Result<()> {
        if segment.rate_hz != self.rate_hz || !segment.segments.is_empty() {
            return Err(Error::damaged(
                "a segment must have the record's rate, and no segments of its own",
            ));
        }
        let (mut longest, mut used) = (0, Vec::new());
        for signals in segment.signals.chunk_by(|a, b| a.file == b.file) {
            // A layout segment only lists the signals that later segments may have.
            if signals[0].file == "~" || segment.frames == Some(0) {
                signals
                    .iter()
                    .try_for_each(|signal| self.channel_for(signal, &mut used).map(drop))?;
                continue;
            }
            let file =
                signal_file::open(Input::open(&beside(self.path, &signals[0].file))?, signals)?;
            let frames = segment
                .frames
                .map_or(file.frames, |claimed| claimed.min(file.frames));
            let claimed = segment.frames.unwrap_or(frames);
            if frames < claimed {
                self.warnings.push(format!(
                    "{}: {}",
                    signals[0].file,
                    cut_short(frames, claimed, "frames")
                ));
            }
            longest = longest.max(frames);
            for (channel, signal) in signals.iter().enumerate() {
                let (start, stored) =
                    (self.frames * signal.per_frame, 0..frames * signal.per_frame);
                let piece = Piece {
                    start,
                    decoder: file.decoder.clone(),
                    channel,
                    stored,
                    scale: scale(signal),
                    missing: file.missing,
                };
                if let Some(checksum) = signal.checksum.filter(|_| segment.frames == Some(frames)) {
                    self.checksums
                        .push((signal.name.clone(), piece.clone(), checksum));
                }
                let stored =
                    (signal.skew * signal.per_frame).min(piece.stored.end)..piece.stored.end;
                let index = self.channel_for(signal, &mut used)?;
                self.pieces[index].push(Piece { stored, ..piece });
            }
        }
        self.frames += longest;
        Ok(())
    }

    /// The record's channel of this signal's name that the segment has not `used` yet.
    fn channel_for(&mut self, signal: &Signal, used: &mut Vec<usize>) -> Result<usize> {
        let Scale { gain, offset } = scale(signal);
        let channel = Channel {
            gain,
            offset,
            ..Channel::new(
                &signal.name,
                &signal.unit,
                self.rate_hz * signal.per_frame as f64,
                0,
            )
        };
        let known = (0..self.channels.len())
            .find(|index| self.channels[*index].name == signal.name && !used.contains(index));
        let index = limits::within(
            "signals",
            known.unwrap_or(self.channels.len()),
            limits::CHANNELS,
        )?;
        if known.is_none() {
            self.channels.push(channel);
            self.pieces.push(Vec::new());
        } else if self.pieces[index].is_empty() {
            self.channels[index] = channel;
        } else if (self.channels[index].rate_hz, &self.channels[index].unit)
            != (channel.rate_hz, &channel.unit)
        {
            let cause = format!("signal `{}` changes its rate or unit", signal.name);
            return Err(Error::unsupported(cause, "open the segments one by one"));
        }
        used.push(index);
        Ok(index)
    }
}

fn scale(signal: &Signal) -> Scale {
    Scale {
        gain: 1.0 / signal.counts_per_unit,
        offset: -signal.baseline / signal.counts_per_unit,
    }
}

/// A record, with the checksum of each stored signal.
struct Checked {
    splice: Splice,
    checksums: Vec<(String, Piece, i64)>,
}

impl Decoder for Checked {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        self.splice.read(start, wants)
    }

    fn checksum_warnings(&self) -> Result<Vec<String>> {
        const STEP: usize = 1 << 16;
        let mut warnings = Vec::new();
        for (name, piece, expected) in &self.checksums {
            let mut sum = 0u16;
            for start in piece.stored.clone().step_by(STEP) {
                let mut counts = vec![0.0; STEP.min(piece.stored.end - start)];
                piece.decoder.read(
                    start,
                    &mut [Want {
                        channel: piece.channel,
                        out: &mut counts,
                    }],
                )?;
                sum = counts
                    .iter()
                    .fold(sum, |sum, &count| sum.wrapping_add(count as i64 as u16));
            }
            if sum != *expected as u16 {
                warnings.push(format!(
                    "signal `{name}` does not match its checksum; copy the record again from its source"
                ));
            }
        }
        Ok(warnings)
    }
}
