//! YAML text to a tree that remembers where each part stood.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use serde_saphyr::granit_parser::{Event, Parser, ScalarStyle};

use super::mistakes::Mistake;

const DEEPEST: usize = 32;
/// Values after aliases are expanded.
const MOST_VALUES: usize = 1_000_000;

#[derive(Debug)]
pub(super) struct Node {
    pub span: Range<usize>,
    pub content: Content,
    /// How many values it holds, and how deep they go.
    size: usize,
    depth: usize,
}

/// A key and its value.
type Entry = (Rc<Node>, Rc<Node>);

#[derive(Debug)]
pub(super) enum Content {
    Scalar { text: String, quoted: bool },
    List(Vec<Rc<Node>>),
    Map(Vec<Entry>),
}

impl Node {
    pub(super) fn text(&self) -> Option<&str> {
        if let Content::Scalar { text, .. } = &self.content {
            Some(text)
        } else {
            None
        }
    }

    pub(super) fn is_null(&self) -> bool {
        matches!(&self.content, Content::Scalar { text, quoted: false } if ["", "~", "null", "Null", "NULL"].contains(&&**text))
    }

    /// The key and the value of a mapping's entry, or twice a list's item.
    pub(super) fn child(&self, key: &str) -> Option<(&Node, &Node)> {
        match &self.content {
            Content::Map(entries) => entries
                .iter()
                .find(|(name, _)| name.text() == Some(key))
                .map(|(k, v)| (&**k, &**v)),
            Content::List(items) => items
                .get(key.parse::<usize>().ok()?)
                .map(|item| (&**item, &**item)),
            Content::Scalar { .. } => None,
        }
    }
}

struct Open {
    start: Range<usize>,
    anchor: usize,
    is_map: bool,
    children: Vec<Rc<Node>>,
}

pub(super) fn parse(text: &str) -> Result<Rc<Node>, Mistake> {
    let (mut open, mut anchors, mut root) = (
        Vec::<Open>::new(),
        HashMap::<usize, Rc<Node>>::new(),
        None::<Rc<Node>>,
    );
    let mut values = 0;
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            let at = text
                .char_indices()
                .nth(error.marker().index())
                .map_or(text.len(), |(at, _)| at);
            Mistake::new(
                at..at,
                error.info(),
                "indent with spaces, and put quotes around text that has `{`, `*`, `:` or `\\`",
            )
        })?;
        let span = span.byte_range().unwrap_or(0..0);
        let (node, anchor) = match event {
            Event::Scalar {
                value,
                style,
                anchor_id,
                ..
            } => {
                let content = Content::Scalar {
                    text: value.into_owned(),
                    quoted: !matches!(style, ScalarStyle::Plain { .. }),
                };
                values += 1;
                (
                    Rc::new(Node {
                        span: span.clone(),
                        content,
                        size: 1,
                        depth: 0,
                    }),
                    anchor_id,
                )
            }
            Event::SequenceStart { anchor_id, .. } | Event::MappingStart { anchor_id, .. }
                if open.len() < DEEPEST =>
            {
                let is_map = matches!(event, Event::MappingStart { .. });
                values += 1;
                open.push(Open {
                    start: span,
                    anchor: anchor_id,
                    is_map,
                    children: Vec::new(),
                });
                continue;
            }
            Event::SequenceStart { .. } | Event::MappingStart { .. } => return Err(too_deep(span)),
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => match open.pop() {
                Some(done) => (close(&done)?, done.anchor),
                None => continue,
            },
            Event::Alias { anchor_id, .. } => {
                let endless = || {
                    Mistake::new(
                        span.clone(),
                        "this alias is inside its own anchor",
                        "write the value out",
                    )
                };
                let node = anchors.get(&anchor_id).ok_or_else(endless)?.clone();
                values += node.size + node.text().map_or(0, |text| text.len() / 64);
                (node, 0)
            }
            _ => continue,
        };
        if values > MOST_VALUES {
            let cause =
                format!("with its aliases written out, the file has over {MOST_VALUES} values");
            return Err(Mistake::new(
                span,
                cause,
                "use fewer aliases, and patterns in place of long lists",
            ));
        }
        if node.depth + open.len() > DEEPEST {
            return Err(too_deep(span));
        }
        if anchor != 0 {
            anchors.insert(anchor, node.clone());
        }
        match (open.last_mut(), &root) {
            (Some(parent), _) => parent.children.push(node),
            (None, Some(_)) if node.is_null() => {}
            (None, Some(first)) if !first.is_null() => {
                return Err(Mistake::new(
                    node.span.clone(),
                    "a second document starts here",
                    "remove the `---` above",
                ));
            }
            (None, _) => root = Some(node),
        }
    }
    root.ok_or_else(|| Mistake::new(0..0, "the file is empty", "`eupnea init` drafts a manifest"))
}

fn too_deep(span: Range<usize>) -> Mistake {
    Mistake::new(
        span,
        format!("values are nested over {DEEPEST} deep"),
        "check the brackets and the indentation",
    )
}

fn close(open: &Open) -> Result<Rc<Node>, Mistake> {
    let children = &open.children;
    let weight = |child: &Rc<Node>| child.size + child.text().map_or(0, |text| text.len() / 64);
    Ok(Rc::new(Node {
        span: children
            .first()
            .map_or(&open.start, |first| &first.span)
            .clone(),
        size: 1 + children.iter().map(weight).sum::<usize>(),
        depth: 1 + children.iter().map(|child| child.depth).max().unwrap_or(0),
        content: if open.is_map {
            Content::Map(entries(children)?)
        } else {
            Content::List(children.clone())
        },
    }))
}

/// Pairs keys with values, and brings in those of a merge key (`<<: *other`).
fn entries(children: &[Rc<Node>]) -> Result<Vec<Entry>, Mistake> {
    let (mut entries, mut seen, mut merged) = (Vec::new(), HashSet::new(), Vec::new());
    for [key, value] in children.as_chunks().0 {
        let wrong = |cause: &str, remedy: &str| Err(Mistake::new(key.span.clone(), cause, remedy));
        let merges =
            matches!(&key.content, Content::Scalar { text, quoted: false } if text == "<<");
        match (key.text(), &value.content) {
            (None, _) => {
                return wrong(
                    "this key is not text",
                    "put quotes around text that has `{`",
                );
            }
            (_, Content::List(maps)) if merges => merged.extend(maps),
            _ if merges => merged.push(value),
            (Some(name), _) if !seen.insert(name) => {
                return wrong(&format!("`{name}` is given twice"), "remove one");
            }
            _ => entries.push((key.clone(), value.clone())),
        }
    }
    for map in merged {
        let Content::Map(more) = &map.content else {
            return Err(Mistake::new(
                map.span.clone(),
                "`<<` merges mappings, and this is none",
                "name a mapping's anchor",
            ));
        };
        entries.extend(
            more.iter()
                .filter(|(key, _)| key.text().is_some_and(|name| seen.insert(name)))
                .cloned(),
        );
    }
    Ok(entries)
}
