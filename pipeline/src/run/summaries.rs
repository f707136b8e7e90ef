//! The `segments` and `subjects` tables, for whole subjects.

use std::collections::{BTreeSet, HashMap};

use super::batch::{Layouts, Member, gather};
use crate::error::Result;
use crate::plan::{SEGMENT_KEYS, Study};
use crate::pooling::{self, Groups, STATISTICS};
use crate::table::{BEATS, BREATHS, Column, Pool, SEGMENTS, SUBJECTS, Table, columns};
use crate::text::{is_equal, natural_order};
use crate::work::keys::segment_keys;

/// What went into a row of `subjects`.
pub(crate) struct Pooled {
    recordings: usize,
    /// The columns that are null, since the recordings measured different things.
    unpooled: Vec<String>,
}

impl Pooled {
    fn note(&self) -> Option<String> {
        (!self.unpooled.is_empty()).then(|| {
            format!(
                "not pooled, since the recordings differ in unit, in band or in mechanics_of: {}",
                self.unpooled.join(", ")
            )
        })
    }
}

columns! {
    pub(crate) fn pooled_columns(pooled => Pooled) -> "subjects" {
        "recordings", "", No, "How many recordings are pooled" => pooled.recordings;
        "pooling_note", "", No, "Why some values were not pooled" => pooled.note();
    }
}

pub(super) struct Summaries {
    pub segments: Table,
    pub subjects: Table,
    pub warnings: BTreeSet<String>,
}

/// The columns that tell the rows of `subjects` apart, with no rows.
pub(super) fn keys(study: &Study) -> Table {
    segment_keys(&[], study.segment_columns).after(study.factors.subject_keys(&[]))
}

pub(super) fn summarise(study: &Study, layouts: &Layouts, members: &[Member]) -> Result<Summaries> {
    let mut segments = layouts
        .get(SEGMENTS)
        .map(|layout| gather(layout, members, &study.factors))
        .unwrap_or_default();
    let key_names = keys(study);
    let keys = segments.select(|column| key_names.column(&column.name).is_some());
    let groups = Groups::by(&keys)?;
    let rows_of_group = groups.members();
    let first_rows: Vec<_> = rows_of_group.iter().map(|rows| rows[0]).collect();

    let mut subjects = keys.take(&first_rows).named(SUBJECTS);
    subjects.join(pooling::figures(&segments, &groups)?);
    for layout in [BREATHS, BEATS]
        .iter()
        .filter_map(|name| layouts.get(*name))
    {
        let (rows, by_segment) = included_rows(layout, members);
        let of_segments = pooling::statistics(&rows, &by_segment)?;
        if groups.are_single() {
            subjects.join(of_segments.take(&first_rows));
        } else {
            subjects.join(pooling::statistics(&rows, &by_segment.within(&groups))?);
        }
        segments.join(of_segments);
    }
    let pooled = keep_unlike_apart(&mut subjects, &segments, &rows_of_group, members);
    segments.settle();
    subjects.settle();

    subjects.join(pooled_columns(&pooled));
    let owners = owners(members);
    let pools = pools(members);
    let pool_of_rows: Vec<_> = first_rows.iter().map(|&row| pools[owners[row]]).collect();
    let warning = |(pooled, &row): (&Pooled, &usize)| {
        Some(format!(
            "subject `{}`: {}; see `segments`, or give the recordings different conditions",
            members[owners[row]].job.subject,
            pooled.note()?
        ))
    };
    Ok(Summaries {
        warnings: pooled.iter().zip(&first_rows).filter_map(warning).collect(),
        subjects: subjects.take(&order_of(&subjects, &pool_of_rows)),
        segments,
    })
}

/// For each member, a number that rises with its subject and its levels. The members are in the study's order.
fn pools(members: &[Member]) -> Vec<usize> {
    let pools = members.chunk_by(|a, b| a.job.pools_with(b.job)).enumerate();
    pools
        .flat_map(|(number, pool)| vec![number; pool.len()])
        .collect()
}

/// The rows of `subjects` in the order of their pools, and then of their segments.
fn order_of(subjects: &Table, pools: &[usize]) -> Vec<usize> {
    let [segment, part, label] =
        SEGMENT_KEYS.map(|name| subjects.keys().iter().find(|key| key.name == name));
    let key = |row: usize| {
        let number = part
            .and_then(|part| part.number(row))
            .map(|number| number as usize);
        (
            pools[row],
            segment.and_then(|segment| segment.text(row)),
            number,
        )
    };
    let label = |row: usize| label.and_then(|label| label.text(row)).unwrap_or_default();
    let mut order: Vec<_> = (0..pools.len()).collect();
    order.sort_by(|&a, &b| {
        key(a)
            .cmp(&key(b))
            .then_with(|| natural_order(label(a), label(b)))
    });
    order
}

