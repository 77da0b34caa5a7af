// The Verilated ddc_chain as a filter, from the ADC's words to its own. The arguments are the
// values of its settings, from the first on.

#include <cstdio>
#include <cstdlib>

#include "Vtop.h"

int main(int count, char** arguments) {
    static Vtop chain;
    const auto clock = [] {
        chain.clk = 0;
        chain.eval();
        chain.clk = 1;
        chain.eval();
    };
    chain.rst = 1;
    clock();
    chain.rst = 0, chain.set_stb = 1;
    for (int n = 1; n < count; ++n) {
        chain.set_addr = n - 1, chain.set_data = atoll(arguments[n]);
        clock();
    }
    chain.set_stb = 0;
    clock();
    chain.run = 1;
    static uint32_t words[1 << 16];
    while (const size_t read = fread(words, sizeof words[0], sizeof words / sizeof words[0], stdin)) {
        for (size_t n = 0; n < read; ++n) {
            chain.rx_fe_i = words[n] >> 16 << 8, chain.rx_fe_q = (words[n] & 0xffff) << 8;
            clock();
            if (chain.strobe) fwrite(&chain.sample, sizeof words[0], 1, stdout);
        }
    }
}
