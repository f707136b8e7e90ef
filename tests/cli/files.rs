//! Annotations beside a recording, and litter in its folder.

use crate::{Lab, lines};

/// Twelve breaths that start at 1 s, 5 s and so on, and two people's marks of them at 10 Hz.
fn lab_with(entry: &str) -> Lab {
    let lab = Lab::empty();
    let flow = |n: i32| (1000.0 * (std::f64::consts::TAU * f64::from(n - 10) / 40.0).sin()) as i16;
    lab.write(
        "x.dat",
        (0..500)
            .flat_map(|n| flow(n).to_le_bytes())
            .collect::<Vec<u8>>(),
    );
    lab.write("x.hea", "x 1 10 500\nx.dat 16 1(0)/mL/s 16 0\n");
    let word = |code: u16, value: u16| (code << 10 | value).to_le_bytes();
    let mark = |step, text: &[u8; 2]| [word(22, step), word(63, 2), *text].concat();
    let later = [mark(39, b"AB"), mark(1, b"CD")].concat().repeat(11);
    lab.write(
        "x.breath",
        [mark(10, b"AB"), mark(1, b"CD"), later, vec![0, 0]].concat(),
    );
    let setup = "{channels: {flow: {from: 1}}, analyses: {breaths: {flow: flow}}}";
    let manifest = format!(
        "version: 1\npopulation: adult\nsetups: {{rig: {setup}}}\nrecordings: [{{file: x.hea, {entry}}}]\n"
    );
    lab.write("study.yaml", manifest);
    lab
}

#[test]
fn annotations_of_several_kinds_are_marks_once_one_is_chosen() {
    let told = lab_with("labels: {breaths: x.breath}").eupnea("check study.yaml", 1);
    assert!(told.contains("choose one of `AB`, `CD`"), "{told}");
    let lab = lab_with("labels: {breaths: {file: x.breath, label: AB}}");
    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(&lab.table("agreement"), "matched missed extra"),
        ["12 0 0"]
    );
}

#[test]
fn annotations_label_segments_until_the_next() {
    let lab = lab_with("segments: {marked: {file: x.breath}}");
    lab.eupnea("run study.yaml", 0);
    assert_eq!(lines(&lab.table("segments"), "label"), ["AB", "CD"]);
}

#[test]
fn convert_passes_over_what_computers_leave_in_a_folder() {
    let lab = Lab::empty();
    lab.write("disk/a.csv", "time,a\n0,1\n0.1,2\n");
    for litter in [
        "._a.csv",
        ".DS_Store",
        "Thumbs.db",
        "~$log.xlsx",
        "__MACOSX/a.csv",
    ] {
        lab.write(&format!("disk/{litter}"), [0, 5, 22, 7]);
    }
    let told = lab.eupnea("convert disk --out store", 0);
    assert!(
        told.starts_with("1 converted, 0 there already, 0 failed"),
        "{told}"
    );
}
