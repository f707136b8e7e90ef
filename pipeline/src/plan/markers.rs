//! A file's markers, by which the edges of segments are named.

use std::collections::HashMap;

use eupnea_formats::Event;

use crate::manifest::Edge;

/// The times of each label, in rising order.
#[derive(Default)]
pub(crate) struct Markers(HashMap<String, Vec<f64>>);

impl Markers {
    pub(crate) fn new(events: &[Event]) -> Self {
        let mut markers = HashMap::<_, Vec<_>>::new();
        for event in events {
            markers
                .entry(label_key(&event.label))
                .or_default()
                .push(event.time_s);
        }
        for times_s in markers.values_mut() {
            times_s.sort_by(f64::total_cmp);
        }
        Self(markers)
    }

    /// The time of an edge. A label stands for the first such marker after `after_s`, if there is one.
    pub(crate) fn time_s(&self, edge: &Edge, after_s: f64) -> Option<f64> {
        let times_s = match edge {
            Edge::Seconds(time_s) => return Some(*time_s),
            Edge::Marker(label) => self.0.get(&label_key(label))?,
        };
        times_s
            .get(times_s.partition_point(|&time_s| time_s <= after_s))
            .copied()
    }
}

/// Labels are compared without their case and the spaces around them.
fn label_key(label: &str) -> String {
    label.trim().to_lowercase()
}
