//! Mistakes in a study, and files as people save them.

use std::time::{Duration, Instant};

use eupnea_pipeline::{ErrorKind, RunOptions, Study};
use serde_json::{Value, json};

use crate::{Lab, STUDY, lines};

#[test]
fn all_mistakes_are_shown_together_before_any_work() {
    let lab = Lab::new();
    lab.edit("population:", "populaton:");
    lab.edit("rate_hz: 50", "rate_hz: fast");
    lab.edit("unit: mL/s", "units: mL/s");
    lab.edit("{flow: flow}", "{flow: flwo}");
    lab.edit("unit: cmH2O", "unit: L/min");
    lab.edit(
        "  - files",
        "  - {file: a.csv, setup: rgi, segments: {quiet: [9, 3]}}\n  \
           - files: none/*.csv\n  \
           - files",
    );
    insta::assert_snapshot!(lab.eupnea("run study.yaml", 2));
    assert!(!lab.path("results").exists());
}

#[test]
fn each_kind_of_mistake_names_its_remedy() {
    let changes = [
        ("version: 1", "version: 2"),
        ("adult", "adults"),
        ("study: Loads", "study: a\nstudy: b"),
        ("\"data/{subject}/{condition}.csv\"", "{subject}.csv"),
        ("rate_hz: 50", "rate_hz: 62,5"),
        ("{flow: flow}", "{flow: flow, volume: pes}"),
        ("{flow: flow}", "{flow: flow, method: threshold}"),
        ("{flow: flow}", "{flow: flow, sigh_ratio: -1}"),
        ("      breaths: {flow: flow}\n", ""),
        ("from: pes,", "file: '{run}.csv',"),
        (".csv\"", ".csv\"\n    id: one"),
    ];
    let told = changes.map(|(old, new)| {
        let lab = Lab::new();
        lab.edit(old, new);
        lab.eupnea("check study.yaml", 2)
    });
    insta::assert_snapshot!(told.join("\n"));
}

#[test]
fn check_opens_the_files_and_lists_their_channels() {
    let lab = Lab::new();
    assert_eq!(
        lab.eupnea("check study.yaml", 0),
        "study.yaml is sound: 3 recordings\n"
    );
    lab.write("data/s2/load.csv", "Airflow,pes\n1,2\n3,4\n");
    lab.edit(
        "recordings:",
        "recordings:\n  - file: gone.csv\n  - {file: data/s2/rest.csv, segments: {a: [mask on, 9]}}",
    );
    insta::assert_snapshot!(lab.eupnea("check study.yaml", 1));
    lab.edit(", unit: mL/s", "");
    assert!(
        lab.eupnea("check study.yaml", 1)
            .contains("`flow` has no unit")
    );
}

#[test]
fn a_manifest_past_a_limit_is_refused() {
    let aliases: String = (1..12)
        .map(|n| {
            format!(
                "a{n}: &a{n} [{}]\n",
                vec![format!("*a{}", n - 1); 9].join(", ")
            )
        })
        .collect();
    for (text, cause) in [
        (format!("a0: &a0 x\n{aliases}"), "over 1000000 values"),
        ("[".repeat(100) + &"]".repeat(100), "nested over 32 deep"),
        ("#".repeat(17 << 20), "16 MiB"),
    ] {
        let lab = Lab::empty();
        lab.write("study.yaml", text);
        assert!(lab.eupnea("check study.yaml", 2).contains(cause), "{cause}");
    }
}

fn utf16(text: &str) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    marked.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// With a manifest that names a table of subjects, and that table.
fn lab_with_subjects(table: impl AsRef<[u8]>) -> Lab {
    let lab = Lab::new();
    lab.edit("setups:", "subjects: subjects.csv\nsetups:");
    lab.write("subjects.csv", table);
    lab
}

#[test]
fn a_manifest_may_be_utf16_with_windows_line_ends() {
    let lab = Lab::new();
    let text = format!("---\n{STUDY}").replace('\n', "\r\n");
    lab.write("study.yaml", utf16(&text));
    assert_eq!(
        lab.eupnea("check study.yaml", 0),
        "study.yaml is sound: 3 recordings\n"
    );
}

#[test]
fn covariates_are_read_as_people_save_them() {
    let forms = [
        b"subject,weight_kg,site,code\n007,62.5,Z\xc3\xbcrich,01\ns2,,Bern,02\n".to_vec(),
        b"Cohort A\r\n\r\nSubject ; Weight (kg);site;code;\r\n\
          007;62,5;Z\xfcrich;01;\r\n;;;;\r\ns2;NA;Bern;02;\r\n"
            .to_vec(),
        utf16("site\tsubject\tcode\tweight_kg\nZürich\t=\"007\"\t01\t62.5\nBern\ts2\t02\n"),
    ];
    for bytes in forms {
        let lab = lab_with_subjects(bytes);
        lab.eupnea("run study.yaml", 0);
        let subjects = lab.table("subjects");
        assert_eq!(
            lines(&subjects, "subject site code vt_ml_per_kg_mean")[1..],
            ["007 Zürich 01 6.4", "s2 Bern 02 null"]
        );
    }
}

