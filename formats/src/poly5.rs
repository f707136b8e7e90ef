//! TMSi's Poly5: a header, two descriptors for each channel, and blocks of scans of floats.

use std::path::Path;
use std::sync::Arc;

use nom::number::Endianness::Little;

use crate::calendar::{self, Civil};
use crate::decode::{Places, Run, Runs, Word};
use crate::field::Fields;
use crate::input::Input;
use crate::recording::{UNFINISHED, cut_short};
use crate::{Channel, Error, Format, ReadOptions, Recording, Result, Sample, limits};

const MAGIC: &[u8] = b"POLY SAMPLE FILE";
/// The magic and the version in words end with this byte. The offsets below count from after it.
const END_OF_MAGIC: u8 = 0x1A;
const LONGEST_MAGIC_BYTES: usize = 32;
const VERSIONS: [u16; 2] = [203, 204];

const HEADER_BYTES: usize = 186;
const VERSION_AT: usize = 0;
const RATE_AT: usize = 83;
const DESCRIPTORS_AT: usize = 88;
const SCANS_AT: usize = 90;
const YEAR_AT: usize = 98;
const MONTH_AT: usize = 100;
const DAY_AT: usize = 102;
const HOUR_AT: usize = 106;
const MINUTE_AT: usize = 108;
const SECOND_AT: usize = 110;
const BLOCK_SCANS_AT: usize = 116;
const COMPRESSION_AT: usize = 120;

const DESCRIPTOR_BYTES: usize = 136;
const NAME_BYTES: usize = 41;
const UNIT_AT: usize = 45;
const UNIT_BYTES: usize = 11;
/// The first of a channel's two descriptors has this before its name.
const LOW_HALF: &str = "(Lo)";

const BLOCK_HEAD_BYTES: u64 = 86;
const WORD: Word = Word::Plain(Sample::F32le);
const REMEDY: &str = "export it from TMSi's program as EDF";

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

pub(crate) fn open(input: Input, _: &ReadOptions) -> Result<Recording> {
    let magic = input.bytes(0, LONGEST_MAGIC_BYTES)?;
    let header_at = memchr::memchr(END_OF_MAGIC, &magic).map_or(magic.len(), |at| at + 1);
    let header = Fields::read(&input, header_at as u64, HEADER_BYTES, Little)?;
    check_variant(&header)?;
    let descriptors = usize::from(header.u16(DESCRIPTORS_AT));
    limits::within("channels", descriptors / 2, limits::CHANNELS)?;
    let table_at = (header_at + HEADER_BYTES) as u64;
    let table = Fields::read(&input, table_at, descriptors * DESCRIPTOR_BYTES, Little)?;
    let mut channels = channels(&table, header.u16(RATE_AT).into())?;

    let claimed = header.count(SCANS_AT, "number of scans")?;
    let blocks = Blocks {
        first_byte: table_at + table.bytes.len() as u64,
        scans: header.u16(BLOCK_SCANS_AT).into(),
        scan_bytes: channels.len() * WORD.bytes(),
    };
    if blocks.scans == 0 || blocks.scan_bytes == 0 {
        return Err(Error::damaged("a block has no scans, or no channels"));
    }
    let held = blocks.scans_before(input.len);
    // A recorder that stopped before it closed the file leaves no count.
    let scans = if claimed == 0 {
        held
    } else {
        claimed.min(held)
    };
    for channel in &mut channels {
        channel.samples = scans;
    }
    let decoder = Runs::of_scans(&Arc::new(input), blocks.places(scans), channels.len(), WORD);

    let mut recording = Recording::new(Format::Poly5, channels, decoder);
    recording.start = start(&header);
    if scans < claimed {
        recording.warnings.push(cut_short(scans, claimed, "scans"));
    } else if scans > claimed {
        recording.warnings.push(UNFINISHED.to_owned());
    }
    Ok(recording)
}

fn check_variant(header: &Fields) -> Result<()> {
    let version = header.u16(VERSION_AT);
    if !VERSIONS.contains(&version) {
        let cause = format!("version {version} of Poly5 is not read");
        return Err(Error::unsupported(cause, REMEDY));
    }
    if header.u16(COMPRESSION_AT) != 0 {
        return Err(Error::unsupported("the samples are compressed", REMEDY));
    }
    Ok(())
}

fn channels(table: &Fields, rate_hz: f64) -> Result<Vec<Channel>> {
    let mut channels = Vec::new();
    for at in (0..table.bytes.len()).step_by(2 * DESCRIPTOR_BYTES) {
        let described = table.counted_text(at, NAME_BYTES);
        let Some(name) = described.strip_prefix(LOW_HALF) else {
            let cause = format!("`{described}` is a 16-bit channel of an older recorder");
            return Err(Error::unsupported(cause, REMEDY));
        };
        let unit = table.counted_text(at + UNIT_AT, UNIT_BYTES);
        channels.push(Channel::new(name.trim(), unit, rate_hz, 0));
    }
    Ok(channels)
}

/// Equal blocks, each a head and then its scans.
struct Blocks {
    first_byte: u64,
    scans: usize,
    scan_bytes: usize,
}

impl Blocks {
    fn bytes(&self) -> u64 {
        BLOCK_HEAD_BYTES + (self.scans * self.scan_bytes) as u64
    }

    fn scans_before(&self, end: u64) -> usize {
        let bytes = end.saturating_sub(self.first_byte);
        let last_bytes = (bytes % self.bytes()).saturating_sub(BLOCK_HEAD_BYTES);
        (bytes / self.bytes()) as usize * self.scans + last_bytes as usize / self.scan_bytes
    }

    fn places(&self, scans: usize) -> Places {
        let run = Run {
            first_byte: self.first_byte + BLOCK_HEAD_BYTES,
            samples: self.scans,
            stride_bytes: self.scan_bytes,
        };
        let mut places = Places::default();
        places.push_repeated(run, scans.div_ceil(self.scans), self.bytes());
        places
    }
}

fn start(header: &Fields) -> Option<String> {
    let stated = Civil {
        year: header.i16(YEAR_AT).into(),
        month: header.i16(MONTH_AT).into(),
        day: header.i16(DAY_AT).into(),
        hour: header.i16(HOUR_AT).into(),
        minute: header.i16(MINUTE_AT).into(),
        second: header.i16(SECOND_AT).into(),
    };
    calendar::local(stated.seconds()?)
}
