# The installed library. It exports only what include/momenta/momenta.hpp declares.
add_library(momenta_api SHARED momenta.cpp)
add_library(Momenta::momenta ALIAS momenta_api)
set_target_properties(momenta_api PROPERTIES OUTPUT_NAME momenta EXPORT_NAME momenta SOVERSION 1
                      CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
set_target_properties(momenta_core momenta_methods momenta_models PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(momenta_api PUBLIC cxx_std_20)
target_link_libraries(momenta_api PUBLIC momenta_plugin PRIVATE momenta_methods momenta_models)
target_link_options(momenta_api PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)
