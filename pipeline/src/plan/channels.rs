//! Mistakes in a setup's channels that its schema cannot see, and channels that nothing uses.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::sync::Arc;

use super::entry::Wrong;
use super::job::Job;
use super::warnings::first_names;
use crate::channels::{Formula, FormulaUnit};
use crate::error::{Error, Result};
use crate::manifest::{ChannelSpec, Setup};
use crate::yaml::nearest;

/// A formula may use others. Each use is read afresh, so there may be only so many behind one channel.
const MOST_USES: usize = 64;

/// The mistakes in one channel. Their keys lead from the channel.
pub(super) fn mistakes(setup: &Setup, name: &str, spec: &ChannelSpec) -> Vec<Wrong> {
    let mut found = Vec::new();
    let mut add =
        |keys: &[&str], cause: &str, remedy: &str| found.push(Wrong::new(keys, cause, remedy));
    if setup.channel(name).is_some_and(|(first, _)| first != name) {
        add(
            &[],
            "two channels have names that differ only in case",
            "rename one",
        );
    }
    if spec.scale == Some(0.0) {
        add(
            &["scale"],
            "a scale of 0 leaves no signal",
            "give the value of one count",
        );
    }
    if spec.read.is_some() && spec.file.is_none() {
        add(
            &["read"],
            "a channel's `read` is for its own `file`",
            "move it up to the setup, or add `file`",
        );
    }
    if spec
        .calibrate
        .as_ref()
        .is_some_and(|own| own.value == 0.0 || spec.unit.is_none())
    {
        let cause = "a calibration needs a `value` that is not 0, and the channel needs its `unit`";
        add(&["calibrate"], cause, "state both");
    }
    if spec
        .lowpass_hz
        .zip(spec.highpass_hz)
        .is_some_and(|(low, high)| low <= high)
    {
        add(
            &["lowpass_hz"],
            "the two filters leave no band",
            "`lowpass_hz` must lie above `highpass_hz`",
        );
    }
    if spec.formula.is_some() {
        if spec.from.is_some() || spec.file.is_some() || spec.calibrate.is_some() {
            let remedy = "put `from`, `file` and `calibrate` on the channels that it names";
            add(&["formula"], "a formula is read from no file", remedy);
        }
        let mut walk = Walk {
            setup,
            path: Vec::new(),
            uses: 0,
        };
        if let Err(error) = walk.unit_of(name) {
            add(
                &["formula"],
                error.reason(),
                error.remedy().unwrap_or_default(),
            );
        }
    }
    found
}

/// A walk down through a formula's channels.
struct Walk<'a> {
    setup: &'a Setup,
    /// The formulas that lead to the channel in hand.
    path: Vec<&'a str>,
    uses: usize,
}

impl Walk<'_> {
    /// A channel's unit, unless only its file can tell.
    fn unit_of(&mut self, name: &str) -> Result<Option<String>> {
        let setup = self.setup;
        let (name, spec) = setup.channel(name).ok_or_else(|| {
            let remedy = nearest(name, setup.channels.keys().map(String::as_str));
            Error::manifest("", format!("the setup has no channel `{name}`"), remedy)
        })?;
        let Some(text) = &spec.formula else {
            return Ok(spec.unit.clone());
        };
        if self.path.contains(&name.as_str()) {
            let cause = format!(
                "the formula is circular: {} uses {name}",
                self.path.join(" uses ")
            );
            return Err(Error::manifest(
                "",
                cause,
                "a formula cannot use its own result; if a channel of the file is meant, list that under another name",
            ));
        }
        let formula = Formula::parse(text)?;
        self.uses += formula.names.len();
        if self.uses > MOST_USES {
            let cause =
                format!("with the formulas that it uses, it reads channels over {MOST_USES} times");
            return Err(Error::manifest("", cause, "simplify it"));
        }
        self.path.push(name);
        let units: Vec<_> = formula
            .names
            .iter()
            .map(|input| self.unit_of(input))
            .collect::<Result<_>>()?;
        self.path.pop();

        let units: Vec<_> = units.iter().map(Option::as_deref).collect();
        match (&spec.unit, formula.in_units(&units)?) {
            (Some(stated), (_, FormulaUnit::Named(own))) if spec.scale.is_none() => {
                formula.factor_to(&own, stated)?;
                Ok(Some(stated.clone()))
            }
            (Some(stated), _) => Ok(Some(stated.clone())),
            (None, (_, FormulaUnit::Named(unit))) => Ok(Some(unit)),
            (None, (_, FormulaUnit::Compound(_))) => {
                let cause =
                    format!("`{name}` is a product or a ratio of channels, and has no `unit`");
                Err(Error::manifest(
                    "",
                    cause,
                    "state the unit that it comes out in",
                ))
            }
            (None, _) => Ok(None),
        }
    }
}

/// The channels that an analysis or a trigger reads, or the formula of one of those.
fn used(job: &Job) -> BTreeSet<&str> {
    let setup = &job.setup;
    let requests = setup.analyses.stages().requests();
    let mut waiting: Vec<String> = requests
        .into_iter()
        .map(|request| request.channel)
        .chain(job.labels.channels().cloned())
        .collect();
    let mut used = BTreeSet::new();
    while let Some(name) = waiting.pop() {
        if let Some((name, spec)) = setup.channel(&name)
            && used.insert(name.as_str())
            && let Some(Ok(formula)) = spec.formula.as_deref().map(Formula::parse)
        {
            waiting.extend(formula.names);
        }
    }
    used
}

/// A note for each setup with channels that give no results.
pub(super) fn unused_notes(jobs: &[Job]) -> Vec<String> {
    // Marks belong to a recording, so two of one setup may use different channels.
    let mut seen = HashSet::new();
    let mut unused = BTreeMap::<&str, BTreeSet<&str>>::new();
    let mut in_use = HashSet::new();
    for job in jobs {
        let triggers: Vec<_> = job.labels.channels().collect();
        if !seen.insert((Arc::as_ptr(&job.setup), triggers)) {
            continue;
        }
        let setup = job.setup_name.as_str();
        let names = job.setup.channels.keys().map(String::as_str);
        unused.entry(setup).or_default().extend(names);
        in_use.extend(used(job).into_iter().map(|name| (setup, name)));
    }
    for (setup, names) in &mut unused {
        names.retain(|name| !in_use.contains(&(*setup, *name)));
    }
    unused.retain(|_, names| !names.is_empty());
    let note = |(setup, names): (&str, BTreeSet<&str>)| {
        let names = first_names(names.iter());
        format!(
            "no analysis of the setup `{setup}` uses {names}; `measure` gives the level of any channel"
        )
    };
    unused.into_iter().map(note).collect()
}
