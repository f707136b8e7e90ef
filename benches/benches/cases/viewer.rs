//! The viewer's answers about a day-long recording.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::time::Instant;

use eupnea_viewer::Viewer;

use super::{MANIFEST, REPEATS_IN_A_DAY, write_neonatal_study};
use crate::report::{fastest_s, row, time_row_ms};

const DAY_S: f64 = 86_400.0;
/// About the width of a full screen.
const COLUMNS: usize = 1900;
const WINDOWS: i32 = 180;
/// Windows have this many lengths, each twice the last.
const LENGTHS: i32 = 18;
const SHORTEST_WINDOW_S: f64 = 0.5;
/// A prime, so that the windows visit every place in the day, out of order.
const PLACE_STRIDE: i32 = 7919;

struct Client {
    host: String,
    token: String,
}

impl Client {
    /// Starts a viewer of the study on a free port.
    fn of(manifest: &Path) -> Self {
        let viewer = Viewer::of_study(manifest, 0).unwrap();
        let address = viewer.address();
        std::thread::spawn(move || viewer.serve());
        let address = address.trim_start_matches("http://").trim_end_matches('/');
        let (host, token) = address.split_once('/').unwrap();
        Self {
            host: host.to_owned(),
            token: token.to_owned(),
        }
    }

    /// How long a route takes to answer.
    fn answer_s(&self, route: &str) -> f64 {
        let Self { host, token } = self;
        let request =
            format!("GET /{token}/{route} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n");
        let start = Instant::now();
        let mut stream = TcpStream::connect(host).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        let mut answer = Vec::new();
        stream.read_to_end(&mut answer).unwrap();
        assert!(answer.starts_with(b"HTTP/1.1 200"), "{route}");
        start.elapsed().as_secs_f64()
    }

    fn window_answer_s(&self, from_s: f64, length_s: f64) -> f64 {
        let to_s = from_s + length_s;
        let route = format!("window?recording=0&from_s={from_s}&to_s={to_s}&columns={COLUMNS}");
        self.answer_s(&route)
    }
}

pub(crate) fn day(scratch: &Path) {
    write_neonatal_study(scratch, REPEATS_IN_A_DAY);
    let client = Client::of(&scratch.join(MANIFEST));
    let opening_s = client.answer_s("recording?recording=0");
    row("viewer: open 24 h", opening_s, "s", "");
    // The first wide window waits for the outline of every channel.
    let outlining_s = client.window_answer_s(0.0, DAY_S);
    row("  the whole day, the first time", outlining_s, "s", "");

    let mut slowest_s: f64 = 0.0;
    for window in 0..WINDOWS {
        let length_s = SHORTEST_WINDOW_S * 2f64.powi(window % LENGTHS);
        let place_share = f64::from(window * PLACE_STRIDE % WINDOWS) / f64::from(WINDOWS);
        let from_s = place_share * (DAY_S - length_s);
        slowest_s = slowest_s.max(client.window_answer_s(from_s, length_s));
    }
    let what = "  the slowest of 180 windows, from 0.5 s to 18 h";
    time_row_ms(what, slowest_s, "under 100");

    let whole_day_s = fastest_s(|| client.window_answer_s(0.0, DAY_S));
    time_row_ms("  the whole day", whole_day_s, "under 100");
}
