//! One recording, from its files to its tables.

pub(crate) mod agreement;
mod channels;
pub(crate) mod events;
mod feed;
pub(crate) mod rows;
mod segments;
mod signals;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use eupnea_analysis::breaths::{Breath, Breathing};
use eupnea_analysis::heart::Beat;
use eupnea_analysis::spectrum::Selection;
use eupnea_analysis::{Flag, Signal, Source, Span, reduce, reduce_all};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::channels::Channels;
use self::events::EventRow;
pub(crate) use self::feed::Feed;
pub use self::signals::Inspection;
use self::signals::Signals;
use crate::analyses::Cleaned;
use crate::error::{Error, Result, contained};
use crate::figure::Figure;
use crate::plan::{Job, Study};
use crate::table::Table;
use crate::units::{self, Quantity};

/// Ordinary breaths in the stretch that the report's traces show.
const EXCERPT_BREATHS: f64 = 8.0;

/// What one recording gives, and what the cache holds. It does not know its subject or its id.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub duration_s: f64,
    pub warnings: Vec<String>,
    pub tables: BTreeMap<String, Table>,
    /// The columns of `breaths` from which a calibration can give volumes.
    pub leads: Vec<String>,
    pub figures: Vec<Figure>,
}

/// A recording under way. Each analysis reads what earlier ones found, and adds its own.
pub(crate) struct Work<'a> {
    pub study: &'a Study,
    pub job: &'a Job,
    pub channels: Channels,
    pub segment_names: Vec<&'a str>,
    pub segments: Vec<Span>,
    /// In order, and apart.
    pub excluded: Vec<Span>,
    pub breathing: Option<Breathing>,
    /// Flow in mL/s with no offset, where the breaths have one.
    pub flow: Option<Signal>,
    pub beats: Vec<Beat>,
    /// The beats of each lead, and each cleaned muscle, so that no analysis finds them twice.
    pub leads: HashMap<String, Vec<Beat>>,
    pub muscles: HashMap<String, Arc<Cleaned>>,
    pub events: Vec<EventRow>,
    pub signals: Signals,
    pub outcome: Outcome,
    /// Each channel that has been reduced, with the gain of its feed.
    slow: HashMap<String, (Arc<Signal>, f64)>,
}

impl<'a> Work<'a> {
    fn open(study: &'a Study, job: &'a Job) -> Result<Self> {
        let mut channels = Channels::open(job)?;
        let mut warnings = std::mem::take(&mut channels.warnings);
        Ok(Self {
            study,
            job,
            segment_names: job.segments.keys().map(String::as_str).collect(),
            segments: segments::resolve(job, &channels.main, &mut warnings)?,
            excluded: Span::merged(
                job.exclude
                    .iter()
                    .map(|&[start_s, end_s]| Span::new(start_s, end_s)),
                0.0,
            ),
            outcome: Outcome {
                duration_s: channels.main.duration_s(),
                warnings,
                ..Outcome::default()
            },
            channels,
            breathing: None,
            flow: None,
            beats: Vec::new(),
            leads: HashMap::new(),
            muscles: HashMap::new(),
            events: Vec::new(),
            signals: Signals::default(),
            slow: HashMap::new(),
        })
    }

    /// Runs every analysis of the job's setup.
    pub(crate) fn run(study: &'a Study, job: &'a Job, keep_signals: bool) -> Result<Self> {
        let mut work = Self::open(study, job)?;
        work.signals.wanted = keep_signals;
        work.add_markers();
        work.reduce_together();
        for (_, analysis) in job.setup.analyses.each() {
            analysis.run(&mut work)?;
            work.channels.check()?;
        }
        agreement::score(&mut work)?;
        rows::finish(&mut work);
        Ok(work)
    }

    /// A channel in the working unit of `quantity` if its own unit is one of that, and otherwise as it is.
    pub(crate) fn feed(&self, name: &str, quantity: Option<Quantity>) -> Result<Feed> {
        let feed = self.channels.get(name)?;
        let converted = |quantity: Quantity| {
            Some(feed.scaled(units::factor(&feed.unit, quantity)?, quantity.unit()))
        };
        Ok(quantity.and_then(converted).unwrap_or_else(|| feed.clone()))
    }

    /// Channels that are added or compared, all in the unit of the first.
    pub(crate) fn alike(&self, names: &[&str], quantity: Option<Quantity>) -> Result<Vec<Feed>> {
        let mut feeds = names
            .iter()
            .map(|name| self.feed(name, quantity))
            .collect::<Result<Vec<_>>>()?;
        let Some((first, rest)) = feeds.split_first_mut() else {
            return Ok(feeds);
        };
        for feed in rest
            .iter_mut()
            .filter(|feed| !feed.unit.eq_ignore_ascii_case(&first.unit))
        {
            let ratio = units::parse(&first.unit)
                .and_then(|(quantity, factor)| Some(units::factor(&feed.unit, quantity)? / factor));
            let (file, names) = (
                &self.job.file.name,
                format!(
                    "`{}` is in `{}` and `{}` is in `{}`",
                    first.name, first.unit, feed.name, feed.unit
                ),
            );
            let unlike = || {
                Error::new(format!(
                    "{file}: {names}, so they cannot be combined; give both the same `unit`"
                ))
            };
            *feed = feed.scaled(ratio.ok_or_else(unlike)?, &first.unit);
        }
        Ok(feeds)
    }