fn segment_count(member: &Member) -> usize {
    member.table(SEGMENTS).map_or(0, Table::rows)
}

/// The member of each row of `segments`.
fn owners(members: &[Member]) -> Vec<usize> {
    let numbered = members.iter().enumerate();
    numbered
        .flat_map(|(index, member)| vec![index; segment_count(member)])
        .collect()
}

fn has_statistics(column: &Column) -> bool {
    matches!(column.pool, Pool::Stats | Pool::Angle)
}

/// The included rows in the columns that have statistics, and their groups by row of `segments`.
fn included_rows(layout: &Table, members: &[Member]) -> (Table, Groups) {
    let mut rows = layout.select(has_statistics);
    let mut segment_of_row = Vec::new();
    let mut first_segment = 0;
    for member in members {
        let included = member.tabulated.included.get(&layout.name);
        if let Some((table, included)) = member.table(&layout.name).zip(included) {
            rows.append_rows(table, &included.rows);
            segment_of_row.extend(included.segments.iter().map(|own| first_segment + own));
        }
        first_segment += segment_count(member) as u32;
    }
    (rows, Groups::new(segment_of_row, first_segment as usize))
}

/// A column of a recording's table whose unit or basis is not the same in all members.
struct Varied<'a> {
    table: &'a str,
    column: &'a Column,
}

impl Varied<'_> {
    fn kind_in<'m>(&self, member: &'m Member) -> Option<[&'m str; 2]> {
        member
            .table(self.table)?
            .column(&self.column.name)
            .map(kind)
    }

    /// The columns of `segments` and `subjects` that come from it.
    fn summaries(&self) -> Vec<String> {
        let name = &self.column.name;
        if self.table == SEGMENTS {
            return vec![name.clone()];
        }
        STATISTICS
            .iter()
            .map(|statistic| format!("{name}{}", statistic.suffix))
            .collect()
    }
}

/// What makes a column's values comparable.
fn kind(column: &Column) -> [&str; 2] {
    [&column.unit, &column.basis]
}

fn varied<'a>(members: &'a [Member]) -> Vec<Varied<'a>> {
    let mut first_kinds = HashMap::new();
    let mut varied = Vec::<Varied>::new();
    for member in members {
        for table in [SEGMENTS, BREATHS, BEATS] {
            for column in member.table(table).into_iter().flat_map(|own| &own.columns) {
                let first = *first_kinds
                    .entry((table, &column.name))
                    .or_insert(kind(column));
                let is_it =
                    |known: &Varied| known.table == table && known.column.name == column.name;
                let is_alike = std::iter::zip(first, kind(column)).all(|(a, b)| is_equal(a, b));
                if !is_alike && !varied.iter().any(is_it) {
                    varied.push(Varied { table, column });
                }
            }
        }
    }
    varied
}

/// Makes null what `subjects` pooled from unlike values, and says for each row what that was.
fn keep_unlike_apart(
    subjects: &mut Table,
    segments: &Table,
    rows_of_group: &[Vec<usize>],
    members: &[Member],
) -> Vec<Pooled> {
    let of_group = |rows: &Vec<usize>| Pooled {
        recordings: rows.len(),
        unpooled: Vec::new(),
    };
    let mut pooled: Vec<_> = rows_of_group.iter().map(of_group).collect();
    let owners = owners(members);
    for varied in varied(members) {
        let summaries = varied.summaries();
        let Some(measured) = segments.column(&summaries[0]) else {
            continue;
        };
        let is_alike = |rows: &Vec<usize>| {
            let contributing = rows.iter().filter(|&&row| measured.values.contributes(row));
            let kinds = contributing.filter_map(|&row| varied.kind_in(&members[owners[row]]));
            kinds.collect::<BTreeSet<_>>().len() <= 1
        };
        let alike: Vec<_> = rows_of_group.iter().map(is_alike).collect();

        let kept = (0..alike.len()).map(|group| alike[group].then_some(group));
        for column in &mut subjects.columns {
            if summaries.contains(&column.name) {
                column.values = column.values.take(kept.clone());
            }
        }
        for (pooled, &alike) in pooled.iter_mut().zip(&alike) {
            if !alike && !pooled.unpooled.contains(&varied.column.name) {
                pooled.unpooled.push(varied.column.name.clone());
            }
        }
    }
    pooled
}
