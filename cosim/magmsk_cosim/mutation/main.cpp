// simulator PARTS MUTANT...: plays the plan to each mutant, and prints those that pass.
// The files are read once; each mutant runs in a fork.
#include <sys/wait.h>
#include <unistd.h>

#include "Vtop.h"

static void tick(Vtop& top) {
  top.clk = 0;
  top.eval();
  top.clk = 1;
  top.eval();
}

static bool passes(Vtop& top, int mutant, unsigned parts) {
  top.number = mutant;
  top.choose = 1;
  for (top.part = 0; top.part < parts && !top.has_failed; top.part++) {
    top.rst = 1;
    tick(top);
    top.rst = 0;
    while (!top.has_ended && !top.has_failed) tick(top);
  }
  return !top.has_failed;
}

int main(int argc, char** argv) {
  VerilatedContext context;
  context.threads(1);
  context.commandArgs(argc, argv);
  Vtop top(&context);
  top.clk = top.choose = top.part = top.rst = 0;
  top.eval();
  // Unless the start is random, a faultless reset stands for the registers' initial values.
  if (!context.randReset()) {
    top.rst = 1;
    tick(top);
  }
  for (int n = 2; n < argc && argv[n][0] != '+'; n++) {
    if (!fork()) _exit(!passes(top, atoi(argv[n]), atoi(argv[1])));
    int status;
    wait(&status);
    if (!WIFEXITED(status)) return 1;
    if (!WEXITSTATUS(status)) printf("passes %s\n", argv[n]);
    fflush(stdout);
  }
}
