//! One file to its folder in the store.

use std::path::{Path, PathBuf};

use eupnea_formats::store::{self, Source};
use eupnea_formats::{ErrorKind, Format, ReadOptions, Recording};

use super::sources::Found;
use super::{Converted, Fate};
use crate::error::{Error, Result, contained};
use crate::input::is_read_by_header;

/// How many samples are compared to tell whether other options read a file differently.
const COMPARED_SAMPLES: usize = 4096;

/// How a file's conversion went.
pub(super) struct Attempt {
    pub file: Converted,
    /// Why it failed, if the store is at fault and not the file.
    pub write_failure: Option<Error>,
}

pub(super) struct Conversion<'a> {
    found: &'a Found,
    /// Its folder in the store.
    folder: PathBuf,
    attempt: Attempt,
}

impl<'a> Conversion<'a> {
    pub(super) fn new(found: &'a Found, store: &Path) -> Self {
        let file = Converted {
            source: found.path.clone(),
            recording: found.place.clone(),
            fate: Fate::Failed,
            messages: Vec::new(),
            format: None,
            hash: None,
        };
        Self {
            found,
            folder: store.join(&found.place),
            attempt: Attempt {
                file,
                write_failure: None,
            },
        }
    }

    /// A file that is `among_others` is read by its own header if it has one, whatever format `read` gives.
    pub(super) fn attempt(mut self, read: &ReadOptions, among_others: bool) -> Attempt {
        match contained(|| self.convert(read, among_others)) {
            Ok(fate) => self.attempt.file.fate = fate,
            Err(error) => self.attempt.file.messages = vec![error.to_string()],
        }
        self.attempt
    }

    fn convert(&mut self, read: &ReadOptions, among_others: bool) -> Result<Fate> {
        let found = self.found;
        if let Some(problem) = &found.problem {
            return Err(problem.clone());
        }
        if let Some(owner) = &found.part_of {
            self.attempt.file.messages = vec![format!("it is part of {owner}")];
            return Ok(Fate::Part);
        }
        let shown = eupnea_formats::detect(&found.path).map_err(|error| self.error(error))?;
        let mut read = read.clone();
        if among_others && is_read_by_header(shown, read.format) {
            read.format = shown;
        }
        let source = Source::of(&found.path, &read).map_err(|error| self.error(error))?;
        self.attempt.file.hash = Some(source.hash.clone());

        if !self.folder.exists() {
            match self.write(&source) {
                Ok(()) => return Ok(Fate::Converted),
                // Another conversion has stored something there meanwhile.
                Err(_) if self.folder.exists() => {}
                Err(error) => return Err(self.failed_write(error)),
            }
        }
        self.check_stored(&source, shown)?;
        Ok(Fate::Skipped)
    }

    fn write(&mut self, source: &Source) -> eupnea_formats::Result<()> {
        let recording = eupnea_formats::open_with(&self.found.path, &source.read)?;
        let file = &mut self.attempt.file;
        file.format = Some(recording.format());
        file.messages = recording.warnings().to_vec();
        file.messages.extend(recording.checksum_warnings()?);
        store::write(&recording, &self.folder, Some(source.clone()))
    }

    /// Notes the failure as the store's, if the system failed on a file that is no part of the source.
    fn failed_write(&mut self, error: eupnea_formats::Error) -> Error {
        let source = &self.found.path;
        let parts = eupnea_formats::companions(source);
        let is_source =
            |file: &Path| file.starts_with(source) || parts.iter().any(|part| part == file);
        if error.kind() != ErrorKind::Io || error.file().is_none_or(is_source) {
            return self.error(error);
        }
        // The error's own file is a draft, which is gone.
        let error = Error::of_reader(self.folder.display(), &error);
        self.attempt.write_failure = Some(error.clone());
        error
    }

    /// Fails unless the folder holds this very file, read in the same way. `shown` is the format that its content shows.
    fn check_stored(&mut self, source: &Source, shown: Option<Format>) -> Result<()> {
        let stored = store::source(&self.folder).filter(|stored| stored.hash == source.hash);
        let stored = stored.ok_or_else(|| self.taken("holds something else"))?;
        let kept = eupnea_formats::open(&self.folder)?;
        if let Some(damage) = kept.checksum_warnings()?.first() {
            let cause = format!("{} is damaged ({damage})", self.folder.display());
            return Err(Error::output("", cause, "remove it, and convert again"));
        }
        self.attempt.file.format = stored.read.format.or(shown);
        self.attempt.file.messages = kept.warnings().to_vec();
        if stored.read != source.read
            && let Ok(fresh) = eupnea_formats::open_with(&self.found.path, &source.read)
            && (fresh.channels() != kept.channels()
                || first_samples(&fresh) != first_samples(&kept))
        {
            return Err(self.taken("holds this file, read with other options"));
        }
        Ok(())
    }

    fn taken(&self, cause: &str) -> Error {
        let cause = format!("{} {cause}", self.folder.display());
        Error::output("", cause, "remove it, or choose another --out")
    }

    /// A reader's error. It does not name the source, since it is shown beside that name.
    fn error(&self, error: eupnea_formats::Error) -> Error {
        if error.file() == Some(self.found.path.as_path()) {
            Error::of_reader("", &error)
        } else {
            error.into()
        }
    }
}

/// They show a change of sample type or byte order. As text, one NaN equals another.
fn first_samples(recording: &Recording) -> Option<String> {
    let count = recording.channels().first()?.samples.min(COMPARED_SAMPLES);
    let samples = recording.read(0, 0..count).ok()?;
    Some(format!("{samples:?}"))
}
