//! Results go to standard output, and progress and messages to standard error.

use std::fmt::Display;
use std::io::Write;

use eupnea_pipeline::Progress;
use indicatif::{ProgressBar, ProgressStyle};

/// Text from a file must not steer the terminal.
fn harmless(text: impl Display) -> String {
    text.to_string().replace(
        |c: char| c.is_control() && !['\n', '\t'].contains(&c),
        "\u{fffd}",
    )
}

/// Prints a result. A reader that has gone, such as `head`, is no error.
pub(crate) fn show(text: impl Display) {
    drop(writeln!(std::io::stdout(), "{}", harmless(text)));
}

pub(crate) fn tell(text: impl Display) {
    drop(writeln!(std::io::stderr(), "{}", harmless(text)));
}

pub(crate) fn warn(text: impl Display) {
    tell(format!("warning: {text}"));
}

/// Runs `work` under a bar, which shows only on a terminal.
pub(crate) fn with_progress<T>(things: &'static str, work: impl FnOnce(Progress) -> T) -> T {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {msg}, {eta} left")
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
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("{cell:0$}", width(column)));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A count with its noun.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
