//! YAML text to a tree, within limits on its depth and its size.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use granit_parser::{ErrorKind, Event, Parser, ScalarStyle, ScanError};

use super::mistake::Mistake;
use super::node::{Content, Entry, Node};

/// The tree is walked by recursion, so its depth is bounded.
const DEEPEST: usize = 32;
/// Aliases of aliases multiply, so the values are counted with the aliases written out.
const MOST_VALUES: usize = 1_000_000;
/// The parser's id for a value that has no anchor.
const NO_ANCHOR: usize = 0;
const MERGE_KEY: &str = "<<";

pub(super) fn parse(text: &str) -> Result<Rc<Node>, Mistake> {
    let mut builder = Builder::default();
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| bad_syntax(text, &error))?;
        builder.accept(event, span.byte_range().unwrap_or(0..0))?;
    }
    builder
        .root
        .ok_or_else(|| Mistake::new(0..0, "the file is empty", "`eupnea init` drafts a manifest"))
}

fn bad_syntax(text: &str, error: &ScanError) -> Mistake {
    let byte = text
        .char_indices()
        .nth(error.marker().index())
        .map_or(text.len(), |(byte, _)| byte);
    let remedy = match error.kind() {
        ErrorKind::UnknownQuotedScalarEscape | ErrorKind::InvalidQuotedScalarHexEscape => {
            "between double quotes a backslash starts an escape, \
             so write `/` in a path, or use single quotes"
        }
        _ => "indent with spaces, and put quotes around text that has `{`, `*`, `:` or `\\`",
    };
    Mistake::new(byte..byte, error.info(), remedy)
}

#[derive(Default)]
struct Builder {
    /// The lists and mappings that have started and not ended, outermost first.
    open: Vec<Open>,
    anchors: HashMap<usize, Rc<Node>>,
    root: Option<Rc<Node>>,
    values: usize,
}

enum Collection {
    List,
    Map,
}

struct Open {
    kind: Collection,
    start: Range<usize>,
    anchor: usize,
    /// In a mapping, keys and values in turn.
    children: Vec<Rc<Node>>,
}

impl Builder {
    fn accept(&mut self, event: Event<'_>, span: Range<usize>) -> Result<(), Mistake> {
        match event {
            Event::Scalar {
                value,
                style,
                anchor_id,
                ..
            } => {
                let quoted = !matches!(style, ScalarStyle::Plain { .. });
                let node = Node::scalar(span.clone(), value.into_owned(), quoted);
                self.values += 1;
                self.add(Rc::new(node), anchor_id, span)
            }
            Event::SequenceStart { anchor_id, .. } => self.start(Collection::List, anchor_id, span),
            Event::MappingStart { anchor_id, .. } => self.start(Collection::Map, anchor_id, span),
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => self.end(span),
            Event::Alias { anchor_id, .. } => self.alias(anchor_id, span),
            _ => Ok(()),
        }
    }

    fn start(
        &mut self,
        kind: Collection,
        anchor: usize,
        span: Range<usize>,
    ) -> Result<(), Mistake> {
        if self.open.len() >= DEEPEST {
            return Err(too_deep(span));
        }
        self.values += 1;
        self.open.push(Open {
            kind,
            start: span,
            anchor,
            children: Vec::new(),
        });
        Ok(())
    }

    fn end(&mut self, span: Range<usize>) -> Result<(), Mistake> {
        let Some(ended) = self.open.pop() else {
            return Ok(());
        };
        let anchor = ended.anchor;
        self.add(Rc::new(ended.close()?), anchor, span)
    }

    fn alias(&mut self, anchor: usize, span: Range<usize>) -> Result<(), Mistake> {
        let Some(node) = self.anchors.get(&anchor).cloned() else {
            let cause = "this alias is inside its own anchor";
            return Err(Mistake::new(span, cause, "write the value out"));
        };
        self.values += node.weight;
        self.add(node, NO_ANCHOR, span)
    }

    /// Puts a finished value into the innermost open list or mapping, or else makes it the root.
    fn add(&mut self, node: Rc<Node>, anchor: usize, span: Range<usize>) -> Result<(), Mistake> {
        if self.values > MOST_VALUES {
            return Err(Mistake::new(
                span,
                format!("with its aliases written out, the file has over {MOST_VALUES} values"),
                "use fewer aliases, and patterns in place of long lists",
            ));
        }
        if node.depth + self.open.len() > DEEPEST {
            return Err(too_deep(span));
        }
        if anchor != NO_ANCHOR {
            self.anchors.insert(anchor, Rc::clone(&node));
        }
        let Some(parent) = self.open.last_mut() else {
            return self.add_document(node);
        };
        parent.children.push(node);
        Ok(())
    }

    /// Empty documents may stand before and after the one that has the content.
    fn add_document(&mut self, document: Rc<Node>) -> Result<(), Mistake> {
        let has_content = self.root.as_ref().is_some_and(|root| !root.is_null());
        if self.root.is_some() && document.is_null() {
            return Ok(());
        }
        if has_content {
            return Err(Mistake::new(
                document.span.clone(),
                "a second document starts here",
                "remove the `---` above",
            ));
        }
        self.root = Some(document);
        Ok(())
    }
}

fn too_deep(span: Range<usize>) -> Mistake {
    Mistake::new(
        span,
        format!("values are nested over {DEEPEST} deep"),
        "check the brackets and the indentation",
    )
}

impl Open {
    fn close(self) -> Result<Node, Mistake> {
        let children = self.children;
        let span = match children.first() {
            Some(first) => first.span.clone(),
            None => self.start,
        };
        let weight = 1 + children.iter().map(|child| child.weight).sum::<usize>();
        let depth = 1 + children.iter().map(|child| child.depth).max().unwrap_or(0);
        let content = match self.kind {
            Collection::List => Content::List(children),
            Collection::Map => Content::Map(entries(&children)?),
        };
        Ok(Node {
            span,
            content,
            weight,
            depth,
        })
    }
}

/// Pairs keys with values, and brings in those of a merge key (`<<: *other`).
fn entries(children: &[Rc<Node>]) -> Result<Vec<Entry>, Mistake> {
    let mut entries = Vec::new();
    let mut names = HashSet::new();
    let mut to_merge: Vec<&Rc<Node>> = Vec::new();
    let (pairs, _) = children.as_chunks::<2>();
    for [key, value] in pairs {
        let name = name_of(key)?;
        if key.unquoted_text() == Some(MERGE_KEY) {
            match &value.content {
                Content::List(maps) => to_merge.extend(maps),
                _ => to_merge.push(value),
            }
        } else if names.insert(name) {
            entries.push(Entry {
                key: Rc::clone(key),
                value: Rc::clone(value),
            });
        } else {
            let cause = format!("`{name}` is given twice");
            return Err(Mistake::new(key.span.clone(), cause, "remove one"));
        }
    }
    for map in to_merge {
        for entry in entries_to_merge(map)? {
            if names.insert(name_of(&entry.key)?) {
                entries.push(entry.clone());
            }
        }
    }
    Ok(entries)
}

fn name_of(key: &Node) -> Result<&str, Mistake> {
    key.text().ok_or_else(|| {
        let remedy = "put quotes around text that has `{`";
        Mistake::new(key.span.clone(), "this key is not text", remedy)
    })
}

fn entries_to_merge(map: &Node) -> Result<&[Entry], Mistake> {
    match &map.content {
        Content::Map(entries) => Ok(entries),
        _ => Err(Mistake::new(
            map.span.clone(),
            "`<<` merges mappings, and this is none",
            "name a mapping's anchor",
        )),
    }
}
