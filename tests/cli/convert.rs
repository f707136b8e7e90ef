//! `convert` and `info`.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use crate::keeping::assert_refused;
use crate::{Lab, lines};

/// Whether the store's index names a file. Its texts are not compressed, so its bytes show that.
fn is_listed(lab: &Lab, file: &str) -> bool {
    let index = fs::read(lab.path("store/index.parquet")).unwrap();
    String::from_utf8_lossy(&index).contains(file)
}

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
    assert!(fs::read(lab.path("disks/1990/baby.wdq")).unwrap() == baby);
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
    let from_store = lab.tables("results");
    let mut differing = lab.tables("source");
    differing.retain(|name, bytes| from_store[name] != *bytes);
    assert_eq!(
        Vec::from_iter(differing.keys()),
        [Path::new("recordings.parquet")]
    );
    assert_eq!(
        lines(&lab.table("subjects"), "compliance_ml_per_cmh2o_mean"),
        ["1.6"]
    );
}

#[test]
fn conversions_at_once_into_one_store_are_all_listed() {
    let lab = Lab::empty();
    let baby = eupnea_studies::neonatal_codas(20.0, 1);
    let names: Vec<String> = (0..8).map(|bed| format!("bed{bed}.wdq")).collect();
    lab.write("shared.wdq", &baby);
    for name in &names {
        lab.write(name, &baby);
    }

    let mut running = Vec::new();
    for name in &names {
        let mut command = lab.command(&format!("convert shared.wdq {name} --out store"));
        running.push(command.stdout(Stdio::null()).spawn().unwrap());
    }
    for mut conversion in running {
        assert!(conversion.wait().unwrap().success());
    }
    for name in &names {
        assert!(is_listed(&lab, name), "{name}");
    }
}

#[test]
fn the_users_own_index_is_not_replaced() {
    let lab = Lab::empty();
    lab.write("baby.wdq", eupnea_studies::neonatal_codas(3.0, 1));
    lab.write("store/index.parquet", "mine");
    assert_refused(&lab, "convert baby.wdq --out store", "index.parquet");
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_an_error_that_can_be_tried_again() {
    let lab = Lab::empty();
    lab.write("first.wdq", eupnea_studies::neonatal_codas(3.0, 1));
    lab.write("second.wdq", eupnea_studies::neonatal_codas(20.0, 2));
    lab.eupnea("convert first.wdq --out store", 0);

    // There is room for the index the second time, and never for the recording.
    for blocks in [1, 16] {
        lab.on_a_small_disk("convert second.wdq --out store", blocks, 2);
        assert!(!lab.path("store/second.wdq").exists());
        assert!(is_listed(&lab, "first.wdq"));
    }
    let said = lab.eupnea("convert second.wdq --out store", 0);
    assert!(said.starts_with("1 converted"), "{said}");
}
