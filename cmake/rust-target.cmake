# Sets cwc_target to Rust's name for the system that the C compiler builds for, with the flags that it
# is given. Sets cwc_target_flags and cwc_link_flags to what cargo needs to link for that system.
set(CWC_RUST_TARGET "" CACHE STRING "Rust's name for the target, if it cannot be told from the toolchain")

# The C flags that choose a system.
set(cwc_link_flags "")
if(CMAKE_SYSROOT)
  list(APPEND cwc_link_flags "--sysroot=${CMAKE_SYSROOT}")
endif()
if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILER_ID MATCHES Clang)
  list(APPEND cwc_link_flags "--target=${CMAKE_C_COMPILER_TARGET}")
endif()
set(cwc_apple_cpus "")
if(APPLE)
  set(cwc_apple_cpus ${CMAKE_OSX_ARCHITECTURES})
  list(LENGTH cwc_apple_cpus cwc_count)
  if(cwc_count GREATER 1)
    message(FATAL_ERROR "CMAKE_OSX_ARCHITECTURES names several processors, but Rust builds for one at a time. "
                        "Build cwc once for each, and join the libraries with lipo.")
  elseif(cwc_count EQUAL 1)
    list(APPEND cwc_link_flags -arch ${cwc_apple_cpus})
  endif()
endif()
string(REGEX REPLACE " --?(target|sysroot) +" " --\\1=" cwc_c_flags " ${CMAKE_C_COMPILER_ARG1} ${CMAKE_C_FLAGS}")
separate_arguments(cwc_c_flags NATIVE_COMMAND "${cwc_c_flags}")
list(FILTER cwc_c_flags INCLUDE REGEX "^(--(target|sysroot|gcc-toolchain)=|-m(32|64|x32)$|-m(abi|float-abi)=|-B.)")
list(APPEND cwc_link_flags ${cwc_c_flags})

# With CC="ccache gcc", the compiler is ccache, and gcc is its first argument.
separate_arguments(cwc_cc NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1}")
list(PREPEND cwc_cc "${CMAKE_C_COMPILER}")

execute_process(COMMAND "${CWC_CARGO}" -vV OUTPUT_VARIABLE cwc_host COMMAND_ERROR_IS_FATAL ANY)
string(REGEX REPLACE ".*host: ([^\n]+).*" "\\1" cwc_host "${cwc_host}")

# CMake's own name for the processor ignores those flags, so the compiler's macros are asked instead.
set(cwc_cpu "")
set(cwc_macros "")
if(NOT MSVC AND NOT CMAKE_C_SIMULATE_ID STREQUAL "MSVC")
  set(cwc_probe "${PROJECT_BINARY_DIR}/probe")
  file(WRITE "${cwc_probe}.c" "#include <limits.h>\nint probe;\n")
  execute_process(COMMAND ${cwc_cc} ${cwc_link_flags} -dM -E "${cwc_probe}.c"
                  OUTPUT_VARIABLE cwc_macros COMMAND_ERROR_IS_FATAL ANY)
  # What cargo builds is compared with this object.
  execute_process(COMMAND ${cwc_cc} ${cwc_link_flags} -fno-lto -c "${cwc_probe}.c" -o "${cwc_probe}.o"
                  COMMAND_ERROR_IS_FATAL ANY)
