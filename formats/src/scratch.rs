//! Room for content that has to be unpacked before it can be read by range.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use crate::input::Input;
use crate::{Error, ErrorKind, Result, limits};

/// Up to this much stays in memory. More goes to a nameless temporary file.
const MEMORY_BYTES: usize = 16 << 20;
/// Bytes unpacked at a time.
const CHUNK_BYTES: usize = 1 << 17;

/// Bytes that are written once, in order, and then read as an [`Input`].
pub(crate) struct Scratch {
    /// The file that they came from, for messages.
    source: PathBuf,
    /// What is not in `file` yet.
    pending: Vec<u8>,
    file: Option<File>,
    len: u64,
    packed_len: u64,
}

impl Scratch {
    /// Room for as much as `source` may unpack to.
    pub(crate) fn new(source: &Input) -> Self {
        Self {
            source: source.path.clone(),
            pending: Vec::new(),
            file: None,
            len: 0,
            packed_len: source.packed_len,
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        let most_bytes = limits::unpacked_bytes(self.packed_len) as usize;
        limits::within("bytes, unpacked,", self.len as usize, most_bytes)?;
        self.pending.extend_from_slice(bytes);
        let room = if self.file.is_some() {
            CHUNK_BYTES
        } else {
            MEMORY_BYTES
        };
        if self.pending.len() >= room {
            self.spill()?;
        }
        Ok(())
    }

    /// Adds all that a decompressor gives, and tells whether its stream was whole.
    pub(crate) fn unpack(&mut self, mut stream: impl Read) -> Result<Stream> {
        let mut chunk = vec![0; CHUNK_BYTES];
        loop {
            match stream.read(&mut chunk) {
                Ok(0) => return Ok(Stream::Whole),
                Ok(count) => self.write(&chunk[..count])?,
                Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                    return Ok(Stream::CutShort);
                }
                Err(error) => {
                    let cause = format!("its compressed content is damaged ({error})");
                    return Err(Error::damaged(cause));
                }
            }
        }
    }

    pub(crate) fn finish(mut self) -> Result<Input> {
        if self.file.is_some() {
            self.spill()?;
        }
        let mut input = match self.file {
            Some(file) => Input::of_file(&self.source, file, self.len),
            None => Input::of_bytes(&self.source, self.pending),
        };
        input.packed_len = self.packed_len;
        Ok(input)
    }

    fn spill(&mut self) -> Result<()> {
        let failed = |error| no_room(&self.source, &error);
        let mut file = match self.file.take() {
            Some(file) => file,
            None => tempfile::tempfile().map_err(failed)?,
        };
        file.write_all(&self.pending).map_err(failed)?;
        self.pending.clear();
        self.pending.shrink_to(4 * CHUNK_BYTES);
        self.file = Some(file);
        Ok(())
    }
}

/// How a compressed stream ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stream {
    Whole,
    CutShort,
}

fn no_room(source: &Path, error: &std::io::Error) -> Error {
    let folder = std::env::temp_dir();
    let cause = format!("it could not be unpacked in {} ({error})", folder.display());
    let remedy = "free some space there, or name another folder in TMPDIR (TMP on Windows)";
    Error::new(ErrorKind::Io, cause, remedy).in_file(source)
}

#[cfg(test)]
mod tests {
    use super::{Input, Path, Scratch};

    #[test]
    fn content_that_unpacks_without_end_is_refused() {
        let source = Input::of_bytes(Path::new("x.gz"), vec![0; 100]);
        let error = Scratch::new(&source)
            .unpack(std::io::repeat(0))
            .unwrap_err();
        assert!(error.reason().contains("past the limit"), "{error}");
    }
}
