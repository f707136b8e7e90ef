//! The flags that tell a reader what a file does not say.

use clap::Args;
use eupnea_formats::{Format, ReadOptions, Sample};

#[derive(Args)]
#[command(next_help_heading = "Reader options, for files that do not say")]
pub(crate) struct ReadFlags {
    /// asyst, raw or ils-ieee for a file with no header; the manual lists the others
    #[arg(long)]
    format: Option<Format>,
    /// Samples a second of each channel
    #[arg(long, value_name = "HZ")]
    rate_hz: Option<f64>,
    /// How many channels are interleaved
    #[arg(long, value_name = "N")]
    channel_count: Option<usize>,
    /// For raw: i16le (the default), i16be, u16le, i32le, f32le, f64le and so on
    #[arg(long, value_name = "TYPE")]
    sample: Option<Sample>,
    /// For raw: bytes before the first sample
    #[arg(long, value_name = "N")]
    skip_bytes: Option<u64>,
    /// For text: the character between cells
    #[arg(long, value_name = "CHAR")]
    separator: Option<char>,
    /// For text: the decimal mark
    #[arg(long, value_name = "CHAR")]
    decimal: Option<char>,
    /// For text that is not Unicode: its encoding, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// For MATLAB: the arrays that are channels
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    variables: Option<Vec<String>>,
    /// For a workbook: the sheet
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl ReadFlags {
    pub(crate) fn options(self) -> ReadOptions {
        let mut read = ReadOptions::default();
        read.format = self.format;
        read.rate_hz = self.rate_hz;
        read.channel_count = self.channel_count;
        read.sample = self.sample;
        read.skip_bytes = self.skip_bytes;
        read.separator = self.separator;
        read.decimal = self.decimal;
        read.encoding = self.encoding;
        read.variables = self.variables;
        read.sheet = self.sheet;
        read
    }
}
