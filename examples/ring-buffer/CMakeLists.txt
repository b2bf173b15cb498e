# rvlcz design --emit logger --packet-size 256 -o logger SAMPLE...
# cmake -S . -B build -D LOGGER="$PWD/logger" && cmake --build build

cmake_minimum_required(VERSION 3.13)
project(ring_buffer LANGUAGES C)

set(LOGGER "${CMAKE_CURRENT_SOURCE_DIR}/logger" CACHE PATH "The folder that rvlcz design wrote")
add_subdirectory("${LOGGER}" logger)

add_executable(boot ring.c desktop.c)
target_link_libraries(boot PRIVATE rvlcz_logger)
