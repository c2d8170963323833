# The libraries and headers, for find_package(feedermarket). They are the install's component "development".
include(CMakePackageConfigHelpers)

add_library(fm_public INTERFACE)
target_link_libraries(fm_public INTERFACE fm_coordinator)
set_target_properties(fm_public PROPERTIES EXPORT_NAME feedermarket)
add_library(feedermarket::feedermarket ALIAS fm_public)

set(header_folder "${CMAKE_INSTALL_INCLUDEDIR}/feedermarket")
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/feedermarket")
install(TARGETS fm_public fm_coordinator fm_studies fm_report fm_agents fm_agents_core fm_market fm_market_core fm_grid
                fm_grid_core fm_support
        EXPORT feedermarket ARCHIVE COMPONENT development INCLUDES DESTINATION "${header_folder}")
install(EXPORT feedermarket NAMESPACE feedermarket:: FILE feedermarket-targets.cmake DESTINATION "${package_folder}"
        COMPONENT development)

# The public headers include others, so all are installed. public_headers.txt says which a program should name.
install(DIRECTORY support grid market agents report studies coordinator compat "${PROJECT_BINARY_DIR}/old-names/"
        DESTINATION "${header_folder}" COMPONENT development FILES_MATCHING PATTERN "*.hpp" PATTERN page EXCLUDE)
install(FILES cmake/public_headers.txt DESTINATION "${header_folder}" COMPONENT development)

write_basic_package_version_file(feedermarket-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/feedermarket-config.cmake cmake/dependencies.cmake
              "${PROJECT_BINARY_DIR}/feedermarket-config-version.cmake"
        DESTINATION "${package_folder}" COMPONENT development)
