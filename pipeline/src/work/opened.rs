//! A recording that is open, with its channels, its segments and the time that the user excluded.
//!
//! Exclusions end here. From here on they are part of each channel's valid time.

use eupnea_analysis::{Span, Spans};
use eupnea_formats::Recording;

use super::corrections;
use super::files::Files;
use crate::analyses::breaths::Breaths;
use crate::channels::{Channels, Feed, OpenFile, Recipes, Request, Timeline, View};
use crate::engine::{Keyed, Stages, Warnings, Windows};
use crate::error::{Error, Result};
use crate::plan::{Job, Study};
use crate::segments::{self, BreathOrder, Markers, Segment};
use crate::text::same_name;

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
    /// If there is any, only the breaths and beats that start in it count.
    pub included: Option<Spans>,
    pub timeline: Timeline,
    pub warnings: Warnings,
}

impl<'a> Opened<'a> {
    /// Fails if a file, a marker or a channel that is needed is missing.
    pub(super) fn new(study: &'a Study, job: &'a Job) -> Result<Self> {
        let stages = job.setup.analyses.stages();
        let mut files = Files::open(job, &study.stop)?;
        let feeds = open_feeds(&mut files, job, &stages)?;
        let duration_s = files.duration_s();
        let Files {
            main, mut warnings, ..
        } = files;

        let markers = Markers::new(main.recording.events(), duration_s);
        let spans = |key: &str, stretches| {
            markers
                .spans(stretches)
                .map_err(|error| error.inside(key).inside(&job.file.name))
        };
        let excluded = spans("`exclude`", &job.exclude)?;
        let included = job
            .include
            .as_ref()
            .map(|stretches| spans("`include`", stretches))
            .transpose()?;
        if let Some(beyond) = excluded.iter().find(|span| span.start_s >= duration_s) {
            warnings.add(format!(
                "an exclusion starts at {} s of {} s; check that it is in seconds",
                beyond.start_s, duration_s as f32
            ));
        }
        let recorded = feeds
            .iter()
            .fold(Spans::default(), |all, feed| all.union(&feed.recorded()));
        let usable = recorded.without(&excluded);
        if included
            .as_ref()
            .is_some_and(|time| time.intersection(&usable).is_empty())
        {
            warnings.add("none of `include` is recorded and not excluded, so nothing counts; check its times");
        }
        let segments = lay_out(job, &main.recording, &markers, &mut warnings)
            .map_err(|error| error.inside(&job.file.name))?;
        segments::warn_of_short(&segments, &usable, duration_s, &mut warnings);
        Ok(Self {
            segments,
            included,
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
        let view = View {
            timeline: &self.timeline,
            excluded: self.timeline.working(&self.excluded),
            end_s,
        };
        let reduce = self.job.setup.reduce.clone();
        let mut recipes = Recipes::new(self.study.population, self.study.mains_hz, reduce);
        self.stages.configure(&mut recipes);
        corrections::hand_over(&self.job.edits, &self.timeline, &mut recipes);
        recipes.covariates = self.job.covariates.clone();
        let last_s = self.timeline.working_s(self.duration_s);
        recipes.unseen = (end_s < last_s).then(|| Span::new(end_s, last_s));
        let feeds = self.feeds.iter().map(|feed| feed.in_view(&view)).collect();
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

    /// Gives the segments that are counted in breaths their times, for which it finds the breaths.
    pub(super) fn count_breaths(&mut self) -> Result<()> {
        if !self.segments.iter().any(Segment::awaits_breaths) {
            return Ok(());
        }
        let channels = self.channels_until(f64::INFINITY)?;
        let products = self
            .stages
            .only::<Breaths>()
            .run(&channels, &Windows::default());
        self.main.failure.check()?;
        let in_file = |error: Error| error.inside(&self.job.file.name);
        let found = products.map_err(in_file)?.of::<Breaths>();
        let breaths = found.iter().flat_map(|found| found.breaths());
        let spans: Vec<_> = breaths
            .map(|breath| self.timeline.real(breath.span()))
            .collect();
        BreathOrder::new(&spans).place(&mut self.segments, &mut self.warnings);
        segments::check_coverage(&self.segments, self.duration_s).map_err(in_file)
    }

    /// The channels that one of its analyses reads, on the recording's own clock.
    pub(super) fn feeds_of<A: Keyed>(&self) -> Vec<&Feed> {
        let requests = self.stages.only::<A>().requests();
        let feed = |request| {
            self.feeds
                .iter()
                .find(|feed| Request::reads(request, &feed.name))
        };
        requests.iter().filter_map(feed).collect()
    }

    /// The part of a segment that `include` leaves.
    pub(super) fn included_time(&self, segment: &Segment) -> Spans {
        match &self.included {
            Some(included) => segment.time().intersection(included),
            None => segment.time(),
        }
    }

    /// Its segments on the working clock.
    pub(super) fn windows(&self) -> Windows {
        let working = |segment| self.timeline.working(&self.included_time(segment));
        Windows {
            names: self.segments.iter().map(Segment::title).collect(),
            times: self.segments.iter().map(working).collect(),
            segments: self.segments.iter().map(|own| own.name.clone()).collect(),
            labels: self.segments.iter().map(|own| own.label.clone()).collect(),
        }
    }
}

/// Each of a job's segments, in the order of their names and parts.
fn lay_out(
    job: &Job,
    recording: &Recording,
    markers: &Markers,
    warnings: &mut Warnings,
) -> Result<Vec<Segment>> {
    let mut all = Vec::new();
    for (name, spec) in &job.segments {
        let file = spec.rule().and_then(|rule| rule.file.as_ref());
        let labelled = file.map_or(Ok(Vec::new()), |file| {
            segments::read_labelled(job.other(file), &job.file, recording)
        });
        let own = labelled
            .and_then(|labelled| segments::lay_out(name, spec, markers, &labelled, warnings));
        all.extend(own.map_err(|error| error.inside(format!("segment `{name}`")))?);
    }
    segments::check_coverage(&all, markers.duration_s)?;
    Ok(all)
}

/// A channel that no analysis needs may be missing, and is then left out with a warning.
fn open_feeds(files: &mut Files, job: &Job, stages: &Stages) -> Result<Vec<Feed>> {
    let requests = stages.requests();
    let is_needed = |name: &String| {
        let gives_marks = job.labels.channels().any(|own| same_name(own, name));
        gives_marks
            || requests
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
