//! The XML of one sheet. Text lies in its cell, and is never a formula.

use super::package::{BOLD_STYLE, DECLARATION, SPREADSHEET};
use crate::export::csv::exact_number;
use crate::table::{Column, Table, Values};

/// Lines count from 1.
pub(super) const HEADER_LINE: usize = 1;
pub(super) const END: &str = "</sheetData></worksheet>";

/// Keeps the header in sight.
const FROZEN_HEADER: &str = concat!(
    r#"<sheetViews><sheetView workbookViewId="0">"#,
    r#"<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>"#,
    r#"</sheetView></sheetViews>"#,
);
/// A column is as wide as its name, within these limits, and then a margin wider. Excel allows 255 in all.
const NARROWEST_CHARS: usize = 10;
const WIDEST_CHARS: usize = 250;
const MARGIN_CHARS: usize = 2;
/// What a cell holds, in UTF-16 units.
const LONGEST_TEXT_UNITS: usize = 32_767;

/// All that comes before the first of so many `rows`. `letters` has those of each column.
pub(super) fn start(layout: &Table, rows: usize, letters: &[String]) -> String {
    let last_column = letters.last().map_or("A", String::as_str);
    let last_line = HEADER_LINE + rows;
    let mut xml = format!(r#"{DECLARATION}<worksheet xmlns="{SPREADSHEET}">"#);
    xml += &format!(r#"<dimension ref="A1:{last_column}{last_line}"/>{FROZEN_HEADER}"#);
    if !layout.columns.is_empty() {
        xml += &widths(&layout.columns);
    }
    xml += &format!(r#"<sheetData><row r="{HEADER_LINE}">"#);
    for (column, letters) in layout.columns.iter().zip(letters) {
        let name = inline_text(&column.name);
        xml +=
            &format!(r#"<c r="{letters}{HEADER_LINE}" s="{BOLD_STYLE}" t="inlineStr">{name}</c>"#);
    }
    xml + "</row>"
}

fn widths(columns: &[Column]) -> String {
    let mut xml = "<cols>".to_owned();
    for (place, column) in (1_usize..).zip(columns) {
        let name_chars = column.name.chars().count();
        let width = name_chars.clamp(NARROWEST_CHARS, WIDEST_CHARS) + MARGIN_CHARS;
        xml += &format!(r#"<col min="{place}" max="{place}" width="{width}" customWidth="1"/>"#);
    }
    xml + "</cols>"
}

/// One row of a batch, as this line of the sheet. A null has no cell.
pub(super) fn row(batch: &Table, row: usize, line: usize, letters: &[String]) -> String {
    let mut xml = format!(r#"<row r="{line}">"#);
    for (column, letters) in batch.columns.iter().zip(letters) {
        let rest = match (&column.values, column.number(row), column.text(row)) {
            (Values::Truth(_), Some(truth), _) => format!(r#" t="b"><v>{truth}</v>"#),
            (_, Some(number), _) => format!("><v>{}</v>", exact_number(number)),
            (_, None, Some(text)) => format!(r#" t="inlineStr">{}"#, inline_text(text)),
            (_, None, None) => continue,
        };
        xml += &format!(r#"<c r="{letters}{line}"{rest}</c>"#);
    }
    xml + "</row>"
}

fn inline_text(text: &str) -> String {
    format!(r#"<is><t xml:space="preserve">{}</t></is>"#, escaped(text))
}

/// Text as XML, cut to what a cell holds. Excel writes what XML cannot hold as `_x0001_`.
fn escaped(text: &str) -> String {
    let mut xml = String::new();
    let mut units = 0;
    for (at, character) in text.char_indices() {
        units += character.len_utf16();
        if units > LONGEST_TEXT_UNITS {
            break;
        }
        match character {
            '&' => xml += "&amp;",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            '\t' | '\n' => xml.push(character),
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => {
                xml += &format!("_x{:04X}_", u32::from(character));
            }
            '_' if starts_like_an_escape(&text[at..]) => xml += "_x005F_",
            _ => xml.push(character),
        }
    }
    xml
}

fn starts_like_an_escape(text: &str) -> bool {
    match text.as_bytes().first_chunk::<7>() {
        Some([b'_', b'x', digits @ .., b'_']) => digits.iter().all(u8::is_ascii_hexdigit),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sheet::column_letters;
    use crate::table::Pool;

    #[test]
    fn columns_are_lettered_as_in_excel() {
        let columns = [0, 25, 26, 701, 702, 16_383];
        assert_eq!(
            columns.map(column_letters),
            ["A", "Z", "AA", "ZZ", "AAA", "XFD"]
        );
    }

    #[test]
    fn any_text_is_legal_xml_and_fits_a_cell() {
        assert_eq!(escaped("a<b & c\u{1}\n"), "a&lt;b &amp; c_x0001_\n");
        assert_eq!(escaped("_x0041_ and vt_x_ml"), "_x005F_x0041_ and vt_x_ml");
        assert_eq!(escaped(&"é".repeat(40_000)), "é".repeat(32_767));
    }

    #[test]
    fn a_row_keeps_each_type_and_leaves_out_a_null() {
        let columns = vec![
            Column::new("subject", "", Pool::No, "", ["=1+1"]),
            Column::new("ti_s", "s", Pool::No, "", [None::<f64>]),
            Column::new("vt_ml", "mL", Pool::No, "", [412.5_f64]),
            Column::new("included", "", Pool::No, "", [true]),
        ];
        let letters = [0, 1, 2, 3].map(column_letters);
        assert_eq!(
            row(&Table::new("breaths", columns), 0, 2, &letters),
            concat!(
                r#"<row r="2">"#,
                r#"<c r="A2" t="inlineStr"><is><t xml:space="preserve">=1+1</t></is></c>"#,
                r#"<c r="C2"><v>412.5</v></c><c r="D2" t="b"><v>1</v></c></row>"#,
            )
        );
    }
}
