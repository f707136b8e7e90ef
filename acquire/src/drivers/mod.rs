//! The drivers, and the choice of one.

#[cfg(feature = "audio")]
mod audio;
#[cfg(target_os = "linux")]
mod comedi;
mod dataq;
mod lsl;
mod replay;
#[cfg_attr(
    not(target_os = "linux"),
    expect(dead_code, reason = "only Comedi boards follow a schedule")
)]
pub(crate) mod schedule;

use std::path::Path;
use std::time::Instant;

use eupnea_formats::ReadOptions;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Device, Error, Packet, Result, Session};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "driver", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Driver {
    /// Plays a recording, for rehearsal and tests.
    Replay {
        /// The recording.
        file: String,
        /// Seconds of signal in a second. The default is 1.
        #[schemars(range(min = 0.001, max = 1_000_000))]
        speed: Option<f64>,
        /// Options for a file that does not state its own layout.
        #[serde(default)]
        read: ReadOptions,
    },
    /// A Comedi board, on Linux.
    Comedi {
        /// The device file. The default is `/dev/comedi0`.
        path: Option<String>,
        /// What the inputs are measured against. The default is `ground`.
        reference: Option<Reference>,
        /// The size of the kernel's buffer.
        buffer_bytes: Option<u32>,
    },
    /// A DATAQ USB instrument in CDC mode. It is not verified on hardware.
    Dataq {
        /// The serial port, such as `/dev/ttyACM0` or `COM3`.
        port: String,
    },
    /// A Lab Streaming Layer stream. It is looked for on the local network.
    Lsl {
        /// The stream's name.
        stream: String,
        /// Chooses among streams of that name. `eupnea devices --network` shows each one's.
        source_id: Option<String>,
        /// How much more its timestamps may shift, beyond their own jitter, before that counts as a gap. The default is 0.
        #[schemars(range(min = 0, max = 10))]
        jitter_s: Option<f64>,
    },
    /// A sound card. It needs the `audio` feature.
    Audio {
        /// The card, as `eupnea devices` names it. The default is the system's.
        card: Option<String>,
    },
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Reference {
    Ground,
    Common,
    Differential,
}

impl Driver {
    pub(crate) fn open(&self, session: &Session, folder: &Path) -> Result<Box<dyn Device>> {
        if session.schedule.is_some() && !matches!(self, Self::Comedi { .. }) {
            return Err(Error::new(
                "only a `comedi` board follows a `schedule`; remove it",
            ));
        }
        match self {
            Self::Replay { file, speed, read } => {
                replay::open(&folder.join(file), read, speed.unwrap_or(1.0), session)
            }
            #[cfg(target_os = "linux")]
            Self::Comedi {
                path,
                reference,
                buffer_bytes,
            } => comedi::open(
                path.as_deref().unwrap_or(comedi::DEFAULT_PATH),
                reference.unwrap_or(Reference::Ground),
                *buffer_bytes,
                session,
            ),
            #[cfg(not(target_os = "linux"))]
            Self::Comedi { .. } => {
                Err(Error::new("Comedi boards work on Linux only; record there"))
            }
            Self::Dataq { port } => dataq::open(port, session),
            Self::Lsl {
                stream,
                source_id,
                jitter_s,
            } => {
                let wanted = lsl::Wanted {
                    name: stream,
                    source_id: source_id.as_deref(),
                };
                lsl::open(&wanted, jitter_s.unwrap_or(0.0), session)
            }
            #[cfg(feature = "audio")]
            Self::Audio { card } => audio::open(card.as_deref(), session),
            #[cfg(not(feature = "audio"))]
            Self::Audio { .. } => Err(Error::new(
                "this eupnea was built without sound cards; install it with `--features audio`",
            )),
        }
    }
}

/// A device that is attached, or why a driver can find none.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Attached {
    /// The driver.
    pub driver: &'static str,
    /// What a session calls the device. It is empty where none was found.
    pub name: String,
    /// What it is, or why there is none.
    pub about: String,
}

/// A device that a driver has found.
struct Found {
    name: String,
    about: String,
}

/// Lists the devices of every driver. Nothing is sent on the network unless `network` is set.
pub fn attached(network: bool) -> Vec<Attached> {
    #[cfg(target_os = "linux")]
    let boards = Ok(comedi::attached());
    #[cfg(not(target_os = "linux"))]
    let boards = Err(Error::new("Linux only"));
    #[cfg(feature = "audio")]
    let cards = audio::attached();
    #[cfg(not(feature = "audio"))]
    let cards = Err(Error::new(
        "not in this build; install with `--features audio`",
    ));
    let streams = if network {
        lsl::attached()
    } else {
        Err(Error::new("not looked for; pass --network"))
    };
    [
        rows("comedi", boards),
        rows("dataq", dataq::attached()),
        rows("audio", cards),
        rows("lsl", streams),
    ]
    .concat()
}

/// A row for each device, or else one that says why there is none.
fn rows(driver: &'static str, found: Result<Vec<Found>>) -> Vec<Attached> {
    let row = |name: String, about: String| Attached {
        driver,
        name,
        about,
    };
    match found {
        Ok(found) if found.is_empty() => vec![row(String::new(), "none found".to_owned())],
        Ok(found) => found
            .into_iter()
            .map(|device| row(device.name, device.about))
            .collect(),
        Err(why) => vec![row(String::new(), why.to_string())],
    }
}

/// The number of the first frame after a restart.
///
/// The device cannot say how many it lost, so this computer's clock does.
fn frame_after_loss(started: Instant, rate_hz: f64, next: usize) -> usize {
    let by_clock = (started.elapsed().as_secs_f64() * rate_hz).round() as usize;
    by_clock.max(next + 1)
}

/// The packet for these frames, or none if there are none.
fn samples_packets(rate_hz: f64, first: usize, values: Vec<f64>) -> Vec<Packet> {
    if values.is_empty() {
        return Vec::new();
    }
    vec![Packet::Samples {
        rate_hz,
        first,
        values,
    }]
}
