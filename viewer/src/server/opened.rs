//! A recording that is on show: its signals at once, and its analysis when that is done.

use std::sync::{Arc, Mutex};

use eupnea_pipeline::{Inspection, RecordingEdits, Review, Study};

use super::locked;
use super::traces::Outlines;
use crate::Result;

pub(super) struct Opened {
    pub id: String,
    /// Its own channels, which no edit changes.
    pub preview: Inspection,
    pub outlines: Outlines,
    latest: Mutex<Option<Arc<Reviewed>>>,
    /// It is held for as long as an analysis runs.
    analysing: Mutex<()>,
}

/// Its analysis with some edits.
pub(super) struct Reviewed {
    edits: RecordingEdits,
    pub review: Review,
    /// Only those of the derived channels are used.
    pub outlines: Outlines,
}

/// Whether two sets of edits differ by no more than the tick.
pub(super) fn analyse_alike(a: &RecordingEdits, b: &RecordingEdits) -> bool {
    let mut ticked_alike = a.clone();
    ticked_alike.checked = b.checked;
    ticked_alike == *b
}

impl Opened {
    pub(super) fn new(id: &str, preview: Inspection) -> Self {
        Self {
            id: id.to_owned(),
            outlines: Outlines::of(&preview.signals),
            preview,
            latest: Mutex::default(),
            analysing: Mutex::default(),
        }
    }

    /// The last analysis, without waiting for one.
    pub(super) fn latest(&self) -> Option<Arc<Reviewed>> {
        locked(&self.latest).clone()
    }

    pub(super) fn is_analysing(&self) -> bool {
        self.analysing.try_lock().is_err()
    }

    pub(super) fn review(&self, study: &Study, edits: &RecordingEdits) -> Result<Arc<Reviewed>> {
        let _turn = locked(&self.analysing);
        if let Some(known) = self.latest().filter(|own| analyse_alike(&own.edits, edits)) {
            return Ok(known);
        }
        let review = study.review(&self.id, edits)?;
        let reviewed = Arc::new(Reviewed {
            edits: edits.clone(),
            outlines: Outlines::of(&review.inspection.signals),
            review,
        });
        *locked(&self.latest) = Some(reviewed.clone());
        Ok(reviewed)
    }

    /// Fails if a file could not be read since it was opened.
    pub(super) fn check_reads(&self) -> Result<()> {
        self.preview.check_reads()?;
        if let Some(latest) = self.latest() {
            latest.review.inspection.check_reads()?;
        }
        Ok(())
    }
}
