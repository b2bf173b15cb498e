# cmake -B build -DCMAKE_PREFIX_PATH=WHERE_RVLCZ_IS_INSTALLED && cmake --build build

cmake_minimum_required(VERSION 3.13)
project(recover LANGUAGES C CXX)

option(RECOVER_STATIC "Link rvlcz statically" OFF)
option(RECOVER_AS_CXX "Compile the example as C++" OFF)

find_package(rvlcz 0.1 REQUIRED)

add_executable(recover recover.c)
set_target_properties(recover PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
if(RECOVER_STATIC)
    target_link_libraries(recover PRIVATE rvlcz::static)
else()
    target_link_libraries(recover PRIVATE rvlcz::shared)
endif()
if(RECOVER_AS_CXX)
    set_source_files_properties(recover.c PROPERTIES LANGUAGE CXX)
endif()
