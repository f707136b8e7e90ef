//! A tree of values that remembers where in the text each one stood.

use std::ops::Range;
use std::rc::Rc;

/// The ways in which YAML writes "no value".
const NULLS: [&str; 5] = ["", "~", "null", "Null", "NULL"];
/// Text weighs one more value for each so many bytes, so that aliases of a long text count too.
const BYTES_PER_VALUE: usize = 64;

#[derive(Debug)]
pub(super) struct Node {
    /// The bytes of the text at which a mistake in this value is shown.
    pub span: Range<usize>,
    pub content: Content,
    /// How many values it amounts to, with its aliases written out.
    pub weight: usize,
    /// How many levels of lists and mappings it has.
    pub depth: usize,
}

#[derive(Debug)]
pub(super) enum Content {
    Scalar { text: String, quoted: bool },
    List(Vec<Rc<Node>>),
    Map(Vec<Entry>),
}

/// A key of a mapping, and its value.
#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub key: Rc<Node>,
    pub value: Rc<Node>,
}

impl Node {
    pub(super) fn scalar(span: Range<usize>, text: String, quoted: bool) -> Self {
        Self {
            span,
            weight: 1 + text.len() / BYTES_PER_VALUE,
            depth: 0,
            content: Content::Scalar { text, quoted },
        }
    }

    pub(super) fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Scalar { text, .. } => Some(text),
            _ => None,
        }
    }

    /// The text of a scalar that has no quotes.
    pub(super) fn unquoted_text(&self) -> Option<&str> {
        match &self.content {
            Content::Scalar { text, quoted } if !quoted => Some(text),
            _ => None,
        }
    }

    pub(super) fn is_null(&self) -> bool {
        self.unquoted_text()
            .is_some_and(|text| NULLS.contains(&text))
    }

    /// The entries of a mapping. Any other value has none.
    pub(super) fn entries(&self) -> &[Entry] {
        match &self.content {
            Content::Map(entries) => entries,
            _ => &[],
        }
    }

    pub(super) fn entry(&self, key: &str) -> Option<&Entry> {
        self.entries()
            .iter()
            .find(|entry| entry.key.text() == Some(key))
    }

    /// The item of a list whose index is written in `key`.
    fn item(&self, key: &str) -> Option<&Node> {
        let Content::List(items) = &self.content else {
            return None;
        };
        let index: usize = key.parse().ok()?;
        items.get(index).map(Rc::as_ref)
    }

    /// Where to show a mistake in the value with this path of keys, or in as much of it as exists.
    pub(super) fn span_at(&self, path: &[&str]) -> Range<usize> {
        let mut node = self;
        let mut span = 0..0;
        for key in path {
            if let Some(entry) = node.entry(key) {
                span = entry.span();
                node = entry.value.as_ref();
            } else if let Some(item) = node.item(key) {
                span = item.span.clone();
                node = item;
            } else {
                break;
            }
        }
        span
    }
}

impl Entry {
    /// The span of the value if that is a written scalar, and otherwise the span of the key.
    fn span(&self) -> Range<usize> {
        if self.value.text().is_some() && !self.value.is_null() {
            self.value.span.clone()
        } else {
            self.key.span.clone()
        }
    }
}
