//! One recording as the viewer shows it.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use eupnea_analysis::Span;
use eupnea_formats::{ReadOptions, Recording};

use super::analyse::{Wanted, analyse_opened, marker_row};
use super::guide::Guide;
use super::opened::Opened;
use super::signals::Signals;
use super::tabulate::{Tabulated, event_columns, every_row};
use crate::analyses::apnoea::Apnoea;
use crate::channels::{Failure, Feed, OpenFile};
use crate::engine::DerivedSignal;
use crate::error::{Result, contained};
use crate::input::Input;
use crate::plan::{Job, SegmentColumns, Study, WHOLE_RECORDING};
use crate::segments::Segment;
use crate::table::Table;

const WITH_SIGNALS: Wanted = Wanted {
    plots: false,
    signals: true,
};

/// One recording as the viewer shows it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Inspection {
    /// Its calibrated channels, then the derived ones. A pause is a run of missing samples.
    pub signals: Recording,
    /// Its tables by name, for the whole recording, without the columns that depend on the subject.
    pub tables: BTreeMap<String, Table>,
    /// Its segments, each `[start, end]` in seconds. A part or a further span has an entry of its own.
    pub segments: BTreeMap<String, [f64; 2]>,
    /// What is odd about it.
    pub warnings: Vec<String>,
    /// When it started, in ISO 8601, if its file says.
    pub start: Option<String>,
    failure: Failure,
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
        let mut feeds = Vec::new();
        for (index, channel) in file.recording.channels().iter().enumerate() {
            feeds.push(Feed::new(&channel.name, file.clone(), index)?);
        }
        Ok(Self::unanalysed(&file, &feeds))
    }

    fn unanalysed(file: &OpenFile, feeds: &[Feed]) -> Self {
        let markers: Vec<_> = file.recording.events().iter().map(marker_row).collect();
        let events = event_columns(&markers);
        let signals = Signals::new(file.failure.clone()).after(feeds.iter().map(as_signal));
        Self {
            signals: signals.recording(),
            tables: BTreeMap::from([(events.name.clone(), events)]),
            segments: BTreeMap::new(),
            warnings: file.recording.warnings().to_vec(),
            start: file.recording.start().map(str::to_owned),
            failure: file.failure.clone(),
        }
    }

    fn analysed(opened: &Opened, signals: &Signals, tabulated: &Tabulated) -> Self {
        let mut tables = tabulated.tables.clone();
        for table in tables.values_mut() {
            table.settle();
        }
        Self {
            signals: signals.recording(),
            tables,
            segments: titled_spans(&opened.segments),
            warnings: tabulated.warnings.clone(),
            ..Self::unanalysed(&opened.main, &[])
        }
    }

    /// Fails if any read of its `signals` has. Such a read gives missing samples, which are no gap of the recording.
    pub fn check_reads(&self) -> Result<()> {
        self.failure.check()
    }
}

impl Study {
    /// One recording's calibrated channels and its markers, at once and with no analysis.
    pub fn preview(&self, id: &str) -> Result<Inspection> {
        let job = self.job(id)?.without_edits();
        contained(|| {
            let opened = Opened::new(self, &job)?;
            Ok(Inspection::unanalysed(&opened.main, &opened.feeds))
        })
    }

    /// Analyses one recording as the manifest has it, without its [`Edits`](crate::Edits), and keeps its signals.
    ///
    /// The whole recording is one segment, unless `apnoea` takes sleep or arousals from the segments.
    pub fn inspect(&self, id: &str) -> Result<Inspection> {
        let job = self.job(id)?.without_edits();
        let apnoea = job.setup.analyses.apnoea.as_ref();
        if apnoea.is_some_and(Apnoea::reads_segments) {
            return contained(|| Ok(inspect_as_run(self, &job)?.inspection));
        }
        contained(|| self.inspect_as_one_segment(&job))
    }

    fn inspect_as_one_segment(&self, job: &Job) -> Result<Inspection> {
        let mut opened = Opened::new(self, job)?;
        opened.count_breaths()?;
        let whole = [Span::new(0.0, opened.duration_s)];
        let whole = Segment::new(WHOLE_RECORDING, &whole, opened.duration_s);
        let stated = std::mem::replace(&mut opened.segments, vec![whole]);
        let (outcome, derived) = analyse_opened(&opened, self, job, WITH_SIGNALS)?;
        opened.segments = stated;
        let signals = derived.after(opened.feeds.iter().map(as_signal));
        let tabulated =
            Tabulated::new(outcome, &job.setup.exclude_flags, SegmentColumns::default());
        Ok(Inspection::analysed(&opened, &signals, &tabulated))
    }
}

/// A job, analysed just as a run does it.
pub(crate) struct Inspected {
    pub inspection: Inspection,
    pub tabulated: Tabulated,
    pub guide: Guide,
}

pub(crate) fn inspect_as_run(study: &Study, job: &Job) -> Result<Inspected> {
    let mut opened = Opened::new(study, job)?;
    opened.count_breaths()?;
    let (outcome, derived) = analyse_opened(&opened, study, job, WITH_SIGNALS)?;
    let signals = derived.after(opened.feeds.iter().map(as_signal));
    let whole_tables = every_row(&outcome.rows, &job.setup.exclude_flags);
    let tabulated = Tabulated::new(outcome, &job.setup.exclude_flags, study.segment_columns);
    let mut inspection = Inspection::analysed(&opened, &signals, &tabulated);
    for table in whole_tables {
        inspection.tables.insert(table.name.clone(), table);
    }
    Ok(Inspected {
        guide: Guide::new(study, job, &opened, &signals),
        inspection,
        tabulated,
    })
}

/// The second and later spans of one segment are numbered, as in `sleep N2 (3)`.
fn titled_spans(segments: &[Segment]) -> BTreeMap<String, [f64; 2]> {
    let mut titled = BTreeMap::new();
    for segment in segments {
        titled.insert(segment.title(), [segment.span.start_s, segment.span.end_s]);
        for (index, span) in segment.spans().enumerate() {
            let title = match index {
                0 => segment.title(),
                _ => format!("{} ({})", segment.title(), index + 1),
            };
            titled.insert(title, [span.start_s, span.end_s]);
        }
    }
    titled
}
