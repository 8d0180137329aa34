//! A user's module, running in the cache of `rtl_ref/cosim/setway_module_probe.sv`.

use std::time::Duration;

use crate::Error;
use crate::cache::Move;
use crate::clocked::RtlError;
use crate::clocked::cosim::build::Program;
use crate::clocked::cosim::lockstep::RESET;
use crate::clocked::cosim::process::Process;
use crate::replacement::Touch;

pub(super) const RESPONSE_BYTES: usize = 8;

/// What the cache is asked to do. Any list of these is a legal stimulus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cycle {
    pub(super) set: u16,
    pub(super) op: Op,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    Move(Move),
    /// `touch_i` is low, and the other inputs are left at these values.
    Idle {
        way: u16,
        fill: bool,
        evict: bool,
    },
    /// An access to the line of this number, which the cache looks up.
    Access {
        line: u64,
        allocates: bool,
    },
    Invalidate {
        line: u64,
    },
}

impl Cycle {
    pub(super) const RESET: Self = Self::of(0, Move::Reset);

    pub(super) const fn of(set: u16, step: Move) -> Self {
        Self { set, op: Op::Move(step) }
    }

    /// An idle cycle whose inputs are the low bits of `noise`. `way_i` may then be no real way.
    pub(super) fn idle(set: u16, noise: u32, ways: usize) -> Self {
        let way = ((noise >> 2) % ways.next_power_of_two() as u32) as u16;
        Self { set, op: Op::Idle { way, fill: noise & 1 != 0, evict: noise & 2 != 0 } }
    }
}

/// What the cache did in a cycle, and what the module said.
#[derive(Clone, Copy, Debug)]
pub(super) struct Answer(u64);

impl Answer {
    fn flag(self, bit: u32) -> bool {
        self.0 >> bit & 1 == 1
    }

    /// The way that was hit, filled or invalidated.
    pub(super) fn way(self) -> u16 {
        self.0 as u16
    }

    /// What `cycle` came to, if it changed anything.
    pub(super) fn step(self, cycle: Cycle) -> Option<Move> {
        match [16, 17, 18].map(|bit| self.flag(bit)) {
            [true, ..] => Some(Move::Hit(self.way())),
            [_, true, _] => Some(Move::Miss),
            [.., true] => Some(Move::Invalidate(self.way())),
            _ => (cycle.op == Cycle::RESET.op).then_some(Move::Reset),
        }
    }

    /// What the module was told, if this is a miss.
    pub(super) fn fill(self) -> Touch {
        Touch { way: self.way().into(), fill: true, evict: self.flag(22) }
    }

    /// Whether the module chose the way.
    pub(super) fn was_asked(self) -> bool {
        self.flag(19)
    }

    pub(super) fn was_full(self) -> bool {
        self.flag(20)
    }

    /// Whether the fill took the place of a valid line.
    pub(super) fn replaced(self) -> bool {
        self.flag(21)
    }

    /// `victim_o` with the inputs at rest, and then with the cycle's; none if either had an X or a Z.
    pub(super) fn victims(self) -> Option<[usize; 2]> {
        (!self.flag(31)).then(|| [32, 48].map(|bit| usize::from((self.0 >> bit) as u16)))
    }
}

/// How the cache treats the module.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) ways: usize,
    pub(super) latency: u16,
    pub(super) reset_cycles: u32,
    /// The module is asked even while a way is invalid, and sees every way as valid.
    pub(super) fills_by_policy: bool,
    pub(super) fills_highest_first: bool,
    pub(super) timeout: Duration,
}

pub(super) struct Bench {
    process: Process,
    rules: Rules,
    block_cycles: usize,
    /// The clock cycles that have been run.
    pub(super) clocks: u64,
    /// If it is kept: what has been played, from the last reset before the latest call on.
    pub(super) lately: Option<Vec<Cycle>>,
}

impl Bench {
    pub(super) fn start(program: &Program, rules: Rules) -> Result<Self, Error> {
        let process = Process::start(program, rules.timeout)?;
        let block_cycles = program.block_cycles(rules.ways);
        Ok(Self { process, rules, block_cycles, clocks: 0, lately: None })
    }

