//! Segments and times, as a manifest writes them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A moment of a recording.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Edge {
    Seconds(f64),
    /// A marker's label, or else `m:ss` or `h:mm:ss`.
    Text(String),
    /// A workbook's cell that holds a time of day.
    #[serde(skip_deserializing)]
    #[schemars(skip)]
    TimeCell {
        time_s: f64,
        place: String,
    },
    /// Where the recording ends.
    #[serde(skip_deserializing)]
    #[schemars(skip)]
    End,
}

/// A start and an end.
pub(crate) type Stretch = [Edge; 2];

pub(crate) fn in_seconds(edges_s: [f64; 2]) -> Stretch {
    edges_s.map(Edge::Seconds)
}

/// Ids are made from its serialised form, which must not change for the first two.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum SegmentSpec {
    #[serde(skip_deserializing)]
    #[schemars(skip)]
    Whole,
    Between(Stretch),
    Rule(Box<SegmentRule>),
}

/// A segment of many spans, or one that repeats. Give at most one of `spans`, `every_s`, `each` and `file`.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
pub(crate) struct SegmentRule {
    /// Stretches that together are one segment.
    #[schemars(length(min = 1))]
    pub spans: Option<Vec<Stretch>>,
    /// Where it starts. The default is the start of the recording.
    pub from: Option<Edge>,
    /// Where it ends. The default is the end of the recording.
    pub to: Option<Edge>,
    /// Cuts it into bins of this length. A last bin under half of it is dropped.
    #[schemars(range(min = 0.001))]
    pub every_s: Option<f64>,
    /// A marker's label, in which `*` stands for anything. A part runs from each such marker to the next.
    pub each: Option<String>,
    /// Keeps only so many seconds at the start of each part.
    #[schemars(range(min = 0.001))]
    pub first_s: Option<f64>,
    /// Keeps only so many seconds at the end of each part.
    #[schemars(range(min = 0.001))]
    pub last_s: Option<f64>,
    /// With `each`: a part is these seconds around its marker, such as `[-10, 30]`.
    pub around_s: Option<[f64; 2]>,
    /// With `each`: a part is these breaths around its marker, such as `[-5, 10]`. 0 is the breath under way.
    #[schemars(inner(range(min = -10_000, max = 10_000)))]
    pub around_breaths: Option<[i64; 2]>,
    /// A table or an EDF+ file of labelled stretches, which gives a segment for each label. It may use `{captures}`.
    pub file: Option<String>,
}

impl SegmentSpec {
    pub(crate) fn rule(&self) -> Option<&SegmentRule> {
        match self {
            Self::Rule(rule) => Some(rule),
            _ => None,
        }
    }

    /// Stretches outside which it has no time, but for the breaths or seconds around a marker.
    pub(crate) fn bounds(&self) -> Vec<Stretch> {
        match self {
            Self::Whole => vec![[Edge::Seconds(0.0), Edge::End]],
            Self::Between(stretch) => vec![stretch.clone()],
            Self::Rule(rule) => rule.spans.clone().unwrap_or_else(|| {
                let from = rule.from.clone().unwrap_or(Edge::Seconds(0.0));
                vec![[from, rule.to.clone().unwrap_or(Edge::End)]]
            }),
        }
    }
}

impl SegmentRule {
    /// Whether it gives numbered parts.
    pub(crate) fn repeats(&self) -> bool {
        self.every_s.is_some() || self.each.is_some()
    }

    pub(crate) fn is_around_markers(&self) -> bool {
        self.around_s.is_some() || self.around_breaths.is_some()
    }
}
