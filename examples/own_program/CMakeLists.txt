cmake_minimum_required(VERSION 3.25)
project(own_program LANGUAGES CXX)

find_package(feedermarket 0.3 REQUIRED)
add_executable(peak_import peak_import.cpp)
target_link_libraries(peak_import PRIVATE feedermarket::feedermarket)
