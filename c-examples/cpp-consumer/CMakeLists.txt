# A project that uses cwc: an installed one, or with -DCWC_GIT_URL=..., one that it fetches.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(CWC_GIT_URL)
  set(CWC_GIT_TAG main CACHE STRING "The revision of cwc to fetch")
  include(FetchContent)
  FetchContent_Declare(cwc GIT_REPOSITORY "${CWC_GIT_URL}" GIT_TAG "${CWC_GIT_TAG}")
  FetchContent_MakeAvailable(cwc)
else()
  find_package(cwc 0.1 REQUIRED)
endif()

set(CMAKE_CXX_STANDARD 17)
add_compile_options(-Wall -Wextra -Werror)

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE cwc::cwc)

add_executable(consumer_static main.cpp)
target_link_libraries(consumer_static PRIVATE cwc::cwc_static)
