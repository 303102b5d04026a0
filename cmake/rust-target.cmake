# Sets cwc_target to Rust's name for the system that CMake builds for, and cwc_target_flags to what
# cargo needs to link for it.
set(CWC_RUST_TARGET "" CACHE STRING "Rust's name for the target, if it cannot be told from the toolchain")

string(TOLOWER "${CMAKE_SYSTEM_PROCESSOR}" cwc_cpu)
string(REGEX REPLACE "^(amd64|x64)$" x86_64 cwc_cpu "${cwc_cpu}")
string(REGEX REPLACE "^arm64$" aarch64 cwc_cpu "${cwc_cpu}")
if(CWC_RUST_TARGET)
  set(cwc_target "${CWC_RUST_TARGET}")
elseif(MINGW AND cwc_cpu STREQUAL "x86_64")
  set(cwc_target x86_64-pc-windows-gnu)
elseif(NOT CMAKE_CROSSCOMPILING)
  execute_process(COMMAND "${CWC_CARGO}" -vV OUTPUT_VARIABLE cwc_target COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX REPLACE ".*host: ([^\n]+).*" "\\1" cwc_target "${cwc_target}")
elseif(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND cwc_cpu MATCHES "^(aarch64|x86_64)$"
       AND NOT "${CMAKE_C_COMPILER}${CMAKE_C_COMPILER_TARGET}" MATCHES musl)
  set(cwc_target ${cwc_cpu}-unknown-linux-gnu)
else()
  message(FATAL_ERROR "Set CWC_RUST_TARGET to Rust's name for ${CMAKE_SYSTEM_NAME} on ${CMAKE_SYSTEM_PROCESSOR}. "
                      "`rustc --print target-list` lists the names.")
endif()

# Naming the target also overrides a cargo config's build.target.
set(cwc_target_flags --target ${cwc_target})
if(CMAKE_CROSSCOMPILING)
  list(APPEND cwc_target_flags --config "target.${cwc_target}.linker='${CMAKE_C_COMPILER}'")
  set(cwc_link_flags "")
  if(CMAKE_SYSROOT)
    string(APPEND cwc_link_flags "'-Clink-arg=--sysroot=${CMAKE_SYSROOT}',")
  endif()
  if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILER_ID MATCHES Clang)
    string(APPEND cwc_link_flags "'-Clink-arg=--target=${CMAKE_C_COMPILER_TARGET}',")
  endif()
  if(cwc_link_flags)
    list(APPEND cwc_target_flags --config "target.${cwc_target}.rustflags=[${cwc_link_flags}]")
  endif()
endif()
