//! The logic and state of all sets, placed and routed on an FPGA.

use serde::Serialize;
use serde_json::Value;

use super::yosys::{Yosys, number};
use crate::clocked::RtlError;
use crate::clocked::tool::{self, NEXTPNR};

/// The largest iCE40, with no pins assigned and a fixed seed.
const NEXTPNR_FLAGS: &str = "--hx8k --package ct256 --json netlist.json --report report.json \
    --pcf-allow-unconstrained --timing-allow-fail --seed 1 --quiet";

/// A family of FPGAs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum Family {
    /// Lattice's iCE40 HX8K; this needs nextpnr-ice40
    Ice40,
}

/// What a design takes of an FPGA, with the registers of `rtl_ref/area/setway_fpga.sv`.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Fpga {
    pub(crate) sets: usize,
    pub(crate) luts: u64,
    pub(crate) flip_flops: u64,
    pub(crate) block_rams: u64,
    /// The highest clock. There is none if no path leads from one register to another.
    pub(crate) mhz: Option<f64>,
}

impl Family {
    pub(super) fn check_tools(self) -> Result<(), RtlError> {
        NEXTPNR.find().map(drop)
    }

    pub(super) fn place(self, design: &Yosys) -> Result<Fpga, RtlError> {
        // A newer Yosys keeps the names of scopes in cells, which an older nextpnr cannot place.
        let log = design.run_in(
            "setway_fpga",
            "proc; chformal -remove
             synth_ice40 -top setway_fpga
             delete t:$scopeinfo; write_json netlist.json
             log LUTS; select -count t:SB_LUT4
             log FLIP_FLOPS; select -count t:SB_DFF*
             log BLOCK_RAMS; select -count t:SB_RAM40*",
        )?;
        let count = |label| number(&log, label, "");
        let (luts, flip_flops, block_rams) =
            (count("LUTS")?, count("FLIP_FLOPS")?, count("BLOCK_RAMS")?);
        let placed = NEXTPNR
            .run(|it| it.current_dir(design.folder()).args(NEXTPNR_FLAGS.split_whitespace()));
        if let Err(RtlError::Failed { log, .. }) = placed {
            let what = format!(
                "nextpnr failed on {luts} LUTs, {flip_flops} flip-flops and {block_rams} block RAMs, of \
                 the 7680, 7680 and 32 that an iCE40 HX8K has"
            );
            return Err(RtlError::Failed { what, log });
        }
        placed?;
        let report = tool::scratch(std::fs::read(design.folder().join("report.json")))?;
        let report: Value = tool::scratch(serde_json::from_slice(&report).map_err(Into::into))?;
        let clocks = report["fmax"].as_object().into_iter().flat_map(|clocks| clocks.values());
        let mhz = clocks.filter_map(|clock| clock["achieved"].as_f64()).reduce(f64::min);
        let mhz = mhz.map(|mhz| (mhz * 10.0).round() / 10.0);
        Ok(Fpga { sets: design.interface.sets, luts, flip_flops, block_rams, mhz })
    }
}
