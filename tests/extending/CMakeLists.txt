# Follows docs/development/extending.md. Each folder below is compiled once more, with the page's row in its table.
# Linked before the libraries, it takes the place of their own.
set(page "${PROJECT_SOURCE_DIR}/docs/development/extending.md")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${page}")
add_executable(test_extending extending_test.cpp "${PROJECT_SOURCE_DIR}/examples/emergency_price.cpp"
                              "${PROJECT_SOURCE_DIR}/examples/chp.cpp")

# extend(TABLE ROW): adds the page's line that matches ROW to the first table in that file.
function(extend table row)
  cmake_path(GET table PARENT_PATH folder)
  cmake_path(GET folder FILENAME name)
  set(table "${PROJECT_SOURCE_DIR}/${table}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${table}")
  file(READ "${page}" text)
  string(REGEX MATCH "\n +[^\n]*${row}[^\n]*" line "${text}")
  file(READ "${table}" text)
  string(FIND "${text}" "\n  };" end)
  string(SUBSTRING "${text}" 0 ${end} before)
  string(SUBSTRING "${text}" ${end} -1 after)
  file(CONFIGURE OUTPUT ${name}_table.cpp CONTENT "${before}${line}${after}" @ONLY)

  file(GLOB sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${folder}/*.cpp")
  list(REMOVE_ITEM sources "${table}")
  list(JOIN sources "\"\n#include \"" sources)
  file(CONFIGURE OUTPUT ${name}.cpp CONTENT "#include \"${sources}\"\n#include \"${name}_table.cpp\"\n" @ONLY)
  target_sources(test_extending PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp")
endfunction()

extend(market/mitigation/table.cpp "ROW..emergency-price")
extend(agents/devices/table.cpp "ROW..chp")
extend(coordinator/results/columns/feeder.cpp "{.import_kva")

target_link_libraries(test_extending PRIVATE fm_run_testing)
target_compile_options(test_extending PRIVATE -O1)
feedermarket_precompile(test_extending)
add_test(NAME test_extending COMMAND test_extending)
set_tests_properties(test_extending PROPERTIES TIMEOUT 300 PASS_REGULAR_EXPRESSION "Status: SUCCESS!")
