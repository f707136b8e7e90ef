//! The viewer's server. It listens on loopback only, and answers only to its own address and token.

mod levels;
mod opened;
mod routes;

use std::io::Read;
use std::net::Ipv4Addr;
use std::path::Path;

use eupnea_formats::ReadOptions;
use eupnea_pipeline::{Inspection, Study};
use tiny_http::{Header, Method, Request, Response, Server};

use self::opened::Opened;
use self::routes::Routes;
use crate::{Error, Result};

const MOST_BODY_BYTES: u64 = 4 << 20;
const HEADERS: [(&str, &str); 4] = [
    (
        "Content-Security-Policy",
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    ),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "no-referrer"),
    ("Cache-Control", "no-store"),
];

/// A signal viewer that is listening, and waits for [`serve`](Self::serve).
pub struct Viewer {
    server: Server,
    port: u16,
    token: String,
    routes: Routes,
}

impl Viewer {
    /// Shows a study, and saves edits beside its manifest. Port 0 takes any free one.
    pub fn of_study(manifest: &Path, port: u16) -> Result<Self> {
        let study = Study::load(manifest).map_err(Error::of)?;
        Self::listen(
            Routes {
                title: study.title().to_owned(),
                study: Some((study, manifest.to_owned())),
                opened: None,
            },
            port,
        )
    }

    /// Shows one recording as it is.
    pub fn of_file(file: &Path, read: &ReadOptions, port: u16) -> Result<Self> {
        let opened = Opened::new(Inspection::of_file(file, read).map_err(Error::of)?)?;
        Self::listen(
            Routes {
                title: file.file_name().unwrap_or_default().display().to_string(),
                study: None,
                opened: Some((0, opened)),
            },
            port,
        )
    }

    fn listen(routes: Routes, port: u16) -> Result<Self> {
        let server = Server::http((Ipv4Addr::LOCALHOST, port))
            .map_err(|error| Error::of(format!("port {port}: {error}; choose another --port")))?;
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(Error::of)?;
        let port = server
            .server_addr()
            .to_ip()
            .map_or(port, |address| address.port());
        Ok(Self {
            server,
            port,
            token: format!("{:032x}", u128::from_le_bytes(secret)),
            routes,
        })
    }

    /// The address to open. It holds the token, so whoever has it can see the recordings.
    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// Answers requests until the process ends.
    pub fn serve(mut self) {
        while let Ok(mut request) = self.server.recv() {
            let (status, kind, body) = self.answer(&mut request);
            let kind = format!("{kind}; charset=utf-8");
            let headers = HEADERS
                .into_iter()
                .chain([("Content-Type", kind.as_str())])
                .filter_map(|(name, value)| Header::from_bytes(name, value).ok());
            let response = Response::from_data(body)
                .with_status_code(status)
                .with_chunked_threshold(usize::MAX);
            // A browser that has moved on is no error.
            drop(request.respond(headers.fold(response, Response::with_header)));
        }
    }

    fn answer(&mut self, request: &mut Request) -> (u16, &'static str, String) {
        // Another site can point its own name at this machine, but cannot change the Host that the browser then sends.
        let hosts: Vec<_> = request
            .headers()
            .iter()
            .filter(|header| header.field.equiv("Host"))
            .map(|header| header.value.as_str())
            .collect();
        let own_host = ["127.0.0.1", "localhost"]
            .iter()
            .any(|name| hosts == [format!("{name}:{}", self.port)]);
        let url = request.url().to_owned();
        let (token, route) = url
            .trim_start_matches('/')
            .split_once('/')
            .unwrap_or_default();
        let differs = token
            .bytes()
            .zip(self.token.bytes())
            .fold(token.len() != self.token.len(), |differs, (a, b)| {
                differs | (a != b)
            });
        if differs || !own_host {
            return (
                403,
                "text/plain",
                "Open the whole address that `eupnea view` printed.".to_owned(),
            );
        }
        let mut body = (*request.method() == Method::Post).then(String::new);
        let read = body.as_mut().map_or(Ok(0), |body| {
            request
                .as_reader()
                .take(MOST_BODY_BYTES)
                .read_to_string(body)
        });
        match read
            .map_err(Error::of)
            .and_then(|_| self.routes.answer(route, body.as_deref()))
        {
            Ok(Some((kind, body))) => (200, kind, body),
            Ok(None) => (404, "text/plain", "There is nothing here.".to_owned()),
            Err(error) => (400, "text/plain", error.to_string()),
        }
    }
}
