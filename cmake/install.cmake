# Install rules and the tarball. Every path is relative, so the installed tree can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

if(WIN32)
  set(cwc_shared_destination "${CMAKE_INSTALL_BINDIR}")
else()
  set(cwc_shared_destination "${CMAKE_INSTALL_LIBDIR}")
endif()
set(cwc_package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/cwc")
write_basic_package_version_file(cwc-config-version.cmake COMPATIBILITY AnyNewerVersion)

list(JOIN cwc_system_libraries " -l" cwc_private_flags)
# If the folder for libraries is absolute, the way from it to the headers depends on the prefix, which
# `cmake --install --prefix` can still change.
configure_file(cmake/locate.cmake.in locate.cmake @ONLY)
install(SCRIPT "${PROJECT_BINARY_DIR}/locate.cmake")

install(FILES include/cwc.h include/cwc.hpp TYPE INCLUDE)
list(POP_FRONT cwc_staged cwc_shared)
install(FILES "${cwc_shared}" DESTINATION "${cwc_shared_destination}")
install(FILES ${cwc_staged} TYPE LIB)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  install(FILES "${cwc_out}/${cwc_soname}" "${cwc_out}/libcwc.so" TYPE LIB)
endif()
install(FILES "${PROJECT_BINARY_DIR}/cwc.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES "${PROJECT_BINARY_DIR}/cwc-config.cmake" "${PROJECT_BINARY_DIR}/cwc-config-version.cmake"
              "${PROJECT_BINARY_DIR}/cwc-targets.cmake" DESTINATION "${cwc_package_dir}")
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/cwc")
if(CWC_PROGRAM)
  install(PROGRAMS "${cwc_built}/cwc" TYPE BIN)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_PACKAGE_FILE_NAME cwc-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR})
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES /[.]git/ "${PROJECT_SOURCE_DIR}/(.*/)?(target|build)/" "${PROJECT_BINARY_DIR}/")
  include(CPack)
endif()
