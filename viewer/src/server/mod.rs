//! The viewer's server. It listens on loopback only, and answers only to its own address and token.

mod csv;
mod levels;
mod marks;
mod opened;
mod query;
mod routes;
mod window;

use std::io::{Cursor, Read};
use std::net::Ipv4Addr;
use std::path::Path;

use eupnea_formats::ReadOptions;
use tiny_http::{Header, Method, Request, Response, Server};

use self::routes::{Content, Routes};
use crate::{Error, Result};

/// No more of a request's body is read.
const MOST_BODY_BYTES: u64 = 4 << 20;
/// No body is this long, so each is sent whole, with its length.
const CHUNKED_FROM_BYTES: usize = usize::MAX;
/// The name and the value of each header that every answer has.
const HEADERS: [(&str, &str); 4] = [
    (
        "Content-Security-Policy",
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    ),
    ("X-Content-Type-Options", "nosniff"),
    ("Referrer-Policy", "no-referrer"),
    ("Cache-Control", "no-store"),
];
const OWN_HOSTS: [&str; 2] = ["127.0.0.1", "localhost"];

const OK: u16 = 200;
const BAD_REQUEST: u16 = 400;
const FORBIDDEN: u16 = 403;
const NOT_FOUND: u16 = 404;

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
        Self::listen(Routes::of_study(manifest)?, port)
    }

    /// Shows one recording as it is.
    pub fn of_file(file: &Path, read: &ReadOptions, port: u16) -> Result<Self> {
        Self::listen(Routes::of_file(file, read)?, port)
    }

    fn listen(routes: Routes, port: u16) -> Result<Self> {
        let server = Server::http((Ipv4Addr::LOCALHOST, port))
            .map_err(|error| Error::of(format!("port {port}: {error}; choose another --port")))?;
        let bound = server.server_addr().to_ip();
        Ok(Self {
            server,
            port: bound.map_or(port, |address| address.port()),
            token: random_token()?,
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
            let response = self.answer(&mut request).into_response();
            // A browser that has moved on is no error.
            drop(request.respond(response));
        }
    }

    fn answer(&mut self, request: &mut Request) -> Answer {
        let url = request.url().to_owned();
        let path = url.trim_start_matches('/');
        let (token, route) = path.split_once('/').unwrap_or_default();
        if !self.is_own_token(token) || !self.is_own_host(request) {
            let remedy = "Open the whole address that `eupnea view` printed.";
            return Answer::refusal(FORBIDDEN, remedy);
        }
        let body = posted_body(request);
        match body.and_then(|body| self.routes.answer(route, body.as_deref())) {
            Ok(Some(content)) => Answer {
                status: OK,
                content,
            },
            Ok(None) => Answer::refusal(NOT_FOUND, "There is nothing here."),
            Err(error) => Answer::refusal(BAD_REQUEST, &error.to_string()),
        }
    }

    /// Every byte is compared, so that the time taken does not tell how much of a guess is right.
    fn is_own_token(&self, token: &str) -> bool {
        let mut differs = token.len() != self.token.len();
        for (given, own) in token.bytes().zip(self.token.bytes()) {
            differs |= given != own;
        }
        !differs
    }

    /// Another site can point its own name at this machine, but cannot change the `Host` that the
    /// browser then sends.
    fn is_own_host(&self, request: &Request) -> bool {
        let hosts: Vec<&str> = request
            .headers()
            .iter()
            .filter(|header| header.field.equiv("Host"))
            .map(|header| header.value.as_str())
            .collect();
        OWN_HOSTS
            .iter()
            .any(|name| hosts == [format!("{name}:{}", self.port)])
    }
}

/// 128 random bits, in hexadecimal.
fn random_token() -> Result<String> {
    let mut secret = [0; size_of::<u128>()];
    getrandom::fill(&mut secret).map_err(Error::of)?;
    Ok(format!("{:032x}", u128::from_le_bytes(secret)))
}

/// The body of a POST, and `None` for any other request.
fn posted_body(request: &mut Request) -> Result<Option<String>> {
    if *request.method() != Method::Post {
        return Ok(None);
    }
    let mut body = String::new();
    request
        .as_reader()
        .take(MOST_BODY_BYTES)
        .read_to_string(&mut body)
        .map_err(Error::of)?;
    Ok(Some(body))
}

struct Answer {
    status: u16,
    content: Content,
}

impl Answer {
    fn refusal(status: u16, reason: &str) -> Self {
        Self {
            status,
            content: Content::new("text/plain", reason),
        }
    }

    fn into_response(self) -> Response<Cursor<Vec<u8>>> {
        let content_type = format!("{}; charset=utf-8", self.content.media_type);
        let mut response = Response::from_data(self.content.body)
            .with_status_code(self.status)
            .with_chunked_threshold(CHUNKED_FROM_BYTES);
        let own_header = ("Content-Type", content_type.as_str());
        for (name, value) in HEADERS.into_iter().chain([own_header]) {
            if let Ok(header) = Header::from_bytes(name, value) {
                response.add_header(header);
            }
        }
        response
    }
}
