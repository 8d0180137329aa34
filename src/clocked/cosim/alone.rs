//! The RTL running with no model beside it, which the benchmark compares lock-step with.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::process::Command;

use super::build::Program;
use super::cache::{build_cache, record};
use super::lockstep::CycleSink;
use super::{Settings, Simulator};
use crate::clocked::{RtlError, tool};
use crate::{CacheConfig, Error, Options, Trace};

/// The RTL under Verilator with its stimuli in a file.
pub struct RtlAlone {
    program: Program,
    stimuli: File,
}

impl RtlAlone {
    /// Builds the RTL and writes the stimuli that [`check_cache`](super::check_cache) would give it.
    pub fn new(
        trace: Trace,
        config: &CacheConfig,
        options: &Options,
        settings: &Settings,
    ) -> Result<Self, RtlError> {
        let settings = Settings { simulator: Some(Simulator::Verilator), ..settings.clone() };
        let program = build_cache(config, &settings)?;
        let file = BufWriter::new(tool::scratch(tempfile::tempfile())?);
        let tape = Tape { file, block: Vec::new() };
        let mut tape = record(trace, config, options, &settings, tape)?.0.sink;
        tape.write_block()?;
        let stimuli = tool::scratch(tape.file.into_inner().map_err(|error| error.into_error()))?;
        Ok(Self { program, stimuli })
    }

    /// Runs the RTL over all of its stimuli, and returns whether it got to their end.
    pub fn run(&mut self) -> std::io::Result<bool> {
        self.stimuli.rewind()?;
        let mut command = Command::new(&self.program.command[0]);
        Ok(command.arg("alone").stdin(self.stimuli.try_clone()?).status()?.success())
    }
}

/// Writes stimuli to a file, in the blocks that a simulation reads.
struct Tape {
    file: BufWriter<File>,
    block: Vec<[u8; 16]>,
}

impl Tape {
    fn write_block(&mut self) -> Result<(), Error> {
        tool::scratch(self.file.write_all(&(self.block.len() as u32).to_be_bytes()))?;
        tool::scratch(self.file.write_all(self.block.as_flattened()))?;
        self.block.clear();
        Ok(())
    }
}

impl CycleSink for Tape {
    fn push(&mut self, stimulus: u128, _: [&[u8]; 2]) -> Result<(), RtlError> {
        const BLOCK_CYCLES: usize = 4096;
        self.block.push(stimulus.to_be_bytes());
        if self.block.len() == BLOCK_CYCLES {
            self.write_block()?;
        }
        Ok(())
    }

    fn agreed(&self) -> u64 {
        u64::MAX
    }

    fn differs(&self) -> bool {
        false
    }
}
