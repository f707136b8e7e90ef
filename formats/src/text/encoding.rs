//! Bytes to text, in whichever encoding they were saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::input::Input;
use crate::majority::is_nearly_all;
use crate::scratch::Scratch;
use crate::{Error, Result};

/// MS-DOS's mark of the end of a text.
pub(crate) const DOS_END_MARK: u8 = 0x1A;
/// A disk block may be padded beyond that mark.
const DISK_BLOCK_BYTES: usize = 512;
const BYTE_ORDER_MARK: u32 = 0xFEFF;
/// How much of a file decides whether it is UTF-16 with no mark.
const UTF16_PROBE_BYTES: usize = 4096;
/// Text after a UTF-16 mark has a printable ASCII character in at least every so many bytes.
const MOST_BYTES_A_LETTER: usize = 8;
/// Text may have one stray NUL in so many bytes.
const FEWEST_BYTES_A_NUL: usize = 20;
/// Bytes of wide text that are decoded at a time. They hold whole units of UTF-32.
const CHUNK_BYTES: usize = 1 << 16;

/// Decodes a text file, and ends its lines with LF or CRLF.
///
/// A byte-order mark, UTF-16 and UTF-8 are recognised. Anything else is taken as `encoding`, or as
/// Windows-1252 with a warning, which is returned beside the text.
pub fn decode_text(bytes: Vec<u8>, encoding: Option<&str>) -> Result<(String, Option<String>)> {
    let (mut text, warning) = decode(bytes, encoding)?;
    let end = dos_end(text.as_bytes()).unwrap_or(text.len());
    text.truncate(text[..end].trim_end_matches('\0').len());
    if !text.trim_end().contains('\n') {
        text = text.replace('\r', "\n");
    }
    Ok((text, warning))
}

/// Where MS-DOS's end mark is, if it lies in the last disk block.
pub(super) fn dos_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr(DOS_END_MARK, bytes).filter(|&at| bytes.len() - at <= DISK_BLOCK_BYTES)
}

fn decode(bytes: Vec<u8>, label: Option<&str>) -> Result<(String, Option<String>)> {
    if let Some(text) = utf32(&bytes) {
        return Ok((text, None));
    }
    if let Some(marked) = Encoding::for_bom(&bytes)
        .map(|(encoding, _)| encoding)
        .or_else(|| unmarked_utf16(&bytes))
    {
        let (text, damaged) = marked.decode_with_bom_removal(&bytes);
        let warning = damaged.then(|| format!("some characters are not valid {}", marked.name()));
        return Ok((text.into_owned(), warning));
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => error.into_bytes(),
    };
    Ok(decode_legacy(&bytes, label.map(named).transpose()?))
}

pub(super) fn named(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label(label.as_bytes()).ok_or_else(|| {
        let cause = format!("`{label}` is not an encoding such as windows-1251 or shift_jis");
        Error::needs("encoding", cause)
    })
}

/// Text that is not valid UTF-8, and the warning for it if its code page had to be guessed.
pub(super) fn decode_legacy(
    bytes: &[u8],
    code_page: Option<&'static Encoding>,
) -> (String, Option<String>) {
    match code_page {
        Some(encoding) => (encoding.decode(bytes).0.into_owned(), None),
        None => guess_code_page(bytes),
    }
}

/// An encoding that spends more than a byte on an ASCII character.
pub(super) enum Wide {
    Utf16(&'static Encoding),
    Utf32(fn([u8; 4]) -> u32),
}

impl Wide {
    /// That of a text which starts with `head`, if it has one.
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        if let Some(read) = utf32_order(head) {
            return Some(Self::Utf32(read));
        }
        let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
        let encoding = marked.or_else(|| unmarked_utf16(head))?;
        (encoding != UTF_8).then_some(Self::Utf16(encoding))
    }

