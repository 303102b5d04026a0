# Drives cargo, and gives the targets cwc::cwc and cwc::cwc_static. See docs/install.md.
cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml cwc_version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" cwc_version "${cwc_version}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS Cargo.toml)
project(cwc VERSION ${cwc_version} DESCRIPTION "Fast constant-weight coding" LANGUAGES C)

option(CWC_INSTALL "Add cwc's install rules" ON)
set(CWC_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

find_program(CWC_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT CWC_CARGO)
  message(FATAL_ERROR "cwc is built with Rust's cargo, which was not found. Install it from https://rustup.rs.")
endif()

include(cmake/rust-target.cmake)

include(CMakeDependentOption)
cmake_dependent_option(CWC_SHARED "Build the shared library too" ON "NOT cwc_is_static_musl" OFF)
cmake_dependent_option(CWC_PROGRAM "Build and install the cwc program" ${PROJECT_IS_TOP_LEVEL} "UNIX;CWC_SHARED" OFF)

set(cwc_built "${CWC_CARGO_TARGET_DIR}/${cwc_target}/release")
set(cwc_out "${PROJECT_BINARY_DIR}/out")
set(cwc_static_file ${CMAKE_STATIC_LIBRARY_PREFIX}cwc${CMAKE_STATIC_LIBRARY_SUFFIX})
set(cwc_system_libraries pthread ${CMAKE_DL_LIBS} m)
if(WIN32)
  set(cwc_system_libraries ntdll userenv ws2_32 dbghelp)
endif()
set(cwc_link_options "")
if(cwc_is_static_musl)
  # The unwinder finds its tables through this header, which musl-gcc leaves out.
  set(cwc_link_options -Wl,--eh-frame-hdr)
endif()

set(cwc_soname "")
set(cwc_import_file "")
if(NOT CWC_SHARED)
  set(cwc_shared_file "")
elseif(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  # The ABI only ever grows, so this number does not follow the version.
  set(cwc_soname libcwc.so.0)
  set(cwc_shared_file libcwc.so.${PROJECT_VERSION})
elseif(WIN32)
  set(cwc_shared_file cwc.dll)
  set(cwc_import_file ${CMAKE_STATIC_LIBRARY_PREFIX}cwc.dll${CMAKE_STATIC_LIBRARY_SUFFIX})
else()
  set(cwc_shared_file libcwc${CMAKE_SHARED_LIBRARY_SUFFIX})
  if(APPLE)
    # Otherwise its install name would be its path in the build folder.
    set(cwc_soname @rpath/${cwc_shared_file})
  endif()
endif()

set(cwc_files ${cwc_shared_file} ${cwc_static_file} ${cwc_import_file})
list(TRANSFORM cwc_files PREPEND "${cwc_out}/" OUTPUT_VARIABLE cwc_staged)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  set(cwc_stage "-DBUILT=${cwc_built}" "-DOUT=${cwc_out}" -DSHARED_FILE=${cwc_shared_file} -DSONAME=${cwc_soname}
      "-DLINKER=${cwc_LINKER}" "-DOBJCOPY=${cwc_OBJCOPY}" "-DAR=${cwc_AR}" -DCPU=${cwc_cpu}
      "-DUNWINDER=${cwc_unwinder}" "-DPROBE=${cwc_probe}.o" -P cmake/stage-elf.cmake)
else()
  list(TRANSFORM cwc_files PREPEND "${cwc_built}/")
  set(cwc_stage -E copy_if_different ${cwc_files} "${cwc_out}")
endif()
if(CWC_PROGRAM)
  set(cwc_cargo_command build --features cli)
elseif(CWC_SHARED)
  set(cwc_cargo_command build --lib)
else()
  set(cwc_cargo_command rustc --lib --crate-type staticlib)
endif()

# cargo knows what is out of date, so this always runs; it touches only the files that change.
list(JOIN cwc_link_flags "|" cwc_link_flags)
add_custom_target(cwc_build ALL
  COMMAND "${CMAKE_COMMAND}" "-DCOPY=${CWC_CARGO_TARGET_DIR}/crate" -P cmake/copy-sources.cmake
  COMMAND "${CMAKE_COMMAND}" -E env CWC_SONAME=${cwc_soname} "CWC_LINK_FLAGS=${cwc_link_flags}"
          "${CWC_CARGO}" ${cwc_cargo_command} --release --locked --no-default-features ${cwc_target_flags}
          --manifest-path "${CWC_CARGO_TARGET_DIR}/crate/Cargo.toml" --target-dir "${CWC_CARGO_TARGET_DIR}"
  COMMAND "${CMAKE_COMMAND}" -E make_directory "${cwc_out}"
  COMMAND "${CMAKE_COMMAND}" ${cwc_stage}
  BYPRODUCTS ${cwc_staged}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

set(cwc_shared_dir "${cwc_out}")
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
