//! One recording with its corrections, for a person who checks it.

use super::analysed::Analysed;
use super::batch::{Layouts, Member};
use super::summaries::summarise;
use crate::error::{Result, contained};
use crate::plan::{RecordingEdits, Study};
use crate::table::{SEGMENTS, Table};
use crate::work::{Guide, Inspection, inspect_as_run};

/// One recording as a run would analyse it, with its signals.
#[derive(Debug)]
#[non_exhaustive]
pub struct Review {
    /// Its `breaths` and `beats` have each row once, in a segment or not. Its `segments` are those of a run.
    pub inspection: Inspection,
    /// Its counts and its warnings, as a run gives them.
    pub summary: Analysed,
    /// How to draw and to explain it.
    pub guide: Guide,
}

impl Study {
    /// Analyses one recording with these edits in place of those that the study was loaded with.
    pub fn review(&self, id: &str, edits: &RecordingEdits) -> Result<Review> {
        let job = self.job(id)?.with_edits(edits)?;
        let mut inspected = contained(|| inspect_as_run(self, &job))?;
        let member = Member {
            job: &job,
            tabulated: inspected.tabulated,
        };
        let segments = self.pooled_segments(&member)?;
        inspected
            .inspection
            .tables
            .insert(SEGMENTS.to_owned(), segments);
        let mut summary = Analysed::new(&job);
        summary.describe(member.tabulated);
        Ok(Review {
            inspection: inspected.inspection,
            summary,
            guide: inspected.guide,
        })
    }

    /// Its `segments`, with the means of its breaths and beats.
    fn pooled_segments(&self, member: &Member) -> Result<Table> {
        let tables = member.tabulated.tables.iter();
        let layouts: Layouts = tables
            .map(|(name, table)| (name.clone(), table.take(&[])))
            .collect();
        Ok(summarise(self, &layouts, std::slice::from_ref(member))?.segments)
    }

    /// Fails if a run would refuse these edits of a recording.
    pub fn check_edits(&self, id: &str, edits: &RecordingEdits) -> Result<()> {
        self.job(id)?.with_edits(edits).map(drop)
    }
}
