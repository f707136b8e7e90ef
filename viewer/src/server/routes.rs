//! What the viewer answers. A request names a recording, and never a file.

use std::collections::BTreeMap;
use std::sync::Arc;

use eupnea_pipeline::{Inspection, RecordingEdits};
use serde_json::{Value, json};

use super::desk::{Desk, Now};
use super::opened::{Opened, Reviewed};
use super::query::Query;
use super::rows::{Kind, Rows};
use super::{assets, csv, edit, figures, marks, problems, row, shelf, traces};
use crate::text::unnumbered;
use crate::{Error, Result};

/// The first window is about this many breaths long, within the limits below.
const FIRST_WINDOW_BREATHS: f64 = 10.0;
const SHORTEST_FIRST_WINDOW_S: f64 = 2.0;
const LONGEST_FIRST_WINDOW_S: f64 = 60.0;
/// The first window of a recording with no breaths.
const PLAIN_FIRST_WINDOW_S: f64 = 10.0;

/// The body of an answer, with its type.
pub(super) struct Content {
    pub media_type: &'static str,
    pub body: String,
}

impl Content {
    pub(super) fn new(media_type: &'static str, body: impl Into<String>) -> Self {
        Self {
            media_type,
            body: body.into(),
        }
    }
}

/// `None` if there is no such route. Only a POST has a `body`.
pub(super) fn answer(
    desk: &Desk,
    route: &str,
    query: &str,
    body: Option<&[u8]>,
) -> Result<Option<Content>> {
    if let Some(asset) = assets::find(route).filter(|_| body.is_none()) {
        return Ok(Some(asset));
    }
    let asked = Asked {
        now: desk.now(),
        query: Query::parse(query),
    };
    let value = match (route, body) {
        ("study", None) => asked.study(),
        ("list", None) => asked.list(),
        ("state", None) => asked.state(),
        ("preview", None) => asked.at_once()?.about(),
        ("recording", None) => asked.analysed()?.about(),
        ("glance", None) => asked.at_once()?.window(&asked.query)?,
        ("window", None) => asked.analysed()?.window(&asked.query)?,
        ("row", None) => row::describe(&asked.reviewed()?.review, &asked.query)?,
        ("figures", None) => figures::at(&asked.reviewed()?.review, asked.query.number("time_s")?),
        ("csv", None) => return asked.analysed()?.csv(&asked.query).map(Some),
        ("edit", Some(body)) => edit::act(desk, &asked.now, asked.id()?, body)?,
        ("edits", Some(body)) => edit::replace(desk, &asked.now, asked.id()?, body)?,
        _ => return Ok(None),
    };
    Ok(Some(Content::new("application/json", value.to_string())))
}

struct Asked<'a> {
    now: Now,
    query: Query<'a>,
}

impl Asked<'_> {
    fn id(&self) -> Result<&str> {
        self.query.recording(&self.now.shelf.ids)
    }

    /// The recording, with whatever analysis it has so far.
    fn at_once(&self) -> Result<Shown> {
        let opened = self.now.shelf.open(self.id()?)?;
        Ok(Shown {
            edits: self.now.edits(&opened.id),
            reviewed: opened.latest(),
            opened,
        })
    }

    /// The recording, once it is analysed with its edits.
    fn analysed(&self) -> Result<Shown> {
        let mut shown = self.at_once()?;
        shown.reviewed = self.now.shelf.review(&shown.opened, &shown.edits)?;
        Ok(shown)
    }

    fn reviewed(&self) -> Result<Arc<Reviewed>> {
        let none = || Error::of("a file by itself is not analysed; open a manifest");
        self.analysed()?.reviewed.ok_or_else(none)
    }

    fn study(&self) -> Value {
        let shelf = &self.now.shelf;
        json!({
            "title": shelf.title,
            "recordings": shelf.ids,
            "editable": shelf.study().is_some(),
        })
    }

    /// Each recording, worst first. Those that are not analysed yet come last.
    fn list(&self) -> Value {
        shelf::survey(&self.now);
        let mut listed = Vec::new();
        for id in &self.now.shelf.ids {
            let edits = self.now.edits(id);
            listed.push((id, self.now.shelf.quality(id, &edits), edits.checked));
        }
        listed
            .sort_by_key(|(_, quality, _)| std::cmp::Reverse(quality.as_ref().map(|own| own.rank)));
        let entry =
            |(id, quality, checked)| json!({"id": id, "quality": quality, "checked": checked});
        listed.into_iter().map(entry).collect()
    }

    /// What the page asks for again and again, to learn of changes and of progress.
    fn state(&self) -> Value {
        let opened = self.id().ok().and_then(|id| self.now.shelf.if_open(id));
        let outlining = opened.and_then(|opened| {
            let of_derived = || opened.latest()?.outlines.progress();
            opened.outlines.progress().or_else(of_derived)
        });
        json!({
            "reloads": self.now.reloads,
            "changes": self.now.changes,
            "mistake": self.now.mistake.as_ref().map(Error::to_string),
            "outlining": outlining,
        })
    }
}

