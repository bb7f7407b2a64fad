momenta_layer(study
  PUBLIC momenta_core momenta_data momenta_methods momenta_flows momenta_problems momenta_store momenta_cluster
  PRIVATE tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json)

# `momenta submit` copies the job's logic into every script that it writes.
set(job_logic_file "${PROJECT_SOURCE_DIR}/slurm/job.sh")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${job_logic_file}")
file(READ "${job_logic_file}" job_logic)
file(CONFIGURE OUTPUT job_logic.inc CONTENT "R\"bash(@job_logic@)bash\"\n" @ONLY)
set_source_files_properties(submit/script.cpp PROPERTIES INCLUDE_DIRECTORIES "${CMAKE_CURRENT_BINARY_DIR}")
