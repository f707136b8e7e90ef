//! The header of version 2, which points to sections.

use nom::number::Endianness::Little;

use super::{Amplifiers, AnalogInput, BLOCK_BYTES, Header, Section, start_s};
use crate::field::Fields;
use crate::input::Input;
use crate::text::encoding::field_text;
use crate::{Error, Result, limits};

pub(super) const MAGIC: &[u8] = b"ABF2";
const HEADER_BYTES: usize = 268;
const SWEEPS_AT: usize = 12;
const DATE_AT: usize = 16;
const TIME_OF_DAY_MS_AT: usize = 20;
const SAMPLE_TYPE_AT: usize = 30;

// Where the header points to each section, and the fields of a pointer after its block.
const PROTOCOL_AT: usize = 76;
const INPUTS_AT: usize = 92;
const STRINGS_AT: usize = 220;
const DATA_AT: usize = 236;
const TAGS_AT: usize = 252;
const ITEM_BYTES_AT: usize = 4;
const ITEMS_AT: usize = 8;

const PROTOCOL_BYTES: usize = 122;
const MODE_AT: usize = 0;
const INTERVAL_AT: usize = 2;
const TAG_UNIT_AT: usize = 14;
const RANGE_AT: usize = 110;
const RESOLUTION_AT: usize = 118;

const INPUT_BYTES: usize = 82;
const TELEGRAPH_AT: usize = 2;
const TELEGRAPH_GAIN_AT: usize = 6;
const PROGRAMMABLE_GAIN_AT: usize = 28;
const INSTRUMENT_SCALE_AT: usize = 40;
const INSTRUMENT_OFFSET_AT: usize = 44;
const SIGNAL_GAIN_AT: usize = 48;
const SIGNAL_OFFSET_AT: usize = 52;
/// These hold the number, from 1, of a string.
const NAME_AT: usize = 74;
const UNIT_AT: usize = 78;

const FIRST_STRING_AT: usize = 44;

pub(super) fn read(input: &Input) -> Result<Header> {
    let fields = Fields::read(input, 0, HEADER_BYTES, Little)?;
    let protocol_at = section(&fields, PROTOCOL_AT)?.first_byte;
    let protocol = Fields::read(input, protocol_at, PROTOCOL_BYTES, Little)?;
    let time_of_day_s = f64::from(fields.u32(TIME_OF_DAY_MS_AT)) / 1e3;
    Ok(Header {
        mode: protocol.i16(MODE_AT),
        sweeps: fields.u32(SWEEPS_AT) as usize,
        sample_type: fields.i16(SAMPLE_TYPE_AT),
        interval_us: protocol.f32(INTERVAL_AT).into(),
        count_v: f64::from(protocol.f32(RANGE_AT)) / f64::from(protocol.i32(RESOLUTION_AT)),
        inputs: analog_inputs(input, &fields)?,
        data: section(&fields, DATA_AT)?,
        tags: section(&fields, TAGS_AT)?,
        tag_unit_us: protocol.f32(TAG_UNIT_AT).into(),
        start_s: start_s(fields.i32(DATE_AT), time_of_day_s),
    })
}

fn section(header: &Fields, at: usize) -> Result<Section> {
    let items = header.i64(at + ITEMS_AT);
    let Ok(items) = usize::try_from(items) else {
        return Err(Error::damaged(format!("a section has {items} items")).at("byte", at));
    };
    Ok(Section {
        first_byte: u64::from(header.u32(at)) * BLOCK_BYTES,
        items,
    })
}

fn analog_inputs(input: &Input, header: &Fields) -> Result<Vec<AnalogInput>> {
    let strings = strings(input, header)?;
    let Section { first_byte, items } = section(header, INPUTS_AT)?;
    let item_bytes = u64::from(header.u32(INPUTS_AT + ITEM_BYTES_AT));
    let mut inputs = Vec::new();
    for index in 0..limits::within("channels", items, limits::CHANNELS)? {
        let at = first_byte + index as u64 * item_bytes;
        let fields = Fields::read(input, at, INPUT_BYTES, Little)?;
        inputs.push(analog_input(&fields, &strings));
    }
    Ok(inputs)
}

fn analog_input(fields: &Fields, strings: &[String]) -> AnalogInput {
    let float = |at: usize| f64::from(fields.f32(at));
    let string = |at: usize| {
        let index = (fields.u32(at) as usize).checked_sub(1);
        index.and_then(|index| strings.get(index)).cloned()
    };
    let chain = Amplifiers {
        instrument_scale: float(INSTRUMENT_SCALE_AT),
        instrument_offset: float(INSTRUMENT_OFFSET_AT),
        signal_gain: float(SIGNAL_GAIN_AT),
        signal_offset: float(SIGNAL_OFFSET_AT),
        programmable_gain: float(PROGRAMMABLE_GAIN_AT),
        telegraph_gain: (fields.i16(TELEGRAPH_AT) != 0).then(|| float(TELEGRAPH_GAIN_AT)),
    };
    let [name, unit] = [NAME_AT, UNIT_AT].map(|at| string(at).unwrap_or_default());
    AnalogInput::new(name, unit, &chain)
}

fn strings(input: &Input, header: &Fields) -> Result<Vec<String>> {
    let len = header.u32(STRINGS_AT + ITEM_BYTES_AT) as usize;
    limits::within("bytes of names", len, limits::LINE_BYTES)?;
    let bytes = input.bytes(section(header, STRINGS_AT)?.first_byte, len)?;
    let texts = bytes.get(FIRST_STRING_AT..).unwrap_or_default();
    Ok(texts.split(|&byte| byte == 0).map(field_text).collect())
}
