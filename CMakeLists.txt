# Drives cargo, and gives the targets cwc::cwc and cwc::cwc_static. See docs/install.md.
cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml cwc_version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" cwc_version "${cwc_version}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)
project(cwc VERSION ${cwc_version} DESCRIPTION "Fast constant-weight coding" LANGUAGES C)

option(CWC_PROGRAM "Build and install the cwc program" ${PROJECT_IS_TOP_LEVEL})
option(CWC_INSTALL "Add cwc's install rules" ON)
set(CWC_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

if(NOT CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" OR CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "This CMake build is for native ELF systems. Elsewhere, run `cargo build --release --lib` "
                      "(with --target to cross-compile) and use the library with the headers in include/.")
endif()
find_program(CWC_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT CWC_CARGO)
  message(FATAL_ERROR "cwc is built with Rust's cargo, which was not found. Install it from https://rustup.rs.")
endif()

# The ABI only ever grows, so this number does not follow the version.
set(cwc_soname libcwc.so.0)
set(cwc_shared_file libcwc.so.${PROJECT_VERSION})
set(cwc_system_libraries pthread dl m)
set(cwc_out "${PROJECT_BINARY_DIR}/out")
set(cwc_built "${CWC_CARGO_TARGET_DIR}/release")
if(CWC_PROGRAM)
  set(cwc_cargo_flags --no-default-features --features cli)
else()
  set(cwc_cargo_flags --no-default-features --lib)
endif()

# cargo knows what is out of date, so this always runs; it touches only the files that change.
add_custom_target(cwc_build ALL
  COMMAND "${CMAKE_COMMAND}" -E env --unset=CARGO_BUILD_TARGET CWC_SONAME=${cwc_soname}
          "${CWC_CARGO}" build --release --locked --target-dir "${CWC_CARGO_TARGET_DIR}" ${cwc_cargo_flags}
  COMMAND "${CMAKE_COMMAND}" "-DBUILT=${cwc_built}" "-DOUT=${cwc_out}" -DSHARED_FILE=${cwc_shared_file}
          -DSONAME=${cwc_soname} "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DAR=${CMAKE_AR}"
          "-DNM=${CMAKE_NM}" -P cmake/stage-libraries.cmake
  BYPRODUCTS "${cwc_out}/${cwc_shared_file}" "${cwc_out}/libcwc.a"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

set(cwc_library_dir "${cwc_out}")
set(cwc_include_dir "${PROJECT_SOURCE_DIR}/include")
set(cwc_scope GLOBAL)
configure_file(cmake/cwc-targets.cmake.in cwc-targets.cmake @ONLY)
include("${PROJECT_BINARY_DIR}/cwc-targets.cmake")
add_dependencies(cwc::cwc cwc_build)
add_dependencies(cwc::cwc_static cwc_build)

if(CWC_INSTALL)
  include(cmake/install.cmake)
endif()
