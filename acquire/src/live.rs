//! A recording that is under way, and how it ended.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use crate::reader::{Message, Reader};
use crate::writer::Writer;
use crate::{Error, Result, Status};

/// A recording that is under way.
pub struct Live {
    writer: JoinHandle<Summary>,
    status: Arc<Mutex<Status>>,
    stop: Arc<AtomicBool>,
    markers: Sender<Message>,
}

/// How a recording ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    /// Its folder in the store.
    pub folder: PathBuf,
    /// Its last status.
    pub status: Status,
    /// What ended it early, or kept it from becoming Parquet. All earlier samples are kept.
    pub fault: Option<Error>,
    /// Whether it became Parquet. If not, it is a journal, which every command reads.
    pub finished: bool,
    /// What was lost to damage on the disk. If there is any, the journal stays beside the Parquet.
    pub damage: Vec<String>,
}

impl Live {
    pub(crate) fn start(writer: Writer, reader: Reader) -> Self {
        let status = Arc::new(Mutex::new(writer.status.clone()));
        let shown = status.clone();
        let stop = reader.stop.clone();
        let markers = reader.sender.clone();
        Self {
            writer: std::thread::spawn(move || writer.run(reader, &shown)),
            status,
            stop,
            markers,
        }
    }

    /// How it is going.
    pub fn status(&self) -> Status {
        self.status
            .lock()
            .map(|status| status.clone())
            .unwrap_or_default()
    }

    /// Adds a marker at the latest sample.
    pub fn mark(&self, label: &str) {
        // After the end there is nothing to mark.
        drop(self.markers.send(Message::Marker(label.to_owned())));
    }

    /// Asks it to end.
    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Whether it is ending: by [`stop`](Self::stop), by its duration, or by a fault.
    pub fn is_ending(&self) -> bool {
        self.stop.load(Ordering::Relaxed) || self.writer.is_finished()
    }

    /// Waits until it has ended, and has become Parquet.
    pub fn finish(self) -> Result<Summary> {
        self.writer.join().map_err(|_| {
            Error::new(
                "a fault in eupnea ended the recording; \
                 its journal holds the samples, and opens as it is",
            )
        })
    }
}
