//! A pattern that names a set of files, guessed from where their names differ.

use crate::text::natural_order;

/// Where names are cut into parts.
const BREAKS: [char; 5] = ['/', '_', '-', ' ', '.'];
/// Where they are cut if they do not all have the same [`BREAKS`].
const COARSE_BREAKS: [char; 2] = ['/', '.'];
/// What stands before a subject's or a visit's number, as in `p01` or `ses-2`.
const SUBJECT_WORDS: [&str; 12] = [
    "s",
    "sub",
    "subj",
    "subject",
    "p",
    "pt",
    "pp",
    "pat",
    "patient",
    "participant",
    "id",
    "baby",
];
const VISIT_WORDS: [&str; 9] = [
    "v", "vis", "visit", "ses", "sess", "session", "day", "night", "week",
];

/// What a condition is often called, and a subject never.
const CONDITION_WORDS: [&str; 10] = [
    "baseline", "control", "placebo", "sham", "rest", "pre", "post", "before", "after", "supine",
];

pub(super) struct Pattern {
    pub text: String,
    pub has_visit: bool,
    /// In natural order.
    pub conditions: Vec<String>,
}

/// One part of every name.
struct Part<'a> {
    values: Vec<&'a str>,
    /// The part before it, if that is the same in every name.
    after: Option<&'a str>,
}

impl<'a> Part<'a> {
    fn varies(&self) -> bool {
        self.values.iter().any(|value| *value != self.values[0])
    }

    /// The letters that stand before a number in every value. They are empty for bare numbers.
    fn prefix(&self) -> Option<&'a str> {
        let letters = |value: &'a str| {
            let letters = value.trim_end_matches(|c: char| c.is_ascii_digit());
            (letters.len() < value.len()).then_some(letters)
        };
        let first = letters(self.values[0])?;
        self.values
            .iter()
            .all(|value| letters(value) == Some(first))
            .then_some(first)
    }

    fn names_conditions(&self) -> bool {
        self.values
            .iter()
            .any(|value| CONDITION_WORDS.contains(&value.to_lowercase().as_str()))
    }

    /// Whether one of these words stands before it, or at its start.
    fn is_named(&self, words: &[&str]) -> bool {
        let is_word = |text: &str| words.contains(&text.to_lowercase().as_str());
        self.prefix().is_some_and(is_word) || self.after.is_some_and(is_word)
    }
}

/// `None` if the names have no common shape.
pub(super) fn pattern(files: &[&str]) -> Option<Pattern> {
    shaped(files, &BREAKS).or_else(|| shaped(files, &COARSE_BREAKS))
}

/// The same for names that are as deep in folders, and have as many dots.
pub(super) fn coarse_shape(file: &str) -> String {
    file.matches(COARSE_BREAKS).collect()
}

fn shaped(files: &[&str], breaks: &[char]) -> Option<Pattern> {
    let [first, _, ..] = files else {
        return None;
    };
    let fits =
        |file: &&str| file.matches(breaks).eq(first.matches(breaks)) && !file.contains(['{', '*']);
    if !files.iter().all(fits) {
        return None;
    }
    let parts = parts(files, breaks);
    let mut varying = Vec::<&Part>::new();
    for part in parts.iter().filter(|part| part.varies()) {
        if varying.iter().all(|earlier| earlier.values != part.values) {
            varying.push(part);
        }
    }
    let roles = Roles::of(&varying);

    let mut text = String::new();
    for (part, after) in parts.iter().zip(first.matches(breaks).chain([""])) {
        match varying.iter().position(|own| own.values == part.values) {
            Some(place) => text += &roles.capture(place, part),
            None => text += part.values[0],
        }
        text += after;
    }
    let conditions = roles
        .condition
        .iter()
        .flat_map(|&place| &varying[place].values);
    let mut conditions: Vec<String> = conditions.map(|&value| value.to_owned()).collect();
    conditions.sort_by(|a, b| natural_order(a, b));
    conditions.dedup();
    Some(Pattern {
        text,
        has_visit: roles.visit.is_some(),
        conditions,
    })
}

/// The names have the same breaks.
fn parts<'a>(files: &[&'a str], breaks: &[char]) -> Vec<Part<'a>> {
    let split: Vec<Vec<&str>> = files
        .iter()
        .map(|file| file.split(breaks).collect())
        .collect();
    let mut parts = Vec::<Part>::new();
    for index in 0..split[0].len() {
        let after = parts
            .last()
            .filter(|last| !last.varies())
            .map(|last| last.values[0]);
        let values = split.iter().map(|own| own[index]).collect();
        parts.push(Part { values, after });
    }
    parts
}

/// Which of the parts that vary is what, by its place among them.
struct Roles {
    subject: Option<usize>,
    visit: Option<usize>,
    condition: Option<usize>,
}

impl Roles {
    /// A word decides where there is one. Otherwise the subject comes first, and a number beside a condition is a visit.
    fn of(varying: &[&Part]) -> Self {
        let mut free: Vec<usize> = (0..varying.len()).collect();
        let mut take = |test: &dyn Fn(&Part) -> bool| {
            let place = free.iter().position(|&place| test(varying[place]))?;
            Some(free.remove(place))
        };
        let named_subject = take(&|part| part.is_named(&SUBJECT_WORDS));
        let named_visit = take(&|part| part.is_named(&VISIT_WORDS));
        let subject = named_subject
            .or_else(|| take(&|part| !part.names_conditions()))
            .or_else(|| take(&|_| true));
        let is_number = |part: &Part| part.prefix() == Some("");
        let condition = take(&|part| !is_number(part)).or_else(|| take(&|_| true));
        let visit = named_visit.or_else(|| take(&is_number));
        Self {
            subject,
            visit,
            condition,
        }
    }

    fn capture(&self, place: usize, part: &Part) -> String {
        match Some(place) {
            own if own == self.subject => "{subject}".to_owned(),
            own if own == self.condition => "{condition}".to_owned(),
            own if own == self.visit => format!("{}{{visit}}", part.prefix().unwrap_or_default()),
            _ => format!("{{part{}}}", place + 1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_subject_the_visit_and_the_condition() {
        for (files, expected) in [
            (
                "d/s1/rest.csv d/s1/load.csv d/s2/rest.csv",
                "d/{subject}/{condition}.csv",
            ),
            (
                "s1/s1_pre.edf s2/s2_post.edf",
                "{subject}/{subject}_{condition}.edf",
            ),
            ("a_b.wdq c.wdq", "{subject}.wdq"),
            (
                "drug/ann.edf placebo/ann.edf placebo/bo.edf",
                "{condition}/{subject}.edf",
            ),
            (
                "p1_v1_rest.acq p1_v2_load.acq p2_v1_load.acq",
                "{subject}_v{visit}_{condition}.acq",
            ),
            (
                "rest/day1/P07.edf load/day1/P08.edf load/day2/P07.edf",
                "{condition}/day{visit}/{subject}.edf",
            ),
            (
                "sub-ab/ses-1/x.edf sub-ab/ses-2/x.edf sub-cd/ses-1/x.edf",
                "sub-{subject}/ses-{visit}/x.edf",
            ),
            (
                "ann_1_air.txt ann_2_co2.txt bo_1_co2.txt",
                "{subject}_{visit}_{condition}.txt",
            ),
        ] {
            let files: Vec<_> = files.split(' ').collect();
            assert_eq!(pattern(&files).unwrap().text, expected);
        }
        assert!(pattern(&["x/a.wdq", "b.wdq"]).is_none());
    }
}
