//! Groups of rows, and their aggregates, by polars.

use polars_core::prelude as polars;
use polars_core::prelude::{
    DataFrame, Float64Chunked, GroupBy, IntoColumn, NewChunkedArray, PolarsResult, StringChunked,
};
use polars_core::runtime::RAYON;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::table::{Column, Table};

/// The key in a frame of numbers. Its other columns are named by their place.
const GROUP: &str = "group";

/// Which group each row of a table is in. A group may have no rows.
#[derive(Debug)]
pub(crate) struct Groups {
    of_row: Vec<u32>,
    count: usize,
}

impl Groups {
    pub(crate) fn new(of_row: Vec<u32>, count: usize) -> Self {
        Self { of_row, count }
    }

    /// Rows that agree in every column of `keys`, in order of their first row. Null is a value.
    pub(crate) fn by(keys: &Table) -> Result<Self> {
        let mut of_row = vec![0; keys.rows()];
        if of_row.is_empty() {
            return Ok(Self::new(of_row, 0));
        }
        let columns = keys.columns.iter().map(key_column).collect();
        let frame = DataFrame::new(keys.rows(), columns).map_err(Error::internal)?;
        let names = keys.columns.iter().map(Column::name);
        let grouped = frame.group_by_stable(names).map_err(Error::internal)?;
        let positions = grouped.get_groups().as_ref().clone().into_idx();
        for (group, rows) in (0..).zip(positions.all()) {
            for &row in rows.iter() {
                of_row[row as usize] = group;
            }
        }
        Ok(Self::new(of_row, positions.all().len()))
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Whether each row is a group by itself, in order.
    pub(crate) fn are_single(&self) -> bool {
        self.of_row.iter().copied().eq(0..self.count as u32)
    }

    /// The rows of each group.
    pub(crate) fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.count];
        for (row, &group) in self.of_row.iter().enumerate() {
            members[group as usize].push(row);
        }
        members
    }

    /// The same rows, in the groups that `outer` makes of these groups.
    pub(crate) fn within(&self, outer: &Self) -> Self {
        let outer_group = |&group: &u32| outer.of_row[group as usize];
        Self::new(self.of_row.iter().map(outer_group).collect(), outer.count)
    }

    /// Gives each row the value of its group.
    pub(super) fn spread<T: Copy>(&self, of_group: &[T]) -> impl Iterator<Item = T> {
        self.of_row.iter().map(|&group| of_group[group as usize])
    }

    /// Columns of numbers, a value for each row with NaN for null, ready to be aggregated.
    pub(super) fn aggregate(&self, columns: Vec<Vec<f64>>) -> Result<Aggregates> {
        let numbers = |(place, values): (usize, Vec<f64>)| {
            let name = place.to_string().into();
            if !values.iter().any(|x| x.is_nan()) {
                return Float64Chunked::from_vec(name, values).into_column();
            }
            let cells = values.into_iter().map(|x| (!x.is_nan()).then_some(x));
            Float64Chunked::from_iter_options(name, cells).into_column()
        };
        let mut all = vec![polars::Column::new(GROUP.into(), &self.of_row)];
        all.extend(columns.into_iter().enumerate().map(numbers));
        Ok(Aggregates {
            frame: DataFrame::new(self.of_row.len(), all).map_err(Error::internal)?,
            groups: self.count,
        })
    }
}

fn key_column(column: &Column) -> polars::Column {
    let rows = 0..column.values.len();
    let name = column.name().into();
    if column.values.is_text() {
        StringChunked::from_iter_options(name, rows.map(|row| column.text(row))).into_column()
    } else {
        Float64Chunked::from_iter_options(name, rows.map(|row| column.number(row))).into_column()
    }
}

/// For each row of `keys`, the columns of the row of `other` with those keys, or nulls: a left join.
pub(crate) fn look_up(keys: &Table, other: &Table) -> Result<Table> {
    let mut both = keys.take(&[]);
    both.append_known(other);
    both.append_known(keys);
    let groups = Groups::by(&both)?;
    let first_rows: Vec<_> = groups.members().iter().map(|rows| rows[0]).collect();
    let matches: Vec<_> = groups
        .spread(&first_rows)
        .skip(other.rows())
        .map(|row| (row < other.rows()).then_some(row))
        .collect();
    let added = other.select(|column| keys.column(&column.name).is_none());
    Ok(added.take_or_null(matches.into_iter()))
}

