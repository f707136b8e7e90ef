//! The rigs' file layouts, written from converter counts.

mod codas;
mod edf;

use std::io::Cursor;

pub(crate) use self::codas::{CodasChannel, codas};
pub(crate) use self::edf::{EdfChannel, Marker, edf};

/// Ctrl-Z, which ends a text file in DOS.
const END_OF_TEXT: char = '\x1a';

/// Counts as little-endian 16-bit words.
pub(crate) fn raw(counts: impl IntoIterator<Item = f64>) -> Vec<u8> {
    counts
        .into_iter()
        .flat_map(|count| (count.round() as i16).to_le_bytes())
        .collect()
}

/// The nearest count that a signed converter of so many bits can give.
fn converted(count: f64, bits: u32) -> f64 {
    let half_range = f64::from(1u32 << (bits - 1));
    count.round().clamp(-half_range, half_range - 1.0)
}

const ASYST_BITS: u32 = 12;
/// What stands for zero in offset binary.
const ASYST_ZERO: f64 = 2048.0;

/// 12-bit offset binary.
pub(crate) fn asyst(counts: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let offset = |count: f64| converted(count, ASYST_BITS) + ASYST_ZERO;
    raw(counts.into_iter().map(offset))
}

const ILS_HEADER_BYTES: usize = 512;
/// What each word of an ILS-IEEE file is scrambled with.
const ILS_IEEE_KEY: u16 = 0xB3BB;

/// A blank header, then scrambled big-endian words.
pub(crate) fn ils_ieee(counts: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let mut bytes = vec![0; ILS_HEADER_BYTES];
    for count in counts {
        let word = (count.round() as i16).cast_unsigned();
        bytes.extend((word ^ ILS_IEEE_KEY).to_be_bytes());
    }
    bytes
}

/// One integer a line, as BASIC printed them: after its sign or a space, and before a space.
pub(crate) fn lines(counts: impl IntoIterator<Item = f64>) -> String {
    let mut text = String::new();
    for count in counts {
        let count = count.round() as i32;
        let padding = if count < 0 { "" } else { " " };
        text += &format!("{padding}{count} \r\n");
    }
    text.push(END_OF_TEXT);
    text
}

const TRIAL_COLUMNS: usize = 14;
const TRIAL_CELL_WIDTH: usize = 7;
/// The impedance rig's converter has 4,096 counts from −5 V to 5 V.
const TRIAL_LOWEST_V: f64 = -5.0;
const TRIAL_COUNTS_PER_V: f64 = 409.6;

/// The impedance rig's 14 columns, under a line that starts with the number of rows.
pub(crate) fn trial14(rows_v: &[Vec<f64>]) -> String {
    let mut header = [0.0; TRIAL_COLUMNS];
    header[0] = rows_v.len() as f64;
    let mut text = trial_line(header);
    let count = |volts: &f64| (volts - TRIAL_LOWEST_V) * TRIAL_COUNTS_PER_V;
    for row_v in rows_v {
        text += &trial_line(row_v.iter().map(count));
    }
    text.push(END_OF_TEXT);
    text
}

fn trial_line(counts: impl IntoIterator<Item = f64>) -> String {
    let mut line = String::new();
    for count in counts {
        line += &format!("{:<1$}", count.round() as i32, TRIAL_CELL_WIDTH);
    }
    line + "\r\n"
}

/// A 16-bit WAV file, from interleaved counts.
pub(crate) fn wav(
    channels: u16,
    rate_hz: u32,
    counts: impl IntoIterator<Item = f64>,
) -> Result<Vec<u8>, hound::Error> {
    let spec = hound::WavSpec {
        channels,
        sample_rate: rate_hz,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, spec)?;
    for count in counts {
        writer.write_sample(count.round() as i16)?;
    }
    writer.finalize()?;
    Ok(bytes.into_inner())
}
