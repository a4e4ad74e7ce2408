// A Verilated design, as the harness sees it. Only model.cpp is compiled anew for each design.
#pragma once

#include <cstddef>
#include <cstdint>

namespace aa2v::model {

// A generated wrapper packs all ports into two buses. Each port starts at a 32-bit limb.
struct Pins {
  uint8_t* clk;
  uint8_t* reset;
  uint32_t* inputs;
  const uint32_t* outputs;
  // Every register and memory of the design lies in these bytes.
  const unsigned char* state;
  size_t state_size;
};

// Registers start with seeded noise, so that a missing reset shows.
Pins open();
void evaluate(uint64_t time);
void close();

// Defined by the harness: the design has called $stop, or $finish.
void stopped();

}  // namespace aa2v::model
