//! What follows the samples: markers, channel names and comments.

use super::cp437;
use super::header::Header;

/// A comment is cut here, so that many pointers into one long text cannot make a small file large.
const LONGEST_COMMENT_BYTES: usize = 1024;
/// The bits of a comment pointer that hold its offset from the first channel name.
const COMMENT_OFFSET_MASK: i32 = 0x7FFF_FFFF;

pub(super) struct Marker {
    pub scan: usize,
    /// Seconds after the header's start. One is written each time storage starts.
    pub stamp_s: Option<i32>,
    pub comment: Option<String>,
}

#[derive(Default)]
pub(super) struct Trailer {
    pub markers: Vec<Marker>,
    pub names: Vec<String>,
    /// Whether the file ends before the trailer does.
    pub is_cut: bool,
}

/// `bytes` runs from the end of the samples to the end of the file.
pub(super) fn parse(bytes: &[u8], header: &Header, scans: usize) -> Trailer {
    let (table, texts) = bytes.split_at(header.marker_bytes.min(bytes.len()));
    let names = &texts[..header.name_bytes.min(texts.len())];
    let mut trailer = Trailer {
        markers: Vec::new(),
        names: names.split(|&byte| byte == 0).map(cp437::text).collect(),
        is_cut: bytes.len() < header.marker_bytes + header.name_bytes,
    };
    // Plain files point at scans, and HiRes files at words.
    let steps_a_scan = if header.hires {
        header.entries.len()
    } else {
        1
    };
    let is_comment = |value: &i32| i64::from(*value) <= -((scans * steps_a_scan) as i64);
    let whole_text_bytes = memchr::memrchr(0, texts).map_or(0, |last| last + 1);
    let (words, _) = table.as_chunks::<4>();
    let mut values = words
        .iter()
        .map(|word| i32::from_le_bytes(*word))
        .peekable();
    while let Some(pointer) = values.next() {
        let stamp_s = if pointer >= 0 { values.next() } else { None };
        let comment_offset = values
            .next_if(is_comment)
            .map(|value| (value & COMMENT_OFFSET_MASK) as usize);
        // The header gives no length for the comments, but each one ends in a NUL.
        trailer.is_cut |= comment_offset.is_some_and(|offset| offset >= whole_text_bytes);
        trailer.markers.push(Marker {
            scan: pointer.unsigned_abs() as usize / steps_a_scan,
            stamp_s,
            comment: comment_offset.and_then(|offset| comment(texts, offset)),
        });
    }
    trailer
}

fn comment(texts: &[u8], offset: usize) -> Option<String> {
    let text = texts.get(offset..)?;
    Some(cp437::text(&text[..text.len().min(LONGEST_COMMENT_BYTES)]))
}
