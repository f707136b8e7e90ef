//! Blocks that are timed from starts of their own.

use std::ops::Range;

use crate::Result;
use crate::calendar::to_the_microsecond;
use crate::table::Table;
use crate::table::schedule::Schedule;

/// A heading that was written while recording ran may state a time that is off by this much.
const HEADING_SLACK_S: f64 = 0.5;
/// A first stamp this large, some thirty years, does not count from the start of its block.
const LONGEST_LEAD_S: f64 = 1e9;

/// One block or more, on one clock.
pub(super) struct Span {
    pub rows: Range<usize>,
    /// The first of its blocks.
    block: usize,
}

/// The first `rows` of a table, split wherever a block starts its times afresh.
pub(super) fn of(table: &Table, time_column: Option<usize>, rows: usize) -> Result<Vec<Span>> {
    let mut spans: Vec<Span> = Vec::new();
    let mut last_stamp = None;
    for (index, block) in table.blocks.iter().enumerate() {
        let own = block.first_row..table.block_rows(index).end.min(rows);
        if own.is_empty() {
            continue;
        }
        let stamps = time_column.map(|column| table.stamps(column));
        let first = stamps.map_or(Ok(None), |own_stamps| own_stamps.first(own.clone()))?;
        let last = stamps.map_or(Ok(None), |own_stamps| own_stamps.last(own.clone()))?;
        let restarts = first.is_some() && first < last_stamp;
        last_stamp = last.map(|(_, stamp)| stamp).or(last_stamp);
        let is_new = restarts || block.start_s.is_some() || block.follows_a_stop;
        match spans.last_mut() {
            Some(last) if !is_new => last.rows.end = own.end,
            _ => spans.push(Span {
                rows: own,
                block: index,
            }),
        }
    }
    Ok(spans)
}

/// Moves each leg from its span's own clock to one that all share.
///
/// That counts from the first heading's time if there is one, and otherwise from the first row.
pub(super) fn put_in_order(table: &mut Table, spans: &[Span], schedule: &mut Schedule) {
    let step_s = 1.0 / schedule.rate_hz;
    let mut legs = schedule.legs.as_mut_slice();
    let mut end_s = None;
    let mut unplaced_rows = Vec::new();
    for span in spans {
        let count = legs.partition_point(|leg| leg.rows.start < span.rows.end);
        let (own, later) = legs.split_at_mut(count);
        let first_s = own[0].start_s;
        let stated_s = stated_start_s(table, span, first_s);
        let runs_on = !table.blocks[span.block].follows_a_stop;
        let start_s = match (stated_s, end_s) {
            (_, None) => stated_s.unwrap_or(0.0),
            (Some(stated_s), Some(end_s))
                if runs_on && f64::abs(stated_s - end_s) < HEADING_SLACK_S =>
            {
                end_s
            }
            (Some(stated_s), Some(end_s)) if stated_s >= end_s => stated_s.max(end_s + step_s),
            (_, Some(end_s)) => {
                unplaced_rows.push(span.rows.start);
                end_s + step_s
            }
        };
        for leg in own {
            leg.start_s = start_s + to_the_microsecond(leg.start_s - first_s);
            end_s = Some(leg.time_s(leg.rows.end, schedule.rate_hz));
        }
        legs = later;
    }
    if let Some(&row) = unplaced_rows.first() {
        let others = match unplaced_rows.len() - 1 {
            0 => String::new(),
            count => format!(", and so do {count} more"),
        };
        table.warnings.push(format!(
            "{}: the block's start is not known, so it follows the last after one sample{others}",
            table.lines.name(row)
        ));
    }
}

/// When a span's first row was taken, in seconds from the first heading's time.
fn stated_start_s(table: &Table, span: &Span, first_stamp_s: f64) -> Option<f64> {
    let block = &table.blocks[span.block];
    let has_lead = block.stamps_count_from_start && first_stamp_s.abs() < LONGEST_LEAD_S;
    let lead_s = if has_lead { first_stamp_s } else { 0.0 };
    Some(to_the_microsecond(block.start_s? - table.blocks[0].start_s?) + lead_s)
}
