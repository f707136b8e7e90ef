//! What follows the samples: markers, channel names and comments.

use nom::Parser;
use nom::multi::many0;
use nom::number::complete::le_i32;

use super::cp437;
use super::header::Header;

const LONGEST_COMMENT_BYTES: usize = 1024;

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
}

pub(super) fn parse(bytes: &[u8], header: &Header, scans: usize) -> Trailer {
    let (table, texts) = bytes.split_at(header.marker_bytes.min(bytes.len()));
    let names = texts[..header.name_bytes.min(texts.len())]
        .split(|&byte| byte == 0)
        .map(cp437::text)
        .collect();
    // Plain files point at scans, and HiRes files at words.
    let step = if header.hires {
        header.entries.len()
    } else {
        1
    };
    let is_comment = |value: &i32| i64::from(*value) <= -((scans * step) as i64);
    let comment = |pointer: i32| {
        let text = texts.get((pointer & i32::MAX) as usize..)?;
        Some(cp437::text(&text[..text.len().min(LONGEST_COMMENT_BYTES)]))
    };
    let values = many0(le_i32::<_, ()>)
        .parse(table)
        .map(|(_, values)| values)
        .unwrap_or_default();
    let (mut values, mut markers) = (values.into_iter().peekable(), Vec::new());
    while let Some(pointer) = values.next() {
        let stamp_s = values.next_if(|_| pointer >= 0);
        let comment = values.next_if(is_comment).and_then(comment);
        markers.push(Marker {
            scan: pointer.unsigned_abs() as usize / step,
            stamp_s,
            comment,
        });
    }
    Trailer { markers, names }
}
