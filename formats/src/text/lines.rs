//! A text file as lines, which are read in order and never held together.

use std::borrow::Cow;
use std::io::Read;
use std::ops::{ControlFlow, Range};

use encoding_rs::Encoding;
use flate2::bufread::MultiGzDecoder;

use super::encoding;
use crate::input::Input;
use crate::recording::CUT_SHORT;
use crate::scratch::{Scratch, Stream};
use crate::{ReadOptions, Result, limits};

const GZIP_MAGIC: &[u8] = b"\x1f\x8b\x08";
const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// Enough of each end of a file to show its encoding, its line ends and its padding.
const END_BYTES: usize = 1 << 16;
/// One read, small enough to stay in the processor's cache.
const CHUNK_BYTES: usize = 1 << 17;

/// Text in which an ASCII character is one byte.
pub(super) struct Text {
    pub input: Input,
    /// What lies between any byte-order mark and any padding.
    pub bytes: Range<u64>,
    line_end: u8,
    /// For lines that are not UTF-8.
    code_page: Option<String>,
    /// Whether its compressed form was cut, so that its last line may be.
    pub is_cut: bool,
    pub warnings: Vec<String>,
}

/// One line, without its end.
#[derive(Clone, Copy)]
pub(super) struct RawLine<'a> {
    pub bytes: &'a [u8],
    /// From 1, at the place where reading began.
    pub number: usize,
    pub first_byte: u64,
    pub is_ended: bool,
}

pub(super) fn is_gzipped_text(head: &[u8]) -> bool {
    if !head.starts_with(GZIP_MAGIC) {
        return false;
    }
    let mut unpacked = Vec::new();
    // The stream ends early where the head does, and what came before that is enough.
    let _ = MultiGzDecoder::new(head)
        .take(END_BYTES as u64)
        .read_to_end(&mut unpacked);
    encoding::looks_like_text(&unpacked)
}

impl Text {
    pub(super) fn open(mut input: Input, options: &ReadOptions) -> Result<Self> {
        let mut warnings = Vec::new();
        let mut is_cut = false;
        if input.bytes(0, GZIP_MAGIC.len())? == GZIP_MAGIC {
            let mut scratch = Scratch::new(&input);
            let stream = scratch.unpack(MultiGzDecoder::new(input.stream(0..input.len)))?;
            is_cut = stream == Stream::CutShort;
            warnings.extend(is_cut.then(|| CUT_SHORT.to_owned()));
            input = scratch.finish()?;
        }
        if let Some(wide) = encoding::Wide::of(&input.bytes(0, END_BYTES)?) {
            input = wide.to_utf8(&input, &mut warnings)?;
        }
        let head = input.bytes(0, END_BYTES)?;
        let has_mark = head.starts_with(UTF8_MARK);
        let has_only_returns = !head.trim_ascii_end().contains(&b'\n') && head.contains(&b'\r');
        Ok(Self {
            bytes: u64::from(has_mark) * UTF8_MARK.len() as u64..end_of_text(&input)?,
            line_end: if has_only_returns { b'\r' } else { b'\n' },
            code_page: options.encoding.clone(),
            input,
            is_cut,
            warnings,
        })
    }

    /// A line as text, without the NULs at its ends, and any warning of how it was decoded.
    pub(super) fn decode<'a>(&self, bytes: &'a [u8]) -> Result<(Cow<'a, str>, Option<String>)> {
        let start = bytes.iter().position(|&byte| byte != 0).unwrap_or(0);
        let end = bytes
            .iter()
            .rposition(|&byte| byte != 0)
            .map_or(0, |last| last + 1);
        let bytes = &bytes[start..end];
        // Files that were joined end to end each bring their mark.
        let bytes = bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes);
        if let Ok(text) = str::from_utf8(bytes) {
            return Ok((Cow::Borrowed(text), None));
        }
        let code_page: Option<&Encoding> =
            self.code_page.as_deref().map(encoding::named).transpose()?;
        let (text, warning) = encoding::decode_legacy(bytes, code_page);
        Ok((Cow::Owned(text), warning))
    }

    /// Each line from byte `from`, until `take` has seen enough.
    pub(super) fn visit(
        &self,
        from: u64,
        mut take: impl FnMut(RawLine) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut buffer = Vec::new();
        let mut buffer_at = from;
        let mut number = 1;
        loop {
            let read_at = buffer_at + buffer.len() as u64;
            let count = self
                .bytes
                .end
                .saturating_sub(read_at)
                .min(CHUNK_BYTES as u64) as usize;
            let kept = buffer.len();
            buffer.resize(kept + count, 0);
            self.input.fill(read_at, &mut buffer[kept..])?;
            let unended = (count == 0 && kept > 0).then_some(kept);
            let mut start = 0;
            for end in memchr::memchr_iter(self.line_end, &buffer).chain(unended) {
                let bytes = &buffer[start..end];
                check_length(bytes.len(), number)?;
                let line = RawLine {
                    bytes: bytes.strip_suffix(b"\r").unwrap_or(bytes),
                    number,
                    first_byte: buffer_at + start as u64,
                    is_ended: unended.is_none(),
                };
                if take(line)?.is_break() {
                    return Ok(());
                }
                number += 1;
                start = end + 1;
            }
            if count == 0 {
                return Ok(());
            }
            buffer.drain(..start);
            buffer_at += start as u64;
            check_length(buffer.len(), number)?;
        }
    }
}

#[inline]
fn check_length(bytes: usize, line: usize) -> Result<()> {
    if bytes <= limits::LINE_BYTES {
        return Ok(());
    }
    let cause = format!(
        "the line is longer than the limit of {} bytes",
        limits::LINE_BYTES
    );
    let error = crate::Error::unsupported(cause, "check the file and its `format`");
    Err(error.at("line", line))
}

/// Where the text ends: before MS-DOS's end mark, and before any NULs that pad it.
fn end_of_text(input: &Input) -> Result<u64> {
    let mut end = input.len;
    loop {
        let start = end.saturating_sub(END_BYTES as u64);
        let tail = input.bytes(start, (end - start) as usize)?;
        let mark = encoding::dos_end(&tail).filter(|_| end == input.len);
        let text = &tail[..mark.unwrap_or(tail.len())];
        match text.iter().rposition(|&byte| byte != 0) {
            Some(last) => return Ok(start + last as u64 + 1),
            None if start == 0 => return Ok(0),
            None => end = start,
        }
    }
}
