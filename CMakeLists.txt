cmake_minimum_required(VERSION 3.18)
project(isocheck VERSION 0.1.0 LANGUAGES C CXX)

option(ISOCHECK_TESTS "Build the tests" ON)
option(ISOCHECK_WERROR "Treat warnings as errors" OFF)
set(ISOCHECK_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
# Assertions stay on: a broken invariant must not become a verdict.
set(CMAKE_C_FLAGS_RELEASE "-O2 -g")
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -g")
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_GNU_SOURCE ISOCHECK_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wformat=2 -Wundef -Wvla
                    -Wwrite-strings "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>")
if(ISOCHECK_WERROR)
  add_compile_options(-Werror)
endif()
if(ISOCHECK_SANITIZE)
  add_compile_definitions(ISOCHECK_SANITIZED)
  add_compile_options(-O1 -fsanitize=${ISOCHECK_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${ISOCHECK_SANITIZE})
endif()
include_directories(${PROJECT_SOURCE_DIR})

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(CORE_LIBRARIES REQUIRED IMPORTED_TARGET jansson zlib libzstd)
find_library(CADICAL cadical REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS histories/*.c checker/*.c checker/*.cpp)
add_library(isocheck_core STATIC ${core_sources})
target_link_libraries(isocheck_core PUBLIC PkgConfig::CORE_LIBRARIES ${CADICAL} Threads::Threads m)

pkg_check_modules(DATABASE_LIBRARIES REQUIRED IMPORTED_TARGET libpq sqlite3)
file(GLOB_RECURSE run_sources CONFIGURE_DEPENDS drivers/*.c workloads/*.c)
add_library(isocheck_run STATIC ${run_sources})
target_link_libraries(isocheck_run PUBLIC isocheck_core PkgConfig::DATABASE_LIBRARIES)

file(GLOB_RECURSE cli_sources CONFIGURE_DEPENDS cli/*.c)
list(FILTER cli_sources EXCLUDE REGEX "/cli/main\\.c$")
add_library(isocheck_cli STATIC ${cli_sources})
target_link_libraries(isocheck_cli PUBLIC isocheck_run)

add_executable(isocheck cli/main.c)
target_link_libraries(isocheck PRIVATE isocheck_cli)

if(ISOCHECK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
