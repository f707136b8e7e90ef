use super::Outcome;
use crate::terminal::{aligned, show};

/// List the devices that can be recorded from
#[derive(clap::Args)]
pub(crate) struct Devices {
    /// Also look for LSL streams, by multicast on the local network
    #[arg(long)]
    network: bool,
}

impl Devices {
    pub(super) fn run(self) -> Outcome {
        let mut rows = vec![["driver", "device", "about"].map(String::from).to_vec()];
        for device in eupnea_acquire::attached(self.network) {
            rows.push(vec![device.driver.to_owned(), device.name, device.about]);
        }
        show(aligned(&rows));
        Ok(true)
    }
}
