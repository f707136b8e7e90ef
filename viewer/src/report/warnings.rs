//! The warnings of all recordings, grouped by their cause.

use eupnea_pipeline::Analysed;
use serde::Serialize;

/// One cause, said once.
#[derive(Debug, Serialize)]
pub(super) struct Cause<'a> {
    /// A figure that differs between recordings is given as its range.
    text: String,
    recordings: Vec<&'a str>,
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
                cut.words.push(&warning[start..end]);
                cut.figures.push(figure);
                start = end + figure.len();
            }
            is_in_name ^= word.matches('`').count() % 2 == 1;
            end += word.len();
        }
        cut.words.push(&warning[start..]);
        cut
    }
}

/// The commonest first. Two warnings have one cause if they differ only in their figures.
pub(super) fn causes(recordings: &[Analysed]) -> Vec<Cause<'_>> {
    let mut groups: Vec<Vec<(&str, Cut)>> = Vec::new();
    for recording in recordings {
        for cut in recording.warnings.iter().map(|warning| Cut::of(warning)) {
            match groups
                .iter_mut()
                .find(|group| group[0].1.words == cut.words)
            {
                Some(group) => group.push((&recording.id, cut)),
                None => groups.push(vec![(&recording.id, cut)]),
            }
        }
    }
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    groups.into_iter().map(cause).collect()
}

fn cause<'a>(group: Vec<(&'a str, Cut)>) -> Cause<'a> {
    let (mut recordings, cuts): (Vec<_>, Vec<_>) = group.into_iter().unzip();
    recordings.dedup();
    let mut text = String::new();
    for (place, words) in cuts[0].words.iter().enumerate() {
        text += words;
        text += &range(
            cuts.iter()
                .filter_map(|cut| cut.figures.get(place).copied())
                .collect(),
        );
    }
    Cause { text, recordings }
}

fn range(mut figures: Vec<&str>) -> String {
    let value = |figure: &str| figure.parse::<f64>().unwrap_or(f64::NAN);
    figures.sort_by(|a, b| value(a).total_cmp(&value(b)));
    figures.dedup();
    match figures[..] {
        [least, .., most] => format!("{least}–{most}"),
        _ => figures.concat(),
    }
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
            recording("c", "`lead 2 x`: 7.5% of 20 breaths wander; raise `x`"),
        ];
        let causes = causes(&recordings);
        assert_eq!(
            causes[0].text,
            "`lead 2 x`: 7.5–30% of 20 breaths wander; raise `x`"
        );
        assert_eq!(causes[0].recordings, ["b", "c"]);
        assert_eq!(causes[1].text, recordings[0].warnings[0]);
    }
}
