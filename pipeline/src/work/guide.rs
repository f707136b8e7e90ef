//! What a viewer needs to draw and to explain a recording, beyond its signals and tables.

use std::collections::BTreeMap;

use eupnea_analysis::Flag;
use eupnea_formats::Recording;

use super::opened::Opened;
use super::signals::Signals;
use crate::analyses::beats::Beats;
use crate::analyses::breaths::{BREATHING, Source, VOLUME};
use crate::engine::LoopAxis;
use crate::figure::Figure;
use crate::plan::{Job, Study};
use crate::text::same_name;

/// What a viewer needs to draw and to explain a recording. A channel is given by its place among the signals.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Guide {
    /// Rate, size and heart rate over the whole recording.
    pub trends: Vec<Figure>,
    /// Where channels are clipped, as `[start, end]` in seconds.
    pub clipped: BTreeMap<usize, Vec<[f64; 2]>>,
    /// The loops that can be drawn of a breath.
    pub loops: Vec<Loop>,
    /// The ECG lead of the beats.
    pub lead: Option<usize>,
    /// What each flag means, by its name.
    pub flag_meanings: BTreeMap<String, String>,
    /// The names of the flags that leave a breath out.
    pub exclude_flags: Vec<String>,
    /// Two onsets within this of each other are one.
    pub breath_tolerance_s: f64,
    /// Two R peaks within this of each other are one.
    pub beat_tolerance_s: f64,
}

/// One signal against another.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loop {
    /// What it is called.
    pub title: &'static str,
    /// The horizontal channel, and the vertical one.
    pub channels: [usize; 2],
}

impl Guide {
    /// `signals` starts with the recording's own channels.
    pub(super) fn new(study: &Study, job: &Job, opened: &Opened, signals: &Signals) -> Self {
        let recording = signals.recording();
        let preset = study.population.preset();
        let mut clipped = BTreeMap::new();
        for (name, spans) in &signals.clipped {
            let real = spans.iter().map(|&span| opened.timeline.real(span));
            let edges_s = real.map(|span| [span.start_s, span.end_s]).collect();
            clipped.extend(place_of(&recording, name).map(|place| (place, edges_s)));
        }
        let lead = opened.feeds_of::<Beats>().first().copied();
        let exclude_flags = job.setup.exclude_flags.iter().chain([&Flag::Excluded]);
        Self {
            trends: signals.trends.clone(),
            clipped,
            loops: loops(job, opened, &recording),
            lead: lead.and_then(|lead| place_of(&recording, &lead.name)),
            flag_meanings: flag_meanings(),
            exclude_flags: exclude_flags.map(Flag::to_string).collect(),
            breath_tolerance_s: preset.breath_tolerance_s(),
            beat_tolerance_s: preset.beat_tolerance_s(),
        }
    }
}

fn place_of(signals: &Recording, name: &str) -> Option<usize> {
    let mut channels = signals.channels().iter();
    channels.position(|channel| same_name(&channel.name, name))
}

fn loops(job: &Job, opened: &Opened, signals: &Recording) -> Vec<Loop> {
    let breaths = job.setup.analyses.breaths.as_ref();
    let source = breaths.and_then(|breaths| breaths.source());
    let derived =
        |name: &str| place_of(signals, &Signals::renamed(name)).or_else(|| place_of(signals, name));
    let place = |axis: &LoopAxis| match (axis, source?) {
        (LoopAxis::Channel(name), _) => place_of(signals, name),
        (LoopAxis::Volume, Source::Flow(_)) => derived(VOLUME),
        (LoopAxis::Flow, Source::Flow(_)) | (LoopAxis::Volume, Source::Volume(_)) => {
            derived(BREATHING)
        }
        _ => None,
    };
    let mut loops = Vec::<Loop>::new();
    for declared in opened.stages.iter().flat_map(|stage| stage.loops()) {
        if let Some(channels) = place(&declared.x)
            .zip(place(&declared.y))
            .map(<[_; 2]>::from)
            && loops.iter().all(|own| own.channels != channels)
        {
            let title = declared.title;
            loops.push(Loop { title, channels });
        }
    }
    loops
}

/// They are those of the manifest's schema.
fn flag_meanings() -> BTreeMap<String, String> {
    let schema = schemars::schema_for!(Flag);
    let each = schema.get("oneOf").and_then(|all| all.as_array());
    let meaning = |flag: &serde_json::Value| {
        let [name, meaning] = ["const", "description"].map(|key| flag[key].as_str());
        Some((name?.to_owned(), meaning?.to_owned()))
    };
    each.into_iter().flatten().filter_map(meaning).collect()
}
