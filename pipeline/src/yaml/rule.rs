//! What a schema asks of each value. It is worked out once, however many values there are.

use serde_json::Value;

use super::schema::{PATCH, allows, alternatives, expected, texts, words};

/// The forms that one value may take.
pub(super) struct Rule<'a> {
    schema: &'a Value,
    /// If there are any, the value is one of them.
    pub words: Vec<&'a str>,
    pub integer: Option<Bounds>,
    pub number: Option<Bounds>,
    pub may_be_boolean: bool,
    pub may_be_null: bool,
    pub may_be_text: bool,
    pub is_one_character: bool,
    pub list: Option<Box<ListRule<'a>>>,
    /// Each kind of mapping that it may be.
    pub maps: Vec<MapRule<'a>>,
}

pub(super) struct Bounds {
    at_least: Option<f64>,
    over: Option<f64>,
    at_most: Option<f64>,
}

pub(super) struct ListRule<'a> {
    pub least_items: u64,
    pub most_items: Option<u64>,
    pub items: Rule<'a>,
}

pub(super) struct MapRule<'a> {
    keys: Vec<Key<'a>>,
    /// The rule for the values of a mapping whose keys the user chooses.
    other_keys: Option<Rule<'a>>,
    pub required: Vec<&'a str>,
    /// Whether `null` is a value, which takes its key away from the mapping that this one changes.
    pub is_patch: bool,
}

struct Key<'a> {
    name: &'a str,
    rule: Rule<'a>,
}

impl<'a> Rule<'a> {
    pub(super) fn new(schema: &'a Value) -> Self {
        let choices = alternatives(schema);
        let first = |kind: &str| choices.iter().copied().find(|choice| allows(choice, kind));
        let maps = choices
            .iter()
            .copied()
            .filter(|choice| allows(choice, "object"))
            .map(MapRule::new)
            .collect();
        Self {
            schema,
            words: words(schema),
            integer: first("integer").map(Bounds::new),
            number: first("number").map(Bounds::new),
            may_be_boolean: first("boolean").is_some(),
            may_be_null: first("null").is_some(),
            may_be_text: first("string").is_some(),
            is_one_character: first("string").is_some_and(|text| text["maxLength"] == 1),
            list: first("array").map(|list| Box::new(ListRule::new(list))),
            maps,
        }
    }

    /// What the value must be, in words.
    pub(super) fn expected(&self) -> String {
        expected(self.schema)
    }
}

impl Bounds {
    fn new(schema: &Value) -> Self {
        Self {
            at_least: schema["minimum"].as_f64(),
            over: schema["exclusiveMinimum"].as_f64(),
            at_most: schema["maximum"].as_f64(),
        }
    }

    /// The bound that a number breaks, in words.
    pub(super) fn broken_by(&self, number: f64) -> Option<String> {
        if let Some(least) = self.at_least.filter(|&least| number < least) {
            return Some(format!("at least {least}"));
        }
        if let Some(floor) = self.over.filter(|&floor| number <= floor) {
            return Some(format!("over {floor}"));
        }
        let most = self.at_most.filter(|&most| number > most)?;
        Some(format!("at most {most}"))
    }
}

impl<'a> ListRule<'a> {
    fn new(schema: &'a Value) -> Self {
        Self {
            least_items: schema["minItems"].as_u64().unwrap_or(0),
            most_items: schema["maxItems"].as_u64(),
            items: Rule::new(&schema["items"]),
        }
    }

    pub(super) fn allows_length(&self, length: usize) -> bool {
        let length = length as u64;
        length >= self.least_items && self.most_items.is_none_or(|most| length <= most)
    }
}

impl<'a> MapRule<'a> {
    fn new(schema: &'a Value) -> Self {
        let mut keys = Vec::new();
        for (name, value) in schema["properties"].as_object().into_iter().flatten() {
            keys.push(Key {
                name: name.as_str(),
                rule: Rule::new(value),
            });
        }
        let other_keys = schema
            .get("additionalProperties")
            .filter(|other| other.is_object());
        Self {
            keys,
            other_keys: other_keys.map(Rule::new),
            required: texts(&schema["required"]).collect(),
            is_patch: schema[PATCH] == true,
        }
    }

    pub(super) fn key_names(&self) -> Vec<&'a str> {
        self.keys.iter().map(|key| key.name).collect()
    }

    /// The rule for a key's value. `None` if the key is unknown.
    pub(super) fn rule_of(&self, name: &str) -> Option<&Rule<'a>> {
        match self.keys.iter().find(|key| key.name == name) {
            Some(key) => Some(&key.rule),
            None => self.other_keys.as_ref(),
        }
    }

    pub(super) fn meaning_of(&self, name: &str) -> &'a str {
        self.schema_text(name, "description").unwrap_or_default()
    }

    /// The key whose fixed value tells this kind of mapping from the others.
    pub(super) fn tag(&self) -> Option<&'a str> {
        let mut names = self.keys.iter().map(|key| key.name);
        names.find(|name| self.fixed_value_of(name).is_some())
    }

    pub(super) fn fixed_value_of(&self, name: &str) -> Option<&'a str> {
        self.schema_text(name, "const")
    }

    /// The text under `keyword` in the schema of the key `name`.
    fn schema_text(&self, name: &str, keyword: &str) -> Option<&'a str> {
        let schema: &'a Value = self.rule_of(name)?.schema;
        schema.get(keyword)?.as_str()
    }
}
