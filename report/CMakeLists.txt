feedermarket_library(fm_report)
target_link_libraries(fm_report PUBLIC fm_support PRIVATE Threads::Threads)
include(../cmake/report_page.cmake)
