//! The mistakes in a YAML text, gathered so that they are shown together.

use std::rc::Rc;

use super::mistake::Mistake;
use super::node::Node;
use crate::error::{Error, Result};

/// One more than this is kept, to tell that there are others.
const MOST_SHOWN: usize = 25;
/// Damage above this depth, as to the whole of `setups`, would hide the mistakes of every setup.
const LEAST_DAMAGED_DEPTH: usize = 2;

pub(crate) struct Mistakes {
    /// What messages call the text.
    file: String,
    text: String,
    root: Rc<Node>,
    found: Vec<Mistake>,
    /// Mappings that lost a key to a mistake. What seems to be missing from them is not reported.
    damaged: Vec<Vec<String>>,
}

impl Mistakes {
    /// `root` is the tree of `text`.
    pub(super) fn new(file: &str, text: String, root: Rc<Node>) -> Self {
        Self {
            file: file.to_owned(),
            text,
            root,
            found: Vec::new(),
            damaged: Vec::new(),
        }
    }

    /// Whether further mistakes would not be shown, so that a search for them can stop.
    pub(crate) fn is_full(&self) -> bool {
        self.found.len() > MOST_SHOWN
    }

    pub(super) fn push(&mut self, mistake: Mistake) {
        if !self.is_full() && !self.found.contains(&mistake) {
            self.found.push(mistake);
        }
    }

    pub(super) fn mark_damaged(&mut self, path: &[String]) {
        if path.len() >= LEAST_DAMAGED_DEPTH && self.damaged.len() <= MOST_SHOWN {
            self.damaged.push(path.to_vec());
        }
    }

    fn is_damaged(&self, path: &[&str]) -> bool {
        self.damaged.iter().any(|damaged| {
            damaged.len() <= path.len() && damaged.iter().zip(path).all(|(a, b)| a == b)
        })
    }

    /// Adds a mistake at the value with this path of keys, or at as much of the path as exists.
    pub(crate) fn add(
        &mut self,
        path: &[&str],
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) {
        if self.is_full() || self.is_damaged(path) {
            return;
        }
        let span = self.root.span_at(path);
        self.push(Mistake::new(span, cause, remedy));
    }

    /// Fails if there are any, with a report of them in the order of the text.
    pub(crate) fn finish(mut self) -> Result<()> {
        let count = match self.found.len() {
            0 => return Ok(()),
            1 => "1 mistake".to_owned(),
            count if count > MOST_SHOWN => format!("over {MOST_SHOWN} mistakes"),
            count => format!("{count} mistakes"),
        };
        self.found.sort_by_key(|mistake| mistake.span.start);
        let mut report = format!("{} has {count}", self.file);
        for mistake in self.found.iter().take(MOST_SHOWN) {
            report += "\n\n";
            report += &mistake.show(&self.file, &self.text);
        }
        Err(Error::manifest("", report, ""))
    }
}
