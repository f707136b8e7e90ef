//! Finding the recordings that a pattern such as `data/{subject}/{condition}.wdq` matches.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, is_separator};

use super::paths;
use super::pattern::{Captures, NamePattern};
use crate::litter::is_litter;

/// Searches from one folder. Each folder is listed once, however many patterns pass through it.
pub(crate) struct Search<'a> {
    folder: &'a Path,
    /// By the folder's path, as the pattern spells it.
    listings: HashMap<String, Listing>,
}

/// What a pattern finds, in the order of the paths.
pub(crate) struct Found {
    pub matches: Vec<Match>,
    /// The recordings that would match, but for their letter case.
    pub but_for_case: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Match {
    /// As the manifest would write it.
    pub path: String,
    pub captures: Captures,
}

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Matters,
    Ignored,
}

/// The names in a folder, in the order of their lower case.
struct Listing(Vec<Name>);

struct Name {
    actual: String,
    lower: String,
}

/// A name in a folder that fits one part of a pattern, and all that is captured up to it.
struct Step {
    name: String,
    captures: Captures,
}

impl<'a> Search<'a> {
    pub(crate) fn new(folder: &'a Path) -> Self {
        Self {
            folder,
            listings: HashMap::new(),
        }
    }

    /// Backslashes are separators, unless they match as part of a name. The error is the cause.
    pub(crate) fn find(&mut self, pattern: &str) -> Result<Found, String> {
        if pattern.contains('\\')
            && let Ok(found) = self.find_as_written(pattern)
            && !found.matches.is_empty()
        {
            return Ok(found);
        }
        self.find_as_written(&pattern.replace('\\', "/"))
    }

    fn find_as_written(&mut self, pattern: &str) -> Result<Found, String> {
        let mut matches = self.walk(pattern, Case::Matters)?;
        let in_any_case = self.walk(pattern, Case::Ignored)?;

        let matched: HashSet<&str> = matches.iter().map(|found| found.path.as_str()).collect();
        let mut but_for_case: Vec<String> = in_any_case
            .into_iter()
            .map(|found| found.path)
            .filter(|path| !matched.contains(path.as_str()) && self.is_recording(path))
            .collect();
        but_for_case.sort();

        matches.retain(|found| self.is_recording(&found.path));
        matches.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(Found {
            matches,
            but_for_case,
        })
    }

    /// A broken link counts, so that it fails in sight.
    fn is_recording(&self, written: &str) -> bool {
        let path = self.folder.join(written);
        match path.metadata() {
            Ok(found) => !found.is_dir() || eupnea_formats::store::is_recording(&path),
            Err(_) => paths::exists(&path),
        }
    }

    /// The paths that fit the pattern, a part at a time. They need not exist.
    fn walk(&mut self, pattern: &str, case: Case) -> Result<Vec<Match>, String> {
        let mut reached = vec![Match::default()];
        for part in pattern.split_inclusive(is_separator) {
            let name = part.trim_end_matches(is_separator);
            let separator = &part[name.len()..];
            let compared = match case {
                Case::Matters => name.to_owned(),
                Case::Ignored => lower_case(name),
            };
            let wanted = NamePattern::parse(&compared)?;
            let mut deeper = Vec::new();
            for parent in &reached {
                let steps = if wanted.wildcards() == 0 {
                    self.plain_steps(parent, name, case)
                } else {
                    self.wildcard_steps(parent, &wanted, case)?
                };
                for step in steps {
                    deeper.push(Match {
                        path: format!("{}{}{separator}", parent.path, step.name),
                        captures: step.captures,
                    });
                }
            }
            reached = deeper;
        }
        Ok(reached)
    }

    /// A name with no wildcard, which may be `..`, and where case is ignored its other spellings.
    fn plain_steps(&mut self, parent: &Match, name: &str, case: Case) -> Vec<Step> {
        let step = |name: &str| Step {
            name: name.to_owned(),
            captures: parent.captures.clone(),
        };
        let mut steps = vec![step(name)];
        if case == Case::Ignored
            && let Ok(listing) = self.listing(&parent.path)
        {
            let lower = lower_case(name);
            let spellings = listing
                .starting_with(&lower)
                .iter()
                .take_while(|other| other.lower == lower)
                .filter(|other| other.actual != name);
            steps.extend(spellings.map(|other| step(&other.actual)));
        }
        steps
    }

    /// Hidden files never match a wildcard.
    fn wildcard_steps(
        &mut self,
        parent: &Match,
        wanted: &NamePattern,
        case: Case,
    ) -> Result<Vec<Step>, String> {
        let listing = match self.listing(&parent.path) {
            Ok(listing) => listing,
            // A folder that only another spelling reaches is no part of the study.
            Err(_) if case == Case::Ignored => return Ok(Vec::new()),
            Err(cause) => return Err(cause),
        };
        let mut steps = Vec::new();
        for name in listing.starting_with(&lower_case(wanted.prefix())) {
            let compared = match case {
                Case::Matters => &name.actual,
                Case::Ignored => &name.lower,
            };
            if !name.actual.starts_with('.')
                && !is_litter(&name.actual)
                && let Some(captures) = wanted.captures(compared, &parent.captures)
            {
                steps.push(Step {
                    name: name.actual.clone(),
                    captures,
                });
            }
        }
        Ok(steps)
    }

    fn listing(&mut self, written: &str) -> Result<&Listing, String> {
        match self.listings.entry(written.to_owned()) {
            Entry::Occupied(known) => Ok(known.into_mut()),
            Entry::Vacant(unknown) => {
                let folder = self.folder.join(".").join(written);
                let listing = Listing::read(&folder)
                    .map_err(|error| format!("{} cannot be listed: {error}", folder.display()))?;
                Ok(unknown.insert(listing))
            }
        }
    }
}

impl Listing {
    /// It is empty if there is no such folder.
    fn read(folder: &Path) -> io::Result<Self> {
        let mut names = Vec::new();
        if folder.is_dir() {
            for entry in folder.read_dir()? {
                let actual = entry?.file_name().to_string_lossy().into_owned();
                let lower = lower_case(&actual);
                names.push(Name { actual, lower });
            }
        }
        names.sort_by(|a, b| a.lower.cmp(&b.lower));
        Ok(Self(names))
    }

    /// The names whose lower case starts with `prefix`. One that equals it comes first.
    fn starting_with(&self, prefix: &str) -> &[Name] {
        let start = self.0.partition_point(|name| name.lower.as_str() < prefix);
        let later = &self.0[start..];
        &later[..later.partition_point(|name| name.lower.starts_with(prefix))]
    }
}

/// A letter at a time, since `str::to_lowercase` treats a sigma at the end of a text differently.
fn lower_case(text: &str) -> String {
    text.chars().flat_map(char::to_lowercase).collect()
}
