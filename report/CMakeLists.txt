feedermarket_library(fm_report)
target_link_libraries(fm_report PUBLIC fm_support PRIVATE Threads::Threads)
target_compile_options(fm_report PRIVATE ${light_optimisation})
include(../cmake/report_page.cmake)
