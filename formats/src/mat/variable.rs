//! A variable, whose values stay in the file until they are asked for.

use std::sync::Arc;

use crate::decode::{Column, Places, Run, Scale, Word};
use crate::input::Input;
use crate::text::encoding::field_text;
use crate::{Error, Result, limits};

/// Variables and fields in a file.
pub(super) const MOST_VARIABLES: usize = 1 << 16;
/// Values in an array that describes the samples, and so is read whole.
const MOST_DESCRIBING_VALUES: usize = 1 << 22;

#[derive(Default)]
pub(super) struct File {
    pub variables: Variables,
    pub is_cut_short: bool,
}

/// The variables of a file or the fields of a struct, in order.
#[derive(Default)]
pub(super) struct Variables(pub Vec<Variable>);

pub(super) struct Variable {
    pub name: String,
    pub value: Value,
}

pub(super) enum Value {
    Numbers(Array),
    /// Each value is the number of a character, unless they are UTF-8.
    Text {
        characters: Array,
        is_utf8: bool,
    },
    /// A struct of one item.
    Struct(Variables),
    /// Anything that is not read: cells, objects, and arrays that are complex, sparse or deeper.
    Other,
}

/// A matrix, column by column.
pub(super) struct Array {
    pub input: Arc<Input>,
    pub first_byte: u64,
    pub word: Word,
    pub rows: usize,
    pub columns: usize,
    /// The values that the file holds. They are fewer than it should where it is cut.
    pub held: usize,
    /// Whether MATLAB takes them for 16-bit counts, however they are stored.
    pub is_counts: bool,
}

impl Array {
    /// The values from `first` at steps of `step`, up to `count` of them.
    pub(super) fn column(&self, first: usize, step: usize, count: usize, scale: Scale) -> Column {
        let run = Run {
            first_byte: self.first_byte + (first.min(self.held) * self.word.bytes()) as u64,
            samples: count.min(self.held.saturating_sub(first).div_ceil(step)),
            stride_bytes: step * self.word.bytes(),
        };
        Column::new(&self.input, Places::of(run), self.word, scale)
    }

    pub(super) fn values(&self) -> Result<Vec<f64>> {
        let len = limits::within("values that describe it", self.held, MOST_DESCRIBING_VALUES)?;
        let mut values = vec![0.0; len];
        self.column(0, 1, len, Scale::COUNTS).read(0, &mut values)?;
        Ok(values)
    }
}

/// A small matrix, in memory.
pub(super) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    values: Vec<f64>,
}

impl Matrix {
    pub(super) fn get(&self, row: usize, column: usize) -> Option<f64> {
        let is_inside = row < self.rows && column < self.columns;
        is_inside.then(|| self.values[column * self.rows + row])
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }
}

impl Variables {
    fn value(&self, name: &str) -> Option<&Value> {
        let variable = self.0.iter().find(|variable| variable.name == name)?;
        Some(&variable.value)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.value(name).is_some()
    }

    pub(super) fn array(&self, name: &str) -> Result<&Array> {
        match self.value(name) {
            Some(Value::Numbers(array)) => Ok(array),
            _ => Err(Error::damaged(format!(
                "the export has no numbers named `{name}`"
            ))),
        }
    }

    /// It is empty where there is no such variable.
    pub(super) fn matrix(&self, name: &str) -> Result<Matrix> {
        let mut matrix = Matrix {
            rows: 0,
            columns: 0,
            values: Vec::new(),
        };
        if let Ok(array) = self.array(name)
            && array.held > 0
            && array.held == array.rows * array.columns
        {
            matrix.values = array.values()?;
            matrix.rows = array.rows;
            matrix.columns = array.columns;
        }
        Ok(matrix)
    }

    pub(super) fn number(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.matrix(name)?.get(0, 0))
    }

    /// The rows of a matrix of text, without their padding. There are none where there is no such variable.
    pub(super) fn texts(&self, name: &str) -> Result<Vec<String>> {
        let Some(Value::Text {
            characters,
            is_utf8,
        }) = self.value(name)
        else {
            return Ok(Vec::new());
        };
        let codes = characters.values()?;
        let letters: Vec<char> = if *is_utf8 {
            let bytes: Vec<u8> = codes.iter().map(|&code| code as u8).collect();
            String::from_utf8_lossy(&bytes).chars().collect()
        } else {
            let letter =
                |&code: &f64| char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
            codes.iter().map(letter).collect()
        };
        let row = |first: usize| {
            let text: String = letters[first..].iter().step_by(characters.rows).collect();
            field_text(text.as_bytes())
        };
        Ok((0..characters.rows.min(letters.len())).map(row).collect())
    }

    /// The first row of a matrix of text, or nothing.
    pub(super) fn text(&self, name: &str) -> Result<String> {
        Ok(self.texts(name)?.into_iter().next().unwrap_or_default())
    }
}
