//! One file for each subcommand.

/// What a subcommand's `run` gives: whether all is well, or why it could not start.
type Outcome = Result<bool, Box<dyn std::error::Error>>;

/// Declares the subcommands. Each is a struct of its variant's name, in its module.
macro_rules! commands {
    ($($variant:ident => $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub(crate) enum Command {
            $($variant($module::$variant),)*
        }

        impl Command {
            pub(crate) fn run(self) -> Outcome {
                match self {
                    $(Self::$variant(command) => command.run(),)*
                }
            }
        }
    };
}

mod check;
mod completions;
mod convert;
mod demo;
mod devices;
mod export;
mod info;
mod init;
mod record;
mod run;
mod schema;
mod slurm_task;
mod verify;
mod view;

commands! {
    Demo => demo,
    Info => info,
    Convert => convert,
    Init => init,
    Check => check,
    Run => run,
    Verify => verify,
    Export => export,
    View => view,
    Devices => devices,
    Record => record,
    Schema => schema,
    Completions => completions,
    SlurmTask => slurm_task,
}

/// Sets how many threads work. The default is one for each core.
fn use_threads(jobs: Option<std::num::NonZeroU16>) -> Result<(), rayon::ThreadPoolBuildError> {
    let Some(jobs) = jobs else {
        return Ok(());
    };
    rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.get().into())
        .build_global()
}
