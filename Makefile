# Products go to build/ (or BUILD=DIR), executables to build/bin/.
#
#   make            the tools; installs nothing
#   make demo       a stream through the whole chain and noise
#   make test       the test suite; test-slow, the long acceptance runs
#   make interop    every stage against GNU Radio; digests stores its results for the suite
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
CFLAGS  ?= -O3

.PHONY: all units helpers fuzzers demo test test-slow interop digests bench fuzz install uninstall \
        dist deb clean lint lint-all lint-format lint-shell lint-manual lint-python
.SECONDARY:
.DELETE_ON_ERROR:

# ---- Building ----

# No fused multiply-add unless a kernel asks for it, so that every compiler rounds alike.
T2_CFLAGS   := -std=c11 -pthread -ffp-contract=off -fno-math-errno -fno-trapping-math \
               -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
T2_CPPFLAGS := -Ilib -Itools -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DT2_VERSION='"$(VERSION)"'
LDLIBS      := -Wl,--as-needed -lfftw3f -ljansson -lm

# NAME_vector.c is built once for each level of the processor family; see lib/simd/vector.h.
FAMILY         := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null)))
LEVELS_x86_64  := avx2 avx512
LEVELS_aarch64 := neon
LEVELS         := $(LEVELS_$(FAMILY))
FLAGS_avx2     := -mavx2 -mfma -mf16c -mbmi -mbmi2 -mpclmul -mpopcnt -mno-avx512f
FLAGS_avx512   := $(FLAGS_avx2) -mavx512f -mavx512bw -mavx512dq -mavx512vl

LIB_SOURCES    := $(wildcard lib/*/*.c lib/*/*/*.c)
VECTOR_SOURCES := $(filter %_vector.c,$(LIB_SOURCES))
LIB_SOURCES    := $(filter-out %_vector.c $(if $(filter avx2,$(LEVELS)),,%_avx2.c),$(LIB_SOURCES))
VECTOR_OBJECTS := $(foreach level,$(LEVELS),$(VECTOR_SOURCES:%.c=$(BUILD)/obj/%.$(level).o))

LIBRARY    := $(BUILD)/libt2pipe.a
TOOL_PARTS := $(BUILD)/libtoolparts.a
SCRIPTS    := $(patsubst scripts/%,$(BUILD)/bin/%,$(wildcard scripts/t2*))
PROGRAMS   := $(patsubst tools/%,$(BUILD)/bin/%,$(basename $(wildcard tools/*)))
TOOLS      := $(PROGRAMS) $(SCRIPTS)
COMPLETION := $(BUILD)/completion.bash
objects_of  = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
programs_in = $(patsubst tests/%.c,$(BUILD)/%,$(wildcard tests/$(1)/*.c))

all: $(TOOLS) $(COMPLETION)
units: $(call programs_in,unit) helpers
helpers: $(call programs_in,helpers)
fuzzers: $(call programs_in,fuzz)

# $(call compile,FLAGS OF A LEVEL), which come last so that they prevail over -march=native.
define compile
@mkdir -p $(@D)
$(CC) $(T2_CPPFLAGS) $(CPPFLAGS) $(T2_CFLAGS) $(CFLAGS) $(1) -MMD -MP -c -o $@ $<
endef

$(BUILD)/obj/%.avx512.o: %.c
	$(call compile,$(FLAGS_avx512))
$(BUILD)/obj/%.avx2.o: %.c
	$(call compile,$(FLAGS_avx2))
$(BUILD)/obj/%.neon.o: %.c
	$(call compile)
$(BUILD)/obj/%.o: %.c
	$(call compile,$(if $(filter %_avx2.c,$<),$(FLAGS_avx2)))

# The tests may call the parts of a tool; another tool may not.
$(LIBRARY): $(call objects_of,$(LIB_SOURCES)) $(VECTOR_OBJECTS)
$(TOOL_PARTS): $(call objects_of,$(filter-out %/main.c,$(wildcard tools/*/*.c)))
$(LIBRARY) $(TOOL_PARTS):
	@rm -f $@
	$(AR) qcs $@ $^

