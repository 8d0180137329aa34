// Clocks a probe under Verilator.
//
// Standard input is a series of blocks: a 32-bit count of cycles, then 128 bits of stimulus for
// each, all big-endian. For each cycle, the response just before the rising edge goes to file
// descriptor 3, as little-endian 32-bit words. That leaves standard output to the design.
//
// A stimulus is applied as the clock falls. If its bit 126 is set, that bit falls a quarter of a
// cycle later, which gives a probe a further edge to act on.
//
// The arguments are the design's plusargs. If the first is `alone`, nothing is written. The
// benchmark uses that.

#include <endian.h>

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <vector>

#include "Vprobe.h"

int main(int argc, char** argv) {
  const bool alone = argc > 1 && std::strcmp(argv[1], "alone") == 0;
  FILE* out = alone ? nullptr : fdopen(3, "wb");

  // What a design does not reset starts at random, with the same values on every run.
  VerilatedContext context;
  context.randReset(2);
  context.randSeed(1);
  context.commandArgs(argc, argv);
  context.traceEverOn(true);
  Vprobe probe{&context};

  const auto run_for = [&](uint64_t nanoseconds) {
    probe.eval();
    context.timeInc(1000 * nanoseconds);
  };

  // The first evaluation sees no edges.
  constexpr uint32_t kReset = 1u << 31, kFalls = 1u << 30;
  probe.clk_i = 0;
  probe.stimulus_i[3] = kReset;
  run_for(25);

  constexpr size_t kStimulusWords = 4;
  constexpr size_t kResponseWords = sizeof probe.response_o / sizeof(uint32_t);
  std::vector<uint32_t> stimuli, responses;
  uint32_t cycles;

  while (fread(&cycles, sizeof cycles, 1, stdin) == 1) {
    cycles = be32toh(cycles);
    stimuli.resize(cycles * kStimulusWords);
    responses.resize(cycles * kResponseWords);
    if (fread(stimuli.data(), sizeof(uint32_t), stimuli.size(), stdin) != stimuli.size()) return 1;

    const uint32_t* stimulus = stimuli.data();
    uint32_t* response = responses.data();
    for (uint32_t cycle = 0; cycle < cycles; cycle++) {
      for (size_t word = kStimulusWords; word-- > 0;) probe.stimulus_i[word] = be32toh(*stimulus++);
      probe.clk_i = 0;
      run_for(25);
      if (probe.stimulus_i[3] & kFalls) {
        probe.stimulus_i[3] &= ~kFalls;
        run_for(25);
      }
      if (!alone) std::memcpy(response, &probe.response_o, sizeof probe.response_o);
      response += kResponseWords;
      probe.clk_i = 1;
      run_for(50);
      if (context.gotFinish()) return 1;
    }

    if (alone) continue;
    for (uint32_t& word : responses) word = htole32(word);
    fwrite(responses.data(), sizeof(uint32_t), responses.size(), out);
    if (fflush(out) != 0) return 1;
  }
  probe.final();
}
