//! A recording that is open, with its channels, its segments and the time that the user excluded.
//!
//! Exclusions end here. From here on they are part of each channel's valid time.

use eupnea_analysis::{Span, Spans};

use super::files::Files;
use super::segments::{self, Extent, Segment};
use crate::channels::{Channels, Feed, OpenFile, Recipes, Timeline};
use crate::engine::{Stages, Warnings, Windows};
use crate::error::Result;
use crate::plan::{Job, Study};

pub(super) struct Opened<'a> {
    study: &'a Study,
    job: &'a Job,
    pub stages: Stages<'a>,
    pub main: OpenFile,
    /// On the recording's own clock, in the order of their files.
    pub feeds: Vec<Feed>,
    /// The length of its longest file.
    pub duration_s: f64,
    pub segments: Vec<Segment>,
    pub excluded: Spans,
    pub timeline: Timeline,
    pub warnings: Warnings,
}

impl<'a> Opened<'a> {
    /// Fails if a file, a marker or a channel that is needed is missing.
    pub(super) fn new(study: &'a Study, job: &'a Job) -> Result<Self> {
        let stages = job.setup.analyses.stages();
        let mut files = Files::open(job)?;
        let feeds = open_feeds(&mut files, job, &stages)?;
        let duration_s = files.duration_s();
        let Files {
            main, mut warnings, ..
        } = files;

        let excluded: Spans = job
            .exclude
            .iter()
            .map(|&[from, to]| Span::new(from, to))
            .collect();
        if let Some(beyond) = excluded.iter().find(|span| span.start_s >= duration_s) {
            warnings.add(format!(
                "an exclusion starts at {} s of {} s; check that it is in seconds",
                beyond.start_s, duration_s as f32
            ));
        }
        let recorded = feeds
            .iter()
            .fold(Spans::default(), |all, feed| all.union(&feed.recorded()));
        let extent = Extent {
            duration_s,
            markers: main.recording.events(),
            usable: &recorded.without(&excluded),
        };
        Ok(Self {
            segments: segments::resolve(job, &extent, &mut warnings)?,
            timeline: Timeline::new(&recorded),
            study,
            job,
            stages,
            main,
            feeds,
            duration_s,
            excluded,
            warnings,
        })
    }

    /// Its channels on the working clock, up to `end_s`. Fails if an analysis cannot use one's unit.
    pub(super) fn channels_until(&self, end_s: f64) -> Result<Channels> {
        let excluded = self.timeline.working(&self.excluded);
        let working = |feed: &Feed| feed.on(&self.timeline, excluded.clone()).until(end_s);
        let reduce = self.job.setup.reduce.clone();
        let mut recipes = Recipes::new(self.study.population, self.study.mains_hz, reduce);
        self.stages.configure(&mut recipes);
        let feeds = self.feeds.iter().map(working).collect();
        let channels = Channels::new(feeds, recipes, self.timeline.clone());
        for request in self.stages.requests() {
            if channels.has(&request.channel) {
                channels
                    .feed(&request)
                    .map_err(|error| error.inside(&self.job.file.name))?;
            }
        }
        Ok(channels)
    }

    /// Its segments on the working clock.
    pub(super) fn windows(&self) -> Windows {
        let segments = || self.segments.iter();
        Windows {
            names: segments().map(|segment| segment.name.clone()).collect(),
            times: segments()
                .map(|segment| self.timeline.working(&segment.time()))
                .collect(),
        }
    }
}

/// A channel that no analysis needs may be missing, and is then left out with a warning.
fn open_feeds(files: &mut Files, job: &Job, stages: &Stages) -> Result<Vec<Feed>> {
    let requests = stages.requests();
    let is_needed = |name| {
        requests
            .iter()
            .any(|request| request.reads(name) && !request.optional)
    };
    let mut feeds = Vec::new();
    for (name, spec) in &job.setup.channels {
        match files.feed(name, spec) {
            Ok(feed) => feeds.push(feed),
            Err(error) if is_needed(name) => return Err(error),
            Err(error) => files.warnings.add(format!("`{name}` is left out: {error}")),
        }
    }
    feeds.sort_by_key(|feed| feed.index);
    Ok(feeds)
}
