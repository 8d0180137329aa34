// A policy defined outside the crate, "not last used": a pointer goes round the ways as in FIFO,
// but passes over the one that was touched last.
//
//     cargo run --release --example own_policy -- traces/sqlite.swt.xz

use setway::replacement::{Register, Settles, Touch};
use setway::{CacheConfig, Geometry, Options, Policy, PolicyKind, ReadOptions, Trace, Ways};

#[derive(Clone)]
struct NotLastUsed {
    ways: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    pointer: u32,
    last: u32,
}

impl NotLastUsed {
    fn after(&self, way: u32) -> u32 {
        if way as usize + 1 == self.ways { 0 } else { way + 1 }
    }
}

impl Policy for NotLastUsed {
    type State = State;

    fn ways(&self) -> usize {
        self.ways
    }

    fn reset(&self) -> State {
        State { pointer: 0, last: 0 }
    }

    fn victim(&self, state: &State, _draw: u32) -> usize {
        let way =
            if state.pointer == state.last { self.after(state.pointer) } else { state.pointer };
        way as usize
    }

    fn touch(&self, state: &mut State, touch: Touch) {
        state.last = touch.way as u32;
        if touch.evict {
            state.pointer = self.after(state.last);
        }
    }

    fn register(&self, state: &State) -> Register {
        let width = self.ways.next_power_of_two().ilog2();
        Register::default().field("pointer", width, [state.pointer]).field(
            "last",
            width,
            [state.last],
        )
    }

    /// Touching the last way again changes nothing, so the tuned path may drop such hits.
    fn settles(&self) -> Settles {
        Settles::AtOnce
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: own_policy TRACE")?;
    let open = || Trace::open(&path, &ReadOptions::default());
    let (geometry, options) = (Geometry::new(32 << 10, Ways::Count(8), 64)?, Options::default());

    for policy in [PolicyKind::Lru, PolicyKind::Fifo] {
        let run = setway::run(open()?, CacheConfig::new(geometry, policy), &options)?;
        println!("{policy:13} {:8} misses", run.levels[0].counts.misses());
    }

    let cache = CacheConfig::new(geometry, PolicyKind::Lru);
    let counts = setway::run_with_policy(open()?, &cache, |ways| NotLastUsed { ways }, &options)?;
    println!("not-last-used {:8} misses", counts.misses());
    Ok(())
}
