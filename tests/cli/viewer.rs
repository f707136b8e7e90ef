//! The viewer's server. The system tests drive its page in a browser.

use std::io::{Read, Write};
use std::net::TcpStream;

use eupnea_viewer::Viewer;
use serde_json::{Value, json};

use crate::made::EVEN;
use crate::{Lab, lines};

const OK: u16 = 200;
const BAD_REQUEST: u16 = 400;
const FORBIDDEN: u16 = 403;
const NOT_FOUND: u16 = 404;
const TOO_LARGE: u16 = 413;

struct Answer {
    status: u16,
    body: String,
}

struct Client {
    host: String,
    token: String,
}

impl Client {
    /// Starts a viewer of the lab's study on a free port.
    fn of(lab: &Lab) -> Self {
        let viewer = Viewer::of_study(&lab.path("study.yaml"), 0).unwrap();
        let address = viewer.address();
        std::thread::spawn(move || viewer.serve());
        let address = address.trim_start_matches("http://").trim_end_matches('/');
        let (host, token) = address.split_once('/').unwrap();
        Self {
            host: host.to_owned(),
            token: token.to_owned(),
        }
    }

    /// Sends a request to the viewer, whatever `host_header` says.
    fn send(&self, method: &str, path: &str, host_header: &str, body: &str) -> Answer {
        let length = body.len();
        let request = format!(
            "{method} {path} HTTP/1.1\r\n\
             Host: {host_header}\r\n\
             Connection: close\r\n\
             Content-Length: {length}\r\n\
             \r\n\
             {body}"
        );
        self.send_text(&request)
    }

    fn send_text(&self, request: &str) -> Answer {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        let status = head.split(' ').nth(1).unwrap();
        Answer {
            status: status.parse().unwrap(),
            body: body.to_owned(),
        }
    }

    fn get(&self, route: &str) -> Answer {
        self.send("GET", &format!("/{}/{route}", self.token), &self.host, "")
    }

    fn post(&self, route: &str, body: &str) -> Answer {
        self.send(
            "POST",
            &format!("/{}/{route}", self.token),
            &self.host,
            body,
        )
    }

    /// What an action on the last recording says, with the action that undoes it.
    fn act(&self, action: Value) -> (String, Value) {
        let answer = self.post("edit?id=s2-rest", &action.to_string());
        assert_eq!(answer.status, OK, "{}", answer.body);
        let mut answer: Value = serde_json::from_str(&answer.body).unwrap();
        answer["undo"]["action"] = json!("patch");
        (
            answer["said"].as_str().unwrap().to_owned(),
            answer["undo"].take(),
        )
    }

    fn json(&self, route: &str) -> Value {
        let answer = self.get(route);
        assert_eq!(answer.status, OK, "{}", answer.body);
        serde_json::from_str(&answer.body).unwrap()
    }
}

#[test]
fn it_answers_only_to_its_token_and_its_host() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    assert!(client.host.starts_with("127.0.0.1:"));
    let status = |path: &str, host: &str| client.send("GET", path, host, "").status;
    let with_token = format!("/{}/study", client.token);
    let with_wrong_token = format!("/{}/study", "0".repeat(client.token.len()));
    assert_eq!(status(&with_token, &client.host), OK);
    assert_eq!(status("/study", &client.host), FORBIDDEN);
    assert_eq!(status(&with_wrong_token, &client.host), FORBIDDEN);
    assert_eq!(status(&with_token, "elsewhere.invalid"), FORBIDDEN);
}

#[test]
fn it_serves_its_page_and_no_file() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    for route in ["", "viewer.css", "viewer.js", "draw.js"] {
        assert_eq!(client.get(route).status, OK, "{route}");
    }
    assert_eq!(client.get("study.yaml").status, NOT_FOUND);
    assert_eq!(client.get("../study.yaml").status, NOT_FOUND);
}

#[test]
fn a_wrong_request_is_told_its_mistake() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    let refusal = |route: &str| {
        let answer = client.get(route);
        assert_eq!(answer.status, BAD_REQUEST, "{route}");
        answer.body
    };
    assert_eq!(
        refusal("recording?recording=3"),
        "the study has no such recording"
    );
    assert_eq!(
        refusal("window?recording=0&from_s=9&to_s=1&columns=100"),
        "`from_s` must be before `to_s`"
    );
}

