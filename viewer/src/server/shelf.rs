//! The recordings of one reading of the manifest: the few that are open, and the quality of all.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use eupnea_formats::ReadOptions;
use eupnea_pipeline::{Analysed, Inspection, RecordingEdits, Review, Study};

use super::desk::Now;
use super::locked;
use super::opened::{Opened, Reviewed, analyse_alike};
use crate::quality::Quality;
use crate::{Error, Result};

/// Two tabs may each show one, and a day's recording takes some hundreds of megabytes.
const MOST_OPEN: usize = 2;

enum Shown {
    File { path: PathBuf, read: ReadOptions },
    Study(Box<Study>),
}

/// How a recording went with some edits.
struct Surveyed {
    edits: RecordingEdits,
    quality: Quality,
}

pub(super) struct Shelf {
    pub title: String,
    pub ids: Vec<String>,
    shown: Shown,
    /// The one that was asked for last comes first.
    open: Mutex<VecDeque<Arc<Opened>>>,
    surveyed: Mutex<HashMap<String, Surveyed>>,
    is_surveying: AtomicBool,
}

impl Shelf {
    pub(super) fn of_study(study: Study) -> Self {
        let ids = study.recordings().map(str::to_owned).collect();
        Self::new(study.title().to_owned(), ids, Shown::Study(Box::new(study)))
    }

    /// Fails if the file cannot be opened.
    pub(super) fn of_file(path: &Path, read: &ReadOptions) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().display().to_string();
        let shown = Shown::File {
            path: path.to_owned(),
            read: read.clone(),
        };
        let shelf = Self::new(name.clone(), vec![name.clone()], shown);
        shelf.open(&name)?;
        Ok(shelf)
    }

    fn new(title: String, ids: Vec<String>, shown: Shown) -> Self {
        Self {
            title,
            ids,
            shown,
            open: Mutex::default(),
            surveyed: Mutex::default(),
            is_surveying: AtomicBool::new(false),
        }
    }

    /// `None` where one file is shown.
    pub(super) fn study(&self) -> Option<&Study> {
        match &self.shown {
            Shown::Study(study) => Some(study),
            Shown::File { .. } => None,
        }
    }

    pub(super) fn if_open(&self, id: &str) -> Option<Arc<Opened>> {
        locked(&self.open).iter().find(|own| own.id == id).cloned()
    }

    /// Its files, with no analysis yet.
    pub(super) fn open(&self, id: &str) -> Result<Arc<Opened>> {
        let fresh = match self.if_open(id) {
            Some(known) if known.check_reads().is_ok() => known,
            _ => Arc::new(Opened::new(id, self.preview(id)?)),
        };
        let mut open = locked(&self.open);
        // Another request may have opened it meanwhile, and its analysis must not be done twice.
        let sound = open
            .iter()
            .find(|own| own.id == id && own.check_reads().is_ok());
        let opened = sound.cloned().unwrap_or(fresh);
        open.retain(|own| own.id != id);
        open.push_front(opened.clone());
        open.truncate(MOST_OPEN);
        Ok(opened)
    }

    fn preview(&self, id: &str) -> Result<Inspection> {
        Ok(match &self.shown {
            Shown::File { path, read } => Inspection::of_file(path, read)?,
            Shown::Study(study) => study.preview(id)?,
        })
    }

    /// A recording's analysis with these edits. `None` where one file is shown.
    pub(super) fn review(
        &self,
        opened: &Opened,
        edits: &RecordingEdits,
    ) -> Result<Option<Arc<Reviewed>>> {
        let Some(study) = self.study() else {
            return Ok(None);
        };
        let reviewed = opened.review(study, edits);
        self.note(&opened.id, edits, reviewed.as_ref().map(|own| &own.review));
        reviewed.map(Some)
    }

    fn note(&self, id: &str, edits: &RecordingEdits, review: std::result::Result<&Review, &Error>) {
        let quality = match review {
            Ok(review) => Quality::of(&review.summary),
            Err(error) => {
                let mut failed = Analysed::default();
                failed.failure = Some(error.to_string());
                Quality::of(&failed)
            }
        };
        let edits = edits.clone();
        locked(&self.surveyed).insert(id.to_owned(), Surveyed { edits, quality });
    }

    /// How a recording goes with these edits, if that is known yet.
    pub(super) fn quality(&self, id: &str, edits: &RecordingEdits) -> Option<Quality> {
        let surveyed = locked(&self.surveyed);
        let own = surveyed
            .get(id)
            .filter(|own| analyse_alike(&own.edits, edits));
        own.map(|own| own.quality.clone())
    }
}

/// Starts to analyse each recording whose quality is not known, unless that is under way.
///
/// It takes one thread, so that the page stays quick. It ends when the manifest is read again.
pub(super) fn survey(now: &Now) {
    let is_unknown = |id: &&String| now.shelf.quality(id, &now.edits(id)).is_none();
    let unknown = now.shelf.ids.iter().filter(is_unknown);
    let waiting: Vec<_> = unknown.map(|id| (id.clone(), now.edits(id))).collect();
    if waiting.is_empty() || now.shelf.is_surveying.swap(true, Ordering::SeqCst) {
        return;
    }
    let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(1).build() else {
        now.shelf.is_surveying.store(false, Ordering::SeqCst);
        return;
    };
    let shelf = Arc::downgrade(&now.shelf);
    pool.spawn(move || {
        for (id, edits) in waiting {
            let Some(shelf) = shelf.upgrade() else { return };
            // The page is analysing one that it has open.
            let is_taken = shelf.if_open(&id).is_some_and(|own| own.is_analysing());
            if let Some(study) = shelf.study().filter(|_| !is_taken)
                && shelf.quality(&id, &edits).is_none()
            {
                let review = study.review(&id, &edits).map_err(Error::from);
                shelf.note(&id, &edits, review.as_ref());
            }
        }
        if let Some(shelf) = shelf.upgrade() {
            shelf.is_surveying.store(false, Ordering::SeqCst);
        }
    });
}
