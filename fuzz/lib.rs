//! What the fuzz targets share.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Once};

use eupnea_formats::{Format, ReadOptions};

/// The channels of a recording that are read.
const CHANNELS: usize = 16;
/// The samples that are read at each end of a channel, whose stated length may be vast.
const END_SAMPLES: usize = 600;

/// Parts of the paths of the crates that read Parquet, workbooks and FLAC.
const GUARDED_CRATES: [&str; 5] = ["/parquet-", "/arrow-", "/bytes-", "/calamine-", "/claxon-"];

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// Writes a file in this process's own folder.
pub fn write(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(&path, bytes).unwrap();
    path
}

/// The contents of several files, parted by the first NULs. Only the last can have any of its own.
pub fn parts<const N: usize>(bytes: &[u8]) -> [&[u8]; N] {
    let mut parts = bytes.splitn(N, |&byte| byte == 0);
    std::array::from_fn(|_| parts.next().unwrap_or_default())
}

/// The readers turn a panic in another crate into an error. One of our own, or one that gets out, still counts.
fn allow_contained_panics() {
    static HOOKED: Once = Once::new();
    HOOKED.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |place| place.file());
            if !GUARDED_CRATES.iter().any(|name| file.contains(name)) {
                report(panic);
            }
        }));
    });
}

/// Opens a file, and reads both ends of each channel. It may fail, and must not panic.
pub fn read(path: &Path, format: Option<Format>, change: impl FnOnce(&mut ReadOptions)) {
    allow_contained_panics();
    let mut options = ReadOptions::default();
    options.format = format;
    options.rate_hz = Some(100.0);
    change(&mut options);
    let Ok(recording) = eupnea_formats::open_with(path, &options) else {
        return;
    };
    assert!(recording.duration_s() >= 0.0);
    for (index, channel) in recording.channels().iter().enumerate().take(CHANNELS) {
        let len = channel.samples.min(END_SAMPLES);
        for start in [0, channel.samples - len] {
            if let Ok(values) = recording.read(index, start..start + len) {
                assert_eq!(values.len(), len);
            }
        }
    }
}
