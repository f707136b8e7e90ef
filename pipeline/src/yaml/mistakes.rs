//! Mistakes in a YAML file, gathered and then shown together with their lines.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, NamedSource, Report,
};

use super::tree::Node;
use crate::error::{Error, Result, listed};

const MOST_SHOWN: usize = 25;
/// A longer line is named by its number, and not printed.
const LONGEST_LINE_BYTES: usize = 400;

#[derive(Debug, PartialEq)]
pub(super) struct Mistake {
    span: Range<usize>,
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
}

pub(crate) struct Mistakes {
    /// What is odd about the file, and no mistake.
    pub warning: Option<String>,
    file: String,
    text: String,
    root: Option<Rc<Node>>,
    found: Vec<Mistake>,
    /// Mappings that lost a key to a mistake. What seems to be missing from them is not reported again.
    damaged: Vec<Vec<String>>,
}

impl Mistakes {
    pub(super) fn new(file: &Path, text: String) -> Self {
        Self {
            warning: None,
            file: file.display().to_string(),
            text,
            root: None,
            found: Vec::new(),
            damaged: Vec::new(),
        }
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn locate_in(&mut self, root: Rc<Node>) {
        self.root = Some(root);
    }

    pub(super) fn push(&mut self, mistake: Mistake) {
        if self.found.len() <= MOST_SHOWN && !self.found.contains(&mistake) {
            self.found.push(mistake);
        }
    }

    pub(super) fn mark_damaged(&mut self, path: &[String]) {
        if path.len() >= 2 && self.damaged.len() <= MOST_SHOWN {
            self.damaged.push(path.to_vec());
        }
    }

    /// Adds a mistake at the value with this path of keys, or at as much of the path as exists.
    pub(crate) fn add(
        &mut self,
        path: &[&str],
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) {
        if self.damaged.iter().any(|damaged| {
            damaged.len() <= path.len() && damaged.iter().zip(path).all(|(a, b)| a == b)
        }) {
            return;
        }
        let (mut node, mut span) = (self.root.as_deref(), 0..0);
        for key in path {
            let Some((name, value)) = node.and_then(|node| node.child(key)) else {
                break;
            };
            span = if value.text().is_some() && !value.is_null() {
                value
            } else {
                name
            }
            .span
            .clone();
            node = Some(value);
        }
        self.push(Mistake::new(span, cause, remedy));
    }

    pub(super) fn only(&self, mistake: Mistake) -> Error {
        Error::new(format!(
            "{} cannot be read\n\n{}",
            self.file,
            self.show(&mistake)
        ))
    }

    /// Fails if there are any.
    pub(crate) fn finish(mut self) -> Result<()> {
        self.found.sort_by_key(|mistake| mistake.span.start);
        let shown: Vec<_> = self
            .found
            .iter()
            .take(MOST_SHOWN)
            .map(|mistake| self.show(mistake))
            .collect();
        let count = match self.found.len() {
            0 => return Ok(()),
            1 => "1 mistake".to_owned(),
            count if count > MOST_SHOWN => format!("over {MOST_SHOWN} mistakes"),
            count => format!("{count} mistakes"),
        };
        Err(Error::new(format!(
            "{} has {count}\n\n{}",
            self.file,
            shown.join("\n\n")
        )))
    }

    fn show(
        &self,
        Mistake {
            span,
            cause,
            remedy,
        }: &Mistake,
    ) -> String {
        let start = self
            .text
            .floor_char_boundary(span.start.min(self.text.trim_end().len().saturating_sub(1)));
        let (before, after) = self.text.split_at(start);
        let (line, rest) = (
            before.rsplit('\n').next().unwrap_or(""),
            after.split('\n').next().unwrap_or(""),
        );
        let plain = format!(
            "{}: line {}: {cause}; {remedy}",
            self.file,
            1 + before.matches('\n').count()
        );
        let whole_line = || line.chars().chain(rest.chars());
        if rest.is_empty()
            || line.len() + rest.len() > LONGEST_LINE_BYTES
            || whole_line().any(|c| c.is_control() && c != '\t')
        {
            return plain;
        }
        let label = LabeledSpan::underline(
            start..start + rest.ceil_char_boundary(span.len().clamp(1, rest.len())),
        );
        let report = Report::new(
            MietteDiagnostic::new(cause)
                .with_label(label)
                .with_help(remedy),
        )
        .with_source_code(NamedSource::new(&self.file, self.text.clone()));
        let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor());
        let mut shown = String::new();
        match handler
            .with_context_lines(1)
            .with_width(120)
            .render_report(&mut shown, report.as_ref())
        {
            Ok(()) => shown.trim_end().to_owned(),
            Err(_) => plain,
        }
    }
}

/// The remedy for an unknown name: the nearest known one, or else all of them.
pub(crate) fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str> + Clone) -> String {
    let name: String = name.chars().take(64).flat_map(char::to_lowercase).collect();
    let likeness = |known: &&str| strsim::jaro_winkler(&name, &known.to_lowercase());
    match known
        .clone()
        .into_iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|best| likeness(best) > 0.8)
    {
        Some(best) => format!("did you mean `{best}`?"),
        None => format!("the choices are {}", listed(known.into_iter().take(40))),
    }
}
