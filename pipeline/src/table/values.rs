//! The cells of one column.

use serde::{Deserialize, Serialize};

use super::terms::{Poolable, Rule, Terms};
use crate::text::is_equal;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Values {
    /// NaN is null.
    Number(Vec<f64>),
    Count(Vec<Option<i64>>),
    Truth(Vec<Option<bool>>),
    /// Each row's place in `texts`, which holds a text once for each run of it.
    Text {
        texts: Vec<String>,
        places: Vec<Option<u32>>,
    },
    /// Numbers that can still be pooled.
    Terms(Terms),
}

/// A value that a column can be made of.
pub(crate) trait Cell: Sized {
    fn gather(cells: impl Iterator<Item = Self>) -> Values;
}

macro_rules! cells {
    ($($type:ty => |$cells:ident| $values:expr;)*) => {
        $(impl Cell for $type {
            fn gather($cells: impl Iterator<Item = Self>) -> Values {
                $values
            }
        })*
    };
}

cells! {
    f64 => |cells| Values::Number(cells.map(finite_or_null).collect());
    Option<f64> => |cells| Cell::gather(cells.map(|number| number.unwrap_or(f64::NAN)));
    usize => |cells| Cell::gather(cells.map(Some));
    Option<usize> => |cells| Cell::gather(cells.map(|count| count.map(|count| count as i64)));
    Option<i64> => |cells| Values::Count(cells.collect());
    bool => |cells| Values::Truth(cells.map(Some).collect());
    &str => |cells| texts(cells.map(Some));
    Option<&str> => |cells| texts(cells);
    String => |cells| texts(cells.map(Some));
    Option<String> => |cells| texts(cells);
}

impl<C: Poolable> Cell for C {
    fn gather(cells: impl Iterator<Item = Self>) -> Values {
        Values::Terms(Terms::gather(cells))
    }
}

fn finite_or_null(number: f64) -> f64 {
    if number.is_finite() { number } else { f64::NAN }
}

fn texts(cells: impl Iterator<Item = Option<impl AsRef<str>>>) -> Values {
    let mut texts = Vec::<String>::new();
    let mut places = Vec::new();
    for cell in cells {
        let Some(text) = cell.as_ref().map(AsRef::<str>::as_ref) else {
            places.push(None);
            continue;
        };
        if texts.last().is_none_or(|last| !is_equal(last, text)) {
            texts.push(text.to_owned());
        }
        places.push(Some(texts.len() as u32 - 1));
    }
    Values::Text { texts, places }
}

impl Values {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Number(cells) => cells.len(),
            Self::Count(cells) => cells.len(),
            Self::Truth(cells) => cells.len(),
            Self::Text { places, .. } => places.len(),
            Self::Terms(terms) => terms.rows(),
        }
    }

    pub(crate) fn is_text(&self) -> bool {
        matches!(self, Self::Text { .. })
    }

    pub(crate) fn number(&self, row: usize) -> Option<f64> {
        match self {
            Self::Number(cells) => cells.get(row).copied().filter(|number| !number.is_nan()),
            Self::Count(cells) => cells.get(row)?.map(|count| count as f64),
            Self::Truth(cells) => cells.get(row)?.map(f64::from),
            Self::Text { .. } => None,
            Self::Terms(terms) => terms.number(row),
        }
    }

    /// Whether the row has a number, or a share in one that is pooled from it.
    pub(crate) fn contributes(&self, row: usize) -> bool {
        match self {
            Self::Terms(terms) => terms.has_any(row),
            _ => self.number(row).is_some(),
        }
    }

    pub(crate) fn text(&self, row: usize) -> Option<&str> {
        let Self::Text { texts, places } = self else {
            return None;
        };
        let place = (*places.get(row)?)?;
        texts.get(place as usize).map(String::as_str)
    }

    /// So many nulls of its type.
    pub(crate) fn nulls(&self, rows: usize) -> Self {
        self.take(std::iter::repeat_n(None, rows))
    }

    /// These rows, in this order. `None`, or a row that it does not have, is null.
    pub(crate) fn take(&self, rows: impl Iterator<Item = Option<usize>>) -> Self {
        fn pick<T: Copy>(
            cells: &[T],
            rows: impl Iterator<Item = Option<usize>>,
            null: T,
        ) -> Vec<T> {
            let cell = |row: Option<usize>| cells.get(row?).copied();
            rows.map(|row| cell(row).unwrap_or(null)).collect()
        }
        match self {
            Self::Number(cells) => Self::Number(pick(cells, rows, f64::NAN)),
            Self::Count(cells) => Self::Count(pick(cells, rows, None)),
            Self::Truth(cells) => Self::Truth(pick(cells, rows, None)),
            // Copying every text is worth it only for at least as many rows.
            Self::Text { texts, places } if texts.len() <= rows.size_hint().0.max(1) => {
                Self::Text {
                    texts: texts.clone(),
                    places: pick(places, rows, None),
                }
            }
            Self::Text { .. } => texts(rows.map(|row| self.text(row?))),
            Self::Terms(terms) => Self::Terms(terms.totals(rows)),
        }
    }

    /// Cells of another type become null.
    pub(crate) fn extend(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Number(cells), Self::Number(more)) => cells.extend(more),
            (Self::Count(cells), Self::Count(more)) => cells.extend(more),
            (Self::Truth(cells), Self::Truth(more)) => cells.extend(more),
            (Self::Terms(terms), Self::Terms(more)) if terms.width == more.width => {
                terms.values.extend(&more.values);
            }
            (
                Self::Text { texts, places },
                Self::Text {
                    texts: more_texts,
                    places: more,
                },
            ) => {
                let shift = texts.len() as u32;
                places.extend(more.iter().map(|place| place.map(|place| place + shift)));
                texts.extend_from_slice(more_texts);
            }
            _ => self.extend(&self.nulls(other.len())),
        }
    }

    /// Multiplies its numbers. Counts and text stay as they are.
    pub(crate) fn scale(&mut self, factor: f64) {
        match self {
            Self::Number(cells) => {
                for cell in cells {
                    *cell = finite_or_null(*cell * factor);
                }
            }
            Self::Terms(terms) => terms.scale(factor),
            _ => {}
        }
    }

    /// Plain numbers in place of terms, once nothing more is to be pooled.
    pub(crate) fn settle(&mut self) {
        let Self::Terms(terms) = self else { return };
        let numbers = (0..terms.rows()).map(|row| terms.number(row));
        *self = if terms.rule == Rule::Count {
            Cell::gather(numbers.map(|count| count.map(|count| count as i64)))
        } else if terms.rule.is_truth() {
            Values::Truth(
                numbers
                    .map(|truth| truth.map(|truth| truth != 0.0))
                    .collect(),
            )
        } else {
            Cell::gather(numbers)
        };
    }
}
