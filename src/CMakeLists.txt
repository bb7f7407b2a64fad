foreach(layer core kernels data methods flows problems store cluster study cli)
  add_subdirectory(${layer})
endforeach()

# Each kernel is compiled for its own instruction set, so those files must stay apart.
set_target_properties(momenta_kernels PROPERTIES UNITY_BUILD OFF)
