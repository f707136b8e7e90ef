use super::Outcome;

/// Print the JSON Schema of a manifest, for an editor
#[derive(clap::Args)]
pub(crate) struct Schema {}

impl Schema {
    pub(super) fn run(self) -> Outcome {
        crate::terminal::show(format!("{:#}", eupnea_pipeline::manifest_schema()));
        Ok(true)
    }
}
