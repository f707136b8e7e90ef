//! BIOPAC's AcqKnowledge files, versions 2 to 5: headers, samples and markers, in a chain.

mod compressed;
mod header;
mod markers;
mod ticks;

use std::path::Path;

use self::header::Header;
use self::markers::Markers;
use crate::decode::Decoder;
use crate::input::Input;
use crate::recording::cut_short;
use crate::{Channel, Format, ReadOptions, Recording, Result, calendar};

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    header::recognise(head)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let header = header::read(&input)?;
    if header.is_compressed {
        let markers = markers::read(&input, &header, header.end)?;
        let (decoder, held) = compressed::unpack(&input, &header, &markers)?;
        Ok(assemble(&header, decoder, &held, markers))
    } else {
        let markers = markers::read(&input, &header, header.end + header.sample_bytes())?;
        let decoder = ticks::Ticks::new(input, &header)?;
        let held = decoder.held();
        Ok(assemble(&header, decoder, &held, markers))
    }
}

/// `held` has the samples that the file holds of each channel.
fn assemble(
    header: &Header,
    decoder: impl Decoder + 'static,
    held: &[usize],
    markers: Markers,
) -> Recording {
    let mut channels = Vec::new();
    for (signal, &samples) in header.signals.iter().zip(held) {
        let rate_hz = header.ticks_hz / signal.divider as f64;
        let channel = Channel::new(&signal.name, &signal.unit, rate_hz, samples);
        channels.push(channel.scaled(signal.scale));
    }
    let mut recording = Recording::new(Format::Acq, channels, decoder);
    let kept: usize = held.iter().sum();
    let claimed: usize = header.signals.iter().map(|signal| signal.samples).sum();
    if kept < claimed {
        recording.warnings.push(cut_short(kept, claimed, "samples"));
    }
    recording.warnings.extend(markers.warnings(kept == claimed));
    recording.start = markers.start_s.and_then(calendar::utc);
    recording.events = markers.events;
    recording
}
