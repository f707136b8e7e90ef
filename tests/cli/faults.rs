//! A run that goes wrong leaves the earlier results whole, and says what happened.

use std::fs::{self, File};

use crate::{Lab, lines};

#[test]
fn a_bad_recording_fails_alone() {
    let lab = Lab::new();
    lab.write("data/s2/load.csv", [0, 200, 3, 255].repeat(50));
    assert!(
        lab.eupnea("run study.yaml", 1)
            .contains("error: data/s2/load.csv: ")
    );
    assert_eq!(
        lines(&lab.table("recordings"), "status"),
        ["ok", "ok", "failed", "ok"]
    );
    assert!(lab.read("results/report.html").contains("s2-load failed."));
    assert!(
        lab.eupnea("verify study.yaml --accept", 1)
            .contains("Nothing was accepted")
    );
    fs::remove_dir_all(lab.path("data/007"))
        .and_then(|()| fs::remove_file(lab.path("data/s2/rest.csv")))
        .unwrap();
    lab.eupnea("run study.yaml", 1);
    assert_eq!(
        [lab.table("subjects").rows(), lab.table("breaths").rows()],
        [0, 0]
    );
}

#[test]
fn a_damaged_cache_does_no_harm() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    let before = lab.tables("results");
    let entries: Vec<_> = fs::read_dir(lab.path("results/.cache"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    let mut bytes = fs::read(&entries[0]).unwrap();
    fs::write(&entries[1], &bytes)
        .and_then(|()| fs::write(&entries[2], ""))
        .unwrap();
    bytes[900] ^= 1;
    fs::write(&entries[0], bytes).unwrap();
    assert!(
        lab.eupnea("run study.yaml", 0)
            .contains("damaged cache entries: 3")
    );
    assert!(lab.tables("results") == before);
}

#[test]
fn a_second_run_on_one_folder_is_refused() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    let (before, lock) = (
        lab.tables("results"),
        File::open(lab.path("results/.lock")).unwrap(),
    );
    lock.lock().unwrap();
    lab.record("s2/rest", 900.0);
    assert!(
        lab.eupnea("run study.yaml", 2)
            .contains("another run is writing here")
    );
    assert!(lab.tables("results") == before);
}

#[cfg(unix)]
#[test]
fn a_disk_that_fills_leaves_the_earlier_results() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    let before = lab.tables("results");
    lab.record("s2/rest", 900.0);
    assert!(
        lab.on_a_small_disk("run study.yaml", 16, 2)
            .contains(".parquet: ")
    );
    assert!(lab.tables("results") == before && !lab.path("results/.draft").exists());
}

#[test]
fn a_killed_run_leaves_the_old_results_or_the_new() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    let old = lab.tables("results");
    lab.record("s2/rest", 900.0);
    lab.eupnea("run study.yaml --out new", 0);
    for wait_ms in 0..25 {
        let mut run = lab
            .command("run study.yaml --no-cache")
            .stdout(std::process::Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(std::time::Duration::from_millis(wait_ms));
        run.kill().and_then(|()| run.wait()).unwrap();
        assert!(
            lab.path("results/.ready").exists()
                || [&old, &lab.tables("new")].contains(&&lab.tables("results"))
        );
    }
}

#[test]
fn results_that_were_left_half_replaced_are_not_exported_and_the_next_run_mends_them() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    lab.write("results/.ready/.names", "run.json");
    assert!(
        lab.eupnea("export results --to csv", 2)
            .contains("a run was stopped")
    );
    lab.eupnea("run study.yaml", 0);
    lab.eupnea("export results --to csv", 0);
}
