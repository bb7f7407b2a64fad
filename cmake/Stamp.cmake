# Writes the version, commit and compiler to OUTPUT, and leaves it alone when nothing has changed.
set(commit "")
if(EXISTS "${SOURCE}/.git")
  execute_process(COMMAND git -C "${SOURCE}" describe --always --dirty --abbrev=12 "--exclude=*"
                  OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(commit STREQUAL "")
  set(commit unknown)
endif()
file(CONFIGURE OUTPUT "${OUTPUT}" CONTENT
     ".version = \"${VERSION}\", .commit = \"${commit}\", .compiler = \"${COMPILER}\"\n")