endif()
if(cwc_macros MATCHES "define __x86_64__ " AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  set(cwc_cpu x86_64)
elseif(cwc_macros MATCHES "define __i386__ ")
  set(cwc_cpu i686)
elseif(cwc_macros MATCHES "define __AARCH64EL__ " AND CMAKE_SIZEOF_VOID_P EQUAL 8)
  set(cwc_cpu aarch64)
endif()

if(CWC_RUST_TARGET)
  set(cwc_target "${CWC_RUST_TARGET}")
elseif(MINGW AND cwc_cpu STREQUAL "x86_64")
  set(cwc_target x86_64-pc-windows-gnu)
elseif(cwc_cpu AND cwc_macros MATCHES "define __linux__ " AND cwc_macros MATCHES "define __GLIBC__ ")
  set(cwc_target ${cwc_cpu}-unknown-linux-gnu)
elseif(cwc_cpu AND cwc_macros MATCHES "define __linux__ " AND NOT cwc_macros MATCHES "define __ANDROID__ "
       AND NOT cwc_host MATCHES "^${cwc_cpu}-.*musl")
  set(cwc_target ${cwc_cpu}-unknown-linux-musl)
elseif(cwc_apple_cpus MATCHES "^(arm64|x86_64)$" AND CMAKE_SYSTEM_NAME STREQUAL "Darwin")
  set(cwc_target ${cwc_cpu}-apple-darwin)
elseif(NOT CMAKE_CROSSCOMPILING AND NOT cwc_link_flags MATCHES "--target=" AND NOT cwc_apple_cpus)
  set(cwc_target "${cwc_host}")
else()
  message(FATAL_ERROR "Set CWC_RUST_TARGET to Rust's name for the system that the C compiler builds for. "
                      "`rustc --print target-list` lists the names.")
endif()

set(cwc_pointer_size 4)
if(cwc_target MATCHES "^([^-]*64|s390x|sparcv9)" AND NOT cwc_target MATCHES "(x32|ilp32)$")
  set(cwc_pointer_size 8)
endif()
string(REGEX REPLACE "^i[3-6]86" i686 cwc_target_cpu "${cwc_target}")
if(NOT CMAKE_SIZEOF_VOID_P EQUAL cwc_pointer_size OR NOT cwc_target_cpu MATCHES "^${cwc_cpu}")
  message(FATAL_ERROR "Rust would build for ${cwc_target}, but the C compiler builds for another processor, with "
                      "${CMAKE_SIZEOF_VOID_P}-byte pointers. Set CWC_RUST_TARGET to Rust's name for that system.")
endif()

# For musl, Rust makes no shared library unless it is told to. It brings its own unwinder, which then goes into
# libcwc.a, because a C compiler for musl may have none.
set(cwc_is_static_musl OFF)
set(cwc_unwinder "")
if(cwc_target MATCHES "-unknown-linux-musl" AND NOT "$ENV{RUSTFLAGS}" MATCHES "-crt-static")
  set(cwc_is_static_musl ON)
  get_filename_component(cwc_rust_tools "${CWC_CARGO}" DIRECTORY)
  # cargo runs the rustc that is on the path, which need not be the one beside it.
  find_program(CWC_RUSTC NAMES $ENV{RUSTC} rustc PATHS "${cwc_rust_tools}" NO_CMAKE_FIND_ROOT_PATH REQUIRED)
  execute_process(COMMAND "${CWC_RUSTC}" --print target-libdir --target ${cwc_target}
                  OUTPUT_VARIABLE cwc_rust_libraries OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  if(EXISTS "${cwc_rust_libraries}/self-contained/libunwind.a")
    set(cwc_unwinder "${cwc_rust_libraries}/self-contained/libunwind.a")
  endif()
endif()

# Naming the target also overrides a cargo config's build.target.
set(cwc_target_flags --target ${cwc_target})
if(CMAKE_CROSSCOMPILING OR NOT cwc_target STREQUAL cwc_host)
  set(cwc_linker "${CMAKE_C_COMPILER}")
  if(CMAKE_C_COMPILER_ARG1)
    # cargo takes only a program, with no arguments.
    set(cwc_linker "${PROJECT_BINARY_DIR}/linker")
    file(WRITE "${cwc_linker}" "#!/bin/sh\nexec '${CMAKE_C_COMPILER}' ${CMAKE_C_COMPILER_ARG1} \"$@\"\n")
    file(CHMOD "${cwc_linker}" PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  endif()
  list(APPEND cwc_target_flags --config "target.${cwc_target}.linker='${cwc_linker}'")
endif()

# CMake finds this machine's own binary tools when only the C flags or the arguments name another.
foreach(tool LINKER OBJCOPY AR)
  set(cwc_${tool} "${CMAKE_${tool}}")
  if(cwc_c_flags MATCHES "--target=" OR (CMAKE_C_COMPILER_ARG1 AND NOT cwc_target STREQUAL cwc_host))
    string(TOLOWER ${tool} cwc_tool_name)
    string(REPLACE linker ld cwc_tool_name ${cwc_tool_name})
    execute_process(COMMAND ${cwc_cc} ${cwc_link_flags} -print-prog-name=${cwc_tool_name}
                    OUTPUT_VARIABLE cwc_${tool} OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
endforeach()
