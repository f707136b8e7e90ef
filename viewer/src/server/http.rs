//! Connections, and what a request must meet before it reaches a route.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, HOST, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpListener;

use super::desk::Desk;
use super::routes::{self, Content};

/// A request with a longer body is refused. The edits of a long recording are a hundredth of it.
const MOST_BODY_BYTES: usize = 4 << 20;
/// A request must arrive within this.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// The wait after a connection could not be taken, as when too many files are open.
const RETRY_AFTER: Duration = Duration::from_millis(100);
/// The name and the value of each header that every answer has.
const HEADERS: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
];
const OWN_HOSTS: [&str; 2] = ["127.0.0.1", "localhost"];

pub(super) struct Site {
    pub port: u16,
    pub token: String,
    pub desk: Desk,
}

struct Refusal(StatusCode, String);

pub(super) async fn serve(listener: TcpListener, site: Arc<Site>) {
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(RETRY_AFTER).await;
            continue;
        };
        let site = site.clone();
        let service = service_fn(move |request| respond(site.clone(), request));
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(LONGEST_WAIT)
            .half_close(true)
            .serve_connection(TokioIo::new(stream), service);
        // A browser that has moved on is no error, so nobody waits for how it ends.
        tokio::spawn(connection);
    }
}

async fn respond(
    site: Arc<Site>,
    request: Request<Incoming>,
) -> Result<Response<Full<Bytes>>, Infallible> {
    let (status, content) = match answer(site, request).await {
        Ok(content) => (StatusCode::OK, content),
        Err(Refusal(status, reason)) => (status, Content::new("text/plain", reason)),
    };
    let mut response = Response::new(Full::from(content.body));
    *response.status_mut() = status;
    let headers = response.headers_mut();
    for (name, value) in HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    if let Ok(value) = format!("{}; charset=utf-8", content.media_type).try_into() {
        headers.insert(CONTENT_TYPE, value);
    }
    Ok(response)
}

async fn answer(site: Arc<Site>, request: Request<Incoming>) -> Result<Content, Refusal> {
    let address = request.uri().clone();
    let path = address.path().trim_start_matches('/');
    let (token, route) = path.split_once('/').unwrap_or_default();
    if !site.is_own_token(token) || !site.is_own_host(&request) {
        let remedy = "Open the whole address that `eupnea view` printed.";
        return Err(Refusal(StatusCode::FORBIDDEN, remedy.to_owned()));
    }
    let route = route.to_owned();
    let body = match *request.method() {
        Method::POST => Some(read_body(request.into_body()).await?),
        _ => None,
    };
    // A route may analyse a day's recording, and other requests must not wait for that.
    let work = move || {
        routes::answer(
            &site.desk,
            &route,
            address.query().unwrap_or(""),
            body.as_deref(),
        )
    };
    match tokio::task::spawn_blocking(work).await {
        Ok(Ok(Some(content))) => Ok(content),
        Ok(Ok(None)) => Err(Refusal(
            StatusCode::NOT_FOUND,
            "There is nothing here.".to_owned(),
        )),
        Ok(Err(error)) => Err(Refusal(StatusCode::BAD_REQUEST, error.to_string())),
        Err(panic) => Err(Refusal(
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("This is a fault of eupnea: {panic}"),
        )),
    }
}

async fn read_body(body: Incoming) -> Result<Bytes, Refusal> {
    let too_long = || {
        let reason = format!("A request may have at most {MOST_BODY_BYTES} bytes.");
        Refusal(StatusCode::PAYLOAD_TOO_LARGE, reason)
    };
    if body.size_hint().lower() > MOST_BODY_BYTES as u64 {
        return Err(too_long());
    }
    let reading = Limited::new(body, MOST_BODY_BYTES).collect();
    match tokio::time::timeout(LONGEST_WAIT, reading).await {
        Ok(Ok(whole)) => Ok(whole.to_bytes()),
        Ok(Err(error)) if error.is::<http_body_util::LengthLimitError>() => Err(too_long()),
        _ => Err(Refusal(
            StatusCode::BAD_REQUEST,
            "The request is cut short.".to_owned(),
        )),
    }
}

impl Site {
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
    fn is_own_host(&self, request: &Request<Incoming>) -> bool {
        let hosts: Vec<_> = request.headers().get_all(HOST).iter().collect();
        let is_named =
            |name| matches!(hosts[..], [only] if *only == format!("{name}:{}", self.port));
        OWN_HOSTS.into_iter().any(is_named)
    }
}
