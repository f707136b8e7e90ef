//! Level 5, which `save -v6` and `-v7` write: tagged elements, which may be nested or compressed.

use std::ops::Range;
use std::sync::Arc;

use flate2::bufread::ZlibDecoder;
use nom::number::Endianness::{self, Big, Little};

use super::variable::{Array, File, MOST_VARIABLES, Value, Variable, Variables};
use crate::decode::Word;
use crate::field::Fields;
use crate::input::Input;
use crate::scratch::{Scratch, Stream};
use crate::{Error, Result, Sample, limits};

pub(super) const HEADER_BYTES: usize = 128;
/// The version, and two letters that show the byte order.
const VERSION_AT: usize = 124;
const LITTLE_ENDING: &[u8] = b"\x00\x01IM";
const BIG_ENDING: &[u8] = b"\x01\x00MI";

const TAG_BYTES: usize = 8;
/// A small element has its type and length in half a tag, and its content in the other half.
const SMALL_BYTES: u64 = 4;
// Types of element.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
// Classes of array.
const STRUCT: u32 = 2;
const TEXT: u32 = 4;
const NUMBERS: Range<u32> = 6..16;
const INT16: u32 = 10;
const CLASS_BITS: u32 = 0xFF;
const COMPLEX: u32 = 0x0800;
/// Structs within structs. Any that lie deeper are passed over.
const MOST_DEPTH: usize = 8;
/// Of an element that holds flags, dimensions or names.
const MOST_FIELD_BYTES: usize = 1 << 18;

pub(super) fn recognise(head: &[u8]) -> bool {
    matches!(
        head.get(VERSION_AT..HEADER_BYTES),
        Some(LITTLE_ENDING | BIG_ENDING)
    )
}

struct Element {
    kind: u32,
    /// It may run past the end of a file that is cut.
    content: Range<u64>,
    next: u64,
}

fn element_at(input: &Input, at: u64, order: Endianness) -> Result<Option<Element>> {
    let Some(tag) = Fields::if_whole(input, at, TAG_BYTES, order)? else {
        return Ok(None);
    };
    let kind = tag.u32(0);
    let start = at + TAG_BYTES as u64;
    let small_bytes = u64::from(kind >> u16::BITS).min(SMALL_BYTES);
    if small_bytes > 0 {
        return Ok(Some(Element {
            kind: kind & u32::from(u16::MAX),
            content: at + SMALL_BYTES..at + SMALL_BYTES + small_bytes,
            next: start,
        }));
    }
    let len = u64::from(tag.u32(size_of::<u32>()));
    let padded = match kind {
        COMPRESSED => len,
        _ => len.next_multiple_of(TAG_BYTES as u64),
    };
    Ok(Some(Element {
        kind,
        content: start..start + len,
        next: start + padded,
    }))
}

/// Where a variable's element starts.
enum Place {
    InFile(u64),
    Unpacked(u64),
}

pub(super) fn read(input: &Arc<Input>) -> Result<File> {
    let order = match input.bytes(VERSION_AT as u64, BIG_ENDING.len())? == BIG_ENDING {
        true => Big,
        false => Little,
    };
    let mut file = File::default();
    let mut scratch = Scratch::new(input);
    let mut places = Vec::new();
    let mut at = HEADER_BYTES as u64;
    while at < input.len && !file.is_cut_short {
        limits::within("variables", places.len(), MOST_VARIABLES)?;
        let Some(element) = element_at(input, at, order)? else {
            file.is_cut_short = true;
            break;
        };
        file.is_cut_short = element.content.end > input.len;
        if element.kind == COMPRESSED {
            places.push(Place::Unpacked(scratch.len()));
            let stream = scratch.unpack(ZlibDecoder::new(input.stream(element.content)));
            file.is_cut_short |= stream.map_err(|error| error.at("byte", at))? == Stream::CutShort;
        } else {
            places.push(Place::InFile(at));
        }
        at = element.next;
    }

    let unpacked = Arc::new(scratch.finish()?);
    let mut arrays = 0;
    for (number, place) in (1..).zip(places) {
        let (input, at) = match place {
            Place::InFile(at) => (input, at),
            Place::Unpacked(at) => (&unpacked, at),
        };
        let mut walk = Walk {
            input,
            order,
            at,
            arrays: &mut arrays,
        };
        let variable = walk
            .array(0)
            .map_err(|error| error.at("variable", number))?;
        // MATLAB keeps the insides of objects in a last array with no name.
        file.variables
            .0
            .extend(variable.filter(|own| !own.name.is_empty()));
    }
    Ok(file)
}

/// A walk through nested elements. Each step gives `None` where the file ends first.
struct Walk<'a> {
    input: &'a Arc<Input>,
    order: Endianness,
    at: u64,
    /// How many arrays the file has had so far.
    arrays: &'a mut usize,
}

