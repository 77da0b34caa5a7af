// The rest of a B210 around the Verilated core: the user registers, the down-converter's strobes
// and the up-converter's. device.py sends commands on standard input.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <vector>

#include "Vtop.h"
#include "verilated.h"
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

namespace {

// In the order of the enumerations in device.py.
enum Command { POKE, PEEK, PLAY, WAIT, CLOCK, SETTLE, RESET, PACE, RUN_RX, PPS, HOST_TX };
enum Pace : uint32_t { REAL, SKIP_IDLE, FASTEST };

// No sample period is cut shorter than this, and the up-converter pulls within it.
constexpr uint32_t SHORTEST_PERIOD = 16, PULL_PHASE = 12;
constexpr uint32_t HANG_CLOCKS = 20000000;
constexpr int WRITE_CLOCKS = 8, READ_CLOCKS = 2;

template <typename T> void put(const T* values, size_t count) {
    fwrite(values, sizeof(T), count, stdout);
}

void hang(const char* sign) {
    fprintf(stderr, "the core hangs: %s\n", sign);
    exit(1);
}

struct Radio {
    Vtop core;
    Pace pace = REAL;
    std::deque<uint32_t> air;
    std::vector<uint32_t> pulled;  // pairs of a period and a sample
    uint64_t clocks = 0, carrier_clocks = 0, periods = 0;
    uint32_t phase = 0;

    bool period_ends(bool may_skip) const {
        const bool is_due = phase >= CLOCKS_PER_SAMPLE;
        if (pace == REAL || !core.run_rx) return is_due;
        const bool is_ready = core.idle || (pace == FASTEST && core.hungry);
        return (is_due && pace == SKIP_IDLE) || (may_skip && is_ready && phase >= SHORTEST_PERIOD);
    }

    void clock(bool may_skip = false) {
        if (++phase > HANG_CLOCKS) hang("it takes no more samples");
        const bool ends = period_ends(may_skip);
        core.strobe_rx = ends && core.run_rx;
        core.sample_rx = ends ? next_sample() : uint32_t(clocks * 2654435761u);  // junk between
        core.strobe_tx = phase == PULL_PHASE && core.run_tx;
        if (core.strobe_tx) pulled.insert(pulled.end(), {uint32_t(periods), core.sample_tx});
        carrier_clocks += core.run_tx;
        core.clk = 0;
        core.eval();
        core.clk = 1;
        core.eval();
        clocks++;
        if (ends) phase = 0, periods++;
    }

    uint32_t next_sample() {
        if (air.empty()) return 0;
        const uint32_t sample = air.front();
        air.pop_front();
        return sample;
    }

    void run(uint32_t count) {
        while (count--) clock();
    }

    void report() {
        const uint64_t counts[] = {clocks, carrier_clocks, periods, pulled.size()};
        put(counts, 4);
        put(pulled.data(), pulled.size());
        pulled.clear();
    }

    void obey(uint32_t command, uint32_t a, uint32_t b) {
        switch (command) {
        case POKE:
            core.set_addr_user = a, core.set_data_user = b, core.set_stb_user = 1;
            clock();
            core.set_data_user = ~b, core.set_stb_user = 0;
            run(WRITE_CLOCKS - 1);
            break;
        case PEEK:
            core.rb_addr_user = a;
            run(READ_CLOCKS);
            put(&core.rb_data_user, 1);
            break;
        case PLAY:
            for (uint32_t sample; a && fread(&sample, sizeof sample, 1, stdin); a--)
                air.push_back(sample);
            break;
        case WAIT:
            for (const uint64_t end = periods + a; periods < end;) clock(true);
            run(2);  // so that the last sample has been counted
            report();
            break;
        case CLOCK:
            run(a);
            report();
            break;
        case SETTLE:
            for (const uint64_t start = clocks; !core.idle || phase < SHORTEST_PERIOD; clock())
                if (clocks - start > HANG_CLOCKS) hang("it is never idle");
            run(WRITE_CLOCKS);
            report();
            break;
        case RESET:
            core.rst = 1;
            clock();
            core.rst = 0;
            break;
        case PACE: pace = Pace(a); break;
        case RUN_RX: core.run_rx = a; break;
        case PPS: core.pps = a; break;
        case HOST_TX: core.host_run_tx = a, core.host_sample_tx = b; break;
        }
        core.eval();
    }
};

}  // namespace

int main() {
    static Radio radio;
    for (uint32_t words[3]; fread(words, sizeof words, 1, stdin); fflush(stdout))
        radio.obey(words[0], words[1], words[2]);
    radio.core.final();
#if VM_COVERAGE
    if (const char* path = getenv("MAGMSK_COVERAGE")) VerilatedCov::write(path);
#endif
}
