add_library(isocheck_shared SHARED isocheck.c)
target_link_libraries(isocheck_shared PRIVATE isocheck_core)
target_link_options(isocheck_shared PRIVATE LINKER:--exclude-libs,ALL)
target_include_directories(isocheck_shared INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
set_target_properties(isocheck_shared PROPERTIES OUTPUT_NAME isocheck VERSION ${PROJECT_VERSION}
                                                 SOVERSION ${PROJECT_VERSION_MAJOR})

# One object in which only the public names are global, so that none clashes with a program's own.
add_custom_command(
  OUTPUT libisocheck.a DEPENDS isocheck_core VERBATIM
  COMMAND ${CMAKE_LINKER} -r -u isocheck_check -o whole.o $<TARGET_FILE:isocheck_core>
  COMMAND ${CMAKE_OBJCOPY} --wildcard -L !isocheck_* -L [a-z]* whole.o
  COMMAND ${CMAKE_AR} rcs libisocheck.a whole.o)
add_custom_target(isocheck_static ALL DEPENDS libisocheck.a)

add_executable(write_skew ${PROJECT_SOURCE_DIR}/docs/examples/write_skew.c)
target_link_libraries(write_skew PRIVATE isocheck_shared)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/isocheck)
file(RELATIVE_PATH TO_INCLUDES ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(isocheck.pc.in isocheck.pc @ONLY)
configure_file(isocheck-config.cmake.in isocheck-config.cmake @ONLY)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(isocheck-config-version.cmake COMPATIBILITY SameMajorVersion)

set(made ${CMAKE_CURRENT_BINARY_DIR})
install(TARGETS isocheck_shared)
install(FILES isocheck.h TYPE INCLUDE)
install(FILES ${made}/libisocheck.a TYPE LIB)
install(FILES ${made}/isocheck.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${made}/isocheck-config.cmake ${made}/isocheck-config-version.cmake
        DESTINATION ${package_folder})
