//! `spectrum`: power spectra and spectrograms.

use eupnea_analysis::Population;
use eupnea_analysis::spectrum::{self, Spectra, SpectrumSettings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::shared::spectra::ChannelSpectra;
use super::shared::word;
use crate::engine::{Analysis, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::Figure;

/// Power spectra and spectrograms.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Spectrum {
    /// The channels.
    #[schemars(length(min = 1))]
    channels: Vec<String>,
    #[serde(flatten)]
    settings: SpectrumSettings,
}

/// The spectra of one channel.
pub(crate) struct Measured {
    name: String,
    unit: String,
    spectra: Spectra,
    bands: usize,
}

impl Measured {
    fn view(&self) -> ChannelSpectra<'_> {
        ChannelSpectra {
            channel: &self.name,
            unit: &self.unit,
            spectra: &self.spectra,
            bands: self.bands,
        }
    }
}

impl Analysis for Spectrum {
    type Found = Vec<Measured>;

    fn defaults(population: Population) -> Value {
        json!(SpectrumSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        Vec::new()
    }

    fn declare(&self, needs: &mut Needs) {
        needs.channels("channels", &self.channels);
    }

    fn find(&self, inputs: &Inputs) -> Result<Self::Found> {
        let mut found = Vec::new();
        for channel in &self.channels {
            let feed = inputs.channel(channel)?;
            found.push(Measured {
                spectra: spectrum::measure_in(&feed, &inputs.windows.times, &self.settings),
                name: feed.name,
                unit: feed.unit,
                bands: self.settings.bands,
            });
        }
        Ok(found)
    }

    fn windows(&self, found: &Self::Found, windows: &Windows, out: &mut Rows) {
        for measured in found {
            measured.view().add_curves(windows, out);
        }
    }

    fn plots(&self, found: &Self::Found, inputs: &Inputs) -> Vec<Figure> {
        found
            .iter()
            .flat_map(|measured| measured.view().plots(inputs))
            .collect()
    }

    fn method(&self) -> String {
        let SpectrumSettings {
            window,
            size,
            overlap,
            ..
        } = self.settings;
        let decimated = self
            .settings
            .rate_hz
            .map(|hz| format!(" after decimation to no less than {hz} Hz"))
            .unwrap_or_default();
        format!(
            "Spectra were taken{decimated} by Welch's method, with a taper ({}) over frames of {size} samples \
             that overlapped by {overlap}.",
            word(window)
        )
    }
}