    /// Plays `cycles`, on from where the last ones left off.
    pub(super) fn play(&mut self, cycles: &[Cycle]) -> Result<Vec<Answer>, RtlError> {
        self.play_expecting(cycles, |_| 0)
    }

    /// The same, with the victim that a waveform is to show as expected at each place.
    pub(super) fn play_expecting(
        &mut self,
        cycles: &[Cycle],
        expected: impl Fn(usize) -> u16,
    ) -> Result<Vec<Answer>, RtlError> {
        if let Some(lately) = &mut self.lately {
            let starts_anew = cycles.first() == Some(&Cycle::RESET);
            let reset = lately.iter().rposition(|&it| it == Cycle::RESET).filter(|_| !starts_anew);
            lately.drain(..reset.unwrap_or(lately.len()));
            lately.extend(cycles);
        }
        let (mut stimuli, mut lasts) = (Vec::new(), Vec::with_capacity(cycles.len()));
        for (place, &cycle) in cycles.iter().enumerate() {
            let (before, waits) = self.wait_before(cycle);
            stimuli.extend(std::iter::repeat_n(self.stimulus(before, 0), waits));
            lasts.push(stimuli.len());
            stimuli.push(self.stimulus(cycle, expected(place)));
        }
        for block in stimuli.chunks(self.block_cycles) {
            let bytes = [&(block.len() as u32).to_be_bytes(), block.as_flattened()].concat();
            self.process.send(bytes, block.len() * RESPONSE_BYTES);
        }
        let mut responses = Vec::with_capacity(stimuli.len());
        while responses.len() < stimuli.len() {
            responses.extend_from_slice(self.process.receive()?.as_chunks().0);
        }
        self.clocks += stimuli.len() as u64;
        Ok(lasts.into_iter().map(|last| Answer(u64::from_le_bytes(responses[last]))).collect())
    }

    /// A note on the first warning that the simulation has given.
    pub(super) fn warning(&self) -> Option<String> {
        self.process.warning.as_ref().map(|line| format!("The simulation's first warning: {line}"))
    }

    /// Ends the simulation, which may have assertions to check at its end.
    pub(super) fn finish(&mut self) -> Result<(), RtlError> {
        self.process.finish()
    }

    /// What must come before `cycle`, and how many times: the rest of a reset, or a victim's wait.
    pub(super) fn wait_before(&self, cycle: Cycle) -> (Cycle, usize) {
        match cycle.op {
            Op::Move(Move::Reset) => (cycle, self.rules.reset_cycles.saturating_sub(1) as usize),
            Op::Move(Move::Miss) | Op::Access { .. } => {
                (Cycle::idle(cycle.set, 0, 1), self.rules.latency.into())
            }
            _ => (cycle, 0),
        }
    }

    fn stimulus(&self, Cycle { set, op }: Cycle, expected: u16) -> [u8; 16] {
        const RESTS_FIRST: u128 = 1 << 126;
        let (code, operand): (u128, u64) = match op {
            Op::Move(Move::Reset) => return (RESET | RESTS_FIRST).to_be_bytes(),
            Op::Idle { way, fill, evict } => {
                (0, u64::from(way) | u64::from(fill) << 16 | u64::from(evict) << 17)
            }
            Op::Move(Move::Hit(way)) => (1, way.into()),
            Op::Move(Move::Miss) => (2, expected.into()),
            Op::Move(Move::Invalidate(way)) => (3, way.into()),
            Op::Access { line, allocates } => (if allocates { 4 } else { 5 }, line),
            Op::Invalidate { line } => (6, line),
        };
        let Rules { fills_by_policy, fills_highest_first, .. } = self.rules;
        let rules = u128::from(fills_by_policy) << 83 | u128::from(fills_highest_first) << 84;
        (RESTS_FIRST | rules | code << 80 | u128::from(set) << 64 | u128::from(operand))
            .to_be_bytes()
    }
}
