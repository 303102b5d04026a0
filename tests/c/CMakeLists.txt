# Links the checks that need no Rust to an installed cwc, for `.ci/toolchains` and `.ci/dist`.
cmake_minimum_required(VERSION 3.21)
project(checks LANGUAGES C)
find_package(cwc 0.1 REQUIRED)
add_compile_options(-O1 -Wall -Wextra -Werror)

add_executable(known_answers known_answers.c)
target_link_libraries(known_answers PRIVATE cwc::cwc)
add_executable(known_answers_static known_answers.c)
target_link_libraries(known_answers_static PRIVATE cwc::cwc_static)
add_executable(back_ends back_ends.c)
target_link_libraries(back_ends PRIVATE cwc::cwc_static m)
