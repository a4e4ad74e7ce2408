// Connects model.h to the classes that Verilator generates for the wrapper aa2v_bench.
#include "model.h"

#include <cstdlib>

#include "Vbench.h"
#include "Vbench__Syms.h"

#if VM_TRACE_FST
#include "verilated_fst_c.h"
using Wave = VerilatedFstC;
#elif VM_TRACE
#include "verilated_vcd_c.h"
using Wave = VerilatedVcdC;
#endif

// These replace Verilator's own, which would end the process before the harness has reported.
void vl_stop(const char*, int, const char*) { aa2v::model::stopped(); }
void vl_finish(const char*, int, const char*) { aa2v::model::stopped(); }

namespace aa2v::model {
namespace {

// Never freed: a C test bench may exit while its other threads still use them.
VerilatedContext* context;
Vbench* bench;
#if VM_TRACE
Wave* wave;
#endif

}  // namespace

Pins open() {
  context = new VerilatedContext;
  context->threads(1);
  context->randReset(2);
  context->randSeed(1);
  context->traceEverOn(VM_TRACE);
  bench = new Vbench(context, "");
#if VM_TRACE
  wave = new Wave;
  bench->trace(wave, 99);
  wave->open(std::getenv("AA2V_WAVE"));
#endif
  const auto* state = reinterpret_cast<const unsigned char*>(bench->rootp->vlSymsp);
  return {&bench->clk,           &bench->reset, bench->inputs.data(),
          bench->outputs.data(), state,         sizeof(Vbench__Syms)};
}

void evaluate(uint64_t time) {
  // The context is found through a thread-local pointer, and any bench thread may get here.
  Verilated::threadContextp(context);
  context->time(time);
  bench->eval();
#if VM_TRACE
  wave->dump(time);
#endif
}

void close() {
  bench->final();
#if VM_TRACE
  wave->close();
#endif
}

}  // namespace aa2v::model
