//! The one owner of pooling: rows into windows, and windows into subjects.
//!
//! Each column declares how it pools, and nothing here looks at a column's name. Polars forms the
//! groups, matches the keys of a join, and takes the sums and the statistics.

mod groups;
mod statistics;

pub(crate) use self::groups::{Groups, look_up};
pub(crate) use self::statistics::{STATISTICS, statistics};
use crate::error::Result;
use crate::table::terms::Terms;
use crate::table::{Cell, Column, Pool, Table, Values};

/// A row for each group of windows, with every figure that pools.
pub(crate) fn figures(windows: &Table, groups: &Groups) -> Result<Table> {
    let mut pooled = Vec::new();
    for column in &windows.columns {
        let values = match (&column.values, column.pool) {
            (Values::Terms(terms), _) => Values::Terms(summed(terms, groups)?),
            (_, Pool::Same) => agreed(column, groups),
            _ => continue,
        };
        pooled.push(column.with_values(values));
    }
    Ok(Table::new(&windows.name, pooled))
}

fn summed(terms: &Terms, groups: &Groups) -> Result<Terms> {
    // Most often each group is one window. There is then nothing to add, and a call to polars is most of the time.
    if !terms.rule.adds_up() || groups.are_single() {
        return Ok(terms.totals(groups.members().into_iter()));
    }
    let of_term = |term: usize| terms.values.iter().skip(term).step_by(terms.width).copied();
    let columns: Vec<Vec<f64>> = (0..terms.width)
        .map(|term| of_term(term).collect())
        .collect();
    let sums = groups.aggregate(columns)?.sums()?;
    let row = |group: usize| sums.iter().map(move |sum| sum[group].unwrap_or(0.0));
    Ok(terms.with_values((0..groups.count()).flat_map(row).collect()))
}

/// The text that all of a group's rows have, as far as they have one.
fn agreed(column: &Column, groups: &Groups) -> Values {
    let of_group = |rows: Vec<usize>| {
        let mut texts = rows.into_iter().filter_map(|row| column.text(row));
        let first = texts.next()?;
        texts.all(|text| text == first).then_some(first)
    };
    Cell::gather(groups.members().into_iter().map(of_group))
}
