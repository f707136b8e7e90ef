//! Opens physiological recordings, whatever their format, and reads them by range.
//!
//! The central type is [`Recording`]. [`open`] finds the format from the file's content. Files that
//! do not state their own layout take it from [`ReadOptions`], and nothing is guessed.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("rest.csv");
//! # std::fs::write(&path, "Time (s),Flow (L/s)\n0.00,0.1\n0.01,0.3\n0.02,0.2\n")?;
//! let recording = eupnea_formats::open(&path)?;
//! let flow = recording.find("flow")?;
//! assert_eq!(recording.read(flow, 1..3)?, [0.3, 0.2]);
//!
//! // Or as Arrow: `time_s`, then every channel of that rate.
//! for batch in recording.batches(100.0) {
//!     assert_eq!(batch?.num_columns(), 2);
//! }
//!
//! // The store is a folder of Parquet that opens like any other recording.
//! let stored = folder.path().join("store/rest.csv");
//! eupnea_formats::store::write(&recording, &stored, None)?;
//! assert_eq!(eupnea_formats::open(&stored)?.channels()[0].unit, "L/s");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod abf;
mod acq;
mod adibin;
mod batches;
mod bids;
mod brainvision;
mod calendar;
mod channel;
mod codas;
mod contained;
mod decode;
mod edf;
mod error;
mod event;
mod field;
mod finding;
mod hash;
mod headerless;
mod ils;
mod input;
mod join;
mod limits;
mod majority;
mod mat;
mod options;
mod parquet_table;
mod poly5;
mod readers;
mod recording;
mod scratch;
mod smr;
mod stamps;
pub mod store;
mod table;
mod tdms;
mod text;
mod timeline;
mod trial14;
mod unit;
mod unread;
mod wav;
mod wfdb;
mod workbook;
mod xdf;

pub use channel::Channel;
pub use error::{Error, ErrorKind};
pub use event::{Event, Resumption};
pub use finding::Finding;
pub use hash::content_hash;
pub use join::open_joined;
pub use options::{Format, ReadOptions, Sample};
pub use readers::{companions, detect, open, open_with};
pub use recording::{Recording, SampleSource};
pub use text::encoding::decode_text;
pub use wfdb::{Annotation, is_annotations, read_annotations};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;