define link
@mkdir -p $(@D)
$(CC) -pthread $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)
endef

# A tool is tools/NAME.c, or all of tools/NAME/.
.SECONDEXPANSION:
$(PROGRAMS): $(BUILD)/bin/%: $$(call objects_of,$$(wildcard tools/$$*.c tools/$$*/*.c)) $(LIBRARY)
	$(link)

$(foreach kind,unit helpers fuzz,$(call programs_in,$(kind))): $(BUILD)/%: \
        $(BUILD)/obj/tests/%.o $(TOOL_PARTS) $(LIBRARY)
	$(link)

# These fuzzers step in at a call, to get behind a CRC.
$(BUILD)/fuzz/t2mi: LDLIBS += -Wl,--wrap=crc32_bits
$(BUILD)/fuzz/receiver: LDLIBS += -Wl,--wrap=l1_decode_pre,--wrap=l1_decode_post

$(SCRIPTS): $(BUILD)/bin/%: scripts/% scripts/common.sh
	@mkdir -p $(@D)
	sed -e '/^\. .*common\.sh/{r scripts/common.sh' -e 'd;}' $< | grep -v '^# shellcheck' >$@
	@chmod +x $@

$(COMPLETION): scripts/completion.bash tools
	@mkdir -p $(@D)
	@sed 's/@TOOLS@/$(notdir $(TOOLS))/' $< >$@

clean:
	rm -rf $(BUILD)

-include $(wildcard $(addprefix $(BUILD)/obj/,*/*.d */*/*.d */*/*/*.d))

# ---- Checking ----

# A make of its own, so that it starts after scripts/deps and uses every processor.
SUBMAKE    = $(MAKE) -s $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
WITH_TOOLS = T2_BUILD="$(abspath $(BUILD))" PATH="$(abspath $(BUILD))/bin:$$PATH"

# $(call prepare,GROUPS OF scripts/deps,TARGETS)
define prepare
@scripts/deps build $(1)
+@$(SUBMAKE) -q $(2) || { echo "building in $(BUILD)/"; $(SUBMAKE) $(2); }
endef

demo:
	$(call prepare,,all)
	@$(WITH_TOOLS) scripts/demo

test:
	$(call prepare,test,all units)
	@$(WITH_TOOLS) tests/run

test-slow:
	$(call prepare,test slow,all units)
	@$(WITH_TOOLS) T2_TIMEOUT=0 tests/run tests/slow/*.bats

interop:
	$(call prepare,peer,all)
	@$(WITH_TOOLS) /usr/bin/python3 -B scripts/interop/interop.py

digests:
	$(call prepare,peer,all helpers)
	@$(WITH_TOOLS) /usr/bin/python3 -B scripts/interop/interop.py --random 30 \
	    --digests $(BUILD)/helpers/digest >$(BUILD)/gnuradio.txt
	mv $(BUILD)/gnuradio.txt tests/fixtures/

bench:
	$(call prepare,peer,all)
	@$(WITH_TOOLS) scripts/bench $(BENCH_PARTS)

FUZZ_SECONDS ?= 60
FUZZ_CFLAGS  := -O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined \
                -fno-sanitize-recover=all -fsanitize-coverage-ignorelist=tests/fuzz/unguided.txt

fuzz:
	$(call prepare,clang,all helpers)
	+@$(SUBMAKE) BUILD=$(BUILD)/libfuzzer CC=clang CFLAGS='$(FUZZ_CFLAGS)' \
	    LDFLAGS=-fsanitize=fuzzer fuzzers
	@$(WITH_TOOLS) tests/fuzz/run $(BUILD)/libfuzzer $(FUZZ_SECONDS) $(FUZZ_TARGETS)

SCRIPT_FILES = $(shell find .ci scripts tests -type f)
SHELL_FILES  = $(sort $(filter %.bats %.bash %.sh,$(SCRIPT_FILES)) \
                      $(shell grep -lE '^.!.*/(env )?(ba)?sh$$' $(SCRIPT_FILES)))

lint:
	@scripts/deps build lint
	+@$(SUBMAKE) lint-all

lint-all: lint-shell lint-python lint-format lint-manual \
          $(addprefix tidy/,$(LIB_SOURCES) $(VECTOR_SOURCES)) \
          $(addprefix tidy/,$(wildcard tools/*.c tools/*/*.c tests/*/*.c))

lint-format:
	clang-format --dry-run -Werror $(shell find lib tools tests -name '*.[ch]')

lint-shell:
	shellcheck -x -P SCRIPTDIR $(SHELL_FILES)

# Below warnings, mandoc only objects to references to pages that are not installed yet.
lint-manual:
	mandoc -T lint -W warning man/*.[157]

lint-python:
	flake8 --max-line-length 100 scripts
	mypy --strict --no-error-summary --cache-dir $(BUILD)/mypy $(filter %.py,$(SCRIPT_FILES))

# Left to itself, the analyser spends minutes in the loops of the signal processing.
tidy/%:
	clang-tidy --quiet $* -- -std=c11 -fno-caret-diagnostics $(T2_CPPFLAGS) \
	    -Xclang -analyzer-config -Xclang max-nodes=20000 \
	    $(if $(filter %_avx2.c %_vector.c,$*),$(FLAGS_$(lastword $(LEVELS))))

# ---- Shipping ----

bindir      = $(DESTDIR)$(PREFIX)/bin
mandir      = $(DESTDIR)$(PREFIX)/share/man
datadir     = $(DESTDIR)$(PREFIX)/share/t2pipe
docdir      = $(DESTDIR)$(PREFIX)/share/doc/t2pipe
completions = $(DESTDIR)$(PREFIX)/share/bash-completion/completions

install: all
	install -D -t "$(bindir)" $(TOOLS)
	for s in 1 5 7; do install -D -m 644 -t "$(mandir)/man$$s" man/*.$$s || exit; done
	install -D -m 644 -t "$(docdir)" README.md
	install -D -m 644 -t "$(docdir)/man/figures" man/figures/*
	install -D -t "$(datadir)/claims" $(filter-out %.sh,$(wildcard scripts/claims/*))
	install -m 644 -t "$(datadir)/claims" scripts/claims/*.sh
	install -D -t "$(datadir)/verilog" scripts/verilog/simulate
	install -m 644 -t "$(datadir)/verilog" scripts/verilog/*.v
	install -D -m 644 $(COMPLETION) "$(completions)/t2pipe"
	for tool in $(notdir $(TOOLS)); do ln -sf t2pipe "$(completions)/$$tool" || exit; done

uninstall:
	rm -f $(foreach tool,$(notdir $(TOOLS)),"$(bindir)/$(tool)" "$(completions)/$(tool)")
	rm -f $(foreach s,1 5 7,$(patsubst man/%,"$(mandir)/man$(s)/%",$(wildcard man/*.$(s))))
	rm -rf "$(completions)/t2pipe" "$(datadir)" "$(docdir)"

dist:
	@mkdir -p $(BUILD)
	tar --sort=name --owner=0 --group=0 --numeric-owner --exclude=__pycache__ \
	    --transform 's,^,t2pipe-$(VERSION)/,' -czf $(BUILD)/t2pipe-$(VERSION).tar.gz \
	    .ci .clang-format .clang-tidy .editorconfig .gitignore Makefile README.md \
	    lib man scripts tests tools

deb:
	$(call prepare,deb,all)
	@rm -rf $(BUILD)/deb
	+@$(SUBMAKE) install DESTDIR=$(BUILD)/deb PREFIX=/usr
	@scripts/deb $(BUILD)/deb $(VERSION) $(BUILD)
