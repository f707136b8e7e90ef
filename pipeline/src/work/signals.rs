//! A recording's calibrated and derived signals, for saving and for the viewer.

use std::collections::BTreeMap;
use std::sync::Arc;

use eupnea_analysis::{Signal, Source};
use eupnea_formats::{Channel, Recording, SampleSource};

use super::Work;
use super::events::event_columns;
use super::feed::{Failure, Feed};
use crate::error::{Result, contained};
use crate::plan::{Input, Job, Study};
use crate::table::Table;

type Shared = Arc<dyn Source + Send>;

/// Signals by name, each with its unit. They are computed as they are read.
#[derive(Default)]
pub(crate) struct Signals {
    pub(super) wanted: bool,
    list: Vec<(String, String, Shared)>,
}

impl Signals {
    pub(crate) fn add(&mut self, name: String, unit: &str, source: Shared) {
        if self.wanted && self.list.iter().all(|(own, ..)| *own != name) {
            self.list.push((name, unit.to_owned(), source));
        }
    }

    pub(crate) fn add_copy(&mut self, name: &str, unit: &str, signal: &Signal) {
        if self.wanted {
            self.add(name.to_owned(), unit, Arc::new(signal.clone()));
        }
    }

    pub(crate) fn recording(&self) -> Recording {
        let channel = |(name, unit, source): &(String, String, Shared)| {
            let mut channel = Channel::new(name, unit, source.rate_hz(), source.samples());
            channel.time_offset_s = source.start_s();
            channel
        };
        Recording::from_source(
            self.list.iter().map(channel).collect(),
            Sources(self.list.iter().map(|signal| signal.2.clone()).collect()),
        )
    }
}

struct Sources(Vec<Shared>);

impl SampleSource for Sources {
    fn read(&self, channel: usize, start: usize, out: &mut [f64]) -> eupnea_formats::Result<()> {
        let mut values = vec![f32::NAN; out.len()];
        self.0[channel].read(start, &mut values);
        out.iter_mut()
            .zip(values)
            .for_each(|(out, value)| *out = value.into());
        Ok(())
    }
}

/// One recording as the viewer shows it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inspection {
    /// Its calibrated channels, then the derived ones. A pause is a run of missing samples.
    pub signals: Recording,
    /// Its tables by name, for the whole recording, without the columns that depend on the subject.
    pub tables: BTreeMap<String, Table>,
    /// The manifest's segments, each `[start, end]` in seconds.
    pub segments: BTreeMap<String, [f64; 2]>,
    /// What is odd about it.
    pub warnings: Vec<String>,
}

impl Inspection {
    /// A file by itself: its channels as they are, and its markers as `events`.
    pub fn of_file(path: &std::path::Path, read: &eupnea_formats::ReadOptions) -> Result<Self> {
        let (recording, input) = (
            Arc::new(eupnea_formats::open_with(path, read)?),
            Input {
                path: path.to_owned(),
                name: path.display().to_string(),
            },
        );
        let mut signals = Signals {
            wanted: true,
            list: Vec::new(),
        };
        for (index, channel) in recording.channels().iter().enumerate() {
            let feed = Feed::new(
                &channel.name,
                &input,
                recording.clone(),
                index,
                Failure::default(),
            )?;
            signals
                .list
                .push((channel.name.clone(), channel.unit.clone(), Arc::new(feed)));
        }
        let markers: Vec<_> = recording
            .events()
            .iter()
            .map(super::events::EventRow::of_marker)
            .collect();
        let tables = BTreeMap::from([("events".to_owned(), event_columns(&markers))]);
        Ok(Self {
            signals: signals.recording(),
            tables,
            segments: BTreeMap::new(),
            warnings: recording.warnings().to_vec(),
        })
    }
}

impl Study {
    /// Analyses one recording as the manifest has it, without its [`Edits`](crate::Edits), and keeps its signals.
    pub fn inspect(&self, id: &str) -> Result<Inspection> {
        let mut stated = self.job(id)?.clone();
        stated
            .exclude
            .truncate(stated.exclude.len() - stated.edits.exclude.len());
        stated
            .segments
            .retain(|name, _| !stated.edits.segments.contains_key(name));
        let whole = Job {
            segments: [("all".to_owned(), None)].into(),
            ..stated.clone()
        };
        let work = contained(|| Work::run(self, &whole, true))?;
        let spans = super::segments::resolve(&stated, &work.channels.main, &mut Vec::new())?;
        let segments = stated
            .segments
            .into_keys()
            .zip(spans)
            .map(|(name, span)| (name, [span.start_s, span.end_s]))
            .collect();
        let mut signals = Signals {
            wanted: true,
            list: Vec::new(),
        };
        work.channels
            .all()
            .for_each(|feed| signals.add(feed.name.clone(), &feed.unit, Arc::new(feed.clone())));
        signals.list.extend(work.signals.list);
        Ok(Inspection {
            signals: signals.recording(),
            tables: work.outcome.tables,
            segments,
            warnings: work.outcome.warnings,
        })
    }
}