#[test]
fn a_window_has_the_samples_and_the_breaths_that_lie_in_it() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    let study = json!({
        "title": "Loads",
        "recordings": ["007-load", "007-rest", "s2-rest"],
        "editable": true,
    });
    assert_eq!(client.json("study"), study);
    let flow = json!({"name": "flow", "unit": "mL/s", "rate_hz": 50.0});
    assert_eq!(client.json("recording?recording=2")["channels"][0], flow);

    let window = client.json("window?recording=2&from_s=4&to_s=8&columns=1000");
    let trace = window["traces"][0].as_array().unwrap();
    // Four seconds at 50 Hz, and one more sample at each end.
    assert_eq!(trace.len(), 202);
    assert_eq!(trace[1][0], 4.0);
    // Half a second into a breath of 500 mL, the flow is at its peak of 250π mL/s.
    assert_eq!(trace[1][2].as_f64().unwrap().round(), 785.0);
    let breaths = window["breaths"].as_array().unwrap();
    let onsets_s: Vec<String> = breaths
        .iter()
        .map(|breath| format!("{:.1}", breath["onset_s"].as_f64().unwrap()))
        .collect();
    assert_eq!(onsets_s, ["3.5", "6.5"]);
    assert_eq!(window["beats"], json!([]));

    let csv = client.get("csv?recording=2&from_s=1&to_s=1.01").body;
    assert_eq!(
        csv.lines().nth(1),
        Some("\"flow\",\"mL/s\",1.000000,785.3982")
    );
}

#[test]
fn edits_lie_beside_the_manifest_and_reach_the_tables() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    let taken_name = r#"{"segments": {"all": [1, 2]}}"#;
    assert_eq!(
        client.post("edits?recording=2", taken_name).status,
        BAD_REQUEST
    );
    let edits = r#"{"exclude": [[3.8, 4.2]], "segments": {"a: \"b\"": [0, 12]}}"#;
    assert_eq!(client.post("edits?recording=2", edits).status, OK);
    insta::assert_snapshot!(lab.read("study.edits.yaml"));

    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(&lab.table("segments"), "segment breaths breaths_included")[2..],
        ["a: \"b\" 4 3", "all 20 19"]
    );
    assert_eq!(lab.read("study.yaml"), crate::STUDY);

    let of_another = lab.read("study.edits.yaml").replace("s2-rest", "s3-rest");
    lab.write("study.edits.yaml", of_another);
    let said = lab.eupnea("run study.yaml", 2);
    assert!(
        said.contains("the study has no recording `s3-rest`"),
        "{said}"
    );
}

#[test]
fn a_huge_request_is_refused_and_an_idle_one_holds_up_no_other() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    let Client { host, token } = &client;
    let _idle: Vec<_> = (0..8).map(|_| TcpStream::connect(host).unwrap()).collect();
    let length = 1_u64 << 60;
    let huge = format!(
        "POST /{token}/edits?recording=0 HTTP/1.1\r\nHost: {host}\r\nContent-Length: {length}\r\n\r\n"
    );
    assert_eq!(client.send_text(&huge).status, TOO_LARGE);
    assert_eq!(client.get("study").status, OK);
}

#[test]
fn two_viewers_that_edit_at_once_lose_nothing_and_each_undoes_only_its_own() {
    let lab = Lab::new();
    let clients = [Client::of(&lab), Client::of(&lab)];
    let exclude_every_other = |first: usize| -> Vec<Value> {
        let exclude =
            |breath: usize| json!({"action": "exclude", "time_s": 0.5 + 3.0 * breath as f64});
        (first..12)
            .step_by(2)
            .map(|breath| clients[first].act(exclude(breath)).1)
            .collect()
    };
    let undos = std::thread::scope(|scope| {
        scope.spawn(|| exclude_every_other(0));
        exclude_every_other(1)
    });
    let included =
        || clients[0].json("figures?id=s2-rest&time_s=9")[0]["figures"][0]["text"].take();
    assert_eq!(included(), "8 of 20");
    for undo in &undos {
        clients[1].act(undo.clone());
    }
    assert_eq!(included(), "14 of 20");
    assert_eq!(
        clients[1]
            .post("edit?id=s2-rest", &undos[0].to_string())
            .status,
        BAD_REQUEST
    );
}

#[test]
fn restored_is_said_only_of_a_breath_that_counts_again() {
    let lab = Lab::new();
    lab.edit(
        "recordings:",
        "overrides: [{where: {subject: s2}, exclude: [[4, 5]]}]\nrecordings:",
    );
    let client = Client::of(&lab);
    client.act(json!({"action": "exclude_stretch", "span": [3.6, 12]}));
    let restore = |time_s: f64| client.act(json!({"action": "restore", "time_s": time_s})).0;
    assert_eq!(restore(6.5), "Restored breath 3");
    assert_eq!(
        restore(3.5),
        "Took back the exclusion, but breath 2 is still left out: excluded"
    );
    assert_eq!(client.json("row?id=s2-rest&time_s=10")["included"], false);
}

