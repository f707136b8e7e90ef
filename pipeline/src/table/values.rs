//! The cells of one column.

use serde::{Deserialize, Serialize};

const NO_TEXT: u32 = u32::MAX;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Values {
    /// NaN is null.
    Number(Vec<f64>),
    Count(Vec<Option<i64>>),
    Truth(Vec<Option<bool>>),
    /// Each row's place in `texts`, which holds a text once for each run of it.
    Text {
        texts: Vec<String>,
        places: Vec<u32>,
    },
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
    f64 => |cells| Values::Number(cells.map(|number| if number.is_finite() { number } else { f64::NAN }).collect());
    Option<f64> => |cells| Cell::gather(cells.map(|number| number.unwrap_or(f64::NAN)));
    usize => |cells| Cell::gather(cells.map(Some));
    Option<usize> => |cells| Values::Count(cells.map(|count| count.map(|count| count as i64)).collect());
    bool => |cells| Values::Truth(cells.map(Some).collect());
    &str => |cells| texts(cells.map(Some));
    Option<&str> => |cells| texts(cells);
    String => |cells| texts(cells.map(Some));
    Option<String> => |cells| texts(cells);
}

fn texts(cells: impl Iterator<Item = Option<impl AsRef<str>>>) -> Values {
    let mut texts = Vec::<String>::new();
    let place = |cell: Option<_>| {
        let Some(text) = cell.as_ref().map(AsRef::<str>::as_ref) else {
            return NO_TEXT;
        };
        if texts.last().is_none_or(|last| last != text) {
            texts.push(text.to_owned());
        }
        texts.len() as u32 - 1
    };
    let places = cells.map(place).collect();
    Values::Text { texts, places }
}

impl Values {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Number(cells) => cells.len(),
            Self::Count(cells) => cells.len(),
            Self::Truth(cells) => cells.len(),
            Self::Text { places, .. } => places.len(),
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
        }
    }

    pub(crate) fn text(&self, row: usize) -> Option<&str> {
        let Self::Text { texts, places } = self else {
            return None;
        };
        texts.get(*places.get(row)? as usize).map(String::as_str)
    }

    /// So many nulls of its type.
    pub(crate) fn nulls(&self, rows: usize) -> Self {
        match self {
            Self::Number(_) => Self::Number(vec![f64::NAN; rows]),
            Self::Count(_) => Self::Count(vec![None; rows]),
            Self::Truth(_) => Self::Truth(vec![None; rows]),
            Self::Text { .. } => Self::Text {
                texts: Vec::new(),
                places: vec![NO_TEXT; rows],
            },
        }
    }

    /// A row that it does not have is null.
    pub(crate) fn take(&self, rows: &[usize]) -> Self {
        fn pick<T: Copy>(cells: &[T], rows: &[usize], null: T) -> Vec<T> {
            rows.iter()
                .map(|&row| cells.get(row).copied().unwrap_or(null))
                .collect()
        }
        match self {
            Self::Number(cells) => Self::Number(pick(cells, rows, f64::NAN)),
            Self::Count(cells) => Self::Count(pick(cells, rows, None)),
            Self::Truth(cells) => Self::Truth(pick(cells, rows, None)),
            Self::Text { texts, places } if texts.len() == 1 => Self::Text {
                texts: texts.clone(),
                places: pick(places, rows, NO_TEXT),
            },
            Self::Text { .. } => texts(rows.iter().map(|&row| self.text(row))),
        }
    }

    /// Cells of another type become null.
    pub(crate) fn extend(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Number(cells), Self::Number(more)) => cells.extend(more),
            (Self::Count(cells), Self::Count(more)) => cells.extend(more),
            (Self::Truth(cells), Self::Truth(more)) => cells.extend(more),
            (
                Self::Text { texts, places },
                Self::Text {
                    texts: more_texts,
                    places: more,
                },
            ) => {
                places.extend(
                    more.iter()
                        .map(|place| place.saturating_add(texts.len() as u32)),
                );
                texts.extend_from_slice(more_texts);
            }
            _ => self.extend(&self.nulls(other.len())),
        }
    }
}
