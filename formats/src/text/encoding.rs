//! Bytes to text, in whichever encoding they were saved.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// Decodes a text file, and ends its lines with LF or CRLF.
///
/// A byte-order mark, UTF-16 and UTF-8 are recognised. Anything else is taken as `encoding`, or as
/// Windows-1252 with a warning, which is returned beside the text.
pub fn decode_text(bytes: Vec<u8>, encoding: Option<&str>) -> Result<(String, Option<String>)> {
    let (mut text, warning) = decode(bytes, encoding)?;
    // MS-DOS marks the end of text, and a disk block may be padded beyond it.
    let end = memchr::memchr(0x1A, text.as_bytes())
        .filter(|&at| text.len() - at <= 512)
        .unwrap_or(text.len());
    text.truncate(text[..end].trim_end_matches('\0').len());
    if !text.trim_end().contains('\n') {
        text = text.replace('\r', "\n");
    }
    Ok((text, warning))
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
    let Some(label) = label else {
        // A code page's letters seldom pair up as UTF-8, so text with as many that do as do not is UTF-8 with damage.
        let count =
            |of: fn(std::str::Utf8Chunk) -> usize| bytes.utf8_chunks().map(of).sum::<usize>();
        if count(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count())
            >= count(|chunk| chunk.invalid().len())
        {
            return Ok((
                String::from_utf8_lossy(&bytes).into_owned(),
                Some("some characters are not valid UTF-8".to_owned()),
            ));
        }
        let warning = "the text is not Unicode, and was read as Windows-1252; if names look wrong, save it as UTF-8";
        return Ok((
            WINDOWS_1252.decode(&bytes).0.into_owned(),
            Some(warning.to_owned()),
        ));
    };
    let unknown = || {
        Error::needs(
            "encoding",
            format!("`{label}` is not an encoding such as windows-1251 or shift_jis"),
        )
    };
    Ok((
        Encoding::for_label(label.as_bytes())
            .ok_or_else(unknown)?
            .decode(&bytes)
            .0
            .into_owned(),
        None,
    ))
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let (mark, units) = bytes.as_chunks::<4>().0.split_first()?;
    let read = [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .find(|read| read(*mark) == 0xFEFF)?;
    units
        .iter()
        .map(|unit| char::from_u32(read(*unit)))
        .collect()
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte, and a line end.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(4096)].as_chunks::<2>().0;
    let ascii = |low: usize| {
        let printable = pairs
            .iter()
            .filter(|pair| pair[1 - low] == 0 && matches!(pair[low], 9 | 10 | 13 | 32..127))
            .count();
        10 * printable > 9 * pairs.len() && pairs.iter().any(|pair| matches!(pair[low], 10 | 13))
    };
    if ascii(0) {
        Some(UTF_16LE)
    } else {
        ascii(1).then_some(UTF_16BE)
    }
}

/// Whether the start of a file could be text.
pub(super) fn looks_like_text(head: &[u8]) -> bool {
    let body = &head[..memchr::memchr(0x1A, head)
        .filter(|&at| at > 0 && head.len() - at <= 512)
        .unwrap_or(head.len())];
    let body = &body[..body
        .iter()
        .rposition(|&byte| byte != 0)
        .map_or(0, |last| last + 1)];
    let printable = body.iter().all(|byte| matches!(byte, 9..=13 | 32..))
        && body.iter().any(|byte| matches!(byte, 10 | 13));
    // Raw samples of −1 start with what looks like a mark, so the mark must be followed by text.
    let marked = Encoding::for_bom(head).is_some_and(|(encoding, _)| {
        encoding == UTF_8
            || encoding
                .decode(head)
                .0
                .chars()
                .filter(char::is_ascii_graphic)
                .count()
                > head.len() / 8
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
