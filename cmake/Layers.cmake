# momenta_layer(NAME [PUBLIC targets...] [PRIVATE targets...])
# Makes the library momenta_NAME from every source file in and below the current folder.
function(momenta_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "PUBLIC;PRIVATE")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.hpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(momenta_${name} STATIC ${sources})
  set_target_properties(momenta_${name} PROPERTIES LINKER_LANGUAGE CXX)
  target_include_directories(momenta_${name} PUBLIC "${PROJECT_SOURCE_DIR}/src")
  target_link_libraries(momenta_${name} PUBLIC ${layer_PUBLIC} PRIVATE ${layer_PRIVATE})
endfunction()

# For code that reads files and formats text: -O3 would double its build time and gain nothing.
function(momenta_optimise_lightly)
  foreach(target IN LISTS ARGN)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  endforeach()
endfunction()
