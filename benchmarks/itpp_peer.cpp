// IT++'s Max-Log-MAP turbo decoder behind a C function, for the benchmark to call.
#include <itpp/comm/turbo.h>

// Each block of `llrs` is in IT++'s order: input, parity 1 and parity 2 of each step, then the tails.
extern "C" void decode(const double *llrs, int blocks, int size, int iterations, char *bits) {
  itpp::ivec generators = "11 13";  // octal 13 and 15
  itpp::Turbo_Codec codec;
  codec.set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(size),
                       iterations, "LOGMAX", 1.0, false);
  codec.set_scaling_factor(1.0);
  itpp::bvec decoded;
  codec.decode(itpp::vec(llrs, blocks * (3 * size + 12)), decoded);
  for (int index = 0; index < decoded.size(); index++) bits[index] = decoded[index].value();
}
