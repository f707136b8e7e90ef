//! The warnings of all recordings, grouped by their cause.

use eupnea_pipeline::Analysed;
use serde::Serialize;

/// One cause, said once.
#[derive(Debug, Serialize)]
pub(super) struct Cause<'a> {
    /// A figure that differs between the recordings is `…` here.
    text: String,
    recordings: Vec<Instance<'a>>,
}

#[derive(Debug, Serialize)]
struct Instance<'a> {
    id: &'a str,
    /// Its own figures for each `…`.
    figures: String,
}

/// A warning, cut into words and the figures between them.
#[derive(Default)]
struct Cut<'a> {
    words: Vec<&'a str>,
    figures: Vec<&'a str>,
}

impl<'a> Cut<'a> {
    fn of(warning: &'a str) -> Self {
        let mut cut = Self::default();
        let mut start = 0;
        let mut end = 0;
        let mut is_in_name = false;
        for word in warning.split_inclusive(' ') {
            let figure = word.trim_end_matches([' ', ',', ';', '%', '.', ')']);
            let is_figure =
                figure.bytes().any(|byte| byte.is_ascii_digit()) && figure.parse::<f64>().is_ok();
            if is_figure && !is_in_name {
                // A list of times is one figure, however long it is.
                match cut
                    .figures
                    .last_mut()
                    .filter(|_| &warning[start..end] == ", ")
                {
                    Some(list) => *list = &warning[start - list.len()..end + figure.len()],
                    None => {
                        cut.words.push(&warning[start..end]);
                        cut.figures.push(figure);
                    }
                }
                start = end + figure.len();
            }
            is_in_name ^= word.matches('`').count() % 2 == 1;
            end += word.len();
        }
        cut.words.push(&warning[start..]);
        cut
    }
}

/// A warning of one recording.
struct Warned<'a> {
    id: &'a str,
    cut: Cut<'a>,
}

/// The commonest first. Two warnings have one cause if they differ only in their figures.
pub(super) fn causes(recordings: &[Analysed]) -> Vec<Cause<'_>> {
    let mut groups: Vec<Vec<Warned>> = Vec::new();
    for recording in recordings {
        for cut in recording.warnings.iter().map(|warning| Cut::of(warning)) {
            let alike = groups
                .iter_mut()
                .find(|group| group[0].cut.words == cut.words);
            let warned = Warned {
                id: &recording.id,
                cut,
            };
            match alike {
                Some(group) => group.push(warned),
                None => groups.push(vec![warned]),
            }
        }
    }
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    groups.into_iter().map(cause).collect()
}

fn cause<'a>(group: Vec<Warned<'a>>) -> Cause<'a> {
    let first = &group[0].cut;
    let differs = |&place: &usize| {
        group
            .iter()
            .any(|other| other.cut.figures[place] != first.figures[place])
    };
    let differing: Vec<usize> = (0..first.figures.len()).filter(differs).collect();
    let mut text = String::new();
    for (place, words) in first.words.iter().enumerate() {
        let figure = first.figures.get(place).copied().unwrap_or_default();
        text += words;
        text += if differing.contains(&place) {
            "…"
        } else {
            figure
        };
    }
    let instance = |Warned { id, cut }: &Warned<'a>| {
        let figures: Vec<_> = differing.iter().map(|&place| cut.figures[place]).collect();
        Instance {
            id,
            figures: figures.join("; "),
        }
    };
    let recordings = group.iter().map(instance).collect();
    Cause { text, recordings }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn warnings_that_differ_only_in_their_figures_are_said_once() {
        let recording = |id: &str, warning: &str| {
            let mut recording = Analysed::default();
            recording.id = id.to_owned();
            recording.warnings = vec![warning.to_owned()];
            recording
        };
        let recordings = [
            recording("a", "`lead 1 x`: 40% of 20 breaths wander; raise `x`"),
            recording("b", "`lead 2 x`: 30% of 20 breaths wander; raise `x`"),
            recording("c", "`lead 2 x`: 7.5, 8% of 20 breaths wander; raise `x`"),
        ];
        let causes = causes(&recordings);
        assert_eq!(
            causes[0].text,
            "`lead 2 x`: …% of 20 breaths wander; raise `x`"
        );
        let instances: Vec<_> = causes[0]
            .recordings
            .iter()
            .map(|own| (own.id, own.figures.as_str()))
            .collect();
        assert_eq!(instances, [("b", "30"), ("c", "7.5, 8")]);
        assert_eq!(causes[1].text, recordings[0].warnings[0]);
    }
}
