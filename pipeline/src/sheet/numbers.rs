//! A sheet's cells as numbers and times, with the marks that different lands put in them.

use super::{Row, Sheet};
use crate::error::{Error, Result};
use crate::text::clock_s;

/// What may stand between thousands. The last two are no-break spaces.
const GROUP_MARKS: [char; 6] = ['.', ',', '\'', ' ', '\u{a0}', '\u{202f}'];
const GROUP_DIGITS: usize = 3;

/// What comes of reading a column as numbers.
pub(crate) enum Numbers {
    /// Every cell is a number, or is missing.
    Read(Vec<Option<f64>>),
    /// A cell holds text. The error names the first.
    HasText(Error),
    /// Every cell is a number, but a comma in one may mark decimals or thousands.
    Ambiguous(Error),
}

impl Numbers {
    /// The numbers of a column that may hold nothing else.
    pub(crate) fn required(self) -> Result<Vec<Option<f64>>> {
        match self {
            Self::Read(numbers) => Ok(numbers),
            Self::HasText(error) | Self::Ambiguous(error) => Err(error),
        }
    }
}

/// A cell that is not missing, without any marks between its thousands.
struct Numeral {
    line: u64,
    text: String,
}

impl Sheet {
    /// A cell as a time. It fails for other text, and for `1,450`, which may be read in two ways.
    pub(crate) fn time_s(&self, row: usize, column: usize) -> Result<Option<f64>> {
        let Some(text) = self.text(row, column) else {
            return Ok(None);
        };
        let is_ambiguous = self.separator != Some(b';') && is_like_thousands(text);
        let time_s = clock_s(text)
            .or(parse_number(text))
            .filter(|_| !is_ambiguous);
        let remedy = "write seconds with a decimal point, `m:ss` or `h:mm:ss`";
        let wrong = || {
            Error::input(
                self.place(row, column),
                format!("`{text}` is not a time"),
                remedy,
            )
        };
        time_s.map(Some).ok_or_else(wrong)
    }

    /// Reads a column as numbers, with decimal points or decimal commas.
    pub(crate) fn numbers(&self, column: usize) -> Numbers {
        let mut numbers = Vec::with_capacity(self.rows.len());
        let mut numerals = Vec::new();
        for (cell, &Row { line, .. }) in self.texts(column).zip(&self.rows) {
            let Some(text) = cell.map(ungrouped) else {
                numbers.push(None);
                continue;
            };
            let Some(number) = parse_number(&text) else {
                let cause = format!("`{text}` under `{}` is not a number", self.header[column]);
                let remedy = "correct it, or leave it empty";
                return Numbers::HasText(self.error_at(line, cause, remedy));
            };
            numbers.push(Some(number));
            numerals.push(Numeral { line, text });
        }
        match self.ambiguous_comma(&numerals) {
            Some(Numeral { line, text }) => Numbers::Ambiguous(self.error_at(
                *line,
                format!("the comma in `{text}` may mark decimals or thousands"),
                "write numbers with a decimal point only",
            )),
            None => Numbers::Read(numbers),
        }
    }

    /// The first numeral with a comma, unless the column shows that its commas mark decimals.
    fn ambiguous_comma<'a>(&self, numerals: &'a [Numeral]) -> Option<&'a Numeral> {
        let with_comma: Vec<&Numeral> = numerals
            .iter()
            .filter(|numeral| numeral.text.contains(','))
            .collect();
        let has_points = numerals.iter().any(|numeral| numeral.text.contains('.'));
        // Spreadsheets put semicolons between cells where the comma marks decimals.
        let may_be_thousands = self.separator != Some(b';')
            && with_comma
                .iter()
                .all(|numeral| is_like_thousands(&numeral.text));
        if has_points || may_be_thousands {
            with_comma.first().copied()
        } else {
            None
        }
    }
}

/// A finite number, which may have a decimal comma or a typeset minus sign.
fn parse_number(text: &str) -> Option<f64> {
    let number: f64 = text.replace(',', ".").replace('−', "-").parse().ok()?;
    number.is_finite().then_some(number)
}

/// Whether a numeral has the shape of `1,450`.
fn is_like_thousands(text: &str) -> bool {
    let unsigned = text.trim_start_matches(['-', '−', '+']);
    unsigned.split_once(',').is_some_and(|(before, after)| {
        after.len() == GROUP_DIGITS && before.len() <= GROUP_DIGITS && before != "0"
    })
}

/// A number without the marks between its thousands, where they cannot be decimal marks.
///
/// Examples are `1,170.5`, `1.170,5` and `1 170`.
fn ungrouped(cell: &str) -> String {
    let (whole, decimals) = cell.split_at(cell.rfind(['.', ',']).unwrap_or(cell.len()));
    let is_mark = |c: char| GROUP_MARKS.contains(&c) && !decimals.starts_with(c);
    let mut later_groups = whole.split(is_mark).skip(1);
    if later_groups.all(|group| group.len() == GROUP_DIGITS) {
        whole.replace(is_mark, "") + decimals
    } else {
        cell.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(text: &str) -> Numbers {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        std::fs::write(&path, text).unwrap();
        Sheet::read(&path, "a.csv", &["id"]).unwrap().numbers(1)
    }

    #[test]
    fn a_comma_marks_decimals_between_semicolons() {
        let read = numbers("id;x\na;1,450\nb;NA\nc;1.170,5\n").required();
        assert_eq!(read.unwrap(), [Some(1.45), None, Some(1170.5)]);
    }

    #[test]
    fn a_comma_before_three_digits_is_ambiguous_between_tabs() {
        let Numbers::Ambiguous(error) = numbers("id\tx\na\t900\nb\t1,450\n") else {
            panic!("the comma was not found ambiguous");
        };
        assert_eq!(error.place(), Some("a.csv: line 3"));
    }

    #[test]
    fn a_sign_is_no_digit() {
        for cell in ["-123,450", "−1,450"] {
            let read = numbers(&format!("id\tx\na\t{cell}\n"));
            assert!(matches!(read, Numbers::Ambiguous(_)), "{cell}");
        }
        assert_eq!(
            numbers("id\tx\na\t-0,125\n").required().unwrap(),
            [Some(-0.125)]
        );
    }

    #[test]
    fn text_is_named_by_its_line_after_blank_lines() {
        let Numbers::HasText(error) = numbers("id,x\na,1\n\n\nb,6y\n") else {
            panic!("the text was not found");
        };
        assert_eq!(error.place(), Some("a.csv: line 5"));
        assert_eq!(error.reason(), "`6y` under `x` is not a number");
    }
}
