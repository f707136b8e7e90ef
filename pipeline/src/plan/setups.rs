//! Mistakes in a setup that its schema cannot see.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Job;
use crate::manifest::Setup;
use crate::yaml::{Mistakes, nearest};

pub(super) fn check(setups: &BTreeMap<String, Arc<Setup>>, mistakes: &mut Mistakes) {
    for (name, setup) in setups {
        let mut add = |keys: &[&str], cause: String, remedy: String| {
            mistakes.add(&[&["setups", name], keys].concat(), cause, remedy)
        };
        check_channels(setup, &mut add);
        if setup.analyses.each().is_empty() {
            add(
                &["analyses"],
                "there is nothing to measure".into(),
                "add an analysis, such as `breaths: {flow: flow}`".into(),
            );
        }
        for (key, analysis) in setup.analyses.each() {
            if let Some(needed) = analysis
                .needs()
                .filter(|needed| !setup.analyses.has(needed))
            {
                add(
                    &["analyses", key],
                    format!("`{key}` needs `{needed}`"),
                    format!("add `{needed}` to the setup's analyses"),
                );
            }
            for (inner, cause, remedy) in analysis.mistakes(&setup.analyses) {
                add(&["analyses", key, inner], cause, remedy.into());
            }
            let uses = analysis.uses();
            for (index, used) in uses.iter().enumerate() {
                let place = ["analyses", key, used.key];
                let Some((channel, spec)) = setup.channel(used.channel) else {
                    let remedy = nearest(used.channel, setup.channels.keys().map(String::as_str));
                    add(
                        &place,
                        format!("the setup has no channel `{}`", used.channel),
                        remedy,
                    );
                    continue;
                };
                if uses[..index]
                    .iter()
                    .any(|earlier| earlier.reads(used.channel))
                {
                    add(
                        &place,
                        format!("`{key}` uses `{channel}` twice"),
                        "name another channel".into(),
                    );
                }
                if let Some((cause, remedy)) =
                    spec.unit.as_ref().and_then(|unit| used.refuses(unit))
                {
                    add(&["channels", channel, "unit"], cause, remedy);
                }
            }
        }
        for (key, settings) in serde_json::json!(setup.analyses)
            .as_object()
            .into_iter()
            .flatten()
        {
            for (inner, value) in settings.as_object().into_iter().flatten() {
                let numbers: Vec<_> = value
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter_map(|item| item.as_f64())
                    .collect();
                if (inner.ends_with("_hz") || inner.ends_with("_per_min"))
                    && !numbers.is_sorted_by(|a, b| a < b)
                {
                    add(
                        &["analyses", key, inner],
                        format!("the values of `{inner}` do not rise"),
                        "put the lowest first".into(),
                    );
                }
            }
        }
    }
}

fn check_channels(setup: &Setup, add: &mut impl FnMut(&[&str], String, String)) {
    for (name, spec) in &setup.channels {
        let mut add = |key: &str, cause: &str, remedy: &str| {
            add(&["channels", name, key], cause.into(), remedy.into())
        };
        if setup.channel(name).is_some_and(|(first, _)| first != name) {
            add(
                "",
                "two channels have names that differ only in case",
                "rename one",
            );
        }
        if spec.scale == Some(0.0) {
            add(
                "scale",
                "a scale of 0 leaves no signal",
                "give the value of one count",
            );
        }
        if spec.read.is_some() && spec.file.is_none() {
            add(
                "read",
                "a channel's `read` is for its own `file`",
                "move it up to the setup, or add `file`",
            );
        }
        if spec
            .calibrate
            .as_ref()
            .is_some_and(|calibrate| calibrate.value == 0.0 || spec.unit.is_none())
        {
            add(
                "calibrate",
                "a calibration needs a `value` that is not 0, and the channel needs its `unit`",
                "state both",
            );
        }
    }
}

/// Warnings for conditions that a calibration is to be fitted on, and that no recording has.
pub(super) fn unused_conditions<'a>(
    setups: &'a BTreeMap<String, Arc<Setup>>,
    jobs: &'a [Job],
) -> impl Iterator<Item = String> + 'a {
    let conditions = setups
        .values()
        .filter_map(|setup| setup.analyses.calibration.as_ref())
        .flat_map(|calibration| &calibration.fit_on);
    let unused = conditions.filter(|condition| {
        jobs.iter()
            .all(|job| job.condition.as_ref() != Some(*condition))
    });
    unused.map(|condition| {
        format!(
            "`fit_on` names the condition `{condition}`, which no recording has; check its spelling"
        )
    })
}

impl Setup {
    /// The channel of this name, whatever its case.
    pub(crate) fn channel(&self, name: &str) -> Option<(&String, &crate::manifest::ChannelSpec)> {
        self.channels
            .iter()
            .find(|(own, _)| own.to_lowercase() == name.to_lowercase())
    }
}
