//! Annotation files, such as `100.atr`: words that each move a running sample number, or describe the last mark.

use std::collections::HashMap;
use std::path::Path;

use nom::bytes::complete::take;
use nom::number::complete::le_u16;
use nom::{IResult, Parser};

use super::{HEADER_EXTENSION, header, is_header};
use crate::field::before_nul;
use crate::input::Input;
use crate::text::encoding::field_text;
use crate::{Error, ErrorKind, Result, limits};

/// A word is a code above a value of this many bits.
const VALUE_BITS: u32 = 10;
const LAST_TYPE: u16 = 49;
const SKIP: u16 = 59;
const TEXT: u16 = 63;
const NOTE_TYPE: u16 = 22;
/// The symbol of each type from 1. A space is a type that has none.
const SYMBOLS: &str = "NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
const BEAT_SYMBOLS: &str = "NLRaVFJASEj/QB?enfr";
const RESOLUTION: &str = "## time resolution:";
const FIRST_DEFINITION: &str = "## annotation type definitions";
const LAST_DEFINITION: &str = "## end of definitions";

/// One mark in a file of WFDB annotations.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Annotation {
    /// Seconds from the record's first sample.
    pub time_s: f64,
    /// Its type, such as `N` for a normal beat or `+` for a change of rhythm.
    pub symbol: String,
    /// Its text, which may be empty.
    pub note: String,
}

impl Annotation {
    /// Whether its symbol is one that WFDB gives to a heartbeat.
    pub fn is_beat(&self) -> bool {
        self.symbol.len() == 1 && BEAT_SYMBOLS.contains(&self.symbol)
    }
}

struct Mark {
    sample: i64,
    kind: u16,
    note: String,
}

/// Whether a file could hold WFDB annotations. They have no magic, but they end with a word of zero.
pub fn is_annotations(path: impl AsRef<Path>) -> bool {
    let parse = || marks(&Input::open(path.as_ref()).ok()?.header_bytes().ok()?).ok();
    let is_recording = || crate::detect(path.as_ref()).is_ok_and(|format| format.is_some());
    !is_recording() && parse().is_some()
}

/// The annotations in a file, in its order.
///
/// Their rate is the file's own if it states one. Otherwise it comes from the `.hea` file of the
/// same name beside it, or else from `record`, if that is a WFDB header.
pub fn read_annotations(path: impl AsRef<Path>, record: Option<&Path>) -> Result<Vec<Annotation>> {
    let path = path.as_ref();
    read(path, record).map_err(|error| error.in_file(path))
}

fn read(path: &Path, record: Option<&Path>) -> Result<Vec<Annotation>> {
    let mut marks = marks(&Input::open(path)?.header_bytes()?)?;
    let preamble = Preamble::take(&mut marks);
    let beside = path.with_extension(HEADER_EXTENSION);
    let header_path = Some(&*beside)
        .filter(|own| own.is_file())
        .or(record.filter(|own| is_header(own)));
    let rate_hz = match (preamble.rate_hz, header_path) {
        (Some(rate_hz), _) => rate_hz,
        (None, Some(header_path)) => header::read(header_path)?.rate_hz,
        (None, None) => {
            let name = beside.file_name().unwrap_or_default().display();
            let remedy = format!("put the record's header, {name}, beside them");
            return Err(Error::new(
                ErrorKind::NeedsOption,
                "the annotations do not state their rate",
                remedy,
            ));
        }
    };
    let rate_hz = limits::rate_hz(rate_hz)?;
    let annotation = |mark: Mark| Annotation {
        time_s: mark.sample as f64 / rate_hz,
        symbol: preamble.symbol(mark.kind),
        note: mark.note,
    };
    Ok(marks.into_iter().map(annotation).collect())
}

