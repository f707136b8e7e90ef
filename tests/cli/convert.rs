//! `convert` and `info`.

use crate::{Lab, lines};

#[test]
fn an_archive_converts_around_bad_files_and_only_once() {
    let (lab, baby) = (Lab::empty(), eupnea_studies::neonatal_codas(3.0, 1));
    lab.write("disks/1990/baby.wdq", &baby);
    lab.write("disks/1990/cut.wdq", &baby[..9000]);
    lab.write("disks/1991/BABY.RAW", [1, 0, 255, 255].repeat(50));
    lab.write("disks/1991/empty", "");
    lab.write("disks/x.hea", "x 1 100 2\nx.dat 16 1(0)/mV 12 0 1 3 0 a\n");
    lab.write("disks/x.dat", [1, 0, 2, 0]);
    lab.write("other/1990/baby.wdq", &baby[..8000]);
    let told = [
        ("convert disks --out disks/store", 1),
        (
            "convert disks --out disks/store --format raw --rate-hz 10 --channel-count 2",
            1,
        ),
        (
            "convert disks/1991 --out disks/store/1991 --format raw --rate-hz 20 --channel-count 2",
            1,
        ),
        ("convert other --out disks/store", 1),
        (
            "convert disks/1990/baby.wdq other/1990/baby.wdq --out both",
            1,
        ),
        ("convert disks/1990/baby.wdq --out disks/1990", 1),
        ("convert disks --out disks", 2),
        ("info disks/store/1990/baby.wdq", 0),
    ];
    insta::assert_snapshot!(
        told.map(|(command, status)| format!("$ {command}\n{}", lab.eupnea(command, status)))
            .join("\n")
    );
    assert!(std::fs::read(lab.path("disks/1990/baby.wdq")).unwrap() == baby);
}

#[test]
fn a_stored_recording_gives_exactly_the_results_of_its_source() {
    let lab = Lab::empty();
    lab.write("data/baby.wdq", eupnea_studies::neonatal_codas(20.0, 2));
    lab.write("study.yaml", lab.eupnea("init data", 0));
    lab.eupnea("run study.yaml --out source", 0);
    lab.eupnea("convert data --out store", 0);
    lab.edit("data/baby.wdq", "store/baby.wdq");
    lab.eupnea("run study.yaml", 0);
    let differing = lab
        .tables("source")
        .into_iter()
        .filter(|(name, bytes)| lab.tables("results")[name] != *bytes);
    assert_eq!(
        differing.map(|(name, _)| name).collect::<Vec<_>>(),
        [std::path::Path::new("recordings.parquet")]
    );
    assert_eq!(
        lines(&lab.table("subjects"), "compliance_ml_per_cmh2o_mean"),
        ["1.6"]
    );
}
