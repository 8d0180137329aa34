//! Compares a simulation's responses with the expected ones, a few blocks behind the model.

use std::collections::VecDeque;
use std::time::Duration;

use super::build::Program;
use super::process::Process;
use crate::clocked::RtlError;

/// The stimulus bit that holds a probe in reset.
pub(super) const RESET: u128 = 1 << 127;

/// The blocks that may be unanswered while the model makes the next.
const IN_FLIGHT: usize = 2;

const COUNT_BYTES: usize = size_of::<u32>();

/// The first cycle on which a simulation's response is not the expected one.
pub(super) struct Difference {
    /// Counted from 0, since the start or the last [`Lockstep::finish`].
    pub(super) cycle: u64,
    pub(super) expected: Vec<u8>,
    pub(super) actual: Vec<u8>,
}

impl Difference {
    /// Whether any bit of the response was X or Z.
    pub(super) fn is_unknown(&self) -> bool {
        self.actual[3] & 0x80 != 0
    }
}

/// Where the cycles of a model go.
pub(super) trait CycleSink {
    /// Takes one cycle's stimulus, and the response that it should have, in parts.
    fn push(&mut self, stimulus: u128, expected: [&[u8]; 2]) -> Result<(), RtlError>;

    /// The number of cycles that are known to agree.
    fn agreed(&self) -> u64;

    /// Whether a cycle is known to differ, so that more are of no use.
    fn differs(&self) -> bool;
}

pub(super) struct Lockstep {
    process: Process,
    response_bytes: usize,
    /// The bytes of expected responses that make a block full.
    block_bytes: usize,
    /// The block that is being made: room for a count, then the stimuli.
    stimuli: Vec<u8>,
    expected: Vec<u8>,
    unanswered: VecDeque<Vec<u8>>,
    agreed: u64,
    difference: Option<Difference>,
}

impl Lockstep {
    pub(super) fn start(
        program: &Program,
        ways: usize,
        timeout: Duration,
    ) -> Result<Self, RtlError> {
        Ok(Self {
            process: Process::start(program, timeout)?,
            response_bytes: program.response_bytes,
            block_bytes: program.block_cycles(ways) * program.response_bytes,
            stimuli: vec![0; COUNT_BYTES],
            expected: Vec::new(),
            unanswered: VecDeque::new(),
            agreed: 0,
            difference: None,
        })
    }

    /// Waits for all that was pushed, and returns its first difference. Cycles then start at 0.
    pub(super) fn finish(&mut self) -> Result<Option<Difference>, RtlError> {
        self.send();
        self.compare_all_but(0)?;
        self.agreed = 0;
        Ok(self.difference.take())
    }

    /// Ends the simulation, which may have assertions to check at its end.
    pub(super) fn close(mut self) -> Result<(), RtlError> {
        self.process.finish()
    }

    fn send(&mut self) {
        let cycles = (self.expected.len() / self.response_bytes) as u32;
        if cycles == 0 {
            return;
        }
        let mut next = Vec::with_capacity(self.stimuli.len());
        next.resize(COUNT_BYTES, 0);
        let mut block = std::mem::replace(&mut self.stimuli, next);
        block[..COUNT_BYTES].copy_from_slice(&cycles.to_be_bytes());
        self.process.send(block, self.expected.len());
        let next = Vec::with_capacity(self.expected.len());
        self.unanswered.push_back(std::mem::replace(&mut self.expected, next));
    }

    fn compare_all_but(&mut self, blocks: usize) -> Result<(), RtlError> {
        while self.unanswered.len() > blocks {
            let actual = self.process.receive()?;
            let expected = self.unanswered.pop_front().expect("there are more than `blocks`");
            if self.difference.is_none() {
                self.compare(&expected, &actual);
            }
        }
        Ok(())
    }

    fn compare(&mut self, expected: &[u8], actual: &[u8]) {
        if expected == actual {
            self.agreed += (expected.len() / self.response_bytes) as u64;
            return;
        }
        let cycles = expected.chunks(self.response_bytes).zip(actual.chunks(self.response_bytes));
        self.difference = (self.agreed..).zip(cycles).find(|(_, (a, b))| a != b).map(
            |(cycle, (expected, actual))| Difference {
                cycle,
                expected: expected.into(),
                actual: actual.into(),
            },
        );
    }
}

impl CycleSink for Lockstep {
    #[inline]
    fn push(&mut self, stimulus: u128, expected: [&[u8]; 2]) -> Result<(), RtlError> {
        self.stimuli.extend_from_slice(&stimulus.to_be_bytes());
        expected.iter().for_each(|part| self.expected.extend_from_slice(part));
        if self.expected.len() >= self.block_bytes {
            self.send();
            self.compare_all_but(IN_FLIGHT)?;
        }
        Ok(())
    }

    fn agreed(&self) -> u64 {
        self.agreed
    }

    fn differs(&self) -> bool {
        self.difference.is_some()
    }
}
