//! Checking a tree against a schema. The schema decides what a scalar is, so `007` stays text where text is wanted.

use serde_json::{Map, Value};

use super::mistakes::{Mistake, Mistakes, nearest};
use super::schema::{allows, alternatives, expected, words};
use super::tree::{Content, Node};

/// The tree as JSON, without the parts that are wrong.
pub(super) fn to_json(root: &Node, schema: &Value, mistakes: &mut Mistakes) -> Option<Value> {
    Walker {
        mistakes,
        path: Vec::new(),
    }
    .value(root, schema)
}

struct Walker<'a> {
    mistakes: &'a mut Mistakes,
    path: Vec<String>,
}

impl Walker<'_> {
    fn wrong<T>(&mut self, node: &Node, cause: String, remedy: String) -> Option<T> {
        self.mistakes
            .push(Mistake::new(node.span.clone(), cause, remedy));
        None
    }

    fn name(&self) -> String {
        self.path
            .iter()
            .rfind(|key| key.parse::<usize>().is_err())
            .map_or("the file".to_owned(), |key| format!("`{key}`"))
    }

    fn inside(&mut self, key: &str, node: &Node, schema: &Value) -> Option<Value> {
        self.path.push(key.to_owned());
        let value = self.value(node, schema);
        self.path.pop();
        if value.is_none() {
            self.mistakes.mark_damaged(&self.path);
        }
        value
    }

    fn value(&mut self, node: &Node, schema: &Value) -> Option<Value> {
        let choices = alternatives(schema);
        let of_kind = |kind| {
            choices
                .iter()
                .copied()
                .filter(move |choice| allows(choice, kind))
        };
        let fitting = match &node.content {
            Content::List(items) => of_kind("array")
                .next()
                .map(|schema| self.list(node, items, schema)),
            Content::Scalar { .. } if !node.is_null() => self.scalar(node, schema),
            _ => of_kind("object")
                .next()
                .map(|_| self.variant(node, &of_kind("object").collect::<Vec<_>>())),
        };
        fitting.unwrap_or_else(|| {
            let braces =
                matches!(node.content, Content::Map(_)) && of_kind("string").next().is_some();
            let comma = node.text().is_some_and(|text| {
                text.replace(',', ".").parse::<f64>().is_ok() && text.contains(',')
            });
            let remedy = match () {
                () if braces => "put quotes around text that starts with `{`",
                () if comma => "write numbers with a decimal point, and no commas",
                () if of_kind("array").next().is_some() => "a list is written `[a, b]`",
                () => "correct the value",
            };
            self.wrong(
                node,
                format!("{} must be {}", self.name(), expected(schema)),
                remedy.to_owned(),
            )
        })
    }

    /// `None` if it is of no kind that the schema allows, and `Some(None)` if it is wrong in another way.
    fn scalar(&mut self, node: &Node, schema: &Value) -> Option<Option<Value>> {
        let Content::Scalar { text, quoted } = &node.content else {
            return None;
        };
        let (words, choices, lower) = (
            words(schema),
            alternatives(schema),
            text.trim().to_lowercase(),
        );
        if !words.is_empty() {
            let known = words
                .iter()
                .find(|word| **word == lower)
                .map(|word| Value::from(*word));
            return Some(known.or_else(|| {
                self.wrong(
                    node,
                    format!("{} cannot be `{text}`", self.name()),
                    nearest(text, words),
                )
            }));
        }
        let of_kind = |kind| choices.iter().find(|choice| allows(choice, kind));
        let number = lower
            .parse::<f64>()
            .ok()
            .filter(|number| number.is_finite() && !(*quoted && of_kind("string").is_some()));
        let whole = number.filter(|number| number.fract() == 0.0 && number.abs() < 1e15);
        if let Some((number, schema)) = whole.zip(of_kind("integer")) {
            return Some(
                self.in_range(node, number, schema)
                    .map(|()| (number as i64).into()),
            );
        }
        if let Some((number, schema)) = number.zip(of_kind("number")) {
            return Some(self.in_range(node, number, schema).map(|()| number.into()));
        }
        let truth = ["false", "true", "no", "yes", "off", "on"]
            .iter()
            .position(|word| *word == lower);
        if let Some((truth, _)) = truth.zip(of_kind("boolean")) {
            return Some(Some((truth % 2 == 1).into()));
        }
        let single = of_kind("string")?["maxLength"] == 1;
        if single && text.chars().count() != 1 {
            return Some(self.wrong(
                node,
                format!("{} must be one character", self.name()),
                "a tab is written \"\\t\"".into(),
            ));
        }
        Some(Some(text.clone().into()))
    }

    fn in_range(&mut self, node: &Node, number: f64, schema: &Value) -> Option<()> {
        let bound = |key: &str| schema[key].as_f64();
        let broken = (bound("minimum")
            .filter(|&least| number < least)
            .map(|least| format!("at least {least}")))
        .or(bound("exclusiveMinimum")
            .filter(|&least| number <= least)
            .map(|least| format!("over {least}")))
        .or(bound("maximum")
            .filter(|&most| number > most)
            .map(|most| format!("at most {most}")));
        let remedy = match self.path.as_slice() {
            [key] if key == "version" => {
                "this eupnea reads `version: 1`; a later version needs a later eupnea"
            }
            _ => "check the value and its unit",
        };
        broken.map_or(Some(()), |rule| {
            self.wrong(
                node,
                format!("{} must be {rule}", self.name()),
                remedy.to_owned(),
            )
        })
    }

    fn list(&mut self, node: &Node, items: &[std::rc::Rc<Node>], schema: &Value) -> Option<Value> {
        let [least, most] = ["minItems", "maxItems"].map(|key| schema[key].as_u64());
        if least.is_some_and(|least| (items.len() as u64) < least)
            || most.is_some_and(|most| items.len() as u64 > most)
        {
            let wanted = format!(
                "{}{}",
                if most == least { "" } else { "at least " },
                least.unwrap_or(0)
            );
            let cause = format!("the list in {} has {} values", self.name(), items.len());
            return self.wrong(node, cause, format!("give {wanted}"));
        }
        let values: Vec<_> = items
            .iter()
            .enumerate()
            .map(|(index, item)| self.inside(&index.to_string(), item, &schema["items"]))
            .collect();
        values.into_iter().collect()
    }

    /// Of several kinds of mapping, the one that its tag names.
    fn variant(&mut self, node: &Node, variants: &[&Value]) -> Option<Value> {
        let tag = variants.first()?["properties"]
            .as_object()
            .and_then(|keys| keys.iter().find(|(_, key)| key.get("const").is_some()));
        let Some((tag, _)) = tag else {
            return self.map(node, variants.first()?);
        };
        let names: Vec<_> = variants
            .iter()
            .filter_map(|variant| variant["properties"][tag]["const"].as_str())
            .collect();
        let Some((_, value)) = node.child(tag) else {
            return self.wrong(
                node,
                format!("{} needs `{tag}`", self.name()),
                nearest("", names),
            );
        };
        let text = value.text().unwrap_or_default();
        match names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(text))
        {
            Some(index) => self.map(node, variants.get(index)?),
            None => self.wrong(
                value,
                format!("`{tag}` cannot be `{text}`"),
                nearest(text, names),
            ),
        }
    }

    fn map(&mut self, node: &Node, schema: &Value) -> Option<Value> {
        let entries = if let Content::Map(entries) = &node.content {
            entries.as_slice()
        } else {
            &[]
        };
        let known: Vec<_> = schema["properties"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, _)| key.as_str())
            .collect();
        let (mut map, mut remedies) = (Map::new(), Vec::new());
        for (key, value) in entries {
            let name = key.text().unwrap_or_default();
            let Some(inner) = schema["properties"]
                .get(name)
                .or(schema.get("additionalProperties").filter(|s| s.is_object()))
            else {
                let remedy = match name.parse::<u64>() {
                    Ok(_) => "write numbers with a decimal point, and no commas".to_owned(),
                    Err(_) => nearest(name, known.iter().copied()),
                };
                self.wrong::<()>(key, format!("unknown key `{name}`"), remedy.clone());
                self.mistakes.mark_damaged(&self.path);
                remedies.push(remedy);
                continue;
            };
            let may_be = |kind| {
                alternatives(inner)
                    .iter()
                    .any(|choice| allows(choice, kind))
            };
            if !(value.is_null() && may_be("null") && !may_be("object")) {
                map.extend(
                    self.inside(name, value, inner)
                        .map(|value| (name.to_owned(), value)),
                );
            }
        }
        for name in schema["required"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str)
        {
            if node.child(name).is_none() && !remedies.contains(&format!("did you mean `{name}`?"))
            {
                let meaning = schema["properties"][name]["description"]
                    .as_str()
                    .unwrap_or_default();
                self.wrong::<()>(
                    node,
                    format!("{} needs `{name}`", self.name()),
                    format!("add it. {meaning}"),
                );
            }
        }
        Some(map.into())
    }
}
