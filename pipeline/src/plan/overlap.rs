//! A file that is pooled with itself: two jobs count the same time in one row of `subjects`.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use super::job::{Job, Setups};
use super::markers::Markers;
use super::repeats;
use super::warnings::first_few;
use crate::error::{Error, contained};
use crate::manifest::{Edge, Setup};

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
pub(super) fn warnings(setups: &Setups, jobs: &[Job]) -> Vec<String> {
    let measures: HashMap<&str, Vec<Measure>> = setups
        .iter()
        .map(|(name, setup)| (name.as_str(), measures_of(setup)))
        .collect();
    let warnings = repeats::groups(jobs)
        .iter()
        .filter_map(|group| first_overlap(group, &measures))
        .collect();
    first_few(warnings)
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
fn first_overlap(group: &[&Job], measures: &HashMap<&str, Vec<Measure>>) -> Option<String> {
    let mut pools: BTreeMap<Pool, Vec<&Job>> = BTreeMap::new();
    for &job in group {
        for measure in measures.get(job.setup_name.as_str()).into_iter().flatten() {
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
            .filter_map(|&job| clock.stretch(job, pool.segment))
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
    /// `None` if the segment is empty or lacks its marker, so that the job counts nothing in it.
    fn stretch<'a>(&mut self, job: &'a Job, segment: &str) -> Option<Stretch<'a>> {
        let Some([start, end]) = job.segments.get(segment)? else {
            return Some(Stretch {
                job,
                start_s: 0.0,
                end_s: f64::INFINITY,
            });
        };
        let start_s = self.time_s(job, start, f64::NEG_INFINITY)?.max(0.0);
        let end_s = self.time_s(job, end, start_s)?;
        (start_s < end_s).then_some(Stretch {
            job,
            start_s,
            end_s,
        })
    }

    fn time_s(&mut self, job: &Job, edge: &Edge, after_s: f64) -> Option<f64> {
        if let Edge::Seconds(time_s) = edge {
            return Some(*time_s);
        }
        let markers = self.markers.entry(job.setup_name.clone());
        markers
            .or_insert_with(|| read_markers(job))
            .time_s(edge, after_s)
    }
}

/// A file that cannot be opened has none. Its failure is reported when it is analysed.
fn read_markers(job: &Job) -> Markers {
    let open = || eupnea_formats::open_with(&job.file.path, &job.setup.read).map_err(Error::from);
    let recording = contained(open);
    recording
        .map(|own| Markers::new(own.events()))
        .unwrap_or_default()
}
