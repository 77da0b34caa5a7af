// A pipe to the Verilated adapter.v: commands on standard input and answers on standard output, as
// 64-bit words. Answers are held back until a script's last, so that neither side blocks the other.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vtop.h"
#include "verilated.h"

int main(int count, char** arguments) {
    Verilated::commandArgs(count, arguments);
    static Vtop radio;
    // Verilator spells a double underscore so.
    auto &i_valid = radio.i___05Fvalid, &i_ready = radio.i___05Fready, &o_valid = radio.o___05Fvalid;
    auto &i_payload = radio.i___05Fpayload, &o_payload = radio.o___05Fpayload;
    const auto clock = [] {
        radio.clk = 0;
        radio.eval();
        radio.clk = 1;
        radio.eval();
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
