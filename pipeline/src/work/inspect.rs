//! One recording as the viewer shows it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use eupnea_analysis::Span;
use eupnea_formats::{ReadOptions, Recording};

use super::analyse::{Wanted, analyse_opened, marker_row};
use super::opened::Opened;
use super::signals::Signals;
use super::tabulate::{Tabulated, event_columns};
use crate::channels::{Failure, Feed, OpenFile};
use crate::engine::DerivedSignal;
use crate::error::{Result, contained};
use crate::input::Input;
use crate::plan::{Job, SegmentColumns, Study, WHOLE_RECORDING};
use crate::segments::Segment;
use crate::table::Table;

/// One recording as the viewer shows it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inspection {
    /// Its calibrated channels, then the derived ones. A pause is a run of missing samples.
    pub signals: Recording,
    /// Its tables by name, for the whole recording, without the columns that depend on the subject.
    pub tables: BTreeMap<String, Table>,
    /// The manifest's segments, each `[start, end]` in seconds. A part or a further span has an entry of its own.
    pub segments: BTreeMap<String, [f64; 2]>,
    /// What is odd about it.
    pub warnings: Vec<String>,
}

fn as_signal(feed: &Feed) -> DerivedSignal {
    DerivedSignal::new(&feed.name, &feed.unit, Arc::new(feed.clone()))
}

impl Inspection {
    /// A file by itself: its channels as they are, and its markers as `events`.
    pub fn of_file(path: &Path, read: &ReadOptions) -> Result<Self> {
        let file = OpenFile {
            input: Input {
                path: path.to_owned(),
                name: path.display().to_string(),
            },
            recording: Arc::new(eupnea_formats::open_with(path, read)?),
            failure: Failure::default(),
        };
        let mut channels = Vec::new();
        for (index, channel) in file.recording.channels().iter().enumerate() {
            channels.push(as_signal(&Feed::new(&channel.name, file.clone(), index)?));
        }
        let markers: Vec<_> = file.recording.events().iter().map(marker_row).collect();
        let events = event_columns(&markers);
        Ok(Self {
            signals: Signals::new(file.failure).after(channels).recording(),
            tables: BTreeMap::from([(events.name.clone(), events)]),
            segments: BTreeMap::new(),
            warnings: file.recording.warnings().to_vec(),
        })
    }
}

impl Study {
    /// Analyses one recording as the manifest has it, without its [`Edits`](crate::Edits), and keeps its signals.
    pub fn inspect(&self, id: &str) -> Result<Inspection> {
        let job = self.job(id)?.without_edits();
        contained(|| self.inspect_job(&job))
    }

    fn inspect_job(&self, job: &Job) -> Result<Inspection> {
        let mut opened = Opened::new(self, job)?;
        opened.count_breaths()?;
        let whole = Segment::new(
            WHOLE_RECORDING,
            &[Span::new(0.0, opened.duration_s)],
            opened.duration_s,
        );
        let stated = std::mem::replace(&mut opened.segments, vec![whole]);
        let wanted = Wanted {
            plots: false,
            signals: true,
        };
        let (outcome, signals) = analyse_opened(&opened, self, job, wanted)?;
        let Tabulated {
            mut tables,
            warnings,
            ..
        } = Tabulated::new(outcome, &job.setup.exclude_flags, SegmentColumns::default());
        for table in tables.values_mut() {
            table.settle();
        }
        Ok(Inspection {
            signals: signals
                .after(opened.feeds.iter().map(as_signal))
                .recording(),
            tables,
            segments: stated.iter().flat_map(titled_spans).collect(),
            warnings,
        })
    }
}

/// The second and later spans of one segment are numbered, as in `sleep N2 (3)`.
fn titled_spans(segment: &Segment) -> Vec<(String, [f64; 2])> {
    let mut titled = vec![(segment.title(), [segment.span.start_s, segment.span.end_s])];
    for (index, span) in segment.spans().enumerate() {
        let edges_s = [span.start_s, span.end_s];
        match index {
            0 => titled[0].1 = edges_s,
            _ => titled.push((format!("{} ({})", segment.title(), index + 1), edges_s)),
        }
    }
    titled
}
