// The main loop of a cocotb bench. It drives the clock, and serves cocotb's callbacks only while the
// harness asks for that. cocotb's own loop polls them at every edge, which takes longer than
// simulating a small block.
#include <cmath>

#include "Vtop.h"
#include "verilated_vpi.h"
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

extern "C" void vlog_startup_routines_bootstrap();

static void serve_cocotb(Vtop &top) {
  VerilatedVpi::callTimedCbs();
  do {
    VerilatedVpi::clearEvalNeeded();
    top.eval_step();
    while (VerilatedVpi::callValueCbs()) {}
    VerilatedVpi::callCbs(cbReadWriteSynch);
    VerilatedVpi::doInertialPuts();
  } while (VerilatedVpi::evalNeeded());
  VerilatedVpi::callCbs(cbReadOnlySynch);
}

static void wrap_up(void *) {
  VerilatedVpi::callCbs(cbEndOfSimulation);
#if VM_COVERAGE
  Verilated::threadContextp()->coveragep()->write();
#endif
}

int main(int argc, char **argv) {
  VerilatedContext &context = *Verilated::threadContextp();
  context.commandArgs(argc, argv);
  context.traceEverOn(true);
  context.fatalOnVpiError(false);
  Vtop top("");
  const uint64_t half_period = std::llround(5 * std::pow(10, -9 - context.timeprecision()));
  top.clk = 0;
  vlog_startup_routines_bootstrap();
  Verilated::addExitCb(wrap_up, nullptr);  // a design may end the run with $fatal
  VerilatedVpi::callCbs(cbStartOfSimulation);

  for (uint64_t edge = 0; !context.gotFinish(); edge += half_period) {
    // A user's design may have delays.
    while (top.eventsPending() && top.nextTimeSlot() < edge) {
      context.time(top.nextTimeSlot());
      top.eval();
    }
    context.time(edge);
    top.clk = edge / half_period % 2;
    top.eval_step();
    if (top.needs_cocotb) serve_cocotb(top);
    top.eval_end_step();
  }
  top.final();
  wrap_up(nullptr);
}
