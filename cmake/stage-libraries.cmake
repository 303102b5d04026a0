# Turns what cargo left in BUILT into the libraries that are shipped, in OUT.
cmake_minimum_required(VERSION 3.21)

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${OUT}" OUTPUT_VARIABLE output COMMAND_ERROR_IS_FATAL ANY)
  set(output "${output}" PARENT_SCOPE)
endfunction()

if(EXISTS "${OUT}/${SHARED_FILE}" AND NOT "${BUILT}/libcwc.a" IS_NEWER_THAN "${OUT}/libcwc.a")
  return()
endif()
file(MAKE_DIRECTORY "${OUT}")

run("${OBJCOPY}" --strip-unneeded "${BUILT}/libcwc.so" ${SHARED_FILE})
file(CREATE_LINK ${SHARED_FILE} "${OUT}/${SONAME}" SYMBOLIC)
file(CREATE_LINK ${SONAME} "${OUT}/libcwc.so" SYMBOLIC)

# Each Rust archive carries its own runtime, and two of them clash. So the archive becomes one
# object, with only what the exports reach and with every other symbol local.
run("${NM}" --dynamic --defined-only ${SHARED_FILE})
string(REGEX MATCHALL "cwc_[a-z0-9_]+" roots "${output}")
list(TRANSFORM roots PREPEND --undefined=)
run("${LINKER}" -r --force-group-allocation --gc-sections ${roots} "${BUILT}/libcwc.a" -o cwc.o)
run("${OBJCOPY}" --wildcard --keep-global-symbol=cwc_* --strip-debug --strip-unneeded
    --remove-section=.llvmbc --remove-section=.llvmcmd cwc.o)
file(REMOVE "${OUT}/libcwc.a")
run("${AR}" rcs libcwc.a cwc.o)
