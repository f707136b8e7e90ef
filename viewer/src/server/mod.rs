//! The viewer's server. It listens on loopback only, and answers only to its own address and token.

mod assets;
mod csv;
mod desk;
mod edit;
mod figures;
mod http;
mod levels;
mod marks;
mod opened;
mod problems;
mod query;
mod routes;
mod row;
mod rows;
mod shelf;
mod traces;
mod window;

use std::net::Ipv4Addr;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use eupnea_formats::ReadOptions;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

use self::desk::Desk;
use self::http::Site;
use crate::{Error, Result};

/// A signal viewer that is listening, and waits for [`serve`](Self::serve).
pub struct Viewer {
    listener: TcpListener,
    runtime: Runtime,
    site: Arc<Site>,
}

impl Viewer {
    /// Shows a study, and saves edits beside its manifest. Port 0 takes any free one.
    pub fn of_study(manifest: &Path, port: u16) -> Result<Self> {
        Self::listen(Desk::of_study(manifest)?, port)
    }

    /// Shows one recording as it is.
    pub fn of_file(file: &Path, read: &ReadOptions, port: u16) -> Result<Self> {
        Self::listen(Desk::of_file(file, read)?, port)
    }

    fn listen(desk: Desk, port: u16) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(Error::of)?;
        let listener = runtime
            .block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)))
            .map_err(|error| Error::of(format!("port {port}: {error}; choose another --port")))?;
        let site = Site {
            port: listener.local_addr().map_err(Error::of)?.port(),
            token: random_token()?,
            desk,
        };
        Ok(Self {
            listener,
            runtime,
            site: Arc::new(site),
        })
    }

    /// The address to open. It holds the token, so whoever has it can see the recordings.
    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.site.port, self.site.token)
    }

    /// Answers requests until the process ends.
    pub fn serve(self) {
        self.runtime.block_on(http::serve(self.listener, self.site));
    }
}

/// 128 random bits, in hexadecimal.
fn random_token() -> Result<String> {
    let mut secret = [0; size_of::<u128>()];
    getrandom::fill(&mut secret).map_err(Error::of)?;
    Ok(format!("{:032x}", u128::from_le_bytes(secret)))
}

/// What the server guards is only ever replaced whole, so it is sound even after a panic.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
