//! An open file that any thread can read at any offset.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::InFile;
use crate::{Error, Result, limits};

/// Words read at a time in the search for the start of padding.
const PADDING_CHUNK_WORDS: u64 = 1 << 15;

#[derive(Debug)]
pub(crate) struct Input {
    /// `None` where the file is opened for each read.
    file: Option<File>,
    /// No other input of this process has it.
    pub id: u64,
    pub path: PathBuf,
    pub len: u64,
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let about = std::fs::metadata(path).in_file(path)?;
        // Opening a pipe or a device could wait for ever.
        if !about.is_file() {
            return Err(
                Error::unsupported("this is not an ordinary file", "name a recording")
                    .in_file(path),
            );
        }
        static OPENED: AtomicU64 = AtomicU64::new(0);
        Ok(Self {
            file: Some(File::open(path).in_file(path)?),
            id: OPENED.fetch_add(1, Ordering::Relaxed),
            path: path.to_owned(),
            len: about.len(),
        })
    }

    /// Closes the file between reads, since a process may hold only so many open.
    pub(crate) fn close_between_reads(&mut self) {
        self.file = None;
    }

    /// Up to `len` bytes from `offset`: never more than the file holds, whatever a header claims.
    pub(crate) fn bytes(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.len.saturating_sub(offset).min(len as u64) as usize];
        self.fill(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// The whole of a text file.
    pub(crate) fn text_bytes(&self) -> Result<Vec<u8>> {
        let len = limits::within("bytes of text", self.len as usize, limits::TEXT_BYTES)?;
        self.bytes(0, len)
    }

    pub(crate) fn fill(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let read = match &self.file {
            Some(file) => read_exact_at(file, offset, bytes),
            None => File::open(&self.path).and_then(|file| read_exact_at(&file, offset, bytes)),
        };
        read.in_file(&self.path)
    }

    /// How many of the two-byte words after `offset` come before the closing run of `padding`.
    pub(crate) fn words_before_padding(&self, offset: u64, padding: [u8; 2]) -> Result<u64> {
        let mut words = self.len.saturating_sub(offset) / 2;
        while words > 0 {
            let first = words.saturating_sub(PADDING_CHUNK_WORDS);
            let bytes = self.bytes(offset + 2 * first, 2 * (words - first) as usize)?;
            if let Some(last) = bytes.chunks_exact(2).rposition(|word| word != padding) {
                return Ok(first + last as u64 + 1);
            }
            words = first;
        }
        Ok(0)
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, offset: u64, bytes: &mut [u8]) -> std::io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
fn read_exact_at(file: &File, offset: u64, bytes: &mut [u8]) -> std::io::Result<()> {
    use std::os::windows::fs::FileExt;
    let mut done = 0;
    while done < bytes.len() {
        match file.seek_read(&mut bytes[done..], offset + done as u64)? {
            0 => return Err(std::io::ErrorKind::UnexpectedEof.into()),
            count => done += count,
        }
    }
    Ok(())
}
