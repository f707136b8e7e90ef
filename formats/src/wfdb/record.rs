//! A record, as its segments are joined end to end.

use std::collections::HashSet;
use std::path::Path;

use super::checksum::{Checked, Checksum};
use super::header::{self, Header, NO_FILE, Segment, Signal};
use super::{beside, segment_header, signal_file};
use crate::decode::{Piece, Splice};
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Channel, Error, Format, Recording, Result, limits};

/// Opens the signal files of the header at `path`, or those of its segments.
pub(super) fn join(path: &Path, header: Header) -> Result<Recording> {
    let mut record = Record {
        path,
        rate_hz: header.rate_hz,
        has_segments: !header.segments.is_empty(),
        frames: 0,
        channels: Vec::new(),
        pieces: Vec::new(),
        checksums: Vec::new(),
        warnings: Vec::new(),
    };
    if header.segments.is_empty() {
        record.append(&header)?;
    }
    for segment in &header.segments {
        record.append_segment(segment)?;
    }
    let mut recording = record.finish();
    recording.start = header.start;
    Ok(recording)
}

struct Record<'a> {
    path: &'a Path,
    /// Frames a second.
    rate_hz: f64,
    has_segments: bool,
    /// The frames that are joined so far.
    frames: usize,
    channels: Vec<Channel>,
    /// The pieces of each channel.
    pieces: Vec<Vec<Piece>>,
    checksums: Vec<Checksum>,
    warnings: Vec<String>,
}

impl Record<'_> {
    /// A segment takes the frames that the record gives it, however many its files hold.
    fn append_segment(&mut self, segment: &Segment) -> Result<()> {
        let end = limits::within("frames", self.frames + segment.frames, limits::SAMPLES)?;
        if segment.name != NO_FILE {
            let mut header = header::read(&segment_header(self.path, segment))?;
            header.frames = Some(segment.frames);
            self.append(&header)
                .map_err(|error| error.at("segment", &segment.name))?;
        }
        self.frames = end;
        Ok(())
    }

    fn append(&mut self, header: &Header) -> Result<()> {
        if header.rate_hz != self.rate_hz || !header.segments.is_empty() {
            return Err(Error::damaged(
                "a segment must have the record's rate, and no segments of its own",
            ));
        }
        let mut longest = 0;
        let mut used = HashSet::new();
        for signals in header.signals.chunk_by(|a, b| a.file == b.file) {
            // A layout segment only lists the signals that later segments may have.
            if signals[0].file == NO_FILE || header.frames == Some(0) {
                for signal in signals {
                    self.channel_for(signal, &mut used)?;
                }
            } else {
                longest = longest.max(self.append_file(signals, header.frames, &mut used)?);
            }
        }
        self.frames += longest;
        Ok(())
    }

    /// Adds the signals that share one file, and returns the frames that were taken from it.
    fn append_file(
        &mut self,
        signals: &[Signal],
        claimed: Option<usize>,
        used: &mut HashSet<usize>,
    ) -> Result<usize> {
        let name = &signals[0].file;
        let mut input = Input::open(&beside(self.path, name))?;
        // A long record has thousands of segments.
        if self.has_segments {
            input.close_between_reads();
        }
        let file = signal_file::open(input, signals)?;
        let frames = claimed.map_or(file.frames, |claimed| claimed.min(file.frames));
        if let Some(claimed) = claimed
            && frames < claimed
        {
            let warning = cut_short(frames, claimed, "frames");
            self.warnings.push(format!("{name}: {warning}"));
        }
        for (channel, signal) in signals.iter().enumerate() {
            let mut piece = Piece {
                start: self.frames * signal.per_frame,
                decoder: file.decoder.clone(),
                channel,
                stored: 0..frames * signal.per_frame,
                scale: signal.scale,
                missing: file.missing,
            };
            if let Some(expected) = signal.checksum
                && claimed == Some(frames)
            {
                self.checksums.push(Checksum {
                    name: signal.name.clone(),
                    piece: piece.clone(),
                    expected: expected as u16,
                });
            }
            piece.stored.start = piece.stored.end.min(signal.skew * signal.per_frame);
            let index = self.channel_for(signal, used)?;
            self.pieces[index].push(piece);
        }
        Ok(frames)
    }

    /// The record's channel of this signal's name that the segment has not `used` yet.
    fn channel_for(&mut self, signal: &Signal, used: &mut HashSet<usize>) -> Result<usize> {
        let rate_hz = self.rate_hz * signal.per_frame as f64;
        let channel = Channel::new(&signal.name, &signal.unit, rate_hz, 0).scaled(signal.scale);
        let known = (0..self.channels.len())
            .find(|index| self.channels[*index].name == signal.name && !used.contains(index));
        let index = known.unwrap_or(self.channels.len());
        limits::within("signals", index, limits::CHANNELS)?;
        if known.is_none() {
            self.channels.push(channel);
            self.pieces.push(Vec::new());
        } else if self.pieces[index].is_empty() {
            self.channels[index] = channel;
        } else if self.channels[index].rate_hz != rate_hz
            || self.channels[index].unit != signal.unit
        {
            let cause = format!("signal `{}` changes its rate or unit", signal.name);
            return Err(Error::unsupported(cause, "open the segments one by one"));
        }
        used.insert(index);
        Ok(index)
    }

    fn finish(mut self) -> Recording {
        for channel in &mut self.channels {
            let per_frame = (channel.rate_hz / self.rate_hz).round() as usize;
            channel.samples = self.frames * per_frame;
        }
        let decoder = Checked {
            splice: Splice(self.pieces),
            checksums: self.checksums,
        };
        let mut recording = Recording::new(Format::Wfdb, self.channels, decoder);
        recording.warnings = self.warnings;
        recording
    }
}
