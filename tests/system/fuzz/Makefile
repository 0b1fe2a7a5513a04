# Builds the C++ fuzz targets under the sanitizers. Call it from the checkout's root.
# ENGINE=libfuzzer, which tests/system/fuzz/run sets, needs clang. The goal `replay` needs only GCC.

ENGINE = replay
TARGETS = annotation fasta fragments records vcf
SOURCES = $(wildcard $(addprefix csrc/, \
    annotation/*.cpp cohort/placement.cpp cohort/summary.cpp \
    discover/graph/junctions.cpp discover/graph/read_profile.cpp genotypes/vcf.cpp model/exon_gc.cpp \
    model/fasta_scanner.cpp paths/*.cpp reads/*.cpp)) tests/system/fuzz/serial.cpp tests/system/fuzz/stages.cpp

OUT = build/fuzz/$(ENGINE)
CXXFLAGS = -std=c++17 -g1 -pthread -Icsrc -MMD -MP -D_GLIBCXX_ASSERTIONS \
    -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
ifeq ($(ENGINE),libfuzzer)
CXX = clang++
CXXFLAGS += -O1 -fsanitize=fuzzer
else
DRIVER = $(OUT)/tests/system/fuzz/replay.o
endif

.PHONY: all replay seeds

all: $(TARGETS:%=$(OUT)/%)

replay: $(TARGETS:%=replay-%)

replay-%: $(OUT)/% seeds
	$< 3000 build/fuzz/seeds/$*/*

seeds:
	python -m tests.system.fuzz.seeds build/fuzz/seeds

$(TARGETS:%=$(OUT)/%): $(OUT)/%: $(OUT)/tests/system/fuzz/%.o $(SOURCES:%.cpp=$(OUT)/%.o) $(DRIVER)
	$(CXX) $(CXXFLAGS) $^ -o $@

$(OUT)/%.o: %.cpp
	mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c $< -o $@

-include $(wildcard $(OUT)/*/*/*.d $(OUT)/*/*/*/*.d)
