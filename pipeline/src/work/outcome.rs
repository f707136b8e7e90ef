//! What one recording gives, and what the cache holds.

use eupnea_analysis::Spans;
use serde::{Deserialize, Serialize};

use super::corrections::Corrected;
use crate::engine::Rows;
use crate::figure::Figure;
use crate::segments::Segment;

/// It does not know its subject or its id, nor yet which of its breaths are included.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub duration_s: f64,
    pub segments: Vec<Segment>,
    pub rows: Rows,
    pub corrected: Corrected,
    /// `None` if they were not asked for.
    pub plots: Option<Vec<Figure>>,
    /// The hash of its derived signals, if they were saved.
    pub signals_hash: Option<String>,
}

impl Outcome {
    /// Its columns and its kinds of curve, with no rows.
    pub(crate) fn layout(&self) -> Self {
        Self {
            duration_s: self.duration_s,
            segments: Vec::new(),
            rows: self.rows.layout(),
            corrected: self.corrected,
            plots: None,
            signals_hash: None,
        }
    }

    /// The time that lies in any segment.
    pub(crate) fn segmented_time(&self) -> Spans {
        self.segments.iter().flat_map(Segment::spans).collect()
    }

    /// About how many values it holds, for a bound on memory.
    pub(crate) fn cells(&self) -> usize {
        /// A row of `curves` or `events` has about this many columns.
        const NARROW_COLUMNS: usize = 6;

        let rows = &self.rows;
        let in_tables: usize = rows
            .tables()
            .map(|table| table.rows() * table.columns.len())
            .sum();
        let points: usize = rows.curves.iter().map(|curve| curve.points.len()).sum();
        in_tables + NARROW_COLUMNS * (points + rows.events.len())
    }
}
