//! A segment's metadata: for each object, how its samples lie and which properties it has.

use nom::Parser;
use nom::bytes::complete::take;
use nom::multi::length_data;
use nom::number::{Endianness, complete as number};

use crate::decode::{Scale, Word};
use crate::text::encoding::field_text;
use crate::{Error, Result, Sample};

// What an object's index may start with, in place of its length.
const NO_SAMPLES: u32 = u32::MAX;
const AS_BEFORE: u32 = 0;
const DAQMX: u32 = 0x1269;
const DAQMX_DIGITAL: u32 = 0x126A;
// The types that are no plain number.
const TEXT: u32 = 0x20;
const TIME: u32 = 0x44;
const TIME_BYTES: u64 = 16;
/// A time's fraction of a second counts these.
const FRACTIONS_A_SECOND: f64 = 18_446_744_073_709_551_616.0;
/// The types of DAQmx's scalers, by number.
const SCALER_TYPES: [Sample; 10] = {
    use Sample::*;
    [
        U8, I8, U16le, I16le, U32le, I32le, U64le, I64le, F32le, F64le,
    ]
};
const REMEDY: &str = "save the channel as scaled numbers, or export it as text";

pub(super) enum Value {
    /// A time is its seconds since 1904.
    Number(f64),
    Text(String),
}

/// An object's share of each chunk.
#[derive(Clone, Copy)]
pub(super) struct Index {
    /// `None` for texts and times.
    pub word: Option<Word>,
    pub values: u64,
    pub bytes: u64,
    /// Where DAQmx wrote it among other channels.
    pub in_row: Option<InRow>,
}

#[derive(Clone, Copy)]
pub(super) struct InRow {
    pub first_byte: u64,
    pub row_bytes: u64,
}

pub(super) enum Samples {
    None,
    AsBefore,
    New(Index),
}

pub(super) struct Entry {
    pub path: String,
    pub samples: Samples,
    pub properties: Vec<(String, Value)>,
}

pub(super) struct Metadata<'a> {
    pub rest: &'a [u8],
    pub order: Endianness,
}

impl<'a> Metadata<'a> {
    pub(super) fn u32(&mut self) -> Result<u32> {
        self.take(number::u32(self.order))
    }

    pub(super) fn entry(&mut self) -> Result<Entry> {
        let path = self.text()?;
        let at_object = |error: Error| error.at("object", crate::error::excerpt(path.as_bytes()));
        let samples = self.samples().map_err(at_object)?;
        let mut properties = Vec::new();
        for _ in 0..self.u32()? {
            let name = self.text()?;
            let value = self.value().map_err(at_object)?;
            // Only these are used, and a file may have very many others.
            if ["wf_", "NI_", "unit_"]
                .iter()
                .any(|start| name.starts_with(start))
            {
                properties.push((name, value));
            }
        }
        Ok(Entry {
            path,
            samples,
            properties,
        })
    }

    fn samples(&mut self) -> Result<Samples> {
        let form = self.u32()?;
        match form {
            NO_SAMPLES => return Ok(Samples::None),
            AS_BEFORE => return Ok(Samples::AsBefore),
            DAQMX_DIGITAL => {
                return Err(Error::unsupported(
                    "DAQmx's digital lines are not read",
                    REMEDY,
                ));
            }
            _ => {}
        }
        let kind = self.u32()?;
        let _dimensions = self.u32()?;
        let values = self.u64()?;
        if form == DAQMX {
            return self.daqmx(values).map(Samples::New);
        }
        let (word, bytes) = match kind {
            TEXT => (None, self.u64()?),
            TIME => (None, values.saturating_mul(TIME_BYTES)),
            _ => {
                let word = self.word(kind)?;
                (Some(word), values.saturating_mul(word.bytes() as u64))
            }
        };
        Ok(Samples::New(Index {
            word,
            values,
            bytes,
            in_row: None,
        }))
    }

    fn daqmx(&mut self, values: u64) -> Result<Index> {
        let several =
            || Error::unsupported("several DAQmx scalers or buffers are not read", REMEDY);
        if self.u32()? != 1 {
            return Err(several());
        }
        let kind = self.u32()?;
        let _buffer = self.u32()?;
        let first_byte = u64::from(self.u32()?);
        let _format_and_id = self.u64()?;
        if self.u32()? != 1 {
            return Err(several());
        }
        let row_bytes = u64::from(self.u32()?);
        let sample = SCALER_TYPES
            .get(kind as usize)
            .ok_or_else(|| unread_type(kind))?;
        let word = Word::in_order(*sample, self.order);
        if first_byte + word.bytes() as u64 > row_bytes {
            return Err(Error::damaged("its sample lies outside its row"));
        }
        Ok(Index {
            word: Some(word),
            values,
            bytes: values.saturating_mul(row_bytes),
            in_row: Some(InRow {
                first_byte,
                row_bytes,
            }),
        })
    }

    fn value(&mut self) -> Result<Value> {
        match self.u32()? {
            TEXT => self.text().map(Value::Text),
            TIME => {
                let halves = [self.u64()?, self.u64()?];
                let [fraction, seconds] = match self.order {
                    Endianness::Big => [halves[1], halves[0]],
                    _ => halves,
                };
                Ok(Value::Number(
                    seconds as i64 as f64 + fraction as f64 / FRACTIONS_A_SECOND,
                ))
            }
            kind => {
                let word = self.word(kind)?;
                let bytes = self.take(take(word.bytes()))?;
                let mut value = [0.0];
                word.decode(bytes, word.bytes(), Scale::COUNTS, &mut value);
                Ok(Value::Number(value[0]))
            }
        }
    }

    fn word(&self, kind: u32) -> Result<Word> {
        let sample = match kind {
            1 => Sample::I8,
            2 => Sample::I16le,
            3 => Sample::I32le,
            4 => Sample::I64le,
            // The second is a truth value.
            5 | 0x21 => Sample::U8,
            6 => Sample::U16le,
            7 => Sample::U32le,
            8 => Sample::U64le,
            // The second of each has a unit.
            9 | 0x19 => Sample::F32le,
            10 | 0x1A => Sample::F64le,
            _ => return Err(unread_type(kind)),
        };
        Ok(Word::in_order(sample, self.order))
    }

    fn text(&mut self) -> Result<String> {
        self.take(length_data(number::u32(self.order)))
            .map(field_text)
    }

    fn u64(&mut self) -> Result<u64> {
        self.take(number::u64(self.order))
    }

    fn take<T>(&mut self, mut parser: impl Parser<&'a [u8], Output = T, Error = ()>) -> Result<T> {
        let parsed = parser.parse(self.rest);
        let (rest, value) = parsed.map_err(|_| Error::damaged("the metadata ends early"))?;
        self.rest = rest;
        Ok(value)
    }
}

fn unread_type(kind: u32) -> Error {
    Error::unsupported(format!("values of type {kind:#x} are not read"), REMEDY)
}
