momenta_layer(kernels PUBLIC momenta_core PRIVATE OpenMP::OpenMP_CXX)

# Only these files use more than the baseline instruction set, and they run only where the CPU has it.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
  set_source_files_properties(avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-mbmi;-mtune=skylake")
  set_source_files_properties(avx512.cpp PROPERTIES COMPILE_OPTIONS "-mavx512f;-mfma;-mbmi;-mtune=skylake-avx512")
endif()
