feedermarket_library(fm_studies)
target_link_libraries(fm_studies PUBLIC fm_market fm_report)
target_compile_options(fm_studies PRIVATE ${least_optimisation})
