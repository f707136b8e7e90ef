//! The `segments` and `subjects` tables.

use std::collections::BTreeMap;

use super::assemble::gather;
use crate::error::Result;
use crate::plan::Job;
use crate::statistics::{self, STATISTICS};
use crate::table::{Cell, Column, Pool, Table, Values, columns};
use crate::work::Outcome;

columns! {
    pub(crate) fn pooled_columns((recordings, notes) => (usize, Option<String>)) -> "subjects" {
        "recordings", "", No, "How many recordings are pooled" => *recordings;
        "pooling_note", "", No, "Why some values were not pooled" => notes.as_deref();
    }
}

/// A row of `segments`: its recording's outcome, and its place among that recording's segments.
type Member<'a> = (&'a Job, &'a Outcome, usize);

/// `segments` and `subjects`, for whole subjects.
pub(super) fn summarise(
    layouts: &BTreeMap<String, Table>,
    outcomes: &[(&Job, Outcome)],
    warnings: &mut Vec<String>,
) -> Result<[Table; 2]> {
    let mut segments = layouts
        .get("segments")
        .map(|layout| gather(layout, outcomes))
        .unwrap_or_default();
    let members: Vec<Member> = outcomes
        .iter()
        .flat_map(|(job, outcome)| {
            (0..job.segments.len()).map(move |segment| (*job, outcome, segment))
        })
        .collect();
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for row in 0..segments.rows() {
        groups
            .entry(["subject", "condition", "segment"].map(|key| segments.text(key, row)))
            .or_default()
            .push(row);
    }
    let groups: Vec<_> = groups.into_values().collect();

    let mut subjects = Table::new(
        "subjects",
        segments
            .take(&groups.iter().map(|rows| rows[0]).collect::<Vec<_>>())
            .columns,
    );
    subjects
        .columns
        .retain(|column| ["subject", "condition", "segment"].contains(&column.name()));
    let mut unpooled = vec![Vec::new(); groups.len()];
    let mut keep_apart = |table: &str, column: &Column, values: Values| {
        let own = |&row: &usize| {
            members[row]
                .1
                .tables
                .get(table)?
                .column(&column.name)
                .map(|own| (&own.unit, &own.basis))
        };
        let place = |(group, rows): (usize, &Vec<usize>)| {
            let mut kinds = rows.iter().filter_map(own);
            let first = kinds.next();
            if kinds.all(|kind| Some(kind) == first) {
                return group;
            }
            if !unpooled[group].contains(&column.name) {
                unpooled[group].push(column.name.clone());
            }
            usize::MAX
        };
        values.take(&groups.iter().enumerate().map(place).collect::<Vec<_>>())
    };
    for column in segments
        .columns
        .iter()
        .filter(|column| column.pool != Pool::No)
    {
        subjects.columns.push(column.with_values(keep_apart(
            "segments",
            column,
            pool(&segments, column, &groups),
        )));
    }
    for layout in ["breaths", "beats"]
        .iter()
        .filter_map(|name| layouts.get(*name))
    {
        for column in layout
            .columns
            .iter()
            .filter(|column| column.pool == Pool::Same)
        {
            let first = |(_, outcome, _): &Member| {
                outcome
                    .tables
                    .get(&layout.name)?
                    .text(&column.name, 0)
                    .map(str::to_owned)
            };
            let own = column.with_values(Cell::gather(members.iter().map(first)));
            subjects
                .columns
                .push(column.with_values(pool(&segments, &own, &groups)));
            segments.columns.push(own);
        }
        let (rows, owners) = included(layout, &members);
        let by_segment = statistics::summarise(&rows, &owners, members.len())?;
        let mut group_of = vec![0; members.len()];
        groups
            .iter()
            .enumerate()
            .for_each(|(group, rows)| rows.iter().for_each(|&row| group_of[row] = group as u32));
        let by_subject = match groups.len() == members.len() {
            true => by_segment.take(&groups.concat()),
            false => statistics::summarise(
                &rows,
                &owners
                    .iter()
                    .map(|&owner| group_of[owner as usize])
                    .collect::<Vec<_>>(),
                groups.len(),
            )?,
        };
        for (source, summaries) in rows
            .columns
            .iter()
            .zip(by_subject.columns.chunks(STATISTICS.len()))
        {
            subjects.columns.extend(summaries.iter().map(|summary| {
                summary.with_values(keep_apart(&layout.name, source, summary.values.clone()))
            }));
        }
        segments.join(by_segment);
    }

    let note = |names: &Vec<String>| {
        let names = names.join(", ");
        (!names.is_empty()).then(|| {
            format!("not pooled, since the recordings differ in unit or in mechanics_of: {names}")
        })
    };
    subjects.join(pooled_columns(
        &groups
            .iter()
            .map(Vec::len)
            .zip(unpooled.iter().map(note))
            .collect::<Vec<_>>(),
    ));
    let noted = (0..groups.len()).filter_map(|row| {
        subjects
            .text("subject", row)
            .zip(subjects.text("pooling_note", row))
    });
    warnings.extend(noted.map(|(subject, note)| {
        format!("subject `{subject}`: {note}; see `segments`, or give the recordings different conditions")
    }));
    Ok([segments, subjects])
}