    /// Reduces the channels that will be wanted slow, in one pass over the file.
    fn reduce_together(&mut self) {
        let uses: Vec<_> = self
            .job
            .setup
            .analyses
            .uses()
            .into_iter()
            .filter(|used| used.slow)
            .collect();
        let feeds: Vec<_> = self
            .channels
            .all()
            .filter(|feed| uses.iter().any(|used| used.reads(&feed.name)))
            .collect();
        let signals = reduce_all(
            &feeds
                .iter()
                .map(|&feed| feed as &dyn Source)
                .collect::<Vec<_>>(),
            &self.job.setup.reduce,
        );
        self.slow = feeds
            .iter()
            .zip(signals)
            .map(|(feed, signal)| (feed.name.clone(), (Arc::new(signal), feed.gain)))
            .collect();
    }

    /// A channel at the rate of breath-level work.
    pub(crate) fn slow(&mut self, feed: &Feed) -> Arc<Signal> {
        let (reduced, gain) = self
            .slow
            .entry(feed.name.clone())
            .or_insert_with(|| (Arc::new(reduce(feed, &self.job.setup.reduce)), feed.gain));
        // It may have been reduced in another unit.
        if *gain != feed.gain {
            let factor = (feed.gain / std::mem::replace(gain, feed.gain)) as f32;
            Arc::make_mut(reduced)
                .values
                .iter_mut()
                .for_each(|value| *value *= factor);
        }
        let signal = reduced.clone();
        self.add_faults(&feed.name, &signal.faults);
        signal
    }

    pub(crate) fn selection(&self) -> Selection<'_> {
        Selection {
            segments: &self.segments,
            excluded: &self.excluded,
        }
    }

    pub(crate) fn breaths(&self) -> &[Breath] {
        self.breathing
            .as_ref()
            .map_or(&[], |breathing| &breathing.breaths)
    }

    pub(crate) fn each_breath<T: Send>(
        &self,
        measure: impl Fn(&Breath) -> T + Send + Sync,
    ) -> Vec<T> {
        self.breaths()
            .par_iter()
            .with_min_len(1024)
            .map(measure)
            .collect()
    }

    /// Gives each breath its flag, if it has one.
    pub(crate) fn flag_breaths(&mut self, flags: impl IntoIterator<Item = Option<Flag>>) {
        for (breath, flag) in self
            .breathing
            .iter_mut()
            .flat_map(|breathing| &mut breathing.breaths)
            .zip(flags)
        {
            flag.into_iter()
                .for_each(|flag| breath.flags.set(flag, true));
        }
    }

    /// Adds columns to a table that has a row for each breath, beat or segment.
    pub(crate) fn join(&mut self, table: Table) {
        self.table(&table.name).join(table);
    }

    pub(crate) fn append(&mut self, table: Table) {
        self.table(&table.name).append(&table);
    }

    fn table(&mut self, name: &str) -> &mut Table {
        self.outcome
            .tables
            .entry(name.to_owned())
            .or_insert_with(|| Table::new(name, Vec::new()))
    }

    pub(crate) fn warn(
        &mut self,
        channel: &str,
        warnings: impl IntoIterator<Item = impl std::fmt::Display>,
    ) {
        for warning in warnings
            .into_iter()
            .map(|warning| format!("`{channel}`: {warning}"))
        {
            if !self.outcome.warnings.contains(&warning) {
                self.outcome.warnings.push(warning);
            }
        }
    }

    pub(crate) fn plot(&mut self, figure: Figure) {
        self.outcome
            .figures
            .extend((!figure.series.is_empty()).then_some(figure));
    }

    /// The stretch that traces show: from the first breath of the first segment.
    pub(crate) fn excerpt(&self) -> Span {
        let cycle_s = self.study.population.preset().cycle_s;
        let first_s = self
            .segments
            .iter()
            .map(|segment| segment.start_s)
            .filter(|&start_s| start_s < self.outcome.duration_s)
            .reduce(f64::min)
            .unwrap_or(0.0);
        let breath = self
            .breaths()
            .iter()
            .find(|breath| breath.onset_s >= first_s);
        let start_s = breath.map_or(first_s, |breath| (breath.onset_s - 0.2 * cycle_s).max(0.0));
        Span::new(
            start_s,
            self.outcome
                .duration_s
                .min(start_s + EXCERPT_BREATHS * cycle_s),
        )
    }
}

impl Study {
    /// Opens every recording without analysing it, and returns what would make one fail: files, channels, units and markers.
    pub fn check(&self) -> Vec<Error> {
        let check = |job: &Job| {
            Work::open(self, job)?;
            let labels = [&job.labels.breaths, &job.labels.beats, &job.labels.apnoeas];
            labels
                .into_iter()
                .flatten()
                .try_for_each(|file| agreement::read_marks(job.other(file)).map(drop))
        };
        self.jobs
            .par_iter()
            .filter_map(|job| contained(|| check(job)).err())
            .collect()
    }
}
