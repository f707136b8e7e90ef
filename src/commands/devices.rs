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
        let found = eupnea_acquire::attached(self.network)
            .into_iter()
            .map(|device| vec![device.driver.to_owned(), device.name, device.about]);
        show(aligned(
            &std::iter::once(["driver", "device", "about"].map(String::from).into())
                .chain(found)
                .collect::<Vec<_>>(),
        ));
        Ok(true)
    }
}
