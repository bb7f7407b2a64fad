find_package(Boost 1.71 REQUIRED CONFIG COMPONENTS unit_test_framework)

add_library(test_main OBJECT support/main.cpp)
target_link_libraries(test_main PUBLIC Boost::unit_test_framework)
target_include_directories(test_main PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(test_main PUBLIC MOMENTA_TEST_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")

add_custom_target(unit-tests)

# One Boost.Test program for each layer, from the folder of that name.
foreach(layer core kernels data formulas methods models problems store cluster study results engine submit cli api analysis)
  file(GLOB sources CONFIGURE_DEPENDS "${layer}/*.cpp")
  if(sources)
    add_executable(test_${layer} ${sources})
    target_link_libraries(test_${layer} PRIVATE test_main momenta_${layer} momenta_methods Eigen3::Eigen
                                                nlohmann_json::nlohmann_json)
    target_compile_options(test_${layer} PRIVATE -O0)
    set_target_properties(test_${layer} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    add_test(NAME unit.${layer} COMMAND test_${layer})
    set_tests_properties(unit.${layer} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive)
    add_dependencies(unit-tests test_${layer})
  endif()
endforeach()
target_link_libraries(test_cluster PRIVATE MPI::MPI_CXX)
target_link_libraries(test_models PRIVATE momenta_problems)
target_sources(test_study PRIVATE fuzz/formula.cpp fuzz/targets.cpp fuzz/properties.cpp)
target_link_libraries(test_study PRIVATE momenta_submit)
set_source_files_properties(problems/network_plain.cpp PROPERTIES COMPILE_OPTIONS -O1 SKIP_UNITY_BUILD_INCLUSION ON)
# The emulated kernels pass wide vectors to each other, and never to another library.
target_compile_options(test_problems PRIVATE -Wno-psabi)

# The tests build these as a user would. Here they only meet the compiler's warnings and the linter.
add_library(linted OBJECT fixtures/chain.c fixtures/shifted.c fixtures/failing_call.c fuzz/main.cpp ../examples/plugin/logistic.c ../examples/library/pendulum.cpp)
target_link_libraries(linted PRIVATE test_main momenta_core momenta_plugin)
set_target_properties(linted PROPERTIES UNITY_BUILD OFF)

# The end-to-end tests read results with h5py, which shares no code with the programs.
function(has_test_modules result candidate)
  execute_process(COMMAND "${candidate}" -c "import pytest, h5py, pandas, scipy"
                  RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
  if(NOT status EQUAL 0)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
if(NOT MOMENTA_PYTHON)
  find_program(python_on_path python3)
  foreach(candidate /usr/bin/python3 "${python_on_path}")
    set(usable TRUE)
    has_test_modules(usable "${candidate}")
    if(usable)
      set(MOMENTA_PYTHON "${candidate}" CACHE FILEPATH "Python for the end-to-end tests" FORCE)
      break()
    endif()
  endforeach()
endif()
if(NOT MOMENTA_PYTHON)
  message(FATAL_ERROR "The end-to-end tests need a Python with pytest, h5py, pandas and scipy: set MOMENTA_PYTHON.")
endif()

file(GLOB end_to_end CONFIGURE_DEPENDS e2e/test_*.py)
foreach(file IN LISTS end_to_end)
  get_filename_component(name "${file}" NAME_WE)
  string(REGEX REPLACE "^test_" "e2e." name "${name}")
  add_test(NAME ${name} COMMAND "${MOMENTA_PYTHON}" -m pytest -q "${file}"
           WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
  # conftest.py exits with 77 when it skipped every test of a file.
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900
                       ENVIRONMENT "MOMENTA_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};PYTHONDONTWRITEBYTECODE=1")
endforeach()
# The longest start first.
set_tests_properties(e2e.slurm e2e.resume e2e.manual e2e.submit e2e.torch e2e.jax PROPERTIES COST 100)
