//! A policy with a parameter and with state that all sets share, defined outside the crate: FIFO,
//! but a line is the next to go if the PC that filled it has lately filled lines that nobody reused.
//!
//!     cargo run --release --example shared_state -- traces/cc1.swt.xz

use setway::replacement::{Context, Register, Touch};
use setway::study::compare::{Plan, Scope, compare};
use setway::{CacheConfig, CachePolicy, Geometry, Options, PolicyKind, ReadOptions, Trace, Ways};

#[derive(Clone)]
struct DeadOnFill {
    ways: usize,
    /// The counters that PCs share out between them.
    counters: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Set {
    pointer: u32,
    /// For each way, the counter of the PC that filled it, until the line is reused.
    unused: Vec<Option<u32>>,
}

const DEAD: u8 = 7;

impl CachePolicy for DeadOnFill {
    type State = Set;
    type Shared = Vec<u8>;

    fn ways(&self) -> usize {
        self.ways
    }

    fn reset(&self) -> Set {
        Set { pointer: 0, unused: vec![None; self.ways] }
    }

    fn reset_shared(&self, _seed: u64) -> Vec<u8> {
        vec![0; self.counters]
    }

    fn victim(&self, set: &Set, _: &Vec<u8>, _: &Context) -> usize {
        set.pointer as usize
    }

    fn touch(&self, set: &mut Set, counters: &mut Vec<u8>, touch: Touch, access: &Context) {
        if let Some(filler) = set.unused[touch.way].take() {
            let counter = &mut counters[filler as usize];
            *counter = if touch.fill { DEAD.min(*counter + 1) } else { 0 };
        }
        if touch.fill {
            let own = (access.pc % self.counters as u64) as u32;
            set.unused[touch.way] = Some(own);
            if touch.evict && counters[own as usize] < DEAD {
                set.pointer = (set.pointer + 1) % self.ways as u32;
            }
        }
    }

    fn register(&self, set: &Set) -> Register {
        let bits = |choices: usize| choices.next_power_of_two().ilog2();
        let unused = set.unused.iter().map(|counter| counter.map_or(0, |counter| counter + 1));
        let register = Register::default().field("pointer", bits(self.ways), [set.pointer]);
        register.field("unused", bits(self.counters + 1), unused)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: shared_state TRACE")?;
    let first = CacheConfig::new(Geometry::new(4 << 10, Ways::Count(4), 64)?, PolicyKind::Lru);
    let second = CacheConfig::new(Geometry::new(32 << 10, Ways::Count(8), 64)?, PolicyKind::Lru);
    let mut plan = Plan::new(second);
    (plan.upper, plan.policies) = (Some(first.into()), vec![PolicyKind::Fifo]);
    for counters in [63, 4095] {
        let name = format!("dead-on-fill-{counters}");
        let build = move |_sets, ways| DeadOnFill { ways, counters };
        plan.policies.push(PolicyKind::define(&name, "FIFO that predicts dead lines", build)?);
    }

    let trace = Trace::open(path, &ReadOptions::default())?;
    for row in compare(trace, &plan, &Options::default())?.rows {
        if row.scope == Scope::Set {
            println!("{:18} {:8} misses", row.policy, row.misses);
        }
    }
    Ok(())
}
