//! One set's logic in plain gates: in all, and path by path.

use super::Area;
use super::yosys::{Yosys, number};
use crate::clocked::RtlError;

/// The sets' flip-flops are counted before synthesis can drop any, and kept through it, so that
/// the logic which feeds them stays too. Any others are shared.
const REFERENCE: &str = "proc
    setattr -set keep 1 *setway_set_array*/t:$adff
    flatten
    simplemap a:keep
    setattr -set keep 1 -set setway_state 1 t:$_DFF_*
    opt; wreduce; alumacc; opt; techmap; opt -fast";

/// With a set input held at 0, only one set's flip-flops survive. The check is made bit by bit, since
/// a loop through a word may be none through any bit.
const MODULE: &str =
    "hierarchy -simcheck; setattr -unset keep_hierarchy; setattr -mod -unset keep_hierarchy
    proc; flatten; chformal -remove; memory_collect; design -save read
    techmap; opt_clean; log CHECK; check; design -load read
    memory -nordff
    delete -input w:set_i; setundef -undriven -zero
    opt -full; wreduce; alumacc; opt; techmap; opt -full
    setattr -set setway_state 1 t:$_*DFF* t:$_DLATCH*";

const STORAGE: &str = "t:$_*DFF* t:$_DLATCH* %u";

/// Names the logic that an input or a set's state leads to, and keeps the wires by which the rest
/// feeds that. The rest hangs on shared registers alone, and has settled before a set is named.
const OWN: &str = "select -set own i:* a:setway_state %co1:+[Q] %u %coe*
    setattr -set keep 1 @own t:* %i @storage %d %ci1 @own %d w:* %i";

/// Each part, and its gates. A part is mapped alone, since a mapper lets every path grow to the
/// length of the longest.
const PARTS: [(&str, &str); 4] = [
    ("SET", "o:victim_o a:setway_state %ci1:+[D] %u %cie* @own %i"),
    ("VICTIM", "o:victim_o %cie* @own %i"),
    ("UPDATE", "a:setway_state %ci1:+[D] %cie* @own %i"),
    ("SHARED", "@storage a:setway_state %d %ci1:+[D] %cie* t:* @own %d %u"),
];

/// Also returns what Yosys found wrong with a module's wires, which synthesis passes over.
pub(super) fn count<P>(
    policy: P,
    design: &Yosys,
    shared_bits: u64,
) -> Result<(Area<P>, Option<String>), RtlError> {
    // An enable becomes a multiplexer, and counts as a gate.
    let mut script = format!(
        "{}
         dffunmap; splitnets; opt_clean
         setattr -set keep 1 {STORAGE}
         log STATE; select -count a:setway_state
         log STORAGE; select -count {STORAGE}
         design -save whole",
        if design.is_reference() { REFERENCE } else { MODULE }
    );
    for (part, gates) in PARTS {
        script += &format!(
            "
             design -load whole
             select -set storage {STORAGE}
             {OWN}
             delete t:* @storage %d {gates} %d
             abc -g AND,NAND,OR,NOR,XOR,XNOR,ANDNOT,ORNOT,MUX
             opt_clean
             log {part}; select -count t:* {STORAGE} %d
             ltp -noff"
        );
    }
    let defines = if design.is_reference() { &["SETWAY_ONE_ROW"][..] } else { &[] };
    let log = design.run(defines, &script)?;
    let count = |label| number(&log, label, "");
    let depth = |part| if count(part)? == 0 { Ok(0) } else { number(&log, part, "(length=") };
    let (victim_depth, update_depth) = (depth("VICTIM")?, depth("UPDATE")?);
    let checked = log.split_once("\nCHECK\n").and_then(|it| it.1.split_once("Found and reported"));
    let warning = checked.and_then(|it| it.0.lines().find(|line| line.starts_with("Warning")));
    let shared_flip_flops = count("STORAGE")? - count("STATE")?;
    // With none, what no input or state leads to is constant, which some versions leave as gates.
    let (shared_gates, shared_depth) =
        if shared_flip_flops == 0 { (0, 0) } else { (count("SHARED")?, depth("SHARED")?) };
    let area = Area {
        policy,
        ways: design.interface.ways,
        state_bits_per_set: count("STATE")?,
        shared_bits,
        gates: count("SET")?,
        depth: victim_depth.max(update_depth),
        victim_depth,
        update_depth,
        shared_flip_flops,
        shared_gates,
        shared_depth,
    };
    Ok((area, warning.map(|line| format!("The figures may be too low. Yosys says: {line}"))))
}