#[test]
fn a_client_that_knows_only_exclusions_leaves_the_other_edits() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    client.act(json!({"action": "remove", "of": "breaths", "time_s": 6.5}));
    assert_eq!(
        client
            .post("edits?recording=2", r#"{"exclude": [[1, 2]]}"#)
            .status,
        OK
    );
    let edits = &client.json("recording?recording=2")["edits"];
    assert_eq!(edits["exclude"], json!([[1.0, 2.0]]));
    assert_eq!(edits["remove_breaths"].as_array().unwrap().len(), 1);
}

#[test]
fn a_changed_manifest_is_picked_up_and_a_wrong_one_stops_edits() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    lab.edit("study: Loads", "study: Other");
    assert_eq!(client.json("study")["title"], "Other");
    lab.edit("population:", "populace:");
    assert!(
        client.json("state")["mistake"]
            .as_str()
            .unwrap()
            .contains("populace")
    );
    assert_eq!(client.post("edits?recording=2", "{}").status, BAD_REQUEST);
    lab.edit("populace:", "population:");
    assert_eq!(client.json("state")["mistake"], Value::Null);
}

#[test]
fn a_failed_read_is_an_error_and_no_gap() {
    let lab = Lab::new();
    lab.write(
        "long.raw",
        (0..=255).cycle().take(1 << 22).collect::<Vec<u8>>(),
    );
    let setup = "{read: {format: raw, rate_hz: 100, channel_count: 1}, channels: {x: {from: 1}}, analyses: {measure: {channels: [x]}}}";
    lab.write("study.yaml", format!("{{version: 1, population: adult, setups: {{rig: {setup}}}, recordings: [{{file: long.raw}}]}}"));
    let client = Client::of(&lab);
    client.json("preview?recording=0");
    lab.write("long.raw", [0; 64]);
    let answer = client.get("glance?recording=0&from_s=9000&to_s=9010&columns=100");
    assert_eq!(answer.status, BAD_REQUEST);
    assert!(answer.body.contains("long.raw"), "{}", answer.body);
}

#[test]
fn an_edit_that_cannot_do_what_was_meant_is_refused_and_not_saved() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    let remove = json!({"action": "remove", "of": "breaths", "time_s": 6.5});
    client.act(remove.clone());
    client.act(json!({"action": "move", "of": "breaths", "time_s": 12.5, "to_s": 12.6}));
    let saved = lab.read("study.edits.yaml");
    let off_the_end = json!({"action": "move", "of": "breaths", "time_s": 30.5, "to_s": 99});
    let endless = json!({"action": "exclude_stretch", "span": [0, 1e308]});
    for action in [remove, off_the_end, endless] {
        assert_eq!(
            client.post("edit?id=s2-rest", &action.to_string()).status,
            BAD_REQUEST,
            "{action}"
        );
    }
    assert_eq!(lab.read("study.edits.yaml"), saved);
}

#[test]
fn a_keep_does_not_spread_to_an_excluded_breath_that_is_joined() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    for (action, time_s) in [("keep", 9.5), ("exclude", 6.5), ("remove", 9.5)] {
        client.act(json!({"action": action, "of": "breaths", "time_s": time_s}));
    }
    assert_eq!(client.json("row?id=s2-rest&time_s=10")["included"], false);
}

#[test]
fn of_very_many_markers_the_first_with_each_label_can_be_reached() {
    let lab = Lab::empty();
    let row = |sample: u32| {
        let time_s = f64::from(sample) / 50.0;
        let phase = ["on", "off"][sample as usize / 5 % 2];
        format!("{time_s},{},{phase}\n", EVEN.flow_ml_s(time_s))
    };
    let rows: String = (0..10_000).map(row).collect();
    lab.write("a.csv", format!("time,flow,phase\n{rows}"));
    let setup = "channels: {flow: {unit: mL/s}}, analyses: {breaths: {flow: flow}}";
    lab.describe(setup, &["file: a.csv"]);
    let about = Client::of(&lab).json("recording?recording=0");
    let markers = about["markers"].as_array().unwrap();
    let labels: Vec<_> = markers.iter().map(|marker| &marker["label"]).collect();
    assert_eq!(labels, ["on", "off"]);
}

#[test]
fn a_derived_signal_gives_way_to_a_channel_of_its_name_in_any_case() {
    let lab = Lab::empty();
    let flow = |time_s| EVEN.flow_ml_s(time_s);
    lab.make("a.csv", 50.0, 61.0, &[("flow", &flow), ("Volume", &flow)]);
    let setup = "channels: {flow: {unit: mL/s}, Volume: {}}, analyses: {breaths: {flow: flow}}";
    lab.describe(setup, &["file: a.csv"]);
    let about = Client::of(&lab).json("recording?recording=0");
    let channels = about["channels"].as_array().unwrap();
    assert!(channels.iter().any(|own| own["name"] == "volume (derived)"));
}
