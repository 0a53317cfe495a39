cmake_minimum_required(VERSION 3.18...3.30)
project(mincone LANGUAGES CXX)

option(MINCONE_WERROR "Treat the kernel's compiler warnings as errors" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

nanobind_add_module(_kernel NOMINSIZE NB_SUPPRESS_WARNINGS
  kernel/beam.cpp kernel/bindings.cpp kernel/forest.cpp kernel/lattice.cpp
  kernel/power_two.cpp kernel/sweep.cpp)
target_compile_features(_kernel PRIVATE cxx_std_20)
target_link_libraries(_kernel PRIVATE Threads::Threads)
if(MINCONE_WERROR)
  target_compile_options(_kernel PRIVATE -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
endif()

install(TARGETS _kernel LIBRARY DESTINATION mincone)
