# The installed headers.
add_library(momenta_plugin INTERFACE)
add_library(Momenta::plugin ALIAS momenta_plugin)
set_target_properties(momenta_plugin PROPERTIES EXPORT_NAME plugin)
target_include_directories(momenta_plugin INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
                                                    "$<INSTALL_INTERFACE:include>")

foreach(layer core kernels store data formulas methods models problems cluster study results engine submit cli api)
  add_subdirectory(${layer})
endforeach()

# Each kernel is compiled for its own instruction set, so those files must stay apart.
set_target_properties(momenta_kernels PROPERTIES UNITY_BUILD OFF)
