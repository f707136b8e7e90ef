//! One mistake in a YAML text, and how it is shown in its line.

use std::ops::Range;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource, Report,
};

/// A longer line is named by its number, and not printed.
const LONGEST_LINE_BYTES: usize = 400;
/// The column at which a cause or a remedy wraps.
const WIDTH_CHARS: usize = 120;
/// Lines that are printed before and after the mistake's own.
const CONTEXT_LINES: usize = 1;

#[derive(Debug, PartialEq)]
pub(super) struct Mistake {
    /// The bytes of the text that are at fault.
    pub span: Range<usize>,
    cause: String,
    remedy: String,
}

impl Mistake {
    pub(super) fn new(
        span: Range<usize>,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self {
            span,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    /// The mistake underlined in `text`, or with its line's number if the line cannot be printed.
    pub(super) fn show(&self, file: &str, text: &str) -> String {
        let last_byte = text.trim_end().len().saturating_sub(1);
        let start = text.floor_char_boundary(self.span.start.min(last_byte));
        self.underlined(file, text, start).unwrap_or_else(|| {
            let line = 1 + text[..start].matches('\n').count();
            format!("{file}: line {line}: {}; {}", self.cause, self.remedy)
        })
    }

    fn underlined(&self, file: &str, text: &str, start: usize) -> Option<String> {
        let line = line_around(text, start);
        let rest_of_line = &text[start..line.end];
        if rest_of_line.is_empty() || !is_printable(&text[line]) {
            return None;
        }
        let length_bytes = self.span.len().clamp(1, rest_of_line.len());
        let end = start + rest_of_line.ceil_char_boundary(length_bytes);
        let diagnostic = MietteDiagnostic::new(&self.cause)
            .with_label(LabeledSpan::underline(start..end))
            .with_help(&self.remedy);
        let source = NamedSource::new(file, text.to_owned());
        let report = Report::new(diagnostic).with_source_code(source);

        let mut shown = String::new();
        GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor())
            .with_context_lines(CONTEXT_LINES)
            .with_width(WIDTH_CHARS)
            .render_report(&mut shown, report.as_ref())
            .ok()?;
        Some(shown.trim_end().to_owned())
    }
}

/// The bytes of the line that holds `byte`, without its line end.
fn line_around(text: &str, byte: usize) -> Range<usize> {
    let (before, after) = text.split_at(byte);
    let start = before.rfind('\n').map_or(0, |line_end| line_end + 1);
    start..byte + after.find('\n').unwrap_or(after.len())
}

fn is_printable(line: &str) -> bool {
    line.len() <= LONGEST_LINE_BYTES && line.chars().all(|c| c == '\t' || !c.is_control())
}
