# Builds the C++ fuzz targets under the sanitizers. Call it from the checkout's root.
# ENGINE=libfuzzer, which tests/fuzz/run sets, needs clang. The goal `replay` needs only GCC.

ENGINE = replay
TARGETS = annotation records fasta vcf
SOURCES = $(wildcard csrc/annotation/*.cpp csrc/paths/*.cpp csrc/reads/*.cpp) \
    csrc/discover/fragment_store.cpp csrc/discover/junctions.cpp \
    csrc/genotypes/vcf.cpp csrc/model/exon_gc.cpp csrc/model/fasta_scanner.cpp \
    tests/fuzz/serial.cpp

OUT = build/fuzz/$(ENGINE)
CXXFLAGS = -std=c++17 -g1 -pthread -Icsrc -MMD -MP -D_GLIBCXX_ASSERTIONS \
    -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
ifeq ($(ENGINE),libfuzzer)
CXX = clang++
CXXFLAGS += -O1 -fsanitize=fuzzer
else
DRIVER = $(OUT)/tests/fuzz/replay.o
endif

.PHONY: all replay seeds

all: $(TARGETS:%=$(OUT)/%)

replay: $(TARGETS:%=replay-%)

replay-%: $(OUT)/% seeds
	$< 10000 build/fuzz/seeds/$*/*

seeds:
	python -m tests.fuzz.seeds build/fuzz/seeds

$(TARGETS:%=$(OUT)/%): $(OUT)/%: $(OUT)/tests/fuzz/%.o $(SOURCES:%.cpp=$(OUT)/%.o) $(DRIVER)
	$(CXX) $(CXXFLAGS) $^ -o $@

$(OUT)/%.o: %.cpp
	mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c $< -o $@

-include $(wildcard $(OUT)/*/*/*.d)
