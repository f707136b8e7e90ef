//! When the subject slept, and was aroused, from the labels of a recording's segments.

use eupnea_analysis::{Span, Spans};

use crate::engine::{Inputs, LabelledTime};
use crate::error::listed;
use crate::sheet::plain;
use crate::text::same_name;

/// A label with one of these words is of sleep, unless it has a word of waking too.
const SLEEP_WORDS: [&str; 12] = [
    "n1", "n2", "n3", "n4", "s1", "s2", "s3", "s4", "rem", "nrem", "sws", "asleep",
];
/// These mean sleep only by themselves, or beside `stage` or `sleep`. `Position R` does not.
const WEAK_WORDS: [&str; 7] = [
    "sleep",
    "r",
    "light",
    "deep",
    "quiet",
    "active",
    "indeterminate",
];
const WAKING_WORDS: [&str; 4] = ["w", "wake", "awake", "wakefulness"];
const OTHER_WORDS: [&str; 4] = ["movement", "mt", "unscored", "lights"];
/// A number is a stage of sleep only beside the word `stage`. Bare codes differ between laboratories.
const STAGE_NUMBERS: [&str; 4] = ["1", "2", "3", "4"];
/// A warning names this many labels.
const MOST_NAMED_LABELS: usize = 6;

/// Times from a segment, with what is doubtful about them.
pub(super) struct Marked {
    /// `None` if they are not known.
    pub time: Option<Spans>,
    pub warning: Option<String>,
}

impl Marked {
    fn unknown(warning: String) -> Self {
        Self {
            time: None,
            warning: Some(warning),
        }
    }
}

/// The time of the labels in `segment` that are `asleep`, or that name a stage of sleep. With no labels it is all sleep.
pub(super) fn sleep(inputs: &Inputs, segment: &str, asleep: Option<&[String]>) -> Marked {
    let parts = inputs.windows.of_segment(segment);
    if parts.is_empty() {
        return Marked::unknown(format!(
            "there is no segment `{segment}`, so the figures of sleep are null; \
             add it under `segments`, as `{{file: …}}`"
        ));
    }
    let verdict = |part: &LabelledTime| match (&part.label, asleep) {
        (None, _) => Some(true),
        (Some(label), Some(asleep)) => Some(asleep.iter().any(|own| same_name(own, label))),
        (Some(label), None) => is_sleep(label),
    };
    let sleeping = parts.iter().filter(|part| verdict(part) == Some(true));
    let time: Spans = sleeping.flat_map(|part| part.time.iter()).collect();
    // An unknown label within known stages is a note on them, such as an arousal.
    let known = parts.iter().filter(|part| verdict(part).is_some());
    let known: Spans = known.flat_map(|part| part.time.iter()).collect();
    let unknown: Vec<_> = parts
        .iter()
        .filter(|part| !part.time.without(&known).is_empty())
        .collect();
    let remedy = "list the labels of sleep under `asleep`";
    if !unknown.is_empty() {
        let labels = labels_of(&unknown);
        return Marked::unknown(format!(
            "it is not known whether the subject slept in {labels} of `{segment}`, \
             so the figures of sleep are null; {remedy}"
        ));
    }
    let is_unlisted = |part: &&LabelledTime| {
        verdict(part) == Some(false) && part.label.as_deref().and_then(is_sleep) == Some(true)
    };
    let unlisted: Vec<_> = parts.iter().filter(is_unlisted).collect();
    let warning = if !unlisted.is_empty() {
        let labels = labels_of(&unlisted);
        Some(format!(
            "`asleep` lacks {labels}, which does not count as sleep; add it if it should"
        ))
    } else if time.is_empty() {
        let labels = labels_of(&parts);
        Some(format!(
            "`{segment}` has only {labels}, and none is sleep; {remedy}"
        ))
    } else {
        None
    };
    Marked {
        time: Some(time),
        warning,
    }
}

fn labels_of(parts: &[impl std::borrow::Borrow<LabelledTime>]) -> String {
    let labels = parts.iter().filter_map(|part| part.borrow().label.as_ref());
    listed(labels.take(MOST_NAMED_LABELS))
}

fn has_any(label: &str, words: &[&str]) -> bool {
    plain(label).split('_').any(|word| words.contains(&word))
}

/// `None` if the label says neither.
fn is_sleep(label: &str) -> Option<bool> {
    let is_plain = |word: &str| WEAK_WORDS.contains(&word) || word == "stage";
    let is_weakly_named = plain(label).split('_').all(is_plain) && has_any(label, &WEAK_WORDS);
    let is_numbered_stage = has_any(label, &["stage"]) && has_any(label, &STAGE_NUMBERS);
    if has_any(label, &WAKING_WORDS) || has_any(label, &OTHER_WORDS) || label.contains('?') {
        Some(false)
    } else if has_any(label, &SLEEP_WORDS) || is_weakly_named || is_numbered_stage {
        Some(true)
    } else {
        None
    }
}

/// The stretches of `segment` that have no label, or `arousal` in theirs.
pub(super) fn arousals(inputs: &Inputs, segment: &str) -> Marked {
    let is_arousal = |part: &&LabelledTime| {
        let label = part.label.as_ref();
        label.is_none_or(|label| {
            label.to_lowercase().contains("arousal") && !has_any(label, &["no", "non"])
        })
    };
    let parts = inputs.windows.of_segment(segment);
    let spans: Vec<Span> = parts
        .iter()
        .filter(is_arousal)
        .flat_map(|part| part.time.iter())
        .collect();
    if spans.is_empty() {
        return Marked::unknown(format!(
            "no segment `{segment}` has a stretch labelled `arousal`, so each hypopnoea needs a desaturation"
        ));
    }
    Marked {
        time: Some(spans.into_iter().collect()),
        warning: None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_names_of_stages_are_known_and_bare_codes_are_not() {
        for label in [
            "N2",
            "REM",
            "Sleep stage 4",
            "Sleep stage R",
            "Stage 1 sleep",
            "quiet sleep",
            "sleep",
        ] {
            assert_eq!(is_sleep(label), Some(true), "{label}");
        }
        for label in [
            "W",
            "Sleep stage W",
            "Sleep stage ?",
            "Movement time",
            "quiet wake",
            "Lights off",
        ] {
            assert_eq!(is_sleep(label), Some(false), "{label}");
        }
        assert_eq!(
            ["0", "2", "snore", "Position R", "Sleep apnoea"].map(is_sleep),
            [None; 5]
        );
    }
}
