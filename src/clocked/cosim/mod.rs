//! Lock-step simulation: RTL against the model, compared on every cycle.
//!
//! [`check_cache`] and [`explore_cache`] hold the reference RTL to the clocked model.
//! [`check_module`] holds a designer's own replacement logic to one of the policies. Either way the
//! inputs go in blocks to a simulator in another process, and its outputs are compared with the
//! model's as they come back.

mod alone;
mod build;
mod cache;
mod explore;
mod frame;
mod front_end;
mod history;
mod lockstep;
mod module;
mod process;
mod stimulus;
mod store;

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

#[doc(hidden)]
pub use alone::RtlAlone;
pub use cache::{CacheMismatch, CacheReport, check_cache};
pub use explore::explore_cache;
pub use frame::{SetState, Signal};
pub use history::Served;
pub use module::{
    Action, Coverage, Module, ModuleMismatch, ModuleReport, Origin, Step, check_module,
    explore_module,
};
pub(crate) use module::{Feed, Flaw, Habits, Survey, Unsound, feed, survey};

use super::RtlError;
use super::tool::{COMPILER, IVERILOG, VERILATOR};
use crate::cache::MEMORY_CYCLES;

/// A simulator of SystemVerilog.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Simulator {
    /// Slow to build and fast to run.
    Verilator,
    /// Quick to build and slow to run; it also finds X and Z.
    Icarus,
}

impl fmt::Display for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Verilator => "Verilator",
            Self::Icarus => "Icarus",
        })
    }
}

/// How to simulate. The default takes whichever simulator is installed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The simulator; if none, Verilator where it is installed, and else Icarus.
    pub simulator: Option<Simulator>,
    /// An edited copy of the RTL, to use in place of the embedded one.
    pub rtl: Option<PathBuf>,
    /// Where builds are kept; if none, `$SETWAY_CACHE`, or `setway` in the user's cache folder.
    pub build_cache: Option<PathBuf>,
    /// The cycles that a request to memory takes.
    pub memory_cycles: u32,
    /// A seed for random stalls on both handshakes, if any are wanted.
    pub stalls: Option<u64>,
    /// How long a simulator may take over one block of cycles before it counts as hung.
    pub timeout: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            simulator: None,
            rtl: None,
            build_cache: None,
            memory_cycles: MEMORY_CYCLES,
            stalls: None,
            timeout: Duration::from_secs(20),
        }
    }
}

impl Settings {
    fn choose_simulator(&self) -> Result<Simulator, RtlError> {
        match (self.simulator, VERILATOR.find().and(COMPILER.find()), IVERILOG.find()) {
            (Some(simulator), ..) => Ok(simulator),
            (None, Err(_), Ok(_)) => Ok(Simulator::Icarus),
            (None, ..) if VERILATOR.find().is_ok() => Ok(Simulator::Verilator),
            (None, ..) => Err(RtlError::Missing {
                program: "a simulator (Verilator or Icarus)".into(),
                package: "verilator g++ iverilog",
            }),
        }
    }
}
