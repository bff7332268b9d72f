# Read by the build of HiGHS, through .cargo/config.toml, to shorten it.

# Half of the compile time goes to the same headers and templates in each of some 240 files, so they are
# compiled in batches. This file's `using namespace` clashes with others, so it stays alone.
set(ALONE "${CMAKE_SOURCE_DIR}/highs/HighsExternalApi.cpp")
if(EXISTS "${ALONE}" AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 32)
  cmake_language(DEFER CALL set_source_files_properties "${ALONE}" DIRECTORY highs
                 PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()

# This compiles sooner than -O3, and the LPs of the benchmarks take as long.
if(CMAKE_HOST_UNIX)
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG" CACHE STRING "")
endif()

# Beside a toolchain file, the cmake crate does not pass on a target's own compilers, such as those of the wheel.
string(REPLACE "-" "_" TRIPLE "$ENV{TARGET}")
if(DEFINED ENV{CC_${TRIPLE}} AND DEFINED ENV{CXX_${TRIPLE}})
  set(CMAKE_C_COMPILER "$ENV{CC_${TRIPLE}}")
  set(CMAKE_CXX_COMPILER "$ENV{CXX_${TRIPLE}}")
endif()
