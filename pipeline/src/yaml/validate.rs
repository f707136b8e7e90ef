//! Checking a tree against a schema.
//!
//! The schema decides what a scalar is, so `007` stays text where text is wanted.

use std::rc::Rc;

use serde_json::{Map, Value};

use super::mistake::Mistake;
use super::mistakes::Mistakes;
use super::node::{Content, Node};
use super::rule::{Bounds, ListRule, MapRule, Rule};
use super::suggest::{meant, nearest};

/// An f64 holds every whole number of up to 15 digits exactly.
const WHOLE_NUMBERS_BELOW: f64 = 1e15;
const NO_COMMAS: &str = "write numbers with a decimal point, and no commas";

/// The tree as JSON, without the parts that are wrong.
pub(super) fn to_json(root: &Node, schema: &Value, mistakes: &mut Mistakes) -> Option<Value> {
    let mut walker = Walker {
        mistakes,
        path: Vec::new(),
    };
    walker.value(root, &Rule::new(schema))
}

/// Each method that returns `None` has reported why.
struct Walker<'a> {
    mistakes: &'a mut Mistakes,
    /// The keys and list indices that lead to the value in hand.
    path: Vec<String>,
}

impl Walker<'_> {
    fn report(&mut self, node: &Node, cause: String, remedy: impl Into<String>) {
        self.mistakes
            .push(Mistake::new(node.span.clone(), cause, remedy));
    }

    /// What a message calls the value in hand: its nearest key that is not a list's index.
    fn name(&self) -> String {
        match self.path.iter().rfind(|key| key.parse::<usize>().is_err()) {
            Some(key) => format!("`{key}`"),
            None => "the file".to_owned(),
        }
    }

    fn child(&mut self, key: String, node: &Node, rule: &Rule) -> Option<Value> {
        self.path.push(key);
        let value = self.value(node, rule);
        self.path.pop();
        if value.is_none() {
            self.mistakes.mark_damaged(&self.path);
        }
        value
    }

    fn value(&mut self, node: &Node, rule: &Rule) -> Option<Value> {
        match &node.content {
            Content::Scalar { text, quoted } if !node.is_null() => {
                self.scalar(node, text, *quoted, rule)
            }
            Content::List(items) => match &rule.list {
                Some(list) => self.list(node, items, list),
                None => self.wrong_kind(node, rule),
            },
            _ if rule.maps.is_empty() => self.wrong_kind(node, rule),
            // A key with no value stands for an empty mapping.
            _ => {
                let variant = self.variant(node, &rule.maps)?;
                Some(self.map(node, variant))
            }
        }
    }

    fn wrong_kind(&mut self, node: &Node, rule: &Rule) -> Option<Value> {
        let remedy = if matches!(node.content, Content::Map(_)) && rule.may_be_text {
            "put quotes around text that starts with `{`"
        } else if node.text().is_some_and(is_number_with_comma) {
            NO_COMMAS
        } else if rule.list.is_some() {
            "a list is written `[a, b]`"
        } else {
            "correct the value"
        };
        let cause = format!("{} must be {}", self.name(), rule.expected());
        self.report(node, cause, remedy);
        None
    }

    fn scalar(&mut self, node: &Node, text: &str, quoted: bool, rule: &Rule) -> Option<Value> {
        let lower = text.trim().to_lowercase();
        if !rule.words.is_empty() {
            if rule.words.contains(&lower.as_str()) {
                return Some(Value::from(lower));
            }
            let cause = format!("{} cannot be `{text}`", self.name());
            self.report(node, cause, nearest(text, rule.words.iter().copied()));
            return None;
        }

        let stays_text = quoted && rule.may_be_text;
        if let Some(number) = finite_number(&lower).filter(|_| !stays_text) {
            if let Some(bounds) = rule.integer.as_ref().filter(|_| is_whole(number)) {
                let number = self.within(node, number, bounds)?;
                return Some(Value::from(number as i64));
            }
            if let Some(bounds) = &rule.number {
                return self.within(node, number, bounds).map(Value::from);
            }
        }
        if let Some(truth) = truth(&lower).filter(|_| rule.may_be_boolean) {
            return Some(Value::from(truth));
        }
        self.text(node, text, rule)
    }

    fn text(&mut self, node: &Node, text: &str, rule: &Rule) -> Option<Value> {
        if !rule.may_be_text {
            return self.wrong_kind(node, rule);
        }
        if rule.is_one_character && text.chars().count() != 1 {
            let cause = format!("{} must be one character", self.name());
            self.report(node, cause, "a tab is written \"\\t\"");
            return None;
        }
        Some(Value::from(text))
    }

    /// The number, if it keeps to its bounds.
    fn within(&mut self, node: &Node, number: f64, bounds: &Bounds) -> Option<f64> {
        let Some(bound) = bounds.broken_by(number) else {
            return Some(number);
        };
        let remedy = if self.path == ["version"] {
            "this eupnea reads `version: 1`; a later version needs a later eupnea"
        } else {
            "check the value and its unit"
        };
        let cause = format!("{} must be {bound}", self.name());
        self.report(node, cause, remedy);
        None
    }

    fn list(&mut self, node: &Node, items: &[Rc<Node>], rule: &ListRule) -> Option<Value> {
        if !rule.allows_length(items.len()) {
            let cause = format!("the list in {} has {} values", self.name(), items.len());
            let remedy = if rule.most_items == Some(rule.least_items) {
                format!("give {}", rule.least_items)
            } else {
                format!("give at least {}", rule.least_items)
            };
            self.report(node, cause, remedy);
            return None;
        }
        // Every item is checked, also after one that is wrong.
        let mut values = Vec::with_capacity(items.len());
        for (index, item) in items.iter().enumerate() {
            values.push(self.child(index.to_string(), item, &rule.items));
        }
        values.into_iter().collect()
    }

    /// Of several kinds of mapping, the one that its tag names, or with no tag, that has its keys.
    fn variant<'r, 's>(
        &mut self,
        node: &Node,
        variants: &'r [MapRule<'s>],
    ) -> Option<&'r MapRule<'s>> {
        let first = variants.first()?;
        let Some(tag) = first.tag() else {
            let has_keys = |variant: &&MapRule| {
                let mut keys = node.entries().iter().filter_map(|entry| entry.key.text());
                keys.any(|key| variant.rule_of(key).is_some())
            };
            return variants.iter().find(has_keys).or(Some(first));
        };
        let names: Vec<&str> = variants
            .iter()
            .filter_map(|variant| variant.fixed_value_of(tag))
            .collect();
        let Some(entry) = node.entry(tag) else {
            let cause = format!("{} needs `{tag}`", self.name());
            self.report(node, cause, nearest("", names));
            return None;
        };
        let stated = entry.value.text().unwrap_or_default();
        let named = variants.iter().find(|variant| {
            let name = variant.fixed_value_of(tag);
            name.is_some_and(|name| name.eq_ignore_ascii_case(stated))
        });
        if named.is_none() {
            let cause = format!("`{tag}` cannot be `{stated}`");
            self.report(&entry.value, cause, nearest(stated, names));
        }
        named
    }

    fn map(&mut self, node: &Node, rule: &MapRule) -> Value {
        let mut map = Map::new();
        for entry in node.entries() {
            let name = entry.key.text().unwrap_or_default();
            let Some(inner) = rule.rule_of(name) else {
                self.unknown_key(&entry.key, name, rule);
                continue;
            };
            if rule.is_patch && entry.value.is_null() && entry.value.text() != Some("") {
                map.insert(name.to_owned(), Value::Null);
                continue;
            }
            let is_left_out = entry.value.is_null() && inner.may_be_null && inner.maps.is_empty();
            if is_left_out {
                continue;
            }
            if let Some(value) = self.child(name.to_owned(), &entry.value, inner) {
                map.insert(name.to_owned(), value);
            }
        }
        self.check_required(node, rule);
        Value::Object(map)
    }

    fn unknown_key(&mut self, key: &Node, name: &str, rule: &MapRule) {
        // In `{rate_hz: 62,5}` the decimals become a key.
        let remedy = if name.parse::<u64>().is_ok() {
            NO_COMMAS.to_owned()
        } else {
            nearest(name, rule.key_names())
        };
        self.report(key, format!("unknown key `{name}`"), remedy);
        self.mistakes.mark_damaged(&self.path);
    }

    fn check_required(&mut self, node: &Node, rule: &MapRule) {
        for &name in &rule.required {
            if node.entry(name).is_none() && !has_misspelt(node, name, rule) {
                let cause = format!("{} needs `{name}`", self.name());
                self.report(node, cause, format!("add it. {}", rule.meaning_of(name)));
            }
        }
    }
}

/// Whether one of a mapping's unknown keys is taken for `name`, and so is reported already.
fn has_misspelt(node: &Node, name: &str, rule: &MapRule) -> bool {
    node.entries()
        .iter()
        .filter_map(|entry| entry.key.text())
        .filter(|key| rule.rule_of(key).is_none())
        .any(|unknown| meant(unknown, rule.key_names()) == Some(name))
}

fn finite_number(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|number| number.is_finite())
}

fn is_whole(number: f64) -> bool {
    number.fract() == 0.0 && number.abs() < WHOLE_NUMBERS_BELOW
}

fn is_number_with_comma(text: &str) -> bool {
    text.contains(',') && text.replace(',', ".").parse::<f64>().is_ok()
}

fn truth(word: &str) -> Option<bool> {
    match word {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        _ => None,
    }
}
