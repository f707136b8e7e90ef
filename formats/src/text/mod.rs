//! Delimited text, as people and instruments save it.
//!
//! Lines from all over the file decide its layout. One pass then turns its rows into numbers,
//! which are kept out of memory and read by range.

pub(crate) mod clock;
mod dialects;
pub(crate) mod encoding;
mod heading;
mod interlude;
mod layout;
mod lines;
mod notation;
pub(crate) mod number;
mod rate_unit;
mod rows;
mod sample;
mod shape;
mod stated;

use std::path::Path;

pub(crate) use self::layout::Told;
use self::layout::{Cells, Layout};
use self::lines::Text;
use crate::input::Input;
use crate::{Error, Format, ReadOptions, Recording, Result};

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    encoding::looks_like_text(head) || lines::is_gzipped_text(head)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let text = Text::open(input, options)?;
    let layout = Layout::judge(&text, options, Cells::AsWritten)?;
    rows::read(Format::Text, &text, layout)?.into_recording(options)
}

/// Opens a sheet that was written out with tabs and decimal points, and no empty cells at the ends of its rows.
pub(crate) fn open_sheet(input: Input, options: &ReadOptions) -> Result<Recording> {
    let marks = ReadOptions {
        separator: Some('\t'),
        decimal: options.decimal.or(Some('.')),
        ..ReadOptions::default()
    };
    let text = Text::open(input, &marks)?;
    let layout = Layout::judge(&text, &marks, Cells::Trimmed)?;
    rows::read(Format::Xlsx, &text, layout)?.into_recording(options)
}

/// Opens rows of numbers whose columns and rate another file states.
pub(crate) fn open_told(format: Format, input: Input, told: Told) -> Result<Recording> {
    let options = ReadOptions::default();
    let text = Text::open(input, &options)?;
    rows::read(format, &text, Layout::told(told))?.into_recording(&options)
}

fn no_numbers() -> Error {
    Error::no_recording(
        "the text has no columns of numbers",
        "if it is a recording, set `separator` and `decimal`",
    )
}
