//! A file that is pooled with itself: two jobs count the same time in one row of `subjects`.

use std::collections::{BTreeMap, HashMap};

use eupnea_analysis::{Span, Spans};
use serde_json::{Value, json};

use super::job::Job;
use super::warnings::first_few;
use super::{paths, repeats};
use crate::error::contained;
use crate::manifest::{Edge, SegmentSpec, Setup};
use crate::segments::Markers;

/// What a set of columns comes from. Setups with no measure in common fill different columns.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Measure {
    analysis: String,
    /// For an analysis that gives each of its `channels` columns of its own.
    channel: Option<String>,
}

/// Jobs of one subject and condition that have the same `Pool` are summed or averaged together.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pool<'a> {
    segment: &'a str,
    measure: &'a Measure,
}

/// The time that one job gives to a segment. It is not empty.
struct Stretch<'a> {
    job: &'a Job,
    start_s: f64,
    end_s: f64,
}

/// A warning for each file that is pooled with itself. The jobs are in the study's order.
pub(super) fn warnings(jobs: &[Job]) -> Vec<String> {
    let groups = repeats::groups(jobs);
    let overlaps = groups.iter().filter_map(|group| first_overlap(group));
    let pools = jobs.chunk_by(Job::pools_with);
    first_few(
        overlaps
            .chain(pools.filter_map(joined_and_listed))
            .collect(),
    )
}

/// A warning if a later part of a joined recording is also a recording of its own in the same `pool`.
fn joined_and_listed(pool: &[Job]) -> Option<String> {
    let mut joined = HashMap::new();
    for job in pool {
        joined.extend(
            job.later_files
                .iter()
                .map(|part| (paths::identity(&part.path), job)),
        );
    }
    if joined.is_empty() {
        return None;
    }
    pool.iter().find_map(|job| {
        let whole = joined.get(&paths::identity(&job.file.path))?;
        Some(format!(
            "`{}` is pooled with itself: it is the recording `{}`, and a part of `{}`; \
             remove its own entry, and change the joined recording with `overrides`",
            job.file.name, job.id, whole.id
        ))
    })
}

fn measures_of(setup: &Setup) -> Vec<Measure> {
    let analyses = json!(setup.analyses);
    let mut measures = Vec::new();
    for (analysis, settings) in analyses.as_object().into_iter().flatten() {
        let of_channel = |channel: Option<&str>| Measure {
            analysis: analysis.clone(),
            channel: channel.map(str::to_lowercase),
        };
        match &settings["channels"] {
            Value::Array(channels) => {
                measures.extend(channels.iter().map(|name| of_channel(name.as_str())));
            }
            _ => measures.push(of_channel(None)),
        }
    }
    measures
}

/// A warning for the first time that two of the jobs of one file both count.
fn first_overlap(group: &[&Job]) -> Option<String> {
    let measures: Vec<_> = group.iter().map(|job| measures_of(&job.setup)).collect();
    let mut pools: BTreeMap<Pool, Vec<&Job>> = BTreeMap::new();
    for (&job, measures) in group.iter().zip(&measures) {
        for measure in measures {
            for segment in job.segments.keys() {
                let pool = Pool { segment, measure };
                pools.entry(pool).or_default().push(job);
            }
        }
    }

    let mut clock = Clock::default();
    for (pool, jobs) in pools.iter().filter(|(_, jobs)| jobs.len() > 1) {
        let mut stretches: Vec<Stretch> = jobs
            .iter()
            .flat_map(|&job| clock.stretches(job, pool.segment))
            .collect();
        // In this order, if any two overlap then two neighbours do.
        stretches.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        for (earlier, later) in stretches.iter().zip(stretches.iter().skip(1)) {
            if later.start_s < earlier.end_s {
                return Some(warning(earlier.job, later.job, pool.segment));
            }
        }
    }
    None
}

fn warning(first: &Job, second: &Job, segment: &str) -> String {
    format!(
        "`{}` is pooled with itself: the recordings `{}` (setup `{}`) and `{}` (setup `{}`) \
         count the same time in the segment `{segment}` of subject `{}`; \
         remove one entry, narrow its pattern, or give the two different conditions",
        first.file.name, first.id, first.setup_name, second.id, second.setup_name, first.subject
    )
}

/// Turns the edges of one file's segments into times. It opens the file only for a marker.
#[derive(Default)]
struct Clock {
    /// By the name of the setup, whose `read` can change the times.
    markers: HashMap<String, Markers>,
}

impl Clock {
    /// What a job counts of a segment. A stretch that lacks its marker counts nothing.
    fn stretches<'a>(&mut self, job: &'a Job, segment: &str) -> Vec<Stretch<'a>> {
        let bounds = job
            .segments
            .get(segment)
            .map(SegmentSpec::bounds)
            .unwrap_or_default();
        let mut stated = bounds.iter().chain(job.include.iter().flatten()).flatten();
        let no_markers = Markers::new(&[], f64::INFINITY);
        let markers = if stated.any(|edge| matches!(edge, Edge::Text(_))) {
            self.markers
                .entry(job.setup_name.clone())
                .or_insert_with(|| read_markers(job))
        } else {
            &no_markers
        };
        let mut time: Spans = bounds
            .iter()
            .filter_map(|stretch| markers.span(stretch).ok())
            .collect();
        if let Some(include) = &job.include {
            time = time.intersection(&markers.spans(include).unwrap_or_default());
        }
        time.iter()
            .map(|Span { start_s, end_s }| Stretch {
                job,
                start_s,
                end_s,
            })
            .collect()
    }
}

/// A file that cannot be opened has none. Its failure is reported when it is analysed.
fn read_markers(job: &Job) -> Markers {
    let recording = contained(|| job.open());
    Markers::new(
        recording.as_ref().map_or(&[], |own| own.events()),
        f64::INFINITY,
    )
}
