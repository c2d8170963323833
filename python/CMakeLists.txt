find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h REQUIRED)
set(package "${CMAKE_CURRENT_BINARY_DIR}/feedermarket")

Python3_add_library(fm_python MODULE WITH_SOABI)
feedermarket_sources(fm_python binding)
set_target_properties(fm_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY "${package}"
                                           DISABLE_PRECOMPILE_HEADERS ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(fm_python SYSTEM PRIVATE "${PYBIND11_INCLUDE_DIR}")
target_link_libraries(fm_python PRIVATE fm_commands)
target_link_options(fm_python PRIVATE LINKER:--exclude-libs,ALL)
add_dependencies(fm_python feedermarket feedermarket-agent)

# In the build folder the package is links to its sources, the programs and the scenarios. A wheel holds copies.
file(GLOB sources CONFIGURE_DEPENDS feedermarket/*.py feedermarket/*.pyi feedermarket/py.typed)
file(MAKE_DIRECTORY "${package}/bin")
foreach(source IN LISTS sources ITEMS "${PROJECT_SOURCE_DIR}/scenarios")
  cmake_path(GET source FILENAME name)
  if(NOT IS_SYMLINK "${package}/${name}")
    file(CREATE_LINK "${source}" "${package}/${name}" SYMBOLIC)
  endif()
endforeach()
foreach(program feedermarket feedermarket-agent)
  file(CREATE_LINK "../../../${program}" "${package}/bin/${program}" SYMBOLIC)
endforeach()

install(TARGETS fm_python DESTINATION lib/python3/dist-packages/feedermarket)
install(FILES ${sources} DESTINATION lib/python3/dist-packages/feedermarket)