/// For each column, a value for each group.
type ByGroup = Vec<Vec<Option<f64>>>;

/// One aggregate of every column.
type Take = fn(&GroupBy) -> PolarsResult<DataFrame>;

pub(super) struct Statistics {
    pub means: ByGroup,
    pub deviations: ByGroup,
    pub medians: ByGroup,
}

pub(super) struct Aggregates {
    frame: DataFrame,
    groups: usize,
}

#[expect(
    deprecated,
    reason = "the lazy engine, which polars prefers, would double the time of a build"
)]
impl Aggregates {
    pub(super) fn sums(&self) -> Result<ByGroup> {
        let [sums] = self.each_group([|grouped| grouped.sum()])?;
        Ok(sums)
    }

    pub(super) fn medians(&self) -> Result<ByGroup> {
        let [medians] = self.each_group([|grouped| grouped.median()])?;
        Ok(medians)
    }

    pub(super) fn means_and_deviations(&self) -> Result<[ByGroup; 2]> {
        self.each_group([|grouped| grouped.mean(), |grouped| grouped.std(1)])
    }

    pub(super) fn statistics(&self) -> Result<Statistics> {
        let [means, deviations, medians] = self.each_group([
            |grouped| grouped.mean(),
            |grouped| grouped.std(1),
            |grouped| grouped.median(),
        ])?;
        Ok(Statistics {
            means,
            deviations,
            medians,
        })
    }

    fn each_group<const N: usize>(&self, takes: [Take; N]) -> Result<[ByGroup; N]> {
        let columns = self.frame.width() - 1;
        let mut all = takes.map(|_| vec![vec![None; self.groups]; columns]);
        if self.frame.height() == 0 || columns == 0 {
            return Ok(all);
        }
        // From outside its pool, polars would wake a thread and wait for it, for each column.
        RAYON
            .install(|| {
                let grouped = self.frame.group_by_stable([GROUP])?;
                let pairs = all.par_iter_mut().zip(takes);
                pairs.try_for_each(|(found, take)| fill(found, &take(&grouped)?))
            })
            .map_err(Error::internal)?;
        Ok(all)
    }
}

fn fill(found: &mut ByGroup, aggregated: &DataFrame) -> PolarsResult<()> {
    let groups = aggregated.column(GROUP)?.u32()?;
    for (found, column) in found.iter_mut().zip(&aggregated.columns()[1..]) {
        for (group, value) in groups.into_no_null_iter().zip(column.f64()?.iter()) {
            found[group as usize] = value;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table::Pool;

    fn texts(name: &str, cells: &[Option<&str>]) -> Column {
        Column::new(name, "", Pool::No, "", cells.iter().copied())
    }

    #[test]
    fn null_is_a_key_like_any_other_and_is_not_empty_text() {
        let subjects = texts("subject", &[Some("a"); 4]);
        let conditions = texts("condition", &[None, Some(""), None, Some("x")]);
        let groups = Groups::by(&Table::new("", vec![subjects, conditions])).unwrap();
        assert_eq!(groups.members(), [vec![0, 2], vec![1], vec![3]]);
    }

    #[test]
    fn a_key_with_no_match_gets_nulls() {
        let keys = texts("subject", &[Some("b"), Some("c"), Some("a"), Some("b")]);
        let known = texts("subject", &[Some("a"), Some("b")]);
        let ages = Column::new("age", "", Pool::No, "", [30.0, 40.0]);
        let other = Table::new("", vec![known, ages]);
        let found = look_up(&Table::new("", vec![keys]), &other).unwrap();
        let ages: Vec<_> = (0..4).map(|row| found.number("age", row)).collect();
        assert_eq!(ages, [Some(40.0), None, Some(30.0), Some(40.0)]);
        assert_eq!(found.columns.len(), 1);
    }
}
