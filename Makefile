# Products go to build/ (or BUILD=DIR), executables to build/bin/.

VERSION := 0.1.0
BUILD   ?= build
CFLAGS  ?= -O3 -g

# No fused multiply-add unless a kernel asks for it, so that every compiler rounds alike.
T2_CFLAGS   := -std=c11 -pthread -ffp-contract=off -fno-math-errno -fno-trapping-math \
               -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
T2_CPPFLAGS := -Ilib -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DT2_VERSION='"$(VERSION)"'
LDLIBS      := -Wl,--as-needed -lfftw3f -ljansson -lm

LIB_SOURCES := $(wildcard lib/*/*.c)
ifeq ($(filter x86_64%,$(shell $(CC) -dumpmachine)),)
LIB_SOURCES := $(filter-out %_avx2.c %_avx512.c,$(LIB_SOURCES))
endif
AVX2_FLAGS   := -mavx2 -mfma -mf16c -mbmi -mbmi2 -mpclmul -mpopcnt
AVX512_FLAGS := $(AVX2_FLAGS) -mavx512f -mavx512bw -mavx512dq -mavx512vl

LIBRARY := $(BUILD)/libt2pipe.a
TOOLS   := $(patsubst tools/%.c,$(BUILD)/bin/%,$(wildcard tools/*.c))
UNITS   := $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/*.c))
LINK     = $(CC) -pthread $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

.PHONY: all units clean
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

clean:
	rm -rf $(BUILD)

-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d)
