# Builds csrc/ under the sanitizers, and what runs on it. Call it from the checkout's root.
#
#     replay   the fuzz targets, on their seeds and on mutations of them
#     jobs     a copy of the package, and with it a small whole job of each command
#
# ENGINE=libfuzzer, which tests/system/fuzz/run sets, needs clang. Those two goals need only GCC.

ENGINE = replay
TARGETS = annotation fasta fragments records vcf
SOURCES := $(shell find csrc -name '*.cpp')
HARNESS = tests/system/fuzz/serial.cpp tests/system/fuzz/stages.cpp

OUT = build/fuzz/$(ENGINE)
SANITIZE = -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
CXXFLAGS = -std=c++17 -g1 -fPIC -pthread -Icsrc -MMD -MP -D_GLIBCXX_ASSERTIONS $(SANITIZE)
ifeq ($(ENGINE),libfuzzer)
CXX = clang++
CXXFLAGS += -O1 -fsanitize=fuzzer
else
CXXFLAGS += -fopenmp
# The samplers take most of the time of a job, so only they repay the time of optimising.
$(OUT)/csrc/infer/%.o: CXXFLAGS += -O1
DRIVER = $(OUT)/tests/system/fuzz/replay.o
endif

.PHONY: all jobs replay seeds

all: $(TARGETS:%=$(OUT)/%)

replay: $(TARGETS:%=replay-%)

replay-%: $(OUT)/% seeds
	$< 3000 build/fuzz/seeds/$*/*

seeds:
	python -m tests.system.fuzz.seeds build/fuzz/seeds

$(TARGETS:%=$(OUT)/%): $(OUT)/%: $(OUT)/tests/system/fuzz/%.o $(HARNESS:%.cpp=$(OUT)/%.o) $(DRIVER) $(OUT)/libpyiso.a
	$(CXX) $(CXXFLAGS) $^ -o $@

# Python is not built with the sanitizers, so their library is loaded first, and its leaks ignored.
jobs: $(OUT)/libpyiso.a
	rm -rf $(OUT)/package
	PYISO_LIBRARY=$< LDFLAGS="$(SANITIZE)" python setup.py --quiet \
	    build --build-lib $(OUT)/package --build-temp $(OUT)/bindings
	cd $(OUT)/package && PYTHONPATH=$(CURDIR) ASAN_OPTIONS=detect_leaks=0 \
	    LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	    python -m tests.system.fuzz.whole_jobs

$(OUT)/libpyiso.a: $(SOURCES:%.cpp=$(OUT)/%.o)
	rm -f $@
	$(AR) qcs $@ $^

$(OUT)/%.o: %.cpp
	mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c $< -o $@

-include $(wildcard $(OUT)/*/*/*.d $(OUT)/*/*/*/*.d)