fn marks(bytes: &[u8]) -> Result<Vec<Mark>> {
    let mut marks: Vec<Mark> = Vec::new();
    let mut sample = 0i64;
    let mut rest = bytes;
    loop {
        let at = bytes.len() - rest.len();
        let Ok((after, item)) = item(rest) else {
            return Err(Error::damaged("the annotations are cut short, or are none").at("byte", at));
        };
        rest = after;
        match item {
            Item::End if rest.iter().all(|&byte| byte == 0) => return Ok(marks),
            Item::End => {
                return Err(
                    Error::damaged("the annotations end before the file does").at("byte", at)
                );
            }
            Item::Step { samples, kind } => {
                sample += samples;
                limits::within("annotations", marks.len(), limits::EVENTS)?;
                let note = String::new();
                marks.extend(kind.map(|kind| Mark { sample, kind, note }));
            }
            Item::Text(text) => {
                if let Some(last) = marks.last_mut() {
                    last.note = field_text(before_nul(text));
                }
            }
            Item::Detail => {}
        }
    }
}

enum Item<'a> {
    End,
    /// A move of the running number, and the type of any annotation there.
    Step {
        samples: i64,
        kind: Option<u16>,
    },
    Text(&'a [u8]),
    /// The last annotation's number, subtype or signal.
    Detail,
}

fn item(bytes: &[u8]) -> IResult<&[u8], Item<'_>, ()> {
    let (rest, word) = le_u16(bytes)?;
    let code = word >> VALUE_BITS;
    let value = word & ((1 << VALUE_BITS) - 1);
    match code {
        _ if word == 0 => Ok((rest, Item::End)),
        0..=LAST_TYPE => {
            let kind = (code > 0).then_some(code);
            let samples = value.into();
            Ok((rest, Item::Step { samples, kind }))
        }
        SKIP => {
            let (rest, (upper, lower)) = (le_u16, le_u16).parse(rest)?;
            let samples = ((u32::from(upper) << u16::BITS | u32::from(lower)) as i32).into();
            Ok((
                rest,
                Item::Step {
                    samples,
                    kind: None,
                },
            ))
        }
        TEXT => {
            let (rest, (text, _)) = (take(value), take(value % 2)).parse(rest)?;
            Ok((rest, Item::Text(text)))
        }
        _ if code > SKIP => Ok((rest, Item::Detail)),
        _ => Err(nom::Err::Error(())),
    }
}

/// What the notes at sample 0 say of the file.
#[derive(Default)]
struct Preamble {
    rate_hz: Option<f64>,
    symbols: HashMap<u16, String>,
}

impl Preamble {
    /// Takes those notes out of `marks`.
    fn take(marks: &mut Vec<Mark>) -> Self {
        let mut preamble = Self::default();
        let is_description = |mark: &mut Mark| mark.sample == 0 && mark.kind == NOTE_TYPE;
        let mut in_definitions = false;
        for Mark { note, .. } in marks.extract_if(.., is_description) {
            let mut words = note.split_whitespace();
            match note.as_str() {
                FIRST_DEFINITION => in_definitions = true,
                LAST_DEFINITION => in_definitions = false,
                _ if in_definitions => {
                    let kind = words.next().and_then(|code| code.parse().ok());
                    preamble
                        .symbols
                        .extend(kind.zip(words.next().map(str::to_owned)));
                }
                _ => {
                    let stated_hz = note
                        .strip_prefix(RESOLUTION)
                        .and_then(|rate| rate.trim().parse().ok());
                    preamble.rate_hz = stated_hz.or(preamble.rate_hz);
                }
            }
        }
        preamble
    }

    /// A type with no symbol is written as its number in brackets.
    fn symbol(&self, kind: u16) -> String {
        let standard = SYMBOLS
            .chars()
            .nth(usize::from(kind) - 1)
            .filter(|&symbol| symbol != ' ');
        let known = self
            .symbols
            .get(&kind)
            .cloned()
            .or(standard.map(String::from));
        known.unwrap_or_else(|| format!("[{kind}]"))
    }
}