/// A recording as one request sees it.
struct Shown {
    opened: Arc<Opened>,
    reviewed: Option<Arc<Reviewed>>,
    edits: RecordingEdits,
}

impl Shown {
    fn inspection(&self) -> &Inspection {
        match &self.reviewed {
            Some(reviewed) => &reviewed.review.inspection,
            None => &self.opened.preview,
        }
    }

    /// What the page needs once for each recording, and again after each edit.
    fn about(&self) -> Value {
        let inspection = self.inspection();
        let review = self.reviewed.as_ref().map(|reviewed| &reviewed.review);
        let channel = |channel: &eupnea_formats::Channel| json!({"name": channel.name, "unit": channel.unit, "rate_hz": channel.rate_hz});
        json!({
            "duration_s": inspection.signals.duration_s(),
            "first_window_s": first_window_s(inspection),
            "channels": Vec::from_iter(inspection.signals.channels().iter().map(channel)),
            "segments": self.stated_segments(),
            "warnings": inspection.warnings,
            "edits": self.edits,
            "start": inspection.start,
            "lead": review.and_then(|review| review.guide.lead),
            "trends": review.map_or(&[][..], |review| &review.guide.trends),
            "problems": review.map(problems::all).unwrap_or_default(),
            "markers": marks::markers(inspection),
        })
    }

    /// The segments of the manifest, without those of the edits.
    fn stated_segments(&self) -> BTreeMap<&String, &[f64; 2]> {
        let is_edited = |title: &str| {
            self.edits.segments.contains_key(title)
                || self.edits.more_spans.contains_key(unnumbered(title))
        };
        let all = self.inspection().segments.iter();
        all.filter(|(title, _)| !is_edited(title)).collect()
    }

    fn window(&self, query: &Query) -> Result<Value> {
        let window = query.window()?;
        let reviewed = self.reviewed.as_deref();
        let inspection = self.inspection();
        Ok(json!({
            "traces": traces::of_window(&self.opened, reviewed, window, query.columns()?)?,
            "breaths": marks::breaths(inspection, window),
            "beats": marks::beats(inspection, window),
            "events": marks::events(inspection, window),
            "bursts": marks::bursts(inspection, window),
            "clipped": reviewed.map(|own| marks::clipped(&own.review.guide, window)).unwrap_or_default(),
        }))
    }

    fn csv(&self, query: &Query) -> Result<Content> {
        let text = csv::of_window(&self.inspection().signals, query.window()?)?;
        self.inspection().check_reads()?;
        Ok(Content::new("text/csv", text))
    }
}

fn first_window_s(inspection: &Inspection) -> f64 {
    let breaths = Rows::of(inspection, Kind::Breaths);
    let mut lengths_s: Vec<f64> = breaths
        .all()
        .map(|breath| breath.end_s - breath.time_s)
        .collect();
    lengths_s.sort_by(f64::total_cmp);
    match lengths_s.get(lengths_s.len() / 2) {
        Some(usual_s) => {
            (FIRST_WINDOW_BREATHS * usual_s).clamp(SHORTEST_FIRST_WINDOW_S, LONGEST_FIRST_WINDOW_S)
        }
        None => PLAIN_FIRST_WINDOW_S,
    }
}
