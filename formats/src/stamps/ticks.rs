//! A column of stamps, as the ticks of the clock that wrote it.

use std::ops::{ControlFlow, Range};

use crate::Result;
use crate::decode::Decoder;

/// Reads start short, since a search often ends soon, and double to the longest.
const CHUNK_ROWS: Range<usize> = 64..1 << 14;

/// A channel of times, in which a row with no stamp is missing.
#[derive(Clone, Copy)]
pub(crate) struct Stamps<'a> {
    pub decoder: &'a dyn Decoder,
    pub channel: usize,
}

/// A stamp, and the first and last rows that bear it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tick {
    pub time: f64,
    pub first_row: usize,
    pub last_row: usize,
}

impl Tick {
    /// The row that its time fits best.
    pub(super) fn row(&self) -> f64 {
        (self.first_row + self.last_row) as f64 / 2.0
    }

    pub(super) fn is_repeated(&self) -> bool {
        self.last_row > self.first_row
    }

    /// How much later it is than `step` for each row after `earlier` would have it.
    pub(super) fn lateness(&self, earlier: &Self, step: f64) -> f64 {
        self.time - earlier.time - step * (self.row() - earlier.row())
    }
}

impl Stamps<'_> {
    /// The first stamp in `rows`.
    pub(crate) fn first(&self, rows: Range<usize>) -> Result<Option<f64>> {
        let mut first = None;
        self.visit_while(rows, |tick| {
            first = Some(tick.time);
            ControlFlow::Break(())
        })?;
        Ok(first)
    }

    /// The last stamp in `rows`, and its row.
    pub(crate) fn last(&self, rows: Range<usize>) -> Result<Option<(usize, f64)>> {
        let mut end = rows.end;
        let mut chunk_rows = CHUNK_ROWS.start;
        while end > rows.start {
            let start = end.saturating_sub(chunk_rows).max(rows.start);
            let times = self.decoder.values(self.channel, start..end)?;
            if let Some(last) = times.iter().rposition(|time| !time.is_nan()) {
                return Ok(Some((start + last, times[last])));
            }
            end = start;
            chunk_rows = CHUNK_ROWS.end.min(2 * chunk_rows);
        }
        Ok(None)
    }

    pub(super) fn visit(&self, rows: Range<usize>, mut take: impl FnMut(Tick)) -> Result<()> {
        self.visit_while(rows, |tick| {
            take(tick);
            ControlFlow::Continue(())
        })
    }

    /// Each tick of `rows` in turn, until `take` has seen enough.
    pub(super) fn visit_while(
        &self,
        rows: Range<usize>,
        mut take: impl FnMut(Tick) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut open: Option<Tick> = None;
        let mut start = rows.start;
        let mut chunk_rows = CHUNK_ROWS.start;
        while start < rows.end {
            let end = rows.end.min(start + chunk_rows);
            for (row, time) in (start..).zip(self.decoder.values(self.channel, start..end)?) {
                match &mut open {
                    _ if time.is_nan() => {}
                    Some(tick) if tick.time == time => tick.last_row = row,
                    _ => {
                        let next = Tick {
                            time,
                            first_row: row,
                            last_row: row,
                        };
                        if open.replace(next).is_some_and(|tick| take(tick).is_break()) {
                            return Ok(());
                        }
                    }
                }
            }
            start = end;
            chunk_rows = CHUNK_ROWS.end.min(2 * chunk_rows);
        }
        if let Some(tick) = open {
            let _ = take(tick);
        }
        Ok(())
    }
}
