# `make run` builds the library and sends a file through it. FILE=... picks the file.

CARGO ?= cargo
CARGO_TARGET_DIR ?= ../target
BUILD ?= build
# Another LIBRARY is linked as it is, without running cargo.
LIBRARY ?= $(CARGO_TARGET_DIR)/release/libcwc.a
FILE ?= $(BUILD)/roundtrip

CFLAGS ?= -O2
STRICT = -std=c99 -Wall -Wextra -Werror -pedantic
PROGRAMS = $(patsubst %.c,$(BUILD)/%,$(wildcard *.c))

.PHONY: all run clean always

all: $(PROGRAMS)

run: $(BUILD)/roundtrip
	$(BUILD)/roundtrip "$(FILE)"

# The first -lm keeps the program from getting the copies of sqrt and the like that are in Rust's runtime.
$(BUILD)/%: %.c ../include/cwc.h $(LIBRARY)
	mkdir -p $(BUILD)
	$(CC) $(STRICT) $(CFLAGS) -I../include $< -lm $(LIBRARY) -lpthread -ldl -lm -o $@

$(CARGO_TARGET_DIR)/release/libcwc.a: always
	$(CARGO) build --release --lib --no-default-features

clean:
	rm -rf $(BUILD)
