//! The channels of one recording, and the memory of what has been derived from them.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use eupnea_analysis::apnoea::ApnoeaSettings;
use eupnea_analysis::heart::{self, BeatSettings, Beats};
use eupnea_analysis::levels::moves_in_steps;
use eupnea_analysis::muscle::{Activity, EcgRemoval, EmgSettings, Muscle};
use eupnea_analysis::oximetry::{self, OximetrySettings};
use eupnea_analysis::{
    Corrections, Faults, Population, ReduceSettings, Signal, Source, Span, Spans,
    StillnessSettings, find_faults, reduce, reduce_all,
};

use super::feed::Feed;
use super::request::Request;
use super::timeline::Timeline;
use crate::error::{Error, Result};
use crate::text::same_name;

/// A `dead_s` that is longer than any recording, for a channel that may rest at one value.
pub(crate) const NEVER_DEAD_S: f64 = 1e9;

/// How channels are derived. Every analysis that derives the same thing gets the same result.
#[derive(Debug, Clone)]
pub(crate) struct Recipes {
    pub population: Population,
    pub mains_hz: Option<f64>,
    pub reduce: ReduceSettings,
    /// Onsets that a person added or removed.
    pub breath_corrections: Corrections,
    pub beats: BeatSettings,
    pub muscle: EmgSettings,
    /// The ECG lead that gives a muscle its heartbeats.
    pub muscle_lead: Option<String>,
    /// Where no breath starts, whether or not apnoeas are asked for.
    pub stillness: StillnessSettings,
    pub oximetry: OximetrySettings,
    /// The subject's values of the covariates that the analyses ask for.
    pub covariates: BTreeMap<String, f64>,
    /// If only the start of the channels is looked at: the rest of the recording, on the working clock.
    pub unseen: Option<Span>,
}

impl Recipes {
    pub(crate) fn new(
        population: Population,
        mains_hz: Option<f64>,
        reduce: ReduceSettings,
    ) -> Self {
        Self {
            population,
            mains_hz,
            reduce,
            breath_corrections: Corrections::default(),
            beats: BeatSettings::new(population),
            muscle: EmgSettings::new(population),
            muscle_lead: None,
            stillness: ApnoeaSettings::new(population).stillness(),
            oximetry: OximetrySettings::new(population),
            covariates: BTreeMap::new(),
            unseen: None,
        }
    }
}

/// A channel at a rate that fits in memory.
#[derive(Debug, Clone)]
pub(crate) struct Slow {
    pub name: String,
    pub unit: String,
    pub signal: Arc<Signal>,
}

/// A muscle with its heartbeat removed.
pub(crate) struct CleanMuscle {
    pub raw: Feed,
    pub clean: Arc<Muscle>,
    pub activity: Activity,
    removal: EcgRemoval,
}

/// A channel in one unit.
#[derive(PartialEq, Eq, Hash)]
struct SlowKey {
    name: String,
    unit: String,
}

impl SlowKey {
    fn of(feed: &Feed) -> Self {
        Self {
            name: feed.name.clone(),
            unit: feed.unit.clone(),
        }
    }
}

#[derive(Default)]
struct Derived {
    slow: HashMap<SlowKey, Arc<Signal>>,
    beats: Vec<(String, Arc<Beats>)>,
    muscles: Vec<Arc<CleanMuscle>>,
    /// What was first found wrong with each channel.
    faults: Vec<(String, Faults)>,
    /// Where each channel sits at the limit of its range.
    clipped: BTreeMap<String, Vec<Span>>,
}

pub(crate) struct Channels {
    feeds: Vec<Feed>,
    pub recipes: Recipes,
    /// The clock that they are on.
    pub timeline: Timeline,
    derived: RefCell<Derived>,
}

impl Channels {
    pub(crate) fn new(feeds: Vec<Feed>, recipes: Recipes, timeline: Timeline) -> Self {
        Self {
            feeds,
            recipes,
            timeline,
            derived: RefCell::default(),
        }
    }

    /// The channel of this name, whatever its case, unless the recording lacks it.
    fn named(&self, name: &str) -> Option<&Feed> {
        self.feeds.iter().find(|feed| same_name(&feed.name, name))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.named(name).is_some()
    }

