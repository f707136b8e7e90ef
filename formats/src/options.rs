//! What a caller tells a reader about a file that does not say.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};

use crate::{Error, Result, limits};

/// Two rates that differ by no more than this share are one rate, written two ways.
const RATE_TOLERANCE: f64 = 0.005;

/// A file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// DATAQ CODAS and WinDaq.
    Codas,
    /// Headerless 12-bit offset binary from an ASYST acquisition program.
    Asyst,
    /// Signal Technology's Interactive Laboratory System.
    Ils,
    /// One scrambled big-endian channel after a 512-byte header.
    IlsIeee,
    /// Interleaved samples with no header.
    Raw,
    /// The impedance rig's 14-column text.
    Trial14,
    /// EDF, EDF+ and BDF.
    Edf,
    /// A PhysioNet WFDB record, named by its `.hea` file.
    Wfdb,
    /// WAV sound.
    Wav,
    /// Delimited text, which may be gzipped, including the exports of recording programs.
    Text,
    /// A folder of eupnea's Parquet store.
    Store,
    /// BIOPAC AcqKnowledge.
    Acq,
    /// MATLAB up to version 7, including the exports of LabChart, AcqKnowledge and Spike2.
    Mat,
    /// CED Spike2, 32-bit.
    Smr,
    /// TMSi Poly5.
    Poly5,
    /// Lab Streaming Layer's XDF.
    Xdf,
    /// LabChart's binary export.
    Adibin,
    /// BrainVision, named by its `.vhdr` file.
    Brainvision,
    /// National Instruments' TDMS.
    Tdms,
    /// A physiological recording of BIDS, named by its `.tsv.gz` file.
    Bids,
    /// Axon ABF, versions 1 and 2.
    Abf,
    /// A sheet of an Excel workbook.
    Xlsx,
    /// A Parquet table.
    Parquet,
}

/// How one raw sample is written: its type, then `le` or `be` for its byte order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names are the description")]
#[rustfmt::skip]
pub enum Sample {
    I8, U8, I16le, I16be, U16le, U16be, I24le, I24be, U24le, U24be,
    I32le, I32be, U32le, U32be, I64le, I64be, U64le, U64be, F32le, F32be, F64le, F64be,
}

/// Options for files that do not state their own layout. A file's own statement wins.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format. It is found from the content where the file can tell.
    pub format: Option<Format>,
    /// Samples a second of each channel.
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub rate_hz: Option<f64>,
    /// How many channels are interleaved.
    #[schemars(range(min = 1, max = 4096))]
    pub channel_count: Option<usize>,
    /// For `raw`: how a sample is written. The default is `i16le`.
    pub sample: Option<Sample>,
    /// For `raw`: bytes before the first sample.
    pub skip_bytes: Option<u64>,
    /// For `text`: the character between cells. A space stands for any run of white space.
    pub separator: Option<char>,
    /// For `text`: the decimal mark, `.` or `,`.
    pub decimal: Option<char>,
    /// For `text` that is not Unicode: its encoding, such as `windows-1251` or `shift_jis`.
    pub encoding: Option<String>,
    /// For `mat`: the arrays that are channels. The default is every long array of numbers.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(length(min = 1))]
    pub variables: Option<Vec<String>>,
    /// For `xlsx`: the name of the sheet. The default is the first that holds a recording.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
}

impl ReadOptions {
    pub(crate) fn needed_rate_hz(&self) -> Result<f64> {
        match self.rate_hz {
            Some(rate_hz) => limits::rate_hz(rate_hz),
            None => Err(Error::needs("rate_hz", "the file does not state its rate")),
        }
    }

    pub(crate) fn needed_channel_count(&self) -> Result<usize> {
        match self.channel_count {
            None | Some(0) => Err(Error::needs(
                "channel_count",
                "the file does not state how many channels it has",
            )),
            Some(count) => limits::within("channels", count, limits::CHANNELS),
        }
    }
}

/// Whether a rate that a file gives bears out the `rate_hz` option.
pub(crate) fn rates_agree(file_hz: f64, option_hz: f64) -> bool {
    (option_hz / file_hz - 1.0).abs() <= RATE_TOLERANCE
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for Format {
    type Err = serde::de::value::Error;

    fn from_str(name: &str) -> std::result::Result<Self, Self::Err> {
        Self::deserialize(name.into_deserializer())
    }
}

impl FromStr for Sample {
    type Err = serde::de::value::Error;

    fn from_str(name: &str) -> std::result::Result<Self, Self::Err> {
        Self::deserialize(name.into_deserializer())
    }
}