    pub(super) fn to_utf8(&self, input: &Input, warnings: &mut Vec<String>) -> Result<Input> {
        let mut scratch = Scratch::new(input);
        let mut utf16 = match self {
            Self::Utf16(encoding) => encoding.new_decoder_with_bom_removal(),
            Self::Utf32(_) => UTF_8.new_decoder(),
        };
        let mut is_damaged = false;
        for offset in (0..input.len).step_by(CHUNK_BYTES) {
            let bytes = input.bytes(offset, CHUNK_BYTES)?;
            let mut text = String::with_capacity(2 * CHUNK_BYTES);
            if let Self::Utf32(read) = self {
                for unit in bytes.as_chunks::<4>().0 {
                    text.push(char::from_u32(read(*unit)).unwrap_or(char::REPLACEMENT_CHARACTER));
                }
            } else {
                let is_last = offset + bytes.len() as u64 == input.len;
                let _ = utf16.decode_to_string(&bytes, &mut text, is_last);
            }
            is_damaged |= text.contains(char::REPLACEMENT_CHARACTER);
            scratch.write(text.as_bytes())?;
        }
        warnings.extend(is_damaged.then(|| "some characters are not valid Unicode".to_owned()));
        scratch.finish()
    }
}

/// Text that is not valid UTF-8 and has no stated encoding, with the warning for it.
fn guess_code_page(bytes: &[u8]) -> (String, Option<String>) {
    let mut paired = 0;
    let mut stray = 0;
    for chunk in bytes.utf8_chunks() {
        paired += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    // A code page's letters seldom pair up as UTF-8, so text with as many that do as do not is UTF-8 with damage.
    if paired >= stray {
        let warning = "some characters are not valid UTF-8";
        return (
            String::from_utf8_lossy(bytes).into_owned(),
            Some(warning.to_owned()),
        );
    }
    let warning = "the text is not Unicode, and was read as Windows-1252; \
                   if names look wrong, save it as UTF-8";
    (
        WINDOWS_1252.decode(bytes).0.into_owned(),
        Some(warning.to_owned()),
    )
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let read = utf32_order(bytes)?;
    let units = bytes.as_chunks::<4>().0.iter().skip(1);
    units.map(|unit| char::from_u32(read(*unit))).collect()
}

/// How to read the units of text that starts with UTF-32's byte-order mark.
fn utf32_order(bytes: &[u8]) -> Option<fn([u8; 4]) -> u32> {
    let mark = *bytes.first_chunk()?;
    [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .find(|read| read(mark) == BYTE_ORDER_MARK)
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte, and a line end.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(UTF16_PROBE_BYTES)]
        .as_chunks::<2>()
        .0;
    let ascii = |low: usize| {
        let printable = pairs
            .iter()
            .filter(|pair| {
                pair[1 - low] == 0 && matches!(pair[low], b'\t' | b'\n' | b'\r' | b' '..=b'~')
            })
            .count();
        is_nearly_all(printable, pairs.len())
            && pairs.iter().any(|pair| matches!(pair[low], b'\n' | b'\r'))
    };
    if ascii(0) {
        Some(UTF_16LE)
    } else {
        ascii(1).then_some(UTF_16BE)
    }
}

/// Whether the start of a file could be text.
pub(crate) fn looks_like_text(head: &[u8]) -> bool {
    let end = dos_end(head).filter(|&at| at > 0).unwrap_or(head.len());
    let body = &head[..end];
    let body = &body[..body
        .iter()
        .rposition(|&byte| byte != 0)
        .map_or(0, |last| last + 1)];
    let printable = body
        .iter()
        .all(|byte| matches!(byte, 0 | b'\t'..=b'\r' | b' '..))
        && memchr::memchr_iter(0, body).count() * FEWEST_BYTES_A_NUL <= body.len()
        && body.iter().any(|byte| matches!(byte, b'\n' | b'\r'));
    // Raw samples of −1 start with what looks like a mark, so the mark must be followed by text.
    let marked = Encoding::for_bom(head).is_some_and(|(encoding, _)| {
        encoding == UTF_8
            || encoding
                .decode(head)
                .0
                .chars()
                .filter(char::is_ascii_graphic)
                .count()
                > head.len() / MOST_BYTES_A_LETTER
    });
    printable || marked || unmarked_utf16(head).is_some() || utf32(head).is_some()
}

/// A trimmed field of a header, in UTF-8 or else Windows-1252.
pub(crate) fn field_text(bytes: &[u8]) -> String {
    let text = str::from_utf8(bytes).map_or_else(
        |_| WINDOWS_1252.decode_without_bom_handling(bytes).0,
        Cow::Borrowed,
    );
    text.trim_matches(|c: char| c.is_whitespace() || c == '\0')
        .to_owned()
}
