# Read by find_package(feedermarket), which gives the target feedermarket::feedermarket.
if(NOT TARGET feedermarket::feedermarket)
  include("${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake")
  include("${CMAKE_CURRENT_LIST_DIR}/feedermarket-targets.cmake")
endif()
