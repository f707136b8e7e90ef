//! An open file that any thread can read at any offset.

use std::fs::File;
use std::io::{BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::InFile;
use crate::{Error, Result, limits};

/// Words read at a time in the search for the start of padding.
const PADDING_CHUNK_WORDS: u64 = 1 << 15;
/// One read of a stream.
const STREAM_BYTES: usize = 1 << 16;

#[derive(Debug)]
pub(crate) struct Input {
    source: Source,
    /// No other input of this process has it.
    pub id: u64,
    pub path: PathBuf,
    pub len: u64,
    /// The length of the file at `path`, which is less than `len` if this was unpacked from it.
    pub packed_len: u64,
}

#[derive(Debug)]
enum Source {
    File(File),
    /// The file is opened for each read.
    Closed,
    Memory(Vec<u8>),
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
        let file = File::open(path).in_file(path)?;
        Ok(Self::of_file(path, file, about.len()))
    }

    /// An open file, whose faults are reported under `path`.
    pub(crate) fn of_file(path: &Path, file: File, len: u64) -> Self {
        Self::new(path, Source::File(file), len)
    }

    /// Bytes that were unpacked from the file at `path`.
    pub(crate) fn of_bytes(path: &Path, bytes: Vec<u8>) -> Self {
        let len = bytes.len() as u64;
        Self::new(path, Source::Memory(bytes), len)
    }

    fn new(path: &Path, source: Source, len: u64) -> Self {
        static OPENED: AtomicU64 = AtomicU64::new(0);
        Self {
            source,
            id: OPENED.fetch_add(1, Ordering::Relaxed),
            path: path.to_owned(),
            len,
            packed_len: len,
        }
    }

    /// Closes the file between reads, since a process may hold only so many open.
    pub(crate) fn close_between_reads(&mut self) {
        self.source = Source::Closed;
    }

    /// The part of `bytes` that the file holds, to be read in order.
    pub(crate) fn stream(&self, bytes: Range<u64>) -> BufReader<Section<'_>> {
        let section = Section {
            input: self,
            left: bytes.start..bytes.end.min(self.len),
        };
        BufReader::with_capacity(STREAM_BYTES, section)
    }

    /// Up to `len` bytes from `offset`: never more than the file holds, whatever a header claims.
    pub(crate) fn bytes(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.len.saturating_sub(offset).min(len as u64) as usize];
        self.fill(offset, &mut bytes)?;
        Ok(bytes)
    }

    /// The whole of a header that is a file of its own.
    pub(crate) fn header_bytes(&self) -> Result<Vec<u8>> {
        let len = limits::within("bytes of header", self.len as usize, limits::HEADER_BYTES)?;
        self.bytes(0, len)
    }

    /// The whole of a text file.
    pub(crate) fn text_bytes(&self) -> Result<Vec<u8>> {
        let len = limits::within("bytes of text", self.len as usize, limits::TEXT_BYTES)?;
        self.bytes(0, len)
    }

    pub(crate) fn fill(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.read_at(offset, bytes).in_file(&self.path)
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> std::io::Result<()> {
        match &self.source {
            _ if bytes.is_empty() => Ok(()),
            Source::File(file) => read_exact_at(file, offset, bytes),
            Source::Closed => read_exact_at(&File::open(&self.path)?, offset, bytes),
            Source::Memory(held) => {
                let mut rest = held.get(offset as usize..).unwrap_or_default();
                rest.read_exact(bytes)
            }
        }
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

/// A range of an input's bytes.
pub(crate) struct Section<'a> {
    input: &'a Input,
    left: Range<u64>,
}

impl Read for Section<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> std::io::Result<usize> {
        let left = self.left.end.saturating_sub(self.left.start);
        let count = left.min(bytes.len() as u64) as usize;
        self.input.read_at(self.left.start, &mut bytes[..count])?;
        self.left.start += count as u64;
        Ok(count)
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
