//! A pattern that names a set of files, guessed from where their names differ.

use std::collections::HashSet;

const BREAKS: [char; 5] = ['/', '_', '-', ' ', '.'];

/// The first part that varies is the subject, and the second the condition. `None` if the names have no common shape.
pub(super) fn pattern(files: &[&str]) -> Option<String> {
    let splitters: [&[char]; 2] = [&BREAKS, &['/', '.']];
    splitters
        .into_iter()
        .find_map(|breaks| shaped(files, breaks))
}

fn shaped(files: &[&str], breaks: &[char]) -> Option<String> {
    let shape = |file: &str| file.matches(breaks).collect::<String>();
    let first = *files.first().filter(|first| {
        files.len() > 1
            && files
                .iter()
                .all(|file| shape(file) == shape(first) && !file.contains(['{', '*']))
    })?;
    let parts: Vec<Vec<_>> = files
        .iter()
        .map(|file| file.split(breaks).collect())
        .collect();
    let column = |index: usize| parts.iter().map(|parts| parts[index]).collect::<Vec<_>>();
    let (mut captured, mut pattern) = (Vec::new(), String::new());
    for (index, after) in first.matches(breaks).chain([""]).enumerate() {
        let values = column(index);
        if values.iter().collect::<HashSet<_>>().len() == 1 {
            pattern += values[0];
        } else {
            let number = captured
                .iter()
                .position(|earlier| *earlier == values)
                .unwrap_or(captured.len());
            pattern += &["{subject}", "{condition}"]
                .get(number)
                .map_or(format!("{{part{}}}", number + 1), |name| name.to_string());
            captured.extend((number == captured.len()).then_some(values));
        }
        pattern += after;
    }
    Some(pattern)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_parts_that_vary() {
        assert_eq!(
            pattern(&["d/s1/rest.csv", "d/s1/load.csv", "d/s2/rest.csv"]).unwrap(),
            "d/{subject}/{condition}.csv"
        );
        assert_eq!(
            pattern(&["s1/s1_pre.edf", "s2/s2_post.edf"]).unwrap(),
            "{subject}/{subject}_{condition}.edf"
        );
        assert_eq!(pattern(&["a_b.wdq", "c.wdq"]).unwrap(), "{subject}.wdq");
        assert_eq!(pattern(&["x/a.wdq", "b.wdq"]), None);
    }
}
