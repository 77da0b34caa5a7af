// A pipe to the Verilated adapter.v: commands on standard input and answers on standard output, as
// 64-bit words. Answers are held back until a script's last, so that neither side blocks the other.
// A build with waves takes three arguments: the file, its first script, and the one after its last.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

int main(int count, char** arguments) {
    Verilated::commandArgs(count, arguments);
    static Vtop radio;
    // Verilator spells a double underscore so.
    auto &i_valid = radio.i___05Fvalid, &i_ready = radio.i___05Fready, &o_valid = radio.o___05Fvalid;
    auto &i_payload = radio.i___05Fpayload, &o_payload = radio.o___05Fpayload;
    long scripts = 0;
#if VM_TRACE
    const long first = atol(arguments[2]), end = atol(arguments[3]);
    uint64_t time = 0;
    VerilatedVcdC waves;
    Verilated::traceEverOn(true);
    radio.trace(&waves, 99);
    waves.open(arguments[1]);
#endif
    const auto clock = [&] {
        for (const int level : {0, 1}) {
            radio.clk = level;
            radio.eval();
#if VM_TRACE
            if (first <= scripts && scripts < end) waves.dump(time++);
#endif
        }
    };
    i_valid = 0, radio.o___05Fready = 1, radio.rst = 1;
    clock();
    radio.rst = 0;

    std::vector<uint64_t> answers;
    for (uint64_t silent = 0;; clock()) {
        if (o_valid) {
            answers.push_back(o_payload);
            if (answers.back() >> LAST_ANSWER_BIT) {
                fwrite(answers.data(), sizeof answers[0], answers.size(), stdout);
                fflush(stdout);
                answers.clear();
                ++scripts;
#if VM_TRACE
                if (scripts == end) break;
#endif
            }
        }
        i_valid = i_ready;
        if (i_ready) {
            if (!fread(&i_payload, sizeof i_payload, 1, stdin)) break;
            silent = 0;
        } else if (++silent > HANG_CLOCKS) {
            fputs("the core hangs: it takes no more samples\n", stderr);
            return 1;
        }
    }
    radio.final();
}
