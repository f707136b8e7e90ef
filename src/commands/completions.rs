use clap::CommandFactory;
use clap_complete::Shell;

use super::Outcome;

/// Print a script that completes eupnea's commands in a shell
#[derive(clap::Args)]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut crate::Cli::command(),
            "eupnea",
            &mut script,
        );
        crate::terminal::show(String::from_utf8_lossy(&script));
        Ok(true)
    }
}
