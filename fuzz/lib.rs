//! What the fuzz targets share.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use eupnea_formats::{Format, ReadOptions};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// Writes a file in this process's own folder.
pub fn write(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::create_dir_all(path.parent().unwrap())
        .and_then(|()| std::fs::write(&path, bytes))
        .unwrap();
    path
}

/// Opens a file, and reads both ends of each channel. It may fail, and must not panic.
pub fn read(path: &Path, format: Option<Format>, change: impl FnOnce(&mut ReadOptions)) {
    let mut options = ReadOptions::default();
    (options.format, options.rate_hz) = (format, Some(100.0));
    change(&mut options);
    let Ok(recording) = eupnea_formats::open_with(path, &options) else {
        return;
    };
    assert!(recording.duration_s() >= 0.0);
    for (index, channel) in recording.channels().iter().enumerate().take(16) {
        for range in [
            0..channel.samples.min(600),
            channel.samples.saturating_sub(600)..channel.samples,
        ] {
            assert!(
                recording
                    .read(index, range.clone())
                    .map_or(true, |values| values.len() == range.len())
            );
        }
    }
}
