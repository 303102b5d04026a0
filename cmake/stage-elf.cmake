# Turns what cargo left in BUILT into the ELF libraries that are shipped, in OUT.
cmake_minimum_required(VERSION 3.21)

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${OUT}" OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
  set(output "${output}" PARENT_SCOPE)
endfunction()

if(NOT "${BUILT}/libcwc.a" IS_NEWER_THAN "${OUT}/libcwc.a" AND EXISTS "${OUT}/${SHARED_FILE}")
  return()
endif()

run("${AR}" t "${BUILT}/libcwc.a")
string(REGEX MATCH "[^\n]+" first_object "${output}")
run("${AR}" x "${BUILT}/libcwc.a" ${first_object})

# An ELF header has the word size and byte order at 4, and the machine at 18.
foreach(offset 4 18)
  file(READ "${PROBE}" wanted OFFSET ${offset} LIMIT 2 HEX)
  file(READ "${OUT}/${first_object}" found OFFSET ${offset} LIMIT 2 HEX)
  if(NOT found STREQUAL wanted)
    message(FATAL_ERROR "Rust has built for another machine than the C compiler does. "
                        "Set CWC_RUST_TARGET to Rust's name for the compiler's system.")
  endif()
endforeach()

if(SHARED_FILE)
  run("${OBJCOPY}" --strip-unneeded "${BUILT}/libcwc.so" ${SHARED_FILE})
  file(CREATE_LINK ${SHARED_FILE} "${OUT}/${SONAME}" SYMBOLIC)
  file(CREATE_LINK ${SONAME} "${OUT}/libcwc.so" SYMBOLIC)
endif()

# Each Rust archive carries its own runtime, and two of them clash. So the archive becomes one
# object, with only what the exports reach and with every other symbol local.
file(READ include/cwc.h header)
string(REGEX MATCHALL "cwc_[a-z0-9_]+\\(" roots "${header}")
string(REPLACE "(" "" roots "${roots}")
list(TRANSFORM roots PREPEND --undefined=)
# lld tells the machine from an object, and not from an archive.
set(link "${LINKER}" -r ${roots} ${first_object} "${BUILT}/libcwc.a" ${UNWINDER} -o cwc.o)
if(CPU STREQUAL "i686")
  # With -m32 the linker is the 64-bit one, which does not tell the machine from its input.
  list(APPEND link -m elf_i386)
endif()
execute_process(COMMAND ${link} --gc-sections WORKING_DIRECTORY "${OUT}" RESULT_VARIABLE failed ERROR_QUIET)
if(failed)
  # gold cannot drop unused sections from an object. The final link still can.
  run(${link})
endif()
# A section group would let a later link swap the now local copy for another archive's.
run("${OBJCOPY}" --remove-section=.group cwc.o)
run("${OBJCOPY}" --wildcard --keep-global-symbol=cwc_* --strip-debug --strip-unneeded
    --remove-section=.llvmbc --remove-section=.llvmcmd cwc.o)
file(REMOVE "${OUT}/libcwc.a" "${OUT}/${first_object}")
run("${AR}" rcs libcwc.a cwc.o)
