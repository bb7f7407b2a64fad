momenta_layer(submit PUBLIC momenta_engine)

# `momenta submit` copies the job's logic into every script that it writes.
set(job_logic_file "${PROJECT_SOURCE_DIR}/slurm/job.sh")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${job_logic_file}")
file(READ "${job_logic_file}" job_logic)
file(CONFIGURE OUTPUT job_logic.inc CONTENT "R\"bash(@job_logic@)bash\"\n" @ONLY)
set_source_files_properties(script.cpp PROPERTIES INCLUDE_DIRECTORIES "${CMAKE_CURRENT_BINARY_DIR}")