impl Walk<'_> {
    fn element(&mut self) -> Result<Option<Element>> {
        let element = element_at(self.input, self.at, self.order)?;
        self.at = element.as_ref().map_or(self.at, |element| element.next);
        Ok(element)
    }

    /// The content of a short element.
    fn fields(&mut self) -> Result<Option<Fields>> {
        let Some(Element { content, .. }) = self.element()? else {
            return Ok(None);
        };
        let len = (content.end - content.start) as usize;
        limits::within("bytes of names or dimensions", len, MOST_FIELD_BYTES)?;
        Fields::if_whole(self.input, content.start, len, self.order)
    }

    fn array(&mut self, depth: usize) -> Result<Option<Variable>> {
        *self.arrays = limits::within("variables and fields", *self.arrays + 1, MOST_VARIABLES)?;
        let Some(element) = self.element()? else {
            return Ok(None);
        };
        if element.kind != MATRIX {
            return Err(Error::damaged("it is not an array"));
        }
        self.at = element.content.start;
        let variable = match element.content.is_empty() {
            true => None,
            false => self.variable(depth)?,
        };
        self.at = element.next;
        Ok(variable)
    }

    fn variable(&mut self, depth: usize) -> Result<Option<Variable>> {
        let Some(flags) = self.fields()?.map(|flags| flags.u32(0)) else {
            return Ok(None);
        };
        let class = flags & CLASS_BITS;
        // An object has its name where others have their dimensions.
        if class >= NUMBERS.end {
            return Ok(None);
        }
        let (Some(dimensions), Some(name)) = (self.fields()?, self.fields()?) else {
            return Ok(None);
        };
        let value = match (class, matrix_size(&dimensions)) {
            (STRUCT, Some([1, 1])) if depth < MOST_DEPTH => {
                Value::Struct(self.fields_of_struct(depth)?)
            }
            (_, Some(size))
                if flags & COMPLEX == 0 && (class == TEXT || NUMBERS.contains(&class)) =>
            {
                self.values(class, size)?
            }
            _ => Value::Other,
        };
        let name = name.text(0, limits::NAME_CHARACTERS);
        Ok(Some(Variable { name, value }))
    }

    fn values(&mut self, class: u32, [rows, columns]: [usize; 2]) -> Result<Value> {
        let Some(Element { kind, content, .. }) = self.element()? else {
            return Ok(Value::Other);
        };
        let word = Word::in_order(sample(kind)?, self.order);
        let stated = (content.end - content.start) as usize / word.bytes();
        if class != TEXT && stated != rows * columns {
            let cause = format!("it has {stated} values for {rows} rows and {columns} columns");
            return Err(Error::damaged(cause));
        }
        let array = Array {
            input: Arc::clone(self.input),
            first_byte: content.start,
            word,
            rows,
            columns,
            held: stated.min((self.input.len - content.start) as usize / word.bytes()),
            is_counts: class == INT16,
        };
        Ok(match class {
            TEXT => Value::Text {
                characters: array,
                is_utf8: kind == UTF8,
            },
            _ => Value::Numbers(array),
        })
    }

    fn fields_of_struct(&mut self, depth: usize) -> Result<Variables> {
        let mut fields = Variables::default();
        let (Some(width), Some(names)) = (self.fields()?, self.fields()?) else {
            return Ok(fields);
        };
        let width = (width.u32(0) as usize).max(1);
        for at in (0..names.bytes.len()).step_by(width) {
            let value = self.array(depth + 1)?.map_or(Value::Other, |own| own.value);
            let name = names.text(at, width.min(limits::NAME_CHARACTERS));
            fields.0.push(Variable { name, value });
        }
        Ok(fields)
    }
}

/// The rows and the columns, unless there are further dimensions.
fn matrix_size(dimensions: &Fields) -> Option<[usize; 2]> {
    let places = (0..dimensions.bytes.len()).step_by(size_of::<i32>());
    let mut sizes = places.map(|at| dimensions.count(at, "size").ok());
    let size = [sizes.next()??, sizes.next()??];
    sizes.all(|further| further == Some(1)).then_some(size)
}

/// A type of element, which may be narrower than its array's class.
fn sample(kind: u32) -> Result<Sample> {
    Ok(match kind {
        1 => Sample::I8,
        2 | UTF8 => Sample::U8,
        3 => Sample::I16le,
        // The second of each is Unicode.
        4 | 17 => Sample::U16le,
        6 | 18 => Sample::U32le,
        5 => Sample::I32le,
        7 => Sample::F32le,
        9 => Sample::F64le,
        12 => Sample::I64le,
        13 => Sample::U64le,
        _ => return Err(Error::damaged(format!("{kind} is no type of value"))),
    })
}