/// The summarised columns of the included rows, and each row's place in `members`.
fn included(layout: &Table, members: &[Member]) -> (Table, Vec<u32>) {
    let summarised = layout
        .columns
        .iter()
        .filter(|column| matches!(column.pool, Pool::Stats | Pool::Angle));
    let (mut rows, mut owners) = (
        Table::new(&layout.name, summarised.cloned().collect()),
        Vec::new(),
    );
    for (owner, (job, outcome, segment)) in members.iter().enumerate() {
        let Some(table) = outcome.tables.get(&layout.name) else {
            continue;
        };
        let (Some(names), Some(included)) = (table.column("segment"), table.column("included"))
        else {
            continue;
        };
        let name = job.segments.keys().nth(*segment).map(String::as_str);
        let own: Vec<_> = (0..table.rows())
            .filter(|&row| included.number(row) == Some(1.0) && names.text(row) == name)
            .collect();
        for column in &mut rows.columns {
            let values = table.column(&column.name).map_or_else(
                || column.values.nulls(own.len()),
                |found| found.values.take(&own),
            );
            column.values.extend(&values);
        }
        owners.resize(owners.len() + own.len(), owner as u32);
    }
    (rows, owners)
}

/// A column of `segments`, for each group of its rows.
fn pool(segments: &Table, column: &Column, groups: &[Vec<usize>]) -> Values {
    let weight = |row| {
        segments.number(
            if column.pool == Pool::Rate {
                "analysed_s"
            } else {
                "duration_s"
            },
            row,
        )
    };
    let sum = |rows: &Vec<usize>| {
        rows.iter()
            .filter_map(|&row| column.number(row))
            .reduce(|a, b| a + b)
    };
    let mean = |rows: &Vec<usize>| match rows
        .iter()
        .filter_map(|&row| column.number(row).zip(weight(row)))
        .collect::<Vec<_>>()[..]
    {
        [(only, _)] => only,
        ref all => {
            all.iter()
                .map(|(value, weight)| value * weight)
                .sum::<f64>()
                / all.iter().map(|(_, weight)| weight).sum::<f64>()
        }
    };
    let same = |rows: &Vec<usize>| {
        let mut texts = rows.iter().filter_map(|&row| column.text(row));
        texts
            .next()
            .filter(|first| texts.all(|text| text == *first))
    };
    match (column.pool, &column.values) {
        (Pool::Sum, Values::Count(_)) => {
            Cell::gather(groups.iter().map(|rows| sum(rows).map(|sum| sum as usize)))
        }
        (Pool::Sum, _) => Cell::gather(groups.iter().map(sum)),
        (Pool::Same, _) => Cell::gather(groups.iter().map(same)),
        _ => Cell::gather(groups.iter().map(mean)),
    }
}
