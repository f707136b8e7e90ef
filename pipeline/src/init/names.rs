//! A pattern that names a set of files, guessed from where their names differ.

/// Where names are cut into parts.
const BREAKS: [char; 5] = ['/', '_', '-', ' ', '.'];
/// Where they are cut if they do not all have the same [`BREAKS`].
const COARSE_BREAKS: [char; 2] = ['/', '.'];

/// The first part that varies is the subject, and the second the condition.
///
/// `None` if the names have no common shape.
pub(super) fn pattern(files: &[&str]) -> Option<String> {
    shaped(files, &BREAKS).or_else(|| shaped(files, &COARSE_BREAKS))
}

fn shaped(files: &[&str], breaks: &[char]) -> Option<String> {
    let [first, _, ..] = files else {
        return None;
    };
    let fits =
        |file: &&str| file.matches(breaks).eq(first.matches(breaks)) && !file.contains(['{', '*']);
    if !files.iter().all(fits) {
        return None;
    }
    let parts: Vec<Vec<&str>> = files
        .iter()
        .map(|file| file.split(breaks).collect())
        .collect();
    let mut captured: Vec<Vec<&str>> = Vec::new();
    let mut pattern = String::new();
    for (index, after) in first.matches(breaks).chain([""]).enumerate() {
        let values: Vec<&str> = parts.iter().map(|parts| parts[index]).collect();
        if values.iter().all(|value| *value == values[0]) {
            pattern += values[0];
        } else if let Some(number) = captured.iter().position(|earlier| *earlier == values) {
            pattern += &capture(number);
        } else {
            pattern += &capture(captured.len());
            captured.push(values);
        }
        pattern += after;
    }
    Some(pattern)
}

/// The capture for a part that varies, by its place among those that do.
fn capture(number: usize) -> String {
    match number {
        0 => "{subject}".to_owned(),
        1 => "{condition}".to_owned(),
        _ => format!("{{part{}}}", number + 1),
    }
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
