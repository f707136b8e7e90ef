//! Mistakes in a study, and files as people save them.

use crate::{Lab, STUDY, lines};

#[test]
fn all_mistakes_are_shown_together_before_any_work() {
    let lab = Lab::new();
    lab.edit("population:", "populaton:");
    lab.edit("rate_hz: 50", "rate_hz: fast");
    lab.edit("unit: mL/s", "units: mL/s");
    lab.edit("{flow: flow}", "{flow: flwo}");
    lab.edit("unit: cmH2O", "unit: L/min");
    lab.edit("  - files", "  - {file: a.csv, setup: rgi, segments: {quiet: [9, 3]}}\n  - files: none/*.csv\n  - files");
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

#[test]
fn manifests_and_covariates_are_read_as_people_save_them() {
    let utf16 = |text: &str| {
        [0xFEFF]
            .into_iter()
            .chain(text.encode_utf16())
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let lab = Lab::new();
    lab.write(
        "study.yaml",
        utf16(&format!("---\n{STUDY}subjects: subjects.csv\n").replace('\n', "\r\n")),
    );
    let forms = [
        b"subject,weight_kg,site,code\n007,62.5,Z\xc3\xbcrich,01\ns2,,Bern,02\n".to_vec(),
        b"Cohort A\r\n\r\nSubject ; Weight (kg);site;code;\r\n007;62,5;Z\xfcrich;01;\r\n;;;;\r\ns2;NA;Bern;02;\r\n"
            .to_vec(),
        utf16("site\tsubject\tcode\tweight_kg\nZürich\t=\"007\"\t01\t62.5\nBern\ts2\t02\n"),
    ];
    for bytes in forms {
        lab.write("subjects.csv", bytes);
        lab.eupnea("run study.yaml", 0);
        assert_eq!(
            lines(
                &lab.table("subjects"),
                "subject site code vt_ml_per_kg_mean"
            )[1..],
            ["007 Zürich 01 6.4", "s2 Bern 02 null"]
        );
    }
    lab.write(
        "subjects.csv",
        "subject;birth_g;age\n007;1.170,5;4\ns2;1 200;5\ns3;990;6y\n",
    );
    assert!(
        lab.eupnea("run study.yaml", 0)
            .contains("line 4: `6y` under `age` is not a number")
    );
    assert_eq!(
        lines(&lab.table("subjects"), "birth_g")[1..],
        ["1170", "1200"]
    );
    for (text, cause) in [
        ("subject,weight_kg\ns2,\"1,450\"\n", "decimals or thousands"),
        ("subject,weight_kg\ns2,1450\n", "not a body weight"),
        ("subject\ns2\ns2\n", "line 3"),
    ] {
        lab.write("subjects.csv", text);
        assert!(lab.eupnea("run study.yaml", 2).contains(cause), "{cause}");
    }
}
