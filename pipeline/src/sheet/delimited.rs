//! The cells of a table in text.

use super::{Header, MOST_TITLE_ROWS, Record, clean};

/// The one that gives the most headings is used, and of those that tie, the last.
const SEPARATORS: &[u8] = b"|\t;,";

pub(super) fn separator_of(text: &str, keys: &[&str]) -> u8 {
    let named_columns = |&&separator: &&u8| {
        let near_top: Vec<_> = records(text, separator).take(MOST_TITLE_ROWS).collect();
        Header::find(&near_top, keys).map(|header| header.named_columns())
    };
    SEPARATORS
        .iter()
        .max_by_key(named_columns)
        .copied()
        .unwrap_or(b',')
}

/// The line of a record that has taken in later rows, since one of its quotes is not closed.
///
/// A cell may rightly have several lines. It then stands between two quotes, with each of its own doubled.
pub(super) fn unclosed_line(text: &str, separator: u8) -> Option<u64> {
    reader(text, separator)
        .into_records()
        .flatten()
        .find_map(|record| {
            let start = record.position()?;
            let rest = text.get(start.byte() as usize..)?;
            let is_unclosed = |cell: &str| {
                let quoted = || format!("\"{}\"", cell.replace('"', "\"\""));
                cell.trim_end().contains('\n') && !rest.contains(&quoted())
            };
            record.iter().any(is_unclosed).then(|| line_of(start, text))
        })
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

pub(super) fn records(text: &str, separator: u8) -> impl Iterator<Item = Record> {
    reader(text, separator)
        .into_records()
        .flatten()
        .map(move |record| Record {
            line: record.position().map_or(0, |start| line_of(start, text)),
            cells: record.iter().map(clean).collect(),
            time_columns: Vec::new(),
        })
}

/// The line of a record's first cell. The reader puts its start before any blank lines above it.
fn line_of(start: &csv::Position, text: &str) -> u64 {
    let rest = &text.as_bytes()[text.len().min(start.byte() as usize)..];
    let blank_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
    start.line() + blank_lines as u64
}

#[cfg(test)]
mod tests {
    use super::unclosed_line;

    #[test]
    fn a_quote_may_span_lines_but_must_not_take_in_rows() {
        for (rows, expected) in [
            ("a,\"coughed\n\"\"twice\"\"\"\nb,5\" tube", None),
            ("a,\nb,\"coughed\n", None),
            ("a,\"coughed\nb,\n", Some(2)),
            ("a,\"coughed\nb,\nc,\"sneezed\"\n", Some(2)),
        ] {
            assert_eq!(
                unclosed_line(&format!("id,note\n{rows}"), b','),
                expected,
                "{rows}"
            );
        }
    }
}
