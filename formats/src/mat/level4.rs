//! Level 4: variables one after another, each with five numbers, a name and its values.

use std::sync::Arc;

use nom::number::Endianness::{Big, Little};

use super::variable::{Array, File, MOST_VARIABLES, Value, Variable};
use crate::decode::Word;
use crate::field::Fields;
use crate::input::Input;
use crate::{Error, Result, Sample, limits};

const HEAD_BYTES: usize = 20;
const ROWS_AT: usize = 4;
const COLUMNS_AT: usize = 8;
const IS_COMPLEX_AT: usize = 12;
const NAME_LENGTH_AT: usize = 16;
/// With its NUL.
const NAME_BYTES: std::ops::RangeInclusive<usize> = 2..=64;
/// By the tens of a variable's type. Its thousands are 1 if it is big-endian.
const SAMPLES: [Sample; 6] = {
    use Sample::*;
    [F64le, F32le, I32le, I16le, U16le, U8]
};
// By its units.
const NUMBERS: u32 = 0;
const TEXT: u32 = 1;
const SPARSE: u32 = 2;

struct Head {
    word: Word,
    kind: u32,
    rows: usize,
    columns: usize,
    is_complex: bool,
    name: String,
    /// With the name.
    bytes: usize,
}

impl Head {
    /// `None` unless `bytes` start with all that a variable must.
    fn parse(bytes: &[u8]) -> Option<Self> {
        let mut fields = Fields {
            bytes: bytes.to_vec(),
            order: Little,
        };
        if fields.u32(0) >= 1000 {
            fields.order = Big;
        }
        let kind = fields
            .u32(0)
            .checked_sub(if fields.order == Big { 1000 } else { 0 })?;
        let sample = *SAMPLES.get(kind as usize / 10)?;
        let name_bytes =
            Some(fields.u32(NAME_LENGTH_AT) as usize).filter(|len| NAME_BYTES.contains(len))?;
        let name = bytes
            .get(HEAD_BYTES..HEAD_BYTES + name_bytes)?
            .strip_suffix(b"\0")?;
        let is_name = name[0].is_ascii_alphabetic() && name.iter().all(u8::is_ascii_graphic);
        (is_name && kind % 10 <= SPARSE && fields.u32(IS_COMPLEX_AT) <= 1).then_some(())?;
        Some(Self {
            word: Word::in_order(sample, fields.order),
            kind: kind % 10,
            rows: fields.count(ROWS_AT, "rows").ok()?,
            columns: fields.count(COLUMNS_AT, "columns").ok()?,
            is_complex: fields.u32(IS_COMPLEX_AT) == 1,
            name: fields.text(HEAD_BYTES, name_bytes),
            bytes: HEAD_BYTES + name_bytes,
        })
    }
}

/// The format has no magic, so the first variable must be sound in every field.
pub(super) fn recognise(head: &[u8]) -> bool {
    Head::parse(&head[..head.len().min(HEAD_BYTES + NAME_BYTES.end())]).is_some()
}

pub(super) fn read(input: &Arc<Input>) -> Result<File> {
    let mut file = File::default();
    let mut at = 0;
    while at < input.len {
        limits::within("variables", file.variables.0.len(), MOST_VARIABLES)?;
        let longest = HEAD_BYTES + NAME_BYTES.end();
        let bytes = input.bytes(at, longest)?;
        let Some(head) = Head::parse(&bytes) else {
            if at > 0 && bytes.len() < longest {
                break;
            }
            return Err(Error::damaged("no MATLAB variable starts here").at("byte", at));
        };
        let first_byte = at + head.bytes as u64;
        let values = limits::within("values", head.rows * head.columns, limits::SAMPLES)?;
        let parts = 1 + usize::from(head.is_complex);
        at = first_byte + (parts * values * head.word.bytes()) as u64;
        let array = Array {
            input: Arc::clone(input),
            first_byte,
            word: head.word,
            rows: head.rows,
            columns: head.columns,
            held: values.min((input.len - first_byte) as usize / head.word.bytes()),
            is_counts: matches!(head.word, Word::Plain(Sample::I16le | Sample::I16be)),
        };
        let value = match head.kind {
            NUMBERS if !head.is_complex => Value::Numbers(array),
            TEXT => Value::Text {
                characters: array,
                is_utf8: false,
            },
            _ => Value::Other,
        };
        let name = head.name;
        file.variables.0.push(Variable { name, value });
    }
    file.is_cut_short = at != input.len;
    Ok(file)
}
