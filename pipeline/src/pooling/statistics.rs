//! The mean, standard deviation and median of groups of rows.

use super::groups::{Groups, Statistics};
use crate::error::Result;
use crate::table::{Cell, Column, Pool, Table};

/// One of the three statistics.
pub(crate) struct Statistic {
    /// What its column's name gains.
    pub suffix: &'static str,
    name: &'static str,
}

pub(crate) const STATISTICS: [Statistic; 3] = [
    Statistic {
        suffix: "_mean",
        name: "mean",
    },
    Statistic {
        suffix: "_sd",
        name: "standard deviation",
    },
    Statistic {
        suffix: "_median",
        name: "median",
    },
];

/// Each group's value of each of [`STATISTICS`].
type Summary = [Vec<Option<f64>>; 3];

/// Three columns for each of `rows`' own, with a row for each group.
pub(crate) fn statistics(rows: &Table, groups: &Groups) -> Result<Table> {
    let aggregates = groups.aggregate(rows.columns.iter().map(numbers).collect())?;
    let Statistics {
        means,
        deviations,
        medians,
    } = aggregates.statistics()?;
    let plain = means.into_iter().zip(deviations).zip(medians);
    let mut columns = Vec::new();
    for (column, ((means, deviations), medians)) in rows.columns.iter().zip(plain) {
        let summary = if column.pool == Pool::Angle {
            circular(&numbers(column), groups)?
        } else {
            [means, deviations, medians]
        };
        for (statistic, values) in STATISTICS.iter().zip(summary) {
            columns.push(summary_column(column, statistic, values, &rows.name));
        }
    }
    Ok(Table::new(&rows.name, columns))
}

fn numbers(column: &Column) -> Vec<f64> {
    let rows = 0..column.values.len();
    rows.map(|row| column.number(row).unwrap_or(f64::NAN))
        .collect()
}

fn summary_column(
    source: &Column,
    statistic: &Statistic,
    values: Vec<Option<f64>>,
    things: &str,
) -> Column {
    let circular = if source.pool == Pool::Angle {
        "circular "
    } else {
        ""
    };
    let mut column = source.with_values(Cell::gather(values.into_iter()));
    column.name += statistic.suffix;
    column.description += &format!(": {circular}{} over included {things}", statistic.name);
    column.pool = Pool::No;
    column.role = None;
    column
}

/// From −180 to 180 degrees.
fn wrapped(degrees: f64) -> f64 {
    180.0 - (180.0 - degrees).rem_euclid(360.0)
}

/// The direction of the mean vector, √(−2 ln R) of its length R, and the median about that direction.
fn circular(degrees: &[f64], groups: &Groups) -> Result<Summary> {
    let of_each = |wave: fn(f64) -> f64| degrees.iter().map(|x| wave(x.to_radians())).collect();
    let vectors = groups.aggregate(vec![of_each(f64::sin), of_each(f64::cos)])?;
    let [means, deviations] = vectors.means_and_deviations()?;
    // Like any deviation, the spread needs two values.
    let has_spread = &deviations[0];

    let mut directions = vec![None; groups.count()];
    let mut spreads = vec![None; groups.count()];
    for group in 0..groups.count() {
        let Some((sine, cosine)) = means[0][group].zip(means[1][group]) else {
            continue;
        };
        let length = sine.hypot(cosine).min(1.0);
        directions[group] = Some(sine.atan2(cosine).to_degrees());
        spreads[group] = has_spread[group].map(|_| (-2.0 * length.ln()).abs().sqrt().to_degrees());
    }

    let departures = degrees.iter().zip(groups.spread(&directions));
    let departures = departures.map(|(angle, mean)| wrapped(angle - mean.unwrap_or(f64::NAN)));
    let middles = groups.aggregate(vec![departures.collect()])?.medians()?;
    let median =
        |(mean, middle): (&Option<f64>, &Option<f64>)| Some(wrapped((*mean)? + (*middle)?));
    let mut medians: Vec<_> = directions.iter().zip(&middles[0]).map(median).collect();

    // Angles that run from 0 to 360, as the classic lag does, keep that range.
    let negatives = degrees
        .iter()
        .map(|&angle| f64::from(angle < 0.0))
        .collect();
    for (group, negatives) in groups.aggregate(vec![negatives])?.sums()?[0]
        .iter()
        .enumerate()
    {
        if *negatives == Some(0.0) {
            directions[group] = directions[group].map(unsigned);
            medians[group] = medians[group].map(unsigned);
        }
    }
    Ok([directions, spreads, medians])
}

/// From 0 to 360 degrees.
fn unsigned(degrees: f64) -> f64 {
    /// Rounding must not turn 0 into 360.
    const ROUNDING_DEG: f64 = 1e-9;
    if degrees < -ROUNDING_DEG {
        degrees + 360.0
    } else {
        degrees.max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The statistics of three groups, to three decimals.
    fn summary(pool: Pool, values: &[f64], of_row: &[u32]) -> Vec<Vec<Option<f64>>> {
        let column = Column::new("x", "", pool, "", values.iter().copied());
        let groups = Groups::new(of_row.to_vec(), 3);
        let found = statistics(&Table::new("breaths", vec![column]), &groups).unwrap();
        let rounded =
            |column: &Column, group| column.number(group).map(|x| (x * 1e3).round() / 1e3);
        let row = |group| {
            found
                .columns
                .iter()
                .map(|column| rounded(column, group))
                .collect()
        };
        (0..3).map(row).collect()
    }

    #[test]
    fn nulls_are_left_out_and_empty_groups_are_null() {
        let found = summary(
            Pool::Stats,
            &[1.0, 7.0, 2.0, f64::NAN, 6.0],
            &[2, 0, 2, 2, 2],
        );
        assert_eq!(found[0], [Some(7.0), None, Some(7.0)]);
        assert_eq!(found[1], [None; 3]);
        assert_eq!(found[2], [Some(3.0), Some(2.646), Some(2.0)]);
    }

    #[test]
    fn angles_are_averaged_across_the_wrap() {
        let found = summary(Pool::Angle, &[175.0, -165.0, 20.0], &[0, 0, 1]);
        assert_eq!(found[0], [Some(-175.0), Some(10.026), Some(-175.0)]);
        assert_eq!(found[1], [Some(20.0), None, Some(20.0)]);
        let lags = summary(
            Pool::Angle,
            &[330.0, 350.0, 0.0, 0.0, 30.0],
            &[0, 0, 1, 1, 1],
        );
        assert_eq!(
            [lags[0][0], lags[0][2], lags[1][2]],
            [Some(340.0), Some(340.0), Some(0.0)]
        );
    }
}
