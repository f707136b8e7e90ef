//! The viewer's server. The system tests drive its page in a browser.

use std::io::{Read, Write};
use std::net::TcpStream;

use eupnea_viewer::Viewer;

use crate::{Lab, lines};

struct Client {
    host: String,
    token: String,
}

impl Client {
    fn of(lab: &Lab) -> Self {
        let viewer = Viewer::of_study(&lab.path("study.yaml"), 0).unwrap();
        let parts: Vec<_> = viewer.address().split('/').map(str::to_owned).collect();
        std::thread::spawn(move || viewer.serve());
        Self {
            host: parts[2].clone(),
            token: parts[3].clone(),
        }
    }

    /// The status and the body.
    fn send(&self, method: &str, path: &str, host: &str, body: &str) -> (u16, String) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), String::new());
        write!(
            stream,
            "{method} {path} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (
            answer[9..12].parse().unwrap(),
            answer.split_once("\r\n\r\n").unwrap().1.to_owned(),
        )
    }

    fn ask(&self, route: &str, body: &str) -> (u16, String) {
        self.send(
            if body.is_empty() { "GET" } else { "POST" },
            &format!("/{}/{route}", self.token),
            &self.host,
            body,
        )
    }
}

#[test]
fn it_answers_only_to_its_token_and_its_host_and_serves_no_file() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    assert!(client.host.starts_with("127.0.0.1:") && client.ask("", "").0 == 200);
    assert_eq!(client.send("GET", "/study", &client.host, "").0, 403);
    assert_eq!(
        client
            .send(
                "GET",
                &format!("/{}/study", "0".repeat(32)),
                &client.host,
                ""
            )
            .0,
        403
    );
    assert_eq!(
        client
            .send(
                "GET",
                &format!("/{}/study", client.token),
                "elsewhere.invalid",
                ""
            )
            .0,
        403
    );
    assert_eq!(
        [
            "study.yaml",
            "../study.yaml",
            "recording?recording=3",
            "window?recording=0&from_s=9&to_s=1"
        ]
        .map(|route| client.ask(route, "").0),
        [404, 404, 400, 400]
    );
}

#[test]
fn edits_lie_beside_the_manifest_and_reach_the_tables() {
    let lab = Lab::new();
    let client = Client::of(&lab);
    assert_eq!(
        client
            .ask("edits?recording=2", r#"{"segments": {"all": [1, 2]}}"#)
            .0,
        400
    );
    assert_eq!(
        client
            .ask(
                "edits?recording=2",
                r#"{"exclude": [[3.8, 4.2]], "segments": {"a: \"b\"": [0, 12]}}"#
            )
            .0,
        200
    );
    insta::assert_snapshot!(lab.read("study.edits.yaml"));
    lab.eupnea("run study.yaml", 0);
    assert_eq!(
        lines(&lab.table("segments"), "segment breaths breaths_included")[2..],
        ["a: \"b\" 4 3", "all 20 19"]
    );
    assert_eq!(lab.read("study.yaml"), crate::STUDY);
    assert_eq!(
        client
            .ask("csv?recording=2&from_s=1&to_s=1.01", "")
            .1
            .lines()
            .nth(1),
        Some("\"flow\",\"mL/s\",1.000000,785.3982")
    );

    lab.write(
        "study.edits.yaml",
        lab.read("study.edits.yaml").replace("s2-rest", "s3-rest"),
    );
    assert!(
        lab.eupnea("run study.yaml", 2)
            .contains("the study has no recording `s3-rest`")
    );
}
