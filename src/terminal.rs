//! Results go to standard output, and progress and messages to standard error.

use std::fmt::Display;
use std::io::Write;

use eupnea_pipeline::Progress;
use indicatif::{ProgressBar, ProgressStyle};

const PROGRESS_TEMPLATE: &str = "{bar:30} {pos}/{len} {msg}, {eta} left";
const COLUMN_GAP: &str = "  ";

/// Text from a file must not steer the terminal.
fn harmless(text: impl Display) -> String {
    text.to_string().replace(steers_terminal, "\u{fffd}")
}

fn steers_terminal(character: char) -> bool {
    character.is_control() && !['\n', '\t'].contains(&character)
}

/// Prints a result. A reader that has gone, such as `head`, is no error.
pub(crate) fn show(text: impl Display) {
    drop(writeln!(std::io::stdout(), "{}", harmless(text)));
}

/// Prints a message.
pub(crate) fn tell(text: impl Display) {
    drop(writeln!(std::io::stderr(), "{}", harmless(text)));
}

pub(crate) fn warn(text: impl Display) {
    tell(format!("warning: {text}"));
}

pub(crate) fn note(text: impl Display) {
    tell(format!("note: {text}"));
}

/// Runs `work` under a bar, which shows only on a terminal.
pub(crate) fn with_progress<T>(things: &'static str, work: impl FnOnce(Progress) -> T) -> T {
    let style = ProgressStyle::with_template(PROGRESS_TEMPLATE)
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::no_length()
        .with_style(style)
        .with_message(things);
    let result = work(&|done, all| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();
    result
}

/// Rows with their columns lined up.
pub(crate) fn aligned(rows: &[Vec<String>]) -> String {
    let widths = column_widths(rows);
    let lines: Vec<String> = rows.iter().map(|row| padded(row, &widths)).collect();
    lines.join("\n")
}

/// The characters in the longest cell of each column.
fn column_widths(rows: &[Vec<String>]) -> Vec<usize> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let mut widths = vec![0; columns];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    widths
}

fn padded(row: &[String], widths: &[usize]) -> String {
    let mut line = String::new();
    for (cell, width) in row.iter().zip(widths) {
        // A width in `format!` panics past 65,535, and a file's label can be longer.
        line.push_str(cell);
        line.push_str(&" ".repeat(width - cell.chars().count()));
        line.push_str(COLUMN_GAP);
    }
    line.trim_end().to_owned()
}

/// A count with its noun.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(cells: &[&str]) -> Vec<String> {
        cells.iter().map(|&cell| cell.to_owned()).collect()
    }

    #[test]
    fn columns_line_up_by_characters_in_rows_of_any_length() {
        let rows = [row(&["µV", "a", "b"]), row(&["x"]), row(&["unit", "c"])];
        assert_eq!(aligned(&rows), "µV    a  b\nx\nunit  c");
    }

    #[test]
    fn a_very_long_cell_is_shown_whole() {
        let label = "x".repeat(70_000);
        let rows = [row(&["event"]), row(&[label.as_str()])];
        assert_eq!(aligned(&rows), format!("event\n{label}"));
    }
}
