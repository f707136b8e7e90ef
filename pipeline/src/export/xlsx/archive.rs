//! The ZIP archive of a workbook.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use zip::write::{SimpleFileOptions, StreamWriter};
use zip::{CompressionMethod, DateTime, ZipWriter};

use crate::error::{InFile, Result};

/// Keeps a failure to write from `zip`, which would try again when it is dropped and print its own complaint.
struct Shielded<'a> {
    /// `None` after a failure.
    file: Option<&'a mut File>,
    failure: &'a Cell<Option<io::Error>>,
}

impl Write for Shielded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(file) = &mut self.file
            && let Err(error) = file.write_all(bytes)
        {
            self.failure.set(Some(error));
            self.file = None;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Archive<'a> {
    zip: ZipWriter<StreamWriter<Shielded<'a>>>,
    path: &'a Path,
    failure: &'a Cell<Option<io::Error>>,
}

impl<'a> Archive<'a> {
    /// `failure` is an empty cell, in which a failure to write waits until it is returned.
    pub(super) fn new(
        file: &'a mut File,
        path: &'a Path,
        failure: &'a Cell<Option<io::Error>>,
    ) -> Self {
        let file = Some(file);
        Self {
            zip: ZipWriter::new_stream(Shielded { file, failure }),
            path,
            failure,
        }
    }

    /// Starts the next file in the archive.
    pub(super) fn start(&mut self, name: &str) -> Result<()> {
        // With a fixed date, the same tables give the same bytes.
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .last_modified_time(DateTime::default());
        self.zip.start_file(name, options).in_file(self.path)
    }

    pub(super) fn write(&mut self, xml: &str) -> Result<()> {
        self.zip.write_all(xml.as_bytes()).in_file(self.path)?;
        self.failure.take().map_or(Ok(()), Err).in_file(self.path)
    }

    pub(super) fn finish(self) -> Result<()> {
        self.zip.finish().in_file(self.path)?;
        self.failure.take().map_or(Ok(()), Err).in_file(self.path)
    }
}
