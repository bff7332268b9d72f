# Read by the build of HiGHS, through .cargo/config.toml. Half of its compile time goes to the same
# headers and templates in each of some 240 files, so they are compiled in batches.

# This file's `using namespace` clashes with others, so it stays alone.
set(ALONE "${CMAKE_SOURCE_DIR}/highs/HighsExternalApi.cpp")
if(EXISTS "${ALONE}" AND CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 32)
  cmake_language(DEFER CALL set_source_files_properties "${ALONE}" DIRECTORY highs
                 PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endif()
