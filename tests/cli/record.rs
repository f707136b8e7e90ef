//! `record`, from the replay device.

use crate::{Lab, repository};

fn lab(speed: u32) -> Lab {
    let lab = Lab::empty();
    lab.write("baby.wdq", eupnea_studies::neonatal_codas(30.0, 1));
    lab.write(
        "session.yaml",
        format!(
            "version: 1\nname: bed\ndevice: {{driver: replay, file: baby.wdq, speed: {speed}}}\n"
        ),
    );
    lab
}

/// How many samples were kept. Each is checked against the source.
fn kept(lab: &Lab) -> usize {
    let [source, copy] =
        ["baby.wdq", "store/bed"].map(|name| eupnea_formats::open(lab.path(name)).unwrap());
    let samples = copy.channels()[0].samples;
    assert!(
        source.read_many(&[0, 5, 6], 0..samples).unwrap()
            == copy.read_many(&[0, 5, 6], 0..samples).unwrap()
    );
    samples
}

#[test]
fn every_sample_is_kept_and_nothing_is_overwritten() {
    let lab = lab(100);
    assert!(
        lab.eupnea("record session.yaml --out store", 0)
            .contains("0:00:30 | 1000 Hz asked")
    );
    assert!(
        lab.eupnea("record session.yaml --out store", 2)
            .contains("a recording of this name exists")
    );
    assert!(
        lab.eupnea("record session.yaml --out store --name ../up", 2)
            .contains("not safe")
    );
    assert_eq!(kept(&lab), 30_000);
}

#[cfg(unix)]
#[test]
fn a_disk_that_fills_ends_the_recording_with_earlier_samples_kept() {
    let lab = lab(5);
    assert!(
        lab.on_a_small_disk("record session.yaml --out store", 1000, 1)
            .contains("kept in the journal")
    );
    assert!((1..=512_000 / 56).contains(&kept(&lab)));
}

#[test]
fn a_kill_loses_at_most_a_second_of_what_the_operator_was_shown() {
    let lab = lab(1);
    let mut recorder = lab
        .command("record session.yaml --out store")
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let mut told =
        std::io::BufRead::lines(std::io::BufReader::new(recorder.stderr.take().unwrap()));
    let shown_s: usize = told.nth(1).unwrap().unwrap()[5..7].parse().unwrap();
    recorder.kill().and_then(|()| recorder.wait()).unwrap();
    assert!(kept(&lab) >= 1000 * (shown_s - 1) && shown_s > 1);
    assert!(lab.eupnea("info store/bed", 0).contains("warning"));
}

#[test]
fn the_rigs_session_files_are_sound_and_a_mistake_in_one_shows_its_line() {
    for name in ["neonatal", "impedance", "rehearsal"] {
        let session: eupnea_acquire::Session =
            eupnea_pipeline::read_yaml(&repository().join(format!("studies/sessions/{name}.yaml")))
                .unwrap();
        assert!(!session.name.is_empty());
    }
    let lab = lab(1);
    lab.write(
        "session.yaml",
        "version: 1\nname: bed\ndevice: {driver: dataq, prot: COM3}\nduration: 5\n",
    );
    insta::assert_snapshot!(lab.eupnea("record session.yaml --out store", 2));
}