#[test]
fn grouped_thousands_are_numbers_and_a_stray_text_is_named() {
    let lab = lab_with_subjects("subject;birth_g;age\n007;1.170,5;4\ns2;1 200;5\ns3;990;6y\n");
    let told = lab.eupnea("run study.yaml", 0);
    assert!(told.contains("line 4: `6y` under `age` is not a number"));
    assert_eq!(
        lines(&lab.table("subjects"), "birth_g")[1..],
        ["1170", "1200"]
    );
}

#[test]
fn a_wrong_covariate_is_a_mistake_with_its_line_and_its_remedy() {
    for (table, cause, remedy) in [
        (
            "subject,weight_kg\ns2,\"1,450\"\n",
            "line 2: the comma in `1,450` may mark decimals or thousands",
            "write numbers with a decimal point only",
        ),
        (
            "subject,weight_kg\ns2,1450\n",
            "line 2: 1450 kg is not a body weight",
            "give kilograms, or leave it empty",
        ),
        (
            "subject\ns2\ns2\n",
            "line 3: subject `s2` has a second row",
            "keep one",
        ),
    ] {
        let told = lab_with_subjects(table).eupnea("run study.yaml", 2);
        assert!(
            told.contains(&format!("× subjects.csv: {cause}\n")),
            "{told}"
        );
        assert!(told.contains(&format!("help: {remedy}\n")), "{told}");
    }
}

/// `STUDY`, as a value.
fn study_value() -> Value {
    json!({
        "version": 1,
        "study": "Loads",
        "population": "adult",
        "setups": {"rig": {
            "read": {"rate_hz": 50},
            "channels": {
                "flow": {"from": "flow", "unit": "mL/s"},
                "pes": {"from": "pes", "unit": "cmH2O"},
            },
            "analyses": {"breaths": {"flow": "flow"}, "mechanics": {"pes": "pes"}},
        }},
        "recordings": [{"files": "data/{subject}/{condition}.csv"}],
    })
}

#[test]
fn a_study_from_a_value_gives_the_tables_of_its_manifest_and_reads_no_edits() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml --out from-file", 0);
    lab.write(
        "study.edits.yaml",
        "version: 1\nrecordings: {s2-rest: {exclude: [[0, 30]]}}\n",
    );
    let study = Study::from_value(&study_value(), lab.path("")).unwrap();
    study.run(&RunOptions::default(), &|_, _| {}).unwrap();
    assert_eq!(lab.table("subjects").rows(), 3);
    assert!(lab.tables("results") == lab.tables("from-file"));
}

#[test]
fn a_study_from_a_value_keeps_any_text() {
    let lab = Lab::new();
    let title = "a\u{7f}\u{85}\u{2028}\u{feff}\t\"é\" #: \\n";
    let mut value = study_value();
    value["study"] = json!(title);
    let study = Study::from_value(&value, lab.path("")).unwrap();
    assert_eq!(study.title(), title);
}

#[test]
fn a_study_from_a_value_has_all_its_mistakes_shown_together() {
    let lab = Lab::new();
    let mut value = study_value();
    value["setups"]["rig"]["read"]["rate_hz"] = json!("fast");
    value["setups"]["rig"]["analyses"]["breaths"]["flow"] = json!("flwo");
    let error = Study::from_value(&value, lab.path("")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Manifest);
    for part in [
        "study has 2 mistakes",
        "`rate_hz` must be a number",
        "\"rate_hz\": \"fast\"",
        "did you mean `flow`?",
    ] {
        assert!(error.reason().contains(part), "{error}");
    }
}

/// With so many `file` entries, and an edit for each under an id that starts with `id_prefix`.
fn lab_with_edits(recordings: usize, id_prefix: &str) -> Lab {
    let (setups, _) = STUDY.split_once("  - files").unwrap();
    let mut manifest = setups.to_owned();
    let mut edits = "version: 1\nrecordings:\n".to_owned();
    for number in 0..recordings {
        manifest += &format!("  - file: s{number}.csv\n");
        edits += &format!("  {id_prefix}{number}: {{exclude: [[1, 2]]}}\n");
    }
    let lab = Lab::empty();
    lab.write("study.yaml", manifest);
    lab.write("study.edits.yaml", edits);
    lab
}

#[test]
fn thousands_of_stale_edits_are_reported_without_a_suggestion_for_each() {
    // A suggestion for each would compare a hundred million pairs of ids, which takes minutes.
    const PATIENCE: Duration = Duration::from_secs(30);
    let lab = lab_with_edits(10_000, "old");
    let start = Instant::now();
    let error = Study::load(lab.path("study.yaml")).unwrap_err();
    assert!(error.reason().contains("has over 25 mistakes"), "{error}");
    assert!(start.elapsed() < PATIENCE);
}

#[test]
#[ignore = "a benchmark, which needs a quiet machine"]
fn ten_times_the_edited_recordings_take_about_ten_times_as_long_to_load() {
    let load_s = |recordings: usize| {
        let lab = lab_with_edits(recordings, "s");
        let start = Instant::now();
        let study = Study::load(lab.path("study.yaml")).unwrap();
        assert_eq!(study.recordings().len(), recordings);
        start.elapsed().as_secs_f64()
    };
    let ratio = load_s(50_000) / load_s(5_000);
    assert!(ratio < 20.0, "{ratio}");
}
