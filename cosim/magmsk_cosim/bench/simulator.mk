# Compiles the C++ that Verilator wrote, in its folder. Variables: RUNTIME, a folder for what takes
# longest to compile and is the same for many designs; and FURTHER, the parts of Verilator's library
# that only some need.
override VM_TIMING = 1
override VM_VPI = 1
include Vtop.mk

COMPILE = $(CXX) $(CXXFLAGS) $(CPPFLAGS)
# The slow code runs once. Most of it fills memories, and optimising that takes long.
LEVEL_fast = -O1
LEVEL_slow = -O0
CLASSES_fast = $(VM_FAST) $(VM_USER_CLASSES:%=../%)
CLASSES_slow = $(VM_SLOW)
LIBRARY = verilated verilated_dpi verilated_vpi verilated_timing verilated_threads $(FURTHER)

runtime: $(RUNTIME)/library.o $(RUNTIME)/fast.h.gch $(RUNTIME)/slow.h.gch

$(RUNTIME)/library.o:
	printf '#include "%s.cpp"\n' $(LIBRARY) > $(RUNTIME)/library.cpp
	$(COMPILE) -O2 -c -o $@ $(RUNTIME)/library.cpp

$(RUNTIME)/%.h.gch:
	echo '#include "verilated.h"' > $(RUNTIME)/$*.h
	$(COMPILE) $(LEVEL_$*) -x c++-header -o $@ $(RUNTIME)/$*.h

fast.o slow.o: %.o:
	printf '#include "%s.cpp"\n' $(CLASSES_$*) > $*.cpp
	$(COMPILE) $(LEVEL_$*) -include $(RUNTIME)/$*.h -c $*.cpp

../simulator: fast.o slow.o
	$(LINK) $(LDFLAGS) $^ $(RUNTIME)/library.o $(LOADLIBES) $(LDLIBS) $(LIBS) -o $@