    /// A channel in the unit that is asked for.
    pub(crate) fn feed(&self, request: &Request) -> Result<Feed> {
        let feed = self.in_working_unit(&request.channel, request)?;
        if let Some(refusal) = request.refusal(&feed.unit) {
            return Err(refusal);
        }
        let Some(partner) = &request.partner else {
            return Ok(feed);
        };
        let partner = self.in_working_unit(partner, request)?;
        feed.converted(&partner.unit).ok_or_else(|| {
            let cause = format!(
                "`{}` is in `{}` and `{}` is in `{}`, so they cannot be combined",
                partner.name, partner.unit, feed.name, feed.unit
            );
            Error::input("", cause, "give both the same `unit`")
        })
    }

    fn in_working_unit(&self, name: &str, request: &Request) -> Result<Feed> {
        let missing = || {
            Error::input(
                "",
                format!("there is no channel `{name}`"),
                "add it to the setup",
            )
        };
        let feed = self.named(name).ok_or_else(missing)?;
        let quantity = request.unit.quantity();
        let converted = quantity.and_then(|quantity| feed.converted(quantity.unit()));
        Ok(converted.unwrap_or_else(|| feed.clone()))
    }

    /// Reduces every channel that will be wanted slow, in one pass over the file.
    pub(crate) fn prepare(&self, requests: &[Request]) -> Result<()> {
        let mut feeds = Vec::<Feed>::new();
        for request in requests.iter().filter(|request| request.slow) {
            let feed = self.feed(request)?;
            let key = SlowKey::of(&feed);
            let is_known = self.derived.borrow().slow.contains_key(&key);
            if !is_known && feeds.iter().all(|own| SlowKey::of(own) != key) {
                feeds.push(feed);
            }
        }
        feeds.sort_by_key(|feed| feed.index);
        let sources: Vec<_> = feeds.iter().map(|feed| feed as &dyn Source).collect();
        let signals = reduce_all(&sources, &self.recipes.reduce);
        let slow = &mut self.derived.borrow_mut().slow;
        for (feed, signal) in feeds.iter().zip(signals) {
            slow.insert(SlowKey::of(feed), Arc::new(signal));
        }
        Ok(())
    }

    /// Whether its slow signals are too large to be held all at once.
    pub(crate) fn is_long(&self) -> bool {
        /// Eleven hours at 100 Hz, which are 16 MB a channel.
        const MOST_SLOW_SAMPLES: f64 = 4e6;

        let slow_samples = |feed: &Feed| {
            feed.samples() as f64 * (self.recipes.reduce.slow_rate_hz / feed.rate_hz()).min(1.0)
        };
        self.feeds
            .iter()
            .any(|feed| slow_samples(feed) > MOST_SLOW_SAMPLES)
    }

    /// Lets go of the slow signals that none of these reads. One that is asked for again is made again.
    pub(crate) fn keep_only(&self, requests: &[Request]) {
        let is_wanted = |name: &str| requests.iter().any(|request| request.reads(name));
        self.derived
            .borrow_mut()
            .slow
            .retain(|key, _| is_wanted(&key.name));
    }

    /// A channel at the rate of breath-level work.
    pub(crate) fn slow(&self, feed: &Feed) -> Slow {
        let known = self.derived.borrow().slow.get(&SlowKey::of(feed)).cloned();
        let signal = known.unwrap_or_else(|| Arc::new(reduce(feed, &self.recipes.reduce)));
        self.derived
            .borrow_mut()
            .slow
            .insert(SlowKey::of(feed), signal.clone());
        self.described(feed, signal)
    }

    /// A channel at no less than `rate_hz`. It is not kept, since it may be large.
    pub(crate) fn at_rate(&self, feed: &Feed, rate_hz: f64) -> Slow {
        let mut settings = self.recipes.reduce.clone();
        settings.slow_rate_hz = rate_hz;
        self.described(feed, Arc::new(reduce(feed, &settings)))
    }

    /// A channel whose level is wanted. If it moves in steps, a value that it holds is a reading.
    pub(crate) fn level(&self, feed: &Feed) -> Slow {
        if !moves_in_steps(feed, self.recipes.reduce.dead_s) {
            return self.slow(feed);
        }
        self.never_dead(feed, self.recipes.reduce.slow_rate_hz)
    }

    /// A channel at no less than `rate_hz`, which may rest at one value between manoeuvres and not be dead.
    pub(crate) fn resting_at_rate(&self, feed: &Feed, rate_hz: f64) -> Slow {
        let mut slow = self.never_dead(feed, rate_hz);
        // The shortest plateau that is clipping follows `dead_s`, so it is looked for again.
        Arc::make_mut(&mut slow.signal).faults.clipped =
            find_faults(feed, self.recipes.reduce.dead_s).clipped;
        slow
    }

