//! The manual's classic settings, each run on its rig's example study.

use std::fs;

use crate::{Lab, repository};

/// Of a setup's keys.
const INDENT: &str = "    ";

fn between<'a>(text: &'a str, before: &str, after: &str) -> &'a str {
    let (_, rest) = text.split_once(before).unwrap();
    rest.split_once(after).unwrap().0
}

/// The manifest with these settings under its first `analyses`.
fn with_analyses(manifest: &str, settings: &str) -> String {
    let is_setting = |line: &&str| line.starts_with(&format!("{INDENT} "));
    let lines: Vec<_> = manifest.lines().collect();
    let key = lines.iter().position(|line| line.contains("analyses:"));
    let (head, tail) = lines.split_at(key.unwrap() + 1);
    let settings = settings.lines().map(|line| format!("{INDENT}  {line}\n"));
    let rest: Vec<_> = tail.iter().copied().skip_while(is_setting).collect();
    format!(
        "{}\n{}{}\n",
        head.join("\n"),
        String::from_iter(settings),
        rest.join("\n")
    )
}

#[test]
fn each_rigs_classic_settings_run_on_its_example_study() {
    let lab = Lab::empty();
    eupnea_studies::write_examples(&lab.path("")).unwrap();
    let page = fs::read_to_string(repository().join("docs/rigs.md")).unwrap();
    let rigs: Vec<_> = page.split("\n## ").skip(1).collect();
    assert_eq!(rigs.len(), 5);
    let mut said = String::new();
    for rig in rigs {
        let manifest = format!("{}/study.yaml", between(rig, "The example is [`", "`"));
        let settings = between(rig, "```yaml\n", "```");
        lab.write(&manifest, with_analyses(&lab.read(&manifest), settings));
        said += &lab.eupnea(&format!("run {manifest} --no-report"), 0);
    }
    insta::assert_snapshot!(said);
}
