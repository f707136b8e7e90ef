//! Mistakes in a setup that its schema cannot see.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::channels;
use super::entry::Wrong;
use super::job::{Job, Setups};
use crate::channels::Request;
use crate::engine::{Stage, Stages};
use crate::manifest::Setup;
use crate::yaml::{Mistakes, nearest};

pub(super) fn check(setups: &Setups, found: &mut Mistakes) {
    for (name, setup) in setups {
        for wrong in mistakes(setup) {
            wrong.report(&["setups", name], found);
        }
    }
}

pub(super) fn mistakes(setup: &Setup) -> Vec<Wrong> {
    let mut checker = Checker {
        setup,
        wrongs: Vec::new(),
    };
    for (name, spec) in &setup.channels {
        for mut wrong in channels::mistakes(setup, name, spec) {
            wrong
                .keys
                .splice(0..0, ["channels".to_owned(), name.clone()]);
            checker.wrongs.push(wrong);
        }
    }
    checker.check_analyses();
    checker.check_ranges();
    checker.wrongs
}

struct Checker<'a> {
    setup: &'a Setup,
    wrongs: Vec<Wrong>,
}

impl Checker<'_> {
    /// `keys` lead from the setup to the mistake.
    fn add(&mut self, keys: &[&str], cause: impl Into<String>, remedy: impl Into<String>) {
        self.wrongs.push(Wrong::new(keys, cause, remedy));
    }

    fn check_analyses(&mut self) {
        let stages = self.setup.analyses.stages();
        if stages.iter().next().is_none() {
            let remedy = "add an analysis, such as `breaths: {flow: flow}`";
            self.add(&["analyses"], "there is nothing to measure", remedy);
        }
        for stage in stages.iter() {
            self.check_stage(stage, &stages);
        }
    }

    fn check_stage(&mut self, stage: &dyn Stage, stages: &Stages) {
        let key = stage.key();
        let needs = stage.needs();
        for needed in needs.products.iter().filter(|needed| needed.required) {
            if !self.setup.analyses.has(needed.key) {
                let cause = format!("`{key}` needs `{}`", needed.key);
                let remedy = format!("add `{}` to the setup's analyses", needed.key);
                self.add(&["analyses", key], cause, remedy);
            }
        }
        for mistake in stage.mistakes_among(&stages.others()) {
            self.add(
                &["analyses", key, mistake.key],
                mistake.cause,
                mistake.remedy,
            );
        }
        for (index, request) in needs.channels.iter().enumerate() {
            self.check_request(key, request, &needs.channels[..index]);
        }
    }

    fn check_request(&mut self, analysis: &str, request: &Request, earlier: &[Request]) {
        let place = ["analyses", analysis, request.key];
        let Some((channel, spec)) = self.setup.channel(&request.channel) else {
            let remedy = nearest(
                &request.channel,
                self.setup.channels.keys().map(String::as_str),
            );
            self.add(
                &place,
                format!("the setup has no channel `{}`", request.channel),
                remedy,
            );
            return;
        };
        if earlier.iter().any(|other| other.reads(channel)) {
            self.add(
                &place,
                format!("`{analysis}` uses `{channel}` twice"),
                "name another channel",
            );
        }
        if let Some(refusal) = spec.unit.as_ref().and_then(|unit| request.refusal(unit)) {
            let remedy = refusal.remedy().unwrap_or_default();
            self.add(&["channels", channel, "unit"], refusal.reason(), remedy);
        }
    }

    /// A list of frequencies or rates is a band, and starts with its lowest.
    fn check_ranges(&mut self) {
        let analyses = json!(self.setup.analyses);
        for (analysis, settings) in analyses.as_object().into_iter().flatten() {
            for (key, value) in settings.as_object().into_iter().flatten() {
                let is_band = key.ends_with("_hz") || key.ends_with("_per_min");
                let numbers = value
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter_map(Value::as_f64);
                if is_band && !numbers.is_sorted_by(|a, b| a < b) {
                    let cause = format!("the values of `{key}` do not rise");
                    self.add(&["analyses", analysis, key], cause, "put the lowest first");
                }
            }
        }
    }
}

/// Warnings for conditions that a calibration is to be fitted on, and that no recording has.
pub(super) fn unused_conditions(setups: &Setups, jobs: &[Job]) -> Vec<String> {
    let known: HashSet<_> = jobs
        .iter()
        .filter_map(|job| job.condition.as_ref())
        .collect();
    let calibrations = setups
        .values()
        .filter_map(|setup| setup.analyses.calibration.as_ref());
    calibrations
        .flat_map(|calibration| &calibration.fit_on)
        .filter(|condition| !known.contains(condition))
        .map(|condition| {
            format!("`fit_on` names the condition `{condition}`, which no recording has; check its spelling")
        })
        .collect()
}
