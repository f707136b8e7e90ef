//! Segments that the markers of some files suggest. They are offered as comments.

use eupnea_formats::{Event, Recording};
use serde_json::json;

use super::text::{comment, scalar};
use crate::sheet::plain;

/// More offers than this would bury the rest of the draft.
const MOST_OFFERS: usize = 12;
const NO_MARKERS: &str = "    # segments: {quiet: [30, 90]}  # seconds, m:ss, or markers' labels\n";

/// The markers of one file whose labels differ at most in their numbers.
#[derive(Clone)]
struct Family {
    /// What `each` would name them by.
    pattern: String,
    labels: Vec<String>,
}

/// Families in the order of their first markers.
pub(super) struct Offers(Vec<Family>);

/// A label with `*` for each number in it.
fn shape(label: &str) -> String {
    let mut shape = String::new();
    for character in label.trim().chars() {
        if !character.is_ascii_digit() {
            shape.push(character);
        } else if !shape.ends_with('*') {
            shape.push('*');
        }
    }
    shape
}

impl Offers {
    pub(super) fn of(recording: &Recording) -> Self {
        let mut events: Vec<&Event> = recording.events().iter().collect();
        events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        let mut families = Vec::<Family>::new();
        for event in events
            .into_iter()
            .filter(|event| event.label.contains(char::is_alphabetic))
        {
            let pattern = shape(&event.label);
            let label = event.label.trim().to_owned();
            match families.iter().position(|family| family.pattern == pattern) {
                Some(place) => families[place].labels.push(label),
                None if families.len() < MOST_OFFERS => families.push(Family {
                    pattern,
                    labels: vec![label],
                }),
                None => {}
            }
        }
        Self(families)
    }

    /// Those that all the files have. A marker that one file lacks would fail that recording.
    pub(super) fn common<'a>(mut files: impl Iterator<Item = &'a Self>) -> Self {
        let mut families = files.next().map_or_else(Vec::new, |first| first.0.clone());
        for file in files {
            families.retain(|family| file.0.iter().any(|own| own.pattern == family.pattern));
        }
        Self(families)
    }

    pub(super) fn yaml(&self) -> String {
        if self.0.is_empty() {
            return NO_MARKERS.to_owned();
        }
        let mut text = "    # segments:  # offered from the markers\n".to_owned();
        let mut names = vec!["before".to_owned()];
        if let Some(first) = self.0.iter().find(|family| !family.is_stimulus()) {
            text += &line("before", &format!("[0, {}]", json!(first.labels[0])));
        }
        for (place, family) in self.0.iter().enumerate() {
            let mut name = family.name();
            if names.contains(&name) {
                name = format!("{name}_{}", place + 1);
            }
            let next = self.0[place + 1..]
                .iter()
                .find(|later| !later.is_stimulus());
            text += &line(&name, &family.rule(next));
            names.push(name);
        }
        text
    }
}

fn line(name: &str, rule: &str) -> String {
    format!("    #   {}: {}\n", scalar(name), comment(rule))
}

impl Family {
    /// Whether one label comes again and again.
    fn is_stimulus(&self) -> bool {
        self.labels.len() > 1 && self.labels.iter().all(|label| *label == self.labels[0])
    }

    fn name(&self) -> String {
        if self.labels.len() > 1 && !self.is_stimulus() {
            "stage".to_owned()
        } else {
            plain(&self.labels[0])
        }
    }

    fn rule(&self, next: Option<&Self>) -> String {
        let first = json!(self.labels[0]);
        let to = next
            .map(|next| format!(", to: {}", json!(next.labels[0])))
            .unwrap_or_default();
        if self.is_stimulus() {
            format!("{{each: {first}, around_s: [-10, 30]}}")
        } else if self.labels.len() > 1 {
            format!("{{each: {}{to}}}", json!(self.pattern))
        } else {
            format!("{{from: {first}{to}}}")
        }
    }
}
