//! The header of version 1, whose fields lie at fixed places.

use nom::number::Endianness::Little;

use super::{Amplifiers, AnalogInput, BLOCK_BYTES, Header, Section, start_s};
use crate::field::Fields;
use crate::input::Input;
use crate::{Error, Result, limits};

pub(super) const MAGIC: &[u8] = b"ABF ";
const SHORT_HEADER_BYTES: usize = 2048;
const LONG_HEADER_BYTES: usize = 6144;
/// From this version, a little under 1.6 as an `f32`, the header is long.
const LONG_VERSION: f32 = 1.59;

const VERSION_AT: usize = 4;
const MODE_AT: usize = 8;
const SAMPLES_AT: usize = 10;
const SWEEPS_AT: usize = 16;
const DATE_AT: usize = 20;
const TIME_OF_DAY_AT: usize = 24;
const DATA_BLOCK_AT: usize = 40;
const TAG_BLOCK_AT: usize = 44;
const TAGS_AT: usize = 48;
const SAMPLE_TYPE_AT: usize = 100;
const CHANNELS_AT: usize = 120;
/// From one sample to that of the next channel.
const INTERVAL_AT: usize = 122;
const TAG_UNIT_AT: usize = 130;
const RANGE_AT: usize = 244;
const RESOLUTION_AT: usize = 252;
/// The physical input of each channel.
const SEQUENCE_AT: usize = 410;

/// Each field below is an array with an item for each physical input.
const PHYSICAL_INPUTS: usize = 16;
const NAMES_AT: usize = 442;
const NAME_BYTES: usize = 10;
const UNITS_AT: usize = 602;
const UNIT_BYTES: usize = 8;
const PROGRAMMABLE_GAINS_AT: usize = 730;
const INSTRUMENT_SCALES_AT: usize = 922;
const INSTRUMENT_OFFSETS_AT: usize = 986;
const SIGNAL_GAINS_AT: usize = 1050;
const SIGNAL_OFFSETS_AT: usize = 1114;
const TELEGRAPHS_AT: usize = 4512;
const TELEGRAPH_GAINS_AT: usize = 4576;

pub(super) fn read(input: &Input) -> Result<Header> {
    let mut fields = Fields::read(input, 0, SHORT_HEADER_BYTES, Little)?;
    if fields.f32(VERSION_AT) >= LONG_VERSION {
        fields = Fields::read(input, 0, LONG_HEADER_BYTES, Little)?;
    }
    let channels = usize::from(fields.u16(CHANNELS_AT));
    limits::within("channels", channels, PHYSICAL_INPUTS)?;
    let mut inputs = Vec::new();
    for channel in 0..channels {
        inputs.push(analog_input(&fields, channel)?);
    }
    let section = |block_at: usize, items_at: usize| -> Result<Section> {
        Ok(Section {
            first_byte: u64::from(fields.u32(block_at)) * BLOCK_BYTES,
            items: fields.count(items_at, "length of a section")?,
        })
    };
    Ok(Header {
        mode: fields.i16(MODE_AT),
        sweeps: fields.u32(SWEEPS_AT) as usize,
        sample_type: fields.i16(SAMPLE_TYPE_AT),
        interval_us: f64::from(fields.f32(INTERVAL_AT)) * channels as f64,
        count_v: f64::from(fields.f32(RANGE_AT)) / f64::from(fields.i32(RESOLUTION_AT)),
        inputs,
        data: section(DATA_BLOCK_AT, SAMPLES_AT)?,
        tags: section(TAG_BLOCK_AT, TAGS_AT)?,
        tag_unit_us: fields.f32(TAG_UNIT_AT).into(),
        start_s: start_s(fields.i32(DATE_AT), fields.i32(TIME_OF_DAY_AT).into()),
    })
}

fn analog_input(fields: &Fields, channel: usize) -> Result<AnalogInput> {
    let physical = usize::from(fields.u16(SEQUENCE_AT + size_of::<u16>() * channel));
    if physical >= PHYSICAL_INPUTS {
        let cause = format!("there is no input {physical}");
        return Err(Error::damaged(cause).at("channel", channel + 1));
    }
    let float = |array_at: usize| f64::from(fields.f32(array_at + size_of::<f32>() * physical));
    let has_telegraph = fields.i16(TELEGRAPHS_AT + size_of::<i16>() * physical) != 0;
    let chain = Amplifiers {
        instrument_scale: float(INSTRUMENT_SCALES_AT),
        instrument_offset: float(INSTRUMENT_OFFSETS_AT),
        signal_gain: float(SIGNAL_GAINS_AT),
        signal_offset: float(SIGNAL_OFFSETS_AT),
        programmable_gain: float(PROGRAMMABLE_GAINS_AT),
        telegraph_gain: has_telegraph.then(|| float(TELEGRAPH_GAINS_AT)),
    };
    let name = fields.text(NAMES_AT + NAME_BYTES * physical, NAME_BYTES);
    let unit = fields.text(UNITS_AT + UNIT_BYTES * physical, UNIT_BYTES);
    Ok(AnalogInput::new(name, unit, &chain))
}
