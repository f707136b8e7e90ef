//! Records from a [`Device`] into the store, and never loses a sample silently.
//!
//! One thread reads the device and waits on nothing else. Another writes the journal, and syncs it
//! twice a second. Samples that do not reach it become a `gap` event.
//!
//! ```no_run
//! use eupnea_acquire::{Recorder, Session};
//!
//! let session: Session = serde_json::from_str(
//!     r#"{"version": 1, "name": "bed1", "duration_s": 60, "device": {"driver": "replay", "file": "baby.wdq"}}"#,
//! )?;
//! let device = session.open_device(".".as_ref())?;
//! let summary = Recorder::new(&session, device, "store".as_ref())?.start()?.finish()?;
//! assert_eq!(summary.status.gaps, 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod calibration;
mod device;
mod drivers;
mod group;
mod live;
mod pace;
mod reader;
mod recorder;
mod session;
mod status;
mod watch;
mod wired;
mod writer;

pub use calibration::Step;
pub use device::{Device, Input, Packet};
pub use drivers::{Attached, attached};
pub use live::{Live, Summary};
pub use recorder::Recorder;
pub use session::Session;
pub use status::{Epochs, Level, Status};

/// A failure, as a message for the operator: the cause, and the remedy.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A failure with this message.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl From<eupnea_formats::Error> for Error {
    fn from(error: eupnea_formats::Error) -> Self {
        Self(error.to_string())
    }
}
