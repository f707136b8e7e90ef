//! Applying the manifest's overrides to the jobs that they choose.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use eupnea_analysis::Population;
use serde_json::{Map, Value, json};

use super::entry::Wrong;
use super::factors::Factors;
use super::job::Job;
use super::times::Times;
use super::{resolve, setups};
use crate::error::listed;
use crate::manifest::{Override, Setup, fill_setup};
use crate::yaml::{Mistakes, nearest};

/// What `where` can choose by, beside the factors and the extras.
const OWN_KEYS: [&str; 4] = ["subject", "recording", "setup", "file"];

pub(super) struct Overrider<'a> {
    pub factors: &'a Factors,
    pub population: Population,
    /// The manifest's.
    pub folder: &'a Path,
    pub mistakes: &'a mut Mistakes,
}

struct Replacement {
    /// It is kept, so that its address is not reused.
    _old: Arc<Setup>,
    new: Arc<Setup>,
}

impl Overrider<'_> {
    pub(super) fn apply(&mut self, overrides: &[Override], jobs: &mut [Job]) {
        for (index, change) in overrides.iter().enumerate() {
            let mut wrongs = self.choice_mistakes(change, jobs);
            let times = Times {
                segments: &change.segments,
                exclude: &change.exclude,
                include: change.include.as_deref(),
            };
            wrongs.extend(times.mistakes());
            if changes_nothing(change) {
                let remedy =
                    "give it `channels`, `analyses`, `segments`, `exclude`, `include` or `skip`";
                wrongs.push(Wrong::new(&[], "this override changes nothing", remedy));
            }
            wrongs.extend(self.change_jobs(change, jobs));
            for wrong in wrongs {
                wrong.report(&["overrides", &index.to_string()], self.mistakes);
            }
        }
        if !jobs.is_empty() && jobs.iter().all(|job| job.skip.is_some()) {
            self.mistakes.add(
                &["overrides"],
                "every recording is skipped",
                "narrow a `where`",
            );
        }
    }

    fn value<'j>(&self, job: &'j Job, key: &str) -> Option<&'j str> {
        match key {
            "subject" => Some(&job.subject),
            "recording" => Some(&job.id),
            "setup" => Some(&job.setup_name),
            "file" => Some(&job.file.name),
            _ if self.factors.names().any(|name| name == key) => job.level(key),
            _ => job.extra(key).map(|extra| extra.text.as_str()),
        }
    }

    fn has(&self, job: &Job, key: &str, value: &str) -> bool {
        self.value(job, key) == Some(&self.factors.spelling(key, value))
    }

    fn chooses(&self, change: &Override, job: &Job) -> bool {
        let mut wanted = change.chosen.iter();
        wanted.all(|(key, values)| {
            values
                .as_slice()
                .iter()
                .any(|value| self.has(job, key, value))
        })
    }

    /// A slip in `where` would leave a recording unmended, so each value must choose some.
    fn choice_mistakes(&self, change: &Override, jobs: &[Job]) -> Vec<Wrong> {
        let mut wrongs = Vec::new();
        if jobs.is_empty() {
            return wrongs;
        }
        let keys = OWN_KEYS.into_iter().chain(self.factors.names());
        for (key, values) in &change.chosen {
            let mut known: Vec<_> = jobs.iter().filter_map(|job| self.value(job, key)).collect();
            known.dedup();
            if known.is_empty() {
                let cause = format!("no recording has a `{key}`");
                wrongs.push(Wrong::new(
                    &["where", key],
                    cause,
                    nearest(key, keys.clone()),
                ));
                continue;
            }
            for value in values.as_slice() {
                if !jobs.iter().any(|job| self.has(job, key, value)) {
                    let cause = format!("no recording has the {key} `{value}`");
                    wrongs.push(Wrong::new(
                        &["where", key],
                        cause,
                        nearest(value, known.iter().copied()),
                    ));
                }
            }
        }
        if wrongs.is_empty() && !jobs.iter().any(|job| self.chooses(change, job)) {
            let stated = change
                .chosen
                .iter()
                .map(|(key, values)| format!("{key} {}", listed(values.as_slice())));
            let cause = format!(
                "no one recording has the {}",
                Vec::from_iter(stated).join(" and the ")
            );
            wrongs.push(Wrong::new(
                &["where"],
                cause,
                "correct it, or remove this override",
            ));
        }
        wrongs
    }

    fn change_jobs(&self, change: &Override, jobs: &mut [Job]) -> Vec<Wrong> {
        let mut wrongs = Vec::new();
        // Jobs that shared a setup go on sharing one.
        let mut changed: HashMap<*const Setup, Replacement> = HashMap::new();
        for job in jobs.iter_mut().filter(|job| self.chooses(change, job)) {
            if !change.channels.is_empty() || !change.analyses.is_empty() {
                let replacement =
                    changed
                        .entry(Arc::as_ptr(&job.setup))
                        .or_insert_with(|| Replacement {
                            _old: job.setup.clone(),
                            new: self.changed_setup(&job.setup, change, &mut wrongs),
                        });
                job.setup = replacement.new.clone();
            }
            job.segments.extend(change.segments.clone());
            job.exclude.extend_from_slice(&change.exclude);
            job.include = change.include.clone().or(job.include.take());
            job.skip = change.skip.clone().or(job.skip.take());
            wrongs.extend(resolve::find_other_files(job, self.folder).err());
            wrongs.extend(super::entry::mistakes_with_setup(
                &job.labels,
                &change.segments,
                &job.setup,
            ));
        }
        wrongs
    }

    /// It is the old one if the change leaves no setup.
    fn changed_setup(
        &self,
        old: &Arc<Setup>,
        change: &Override,
        wrongs: &mut Vec<Wrong>,
    ) -> Arc<Setup> {
        let mut channels = Map::new();
        for (name, patch) in &change.channels {
            let known = old.channel(name).map(|(name, _)| name);
            if known.is_none()
                && ["from", "file", "formula"]
                    .iter()
                    .all(|key| patch[key].is_null())
            {
                let suggestion = nearest(name, old.channels.keys().map(String::as_str));
                let remedy = format!("a new one needs `from`, `file` or `formula`; {suggestion}");
                wrongs.push(Wrong::new(
                    &["channels", name],
                    format!("the setup has no channel `{name}`"),
                    remedy,
                ));
            }
            channels.insert(known.unwrap_or(name).clone(), patch.clone());
        }
        let mut setup = json!(**old);
        merge(
            &mut setup,
            &json!({"channels": channels, "analyses": change.analyses}),
        );
        fill_setup(&mut setup, self.population);
        match serde_json::from_value(setup) {
            Ok(new) => {
                let earlier: Vec<_> = setups::mistakes(old)
                    .into_iter()
                    .map(|wrong| wrong.cause)
                    .collect();
                wrongs.extend(
                    setups::mistakes(&new)
                        .into_iter()
                        .filter(|wrong| !earlier.contains(&wrong.cause)),
                );
                Arc::new(new)
            }
            Err(error) => {
                wrongs.push(Wrong::new(
                    &[],
                    format!("with this override the setup is not whole: {error}"),
                    "add that key",
                ));
                old.clone()
            }
        }
    }
}

fn changes_nothing(change: &Override) -> bool {
    change.channels.is_empty()
        && change.analyses.is_empty()
        && change.segments.is_empty()
        && change.exclude.is_empty()
        && change.include.is_none()
        && change.skip.is_none()
}

/// Mappings merge key by key, `null` takes a key away, and any other value takes the place of the old.
fn merge(old: &mut Value, patch: &Value) {
    let Some(patch) = patch.as_object() else {
        old.clone_from(patch);
        return;
    };
    let mut keys = old.as_object_mut().map(std::mem::take).unwrap_or_default();
    for (key, value) in patch {
        if value.is_null() {
            keys.shift_remove(key);
        } else {
            merge(keys.entry(key).or_insert(Value::Null), value);
        }
    }
    *old = Value::Object(keys);
}
