# The programs, built or installed, keep finding the libraries of the modules that they were built with.
# Include this after the last find_package, since some of those search the lists that it shortens.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# CMake leaves out of the RUNPATH the folders that the compiler searches by itself, as if the loader did too.
# That is false for those of LIBRARY_PATH. CMake asks the compiler only once, so the first value counts.
set(MOMENTA_LIBRARY_PATH "$ENV{LIBRARY_PATH}" CACHE STRING "LIBRARY_PATH when the build was first configured")
mark_as_advanced(MOMENTA_LIBRARY_PATH)
string(REPLACE ":" ";" module_folders "${MOMENTA_LIBRARY_PATH}")
foreach(folder IN LISTS module_folders)
  foreach(searched . ../lib ../lib64) # GCC adds these neighbours
    get_filename_component(searched "${folder}/${searched}" ABSOLUTE)
    list(REMOVE_ITEM CMAKE_C_IMPLICIT_LINK_DIRECTORIES "${searched}")
    list(REMOVE_ITEM CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES "${searched}")
  endforeach()
endforeach()
