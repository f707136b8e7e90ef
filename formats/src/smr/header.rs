//! The file's header, and the slot that describes each channel.

use nom::number::Endianness::{self, Big, Little};

use crate::calendar::Civil;
use crate::decode::{Scale, Word};
use crate::field::Fields;
use crate::input::Input;
use crate::{Error, Result, Sample, limits};

const MAGIC: &[u8] = b"(C) CED 87";
const MAGIC_AT: usize = 2;
const VERSIONS: std::ops::RangeInclusive<i16> = 1..=9;
/// From this version the base unit is stated, and a channel states its interval in ticks.
const WITH_BASE_UNIT: i16 = 6;
const OLD_BASE_UNIT_S: f64 = 1e-6;
/// From this version a pointer counts sectors.
const WITH_SECTORS: i16 = 9;
const SECTOR_BYTES: u64 = 512;

const HEADER_BYTES: usize = 512;
const UNITS_A_TICK_AT: usize = 20;
const TICKS_A_CONVERSION_AT: usize = 22;
const SLOTS_AT: usize = 30;
const SYSTEM_AT: usize = 38;
const MACINTOSH: u16 = 0x0101;
const BASE_UNIT_AT: usize = 44;
const HUNDREDTHS_AT: usize = 52;
const SECOND_AT: usize = 53;
const MINUTE_AT: usize = 54;
const HOUR_AT: usize = 55;
const DAY_AT: usize = 56;
const MONTH_AT: usize = 57;
const YEAR_AT: usize = 58;

const SLOT_BYTES: usize = 140;
const FIRST_BLOCK_AT: usize = 6;
const EXTRA_BYTES_AT: usize = 16;
const SAMPLE_TICKS_AT: usize = 102;
const NAME_AT: usize = 108;
const NAME_BYTES: usize = 10;
const KIND_AT: usize = 122;
const SCALE_AT: usize = 124;
const OFFSET_AT: usize = 128;
const UNIT_AT: usize = 132;
const UNIT_BYTES: usize = 6;
const SAMPLE_CONVERSIONS_AT: usize = 138;
/// A scale is for one volt of a converter that spans ten in 16 bits.
const COUNTS_A_VOLT: f64 = 6553.6;
/// An event is its tick, and a marker has four codes more.
const EVENT_BYTES: usize = 4;
const MARKER_BYTES: usize = 8;

pub(super) struct Header {
    pub order: Endianness,
    pub tick_s: f64,
    /// What a pointer to a block counts.
    pub pointer_bytes: u64,
    /// The time of tick 0, in seconds since 1970 on the recording computer's clock.
    pub start_s: Option<f64>,
    /// Those that are in use.
    pub slots: Vec<Slot>,
}

pub(super) struct Slot {
    /// From 1, as Spike2 shows it.
    pub number: usize,
    pub name: String,
    pub unit: String,
    pub kind: Kind,
    pub first_block: i32,
    /// Of a waveform.
    pub sample_ticks: i64,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Waveform {
        word: Word,
        scale: Scale,
    },
    Events {
        item_bytes: usize,
    },
    /// Sorted spikes and markers with values, which are not read.
    Shapes,
}

impl Slot {
    pub(super) fn item_bytes(&self) -> usize {
        match self.kind {
            Kind::Waveform { word, .. } => word.bytes(),
            Kind::Events { item_bytes } => item_bytes,
            Kind::Shapes => MARKER_BYTES,
        }
    }
}

pub(super) fn recognise(head: &[u8]) -> bool {
    head.get(MAGIC_AT..)
        .is_some_and(|rest| rest.starts_with(MAGIC))
}

pub(super) fn read(input: &Input) -> Result<Header> {
    let mut file = Fields::read(input, 0, HEADER_BYTES, Little)?;
    if file.u16(SYSTEM_AT) == MACINTOSH {
        file.order = Big;
    }
    let version = file.i16(0);
    if !VERSIONS.contains(&version) {
        let cause = format!("version {version} of Spike2's format is not read");
        return Err(Error::unsupported(
            cause,
            "export it as a 32-bit .smr file, or as MATLAB",
        ));
    }
    let base_unit_s = match version {
        WITH_BASE_UNIT.. => file.f64(BASE_UNIT_AT),
        _ => OLD_BASE_UNIT_S,
    };
    let tick_s = f64::from(file.u16(UNITS_A_TICK_AT)) * base_unit_s;
    if !(tick_s.is_normal() && tick_s > 0.0) {
        let cause = format!("a tick of {tick_s} s is impossible");
        return Err(Error::damaged(cause).at("byte", UNITS_A_TICK_AT));
    }
    let count = limits::within("channels", file.u16(SLOTS_AT).into(), limits::CHANNELS)?;
    let mut slots = Vec::new();
    for index in 0..count {
        let at = (HEADER_BYTES + index * SLOT_BYTES) as u64;
        let fields = Fields::read(input, at, SLOT_BYTES, file.order)?;
        slots.extend(slot(&file, &fields, index + 1));
    }
    Ok(Header {
        order: file.order,
        tick_s,
        pointer_bytes: if version >= WITH_SECTORS {
            SECTOR_BYTES
        } else {
            1
        },
        start_s: start_s(&file),
        slots,
    })
}

fn slot(file: &Fields, fields: &Fields, number: usize) -> Option<Slot> {
    let sample_ticks = if file.i16(0) >= WITH_BASE_UNIT {
        i64::from(fields.i32(SAMPLE_TICKS_AT))
    } else {
        i64::from(fields.u16(SAMPLE_CONVERSIONS_AT)) * i64::from(file.u16(TICKS_A_CONVERSION_AT))
    };
    Some(Slot {
        number,
        name: fields.counted_text(NAME_AT, NAME_BYTES),
        unit: fields.counted_text(UNIT_AT, UNIT_BYTES),
        kind: kind(fields)?,
        first_block: fields.i32(FIRST_BLOCK_AT),
        sample_ticks,
    })
}

/// `None` for a slot that is not in use.
fn kind(fields: &Fields) -> Option<Kind> {
    let events = |item_bytes| Kind::Events { item_bytes };
    Some(match fields.u8(KIND_AT) {
        1 => Kind::Waveform {
            word: Word::in_order(Sample::I16le, fields.order),
            scale: Scale {
                gain: f64::from(fields.f32(SCALE_AT)) / COUNTS_A_VOLT,
                offset: fields.f32(OFFSET_AT).into(),
            },
        },
        9 => Kind::Waveform {
            word: Word::in_order(Sample::F32le, fields.order),
            scale: Scale::COUNTS,
        },
        2..=4 => events(EVENT_BYTES),
        5 => events(MARKER_BYTES),
        8 => events(MARKER_BYTES + usize::from(fields.u16(EXTRA_BYTES_AT))),
        6 | 7 => Kind::Shapes,
        _ => return None,
    })
}

fn start_s(file: &Fields) -> Option<f64> {
    let stated = Civil {
        year: file.u16(YEAR_AT).into(),
        month: file.u8(MONTH_AT).into(),
        day: file.u8(DAY_AT).into(),
        hour: file.u8(HOUR_AT).into(),
        minute: file.u8(MINUTE_AT).into(),
        second: f64::from(file.u8(SECOND_AT)) + f64::from(file.u8(HUNDREDTHS_AT)) / 100.0,
    };
    stated.seconds()
}
