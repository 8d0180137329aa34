//! The simulators' flags, and the files that a build follows from.

use std::fs;

use setway::clocked::cosim::Simulator;

use crate::support::{SIMULATORS, assert_has, check, edited, json, output, refusal, setway};

/// It is right only with each flag, and with what each of the other files says at first.
const TOP: &str = "`include \"deep/first.svh\"
module top #(parameter int WAYS = 8, parameter int OFFSET = 1, parameter NAME = \"\") (
    input clk_i, rst_ni, touch_i, fill_i, evict_i, input [$clog2(WAYS)-1:0] way_i,
    output [$clog2(WAYS)-1:0] victim_o, output spare_o);
  logic [$clog2(WAYS)-1:0] victim;
  integer from_plusarg = 1, from_leaf;
  initial if (!$value$plusargs(\"offset=%d\", from_plusarg)) from_plusarg = 1;
  matrix_lru #(WAYS) u_lru (.*, .victim_o(victim));
  leaf u_leaf (.y(from_leaf));
  assign victim_o = victim + (OFFSET | from_plusarg | from_leaf | `FIRST | `GIVEN | NAME != \"a b\");
endmodule
";

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_design_is_built_from_its_flags_or_its_list_and_again_after_any_change() {
    for simulator in SIMULATORS {
        let folder = tempfile::TempDir::with_prefix("my $HOME's ").unwrap();
        let write = |name: &str, text: &str| {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        write("rtl/top.sv", TOP);
        write("new/other.sv", "");
        write("inc/deep/first.svh", "`define FIRST 0\n");
        write(
            "lib/leaf.v",
            "`include \"second.svh\"\nmodule leaf (output [31:0] y); assign y = `SECOND; endmodule\n",
        );
        write("inc/second.svh", "`define SECOND 0\n");
        write(
            "all.f",
            "// The design\n+incdir+inc -y new -y lib -y $EXAMPLES\n+define+GIVEN=0 -GOFFSET=0 -GNAME=\"a b\" +offset=0\nrtl/top.sv\n",
        );
        let examples = crate::support::in_repository("examples");
        let run = |flags: &str| {
            let mut command =
                setway(&format!("cosim --ways 4 --budget 2k --simulator {simulator} {flags}"));
            command.current_dir(&folder).env("EXAMPLES", &examples);
            command
        };
        let mut by_flags = run("--dut rtl/top.sv -Iinc -y lib -D GIVEN=0 -G OFFSET=0 +offset=0");
        output(by_flags.args(["-G", "NAME=\"a b\"", "-y"]).arg(&examples), 0);
        output(&mut run("-f all.f"), 0);
        assert_eq!(json(&mut run("-f all.f"), 0)["cached"], true);
        output(&mut run("-f all.f -G OFFSET=1"), 1);
        assert_has(
            &refusal(&mut run("-f all.f -G OFSET=0")),
            &["-G OFSET: top has no such parameter"],
        );
        assert_has(&refusal(&mut run("-f all.f -G WAYS=8")), &["--ways sets WAYS"]);

        // A header that only a library's file includes, and then a file that hides that one.
        write("inc/second.svh", "`define SECOND 1\n");
        output(&mut run("-f all.f"), 1);
        write("new/leaf.sv", "module leaf (output [31:0] y); assign y = 0; endmodule\n");
        output(&mut run("-f all.f"), 0);
    }
}

#[test]
#[ignore = "needs Icarus"]
fn a_change_to_an_included_file_is_built_again_and_printing_does_no_harm() {
    let (folder, path) =
        edited("examples/matrix_lru.sv", "endmodule", "`include \"more.svh\"\nendmodule");
    let cached = |included: &str| {
        fs::write(folder.path().join("more.svh"), included).unwrap();
        json(&mut check(&path, Simulator::Icarus, "--top matrix_lru"), 0)["cached"] == true
    };
    // The folder's name is new in each run of this test, and so the text is too.
    let mark: String =
        folder.path().to_string_lossy().chars().filter(char::is_ascii_alphanumeric).collect();
    let [first, second] = [1, 2]
        .map(|turn| format!("always @(posedge clk_i) $display(\"NO_ERROR: {mark}{turn}\");\n"));
    assert_eq!([cached(&first), cached(&first), cached(&second)], [false, true, false]);
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_module_in_a_copy_of_the_reference_is_built_from_that_copy() {
    let folder = tempfile::tempdir().unwrap();
    setway::clocked::rtl::write(folder.path(), false).unwrap();
    let (path, fifo) = (folder.path().join("mine.sv"), folder.path().join("policy/setway_fifo.sv"));
    let source = "module mine (input clk_i, rst_ni, touch_i, fill_i, evict_i, input [1:0] way_i, output [1:0] victim_o);
        setway_fifo #(.WAYS(4)) u_fifo (.*, .set_i(1'b0), .state_o());
      endmodule";
    fs::write(&path, source).unwrap();
    fs::write(folder.path().join("cosim/setway_module_probe.sv"), "another version's").unwrap();
    for simulator in SIMULATORS {
        let text = output(&mut check(&path, simulator, "--policy fifo"), 0);
        assert_has(&text, &["mine has no parameter WAYS, and is taken to be built for 4"]);
    }
    let faulty = fs::read_to_string(&fifo).unwrap().replace("(.*, ", "(.*, .evict_i(1'b1), ");
    fs::write(fifo, faulty).unwrap();
    output(&mut check(&path, Simulator::Icarus, "--policy fifo"), 1);
}
