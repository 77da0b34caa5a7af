// A pipe to the Verilated radio_legacy. Its two arguments are files with a word for each clock: the
// ADC's and the DAC's. Each line of input is "w ADDRESS WORD", which writes a setting through a
// control packet, or "r CLOCKS 0". The answer is the count of clocks, and the packet's read-back.

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cinttypes>
#include <cstdio>

#include "Vtop.h"

static uint32_t* mapped(const char* name, uint64_t& words) {
    const int file = open(name, O_RDWR);
    words = lseek(file, 0, SEEK_END) / sizeof(uint32_t);
    void* memory = mmap(nullptr, words * sizeof(uint32_t), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    return static_cast<uint32_t*>(memory);
}

int main(int, char** arguments) {
    static Vtop radio;
    uint64_t clocks = 0, most_clocks, read_back = 0;
    uint32_t *adc = mapped(arguments[1], most_clocks), *dac = mapped(arguments[2], most_clocks);
    bool is_taken, is_answered;
    const auto clock = [&] {
        if (clocks == most_clocks) exit(1);
        radio.rx = adc[clocks];
        radio.radio_clk = radio.bus_clk = 0;
        radio.eval();
        is_taken = radio.ctrl_tready, is_answered = radio.resp_tvalid && radio.resp_tlast;
        if (is_answered) read_back = radio.resp_tdata;
        dac[clocks++] = radio.tx;
        radio.radio_clk = radio.bus_clk = 1;
        radio.eval();
    };
    const auto send = [&](uint64_t word, bool is_last) {
        radio.ctrl_tvalid = 1, radio.ctrl_tdata = word, radio.ctrl_tlast = is_last;
        do clock(); while (!is_taken);
        radio.ctrl_tvalid = 0;
    };
    radio.rx_tready = radio.resp_tready = radio.radio_rst = radio.bus_rst = 1;
    while (clocks < 8) clock();
    radio.radio_rst = radio.bus_rst = 0;

    char command;
    for (uint64_t number, word; scanf(" %c %" SCNu64 " %" SCNu64, &command, &number, &word) == 3;) {
        if (command == 'w') {
            send(1ull << 63, false);  // the header of a control packet with no time
            send(number << 32 | word, true);
            do clock(); while (!is_answered);
        } else {
            while (number--) clock();
        }
        printf("%" PRIu64 " %" PRIu64 "\n", clocks, read_back);
        fflush(stdout);
    }
}
