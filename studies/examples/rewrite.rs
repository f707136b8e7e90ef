//! Writes any file that the repository's example studies lack. Remove a study's data first to make it again.

fn main() -> std::io::Result<()> {
    eupnea_studies::write_examples(env!("CARGO_MANIFEST_DIR").as_ref()).map(drop)
}
