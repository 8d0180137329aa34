// Each policy's rule, as the manual's tables state it: a row after reset, the row after a touch,
// and the victim. These modules are for reading and for proofs, and share nothing with the policies.
module setway_spec #(
    parameter logic [8*16-1:0] POLICY = "lru",
    parameter int WAYS = 8,
    parameter int ROW_BITS = 24,
    parameter logic [23:0] QLRU = 0,
    parameter logic [8*WAYS+7:0] IPV = 0,
    // Derived: do not override.
    parameter int WAY_BITS = WAYS > 1 ? $clog2(WAYS) : 1
) (
    input  logic [ROW_BITS-1:0] row_i,
    input  logic                fill_i, evict_i,
    input  logic [WAY_BITS-1:0] way_i,
    input  logic                distant_i,  // the bimodal rule or the duel makes this fill distant
    input  logic [31:0]         draw_i,     // the LFSR, or 0 for a policy that has none
    output logic [ROW_BITS-1:0] reset_o, next_o,
    output logic [WAY_BITS-1:0] victim_o
);
  case (POLICY)
    "lru", "lip", "bip", "dip", "lru-ipv", "plru-ipv", "plru": begin : g_positions
      logic [WAY_BITS-1:0] position, target;

      // A touch moves its way to position 0, but for a distant fill and under a vector.
      always_comb begin
        target = fill_i && (POLICY == "lip" || distant_i) ? WAYS - 1 : 0;
        for (int entry = 0; entry <= WAYS; entry++) begin
          if ((POLICY == "lru-ipv" || POLICY == "plru-ipv") && (fill_i ? entry == WAYS : entry == position))
            target = IPV[8*(WAYS-entry)+:8];
        end
      end

      if (POLICY == "plru" || POLICY == "plru-ipv") begin : g_tree
        setway_spec_tree #(.WAYS(WAYS)) u_spec (.*, .position_o(position), .position_i(target));
      end else begin : g_stack
        setway_spec_stack #(.WAYS(WAYS)) u_spec (.*, .position_o(position), .position_i(target));
      end
    end
    "age1", "age2", "age3": begin : g_ages
      setway_spec_ages #(.WAYS(WAYS), .AGE_BITS(POLICY[7:0] - "0")) u_spec (.*);
    end
    "lru-plru4": begin : g_groups
      setway_spec_groups #(.WAYS(WAYS), .ROW_BITS(ROW_BITS)) u_spec (.*);
    end
    "bit-plru", "bit-plru-n": begin : g_mru_bits
      setway_spec_mru_bits #(.WAYS(WAYS)) u_spec (.*);
    end
    "clock", "clock-cold": begin : g_clock
      setway_spec_clock #(.WAYS(WAYS), .COLD(POLICY == "clock-cold")) u_spec (.*);
    end
    "mark", "mark-random": begin : g_marks
      setway_spec_marks #(.WAYS(WAYS)) u_spec (.*);
    end
    "srrip", "brrip", "drrip": begin : g_rrip
      setway_spec_rrip #(.WAYS(WAYS)) u_spec (.*);
    end
    "qlru": begin : g_qlru
      setway_spec_qlru #(.WAYS(WAYS), .QLRU(QLRU)) u_spec (.*);
    end
    "fifo": begin : g_fifo
      assign reset_o = 0;
      assign victim_o = row_i;
      assign next_o = !evict_i ? row_i : row_i == WAYS - 1 ? 0 : row_i + 1;
    end
    "random": begin : g_random
      assign {reset_o, next_o} = 0;
      assign victim_o = 64'(draw_i) * 64'(WAYS) >> 32;
    end
    default: begin : g_unknown
      $error("this policy has no rule in formal/spec/setway_spec.sv");
    end
  endcase
endmodule
