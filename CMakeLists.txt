cmake_minimum_required(VERSION 3.21)
project(drsub LANGUAGES C)

option(DRSUB_CHECKED "Check the bounds of every array access" OFF)
option(DRSUB_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(DRSUB_WERROR "Treat compiler warnings as errors" OFF)
option(DRSUB_ANNOTATE "Write Cython's annotated HTML into the build folder" OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy)
find_package(Cython MODULE REQUIRED)
include(UseCython)

find_library(NPYRANDOM npyrandom REQUIRED NO_DEFAULT_PATH NO_CACHE
  PATHS "${Python_NumPy_INCLUDE_DIRS}/../../random/lib")
find_library(NPYMATH npymath REQUIRED NO_DEFAULT_PATH NO_CACHE
  PATHS "${Python_NumPy_INCLUDE_DIRS}/../lib")

set(checks False)
if(DRSUB_CHECKED)
  set(checks True)
endif()
set(cython_args
  -3 -I "${PROJECT_SOURCE_DIR}/src" --shared drsub._cyutility
  -X boundscheck=${checks} -X initializedcheck=${checks}
  -X wraparound=False -X cdivision=True -X cpow=True -X auto_pickle=False)
if(DRSUB_ANNOTATE)
  list(APPEND cython_args --annotate)
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${DRSUB_WERROR})
include_directories(src)
add_compile_definitions(NPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION)
if(NOT MSVC)
  # Compensated sums need each product rounded, so none is fused with an addition.
  # Leaving errno alone changes no result, and lets square roots vectorize.
  add_compile_options(-Wall -ffp-contract=off -fno-math-errno)
endif()
if(DRSUB_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow
    -fno-sanitize-recover=all -fno-omit-frame-pointer -O1)
  add_link_options(-fsanitize=address,undefined)
endif()

function(add_extension path source)
  string(REPLACE "/" "." target ${path})
  cmake_path(GET path FILENAME name)
  cmake_path(GET path PARENT_PATH folder)
  python_add_library(${target} MODULE WITH_SOABI ${source})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(${target} PRIVATE Python::NumPy)
  install(TARGETS ${target} DESTINATION drsub/${folder})
endfunction()

function(cython_module path)
  string(REPLACE "/" "." target ${path})
  cython_transpile(src/drsub/${path}.pyx LANGUAGE C CYTHON_ARGS ${cython_args}
    OUTPUT "${PROJECT_BINARY_DIR}/${target}.c" OUTPUT_VARIABLE source)
  add_extension(${path} ${source})
endfunction()

# Cython's memoryview code is compiled once, and shared by all modules.
add_custom_command(OUTPUT _cyutility.c
  COMMAND Cython::Cython -3 --generate-shared "${PROJECT_BINARY_DIR}/_cyutility.c")
add_extension(_cyutility "${PROJECT_BINARY_DIR}/_cyutility.c")

cython_module(_core)
target_link_libraries(_core PRIVATE ${NPYRANDOM} ${NPYMATH})
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(_core PRIVATE "LINKER:--exclude-libs,ALL")
endif()

cython_module(_contract/compose)
cython_module(_contract/cursor)
cython_module(_contract/formula)
cython_module(_contract/probe)
cython_module(_contract/sampled)
cython_module(_contract/search)
cython_module(_contract/watch)

cython_module(_search/annealing)
cython_module(_search/ascent)
cython_module(_search/exchange)
cython_module(_passes/fast_greedy)
cython_module(_passes/line_greedy)
cython_module(_passes/purse)
cython_module(_passes/survey)
cython_module(_passes/threshold_greedy)
cython_module(_search/trial)
cython_module(_passes/unit_steps)

cython_module(_oracles/native)
cython_module(_oracles/python)

cython_module(objectives/_concave_sum)
cython_module(objectives/_coverage)
cython_module(objectives/_facility_location)
cython_module(objectives/_network)
cython_module(objectives/_quadratic)
cython_module(objectives/_revenue)
cython_module(objectives/_rows)
cython_module(objectives/_saturating)
cython_module(objectives/_totals)
