# Adds the report's page, with Chart.js inside it, to fm_report.
# In a conda environment it is where `npm install --global` puts it.
set(npm_chart_js "$ENV{CONDA_PREFIX}/lib/node_modules/chart.js")
find_file(FEEDERMARKET_CHART_JS chart.min.js PATHS "${npm_chart_js}/dist" /usr/share/javascript/chart.js
          DOC "Chart.js 3, as in Debian's libjs-chart.js")
find_file(FEEDERMARKET_CHART_JS_LICENCE NAMES LICENSE.md copyright PATHS "${npm_chart_js}" /usr/share/doc/libjs-chart.js
          NO_DEFAULT_PATH DOC "The licence of Chart.js")
if(NOT FEEDERMARKET_CHART_JS OR NOT FEEDERMARKET_CHART_JS_LICENCE)
  message(FATAL_ERROR "Chart.js or its licence is missing: install libjs-chart.js, or in a conda environment run "
                      "'npm install --global chart.js@3', or set FEEDERMARKET_CHART_JS and "
                      "FEEDERMARKET_CHART_JS_LICENCE to the two files")
endif()

set(page_dir "${PROJECT_SOURCE_DIR}/report/page")
set(page_source "${CMAKE_CURRENT_BINARY_DIR}/page_template.cpp")
file(GLOB page_files CONFIGURE_DEPENDS "${page_dir}/*")
add_custom_command(
  OUTPUT "${page_source}"
  COMMAND "${CMAKE_COMMAND}" "-DPAGE_DIR=${page_dir}" "-DCHART_JS=${FEEDERMARKET_CHART_JS}"
          "-DCHART_JS_LICENCE=${FEEDERMARKET_CHART_JS_LICENCE}" "-DOUTPUT=${page_source}"
          -P "${CMAKE_CURRENT_LIST_DIR}/embed_page.cmake"
  DEPENDS ${page_files} "${FEEDERMARKET_CHART_JS}" "${FEEDERMARKET_CHART_JS_LICENCE}"
          "${CMAKE_CURRENT_LIST_DIR}/embed_page.cmake"
  VERBATIM)
target_sources(fm_report PRIVATE "${page_source}")
set_source_files_properties("${page_source}" PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
