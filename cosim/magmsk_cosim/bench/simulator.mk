# Compiles the C++ that Verilator wrote, in its folder. Variables: LEVEL, an -O option; and RUNTIME,
# a folder for what takes longest to compile and is the same for every design.
include Vtop.mk

COMPILE = $(CXX) $(CXXFLAGS) $(CPPFLAGS)
LIBRARY = $(VK_GLOBAL_OBJS:%=$(RUNTIME)/%)
# The slow code runs once. Most of it fills memories, and optimising that takes long.
LEVEL_fast = $(LEVEL)
LEVEL_slow = -O0
CLASSES_fast = $(VM_FAST) $(VM_USER_CLASSES:%=../%)
CLASSES_slow = $(VM_SLOW)

runtime: $(LIBRARY) $(RUNTIME)/fast.h.gch $(RUNTIME)/slow.h.gch

$(LIBRARY): $(RUNTIME)/%.o: %.cpp
	$(COMPILE) -O2 -c -o $@ $<

$(RUNTIME)/%.h.gch:
	echo '#include "verilated.h"' > $(RUNTIME)/$*.h
	$(COMPILE) $(LEVEL_$*) -x c++-header -o $@ $(RUNTIME)/$*.h

fast.o slow.o: %.o:
	printf '#include "%s.cpp"\n' $(CLASSES_$*) > $*.cpp
	$(COMPILE) $(LEVEL_$*) -include $(RUNTIME)/$*.h -c $*.cpp

../simulator: fast.o slow.o
	$(LINK) $(LDFLAGS) $^ $(LIBRARY) $(LOADLIBES) $(LDLIBS) $(LIBS) -o $@
