# Products go to build/ (or BUILD=DIR), executables to build/bin/.
#
#   make            the tools; installs nothing
#   make demo       a stream through the whole chain and noise
#   make test       the test suite; test-slow, the long acceptance runs
#   make interop    every stage against GNU Radio
#   make bench      speed against GNU Radio and, with PEER_LDPC=PATH, another LDPC decoder
#   make lint       formatting and static checks
#   make fuzz       each parser under libFuzzer, for FUZZ_SECONDS
#   make install    to PREFIX, below DESTDIR; uninstall
#   make dist       a source archive; deb, a Debian package
#
# The targets from demo to fuzz, and deb, first install what they lack, through scripts/deps.

VERSION := 0.1.0
BUILD   ?= build
PREFIX  ?= /usr/local
CFLAGS  ?= -O3 -g

# No fused multiply-add unless a kernel asks for it, so that every compiler rounds alike.
T2_CFLAGS   := -std=c11 -pthread -ffp-contract=off -fno-math-errno -fno-trapping-math \
               -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
T2_CPPFLAGS := -Ilib -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DT2_VERSION='"$(VERSION)"'
LDLIBS      := -Wl,--as-needed -lfftw3f -ljansson -lm

LIB_SOURCES := $(wildcard lib/*/*.c)
ifeq ($(filter x86_64%,$(shell $(CC) -dumpmachine 2>/dev/null)),)
LIB_SOURCES := $(filter-out %_avx2.c %_avx512.c,$(LIB_SOURCES))
endif
AVX2_FLAGS   := -mavx2 -mfma -mf16c -mbmi -mbmi2 -mpclmul -mpopcnt
AVX512_FLAGS := $(AVX2_FLAGS) -mavx512f -mavx512bw -mavx512dq -mavx512vl

LIBRARY := $(BUILD)/libt2pipe.a
TOOLS   := $(patsubst tools/%.c,$(BUILD)/bin/%,$(wildcard tools/*.c))
UNITS   := $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/*.c))
LINK     = $(CC) -pthread $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

.PHONY: all units demo test test-slow interop lint lint-all clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(TOOLS)
units: $(UNITS)

$(BUILD)/obj/%_avx2.o: T2_CFLAGS += $(AVX2_FLAGS)
$(BUILD)/obj/%_avx512.o: T2_CFLAGS += $(AVX512_FLAGS)
$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(T2_CPPFLAGS) $(CPPFLAGS) $(T2_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(LIBRARY): $(LIB_SOURCES:%.c=$(BUILD)/obj/%.o)
	@rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/bin/%: $(BUILD)/obj/tools/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK)

$(BUILD)/unit/%: $(BUILD)/obj/tests/unit/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(LINK)

# A make of its own, so that it starts after scripts/deps and uses every processor.
SUBMAKE = $(MAKE) -s $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
WITH_TOOLS = T2_BUILD="$(abspath $(BUILD))" PATH="$(abspath $(BUILD))/bin:$$PATH"

test:
	@scripts/deps build test
	+@$(SUBMAKE) all units
	@$(WITH_TOOLS) tests/run

test-slow:
	@scripts/deps build test slow
	+@$(SUBMAKE) all
	@$(WITH_TOOLS) T2_TIMEOUT=0 tests/run tests/slow/*.bats

C_FILES      = $(wildcard lib/*/*.[ch] tools/*.[ch] tests/*/*.[ch])
SCRIPT_FILES = $(shell find .ci scripts tests -type f ! -name '*.pyc')
SHELL_FILES  = $(sort $(filter %.bats %.bash %.sh,$(SCRIPT_FILES)) \
                      $(shell grep -lE '^.!.*/(env )?(ba)?sh$$' $(SCRIPT_FILES)))
PYTHON_FILES = $(filter %.py,$(SCRIPT_FILES))

lint:
	@scripts/deps build lint
	+@$(SUBMAKE) lint-all

lint-all: lint-format lint-shell lint-manual lint-python \
          $(addprefix tidy/,$(LIB_SOURCES) $(wildcard tools/*.c tests/*/*.c))

lint-format:
	clang-format --dry-run -Werror $(C_FILES)

lint-shell:
	shellcheck -x -P SCRIPTDIR $(SHELL_FILES)

# Below warnings, mandoc only objects to references to pages that are not installed yet.
lint-manual:
	mandoc -T lint -W warning man/*.[157]

lint-python:
	$(if $(PYTHON_FILES),flake8 --max-line-length 100 $(PYTHON_FILES))
	$(if $(PYTHON_FILES),mypy --strict --no-error-summary --cache-dir $(BUILD)/mypy $(PYTHON_FILES))

tidy/%:
	clang-tidy --quiet $* -- -std=c11 -fno-caret-diagnostics $(T2_CPPFLAGS) \
	    $(if $(filter %_avx2.c,$*),$(AVX2_FLAGS))

clean:
	rm -rf $(BUILD)

-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d)
