//! The mean, standard deviation and median of groups of rows, by polars.

use polars_core::prelude as polars;
use polars_core::prelude::{
    ChunkAgg, ChunkQuantile, ChunkVar, DataFrame, Float64Chunked, IntoColumn, NewChunkedArray,
};

use crate::error::{Error, Result};
use crate::table::{Cell, Column, Pool, Table};

/// Each statistic's suffix, and its name.
pub(crate) const STATISTICS: [(&str, &str); 3] = [
    ("mean", "mean"),
    ("sd", "standard deviation"),
    ("median", "median"),
];

/// Three columns for each of `rows`' own, with a row for each group. `owners` gives each row's group.
pub(crate) fn summarise(rows: &Table, owners: &[u32], groups: usize) -> Result<Table> {
    let found = by_group(rows, owners, groups)
        .map_err(|error| Error::new(format!("a fault in eupnea: {error}; please report it")))?;
    let mut columns = Vec::new();
    for (column, found) in rows.columns.iter().zip(&found) {
        for (index, (suffix, name)) in STATISTICS.iter().enumerate() {
            let mut summary = column.with_values(Cell::gather(
                found.iter().map(|statistics| statistics[index]),
            ));
            let circular = if column.pool == Pool::Angle {
                "circular "
            } else {
                ""
            };
            summary.name = format!("{}_{suffix}", column.name);
            summary.description = format!(
                "{}: {circular}{name} over included {}",
                column.description, rows.name
            );
            columns.push(summary);
        }
    }
    Ok(Table::new(&rows.name, columns))
}

fn by_group(
    rows: &Table,
    owners: &[u32],
    groups: usize,
) -> polars::PolarsResult<Vec<Vec<[Option<f64>; 3]>>> {
    let mut found = vec![vec![[None; 3]; groups]; rows.columns.len()];
    if owners.is_empty() {
        return Ok(found);
    }
    let numbers = |(index, column): (usize, &Column)| {
        Float64Chunked::from_iter_options(
            index.to_string().into(),
            (0..owners.len()).map(|row| column.number(row)),
        )
        .into_column()
    };
    let columns = rows
        .columns
        .iter()
        .enumerate()
        .map(numbers)
        .chain([polars::Column::new("group".into(), owners)]);
    for part in
        DataFrame::new(owners.len(), columns.collect())?.partition_by_stable(["group"], true)?
    {
        let Some(group) = part.column("group")?.u32()?.get(0) else {
            continue;
        };
        for ((column, values), found) in rows.columns.iter().zip(part.columns()).zip(&mut found) {
            let values = values.f64()?;
            found[group as usize] = if column.pool == Pool::Angle {
                circular(values)
            } else {
                [values.mean(), values.std(1), values.median()]
            };
        }
    }
    Ok(found)
}

/// The direction of the mean vector, √(−2 ln R) of its length R, and the median about that direction.
fn circular(degrees: &Float64Chunked) -> [Option<f64>; 3] {
    let mapped = |change: &dyn Fn(f64) -> f64| {
        Float64Chunked::from_iter_values("".into(), degrees.iter().flatten().map(change))
    };
    let [sine, cosine] =
        [f64::sin, f64::cos].map(|wave| mapped(&|angle| wave(angle.to_radians())).mean());
    let Some((sine, cosine)) = sine.zip(cosine) else {
        return [None; 3];
    };
    let (mean, wrap) = (sine.atan2(cosine).to_degrees(), |angle: f64| {
        180.0 - (180.0 - angle).rem_euclid(360.0)
    });
    let spread = (-2.0 * sine.hypot(cosine).min(1.0).ln())
        .abs()
        .sqrt()
        .to_degrees();
    [
        Some(mean),
        (degrees.len() - degrees.null_count() > 1).then_some(spread),
        mapped(&|angle| wrap(angle - mean))
            .median()
            .map(|off| wrap(mean + off)),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(pool: Pool, values: &[f64], owners: &[u32]) -> Vec<Vec<Option<f64>>> {
        let found = summarise(
            &Table::new(
                "breaths",
                vec![Column::new("x", "", pool, "", values.iter().copied())],
            ),
            owners,
            3,
        )
        .unwrap();
        (0..3)
            .map(|group| {
                found
                    .columns
                    .iter()
                    .map(|column| column.number(group).map(|x| (x * 1e3).round() / 1e3))
                    .collect()
            })
            .collect()
    }

    #[test]
    fn nulls_are_left_out_and_empty_groups_are_null() {
        let found = summary(
            Pool::Stats,
            &[1.0, 7.0, 2.0, f64::NAN, 6.0],
            &[2, 0, 2, 2, 2],
        );
        assert_eq!(
            found,
            [
                [Some(7.0), None, Some(7.0)],
                [None; 3],
                [Some(3.0), Some(2.646), Some(2.0)]
            ]
        );
    }

    #[test]
    fn angles_are_averaged_across_the_wrap() {
        assert_eq!(
            summary(Pool::Angle, &[175.0, -165.0], &[0, 0])[0],
            [Some(-175.0), Some(10.026), Some(-175.0)]
        );
    }
}
