# Follows docs/development/extending.md: market/mitigation/ with the example's file, and with the page's line in its table. Linked
# before the libraries, it takes the place of their own market/mitigation/.
set(page "${PROJECT_SOURCE_DIR}/docs/development/extending.md")
set(table "${PROJECT_SOURCE_DIR}/market/mitigation/table.cpp")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${page}" "${table}")
file(STRINGS "${page}" line REGEX "^ +FEEDERMARKET_ROW")
file(READ "${table}" text)
string(REPLACE "\n  };" "\n${line}\n  };" text "${text}")
file(CONFIGURE OUTPUT table.cpp CONTENT "${text}" @ONLY)

file(GLOB sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/market/mitigation/*.cpp")
list(REMOVE_ITEM sources "${table}")
list(JOIN sources "\"\n#include \"" sources)
file(CONFIGURE OUTPUT mitigation.cpp CONTENT "#include \"${sources}\"\n#include \"table.cpp\"\n" @ONLY)

add_executable(test_extending extending_test.cpp "${PROJECT_SOURCE_DIR}/examples/emergency_price.cpp"
                              "${CMAKE_CURRENT_BINARY_DIR}/mitigation.cpp")
target_link_libraries(test_extending PRIVATE fm_run_testing)
target_compile_options(test_extending PRIVATE -O1)
feedermarket_precompile(test_extending)
add_test(NAME test_extending COMMAND test_extending)
set_tests_properties(test_extending PROPERTIES TIMEOUT 300 PASS_REGULAR_EXPRESSION "Status: SUCCESS!")
