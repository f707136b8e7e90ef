//! The segments that one rule gives: spans, bins, stages, windows around markers, or labels.

use std::collections::BTreeMap;

use eupnea_analysis::Span;
use eupnea_formats::Event;

use super::markers::END_SLACK_S;
use super::{Anchor, Labelled, Markers, Segment};
use crate::engine::Warnings;
use crate::error::{Error, Result};
use crate::manifest::{Edge, SegmentRule, SegmentSpec};
use crate::text::natural_order;

/// A day in bins of a second. Each has a row in `segments` and `subjects`, which are held in memory.
const MOST_PARTS: usize = 100_000;
/// A breath has a row for each segment that holds it, so together they may cover a recording only so many times.
const MOST_COVERAGE: f64 = 200.0;
/// A last bin is kept if it has this share of its length.
const LEAST_BIN_SHARE: f64 = 0.5;

/// The segments of one name. `labelled` is what the rule's `file` holds, if it has one.
pub(crate) fn lay_out(
    name: &str,
    spec: &SegmentSpec,
    markers: &Markers,
    labelled: &[Labelled],
    warnings: &mut Warnings,
) -> Result<Vec<Segment>> {
    let bounds = spec.bounds();
    let spans: Vec<Span> = bounds
        .iter()
        .map(|stretch| markers.span(stretch))
        .collect::<Result<_>>()?;
    let (Some(rule), &[span]) = (spec.rule(), spans.as_slice()) else {
        // This fails for an empty one among several, which would pass unseen.
        if bounds.len() > 1 {
            markers.spans(&bounds)?;
        }
        return Ok(vec![Segment::new(name, &spans, markers.duration_s)]);
    };
    let mut layout = Layout {
        name,
        rule,
        markers,
        span,
        short: Vec::new(),
    };
    let segments = if let Some(pattern) = &rule.each {
        layout.at_markers(&markers.each(pattern, span)?)?
    } else if let Some(length_s) = rule.every_s {
        layout.bins(length_s)?
    } else if rule.file.is_some() {
        layout.by_label(labelled)?
    } else {
        vec![layout.part(None, None, span)]
    };
    warnings.about_windows(
        &layout.short,
        "it is shorter than its `first_s` or `last_s`, so all of it is used",
    );
    Ok(segments)
}

/// Fails if the segments overlap so much that their rows might not fit in memory.
pub(crate) fn check_coverage(segments: &[Segment], duration_s: f64) -> Result<()> {
    let around_markers = segments.iter().filter(|segment| segment.anchor.is_some());
    let times = around_markers.map(Segment::duration_s).sum::<f64>() / duration_s;
    if times > MOST_COVERAGE {
        let cause = format!(
            "the segments around markers cover it {times:.0} times, and the limit is {MOST_COVERAGE}"
        );
        return Err(Error::input(
            "",
            cause,
            "narrow them, or choose fewer markers",
        ));
    }
    Ok(())
}

fn check_count(parts: f64) -> Result<()> {
    if parts > MOST_PARTS as f64 {
        let cause = format!("it has {parts} parts, and the limit is {MOST_PARTS}");
        return Err(Error::input(
            "",
            cause,
            "make them longer, or narrow it with `from` and `to`",
        ));
    }
    Ok(())
}

struct Layout<'a> {
    name: &'a str,
    rule: &'a SegmentRule,
    markers: &'a Markers,
    /// From the rule's `from` to its `to`.
    span: Span,
    /// The titles of the parts that are shorter than what is to be kept of them.
    short: Vec<String>,
}

impl Layout<'_> {
    /// What `first_s` or `last_s` keeps of `whole`.
    fn part(&mut self, part: Option<usize>, label: Option<&str>, whole: Span) -> Segment {
        let start_s = whole.start_s;
        let end_s = whole.end_s.min(self.markers.duration_s).max(start_s);
        let kept = match (self.rule.first_s, self.rule.last_s) {
            (Some(first_s), _) => Span::new(start_s, end_s.min(start_s + first_s)),
            (_, Some(last_s)) => Span::new(start_s.max(end_s - last_s), end_s),
            (None, None) => whole,
        };
        let segment = Segment {
            part,
            label: label.map(str::to_owned),
            ..Segment::new(self.name, &[kept], self.markers.duration_s)
        };
        let wanted_s = self.rule.first_s.or(self.rule.last_s).unwrap_or(0.0);
        if kept.duration_s() + END_SLACK_S < wanted_s {
            self.short.push(segment.title());
        }
        segment
    }

    fn bins(&mut self, length_s: f64) -> Result<Vec<Segment>> {
        let Span { start_s, end_s } = self.span;
        let recorded_s = end_s.min(self.markers.duration_s) - start_s;
        let count = (recorded_s / length_s + (1.0 - LEAST_BIN_SHARE)).floor();
        if count < 1.0 {
            let cause = format!(
                "it lasts {} s, which is under half a bin",
                recorded_s.max(0.0) as f32
            );
            return Err(Error::input("", cause, "check `from`, `to` and `every_s`"));
        }
        check_count(count)?;
        let label = match &self.rule.from {
            Some(Edge::Text(label)) if self.markers.has(label) => Some(label.as_str()),
            _ => None,
        };
        let edge_s = |bin: usize| start_s + (bin as f64 * length_s).min(recorded_s);
        let mut bins = Vec::new();
        for bin in 0..count as usize {
            let whole = Span::new(edge_s(bin), edge_s(bin + 1));
            bins.push(self.part(Some(bin + 1), label, whole));
        }
        Ok(bins)
    }

    fn at_markers(&mut self, chosen: &[&Event]) -> Result<Vec<Segment>> {
        check_count(chosen.len() as f64)?;
        let mut segments = Vec::new();
        for (index, marker) in chosen.iter().enumerate() {
            let marker_s = marker.time_s;
            let next_s = chosen
                .get(index + 1)
                .map_or(self.span.end_s, |next| next.time_s);
            let whole = match self.rule.around_s {
                Some([before_s, after_s]) => Span::new(marker_s + before_s, marker_s + after_s),
                None if self.rule.around_breaths.is_some() => Span::new(marker_s, marker_s),
                None => Span::new(marker_s, next_s),
            };
            let mut segment = self.part(Some(index + 1), Some(marker.label.trim()), whole);
            segment.anchor = self.rule.is_around_markers().then_some(Anchor {
                marker_s,
                breaths: self.rule.around_breaths,
            });
            segments.push(segment);
        }
        Ok(segments)
    }

    fn by_label(&self, labelled: &[Labelled]) -> Result<Vec<Segment>> {
        let mut by_label = BTreeMap::<&str, Vec<Span>>::new();
        for Labelled { label, span } in labelled {
            let inside = Span::new(
                span.start_s.max(self.span.start_s),
                span.end_s.min(self.span.end_s),
            );
            if inside.duration_s() > 0.0 {
                by_label.entry(label).or_default().push(inside);
            }
        }
        if by_label.is_empty() {
            let cause = "none of the labelled stretches lies in the recording";
            return Err(Error::input(
                "",
                cause,
                "check that their times are seconds from its start",
            ));
        }
        check_count(by_label.len() as f64)?;
        let mut by_label = Vec::from_iter(by_label);
        by_label.sort_by(|(a, _), (b, _)| natural_order(a, b));
        let segment = |(label, spans): (&str, Vec<Span>)| Segment {
            label: Some(label.to_owned()),
            ..Segment::new(self.name, &spans, self.markers.duration_s)
        };
        Ok(by_label.into_iter().map(segment).collect())
    }
}