    fn never_dead(&self, feed: &Feed, rate_hz: f64) -> Slow {
        let mut settings = self.recipes.reduce.clone();
        settings.slow_rate_hz = rate_hz;
        settings.dead_s = NEVER_DEAD_S;
        self.described(feed, Arc::new(reduce(feed, &settings)))
    }

    /// The valid readings of an oximeter.
    pub(crate) fn saturation(&self, feed: &Feed) -> Slow {
        self.described(
            feed,
            Arc::new(oximetry::readings(feed, &self.recipes.oximetry)),
        )
    }

    fn described(&self, feed: &Feed, signal: Arc<Signal>) -> Slow {
        self.note_faults(feed, &signal.faults);
        Slow {
            name: feed.name.clone(),
            unit: feed.unit.clone(),
            signal,
        }
    }

    /// The heartbeats of an ECG lead.
    pub(crate) fn beats(&self, lead: &Feed) -> Arc<Beats> {
        let is_it = |(name, _): &&(String, _)| *name == lead.name;
        if let Some((_, beats)) = self.derived.borrow().beats.iter().find(is_it) {
            return Arc::clone(beats);
        }
        let beats = Arc::new(heart::find_beats(lead, &self.recipes.beats));
        self.note_faults(lead, &beats.faults);
        let known = &mut self.derived.borrow_mut().beats;
        known.push((lead.name.clone(), beats.clone()));
        beats
    }

    /// A muscle, with a spectrum for each of `windows`. `None` if its rate is too low.
    pub(crate) fn muscle(
        &self,
        raw: &Feed,
        removal: EcgRemoval,
        windows: &[Spans],
    ) -> Option<Arc<CleanMuscle>> {
        let is_it = |own: &&Arc<CleanMuscle>| own.raw.name == raw.name && own.removal == removal;
        if let Some(known) = self.derived.borrow().muscles.iter().find(is_it) {
            return Some(known.clone());
        }
        let clean = self.clean(raw, removal)?;
        let muscle = Arc::new(CleanMuscle {
            raw: raw.clone(),
            activity: clean.activity_in(windows),
            clean: Arc::new(clean),
            removal,
        });
        self.note_faults(raw, &muscle.activity.envelope.faults);
        self.derived.borrow_mut().muscles.push(muscle.clone());
        Some(muscle)
    }

    fn clean(&self, raw: &Feed, removal: EcgRemoval) -> Option<Muscle> {
        let recipes = &self.recipes;
        let mut settings = recipes.muscle.clone();
        settings.ecg_removal = removal;
        settings.template_at_s = settings
            .template_at_s
            .map(|time_s| self.timeline.working_s(time_s));
        let lead = recipes
            .muscle_lead
            .as_ref()
            .and_then(|name| self.named(name));
        let beats = lead.map(|lead| self.beats(lead));
        let lead = lead.map(|lead| Arc::new(lead.clone()) as Arc<dyn Source + Send>);
        Muscle::new(
            Arc::new(raw.clone()),
            lead.zip(beats.as_ref().map(|found| found.beats.as_slice())),
            recipes.population,
            recipes.mains_hz,
            &recipes.reduce,
            &settings,
        )
    }

    /// Keeps a channel's gaps and dead stretches, to be reported once.
    pub(crate) fn note_faults(&self, feed: &Feed, faults: &Faults) {
        let Derived {
            faults: noted,
            clipped,
            ..
        } = &mut *self.derived.borrow_mut();
        if !faults.clipped.is_empty() {
            clipped.insert(feed.name.clone(), faults.clipped.clone());
        }
        let is_lost = !faults.gaps.is_empty() || !faults.dead.is_empty();
        if is_lost && noted.iter().all(|(name, _)| *name != feed.name) {
            noted.push((feed.name.clone(), faults.clone()));
        }
    }

    /// Each channel that has gaps or dead stretches, with them.
    pub(crate) fn faults(&self) -> Vec<(String, Faults)> {
        self.derived.borrow().faults.clone()
    }

    /// Each channel that an analysis read and found clipped, with where.
    pub(crate) fn clipped(&self) -> BTreeMap<String, Vec<Span>> {
        self.derived.borrow().clipped.clone()
    }

    /// Each lead in which beats were looked for, with them.
    pub(crate) fn leads(&self) -> Vec<(String, Arc<Beats>)> {
        self.derived.borrow().beats.clone()
    }
}
