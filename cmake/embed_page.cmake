# Run as a script, with PAGE_DIR and OUTPUT: joins the report's page and its export script, and writes them as C++.
cmake_minimum_required(VERSION 3.25)

# join_scripts(VARIABLE NAME...): appends these scripts, in order.
function(join_scripts variable)
  foreach(name ${ARGN})
    file(READ "${PAGE_DIR}/${name}.js" script)
    string(APPEND ${variable} "${script}\n")
  endforeach()
  set(${variable} "${${variable}}" PARENT_SCOPE)
endfunction()

# define_text(FUNCTION TEXT): as bytes, since a string literal this long is beyond what the standard promises.
function(define_text function text)
  string(HEX "${text}" bytes)
  string(REGEX REPLACE "(................................)" "\\1\n" bytes "${bytes}")
  string(REGEX REPLACE "([0-9a-f][0-9a-f])" "0x\\1," bytes "${bytes}")
  file(APPEND "${OUTPUT}" "std::string_view ${function}() {
static const unsigned char kBytes[] = {
${bytes}};
return {reinterpret_cast<const char*>(kBytes), sizeof kBytes};
}
")
endfunction()

join_scripts(scripts figures/text figures/svg figures/axes figures/chart_svg figures/chart_values figures/map_layout
             figures/map_svg figures/files content/view content/timeline content/phases content/story content/summary
             content/supply content/substation content/feeder content/primary content/secondary content/solver
             content/grid_edge content/run content/study)
set(export_script "'use strict';\n${scripts}")
join_scripts(export_script export)
join_scripts(scripts browser/elements browser/figure_card browser/chart_card browser/map_card browser/page)
if("${scripts}" MATCHES "</script|<!--")
  message(FATAL_ERROR "A script of the report holds text that would end its element")
endif()
file(READ "${PAGE_DIR}/page.html" page)
file(READ "${PAGE_DIR}/page.css" style)
string(CONFIGURE "${page}" page @ONLY)

file(WRITE "${OUTPUT}" "#include <string_view>\nnamespace feedermarket::report {\n")
define_text(page_template "${page}")
define_text(export_script "${export_script}")
file(APPEND "${OUTPUT}" "}\n")
