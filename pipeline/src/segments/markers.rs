//! A recording's markers, and the times that a manifest names by them or by the clock.

use std::collections::HashMap;

use eupnea_analysis::{Span, Spans};
use eupnea_formats::Event;

use crate::error::{Error, Result, listed};
use crate::manifest::{Edge, Stretch};
use crate::text::{clock_s, fits};

/// An error lists this many of the file's labels.
const MOST_LISTED: usize = 30;
/// People round a recording's length, so an end this near to it is taken to be meant.
pub(super) const END_SLACK_S: f64 = 1.0;

pub(crate) struct Markers {
    /// In order of time.
    events: Vec<Event>,
    /// The times of each label, in rising order.
    times_s: HashMap<String, Vec<f64>>,
    pub duration_s: f64,
}

impl Markers {
    pub(crate) fn new(events: &[Event], duration_s: f64) -> Self {
        let mut events = events.to_vec();
        events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        let mut times_s = HashMap::<_, Vec<_>>::new();
        for event in &events {
            times_s
                .entry(label_key(&event.label))
                .or_default()
                .push(event.time_s);
        }
        Self {
            events,
            times_s,
            duration_s,
        }
    }

    /// A label at the start stands for its first marker, and at the end for its first after the start.
    pub(crate) fn span(&self, [start, end]: &Stretch) -> Result<Span> {
        let start_s = self.time_s(start, f64::NEG_INFINITY)?.max(0.0);
        Ok(Span::new(start_s, self.time_s(end, start_s)?))
    }

    /// The time in any of the stretches. It fails if one is empty, which would pass unseen.
    pub(crate) fn spans(&self, stretches: &[Stretch]) -> Result<Spans> {
        let mut spans = Vec::new();
        for stretch in stretches {
            let span = self.span(stretch)?;
            if span.end_s <= span.start_s && span.start_s > 0.0 {
                let cause = format!(
                    "the stretch from {} to {} s is empty",
                    span.start_s, span.end_s
                );
                return Err(Error::input("", cause, "write `[start, end]`"));
            }
            spans.push(span);
        }
        Ok(spans.into_iter().collect())
    }

    pub(super) fn has(&self, label: &str) -> bool {
        self.times_s.contains_key(&label_key(label))
    }

    /// The markers in `span` whose labels fit a pattern. It fails if there is none.
    pub(super) fn each(&self, pattern: &str, span: Span) -> Result<Vec<&Event>> {
        let key = label_key(pattern);
        let is_chosen =
            |event: &&Event| span.contains(event.time_s) && fits(&key, &label_key(&event.label));
        let chosen: Vec<_> = self.events.iter().filter(is_chosen).collect();
        if chosen.is_empty() {
            let when = format!(" from {} to {} s", span.start_s, span.end_s as f32);
            return Err(self.no_marker(pattern, &when));
        }
        Ok(chosen)
    }

    fn time_s(&self, edge: &Edge, after_s: f64) -> Result<f64> {
        match edge {
            Edge::Seconds(time_s) => Ok(*time_s),
            Edge::End => Ok(self.duration_s),
            Edge::Text(text) => self.time_of_text(text, after_s),
            Edge::TimeCell { time_s, .. } if *time_s <= self.duration_s + END_SLACK_S => {
                Ok(*time_s)
            }
            Edge::TimeCell { time_s, place } => Err(Error::input(
                place,
                format!(
                    "its time is {time_s} s, and the recording is {} s long. Excel takes a typed 1:30 for 90 minutes",
                    self.duration_s as f32
                ),
                "type 0:01:30, or the seconds",
            )),
        }
    }

    fn time_of_text(&self, text: &str, after_s: f64) -> Result<f64> {
        let time_s = match self.times_s.get(&label_key(text)) {
            Some(times_s) => times_s
                .get(times_s.partition_point(|&time_s| time_s <= after_s))
                .copied(),
            // Quoted digits are a trigger's code, and must not become seconds where it is absent.
            None => clock_s(text).filter(|_| text.contains(':')),
        };
        time_s.ok_or_else(|| {
            let when = if after_s.is_finite() {
                format!(" after {after_s} s")
            } else {
                String::new()
            };
            self.no_marker(text, &when)
        })
    }

    fn no_marker(&self, label: &str, when: &str) -> Error {
        let mut labels = Vec::new();
        for event in &self.events {
            if labels.len() < MOST_LISTED && !labels.contains(&&event.label) {
                labels.push(&event.label);
            }
        }
        let cause = format!("there is no marker `{label}`{when}");
        Error::input("", cause, format!("the markers are {}", listed(labels)))
    }
}

/// Labels are compared without their case and the spaces around them.
fn label_key(label: &str) -> String {
    label.trim().to_lowercase()
}
