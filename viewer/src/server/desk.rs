//! The study as it is on disk now. Each request looks, so a change to the manifest or the edits is picked up.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use eupnea_formats::ReadOptions;
use eupnea_pipeline::{Edits, RecordingEdits, Study};

use super::locked;
use super::shelf::Shelf;
use crate::{Error, Result};

pub(super) struct Desk {
    /// `None` where one file is shown.
    manifest: Option<PathBuf>,
    seen: Mutex<Seen>,
}

struct Seen {
    texts: Texts,
    now: Now,
}

/// The manifest and the edits file, byte for byte. A clock is too coarse to tell two quick changes apart.
#[derive(Default, PartialEq)]
struct Texts {
    manifest: Option<Vec<u8>>,
    edits: Option<Vec<u8>>,
}

impl Texts {
    fn of(manifest: &Path) -> Self {
        Self {
            manifest: fs::read(manifest).ok(),
            edits: fs::read(Edits::path(manifest)).ok(),
        }
    }
}

/// What a request works with.
#[derive(Clone)]
pub(super) struct Now {
    pub shelf: Arc<Shelf>,
    edits: Option<Arc<Edits>>,
    /// How many times the manifest has been read again.
    pub reloads: usize,
    /// How many times either file has changed.
    pub changes: usize,
    /// Why the files cannot be read as they are now. What was read before is shown meanwhile.
    pub mistake: Option<Error>,
}

impl Now {
    pub(super) fn edits(&self, id: &str) -> RecordingEdits {
        let own = self.edits.as_ref().and_then(|all| all.recordings.get(id));
        own.cloned().unwrap_or_default()
    }
}

impl Desk {
    pub(super) fn of_study(manifest: &Path) -> Result<Self> {
        let texts = Texts::of(manifest);
        let shelf = Shelf::of_study(Study::load(manifest)?);
        let edits = Edits::read(manifest)?;
        Ok(Self::new(Some(manifest), texts, shelf, Some(edits)))
    }

    pub(super) fn of_file(file: &Path, read: &ReadOptions) -> Result<Self> {
        let shelf = Shelf::of_file(file, read)?;
        Ok(Self::new(None, Texts::default(), shelf, None))
    }

    fn new(manifest: Option<&Path>, texts: Texts, shelf: Shelf, edits: Option<Edits>) -> Self {
        let now = Now {
            shelf: Arc::new(shelf),
            edits: edits.map(Arc::new),
            reloads: 0,
            changes: 0,
            mistake: None,
        };
        Self {
            manifest: manifest.map(Path::to_owned),
            seen: Mutex::new(Seen { texts, now }),
        }
    }

    /// The manifest, beside which edits are saved.
    pub(super) fn manifest(&self) -> Result<&Path> {
        let none = || Error::of("edits belong to a study; open its manifest");
        self.manifest.as_deref().ok_or_else(none)
    }

    pub(super) fn now(&self) -> Now {
        let mut seen = locked(&self.seen);
        if let Some(manifest) = &self.manifest {
            let texts = Texts::of(manifest);
            if texts != seen.texts {
                let reloads = texts.manifest != seen.texts.manifest || seen.now.mistake.is_some();
                seen.now.mistake = read_again(manifest, reloads, &mut seen.now).err();
                seen.now.changes += 1;
                seen.texts = texts;
            }
        }
        seen.now.clone()
    }
}

fn read_again(manifest: &Path, with_study: bool, now: &mut Now) -> Result<()> {
    if with_study {
        now.shelf = Arc::new(Shelf::of_study(Study::load(manifest)?));
        now.reloads += 1;
    }
    now.edits = Some(Arc::new(Edits::read(manifest)?));
    Ok(())
}
