set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

# Fused multiply-add would let the same formula round differently from one call site or host to the next.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -ffp-contract=off)
# The Python module links the same libraries as the programs.
add_compile_options(-fPIC -fno-semantic-interposition)
# A unit's sources are included into one file, where GCC takes their private types for those of a header.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# GCC otherwise spends a tenth of its time on collecting garbage.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=786432>)
if(FEEDERMARKET_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()
if(FEEDERMARKET_WERROR)
  add_compile_options(-Werror)
endif()

add_library(fm_precompiled OBJECT EXCLUDE_FROM_ALL)
file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
target_sources(fm_precompiled PRIVATE "${PROJECT_BINARY_DIR}/precompiled.cpp")
target_link_libraries(fm_precompiled PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
target_precompile_headers(fm_precompiled PRIVATE "${CMAKE_CURRENT_LIST_DIR}/precompiled.hpp")

# feedermarket_precompile(TARGET)
function(feedermarket_precompile target)
  if(FEEDERMARKET_UNITY AND NOT FEEDERMARKET_FUZZ)
    target_precompile_headers(${target} REUSE_FROM fm_precompiled)
  endif()
endfunction()

# feedermarket_sources(TARGET FOLDER [SUBFOLDERS...]): gives the target every source file in and below the folder. They
# compile as one unit, which instantiates each template once. Each further argument, such as "launch|sweep", makes a
# unit of its own: a program links only the units that it uses.
function(feedermarket_sources target folder)
  cmake_path(ABSOLUTE_PATH folder NORMALIZE)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE "${folder}" "${folder}/*.cpp")
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${FEEDERMARKET_UNITY} UNITY_BUILD_MODE GROUP)
  feedermarket_precompile(${target})
  foreach(source IN LISTS sources)
    cmake_path(GET folder FILENAME unit)
    foreach(subfolders IN LISTS ARGN)
      if(source MATCHES "^(${subfolders})/")
        string(MAKE_C_IDENTIFIER "${subfolders}" unit)
      endif()
    endforeach()
    target_sources(${target} PRIVATE "${folder}/${source}")
    set_source_files_properties("${folder}/${source}" PROPERTIES UNITY_GROUP ${unit})
  endforeach()
endfunction()

# feedermarket_library(NAME [SUBFOLDERS...]): the static library of the current folder.
function(feedermarket_library name)
  add_library(${name} STATIC)
  feedermarket_sources(${name} "${CMAKE_CURRENT_SOURCE_DIR}" ${ARGN})
  target_include_directories(${name} PUBLIC "${PROJECT_SOURCE_DIR}")
  target_compile_features(${name} PUBLIC cxx_std_20)
endfunction()
